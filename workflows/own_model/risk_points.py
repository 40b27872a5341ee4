"""The share of the scenarios that fail at each level of intensity, with errors that allow for what they have in common."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from firefrag.analysis.demand_curves import Points
from firefrag.analysis.limit_verdicts import Limit, Verdicts
from firefrag.arrays import Array, Indices, Mask, floats
from firefrag.campaign.results import StageResults
from firefrag.fragility.cases import LEAST_CASES, Cases
from firefrag.fragility.computed_risk import ComputedCurve, LocalPoints
from firefrag.fragility.convolution import GROUPS
from firefrag.fragility.runs import Treatment

# A capacity at an end of the search stays there, however the store rounds it.
_ROUNDING = 1 - 1e-6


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
    def of_capacities(cls, stage: StageResults, members: Points, column: str, levels: Array, factor: float) -> "Tally":
        """Count each sample as failed at all levels from `factor` times its capacity on."""
        limit = Limit(column, column, np.inf, below=True, course="capacity")
        reached, decided, undecided = [], [], []
        for verdicts in verdicts_of(stage, members, limit):
            capacities = np.where(verdicts.failed, 0.0, np.where(verdicts.measured, verdicts.demand, np.inf))
            first_failed = np.searchsorted(levels, capacities * factor * _ROUNDING)
            counts = np.zeros((len(levels) + 1, min(len(capacities), GROUPS)))
            np.add.at(counts, (first_failed, np.arange(len(capacities)) % GROUPS), 1)
            reached.append(counts.cumsum(axis=0)[:-1])
            decided.append(np.tile(_by_set(verdicts.decided), (len(levels), 1)))
            undecided.append(np.tile(_by_set(verdicts.unknown | verdicts.excluded), (len(levels), 1)))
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
    def of(cls, stage: StageResults, members: Points, *, random: bool, same_draws: bool) -> "Dependence":
        cases = {}
        few_cases = []
        for axis in members.case_axes:
            labels = [str(stage.layout.label_values[axis][point]) for point in members.points]
            distinct, index = np.unique(labels, return_inverse=True)
            if len(distinct) >= LEAST_CASES:
                cases[axis] = index
            elif len(distinct) > 1:
                few_cases.append(axis)
        return cls(random or bool(cases or few_cases), same_draws and random, cases, few_cases)

    def curves(self, tally: Tally, treatment: Treatment) -> dict[str | None, ComputedCurve]:
        """The same points with the errors of the samples alone, under None, and with those of each pooled axis."""
        failures, trials = tally.treated(treatment)
        sizes = tally.by_level(trials).sum(axis=1)
        divisors = np.maximum(sizes, 1)
        shares = tally.by_level(failures).sum(axis=1) / divisors
        # What each cell adds to the error of its level's share.
        residuals = (failures - shares[tally.level, None] * trials) / divisors[tally.level, None]

        def curve(errors: Array, one_case: float, freedom: float) -> ComputedCurve:
            points = LocalPoints(1.0, np.where(sizes > 0, shares, np.nan), errors)
            one_scenario = np.where(self.random & (sizes > 0), 1 / divisors, 0.0)
            return ComputedCurve(tally.levels, [points], one_scenario, one_case, max(freedom, 1))

        shared = np.zeros((len(sizes), 0))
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
        found: dict[str | None, ComputedCurve] = {None: curve(errors, one_sample, freedom)}
        for axis, index in self.cases.items():
            by_case = np.zeros((len(sizes), index.max() + 1))
            np.add.at(by_case, (tally.level, index[tally.member]), residuals.sum(axis=1))
            count = len(np.unique(index[tally.member][trials.any(axis=1)]))
            errors = np.hstack([_unbiased(by_case, count), shared])
            found[axis] = curve(errors, max(one_sample, 1 / max(count, 1)), min(freedom, count - 1))
        return found


def verdicts_of(stage: StageResults, members: Points, limit: Limit) -> Iterator[Verdicts]:
    """Judge the scenarios of each point of a group."""
    for point in members.points:
        yield Verdicts.of(limit, {name: stage.row(name, point)[: members.samples] for name in limit.columns})


def _by_set(marked: Mask) -> Array:
    return floats(np.bincount(np.arange(len(marked)) % GROUPS, marked))


def _unbiased(residuals: Array, count: int) -> Array:
    return floats(residuals * np.sqrt(count / max(count - 1, 1)))
