"""The array types of the library."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.integer[Any]]


def floats(values: ArrayLike) -> Array:
    """The values as a double-precision array."""
    return np.asarray(values, dtype=np.float64)
