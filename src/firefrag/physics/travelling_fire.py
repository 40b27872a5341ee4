"""A fire that travels along a large floor (Rackauskaite et al., 2015, "Improved Formulation of Travelling Fires")."""

import numpy as np
from numpy.typing import ArrayLike

from firefrag.arrays import Array, floats


def travelling_fire(
    time: ArrayLike,
    position: ArrayLike,
    length: ArrayLike,
    width: ArrayLike,
    height: ArrayLike,
    fire_load: ArrayLike,
    spread_rate: float,
    release_density: float = 500e3,
    near_field: float = 1200.0,
) -> Array:
    """In °C under the ceiling, `position` metres from where it began. All is in SI units, and is broadcast.

    Over the flames it is the near field's, and beyond them Alpert's ceiling jet from their middle.
    """
    travelled, length = spread_rate * floats(time), floats(length)
    front, back = (
        np.clip(edge, 0, length) for edge in (travelled, travelled - spread_rate * floats(fire_load) / release_density)
    )
    kilowatts, away = (
        (front - back) * floats(width) * release_density / 1000,
        np.abs(floats(position) - (front + back) / 2),
    )
    far = 20 + 5.38 * (kilowatts / np.maximum(away, 1e-9)) ** (2 / 3) / floats(height)
    return floats(np.where(away < (front - back) / 2, near_field, np.minimum(far, near_field)))
