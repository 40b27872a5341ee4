"""Tasks, made one at a time from a stage's pieces and from what the stages before it have left in the ledger."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firefrag.campaign.plan import Plan
from firefrag.campaign.records import ResultRecord, Span
from firefrag.campaign.stages import Stage
from firefrag.execution.schedule import Piece
from firefrag.execution.tasks import Task
from firefrag.store.ledger import Ledger


def make_task(plan: Plan, stage: Stage, pieces: Sequence[Piece], ledger: Ledger) -> Task:
    keys = plan.layout.stage(stage.name).keys
    task = Task(
        stage=replace(stage, points=[stage.points[piece.point] for piece in pieces]),
        spans=[Span(keys[piece.point], piece.samples.start, piece.samples.stop) for piece in pieces],
        sampling=plan.study.sampling,
        inherited=_inherited(plan, stage, pieces, ledger) if stage.after else None,
    )
    if stage.resumes and task.live.any():
        return replace(task, supplies=_handed_on(plan, stage, pieces[0].point, pieces[0].samples.start, ledger))
    return task


def _handed_on(plan: Plan, stage: Stage, point: int, sample: int, ledger: Ledger) -> list[bytes]:
    """The archive that the nearest earlier solver run of a scenario has left, if it left one."""
    parent_point = stage.points[point].parent
    if stage.after is None or parent_point is None:
        return []
    parent = plan.stage(stage.after)
    parent_sample = min(sample, parent.samples - 1)
    if not parent.runs_solver:
        return _handed_on(plan, parent, parent_point, parent_sample, ledger)
    record = ledger.latest(plan.layout.stage(parent.name).keys[parent_point], parent_sample)
    return [record.attachment] if record and record.attachment else []


def _inherited(plan: Plan, stage: Stage, pieces: Sequence[Piece], ledger: Ledger) -> ResultRecord:
    rows = [_earlier_columns(plan, stage, piece, ledger, stage.ignores) for piece in pieces]
    columns = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
    # The record numbers only the causes that it uses. The added 0 keeps the empty cause in first place.
    used, renumbered = np.unique(np.append(columns["cause"], 0), return_inverse=True)
    columns["cause"] = renumbered[:-1]
    return ResultRecord(columns=columns, causes=[ledger.causes[number] for number in used])


def _earlier_columns(
    plan: Plan, stage: Stage, piece: Piece, ledger: Ledger, ignored: Sequence[str]
) -> dict[str, NDArray[Any]]:
    """The columns of all earlier stages for these samples, with the status and cause of the nearest."""
    point = stage.points[piece.point].parent
    if stage.after is None or point is None:
        return {}
    parent = plan.stage(stage.after)
    count = len(piece.samples)
    samples = range(1) if parent.samples == 1 else piece.samples
    span = Span(plan.layout.stage(parent.name).keys[point], samples.start, samples.stop)
    wanted = {name: quantity for name, quantity in parent.columns.items() if name not in ignored}
    columns = _earlier_columns(plan, parent, Piece(point, samples), ledger, ignored) | ledger.read(span, wanted)
    columns |= {
        name: np.full(len(samples), draw.variable.value)
        for name, draw in parent.variables.items()
        if not draw.variable.is_random
    }
    return {name: np.broadcast_to(values, (count, *values.shape[1:])) for name, values in columns.items()}
