"""The share of the scenarios that fail at each level of intensity, with errors that allow for what they have in common."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from firefrag.analysis.demand_curves import Points
from firefrag.analysis.limit_verdicts import Limit, Verdicts
from firefrag.arrays import Array, Indices, Mask, floats
from firefrag.campaign.results import StageResults
from firefrag.campaign.status import Status
from firefrag.fragility.cases import LEAST_CASES, Cases
from firefrag.fragility.computed_risk import ComputedCurve, LocalPoints
from firefrag.fragility.convolution import GROUPS
from firefrag.fragility.runs import Treatment

from .search import bound_columns, capacity_column

# A bound at an end of the search stays there, however the store rounds it.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Tally:
    """The scenarios of one curve, counted in cells.

    A row is one point of the stage at one level: `level` is its place in `levels`, and `member` the point's place in its
    group. A column is one set of samples, the same in every row.
    """

    levels: Array
    level: Indices
    member: Indices
    reached: Array
    decided: Array
    undecided: Array

    @classmethod
    def on_axis(cls, stage: StageResults, members: Points, limit: Limit, im: str) -> "Tally":
        """Count the scenarios of points that each have their own intensity."""
        intensities = floats([stage.layout.label_values[im][point] for point in members.points])
        levels, level = np.unique(intensities, return_inverse=True)
        rows = [
            [_by_set(verdicts.reached), _by_set(verdicts.decided), _by_set(verdicts.unknown | verdicts.excluded)]
            for verdicts in verdicts_of(stage, members, limit)
        ]
        reached, decided, undecided = floats(rows).swapaxes(0, 1)
        return cls(levels, level, np.arange(len(level)), reached, decided, undecided)

    @classmethod
    def of_capacities(cls, stage: StageResults, members: Points, name: str, levels: Array, place: float) -> "Tally":
        """Count each sample of a search as safe under its capacity, and as failed from there on.

        The search brackets the capacity, which is taken at `place` in that bracket, from 0 to 1. An unfinished search
        leaves its sample undecided at all levels in its bracket.
        """
        reached, decided, undecided = [], [], []
        for point in members.points:
            status, capacity, held, failed = (
                stage.row(column, point)[: members.samples]
                for column in ("status", capacity_column(name), *bound_columns(name))
            )
            has_run = status != Status.pending
            held = floats(np.nan_to_num(held))
            failed = floats(np.where(np.isnan(failed), np.inf, failed))
            is_found = np.isfinite(capacity) & (held > 0)
            held[is_found] = failed[is_found] = held[is_found] ** (1 - place) * failed[is_found] ** place
            first_failed = np.searchsorted(levels, failed * (1 - _ROUNDING))
            first_open = np.minimum(np.searchsorted(levels, held * (1 + _ROUNDING)), first_failed)
            reached.append(_from_level_on(first_failed, has_run, len(levels)))
            undecided.append(_from_level_on(first_open, has_run, len(levels)) - reached[-1])
            decided.append(_by_set(has_run) - undecided[-1])
        member, level = np.divmod(np.arange(len(members.points) * len(levels)), len(levels))
        return cls(levels, level, member, np.vstack(reached), np.vstack(decided), np.vstack(undecided))

    def by_level(self, cells: Array) -> Array:
        """Add up the rows of each level."""
        return Cases(self.level, len(self.levels)).sums(cells)

    def treated(self, treatment: Treatment) -> tuple[Array, Array]:
        """The failures and the trials in each cell."""
        failures = self.reached + self.undecided if treatment == "failed" else self.reached
        trials = self.decided if treatment == "left out" else self.decided + self.undecided
        return failures, trials

    def trend(self) -> float:
        """By how many standard errors the failures rise with the level: the test of Cochran and Armitage."""
        failures = self.reached.sum(axis=1)
        trials = self.decided.sum(axis=1)
        if not 0 < failures.sum() < trials.sum():
            return 0.0
        share = failures.sum() / trials.sum()
        ranks = self.level - np.average(self.level, weights=trials)
        variance = share * (1 - share) * (trials @ ranks**2)
        return float(failures @ ranks / np.sqrt(variance)) if variance > 1e-12 else 0.0


@dataclass(frozen=True)
class Dependence:
    """What the scenarios of one curve have in common.

    With `same_draws` each sample comes at every level. `cases` has, for each pooled axis of enough levels, the number of
    each point's level. A study that is not `random` and pools nothing has no sampling error.
    """

    random: bool
    same_draws: bool
    cases: dict[str, Indices]
    few_cases: Sequence[str]

    @classmethod
    def of(cls, stage: StageResults, members: Points, im: str, *, random: bool, same_draws: bool) -> "Dependence":
        values = stage.layout.label_values
        levels = [values[im][point] if im in values else None for point in members.points]
        cases: dict[str, Indices] = {}
        few_cases = []
        has_scatter = random
        for axis in members.case_axes:
            labels = [str(values[axis][point]) for point in members.points]
            distinct, index = np.unique(labels, return_inverse=True)
            has_scatter |= len(distinct) > 1
            # A table's column with one value at each level, such as the rows' names, pools nothing.
            if len(set(zip(levels, labels, strict=True))) == len(set(levels)):
                continue
            if len(distinct) >= LEAST_CASES:
                cases[axis] = index
            else:
                few_cases.append(axis)
        return cls(has_scatter, same_draws and random, cases, few_cases)

    def curves(self, tally: Tally, treatment: Treatment) -> dict[str | None, ComputedCurve]:
        """The same points with the errors of the samples alone, under None, and with those of each pooled axis."""
        failures, trials = tally.treated(treatment)
        sizes = tally.by_level(trials).sum(axis=1)
        divisors = np.maximum(sizes, 1)
        shares = tally.by_level(failures).sum(axis=1) / divisors
        # What each cell adds to the error of its level's share.
        residuals = (failures - shares[tally.level, None] * trials) / divisors[tally.level, None]

        def curve(errors: Array, draws: Array, one_case: float, freedom: float) -> ComputedCurve:
            points = LocalPoints(1.0, np.where(sizes > 0, shares, np.nan), errors)
            one_draw = np.where(self.random & (sizes > 0), 1 / np.maximum(draws, 1), 0.0)
            return ComputedCurve(tally.levels, [points], one_draw, one_case, max(freedom, 1))

        shared: Array = np.zeros((len(sizes), 0))
        one_sample = 0.0
        freedom = np.inf
        if self.same_draws:
            sets = int(trials.any(axis=0).sum())
            shared = _unbiased(tally.by_level(residuals), sets)
            one_sample = 1 / max(trials.sum(axis=1).max(), 1)
            freedom = sets - 1
            errors = shared
        else:
            # One scenario shows no scatter. Its share stands in for share × (1 − share), which is never more.
            variances = np.where(sizes > 1, shares * (1 - shares) / np.maximum(sizes - 1, 1), shares)
            errors = np.diag(np.sqrt(variances) * self.random)
        found: dict[str | None, ComputedCurve] = {None: curve(errors, sizes, one_sample, freedom)}
        for axis, index in self.cases.items():
            cell = (tally.level, index[tally.member])
            by_case = np.zeros((len(sizes), index.max() + 1))
            np.add.at(by_case, cell, residuals.sum(axis=1))
            case_trials = np.zeros_like(by_case)
            np.add.at(case_trials, cell, trials.sum(axis=1))
            is_present = case_trials > 0
            at_level = floats(is_present.sum(axis=1))
            count = int(is_present.any(axis=0).sum())
            # One more record would come at every level, but one more row of a table at one.
            one_case = 1 / count if (is_present.sum(axis=0) > 1).any() else 0.0
            errors = np.hstack([_unbiased(by_case, at_level[:, None]), shared])
            found[axis] = curve(errors, at_level, max(one_sample, one_case), min(freedom, count - 1))
        return found


def verdicts_of(stage: StageResults, members: Points, limit: Limit) -> Iterator[Verdicts]:
    """Judge the scenarios of each point of a group."""
    for point in members.points:
        yield Verdicts.of(limit, {name: stage.row(name, point)[: members.samples] for name in limit.columns})


def _by_set(marked: Mask) -> Array:
    return floats(np.bincount(np.arange(len(marked)) % GROUPS, marked))


def _from_level_on(first_levels: Indices, counted: Mask, levels: int) -> Array:
    """For each level and set of samples, how many of the `counted` ones have their first level there or under it."""
    counts = np.zeros((levels + 1, min(len(counted), GROUPS)))
    np.add.at(counts, (first_levels, np.arange(len(counted)) % GROUPS), counted)
    return floats(counts.cumsum(axis=0)[:-1])


def _unbiased(residuals: Array, count: Array | int) -> Array:
    """Residuals about the mean of `count` cases are smaller than their errors."""
    return floats(residuals * np.sqrt(count / np.maximum(count - 1, 1)))
