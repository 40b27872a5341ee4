"""The time steps that every finite-element back end takes, so that their results differ by the solver alone."""

import numpy as np

from firefrag.arrays import Array
from firefrag.physics.steel import MAX_TEMPERATURE
from firefrag.structure.loading import GroundMotion, Pulse

# A step of heating spans no more than this many kelvin, so that it cannot jump past a buckling load.
KELVIN_A_STEP = 8.0
_LONGEST_MOTION_STEP = 0.02


def ground_motion_step(event: GroundMotion) -> float:
    """The step in s: a whole number of the record's own, but not so long as to pass over what drives the low modes."""
    if event.step > _LONGEST_MOTION_STEP:
        return _LONGEST_MOTION_STEP
    return event.step * max(int(0.01 / event.step + 1e-9), 1)


def pulse_load_step(event: Pulse) -> float:
    """The step in s while the pressure acts."""
    return min(event.step, float(event.times[-1]) / 20)


def usable_duration(times: Array, hottest: Array) -> float:
    """The time in s for which a heating can run. It stops short of 1200 °C, where the steel has no strength left."""
    limit = MAX_TEMPERATURE - 5
    if hottest.max() <= limit:
        return float(times[-1])
    after = int(np.argmax(hottest > limit))
    crossing = slice(max(after - 1, 0), after + 1)
    return float(np.interp(limit, hottest[crossing], times[crossing]))
