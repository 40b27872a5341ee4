"""Flexural buckling of a uniformly heated steel column (EN 1993-1-2, 4.2.3.2)."""

import numpy as np
from numpy.typing import ArrayLike

from firefrag.arrays import Array, floats
from firefrag.physics.steel import Retention


def slenderness(
    buckling_length: ArrayLike, radius_of_gyration: ArrayLike, yield_strength: ArrayLike, modulus: ArrayLike
) -> Array:
    """Non-dimensional slenderness at 20 °C, from lengths in m and stresses in Pa (EN 1993-1-1, Eq. 6.50)."""
    ratio = floats(buckling_length) / floats(radius_of_gyration)
    return floats(ratio / np.pi * np.sqrt(floats(yield_strength) / floats(modulus)))


def buckling_resistance(area: ArrayLike, slenderness: ArrayLike, yield_strength: ArrayLike, left: Retention) -> Array:
    """Resistance in N, from the area in m², the slenderness and yield strength (Pa) at 20 °C, and what heat leaves."""
    strength = floats(yield_strength)
    hot = floats(slenderness) * np.sqrt(left.yield_strength / np.maximum(left.modulus, 1e-300))  # Eq. 4.7
    phi = 0.5 * (1 + 0.65 * np.sqrt(235e6 / strength) * hot + hot**2)
    chi = 1 / (phi + np.sqrt(phi**2 - hot**2))  # Eq. 4.6
    return floats(chi * floats(area) * left.yield_strength * strength)  # Eq. 4.5
