"""An estimate of a fragility that assumes only that it never turns back, and where a fitted curve departs from it.

It is the isotonic regression of the failures on the intensity: the monotone curve of greatest binomial likelihood.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from firefrag.arrays import Array, Indices, floats
from firefrag.wording import number

Curve = Callable[[Array], Array]

# A smaller gap in probability is not reported, however many results show it.
_NOTABLE_GAP = 0.05
# These are in standard errors. They allow for the search over all ranges of intensity, or over all single intensities.
_RANGE_THRESHOLD = 3.6
_POINT_THRESHOLD = 3.0
_MAX_BINS = 40


@dataclass(frozen=True)
class Departure:
    """From the intensity `low` to `high`, the mean probability by the monotone estimate and by the fitted curve."""

    low: float
    high: float
    estimated: float
    fitted: float

    def __str__(self) -> str:
        where = f"at {number(self.low)}" if self.low == self.high else f"from {number(self.low)} to {number(self.high)}"
        return (
            f"The curve departs from the monotone estimate beyond sampling error: {where} it gives a mean probability of "
            f"{self.fitted:.2f}, and the results {self.estimated:.2f}. Its form is doubtful, which the intervals do not cover."
        )


@dataclass(frozen=True)
class Monotone:
    """An estimate of a fragility that assumes only that it never turns back.

    Attributes:
        im: Rising intensities, shape (n,).
        probability: The estimate at each of them, shape (n,).
        departure: Where the fitted curve departs most from the estimate. None where that is within sampling error, too
            small to matter, or untested.
    """

    im: Array
    probability: Array
    departure: Departure | None = None

    @property
    def median(self) -> float | None:
        """The intensity at a probability of one half, interpolated in ln(im). None where that lies outside the data."""
        sign = 1 if self.probability[-1] >= self.probability[0] else -1
        excess = sign * (self.probability - 0.5)
        logs = np.log(self.im)
        at_half = np.abs(excess) < 1e-12
        if at_half.any():
            return math.exp((logs[at_half][0] + logs[at_half][-1]) / 2)
        if not excess[0] < 0 < excess[-1]:
            return None
        after = int(np.argmax(excess > 0))
        return math.exp(np.interp(0.0, excess[after - 1 : after + 1], logs[after - 1 : after + 1]))


def of_counts(
    im: Array, failures: Array, trials: Array, curve: Curve, increasing: bool, cases: Indices | None = None
) -> Monotone:
    """Estimate the fragility from counts of failures, and test a fitted curve against that estimate.

    Args:
        im: The intensity of each row, shape (n,).
        failures: The number of failures in each row, shape (n,).
        trials: The number of trials in each row, shape (n,).
        curve: The fitted probability as a function of the intensity.
        increasing: Whether the probability rises with the intensity.
        cases: The number of each row's case, shape (n,), if rows share cases.
    """
    levels, level = np.unique(im, return_inverse=True)
    failed = floats(np.bincount(level, failures))
    tried = floats(np.bincount(level, trials))
    estimate = _isotonic(failed / tried, tried, increasing)
    fitted = curve(levels)
    bins = _bin_levels(fitted, tried)
    # Every range of neighbouring bins is tested, from its `first` bin to its `last`.
    first, last = np.triu_indices(int(bins[-1]) + 1)

    def range_sums(values: Array) -> Array:
        """Sum the levels' values over each range of bins."""
        running = np.append(0.0, np.cumsum(np.bincount(bins, values)))
        return floats(running[last + 1] - running[first])

    count = range_sums(tried)
    observed = range_sums(failed) / count
    estimated = range_sums(estimate * tried) / count
    expected = range_sums(fitted * tried) / count
    independent = count
    if cases is not None:
        independent = count**2 / _squared_case_sizes(cases, bins[level], trials, first=first, last=last)
    # Trials of unequal probabilities scatter less than equal ones of the same mean.
    evenness = expected * (1 - expected) / np.maximum(range_sums(fitted * (1 - fitted) * tried) / count, 1e-12)
    # Half a trial corrects for continuity, so that one stray result raises no alarm.
    corrected = observed - np.clip(observed - expected, -0.5 / independent, 0.5 / independent)
    standard_errors = _root_deviance(corrected, expected, independent * np.maximum(evenness, 1))
    standard_errors[(estimated - expected) * np.sign(observed - expected) < _NOTABLE_GAP] = 0.0
    # Of the ranges that are beyond sampling error, that with the widest gap is named.
    worst = int(np.where(standard_errors > _RANGE_THRESHOLD, np.abs(estimated - expected), -1.0).argmax())
    departure = None
    if standard_errors[worst] > _RANGE_THRESHOLD:
        inside = levels[(bins >= first[worst]) & (bins <= last[worst])]
        departure = Departure(
            low=float(inside[0]),
            high=float(inside[-1]),
            estimated=float(estimated[worst]),
            fitted=float(expected[worst]),
        )
    return replace(_corner_points(levels, estimate), departure=departure)


def of_points(im: Array, probability: Array, increasing: bool) -> Monotone:
    """Estimate through probabilities of equal weight, with no test of a fitted curve."""
    levels, level = np.unique(im, return_inverse=True)
    count = floats(np.bincount(level))
    return _corner_points(levels, _isotonic(np.bincount(level, probability) / count, count, increasing))


def departure_of_capacities(lower: Array, upper: Array, curve: Curve, independent: float) -> Departure | None:
    """Find where a curve departs most from a sample of capacities, if it does so beyond sampling error.

    Each capacity lies between its bounds, which count in the curve's favour. `independent` is the number of independent
    capacities that the sample is worth.
    """
    ends = np.concatenate([lower[lower > 0], upper[np.isfinite(upper)]])
    levels = floats(np.quantile(ends, np.linspace(0, 1, 101), method="nearest"))
    least_share = np.searchsorted(np.sort(upper), levels, side="left") / len(upper)
    greatest_share = np.searchsorted(np.sort(lower), levels, side="right") / len(lower)
    # An interval that ends or begins at a level is on one side of it.
    wide = lower < upper
    least_share = least_share + _count_ties(upper[wide], levels) / len(upper)
    greatest_share = greatest_share - _count_ties(lower[wide], levels) / len(lower)
    fitted = curve(levels)
    nearest = np.clip(fitted, least_share, greatest_share)
    standard_errors = np.where(
        np.abs(nearest - fitted) < _NOTABLE_GAP, 0.0, _root_deviance(nearest, fitted, independent)
    )
    worst = int(standard_errors.argmax())
    if standard_errors[worst] <= _POINT_THRESHOLD:
        return None
    im = float(levels[worst])
    return Departure(low=im, high=im, estimated=float(nearest[worst]), fitted=float(fitted[worst]))


def _count_ties(values: Array, levels: Array) -> Array:
    """Count the values that equal each level."""
    ordered = np.sort(values)
    return floats(np.searchsorted(ordered, levels, side="right") - np.searchsorted(ordered, levels, side="left"))


def _isotonic(shares: Array, weights: Array, increasing: bool) -> Array:
    from scipy.optimize import isotonic_regression

    return floats(isotonic_regression(shares, weights=weights, increasing=increasing).x)


def _corner_points(levels: Array, estimate: Array) -> Monotone:
    """Return the estimate with only the two ends of each flat stretch."""
    kept = np.ones(len(levels), dtype=bool)
    kept[1:-1] = estimate[:-2] != estimate[2:]
    return Monotone(levels[kept], estimate[kept])


def _bin_levels(fitted: Array, trials: Array) -> Indices:
    """Return each level's bin. A bin is narrow both in its share of the trials and in the fitted probability."""
    if len(fitted) <= _MAX_BINS:
        return np.arange(len(fitted))
    progress = np.cumsum(trials) / trials.sum() + np.cumsum(np.abs(np.diff(fitted, prepend=fitted[0])))
    steps = (progress / progress[-1] * (_MAX_BINS - 0.5)).astype(int)
    return np.cumsum(np.diff(steps, prepend=steps[0]) > 0)


def _squared_case_sizes(cases: Indices, bins: Indices, trials: Array, first: Indices, last: Indices) -> Array:
    """Return Σ (trials of a case)² for each range of bins.

    It gives the effective number of trials in the worst case, where all trials of a case tell no more than one.
    """
    from scipy.sparse import coo_array

    sizes = coo_array((trials, (cases, bins))).tocsr()
    running = np.pad((sizes.T @ sizes).toarray().cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    return floats(running[last + 1, last + 1] - 2 * running[first, last + 1] + running[first, first])


def _root_deviance(observed: Array, expected: Array, trials: Array | float) -> Array:
    """Return the root of the binomial deviance. It measures a gap in standard errors, and holds in the tails too."""
    observed = np.clip(observed, 0, 1)
    expected = np.clip(expected, 1e-12, 1 - 1e-12)
    divergence = special.rel_entr(observed, expected) + special.rel_entr(1 - observed, 1 - expected)
    return floats(np.sqrt(2 * trials * np.maximum(divergence, 0)))
