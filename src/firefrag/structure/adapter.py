"""The protocol between workflows, which say what is analysed, and back ends, which know how."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from firefrag.arrays import Array
from firefrag.structure.members import Columns
from firefrag.study.model import Solver


@dataclass(frozen=True)
class Availability:
    """`version` is all that identifies the solver's behaviour. `problem` says why it cannot run, and how to get it."""

    version: str = ""
    problem: str | None = None


class Adapter(Protocol):
    """A back end, registered under the entry point group `firefrag.adapters`.

    What it can do is told by the further protocols that it implements. It is sent to workers, so it must pickle.
    """

    def __init__(self, solver: Solver) -> None: ...

    def availability(self) -> Availability:
        """Whether it can run here. It must not raise for a solver that is merely missing."""
        ...

    def self_test(self) -> str:
        """Run a small case with a known answer and describe the outcome. Raises FirefragError if that is wrong."""
        ...


@runtime_checkable
class MemberAdapter(Protocol):
    """A back end that gives the capacity of many single members at once."""

    def column_critical_temperature(self, columns: Columns) -> Array:
        """The uniform temperature in °C at which each fails: 20 if it fails cold, and at most 1200."""
        ...
