"""The beams and columns of a frame. One that is divided at a load or at a change of section is still one span."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.structure.frame import Frame, Member
from firefrag.structure.loading import Place

# Members are in line if the cosine of the angle between them is above this, which is about 0.25°.
_IN_LINE = 1 - 1e-5


@dataclass(frozen=True)
class Span:
    """Members in line, rigidly joined at nodes that have no support and no other member.

    Attributes:
        members: The members, from the span's start to its end.
        length: The length in m.
        along: The unit vector from its start to its end.
        across: The unit vector of its local y, and in 3D that of its local z.
        places: Its nodes and the quarter points of its members, in order.
        shares: How far along the span each place is, from 0 to 1.
        root: Of a cantilever, the position in `places` of the end that is held: 0 or -1.
    """

    members: Sequence[Member]
    length: float
    along: Array
    across: Sequence[Array]
    places: Sequence[Place]
    shares: Array
    root: int | None

    def has_any_of(self, names: Collection[str]) -> bool:
        return any(member.name in names for member in self.members)

    @property
    def depths(self) -> list[float]:
        """The greatest depth of its section in each direction of `across`, in m. A slab is part of the section."""
        in_plane = max(member.depth + (member.slab.thickness if member.slab else 0.0) for member in self.members)
        out_of_plane = max(member.section.depth + member.section.width - member.depth for member in self.members)
        return [in_plane, out_of_plane][: len(self.across)]

    @property
    def node_shares(self) -> Array:
        """How far along the span its nodes are, the two ends included."""
        return floats([share for place, share in zip(self.places, self.shares, strict=True) if isinstance(place, int)])


def quarter_points(member: Member) -> list[tuple[str, float]]:
    """The three nodes of a member's mesh that are nearest to its quarter points."""
    return [(member.name, round(quarter * member.elements / 4) / member.elements) for quarter in (1, 2, 3)]


def local_axes(frame: Frame, member: Member) -> list[Array]:
    """The unit vector of a member's local y, and in 3D that of its local z."""
    local_y = frame.local_y(member)
    return [local_y] if frame.dimensions == 2 else [local_y, floats(np.cross(frame.direction(member), local_y))]


def find_spans(frame: Frame) -> list[Span]:
    """Divide a frame's members among spans. Members in line must run the same way."""
    meeting = Counter(node for member in frame.members for node in (member.start, member.end))
    starting = {member.start: member for member in frame.members}
    following: dict[str, Member] = {}
    for member in frame.members:
        after = starting.get(member.end)
        if after and meeting[member.end] == 2 and member.end not in frame.supports and _continues(frame, member, after):
            following[member.name] = after
    followers = {member.name for member in following.values()}
    free_ends = {node for node, count in meeting.items() if count == 1 and node not in frame.supports}
    spans = []
    for first in frame.members:
        if first.name in followers:
            continue
        members = [first]
        while members[-1].name in following:
            members.append(following[members[-1].name])
        spans.append(_span(frame, members, free_ends))
    return spans


def _continues(frame: Frame, first: Member, second: Member) -> bool:
    if first.releases[1] or second.releases[0]:
        return False
    is_in_line = frame.direction(first) @ frame.direction(second) > _IN_LINE
    return bool(is_in_line and frame.local_y(first) @ frame.local_y(second) > _IN_LINE)


def _span(frame: Frame, members: Sequence[Member], free_ends: set[int]) -> Span:
    places: list[Place] = [members[0].start]
    distances = [0.0]
    for member in members:
        inner = quarter_points(member)
        start = distances[-1]
        length = frame.length(member)
        places += [*inner, member.end]
        distances += [*(start + share * length for _, share in inner), start + length]
    root = None
    if members[-1].end in free_ends:
        root = 0
    elif members[0].start in free_ends:
        root = -1
    return Span(
        members=members,
        length=distances[-1],
        along=frame.direction(members[0]),
        across=local_axes(frame, members[0]),
        places=places,
        shares=floats(distances) / distances[-1],
        root=root,
    )
