"""The LDLᵀ factorisation of a sparse symmetric matrix in blocks of 3 × 3, one for each pair of nodes.

The pattern is found once for a mesh, so a factorisation only computes. Its negative pivots tell of a lost stability.
"""

from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from firefrag.arrays import Array, Indices

from .compiling import entry_point, inlined
from .records import Records

Row: TypeAlias = tuple[float, float, float]
Block: TypeAlias = tuple[Row, Row, Row]
_LOWER_ROWS, _LOWER_COLUMNS = np.tril_indices(6)


class Pattern(NamedTuple):
    """The blocks of the lower triangle, column by column, with each column's diagonal block first.

    Attributes:
        starts: The number of each column's first block, and lastly the count of blocks.
        rows: The row of each block.
        targets: The block that each update of the factorisation changes, in their order.
        places: Where each element's lower triangle goes among the blocks' entries, of shape (elements, 21).
    """

    starts: Records
    rows: Records
    targets: Records
    places: Records


def find_pattern(freedoms: Indices, nodes: int) -> tuple[Records, Pattern]:
    """Order the equations for little fill, and find the pattern of the factors.

    Args:
        freedoms: Each element's six freedoms, numbered 3 × node + direction. A held one is 3 × `nodes`.
        nodes: The number of nodes.

    Returns:
        The equation of each freedom, and the pattern. A held freedom keeps its number, and its entries go to one spare
        place after the blocks.
    """
    return _find_pattern(freedoms.astype(np.int64).tobytes(), nodes)


@lru_cache(maxsize=32)
def _find_pattern(packed: bytes, nodes: int) -> tuple[Records, Pattern]:
    freedoms = np.frombuffer(packed, np.int64).reshape(-1, 6)
    is_free = np.maximum(freedoms[:, _LOWER_ROWS], freedoms[:, _LOWER_COLUMNS]) < 3 * nodes
    position = _minimum_degree_order(
        freedoms[:, _LOWER_ROWS][is_free] // 3, freedoms[:, _LOWER_COLUMNS][is_free] // 3, nodes
    )
    equation_of = np.append(3 * position[:, None] + np.arange(3), 3 * nodes)
    equations = equation_of[freedoms]
    row = np.maximum(equations[:, _LOWER_ROWS], equations[:, _LOWER_COLUMNS])
    column = np.minimum(equations[:, _LOWER_ROWS], equations[:, _LOWER_COLUMNS])
    # A block's key rises with its column, and within that with its row.
    entry_keys = column // 3 * nodes + row // 3
    columns = _filled_columns(np.unique(entry_keys[is_free]), nodes)
    keys = np.array([own[0] * nodes + below for own in columns for below in own])
    updated = [left * nodes + below for own in columns for k, left in enumerate(own[1:], 1) for below in own[k:]]
    places = np.where(is_free, 9 * np.searchsorted(keys, entry_keys) + 3 * (row % 3) + column % 3, 9 * len(keys))
    pattern = Pattern(
        starts=np.cumsum([0, *map(len, columns)]).astype(np.uint32),
        rows=(keys % nodes).astype(np.uint32),
        targets=np.searchsorted(keys, updated).astype(np.uint32),
        places=np.ascontiguousarray(places, np.uint32),
    )
    return equation_of.astype(np.uint32), pattern


def _minimum_degree_order(first: Indices, second: Indices, nodes: int) -> Indices:
    """Each node's position in the elimination. SciPy offers this ordering only through SuperLU, on any matrix like ours."""
    diagonal = np.arange(nodes)
    values = np.append(np.full(2 * len(first), -1.0), np.full(nodes, 1e9))
    graph = coo_array((values, (np.r_[first, second, diagonal], np.r_[second, first, diagonal])), shape=(nodes, nodes))
    order = splu(graph.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).perm_c
    return np.asarray(order, np.intp)


def _filled_columns(keys: Indices, nodes: int) -> list[list[int]]:
    """The rows of each column of the factors. A column's rows fill into the column of the first of them."""
    rows = [{column} for column in range(nodes)]
    for key in keys.tolist():
        rows[key // nodes].add(key % nodes)
    columns = []
    for own in rows:
        columns.append(sorted(own))
        if below := columns[-1][1:]:
            rows[below[0]].update(below)
    return columns


@entry_point
def factorise(pattern: Pattern, matrix: Array) -> int:
    """Replace a matrix by L below its diagonal and by the inverse of D on it. Return the number of negative pivots."""
    negative_pivots = 0
    update = 0
    for column in range(len(pattern.starts) - 1):
        diagonal = pattern.starts[column]
        end = pattern.starts[column + 1]
        inverse, negatives = _invert(_read(matrix, diagonal))
        negative_pivots += negatives
        _write(matrix, diagonal, inverse)
        for left in range(np.uint32(diagonal + 1), end):
            factor = _times_transpose(_read(matrix, left), inverse)
            for below in range(left, end):
                _subtract(matrix, pattern.targets[update], _times_transpose(_read(matrix, below), factor))
                update += 1
            _write(matrix, left, factor)
    return negative_pivots


@entry_point
def solve(pattern: Pattern, factors: Array, vector: Array) -> None:
    """Replace a right-hand side by the solution."""
    nodes = len(pattern.starts) - 1
    for column in range(nodes):
        diagonal = pattern.starts[column]
        known = _read_row(vector, 3 * column)
        for block in range(np.uint32(diagonal + 1), pattern.starts[column + 1]):
            _subtract_row(vector, 3 * pattern.rows[block], _apply(_read(factors, block), known))
        _write_row(vector, 3 * column, _apply(_read(factors, diagonal), known))
    for column in range(nodes - 1, -1, -1):
        x, y, z = _read_row(vector, 3 * column)
        for block in range(np.uint32(pattern.starts[column] + 1), pattern.starts[column + 1]):
            first, second, third = _read(factors, block)
            known = _read_row(vector, 3 * pattern.rows[block])
            x -= _dot((first[0], second[0], third[0]), known)
            y -= _dot((first[1], second[1], third[1]), known)
            z -= _dot((first[2], second[2], third[2]), known)
        _write_row(vector, 3 * column, (x, y, z))


@inlined
def _invert(block: Block) -> tuple[Block, int]:
    """The inverse of a symmetric block, from its lower triangle, and the number of its negative pivots."""
    first = 1 / block[0][0]
    l10 = block[1][0] * first
    l20 = block[2][0] * first
    second = 1 / (block[1][1] - l10 * block[1][0])
    coupling = block[2][1] - l20 * block[1][0]
    l21 = coupling * second
    third = 1 / (block[2][2] - l20 * block[2][0] - l21 * coupling)
    corner = l10 * l21 - l20
    i10 = -l10 * second - l21 * corner * third
    inverse = (
        (first + l10 * l10 * second + corner * corner * third, i10, corner * third),
        (i10, second + l21 * l21 * third, -l21 * third),
        (corner * third, -l21 * third, third),
    )
    return inverse, int(first < 0) + int(second < 0) + int(third < 0)


# Blocks are handled as tuples, which the compiler keeps in registers. Unsigned indices spare it a test for negative ones.


@inlined
def _dot(first: Row, second: Row) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@inlined
def _apply(block: Block, vector: Row) -> Row:
    return _dot(block[0], vector), _dot(block[1], vector), _dot(block[2], vector)


@inlined
def _times_transpose(first: Block, second: Block) -> Block:
    return _apply(second, first[0]), _apply(second, first[1]), _apply(second, first[2])


@inlined
def _read_row(values: Array, start: int) -> Row:
    return values[np.uint64(start)], values[np.uint64(start + 1)], values[np.uint64(start + 2)]


@inlined
def _write_row(values: Array, start: int, row: Row) -> None:
    values[np.uint64(start)] = row[0]
    values[np.uint64(start + 1)] = row[1]
    values[np.uint64(start + 2)] = row[2]


@inlined
def _subtract_row(values: Array, start: int, row: Row) -> None:
    old = _read_row(values, start)
    _write_row(values, start, (old[0] - row[0], old[1] - row[1], old[2] - row[2]))


@inlined
def _read(matrix: Array, block: int) -> Block:
    return _read_row(matrix, 9 * block), _read_row(matrix, 9 * block + 3), _read_row(matrix, 9 * block + 6)


@inlined
def _write(matrix: Array, block: int, values: Block) -> None:
    _write_row(matrix, 9 * block, values[0])
    _write_row(matrix, 9 * block + 3, values[1])
    _write_row(matrix, 9 * block + 6, values[2])


@inlined
def _subtract(matrix: Array, block: int, values: Block) -> None:
    _subtract_row(matrix, 9 * block, values[0])
    _subtract_row(matrix, 9 * block + 3, values[1])
    _subtract_row(matrix, 9 * block + 6, values[2])
