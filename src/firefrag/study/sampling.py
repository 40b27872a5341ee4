"""Random draws that depend on the seed, the variable's name, the grid point and the sample's index alone.

No generator has a state. Each uniform number is a hash of those four, so any scenario can be drawn on any worker,
in any order, and a design can be extended without changing what it already holds.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from firefrag.arrays import Array, Indices, floats
from firefrag.errors import CampaignError
from firefrag.study.model import Method
from firefrag.study.variables import SOBOL_DIMENSIONS

Words = NDArray[np.uint64]
U = np.uint64
# Two variables, and the correlation of their normal scores.
CorrelatedPair = tuple[str, str, float]

# The first 5, 10, 20, 100, 200, 1000, 2000, ... samples each form an exact Latin hypercube.
_RADICES = (5, 2, 2, 5, 2, 5, 2, 5, 2, 5, 2, 5, 2, 5)
_SOBOL_BITS = 32
_RESERVED_DIMENSIONS = 100


def stream(seed: int, *identity: Any) -> int:
    """The 64-bit key of one series of draws."""
    text = json.dumps([seed, *identity], sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")


def sobol_dimension(name: str) -> int:
    """The dimension of a variable that names none. It follows from the name, so other variables cannot shift it."""
    return _RESERVED_DIMENSIONS + 1 + stream(0, name) % (SOBOL_DIMENSIONS - _RESERVED_DIMENSIONS)


def variable_stream(seed: int, name: str, labels: Mapping[str, Any]) -> int:
    """The key of one variable's draws at one point of the grid."""
    return stream(seed, name, dict(labels))


def uniforms(method: Method, streams: Words, indices: Indices, dimension: int = 1) -> Array:
    """One number in (0, 1) for each pair of stream and sample index. `dimension` matters to Sobol sampling only."""
    words = indices.astype(np.uint64)
    if method == "monte_carlo":
        return floats(_monte_carlo(streams, words))
    if method == "latin_hypercube":
        return floats(_latin_hypercube(streams, words))
    return floats(_sobol(streams, words, _direction_numbers(dimension)))


def correlation_matrix(names: Sequence[str], pairs: Sequence[CorrelatedPair]) -> Array:
    """The matrix of these variables, in their order. Pairs that are not listed have no correlation."""
    matrix = np.eye(len(names))
    place = {name: number for number, name in enumerate(names)}
    for first, second, coefficient in pairs:
        matrix[place[first], place[second]] = matrix[place[second], place[first]] = coefficient
    return matrix


def correlated(independent: Mapping[str, Array], pairs: Sequence[CorrelatedPair]) -> dict[str, Array]:
    """Join the uniform numbers of the variables that the `pairs` name by a Gaussian copula.

    The first of them by name keeps its numbers.
    """
    from scipy import special

    names = sorted({name for first, second, _ in pairs for name in (first, second)})
    scores = [special.ndtri(independent[name]) for name in names]
    factors = np.linalg.cholesky(correlation_matrix(names, pairs))
    joined = {}
    for name, weights in list(zip(names, factors, strict=True))[1:]:
        # A plain sum, since the last bits of a matrix product could depend on the size of the batch.
        score = sum(weight * own for weight, own in zip(weights, scores, strict=True) if weight)
        joined[name] = floats(np.clip(special.ndtr(score), 2.0**-53, 1 - 2.0**-53))
    return joined


@lru_cache(maxsize=256)
def _direction_numbers(dimension: int) -> Words:
    """The direction numbers of one dimension of Sobol's sequence, recovered from SciPy's points.

    The points come in Gray code order, so points 2**k - 1 and 2**k differ, bit for bit, by direction number k.
    """
    from scipy.stats import qmc

    engine = qmc.Sobol(dimension, scramble=False, bits=_SOBOL_BITS)
    directions = []
    for bit in range(_SOBOL_BITS):
        # `fast_forward` visits every point on the way, which would take hours. A jump keeps the difference of neighbours.
        engine.num_generated = 2**bit - 1
        before, after = engine.random(2)[:, -1] * 2.0**_SOBOL_BITS
        direction = int(before) ^ int(after)
        # Direction number k is an odd multiple of 2**-(k + 1). It would not be if the engine ignored the jump.
        lowest_bit = 2 ** (_SOBOL_BITS - 1 - bit)
        if direction % (2 * lowest_bit) != lowest_bit:
            raise CampaignError(
                "This version of SciPy does not give Sobol's sequence as firefrag expects. "
                "Upgrade firefrag, or choose another sampling.method."
            )
        directions.append(direction)
    return np.array(directions, dtype=np.uint64)


@njit(cache=True)
def _hash(key: np.uint64, counter: np.uint64) -> np.uint64:
    """The SplitMix64 generator of Steele, Lea and Flood (2014), read at any position."""
    z = key + (counter + U(1)) * U(0x9E3779B97F4A7C15)
    z = (z ^ (z >> U(30))) * U(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> U(27))) * U(0x94D049BB133111EB)
    return z ^ (z >> U(31))


@njit(cache=True)
def _unit(word: np.uint64, bits: int) -> float:
    return (float(word >> U(64 - bits)) + 0.5) / 2.0**bits


@njit(cache=True, nogil=True)
def _monte_carlo(streams: Words, indices: Words) -> Array:
    draws = np.empty(len(indices))
    for i in range(len(indices)):
        draws[i] = _unit(_hash(streams[i], indices[i]), 52)
    return draws


@njit(cache=True)
def _permuted(digit: np.uint64, radix: np.uint64, word: np.uint64) -> np.uint64:
    """Where a random affine map sends a digit. The radix is prime, so any two digits land independently."""
    slope = U(1) + ((word >> U(32)) * (radix - U(1)) >> U(32))
    shift = (word & U(0xFFFFFFFF)) * radix >> U(32)
    return (slope * digit + shift) % radix


@njit(cache=True, nogil=True)
def _latin_hypercube(streams: Words, indices: Words) -> Array:
    """A scrambled van der Corput sequence for each variable, paired at random (after Burley, 2020)."""
    draws = np.empty(len(indices))
    for i in range(len(indices)):
        rest = indices[i]
        cell = _hash(streams[i], U(0))
        width = 1.0
        position = 0.0
        for level in range(len(_RADICES)):
            radix = U(_RADICES[level])
            rest, digit = rest // radix, rest % radix
            # Shuffling within aligned blocks of indices pairs the variables, and keeps each block Latin.
            digit = _permuted(digit, radix, _hash(_hash(streams[i], U(level + 1)), rest))
            width /= float(radix)
            position += float(_permuted(digit, radix, cell)) * width
            cell = _hash(cell, digit)
        draws[i] = position + width * _unit(cell, 24)
    return draws


@njit(cache=True, nogil=True)
def _sobol(streams: Words, indices: Words, directions: Words) -> Array:
    """One dimension of Sobol's sequence, with Owen's nested scrambling."""
    draws = np.empty(len(indices))
    for i in range(len(indices)):
        point = U(0)
        scrambled = U(0)
        node = _hash(streams[i], U(0))
        for bit in range(_SOBOL_BITS):
            point ^= directions[bit] * ((indices[i] >> U(bit)) & U(1))
        for bit in range(_SOBOL_BITS - 1, -1, -1):
            digit = (point >> U(bit)) & U(1)
            scrambled = (scrambled << U(1)) | (digit ^ (node >> U(63)))
            node = _hash(node, digit)
        draws[i] = (float(scrambled) + _unit(node, 20)) / 2.0**_SOBOL_BITS
    return draws
