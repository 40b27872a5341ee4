"""Single members, many at once, and their critical temperatures by the Eurocodes' simple models."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from firefrag.arrays import Array, Mask, floats
from firefrag.physics import buckling, steel
from firefrag.physics.parametric_fire import AMBIENT
from firefrag.physics.steel import SteelModel


@dataclass(frozen=True)
class Columns:
    """Columns under a constant axial load, in SI units. `epsilon` is the error term of the logistic steel."""

    area: Array
    radius_of_gyration: Array
    buckling_length: Array
    load: Array
    yield_strength: float
    modulus: float
    steel_model: SteelModel
    epsilon: Array

    def critical_temperature(self) -> Array:
        """By EN 1993-1-2, 4.2.3.2."""
        slenderness = buckling.slenderness(
            self.buckling_length, self.radius_of_gyration, self.yield_strength, self.modulus
        )

        def reserve(temperature: Array) -> Array:
            left = steel.retention(self.steel_model, temperature, self.epsilon)
            return buckling.buckling_resistance(self.area, slenderness, self.yield_strength, left) - self.load

        return _failure_temperature(reserve, np.shape(self.load))


@dataclass(frozen=True)
class Beams:
    """Laterally restrained beams in SI units, each with a slab that may have no thickness.

    `moment` is that of a simple span. At the ends of a `continuous` beam, the bare steel takes its share.
    """

    area: Array
    depth: Array
    plastic_modulus: Array
    moment: Array
    slab_width: float
    slab_thickness: float
    slab_strength: float
    yield_strength: float
    steel_model: SteelModel
    epsilon: Array
    continuous: Mask | bool = False

    def critical_temperature(self) -> Array:
        """By the plastic moment of uniformly hot steel and a cold slab (EN 1993-1-2, 4.2.3.3; EN 1994-1-2, Annex E)."""
        crushing = self.slab_width * self.slab_strength

        def reserve(temperature: Array) -> Array:
            strength = self.yield_strength * steel.retention(self.steel_model, temperature, self.epsilon).yield_strength
            pull = self.area * strength
            push = np.minimum(pull, crushing * self.slab_thickness)
            lever = self.depth / 2 + self.slab_thickness - push / (2 * crushing or 1.0)
            # Where the slab is too weak to balance the steel, the rest of the steel bends (EN 1993-1-1, Eq. 6.2).
            own = self.plastic_modulus * strength * (1 - push / np.maximum(pull, 1e-300))
            return floats(push * lever + own + self.continuous * self.plastic_modulus * strength - self.moment)

        return _failure_temperature(reserve, np.shape(self.moment))


def _failure_temperature(reserve: Callable[[Array], Array], shape: tuple[int, ...]) -> Array:
    """Bisect, to 0.005 K, for the temperature at which a falling reserve of strength is spent."""
    cold, hot = np.full(shape, AMBIENT), np.full(shape, steel.MAX_TEMPERATURE)
    fails_cold = reserve(cold) < 0
    for _ in range(17):
        middle = (cold + hot) / 2
        holds = reserve(middle) >= 0
        cold, hot = np.where(holds, middle, cold), np.where(holds, hot, middle)
    return floats(np.where(fails_cold, AMBIENT, np.where(hot == steel.MAX_TEMPERATURE, hot, (cold + hot) / 2)))
