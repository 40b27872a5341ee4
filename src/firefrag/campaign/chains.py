"""Building a chain of stages, in which one hazard follows another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

from firefrag.campaign.layout import check_size
from firefrag.campaign.stages import SURROGATE, BatchModel, Draw, Point, Quantity, SolverModel, Stage
from firefrag.study.table import Label, plain_number


def following(
    before: Stage,
    name: str,
    version: int,
    model: BatchModel | SolverModel,
    outputs: Mapping[str, Quantity],
    variables: Mapping[str, Draw] | None = None,
    axes: Mapping[str, tuple[Quantity, Sequence[Label]]] | None = None,
    **fields: Any,
) -> Stage:
    """The next link: each point of the stage before, with its labels and inputs, at every level of the new `axes`.

    `fields` are further ones of a Stage.
    """
    axes = axes or {}
    check_size(len(before.points) * prod(len(levels) for _, levels in axes.values()))
    own = list(
        product(*([v if isinstance(v, str) else plain_number(v) for v in levels] for _, levels in axes.values()))
    )
    points = [
        Point({**point.labels, **dict(zip(axes, levels, strict=True))}, point.inputs, parent=number)
        for number, point in enumerate(before.points)
        for levels in own
    ]
    labels = {**before.labels, **{label: quantity for label, (quantity, _) in axes.items()}}
    return Stage(
        name, version, model, points, labels, variables or {}, outputs, before.samples, after=before.name, **fields
    )


def set_beside(surrogate: Sequence[Stage]) -> list[Stage]:
    """The surrogate's version of some stages, as a side study of the stages that have the same names."""
    names = {stage.name: f"{SURROGATE}_{stage.name}" for stage in surrogate}
    return [
        replace(
            stage,
            name=names[stage.name],
            after=names.get(stage.after or "", stage.after),
            group=SURROGATE,
            beside=stage.name,
            responses=(),
        )
        for stage in surrogate
    ]
