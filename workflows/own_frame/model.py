"""One scenario of `own-frame` on a solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from firefrag.buildings.own_heating import Histories
from firefrag.campaign.shared_runs import SharedRun
from firefrag.campaign.stages import Run
from firefrag.campaign.status import Status
from firefrag.structure.exposure import GasCurve
from firefrag.structure.frame import Frame
from firefrag.structure.frame_model import FrameModel
from firefrag.structure.loading import Heating, Loading, MemberHeat
from firefrag.structure.response import Response

from ..own_model.surroundings import HEAT
from . import columns
from .analysed import AnalysedFrame
from .description import FrameDescription, ImpossibleFrameError
from .failure import FrameFailure, first_failure
from .tables import FrameOutput

# `solve` builds the frame once, and hands it to `build` and `read` under this name, which no input can have.
_ANALYSED = "analysed frame"
# As in templates/opensees/stepping.py.j2.
_NODES_OF_A_LARGE_DECK = 100


@dataclass(frozen=True)
class OwnFrameModel(FrameModel):
    """The user's frame under its loads, and then in the scenario's fire."""

    description: FrameDescription
    outputs: Mapping[str, FrameOutput]

    def solve(self, inputs: Mapping[str, Any], scratch: Path) -> Run:
        try:
            analysed = self._analysed(inputs)
        except ImpossibleFrameError as error:
            return Run(Status.excluded, cause=error.cause)
        return super().solve({**inputs, _ANALYSED: analysed}, scratch)

    def shared_runs(self, inputs: Mapping[str, Any]) -> Sequence[SharedRun]:
        try:
            return super().shared_runs(inputs)
        except ImpossibleFrameError:
            return ()

    def build(self, inputs: Mapping[str, Any]) -> tuple[Frame, Loading]:
        analysed = self._analysed(inputs)
        frame = analysed.frame
        if self.backend.name == "opensees" and frame.dimensions == 3:
            frame = _with_idle_nodes(frame)
        return frame, replace(analysed.loading, events=[self._heating(frame, inputs[HEAT])])

    def solver_independent_outputs(self, inputs: Mapping[str, Any]) -> Mapping[str, float]:
        analysed = self._analysed(inputs)
        count = sum(analysed.is_of_class_4(name) for name in inputs[HEAT].steel)
        in_shear = any(analysed.may_fail_in_shear(m.name, m.name in inputs[HEAT].steel) for m in analysed.frame.members)
        return {columns.CLASS_4_MEMBERS: count, columns.CLASS_4: count > 0, columns.HIGH_SHEAR: in_shear}

    def read(self, inputs: Mapping[str, Any], loading: Loading, response: Response) -> Run:
        heat: Histories = inputs[HEAT]
        analysed = self._analysed(inputs)
        outputs: dict[str, Any] = {name: max(part.peak(name) for part in response.histories) for name in self.outputs}
        if len(response.histories) > 1:
            outputs[columns.UNTIL] = float(response.histories[1].time[-1]) / 60
        failure = first_failure(analysed, response, heat.steel)
        has_stood = failure is None and response.status == Status.ok
        outputs[columns.STILL_HEATING] = has_stood and _is_still_heating(heat)
        outputs[columns.FAILS_COLD] = failure is not None and failure.is_cold
        if failure is None:
            return Run(response.status, outputs, response.cause, response.detail)
        outputs |= {
            columns.FAILURE_TIME: failure.time / 60,
            columns.FAILED_MEMBER: 1 + [member.name for member in analysed.frame.members].index(failure.member),
            columns.FAILURE_MODE: failure.mode.value,
            columns.FAILURE_SHAPE: failure.shape.ravel(),
        }
        if response.status == Status.ok and not failure.is_cold:
            return Run(Status.ok, outputs)
        # A stop that comes after a member's failure takes nothing from that.
        return Run(Status.collapsed, outputs, _cause(failure), f"{response.cause}\n{response.detail}".strip())

    def _analysed(self, inputs: Mapping[str, Any]) -> AnalysedFrame:
        return inputs.get(_ANALYSED) or AnalysedFrame.of(self.description, self.outputs, inputs)

    def _heating(self, frame: Frame, heat: Histories) -> Heating:
        """The stations of a member's heat run as it was drawn, and the frame may have turned it round."""
        turned = {
            described.name
            for described, member in zip(self.description.members, frame.members, strict=True)
            if self.description.node_names[member.start] != described.table.start
        }
        steel = {name: _reversed(own) if name in turned else own for name, own in heat.steel.items()}
        # A solver's own model of a flame would need the frame in its own axes, so it gets the steel's temperatures.
        exposures = {name: exposure for name, exposure in heat.exposures.items() if isinstance(exposure.fire, GasCurve)}
        return Heating(heat.times, steel, exposures)


def _with_idle_nodes(frame: Frame) -> Frame:
    """Add fixed nodes that carry nothing, until the deck of OpenSees takes the frame for a large one.

    A small one gets a tolerance that the 3D thermal element cannot meet once it yields, and so runs to the time limit.
    """
    in_mesh = len(frame.nodes) + sum(member.elements - 1 for member in frame.members)
    idle = range(len(frame.nodes), len(frame.nodes) + _NODES_OF_A_LARGE_DECK - in_mesh)
    return replace(
        frame,
        nodes=[*frame.nodes, *(frame.nodes[0] for _ in idle)],
        supports={**frame.supports, **dict.fromkeys(idle, frame.freedoms)},
    )


def _reversed(heat: MemberHeat) -> MemberHeat:
    difference = None if heat.difference is None else heat.difference[:, ::-1]
    return replace(heat, mean=heat.mean[:, ::-1], difference=difference)


def _is_still_heating(heat: Histories) -> bool:
    return any(np.any(own.mean[-1] > own.mean[:-1].max(axis=0) + 1e-3) for own in heat.steel.values())


def _cause(failure: FrameFailure) -> str:
    when = "fails cold" if failure.is_cold else "fails first"
    return f'member "{failure.member}" {when}, by {failure.mode.name}'
