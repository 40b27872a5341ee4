"""A frame of beams and columns, in SI units. In 2D, y is up; in 3D, z is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.errors import InputError
from firefrag.physics import steel
from firefrag.structure.sections import Axis, Section

Vector = tuple[float, ...]
FREEDOMS = {2: ("x", "y", "rz"), 3: ("x", "y", "z", "rx", "ry", "rz")}


@dataclass(frozen=True)
class Steel:
    """With an `epsilon` it is the logistic steel; `logistic_modulus` tells whether that governs the modulus too.

    A solver that has only the Eurocode's steel takes it scaled, to agree with this one at `matched_at` °C.
    """

    yield_strength: float
    modulus: float = 210e9
    epsilon: float | None = None
    logistic_modulus: bool = True
    matched_at: float = 550.0

    def as_eurocode(self) -> "Steel":
        if self.epsilon is None:
            return self
        at = min(self.matched_at, 1000.0)
        ours, theirs = steel.logistic_retention(at, self.epsilon), steel.eurocode_retention(at)
        stiffer = float(ours.modulus / theirs.modulus) if self.logistic_modulus else 1.0
        return Steel(self.yield_strength * float(ours.yield_strength / theirs.yield_strength), self.modulus * stiffer)


@dataclass(frozen=True)
class Slab:
    """Concrete on a beam's top flange, fully connected to it."""

    width: float
    thickness: float
    strength: float


@dataclass(frozen=True)
class Member:
    """It runs between two of the frame's nodes, and bends in its local y.

    In 2D, local y is the member's axis turned anticlockwise; in 3D it points towards `up`. The section's depth lies along
    local y, unless `axis` is "weak". `releases` hinge its ends. `bow` is a half-sine imperfection in local y, as a share
    of the length. `mass` is per metre, the member's own included. An `elastic` member stays cold and never yields.
    """

    name: str
    start: int
    end: int
    section: Section
    steel: Steel
    elements: int = 8
    axis: Axis = "strong"
    releases: tuple[bool, bool] = (False, False)
    bow: float = 0.0
    mass: float | None = None
    slab: Slab | None = None
    up: Vector = (0.0, 0.0, 1.0)
    elastic: bool = False

    @property
    def depth(self) -> float:
        """Of the steel, along local y."""
        return self.section.depth if self.axis == "strong" else self.section.width

    @property
    def mass_per_length(self) -> float:
        return steel.DENSITY * self.section.area if self.mass is None else self.mass


@dataclass(frozen=True)
class Tie:
    """The `follower` node moves with the `leader` in one freedom."""

    leader: int
    follower: int
    freedom: str = "x"


@dataclass(frozen=True)
class Frame:
    """Nodes count from 0. `supports` names the held freedoms of FREEDOMS; `masses` are in kg."""

    nodes: Sequence[Vector]
    members: Sequence[Member]
    supports: Mapping[int, Sequence[str]]
    ties: Sequence[Tie] = ()
    masses: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if {len(node) for node in self.nodes} not in ({2}, {3}):
            raise InputError("A frame's nodes must all have two coordinates, or all three.")
        if len(self._by_name) < len(self.members):
            raise InputError("Two members of the frame have the same name.")
        named = [node for m in self.members for node in (m.start, m.end)] + [*self.supports, *self.masses]
        if stray := [node for node in named if not 0 <= node < len(self.nodes)]:
            raise InputError(f"The frame has no node {stray[0]}.")
        used = {freedom for held in self.supports.values() for freedom in held} | {tie.freedom for tie in self.ties}
        if unknown := used - set(self.freedoms):
            raise InputError(f'Unknown freedom "{min(unknown)}". Choose from: {", ".join(self.freedoms)}.')
        for member in self.members:
            self._check(member)

    def _check(self, member: Member) -> None:
        if self.length(member) == 0 or member.elements < 1:
            raise InputError(f'Member "{member.name}" has no length, or no elements.')
        if self.dimensions == 3 and np.linalg.norm(np.cross(self.direction(member), member.up)) < 1e-6:
            raise InputError(f'Member "{member.name}" runs along its own "up". Give the direction of its depth.')
        if member.slab and (member.axis == "weak" or member.section.shape == "tube"):
            raise InputError(
                f'Member "{member.name}" has a slab, so it must bend about its strong axis and have a flat top.'
            )

    @property
    def dimensions(self) -> int:
        return len(self.nodes[0])

    @property
    def freedoms(self) -> tuple[str, ...]:
        return FREEDOMS[self.dimensions]

    def member(self, name: str) -> Member:
        if name not in self._by_name:
            raise InputError(f'The frame has no member "{name}".')
        return self._by_name[name]

    def length(self, member: Member) -> float:
        return math.dist(self.nodes[member.start], self.nodes[member.end])

    def direction(self, member: Member) -> Array:
        return (floats(self.nodes[member.end]) - self.nodes[member.start]) / self.length(member)

    def local_y(self, member: Member) -> Array:
        along = self.direction(member)
        if self.dimensions == 2:
            return floats([-along[1], along[0]])
        across = floats(member.up) - along * (along @ member.up)
        return floats(across / np.linalg.norm(across))

    @cached_property
    def _by_name(self) -> dict[str, Member]:
        return {member.name: member for member in self.members}


class Joints:
    """Numbers a frame's nodes by their coordinates, as it is built."""

    def __init__(self) -> None:
        self._numbers: dict[Vector, int] = {}

    def __call__(self, *coordinates: float) -> int:
        return self._numbers.setdefault(tuple(round(float(c), 6) for c in coordinates), len(self._numbers))

    @property
    def nodes(self) -> list[Vector]:
        return list(self._numbers)
