"""Sobol's indices, by the estimators of Saltelli et al. (2010), "Variance Based Sensitivity Analysis of Model Output"."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from firefrag.arrays import Array
from firefrag.fragility import checks
from firefrag.fragility.curve import Interval, Unidentifiable, critical_value


@dataclass(frozen=True)
class SobolIndex:
    """Shares of the response's variance: of the variable alone, and with all its interactions. Intervals hold 95 %."""

    variable: str
    n: int
    first_order: float
    first_order_ci: Interval
    total: float
    total_ci: Interval


def sobol_indices(first: ArrayLike, second: ArrayLike, mixed: Mapping[str, ArrayLike]) -> list[SobolIndex]:
    """From the responses to two independent samples, and to the first with one variable taken from the second.

    The greatest total comes first. An estimate may fall a little outside 0 to 1.
    """
    a = checks.vector(first, "first")
    columns = [checks.vector(values, name, len(a)) for name, values in (("second", second), *mixed.items())]
    for name, values in zip(("first", "second", *mixed), (a, *columns), strict=True):
        checks.require(np.isfinite(values), values, name, "a finite number")
    if len(a) < 4 or not np.ptp([a, columns[0]]):
        raise Unidentifiable("The response does not vary, or has fewer than four results.")
    mean = (a.mean() + columns[0].mean()) / 2
    a, b, *others = (values - mean for values in (a, *columns))
    variance = (a**2 + b**2) / 2
    found = [
        SobolIndex(
            name, len(a), *_ratio(b * (ab - a), variance), *_ratio((a - ab) ** 2 / 2, variance)
        )  # Table 2, b and f
        for name, ab in zip(mixed, others, strict=True)
    ]
    return sorted(found, key=lambda index: -index.total)


def _ratio(above: Array, below: Array) -> tuple[float, Interval]:
    """Of two means, with its interval by the delta method."""
    ratio = float(above.mean() / below.mean())
    margin = critical_value(len(above) - 1) * float(
        (above - ratio * below).std(ddof=1) / below.mean() / np.sqrt(len(above))
    )
    return ratio, (ratio - margin, ratio + margin)
