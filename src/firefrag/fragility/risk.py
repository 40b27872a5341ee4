"""From a fragility curve to a yearly probability of failure (Gernay et al., 2019, section 5)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from firefrag.arrays import Array, floats
from firefrag.errors import InputError, did_you_mean
from firefrag.fragility import checks
from firefrag.fragility.curve import Fit, Interval, Lognormal, critical_value
from firefrag.study import distributions
from firefrag.study.distributions import Distribution

# Mean fire loads in MJ/m², EN 1991-1-2 Table E.4. Each is a Gumbel variable with a coefficient of variation of 0.3.
OCCUPANCIES = {
    "dwelling": 780.0,
    "hospital": 230.0,
    "hotel": 310.0,
    "library": 1500.0,
    "office": 420.0,
    "classroom": 285.0,
    "shopping_centre": 600.0,
    "theatre": 300.0,
    "transport": 100.0,
}
OCCUPANCY_COV = 0.3
_NODES = special.ndtr(np.linspace(-8, 8, 4001))


@dataclass(frozen=True)
class Risk:
    """`conditional` is the probability of failure given a severe fire; `annual` needs their yearly rate.

    For a Fit, `conditional_ci` is the 95 % interval, and `beyond_data` the share of the risk that comes from
    intensities outside its data.
    """

    conditional: float
    annual: float | None = None
    reliability_index: float | None = None
    conditional_ci: Interval | None = None
    beyond_data: float | None = None


def occupancy_fire_load(name: str) -> Distribution:
    """The distribution of the fire load in MJ/m²: Gumbel, of maxima."""
    key = name.strip().lower().replace("-", "_").replace(" ", "_")
    if key not in OCCUPANCIES:
        raise InputError(f'Unknown occupancy "{name}". {did_you_mean(key, OCCUPANCIES)}')
    return distributions.gumbel(OCCUPANCIES[key], OCCUPANCY_COV * OCCUPANCIES[key])


def severe_fire_rate(
    floor_area: ArrayLike,
    ignition: ArrayLike,
    brigade: ArrayLike = 1.0,
    detection: ArrayLike = 1.0,
    sprinklers: ArrayLike = 1.0,
) -> Array:
    """Severe fires a year, p₁ p₂ p₃ p₄ A (Gernay et al., 2016, Eq. 4), for each area in m².

    `ignition` is per m² and year; the others are the chances that each defence fails. With an area for each storey, the
    rates are the weights of the event tree, and their sum is the building's.
    """
    rate = floats(floor_area) * floats(ignition)
    checks.require(np.ravel(np.isfinite(rate) & (rate >= 0)), rate.ravel(), "floor_area × ignition", "zero or more")
    for name, given in (("brigade", brigade), ("detection", detection), ("sprinklers", sprinklers)):
        factor = floats(given)
        checks.require(np.ravel((factor >= 0) & (factor <= 1)), factor.ravel(), name, "from 0 to 1")
        rate = rate * factor
    return rate


def reliability_index(probability: float) -> float | None:
    return float(-special.ndtri(probability)) if 0 < probability < 1 else None


def assess_risk(curve: Lognormal, fire_load: Distribution | str, rate: float | None = None) -> Risk:
    """Convolve a curve with the distribution of its measure, or an occupancy's (Eq. 12), and apply a rate (Eq. 13)."""
    if rate is not None and not 0 <= rate <= 1:
        raise InputError(f"The rate of severe fires must be from 0 to 1 a year, not {rate:g}.")
    law = occupancy_fire_load(fire_load) if isinstance(fire_load, str) else fire_load
    # Cells of probability that are fine wherever either the load's distribution or the curve changes.
    steep = Lognormal(curve.median, curve.dispersion).intensity(_NODES)
    edges = np.unique(np.concatenate([[0.0, 1.0], _NODES, law.cdf(steep)]))
    loads = law.quantile(np.clip((edges[1:] + edges[:-1]) / 2, 1e-300, 1 - 2**-53))
    parts = curve.probability(loads) * np.diff(edges)
    conditional = min(float(parts.sum()), 1.0)
    annual = None if rate is None else conditional * rate
    index = reliability_index(annual or 0.0)
    if not isinstance(curve, Fit) or not 0 < conditional < 1:
        return Risk(conditional, annual, index)
    z = float(special.ndtri(conditional))
    # The delta method, on the probit of the result.
    weights = np.exp(np.minimum(0.5 * (z**2 - curve.probit(loads) ** 2), 700)) * np.diff(edges)
    margin = critical_value(curve.degrees_of_freedom) * math.hypot(*weights @ curve.probit_errors(loads))
    outside = (loads < curve.im_range[0]) | (loads > curve.im_range[1])
    bounds = float(special.ndtr(z - margin)), float(special.ndtr(z + margin))
    return Risk(conditional, annual, index, bounds, float(parts[outside].sum() / conditional))
