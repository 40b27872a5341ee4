"""The search for each sample's capacity: bisection of one input, on a logarithmic scale."""

import math
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from firefrag.analysis.limit_verdicts import Limit, Verdicts
from firefrag.arrays import Array, Indices, floats
from firefrag.campaign.stages import Batch, BatchModel, Columns, Ending, Quantity, Run, SolverModel, flag
from firefrag.campaign.status import Status

from .input_tables import Search

RUNS = "run_trials"
AT_START = "run_failed_at_start"
# Runs some rows at their values of the input, and returns their outputs and their `status`.
Trial = Callable[[Indices, Array], Columns]


def capacity_column(limit: str) -> str:
    return f"{limit}_capacity"


def bound_columns(limit: str) -> tuple[str, str]:
    """The greatest value that was seen to hold, or 0, and the least that was seen to fail, or infinity."""
    return f"run_held_{limit}", f"run_failed_{limit}"


def search_outputs(search: Search, limits: Sequence[Limit]) -> dict[str, Quantity]:
    unit = search.unit or "1"
    outputs = {
        RUNS: Quantity("1", "runs that the search has made", "i4"),
        AT_START: flag(
            f"Samples that fail already at search.from = {search.start:g}, so that their capacity is not known"
        ),
    }
    for limit in limits:
        held, failed = bound_columns(limit.name)
        outputs[capacity_column(limit.name)] = Quantity(
            unit, f"least {search.input} that reaches {limit.name}", optional=True
        )
        outputs[held] = Quantity(unit, f"greatest {search.input} seen not to reach {limit.name}", optional=True)
        outputs[failed] = Quantity(unit, f"least {search.input} seen to reach {limit.name}", optional=True)
    return outputs


@dataclass(frozen=True)
class Bisection:
    """`flags` are the model's flags of validity, which are raised if any trial raises them."""

    input: str
    start: float
    end: float
    tolerance: float
    limits: Sequence[Limit]
    flags: Sequence[str]

    @property
    def halvings(self) -> int:
        return max(math.ceil(math.log2(math.log(self.end / self.start) / math.log1p(self.tolerance))), 1)

    def run(self, rows: int, trial: Trial) -> dict[str, Array]:
        """Search so many rows at once. A row whose trial decides nothing is left with the bounds that it has.

        The range is a ladder of steps. Each limit's bracket is halved on it, and every trial narrows all brackets.
        The ends are tried only if a bracket closes on one.
        """
        top = 2**self.halvings
        held = np.full((len(self.limits), rows), -1)
        failed = np.full((len(self.limits), rows), top + 1)
        is_open = np.ones(rows, dtype=bool)
        found: dict[str, Array] = {name: np.zeros(rows) for name in (RUNS, *self.flags)}
        for number in range(len(self.limits)):
            while (active := np.flatnonzero(is_open & (failed[number] - held[number] > 1))).size:
                low = np.maximum(held[number, active], 0)
                high = np.minimum(failed[number, active], top)
                steps = np.where(high - low > 1, (low + high) // 2, np.where(held[number, active] < 0, 0, top))
                columns = trial(active, self._value(steps))
                found[RUNS][active] += 1
                for name in self.flags:
                    found[name][active] = np.fmax(found[name][active], columns.get(name, 0))
                for other, limit in enumerate(self.limits):
                    verdicts = Verdicts.of(limit, columns)
                    is_inside = verdicts.decided & (held[other, active] < steps) & (steps < failed[other, active])
                    failed[other, active[is_inside & verdicts.reached]] = steps[is_inside & verdicts.reached]
                    held[other, active[is_inside & ~verdicts.reached]] = steps[is_inside & ~verdicts.reached]
                    if other == number:
                        is_open[active[~verdicts.decided]] = False
        found["is_complete"] = floats(is_open)
        found[AT_START] = floats((failed == 0).any(axis=0))
        for limit, own_held, own_failed in zip(self.limits, held, failed, strict=True):
            is_found = (own_failed - own_held == 1) & (own_failed <= top)
            held_column, failed_column = bound_columns(limit.name)
            found[capacity_column(limit.name)] = floats(np.where(is_found, self._value(own_failed), np.nan))
            found[held_column] = floats(np.where(own_held < 0, 0.0, self._value(own_held)))
            found[failed_column] = floats(np.where(own_failed > top, np.inf, self._value(own_failed)))
        return found

    def complete(self, outputs: Mapping[str, Any], rows: int) -> dict[str, Any]:
        """A trial's outputs as columns, with blanks for those that the limits need and it lacks."""
        blanks = {name: np.nan for limit in self.limits for name in limit.columns}
        wanted = {name: value for name, value in {**blanks, **outputs}.items() if name in (*blanks, *self.flags)}
        return {name: np.broadcast_to(floats(value), rows) for name, value in wanted.items()}

    def _value(self, steps: Indices) -> Array:
        share = steps / 2**self.halvings
        return floats(self.start ** (1 - share) * self.end**share)


@dataclass(frozen=True)
class SearchedBatch:
    bisection: Bisection
    model: BatchModel
    required: Sequence[str]

    def evaluate(self, inputs: Columns) -> Batch:
        rows = len(next(iter(inputs.values()), [0]))
        statuses = np.full(rows, Status.ok)
        causes = np.full(rows, "", dtype=object)

        def trial(active: Indices, values: Array) -> Columns:
            own = {name: column[active] for name, column in inputs.items()}
            batch = self.model.evaluate({**own, self.bisection.input: values})
            blank = [
                Ending(
                    ~np.isfinite(floats(batch.outputs.get(name, np.nan))),
                    Status.solver_error,
                    f"{name} is not a finite number",
                )
                for name in self.required
            ]
            statuses[active] = Status.ok
            for ending in reversed([*batch.endings, *blank]):
                ended = active[np.broadcast_to(np.asarray(ending.where, dtype=bool), active.shape)]
                statuses[ended] = ending.status
                causes[ended] = ending.cause
            return {**self.bisection.complete(batch.outputs, len(active)), "status": statuses[active]}

        outputs = self.bisection.run(rows, trial)
        is_cut_short = outputs.pop("is_complete") == 0
        endings = sorted(
            {(int(status), cause) for status, cause in zip(statuses[is_cut_short], causes[is_cut_short], strict=True)}
        )
        return Batch(
            outputs,
            [
                Ending(is_cut_short & (statuses == status) & (causes == cause), Status(status), cause)
                for status, cause in endings
            ],
        )


@dataclass(frozen=True)
class SearchedRun:
    """Each trial has a folder of its own. That of a trial which decides nothing stays, as the scenario's evidence."""

    bisection: Bisection
    model: SolverModel
    required: Sequence[str]

    @property
    def most_runs(self) -> int:
        return len(self.bisection.limits) * (self.bisection.halvings + 1)

    @property
    def is_in_process(self) -> bool:
        return bool(getattr(self.model, "is_in_process", False))

    def solve(self, inputs: Mapping[str, Any], scratch: Path) -> Run:
        runs: list[Run] = []
        folder = scratch / "trial"

        def trial(active: Indices, values: Array) -> Columns:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(exist_ok=True)
            run = self.model.solve({**inputs, self.bisection.input: float(values[0])}, folder)
            blank = [name for name in self.required if not np.isfinite(run.outputs.get(name, np.nan)).all()]
            if run.status == Status.ok and blank:
                run = replace(run, status=Status.solver_error, cause=f"{blank[0]} is not a finite number")
            runs.append(replace(run, detail=f"At {self.bisection.input} = {values[0]:g}. {run.detail}".strip()))
            return {**self.bisection.complete(run.outputs, 1), "status": np.array([run.status])}

        outputs = {name: float(values[0]) for name, values in self.bisection.run(1, trial).items()}
        return Run(Status.ok, outputs) if outputs.pop("is_complete") else replace(runs[-1], outputs=outputs)

    def render(self, inputs: Mapping[str, Any], folder: Path) -> str:
        """Write the deck of the first trial."""
        middle = math.sqrt(self.bisection.start * self.bisection.end)
        return self.model.render({**inputs, self.bisection.input: middle}, folder)
