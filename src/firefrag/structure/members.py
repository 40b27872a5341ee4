"""Single members, many at once, for back ends that work on arrays."""

from dataclasses import dataclass

from firefrag.arrays import Array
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
