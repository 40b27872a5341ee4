"""A frame's lean and its members' bows. Each goes the way that the loads already move it, so that none relieves them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.structure.frame import Frame, Member, Vector
from firefrag.structure.loading import Loading

from .first_order import FirstOrder, MemberState
from .spans import Span, continuous_lines
from .tables import DEFAULT_BOW

# A deflection below this share of the length is a rounding error, and has no direction.
_UNBENT = 1e-10


@dataclass(frozen=True)
class ImperfectFrame:
    """A frame and its loads as they are analysed, and the first-order state of each member by its name."""

    frame: Frame
    loading: Loading
    states: Mapping[str, MemberState]


def make_imperfect(
    frame: Frame, loading: Loading, spans: Sequence[Span], bows: Mapping[str, float], lean: float, vertical: int
) -> ImperfectFrame:
    """Add the imperfections to a straight frame.

    Args:
        frame: A frame that is no mechanism.
        loading: Its loads.
        spans: Its spans. Each is bowed as a whole.
        bows: The bows that the study gives, as shares of the length, by member's name.
        lean: The sway imperfection, in rad.
        vertical: The position of the coordinate that points up.
    """
    analysis = FirstOrder(frame)
    moves = analysis.solve(analysis.forces(loading))
    leaning = loading
    for axis in range(frame.dimensions):
        if axis != vertical:
            push = _sway_forces(loading, vertical, np.eye(frame.dimensions)[axis])
            forces = analysis.forces(push)
            sways_back = forces @ moves < -_UNBENT * np.abs(forces).sum()
            leaning = _with_loads(leaning, push, -lean if sways_back else lean)
    states = analysis.states(analysis.solve(analysis.forces(leaning)))
    nodes = floats(frame.nodes).copy()
    members: list[Member] = []
    lines = continuous_lines(frame, spans)
    signs = [_bow_signs(lines, axis, states) for axis in range(frame.dimensions - 1)]
    for span in spans:
        name = span.members[0].name
        size = _bow_size(span, bows, states, vertical) * span.length
        bow = size * signs[0][name]
        members += _bowed_members(span, bow)
        for member, share in zip(span.members[1:], span.node_shares[1:-1], strict=True):
            nodes[member.start] += bow * math.sin(math.pi * share) * span.across[0]
        if frame.dimensions == 3:
            leaning = _with_loads(leaning, _bow_forces(span, size * signs[1][name], states), 1.0)
    bowed = replace(frame.with_members(members), nodes=[tuple(node) for node in nodes.tolist()])
    return ImperfectFrame(bowed, leaning, states)


def _sway_forces(loading: Loading, vertical: int, direction: Array) -> Loading:
    """The horizontal forces that stand for a lean of 1 rad (EN 1993-1-1, 5.3.2(7))."""

    def push(load: Vector) -> Vector:
        return tuple((max(-load[vertical], 0.0) * direction).tolist())

    return Loading(
        line_loads={name: push(load) for name, load in loading.line_loads.items()},
        point_loads=[(place, push(load)) for place, load in loading.point_loads],
    )


def _bow_forces(span: Span, size: float, states: Mapping[str, MemberState]) -> Loading:
    """The forces that stand for a bow of `size` m in local z, where a Member can have none (EN 1993-1-1, Figure 5.4)."""
    force = max(states[member.name].compression * member.section.area for member in span.members)
    direction = span.across[1]
    line_load = 8 * max(force, 0.0) * size / span.length**2 * direction
    reaction = tuple((-line_load * span.length / 2).tolist())
    return Loading(
        line_loads={member.name: tuple(line_load.tolist()) for member in span.members},
        point_loads=[(span.places[0], reaction), (span.places[-1], reaction)],
    )


def _with_loads(loading: Loading, further: Loading, factor: float) -> Loading:
    line_loads = dict(loading.line_loads)
    point_loads = dict(loading.point_loads)
    for name, load in further.line_loads.items():
        line_loads[name] = _sum(line_loads.get(name), load, factor)
    for place, load in further.point_loads:
        point_loads[place] = _sum(point_loads.get(place), load, factor)
    return Loading(line_loads, list(point_loads.items()))


def _sum(load: Vector | None, further: Vector, factor: float) -> Vector:
    return tuple((floats(load or 0.0) + factor * floats(further)).tolist())


def _bow_size(span: Span, bows: Mapping[str, float], states: Mapping[str, MemberState], vertical: int) -> float:
    if given := [bows[member.name] for member in span.members if member.name in bows]:
        return max(given, key=abs)
    is_horizontal = abs(span.along[vertical]) < 1e-6
    is_strut = any(states[member.name].is_strut for member in span.members)
    return 0.0 if is_horizontal and not is_strut else DEFAULT_BOW


def _bow_signs(lines: Sequence[Sequence[Span]], axis: int, states: Mapping[str, MemberState]) -> dict[str, float]:
    """The sign of each span's bow along one of its `across`, by the name of its first member.

    A compressed line buckles in an S over its joints, so its bows alternate. Of the two ways to do that, it takes the
    one in which the loads bend it. If they do not, its first span is bowed downwards, or to the right.
    """
    signs: dict[str, float] = {}
    for line in lines:
        for is_compressed, stretch in groupby(line, key=lambda span: states[span.members[0].name].compression > 0):
            spans = list(stretch)
            for together in [spans] if is_compressed else [[span] for span in spans]:
                turns = [(-1.0) ** place for place in range(len(together))]
                bend = sum(turn * _bend(span, axis, states) for turn, span in zip(turns, together, strict=True))
                first = 1.0 if bend > _UNBENT else -1.0
                signs |= {span.members[0].name: first * turn for turn, span in zip(turns, together, strict=True)}
    return signs


def _bend(span: Span, axis: int, states: Mapping[str, MemberState]) -> float:
    """How far the loads bend a span from its chord on average, as a share of its length."""
    direction = span.across[axis]
    moves = floats([states[member.name].moves @ direction for member in span.members])
    shares = span.node_shares
    middles = (shares[:-1] + shares[1:]) / 2
    offsets = moves[:, 1] - (moves[0, 0] + middles * (moves[-1, 2] - moves[0, 0]))
    return float(offsets @ np.diff(shares)) / span.length


def _bowed_members(span: Span, bow: float) -> list[Member]:
    """Give each member the part of the span's half sine of `bow` m that lies between its own ends."""
    shares = span.node_shares
    bowed = []
    for member, start, end in zip(span.members, shares[:-1], shares[1:], strict=True):
        rise = math.sin(math.pi * (start + end) / 2) - (math.sin(math.pi * start) + math.sin(math.pi * end)) / 2
        bowed.append(replace(member, bow=float(bow * rise / ((end - start) * span.length))))
    return bowed
