"""The radiation of a fireball, in SI units."""

import numpy as np
from numpy.typing import ArrayLike

from firefrag.arrays import Array, floats
from firefrag.physics.curves import STEFAN_BOLTZMANN


def fireball_diameter(fuel: ArrayLike) -> Array:
    """From the mass that burns (Roberts, 1982)."""
    return floats(5.8 * np.cbrt(floats(fuel)))


def sphere_view_factor(radius: ArrayLike, distance: ArrayLike, cosine: ArrayLike) -> Array:
    """From a small surface whose normal has this cosine to the line to the centre (Cunningham, 1961). Inside, it is 1."""
    ratio = floats(distance) / floats(radius)
    h, cosine = np.maximum(ratio, 1 + 1e-12), floats(cosine)
    x, sine = np.sqrt(h**2 - 1), np.sqrt(np.maximum(1 - cosine**2, 1e-24))
    cut = cosine * np.arccos(np.clip(-x * cosine / sine, -1, 1)) - x * np.sqrt(np.maximum(1 - (h * cosine) ** 2, 0))
    partly = 0.5 - np.arcsin(np.minimum(x / (h * sine), 1)) / np.pi + cut / (np.pi * h**2)
    return floats(np.select([ratio <= 1, h * cosine >= 1, h * cosine <= -1], [1.0, cosine / h**2, 0.0], partly))


def flux_on_wall(diameter: float, kelvin: float, stand_off: float, along: ArrayLike, up: ArrayLike) -> Array:
    """At points of an upright wall, from a black ball that rests on the ground before its origin. The air absorbs none."""
    distance = np.sqrt(stand_off**2 + floats(along) ** 2 + (floats(up) - diameter / 2) ** 2)
    return STEFAN_BOLTZMANN * kelvin**4 * sphere_view_factor(diameter / 2, distance, stand_off / distance)
