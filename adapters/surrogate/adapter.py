"""Member capacities by the simple calculation models of EN 1993-1-2."""

from collections.abc import Callable

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.errors import FirefragError
from firefrag.physics import buckling, steel
from firefrag.physics.parametric_fire import AMBIENT
from firefrag.structure.adapter import Availability
from firefrag.structure.members import Columns
from firefrag.study.model import Solver

# Raise this with any change to the results, so that no campaign reuses older ones.
VERSION = "1"


class Surrogate:
    def __init__(self, solver: Solver) -> None:
        pass

    def availability(self) -> Availability:
        return Availability(VERSION)

    def self_test(self) -> str:
        one = floats([1.0])
        stub = Columns(one, one, 0 * one, 0.47 * 355e6 * one, 355e6, 210e9, "eurocode", 0 * one)
        found = float(self.column_critical_temperature(stub)[0])
        if abs(found - 600) > 0.1:
            raise FirefragError(f"a stub column fails at {found:.1f} °C, not at 600 °C. Reinstall firefrag.")
        return f"a stub column at 47 % of its squash load fails at {found:.0f} °C, as in EN 1993-1-2"

    def column_critical_temperature(self, columns: Columns) -> Array:
        c = columns
        slenderness = buckling.slenderness(c.buckling_length, c.radius_of_gyration, c.yield_strength, c.modulus)

        def holds(temperature: Array) -> Array:
            left = steel.retention(c.steel_model, temperature, c.epsilon)
            return buckling.buckling_resistance(c.area, slenderness, c.yield_strength, left) - c.load

        return _failure_temperature(holds, c.load.shape)


def _failure_temperature(reserve: Callable[[Array], Array], shape: tuple[int, ...]) -> Array:
    """Bisect, to 0.005 K, for the temperature at which a falling reserve of strength is spent."""
    cold, hot = np.full(shape, AMBIENT), np.full(shape, steel.MAX_TEMPERATURE)
    fails_cold = reserve(cold) < 0
    for _ in range(17):
        middle = (cold + hot) / 2
        holds = reserve(middle) >= 0
        cold, hot = np.where(holds, middle, cold), np.where(holds, hot, middle)
    return floats(np.where(fails_cold, AMBIENT, np.where(hot == steel.MAX_TEMPERATURE, hot, (cold + hot) / 2)))
