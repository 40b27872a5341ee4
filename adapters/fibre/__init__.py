"""firefrag's own finite-element solver for plane frames, compiled with numba.

1. `model` turns a Frame into arrays, and `actions` turns gravity and each event into a table over time.
2. `steel_laws` and `concrete_law` give a fibre's stress, `section` sums the fibres, and `element` gives a beam's forces.
3. `newmark` finds the equilibrium of one step, with the factorisation in `sparse`.
4. `stepping` chooses the steps and reads the gauges, and `analysis` goes through the events.
"""

from .adapter import FibreSolver

__all__ = ["FibreSolver"]
