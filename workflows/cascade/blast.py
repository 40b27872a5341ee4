"""The frame under the load that its walls pass on, and the stiffness that it loses (sections 4.2 and 5.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firefrag.campaign.plan import Backend
from firefrag.campaign.rows import row_by_row
from firefrag.campaign.stages import Batch, Columns, Quantity, Run
from firefrag.campaign.status import USABLE, Status
from firefrag.seismic.earthquake import Shaking, refined_parts
from firefrag.structure.adapter import ShearAdapter
from firefrag.structure.frame import Frame
from firefrag.structure.frame_model import FrameModel
from firefrag.structure.loading import GroundMotion, Loading, Pulse
from firefrag.structure.response import Response
from firefrag.structure.shear_building import Sway, shear_building

from .explosion import INTERVAL

COLLAPSE = "collapse in the blast"
NO_IGNITION = "no ignition"
OUTPUTS = {
    "blast_drift": Quantity("1", "greatest drift ratio in the blast, with any that the earthquake left"),
    "stiffness_loss": Quantity("1", "loss of lateral stiffness"),
}
_DURATION = 4.0


@dataclass(frozen=True)
class Hazards:
    """The events up to the blast. One model has one steel, so a frame that `carries` its damage has no dynamic increase."""

    shaking: Shaking
    carries: bool
    steel_increase: float
    yield_drift: float

    @property
    def increase(self) -> float:
        return 1.0 if self.carries else self.steel_increase

    def events(
        self, inputs: Mapping[str, Any], places: Sequence[Sequence[int]] | None = None
    ) -> list[GroundMotion | Pulse]:
        """`places` are those of each floor's mass; by default its nodes."""
        model = self.shaking.model
        places = places or [model.floor_nodes(storey) for storey in range(model.table.storeys)]
        shares = [
            (place, (share / len(own), 0.0))
            for own, share in zip(places, inputs["floor_share"], strict=True)
            for place in own
        ]
        load = np.pad(inputs["frame_load"], 1)
        pulse = Pulse(INTERVAL * np.arange(len(load)), load, shares, _DURATION, INTERVAL, model.table.damping)
        return [self.shaking.motion(inputs), pulse] if self.carries else [pulse]

    def run(self, inputs: Mapping[str, Any], sway: Sway) -> Run:
        """The loss is that of the secant stiffness (Eq. 8) of the worst storey, taken as perfectly plastic (Table 3)."""
        drift = float(sway.drifts.max())
        outputs = {"blast_drift": drift, "stiffness_loss": 1 - self.yield_drift / max(drift, self.yield_drift)}
        if sway.collapsed:
            return Run(Status.collapsed, outputs, COLLAPSE)
        return Run(Status.ok, outputs, "" if np.any(inputs["ignited"]) else NO_IGNITION)


@dataclass(frozen=True)
class BlastedStoreys:
    """The surrogate, which takes the frame as a shear building."""

    backend: Backend
    hazards: Hazards

    def evaluate(self, inputs: Columns) -> Batch:
        return row_by_row(inputs, self._one)

    def _one(self, inputs: Mapping[str, Any]) -> Run:
        model = self.hazards.shaking.model
        building = shear_building(model, inputs["steel_epsilon"], self.hazards.increase)
        events = self.hazards.events(inputs, [[floor] for floor in range(model.table.storeys)])
        return self.hazards.run(inputs, self.backend.using(ShearAdapter).sway(building, events)[-1])


@dataclass(frozen=True)
class BlastedFrame(FrameModel):
    """A solver's model of the whole frame in the blast."""

    hazards: Hazards
    hands_on = True

    def build(self, inputs: Mapping[str, Any]) -> tuple[Frame, Loading]:
        model = self.hazards.shaking.model
        frame, loading = model.build(inputs["steel_epsilon"], refined_parts(self.backend, model), self.hazards.increase)
        return frame, replace(loading, events=self.hazards.events(inputs))

    def read(self, inputs: Mapping[str, Any], loading: Loading, response: Response) -> Run:
        sway = self.hazards.shaking.sway(response.histories[-1], response.status == Status.collapsed)
        run = self.hazards.run(inputs, sway)
        if response.status in USABLE:
            return run
        # The peaks of a blast that was cut short still count for the states that they have reached.
        has_begun = len(response.histories) > len(loading.events)
        return response.as_run(run.outputs if has_begun else None)
