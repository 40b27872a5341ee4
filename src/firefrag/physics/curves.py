"""Nominal fire curves: gas temperature in °C at a time in s."""

import numpy as np
from numpy.typing import ArrayLike

from firefrag.arrays import Array, floats

STEFAN_BOLTZMANN = 5.67e-8
# ASTM E119, Appendix X1: minutes and °C.
_E119 = {
    0: 20,
    5: 538,
    10: 704,
    15: 760,
    20: 795,
    25: 821,
    30: 843,
    40: 878,
    50: 905,
    60: 927,
    90: 978,
    120: 1010,
    240: 1093,
    480: 1260,
}


def astm_e119(time: ArrayLike) -> Array:
    """It is defined for eight hours, and stays level after."""
    return floats(np.interp(floats(time) / 60, list(_E119), list(_E119.values())))


def iso_834(time: ArrayLike) -> Array:
    """EN 1991-1-2, Eq. 3.4."""
    return floats(20 + 345 * np.log10(8 * floats(time) / 60 + 1))
