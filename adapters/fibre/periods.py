"""A frame's longest natural periods, from its factorised static stiffness."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from firefrag.arrays import Array

from .newmark import System
from .sparse import solve

_MODES = 3
_MOST_DENSE = 30


def natural_periods(system: System) -> list[float]:
    """Return up to three periods in s, the longest first. A frame that has no mass, or is not stable, has none."""
    massive = np.flatnonzero(system.mass * (1 - system.padding))
    if not massive.size or system.factors["negative_pivots"][0] or not np.isfinite(system.matrix[:-1]).all():
        return []
    root_mass = np.sqrt(system.mass[massive])

    def flexibility(shape: Array) -> Array:
        """M^½ K⁻¹ M^½, whose eigenvalues are 1/ω²."""
        vector = np.zeros(len(system.mass))
        vector[massive] = root_mass * shape.ravel()
        solve(system.pattern, system.matrix, vector)
        return root_mass * vector[massive]

    size = len(massive)
    if size <= _MOST_DENSE:
        eigenvalues = np.linalg.eigvalsh([flexibility(unit) for unit in np.eye(size)])
    else:
        operator = LinearOperator((size, size), matvec=flexibility, dtype=float)
        # This start has a part in every mode, and is the same in every run.
        start = root_mass * (1 + np.sin(np.arange(size) ** 2))
        eigenvalues = eigsh(operator, k=_MODES, v0=start, return_eigenvectors=False)
    longest = sorted(eigenvalues[eigenvalues > 0], reverse=True)[:_MODES]
    # Rounding keeps the last bits of a linear-algebra library out of the damping, and so out of the results.
    return [float(f"{2 * math.pi * math.sqrt(value):.7g}") for value in longest]
