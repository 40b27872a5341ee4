"""Judging one limit state in each scenario: failed, safe or unknown. What a run has shown counts, however it ended."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from firefrag.arrays import Array, Mask, floats
from firefrag.campaign.status import FAILED, Status
from firefrag.fragility.runs import Runs

# What an output tells where its run was cut short, or collapsed.
#   final:     nothing. A collapse fails every limit on it.
#   peak:      that the whole run's value is at least this. A collapse fails every limit on it.
#   trough:    that the whole run's value is at most this. A collapse fails every limit on it.
#   capacity:  nothing if the run was cut short. A collapse is judged by the value.
#   event:     the time at which something happened, or NaN if it had not yet. A collapse is judged by the time.
#   duration:  how long the run lasted. A collapse is judged by that time, and a whole run has outlasted its limits.
Course = Literal["final", "peak", "trough", "capacity", "event", "duration"]
JUDGED_AT_COLLAPSE: tuple[Course, ...] = ("capacity", "event", "duration")


@dataclass(frozen=True)
class Limit:
    """A limit state: `output` at or above `value`, or at or `below` it.

    For an event, `until` names the column with the time up to which each run is known. A limit with `parts` is a system
    of those, which fails with any of them or, if it `needs_all`, with all. It has no output or value of its own.
    """

    name: str
    output: str
    value: float
    below: bool = False
    course: Course = "final"
    until: str | None = None
    parts: tuple["Limit", ...] = ()
    needs_all: bool = False

    @property
    def columns(self) -> list[str]:
        if self.parts:
            return list(dict.fromkeys(name for part in self.parts for name in part.columns))
        return ["status", self.output, *filter(None, [self.until])]

    def is_reached(self, values: Array) -> Mask:
        return values <= self.value if self.below else values >= self.value


@dataclass(frozen=True)
class Verdicts:
    """Each scenario is in at most one of these. A pending one is in none.

    `measured` ones have their demand, which decides them. Of the `failed` and `safe` ones only that is known.
    `unknown` ones were cut short before they were decided, and `excluded` ones were never analysed.
    """

    limit: Limit
    demand: Array
    measured: Mask
    failed: Mask
    safe: Mask
    unknown: Mask
    excluded: Mask

    @classmethod
    def of(cls, limit: Limit, columns: Mapping[str, NDArray[Any]]) -> "Verdicts":
        """Judge the limit in each scenario. `columns` has those that the limit names, all of one shape."""
        status = columns["status"]
        if limit.parts:
            return cls._of_system(limit, [cls.of(part, columns) for part in limit.parts], status)
        demand = floats(columns[limit.output])
        whole = status == Status.ok
        collapsed = status == Status.collapsed
        cut_short = np.isin(status, FAILED)
        has_value = ~np.isnan(demand)
        measured = whole & has_value
        if limit.course == "duration" and limit.below:
            measured = np.zeros_like(whole)
        if limit.course in JUDGED_AT_COLLAPSE:
            measured = measured | (collapsed & has_value)
        if limit.course == "event":
            measured = measured | (cut_short & has_value)
        shown_failed, shown_safe = _shown(limit, demand, floats(columns[limit.until]) if limit.until else None)
        open_ended = cut_short & ~measured
        return cls(
            limit,
            demand,
            measured,
            failed=(collapsed & ~measured) | (open_ended & shown_failed),
            # A whole run with no number is one in which the thing never happened.
            safe=(whole & ~measured) | (open_ended & shown_safe),
            unknown=open_ended & ~shown_failed & ~shown_safe,
            excluded=status == Status.excluded,
        )

    @classmethod
    def _of_system(cls, limit: Limit, parts: Sequence["Verdicts"], status: NDArray[Any]) -> "Verdicts":
        """A system is decided as soon as the parts that are known decide it."""
        reached = np.array([part.reached for part in parts])
        held = np.array([part.decided & ~part.reached for part in parts])
        failed = np.asarray(reached.all(axis=0) if limit.needs_all else reached.any(axis=0))
        safe = np.asarray(held.any(axis=0) if limit.needs_all else held.all(axis=0))
        return cls(
            limit,
            demand=np.full(status.shape, np.nan),
            measured=np.zeros(status.shape, dtype=bool),
            failed=failed,
            safe=safe,
            unknown=np.isin(status, FAILED) & ~failed & ~safe,
            excluded=status == Status.excluded,
        )

    @property
    def decided(self) -> Mask:
        return self.measured | self.failed | self.safe

    @property
    def reached(self) -> Mask:
        return self.failed | (self.measured & self.limit.is_reached(self.demand))

    def runs(self, intensities: Array, kept: Mask) -> Runs:
        """The `kept` scenarios, for a fit. The excluded ones bound it, as the unknown ones do."""
        undecided = self.unknown | self.excluded
        return Runs(intensities[kept], self.demand[kept], self.failed[kept], self.safe[kept], undecided[kept])


def _shown(limit: Limit, demand: Array, until: Array | None) -> tuple[Mask, Mask]:
    """Where a run that was cut short had already failed the limit, and where it could no longer fail it."""
    never = np.zeros(demand.shape, dtype=bool)
    if limit.course == "event" and limit.below and until is not None:
        return never, until >= limit.value
    if limit.course not in ("peak", "trough", "duration"):
        return never, never
    moves_towards_failure = (limit.course == "trough") == limit.below
    if moves_towards_failure:
        return limit.is_reached(demand), never
    return never, ~limit.is_reached(demand) & ~np.isnan(demand)
