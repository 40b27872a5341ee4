"""The steps of heating that every finite-element back end takes, so that their results differ by the solver alone."""

import numpy as np

from firefrag.arrays import Array
from firefrag.physics.steel import MAX_TEMPERATURE

# A step of heating spans no more than this many kelvin, so that it cannot jump past a buckling load.
KELVIN_A_STEP = 8.0


def usable_duration(times: Array, hottest: Array) -> float:
    """The time in s for which a heating can run. It stops short of 1200 °C, where the steel has no strength left."""
    limit = MAX_TEMPERATURE - 5
    if hottest.max() <= limit:
        return float(times[-1])
    after = int(np.argmax(hottest > limit))
    crossing = slice(max(after - 1, 0), after + 1)
    return float(np.interp(limit, hottest[crossing], times[crossing]))
