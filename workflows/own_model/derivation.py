"""The order in which a study's derived values can be computed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from firefrag.errors import did_you_mean
from firefrag.study.expressions import CONSTANTS, Expression, Number, expressions_in
from firefrag.study.table import BadKey

MAX_DERIVED = 500


@dataclass(frozen=True)
class Derivation:
    """Derived values in three steps, each in an order in which they can be computed.

    `sources` has, for each, all the inputs and outputs that it rests on.
    """

    of_inputs: list[tuple[str, Number]]
    of_heating: list[tuple[str, Number]]
    of_model: list[tuple[str, Number]]
    sources: Mapping[str, frozenset[str]]

    @classmethod
    def of(cls, derived: Mapping[str, Number], heating: Collection[str], model: Collection[str]) -> "Derivation":
        """Sort derived values by whether they need outputs of the `heating` or of the `model`. A circle raises BadKey."""
        reads = {
            name: number.names if isinstance(number, Expression) else [] for name, number in sorted(derived.items())
        }
        try:
            order = [name for name in TopologicalSorter(reads).static_order() if name in derived]
        except CycleError as error:
            circle = error.args[1][::-1]
            raise BadKey(
                f"derived.{circle[0]}", f"depends on itself: {' needs '.join(circle)}. Break the circle."
            ) from None
        sources: dict[str, frozenset[str]] = {}
        steps: list[list[tuple[str, Number]]] = [[], [], []]
        for name in order:
            sources[name] = frozenset(source for read in reads[name] for source in sources.get(read, [read]))
            step = 2 if sources[name].intersection(model) else 1 if sources[name].intersection(heating) else 0
            steps[step].append((name, derived[name]))
        return cls(steps[0], steps[1], steps[2], sources)


def check_names(setting: Any, key: str, known: Collection[str], unusable: Mapping[str, str]) -> None:
    """Refuse a name in a table's expressions that is not `known`. `unusable` tells why others cannot serve there."""
    for own_key, expression in expressions_in(setting, key):
        for name in expression.names:
            if name in known:
                continue
            if name in unusable:
                raise BadKey(own_key, f'"{name}" {unusable[name]}')
            if name not in CONSTANTS:
                raise BadKey(own_key, f'"{name}" is no input or output. {did_you_mean(name, known)}')
