"""The capacity stage: the temperature at which each column buckles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from firefrag.buildings.capacity import SLENDER, CapacityVariables, Steel, load_in_fire
from firefrag.campaign.draws import draws_of
from firefrag.campaign.plan import Backend
from firefrag.campaign.stages import Batch, Columns, Ending, Point, Quantity, Stage
from firefrag.campaign.status import Status
from firefrag.physics.parametric_fire import AMBIENT
from firefrag.structure import members
from firefrag.structure.adapter import MemberAdapter

from .study import ColumnsStudy, StoreyColumn

LABELS = {
    "column": Quantity("1", "section of the column"),
    "buckling_length": Quantity("m", "buckling length"),
    "dead_load": Quantity("kN", "nominal dead load on the column"),
    "live_load": Quantity("kN", "nominal live load on the column"),
}
OUTPUTS = {
    "axial_load": Quantity("kN", "load on the column in the fire"),
    "critical_temperature": Quantity("°C", "critical temperature"),
    "slender_section": SLENDER,
}


@dataclass(frozen=True)
class BucklingFormula:
    backend: Backend
    steel: Steel

    def evaluate(self, inputs: Columns) -> Batch:
        load = load_in_fire(inputs["dead_load"], inputs["live_load"], inputs)
        columns = members.Columns(
            area=inputs["area"],
            radius_of_gyration=inputs["radius_of_gyration"],
            buckling_length=inputs["buckling_length"],
            load=1000 * load,
            yield_strength=self.steel.yield_strength,
            modulus=self.steel.modulus,
            steel_model=self.steel.model,
            epsilon=inputs["steel_epsilon"],
        )
        critical = cast(MemberAdapter, self.backend.adapter).column_critical_temperature(columns)
        return Batch(
            {"axial_load": load, "critical_temperature": critical, "slender_section": inputs["slender"]},
            [
                Ending(np.less_equal(load, 0), Status.excluded, "the drawn load is zero or less"),
                Ending(critical <= AMBIENT, Status.collapsed, "the column fails under its load at 20 °C"),
            ],
        )


def capacity_stage(study: ColumnsStudy, columns: Sequence[StoreyColumn], backend: Backend) -> Stage:
    points = [
        Point(
            dict(zip(LABELS, (c.section.name, c.buckling_length, c.dead_load, c.live_load), strict=True)),
            {
                "area": c.section.area,
                "radius_of_gyration": c.section.radius_of_gyration(c.section.buckling_axis),
                "slender": c.section.is_slender_in_fire(study.steel.yield_strength),
            },
        )
        for c in columns
    ]
    draws, model = draws_of(study.variables, CapacityVariables), BucklingFormula(backend, study.steel)
    return Stage(
        "capacity",
        1,
        model,
        points,
        LABELS,
        draws,
        OUTPUTS,
        study.sampling.samples,
        backend.name,
        responses=("critical_temperature",),
    )
