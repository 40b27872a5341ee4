"""How well a curve follows counts of failures, and the observed shares to draw it over."""

from collections.abc import Callable

import numpy as np
from scipy import special

from firefrag.arrays import Array, Indices
from firefrag.fragility.curve import Goodness, Observed

_MOST_BINS = 20


def observed_shares(im: Array, failures: Array, trials: Array) -> Observed:
    """At each level, or in bins of equal counts where the levels are many and thin."""
    bins = _bins(im, trials)
    count = np.bincount(bins, trials)
    return Observed(np.exp(np.bincount(bins, trials * np.log(im)) / count), np.bincount(bins, failures) / count)


def pearson(order: Array, failures: Array, trials: Array, probability: Array, parameters: int) -> Goodness:
    """Pearson's χ² over the levels of `order`, or over bins of them as Hosmer and Lemeshow have it."""
    bins = _bins(order, trials)
    excess = np.bincount(bins, failures - trials * probability)
    # The floor keeps one stray case in a tail from deciding the test.
    variance = np.maximum(np.bincount(bins, trials * probability * (1 - probability)), 0.5)
    statistic, freedom = float((excess**2 / variance).sum()), len(excess) - parameters
    return Goodness("chi-square", statistic, float(special.chdtrc(freedom, statistic)) if freedom > 0 else None)


def largest_gap(observed: Observed, probability: Callable[[Array], Array]) -> float:
    return float(np.abs(probability(observed.im) - observed.probability).max())


def _bins(values: Array, trials: Array) -> Indices:
    levels, level = np.unique(values, return_inverse=True)
    total = trials.sum()
    if len(levels) <= max(min(total / 5, 100), 3):
        return level
    count = np.bincount(level, trials)
    middle = (np.cumsum(count) - count / 2) / total
    bin_of_level = (middle * np.clip(total // 10, 3, _MOST_BINS)).astype(int)
    return np.unique(bin_of_level, return_inverse=True)[1][level]
