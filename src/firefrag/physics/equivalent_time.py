"""The time in s for which the standard fire of ISO 834 is as severe as a natural one."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from firefrag.arrays import Array, floats
from firefrag.physics import curves, heating
from firefrag.physics.protection import Constant

# Of the openings' area over the floor's.
ANNEX_F_OPENINGS = (0.025, 0.25)
# A usual protected member, which reaches 550 °C after about 90 minutes of the standard fire.
_SECTION_FACTOR = 150.0
_LAYER = heating.Protection(Constant(0.12, 350.0, 1200.0), 0.02, method="eq_4_27")
_STANDARD = np.arange(0, 12 * 3600 + 1, 30.0)


def annex_f_time(
    fire_load: ArrayLike, opening_share: ArrayLike, height: ArrayLike, lining_factor: float | Array = 0.07
) -> Array:
    """Return the equivalent time of EN 1991-1-2, Eqs. F.2 and F.3, for protected steel and no roof openings.

    Args:
        fire_load: Fire load in J per m² of floor.
        opening_share: The openings' area over the floor's.
        height: Height of the room in m.
        lining_factor: The conversion factor k_b in min·m²/MJ.

    Returns:
        Duration of the standard fire in s, in the arguments' broadcast shape.
    """
    ventilation = np.maximum((6 / floats(height)) ** 0.3 * (0.62 + 90 * (0.4 - floats(opening_share)) ** 4), 0.5)
    return floats(60 * floats(fire_load) / 1e6 * lining_factor * ventilation)


def bare_steel_correction(opening_factor: ArrayLike) -> Array:
    """Return k_c of EN 1991-1-2, Table F.1, which multiplies Annex F's time for unprotected steel.

    It is 1 for protected steel and for concrete.

    Args:
        opening_factor: Opening factor in √m.

    Returns:
        The dimensionless factor, in the shape of `opening_factor`.
    """
    return 13.7 * floats(opening_factor)


def equal_peak_time(gas: ArrayLike, interval: float) -> Array:
    """Return the time at which the standard fire heats a typical protected member to its peak in each fire.

    Args:
        gas: Gas temperatures in °C, of shape (fires, times).
        interval: Time between the gas temperatures in s.

    Returns:
        Times in s, of shape (fires,). They are NaN beyond twelve hours.
    """
    peaks = heating.steel_history(gas, interval, np.full(len(np.atleast_2d(gas)), _SECTION_FACTOR), _LAYER).max(axis=1)
    return floats(np.interp(peaks, _in_standard_fire(), _STANDARD, right=np.nan))


@cache
def _in_standard_fire() -> Array:
    return floats(heating.steel_history(curves.iso_834(_STANDARD), 30.0, [_SECTION_FACTOR], _LAYER)[0])
