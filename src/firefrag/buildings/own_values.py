"""The inputs of a batch of scenarios, from which a study's numbers and expressions take their values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firefrag.arrays import Array, Indices, floats
from firefrag.study.expressions import Number, value_of


@dataclass(frozen=True)
class BatchValues:
    """`inputs` are arrays of shape (count,). Indexing with a key's number or expression gives such an array."""

    inputs: Mapping[str, NDArray[Any]]
    count: int

    def __getitem__(self, number: Number) -> Array:
        return floats(np.broadcast_to(value_of(number, self.inputs), self.count))

    def get(self, number: Number | None, default: float) -> Array:
        """Return the values of a key that may be left out."""
        return self[default if number is None else number]

    def take(self, rows: Indices) -> "BatchValues":
        """Select some of the scenarios."""
        return BatchValues({name: column[rows] for name, column in self.inputs.items()}, len(rows))
