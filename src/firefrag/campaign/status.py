"""How a scenario ended."""

from enum import IntEnum


class Status(IntEnum):
    """The numbers are those in the store, and never change."""

    pending = 0
    ok = 1
    collapsed = 2
    not_converged = 3
    solver_error = 4
    timed_out = 5
    excluded = 6


# Results that a fit can use. Collapse exceeds every limit state.
USABLE = (Status.ok, Status.collapsed)
# Numerical failures: they say nothing about the structure.
FAILED = (Status.not_converged, Status.solver_error, Status.timed_out)
