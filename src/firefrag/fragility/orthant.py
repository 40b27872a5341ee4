"""A normal vector of which every element is known to be positive, by expectation propagation.

The equations are those of Rasmussen and Williams (2006), "Gaussian Processes for Machine Learning", section 3.6.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from firefrag.arrays import Array, floats

_MAX_SWEEPS = 40
_DAMPING = 0.6
# The sweeps end when the log-probability changes by less than this.
_TOLERANCE = 0.005
# The step function at zero is smoothed by this share of each variance, which keeps the sweeps stable.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class PositivePart:
    """The condition that all elements are positive, approximated by noisy observations of them.

    Attributes:
        log_probability: The logarithm of the condition's probability.
        values: The equivalent observations, measured from the mean, shape (n,).
        variances: The variances of their normal errors, shape (n,).
    """

    log_probability: float
    values: Array
    variances: Array


def positive_part(mean: Array, covariance: Array) -> PositivePart:
    """Return the probability that all elements are positive, and a normal approximation to that condition.

    Args:
        mean: The vector's mean, shape (n,).
        covariance: Its covariance, shape (n, n).
    """
    prior_variance = np.diag(covariance)
    least_precision = 1e-9 / prior_variance
    precision = floats(least_precision)
    shift = floats(np.zeros(len(mean)))
    previous_log_probability = math.inf
    for _ in range(_MAX_SWEEPS):
        values = shift / precision
        variances = 1 / precision
        factor = linalg.cho_factor(covariance + np.diag(variances), check_finite=False)
        gain = linalg.cho_solve(factor, covariance, check_finite=False)
        # The diagonal of K - K (K + S)⁻¹ K, in a form that does not cancel.
        marginal_variance = np.diag(gain) * variances
        cavity_variance = marginal_variance / np.maximum(1 - np.diag(gain), 1e-12)  # Eq. 3.56
        cavity_mean = cavity_variance * (values @ gain / marginal_variance - shift)
        spread = np.sqrt(cavity_variance + _ROUNDING * prior_variance)
        z = (mean + cavity_mean) / spread
        log_site_probabilities = special.log_ndtr(z)
        joint_variance = cavity_variance + variances
        log_probability = float(  # Eq. 3.65
            log_site_probabilities.sum()
            + (np.log(joint_variance) + (cavity_mean - values) ** 2 / joint_variance).sum() / 2
            - np.log(np.diag(factor[0])).sum()
            - values @ linalg.cho_solve(factor, values, check_finite=False) / 2
        )
        if abs(log_probability - previous_log_probability) < _TOLERANCE:
            break
        previous_log_probability = log_probability
        inverse_mills_ratio = math.sqrt(2 / math.pi) / special.erfcx(-z / math.sqrt(2))
        tilted_mean = cavity_mean + cavity_variance * inverse_mills_ratio / spread  # Eq. 3.58
        narrowing = np.clip(cavity_variance * inverse_mills_ratio * (z + inverse_mills_ratio) / spread**2, 0, 1 - 1e-6)
        new_precision = np.maximum(narrowing / (1 - narrowing) / cavity_variance, least_precision)  # Eq. 3.59
        new_shift = tilted_mean * new_precision + (tilted_mean - cavity_mean) / cavity_variance
        precision = precision + _DAMPING * (new_precision - precision)
        shift = shift + _DAMPING * (new_shift - shift)
    return PositivePart(log_probability=min(log_probability, 0.0), values=floats(values), variances=floats(variances))
