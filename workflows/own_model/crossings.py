"""The time at which a history reaches a threshold."""

import math
from typing import Literal

import numpy as np

from firefrag.arrays import Array

Direction = Literal["up", "down", "size"]


def first_passage(times: Array, values: Array, threshold: float, direction: Direction) -> float:
    """The time at which `values` first reach `threshold`, interpolated between two rows, or NaN if they never do."""
    if direction == "size":
        rising = first_passage(times, values, abs(threshold), "up")
        falling = first_passage(times, -values, abs(threshold), "up")
        return float(np.fmin(rising, falling))
    beyond = values - threshold if direction == "up" else threshold - values
    if not (beyond >= 0).any():
        return math.nan
    row = int(np.argmax(beyond >= 0))
    if row == 0:
        return float(times[0])
    # A deck sets its clock back to zero after gravity.
    before = times[row - 1] if times[row - 1] <= times[row] else min(0.0, times[row])
    return float(np.interp(0, beyond[row - 1 : row + 1], [before, times[row]]))


def time_to(times: Array, values: Array, threshold: float, direction: Direction | None) -> tuple[float, bool]:
    """The time at which `values` reach `threshold`, and whether it rests on a guess of the direction.

    With no direction, a history moves away from zero to its threshold. One that starts beyond the threshold and
    shrinks, as a resistance does, falls to it. A positive threshold that is never reached stands for a size, as of a sag.
    """
    if direction:
        return first_passage(times, values, threshold, direction), False
    sign = -1 if threshold < 0 else 1
    outward = sign * values
    level = abs(threshold)
    if outward[0] > level:
        shrinks = len(values) > 1 and (outward[-1] < outward[0] or outward.max() == outward[0])
        return first_passage(times, outward, level, "down" if shrinks else "up"), True
    signed = first_passage(times, outward, level, "up")
    mirrored = first_passage(times, -outward, level, "up")
    if math.isnan(mirrored) or signed <= mirrored:
        return signed, False
    if math.isnan(signed) and threshold > 0:
        return mirrored, True
    return signed, True
