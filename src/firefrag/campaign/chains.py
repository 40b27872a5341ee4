"""Building a chain of stages, in which one hazard follows another."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

from firefrag.campaign.layout import check_size
from firefrag.campaign.plan import Backend, cheap_backends
from firefrag.campaign.stages import SURROGATE, BatchModel, Draw, Point, Quantity, SolverModel, Stage
from firefrag.study.model import Study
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
    """Make the next stage of a chain.

    Args:
        before: The stage that it follows.
        name: The new stage's name.
        version: A number that must rise with every change to what the model computes.
        model: What is run for each scenario.
        outputs: What the model gives, by name.
        variables: The new stage's own random variables and constants, by name.
        axes: Further axes of the grid: for each label, its quantity and its levels.
        **fields: Further fields of `Stage`.

    Returns:
        A stage that has each point of `before`, with its labels and inputs, at every combination of the new levels.
    """
    axes = axes or {}
    check_size(len(before.points) * prod(len(levels) for _, levels in axes.values()))
    levels_by_axis = [
        [level if isinstance(level, str) else plain_number(level) for level in levels] for _, levels in axes.values()
    ]
    combinations = list(product(*levels_by_axis))
    points = [
        Point({**point.labels, **dict(zip(axes, levels, strict=True))}, point.inputs, parent=number)
        for number, point in enumerate(before.points)
        for levels in combinations
    ]
    labels = {**before.labels, **{label: quantity for label, (quantity, _) in axes.items()}}
    return Stage(
        name=name,
        version=version,
        model=model,
        points=points,
        labels=labels,
        variables=variables or {},
        outputs=outputs,
        samples=before.samples,
        after=before.name,
        **fields,
    )


def surrogate_comparison_stages(surrogate: Sequence[Stage]) -> list[Stage]:
    """Turn the surrogate's version of some stages into a side study, for comparison with a solver.

    Args:
        surrogate: The stages as the surrogate runs them, under the same names as the solver's.

    Returns:
        The same stages, renamed and in the group `SURROGATE`. They add no scenarios.
    """
    return side_study(surrogate, SURROGATE)


def comparison_stages(study: Study, solver: Backend, stages_on: Callable[[Backend], Sequence[Stage]]) -> list[Stage]:
    """Make the side studies that set the surrogate beside a solver, and `fibre` too if the study lists it.

    Args:
        study: A validated study.
        solver: The back end that runs it.
        stages_on: Gives the stages as a back end runs them, under the same names for each.

    Returns:
        Each cheap back end's stages, in the group of its name and with that name before theirs. They add no scenarios.
    """
    return [stage for cheap in cheap_backends(study, solver) for stage in side_study(stages_on(cheap), cheap.name)]


def side_study(stages: Sequence[Stage], group: str) -> list[Stage]:
    """Rename a cheap back end's stages, and put them into its group beside the solver's."""
    names = {stage.name: f"{group}_{stage.name}" for stage in stages}
    return [
        replace(
            stage,
            name=names[stage.name],
            after=names.get(stage.after or "", stage.after),
            group=group,
            beside=stage.name,
            responses=(),
        )
        for stage in stages
    ]


# The first release's name, which stays public.
set_beside = surrogate_comparison_stages
