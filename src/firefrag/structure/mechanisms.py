"""Whether a frame can move without bending or stretching any member. That depends on its geometry alone."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, eye_array
from scipy.sparse.linalg import splu

from firefrag.arrays import Array, floats
from firefrag.structure.frame import FREEDOMS, Frame, Tie, Vector

# A unit motion that misfits by less than this is free. A sound chain of a thousand members misfits by ten times as much.
_LEAST_MISFIT = 1e-7
_Link = tuple[int, int, tuple[bool, bool]]


class Mechanism(NamedTuple):
    """The node that moves furthest in a free motion, and the freedom in which it does."""

    node: int
    freedom: str


def find_mechanism(frame: Frame) -> Mechanism | None:
    """Look for a motion of the frame that its supports, its ties and its members as rigid bodies all allow.

    Args:
        frame: A plane or spatial frame.

    Returns:
        Such a motion, or None if the frame is sound.

    Example:
        >>> from firefrag.structure.frame import Member, Steel
        >>> from firefrag.structure.sections import catalogue_section
        >>> post = Member("post", start=0, end=1, section=catalogue_section("HEB240"), steel=Steel(355e6))
        >>> find_mechanism(Frame(nodes=[(0, 0), (0, 4)], members=[post], supports={0: ("x", "y")}))
        Mechanism(node=1, freedom='x')
    """
    return _find(
        nodes=tuple(map(tuple, frame.nodes)),
        links=tuple((m.start, m.end, (m.releases[0], m.releases[1])) for m in frame.members),
        held=tuple((node, freedom) for node, freedoms in frame.supports.items() for freedom in freedoms),
        ties=tuple(frame.ties),
    )


@lru_cache(maxsize=64)
def _find(
    nodes: tuple[Vector, ...], links: tuple[_Link, ...], held: tuple[tuple[int, str], ...], ties: tuple[Tie, ...]
) -> Mechanism | None:
    """The unknowns are the nodes' freedoms, and then each member's rotation. Each condition is a row that must be zero."""
    dimensions = len(nodes[0])
    names = FREEDOMS[dimensions]
    width = len(names)
    turns = width - dimensions
    coordinates = floats(nodes)
    # In units of the longest member, a rotation and the displacement that it brings are of one size.
    coordinates = coordinates / max((np.linalg.norm(coordinates[b] - coordinates[a]) for a, b, _ in links), default=1)
    conditions = [[(width * node + names.index(freedom), 1.0)] for node, freedom in held]
    for tie in ties:
        offset = names.index(tie.freedom)
        conditions.append([(width * tie.leader + offset, 1.0), (width * tie.follower + offset, -1.0)])
    joined = set()
    for number, (start, end, releases) in enumerate(links):
        own = width * len(nodes) + turns * number
        run = coordinates[end] - coordinates[start]
        for axis, levers in enumerate(_levers(run)):
            swing = [(own + turn, -lever) for turn, lever in enumerate(levers)]
            conditions.append([(width * end + axis, 1.0), (width * start + axis, -1.0), *swing])
        for node, is_hinged in zip((start, end), releases, strict=True):
            if not is_hinged:
                joined.add(node)
            # A hinge in space still keeps its member from twisting.
            shared = ([run / np.linalg.norm(run)] if dimensions == 3 else []) if is_hinged else list(np.eye(turns))
            for axis_of_turn in shared:
                joint = [(width * node + dimensions + turn, part) for turn, part in enumerate(axis_of_turn)]
                conditions.append([*joint, *((own + turn, -part) for turn, part in enumerate(axis_of_turn))])
    # Nothing depends on the rotation of a joint at which every member is hinged.
    idle = set(range(len(nodes))) - joined
    conditions += [[(width * node + dimensions + turn, 1.0)] for node in sorted(idle) for turn in range(turns)]
    motion = _free_motion(conditions, width * len(nodes) + turns * len(links))
    if motion is None:
        return None
    sizes = np.abs(motion[: width * len(nodes)]).reshape(-1, width)
    if sizes[:, :dimensions].max() > 1e-6:
        sizes[:, dimensions:] = 0
    node, freedom = divmod(int(sizes.argmax()), width)
    return Mechanism(node, names[freedom])


def _levers(run: Array) -> list[list[float]]:
    """How far a member's end moves along each axis, for a unit rotation about each."""
    if len(run) == 2:
        return [[-run[1]], [run[0]]]
    x, y, z = run
    return [[0.0, z, -y], [-z, 0.0, x], [y, -x, 0.0]]


def _free_motion(conditions: list[list[tuple[int, float]]], unknowns: int) -> Array | None:
    """The unit motion that best meets the conditions, by inverse iteration, if it does meet them."""
    entries = floats([(row, column, value) for row, terms in enumerate(conditions) for column, value in terms])
    rows, columns, values = entries.reshape(-1, 3).T
    misfit = coo_array((values, (rows.astype(int), columns.astype(int))), shape=(len(conditions), unknowns)).tocsr()
    factors = splu((misfit.T @ misfit + _LEAST_MISFIT**2 * eye_array(unknowns)).tocsc())
    motion = 1 + np.sin(np.arange(unknowns) ** 2)
    for _ in range(4):
        motion = factors.solve(motion)
        motion /= np.linalg.norm(motion)
    return floats(motion) if np.linalg.norm(misfit @ motion) < _LEAST_MISFIT else None
