"""Warnings about a study's frame that need no run."""

from collections.abc import Iterator

from firefrag.buildings.own_heating import Histories
from firefrag.campaign.stages import FIBRE
from firefrag.study.expressions import expressions_in
from firefrag.wording import number

from . import columns
from .analysed import AnalysedFrame
from .study import OwnFrameStudy
from .tables import HEATED_ELEMENTS


def frame_warnings(study: OwnFrameStudy, analysed: AnalysedFrame, backend: str) -> Iterator[str]:
    """What may make the results unsafe or misread. `analysed` is the frame at the inputs' central values."""
    if coarse := [name for name in study.heated if analysed.frame.member(name).elements < HEATED_ELEMENTS]:
        yield (
            f"With fewer than {HEATED_ELEMENTS} elements a heated member may fail too late. "
            f"Raise or remove `elements` of: {', '.join(coarse)}."
        )
    if slender := [name for name in study.heated if analysed.is_of_class_4(name)]:
        yield f"At the inputs' central values these are of class 4 in fire, and may buckle locally first: {', '.join(slender)}."
    if study.steel.epsilon is not None and backend != FIBRE:
        yield f'The back end "{backend}" matches the logistic steel at 550 °C only. `fibre` follows it throughout.'
    if study.vertical is None and study.upward_axis == "z":
        yield 'The loads act mainly along z, so z is taken as up. Set vertical = "z" or "y" to settle that.'
    has_moving_nodes = any(expressions_in(study.nodes, "nodes"))
    if has_moving_nodes and study.fire and study.fire.kind in ("localised", "travelling"):
        yield "The fire heats each member where it is at the inputs' central values, though [nodes] has expressions."


def duration_warnings(study: OwnFrameStudy, heat: Histories) -> Iterator[str]:
    """Warn of limits on the failure time that lie beyond the end of the fire."""
    minutes = float(heat.times[-1]) / 60
    for name, limit in study.output_limits.items():
        if limit.output == columns.FAILURE_TIME and limit.value > minutes * (1 + 1e-9):
            yield (
                f"limit_states.{name} is at {limit.value:g} min, beyond the fire's duration of {number(minutes)} min. "
                "A frame that stands until then counts as safe. Unless the fire is out by then, raise fire.duration_min."
            )
