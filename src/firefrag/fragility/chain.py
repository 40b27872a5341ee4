"""The probability of damage in a chain of hazards, each of which may set off the next."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from firefrag.arrays import Array, floats
from firefrag.errors import InputError


def chain_union(damage: Sequence[ArrayLike], triggers: Sequence[ArrayLike]) -> Array:
    """That at least one hazard does the damage.

    `damage` has each hazard's probability of doing it, given that it occurs, and `triggers` the probability that each
    hazard after the first follows the one before. All are taken as independent, and arrays are broadcast.
    """
    own, follows = _checked(damage, triggers)
    total = own[-1]
    for earlier, trigger in zip(own[-2::-1], follows[::-1], strict=True):
        total = earlier + (1 - earlier) * trigger * total
    return floats(total)


def chain_sum(damage: Sequence[ArrayLike], triggers: Sequence[ArrayLike]) -> Array:
    """Marasco et al., Eqs. 1 and 2, capped at 1. It counts twice what two hazards both damage."""
    own, follows = _checked(damage, triggers)
    total = own[-1]
    for earlier, trigger in zip(own[-2::-1], follows[::-1], strict=True):
        total = earlier + trigger * total
    return floats(np.minimum(total, 1))


def _checked(damage: Sequence[ArrayLike], triggers: Sequence[ArrayLike]) -> tuple[list[Array], list[Array]]:
    if len(triggers) != len(damage) - 1:
        raise InputError(
            f"A chain needs a trigger for each hazard but the first: not {len(triggers)} for {len(damage)}."
        )
    own, follows = ([floats(values) for values in given] for given in (damage, triggers))
    if not all(((values >= 0) & (values <= 1)).all() for values in (*own, *follows)):
        raise InputError("Every probability in a chain must be from 0 to 1.")
    return own, follows
