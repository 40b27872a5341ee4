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
    spread_rate: float | Array,
    release_density: float | Array = 500e3,
    near_field: float | Array = 1200.0,
    interval: float = 0.0,
) -> Array:
    """Return the gas temperature under the ceiling in a travelling fire (Rackauskaite et al., 2015).

    Over the flames it is the near field's. Beyond them it is that of Alpert's ceiling jet, from their middle.

    Args:
        time: Time since ignition in s.
        position: Distance in m from the end at which the fire began.
        length: Length of the floor in m, along which the fire travels.
        width: Width of the floor in m.
        height: Height of the ceiling in m.
        fire_load: Fire load in J per m² of floor.
        spread_rate: Speed of the flame front in m/s.
        release_density: Heat release rate in W per m² of burning floor.
        near_field: Temperature over the flames in °C.
        interval: Spacing of the times in s. If it is not zero, the steps in which the flames come and go have their
            share of the near field.

    Returns:
        Gas temperature in °C, in the arguments' broadcast shape.
    """
    time, position = floats(time), floats(position)
    burning_time = floats(fire_load) / release_density
    front = np.clip(spread_rate * time, 0, floats(length))
    back = np.clip(spread_rate * (time - burning_time), 0, floats(length))
    kilowatts = (front - back) * floats(width) * release_density / 1000
    away = np.maximum(np.abs(position - (front + back) / 2), (front - back) / 2)
    far_field = np.minimum(20 + 5.38 * (kilowatts / np.maximum(away, 1e-9)) ** (2 / 3) / floats(height), near_field)
    # By time and not by distance, so that the two ends of the floor burn for as long as any other place.
    since_arrival = time - position / spread_rate
    if interval:
        ends = [np.clip(since_arrival + side * interval / 2, 0, burning_time) for side in (-1, 1)]
        in_flames = floats(ends[1] - ends[0]) / interval
    else:
        in_flames = floats((since_arrival > 0) & (since_arrival <= burning_time))
    in_flames = np.where((position >= 0) & (position <= floats(length)), in_flames, 0.0)
    return floats(in_flames * near_field + (1 - in_flames) * far_field)
