"""Incremental analyses: each case is scaled up until it reaches the limit, or until the analyses stop."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from firefrag.arrays import Array, Mask, floats
from firefrag.errors import InputError
from firefrag.fragility import checks
from firefrag.fragility.capacities import Bounds, Family, fit_bounds
from firefrag.fragility.curve import Fit


def fit_incremental(
    case: ArrayLike,
    im: ArrayLike,
    edp: ArrayLike,
    limit: float,
    *,
    collapsed: ArrayLike | None = None,
    safe: ArrayLike | None = None,
    family: Family = "lognormal",
) -> Fit:
    """One row an analysis; `case` names its record or fire. `collapsed` and `safe` rows need no demand.

    A case's capacity is where its demand first reaches the limit, by linear interpolation. If it collapses first, the
    capacity lies between that step and the one before. One that never gets there is censored (Baker, 2015).
    """
    if not 0 < limit < math.inf:
        raise InputError(f"The limit must be a positive number, not {limit:g}.")
    levels, names = checks.positive(im, "im"), np.asarray(case)
    if names.shape != levels.shape:
        raise InputError("Give a case for each intensity.")
    down, held = checks.flags(collapsed, "collapsed", len(levels)), checks.flags(safe, "safe", len(levels))
    demands = checks.vector(edp, "edp", len(levels))
    checks.require(down | held | (np.isfinite(demands) & (demands >= 0)), demands, "edp", "zero or more")
    demands = np.where(down | held, np.nan, demands)
    number = np.unique(names, return_inverse=True)[1]
    order = np.lexsort((levels, number))
    repeated = np.zeros(len(levels), dtype=bool)
    repeated[order[1:]] = (np.diff(number[order]) == 0) & (np.diff(levels[order]) == 0)
    checks.require(~repeated, levels, "im", "different from the other intensities of its case")
    rows = np.split(order, np.flatnonzero(np.diff(number[order])) + 1) if len(order) else []
    found = floats([_capacity(levels[r], demands[r], down[r], limit) for r in rows]).reshape(-1, 2)
    fit = fit_bounds(Bounds(found[:, 0], found[:, 1]), family)
    return replace(
        fit, method=fit.method.replace("capacities", "incremental"), im_range=(float(levels.min()), float(levels.max()))
    )


def _capacity(im: Array, edp: Array, collapsed: Mask, limit: float) -> tuple[float, float]:
    reached = collapsed | (edp >= limit)
    if not reached.any():
        return im[-1], math.inf
    step = int(reached.argmax())
    im_before, edp_before = (im[step - 1], edp[step - 1]) if step else (0.0, 0.0)
    capacity = im_before + (im[step] - im_before) * (limit - edp_before) / (edp[step] - edp_before)
    return (im_before, im[step]) if math.isnan(capacity) else (capacity, capacity)
