"""What is computed round a user's model: derived values, and the fire with the steel that it heats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from firefrag.arrays import Array
from firefrag.buildings.own_heating import FireAndSteel
from firefrag.campaign.kept import Keeping, KeepsFiles, KeptRun
from firefrag.campaign.shared_runs import HasSharedRuns, SharedRun
from firefrag.campaign.stages import Batch, BatchModel, Columns, Ending, Run, SolverModel
from firefrag.campaign.status import Status
from firefrag.study.expressions import Expression, Number, value_of

# Inputs of a model that no user can name: a scenario's Histories, and the files of its levels by their names.
HEAT = "_heat"
FILES = "_files"

Steps = Sequence[tuple[str, Number]]


@dataclass(frozen=True)
class Before:
    """The study's constants, and what follows from its inputs before the model runs."""

    constants: Mapping[str, Any]
    of_inputs: Steps
    heating: FireAndSteel | None
    of_heating: Steps

    @property
    def is_idle(self) -> bool:
        return not (self.of_inputs or self.heating)

    def one(self, inputs: Mapping[str, Any]) -> tuple[dict[str, Any], Run]:
        """The model's inputs for one scenario, and a run with the outputs so far. It has a cause if it is excluded."""
        values = {**self.constants, **inputs}
        run = _derive_one(self.of_inputs, values, Run(Status.ok))
        if self.heating and not run.cause:
            heat = self.heating.histories(values)
            if isinstance(heat, Run):
                return values, heat.plus(run.outputs)
            values |= {**heat.outputs, HEAT: heat}
            run = _derive_one(self.of_heating, values, run.plus(heat.outputs))
        return values, run


@dataclass(frozen=True)
class SurroundedBatch:
    """A batch of scenarios through the derived values, the heating and a function of arrays, if there is one."""

    before: Before
    core: BatchModel | None
    of_model: Steps

    def evaluate(self, inputs: Columns) -> Batch:
        before = self.before
        rows = len(next(iter(inputs.values()), [0]))
        numbers = {
            name: np.full(rows, value) for name, value in before.constants.items() if type(value) in (int, float)
        }
        progress = _Progress({**numbers, **inputs}, rows)
        progress.derive(before.of_inputs)
        if before.heating:
            progress.run(before.heating.peaks)
        progress.derive(before.of_heating)
        if self.core:
            # The function has its constants already, as single values.
            progress.run(self.core.evaluate, without=numbers)
        progress.derive(self.of_model)
        return Batch(progress.outputs, progress.endings)


class _Progress:
    """The values of a batch so far. A scenario that is excluded or has failed is given to no later step."""

    def __init__(self, inputs: Columns, rows: int) -> None:
        self.values = dict(inputs)
        self.outputs: dict[str, Array] = {}
        self.endings: list[Ending] = []
        self._is_live = np.ones(rows, dtype=bool)

    def derive(self, steps: Steps) -> None:
        for name, number in steps:
            result = np.broadcast_to(value_of(number, self.values), self._is_live.shape)
            self.values[name] = self.outputs[name] = result
            self._end(Ending(_has_no_value(number, result, self.values), Status.excluded, _no_value(name)))

    def run(self, evaluate: Any, without: Mapping[str, Any] | None = None) -> None:
        live = np.flatnonzero(self._is_live)
        if not live.size:
            return
        batch = evaluate({name: values[live] for name, values in self.values.items() if name not in (without or ())})
        for name, values in batch.outputs.items():
            is_flag = np.asarray(values).dtype.kind in "biu"
            self.values[name] = self.outputs[name] = np.full(len(self._is_live), 0.0 if is_flag else np.nan)
            self.outputs[name][live] = values
        for ending in batch.endings:
            where = np.zeros_like(self._is_live)
            where[live] = ending.where
            self._end(replace(ending, where=where))

    def _end(self, ending: Ending) -> None:
        self.endings.append(ending)
        self._is_live &= ~np.asarray(ending.where, dtype=bool)


@dataclass(frozen=True)
class SurroundedRun:
    """One scenario through the derived values, the heating and a solver."""

    before: Before
    core: SolverModel
    of_model: Steps

    @property
    def is_in_process(self) -> bool:
        return bool(getattr(self.core, "is_in_process", False))

    def solve(self, inputs: Mapping[str, Any], scratch: Path) -> Run:
        values, early = self.before.one(inputs)
        return early if early.cause else self._finish(self.core.solve(values, scratch), values, early)

    def render(self, inputs: Mapping[str, Any], folder: Path) -> str:
        values, early = self.before.one(inputs)
        return (
            f"This scenario is excluded, so it has no deck: {early.cause}."
            if early.cause
            else self.core.render(values, folder)
        )

    def _finish(self, run: Run, values: Mapping[str, Any], early: Run) -> Run:
        return _derive_one(self.of_model, {**values, **run.outputs}, run.plus(early.outputs))


@dataclass(frozen=True)
class SurroundedSharingRun(SurroundedRun):
    """The same, on a back end that makes part of an analysis in runs which scenarios share."""

    def shared_runs(self, inputs: Mapping[str, Any]) -> Sequence[SharedRun]:
        values, early = self.before.one(inputs)
        return () if early.cause else cast(HasSharedRuns, self.core).shared_runs(values)


@dataclass(frozen=True)
class SurroundedDeck(SurroundedRun):
    """The same for a user's deck, whose kept files serve again when only what follows the run has changed."""

    @property
    def keeping(self) -> Keeping | None:
        return cast(KeepsFiles, self.core).keeping

    def analysis(self) -> Any:
        own = cast(KeepsFiles, self.core).analysis()
        return own if self.before.is_idle else [own, self.before]

    def reread(self, inputs: Mapping[str, Any], kept: KeptRun, scratch: Path) -> Run | str:
        values, early = self.before.one(inputs)
        run = early if early.cause else cast(KeepsFiles, self.core).reread(values, kept, scratch)
        return run if isinstance(run, str) else self._finish(run, values, early)


@dataclass(frozen=True)
class SurroundedSharingDeck(SurroundedDeck, SurroundedSharingRun):
    pass


def surround(before: Before, core: SolverModel, of_model: Steps, shares_runs: bool) -> SurroundedRun:
    """Wrap a solver's model. Only a back end that `shares_runs` makes the driver prepare each scenario too."""
    if isinstance(core, KeepsFiles):
        return (SurroundedSharingDeck if shares_runs else SurroundedDeck)(before, core, of_model)
    return (SurroundedSharingRun if shares_runs else SurroundedRun)(before, core, of_model)


def _derive_one(steps: Steps, values: dict[str, Any], run: Run) -> Run:
    """Add derived values to one scenario's `values` and to its run. An output that the run lacks is blank."""
    for name, number in steps:
        for source in number.names if isinstance(number, Expression) else ():
            if source != "pi":
                values.setdefault(source, np.nan)
        values[name] = float(value_of(number, values))
        run = run.plus({name: values[name]})
        if run.status == Status.ok and _has_no_value(number, values[name], values):
            run = replace(run, status=Status.excluded, cause=_no_value(name))
    return run


def _has_no_value(number: Number, result: Any, values: Mapping[str, Any]) -> Any:
    """Where arithmetic has failed. A blank that follows from a blank, such as a time that never came, is no failure."""
    has_failed = ~np.isfinite(result)
    for name in number.names if isinstance(number, Expression) else ():
        has_failed = has_failed & ~np.isnan(np.asarray(values.get(name, 0.0), dtype=float))
    return has_failed


def _no_value(name: str) -> str:
    return f"derived.{name} is not a finite number"
