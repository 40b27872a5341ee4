"""Simulated data with a known curve, for each fitting method. A case returns a fit and the true median and dispersion."""

import numpy as np
from scipy import optimize, special, stats

from firefrag import fragility as f

LEVELS = np.geomspace(0.4, 2.5, 8)


def _cloud(rng, count, slope=1.5):
    im = rng.lognormal(0, 0.6, count)
    return im, 0.02 * im**slope * rng.lognormal(0, 0.45, count)


def cloud(rng):
    return f.fit_cloud(*_cloud(rng, 20), 0.02 * 1.3**1.5), 1.3, 0.3


def falling_cloud(rng):
    return f.fit_cloud(*_cloud(rng, 60, -0.9), 0.02), 1.0, 0.5


def censored_cloud(rng):
    return f.fit_cloud(*_cloud(rng, 80), 0.02, censor_above=0.035), 1.0, 0.3


def _collapse_chance(im):
    return special.expit(-1.5 + 3 * np.log(im))


def _with_collapses(im):
    return _collapse_chance(im) + (1 - _collapse_chance(im)) * special.ndtr(np.log(im / 1.3) / 0.3)


_QUANTILES = [optimize.brentq(lambda im, z=z: _with_collapses(im) - special.ndtr(z), 0.1, 9) for z in (-1, 0, 1)]


def cloud_with_collapses(rng):
    im, edp = _cloud(rng, 150)
    fit = f.fit_cloud(im, edp, 0.02 * 1.3**1.5, collapsed=rng.random(150) < _collapse_chance(im))
    return fit, _QUANTILES[1], np.log(_QUANTILES[2] / _QUANTILES[0]) / 2


def stripes(rng):
    return f.fit_stripes(LEVELS, rng.binomial(20, special.ndtr(np.log(LEVELS / 1.1) / 0.4)), 20), 1.1, 0.4


def joint_stripes(rng):
    demand = LEVELS * rng.lognormal(0, 0.4, (30, 8))
    return f.fit_stripes_jointly(LEVELS, {"a": (demand > 0.9).sum(0), "b": (demand > 1.3).sum(0)}, 30)["b"], 1.3, 0.4


def capacities(rng):
    return f.fit_capacities(2 * rng.lognormal(0, 0.4, 12)), 2.0, 0.4


def truncated_incremental(rng):
    capacity, steps = 2 * rng.lognormal(0, 0.4, 40), np.linspace(0.25, 2.25, 9)
    case, im = np.repeat(np.arange(40), 9), np.tile(steps, 40)
    return f.fit_incremental(case, im, 0.02 * im / capacity[case], 0.02), 2.0, 0.4


def incremental_with_collapses(rng):
    capacity, steps = 2 * rng.lognormal(0, 0.4, 40), np.linspace(0.4, 3.2, 8)
    case, im = np.repeat(np.arange(40), 8), np.tile(steps, 40)
    return f.fit_incremental(case, im, 0.001 * im, 0.02, collapsed=im > capacity[case]), 2.0, 0.4


_GEV = stats.genextreme(0.15, 50, 9)
_GEV_TRUTH = _GEV.median(), np.log(_GEV.ppf(special.ndtr(1)) / _GEV.ppf(special.ndtr(-1))) / 2


def gev(rng):
    return f.fit_capacities(_GEV.rvs(100, random_state=rng), family="gev"), *_GEV_TRUTH


def _demands(rng):
    return [level * rng.lognormal(0, 0.3, 200) for level in LEVELS]


def convolution(rng):
    return f.fit_convolution(LEVELS, _demands(rng), rng.lognormal(0, 0.4, 100)), 1.0, 0.5


def combination(rng):
    demands = _demands(rng)
    storeys = [f.fit_convolution(LEVELS, demands, median * rng.lognormal(0, 0.4, 100)) for median in (0.8, 1.25)]
    return f.combine(storeys), 1.0, np.hypot(0.5, np.log(1.25))


def cloud_surface(rng):
    (im, edp), second = _cloud(rng, 60), rng.lognormal(0, 0.5, 60)
    return f.fit_cloud_surface(im, second, edp * second**0.75, 0.02).curve(1.44), 1 / 1.2, 0.3


def stripes_surface(rng):
    first, second = (axis.ravel() for axis in np.meshgrid(LEVELS, [0.5, 1, 2]))
    failures = rng.binomial(15, special.ndtr(np.log(first * second**0.5) / 0.4))
    return f.fit_stripes_surface(first, second, failures, 15).curve(1.44), 1 / 1.2, 0.4


def capacity_surface(rng):
    second = rng.lognormal(0, 0.5, 80)
    times = 50 * second**-0.5 * rng.lognormal(0, 0.3, 80)
    return f.fit_capacity_surface(np.minimum(times, 70), second, survived=times > 70).curve(1.44), 50 / 1.2, 0.3


CASES = [
    cloud, falling_cloud, censored_cloud, cloud_with_collapses, stripes, joint_stripes, capacities, truncated_incremental,
    incremental_with_collapses, gev, convolution, combination, cloud_surface, stripes_surface, capacity_surface,
]  # fmt: skip


def coverage(case, repeats):
    """The shares of the intervals that hold the true median and dispersion, and of the bands that hold 50 % there."""
    rng, hits = np.random.default_rng(2024), []
    for _ in range(repeats):
        fit, median, dispersion = case(rng)
        band = fit.band(median)
        intervals = (fit.median_ci, fit.dispersion_ci, (band.lower, band.upper))
        hits.append(
            [low <= truth <= high for (low, high), truth in zip(intervals, (median, dispersion, 0.5), strict=True)]
        )
    return np.mean(hits, axis=0)
