"""From a study's tables and one scenario's inputs to a straight frame and its loads, in SI units."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.constants import GRAVITY
from firefrag.errors import InputError
from firefrag.physics.steel import DENSITY
from firefrag.structure.frame import FREEDOMS, Frame, Member, Slab, Steel, Vector
from firefrag.structure.loading import Loading
from firefrag.structure.mechanisms import find_mechanism
from firefrag.structure.sections import Section
from firefrag.study.expressions import Number, out_of_range, value_of

from .tables import FrameLoads, FrameMember, FrameSteel, Support

SHORTEST_MEMBER = 0.05
LONGEST_MEMBER = 200.0
# A member is steep if it rises by more than this share of its length, which is at 45°.
STEEP = math.sqrt(0.5) + 1e-9


class ImpossibleFrameError(InputError):
    """These inputs give no frame. The `cause` holds nothing of the single scenario, so that such ones can be counted."""

    def __init__(self, cause: str, mend: str = "") -> None:
        super().__init__(f"{cause}. {mend}".strip())
        self.cause = cause


@dataclass(frozen=True)
class DescribedMember:
    """A member's table, with its section looked up and its number of elements settled."""

    name: str
    table: FrameMember
    section: Section
    elements: int


@dataclass(frozen=True)
class FrameDescription:
    """All that a study says of its frame. Nodes and members are in the file's order, which gives them their numbers.

    Attributes:
        vertical: The position of the coordinate that points up.
    """

    steel: FrameSteel
    node_names: Sequence[str]
    coordinates: Sequence[Sequence[Number]]
    supports: Mapping[str, Support]
    members: Sequence[DescribedMember]
    loads: FrameLoads
    vertical: int

    @property
    def dimensions(self) -> int:
        return len(self.coordinates[0])

    def points(self, inputs: Mapping[str, Any]) -> dict[str, Array]:
        """The coordinates in m of each node, by its name."""
        return {name: _vector(point, inputs) for name, point in zip(self.node_names, self.coordinates, strict=True)}

    def frame(self, inputs: Mapping[str, Any]) -> Frame:
        """Build the frame without imperfections. Its masses are those of the steel and of the loads' weight.

        Raises:
            ImpossibleFrameError: If a number leaves its range, or the members' geometry is impossible.
        """
        self._check_ranges(inputs)
        points = self.points(inputs)
        epsilon = self.steel.epsilon
        steel = Steel(
            yield_strength=1e6 * _number(self.steel.yield_strength_mpa, inputs),
            modulus=1e6 * _number(self.steel.modulus_mpa, inputs),
            epsilon=None if epsilon is None else _number(epsilon, inputs),
        )
        freedoms = FREEDOMS[self.dimensions]
        kinds = {"pinned": freedoms[: self.dimensions], "fixed": freedoms}
        return Frame(
            nodes=[tuple(point.tolist()) for point in points.values()],
            members=[self._member(member, points, steel, inputs) for member in self.members],
            supports={
                self.node_names.index(name): kinds[held] if isinstance(held, str) else tuple(dict.fromkeys(held))
                for name, held in self.supports.items()
            },
            masses={
                self.node_names.index(name): self._mass(load, inputs) for name, load in self.loads.point_kn.items()
            },
        )

    def loading(self, inputs: Mapping[str, Any]) -> Loading:
        """The loads in N and N/m, with the weight of the steel unless the study leaves that out."""
        line_loads: dict[str, Vector] = {}
        for member in self.members:
            load = 1e3 * _vector(self.loads.line_kn_m.get(member.name, [0.0] * self.dimensions), inputs)
            if self.loads.self_weight:
                load[self.vertical] -= GRAVITY * DENSITY * member.section.area
            if load.any():
                line_loads[member.name] = tuple(load.tolist())
        point_loads = [
            (self.node_names.index(name), tuple((1e3 * _vector(load, inputs)).tolist()))
            for name, load in self.loads.point_kn.items()
        ]
        return Loading(line_loads, point_loads)

    def refuse_mechanism(self, frame: Frame) -> None:
        """Raise ImpossibleFrameError if the frame can move without straining a member."""
        if found := find_mechanism(frame):
            raise ImpossibleFrameError(
                f'the frame is a mechanism: nothing resists "{found.freedom}" at node "{self.node_names[found.node]}"',
                "Hold a further freedom in [supports], add a member, or remove a release.",
            )

    def _check_ranges(self, inputs: Mapping[str, Any]) -> None:
        tables = {
            "steel": self.steel,
            "nodes": dict(zip(self.node_names, self.coordinates, strict=True)),
            "members": {member.name: member.table for member in self.members},
            "loads": self.loads,
        }
        for key, table in tables.items():
            if faults := out_of_range(table, key, inputs):
                raise ImpossibleFrameError(faults[0][1], "Check its unit, and the inputs that it names.")

    def _member(
        self, member: DescribedMember, points: Mapping[str, Array], steel: Steel, inputs: Mapping[str, Any]
    ) -> Member:
        table = member.table
        run = points[table.end] - points[table.start]
        length = math.hypot(*run)
        if not SHORTEST_MEMBER <= length <= LONGEST_MEMBER:
            raise ImpossibleFrameError(
                f"members.{member.name} is not from {SHORTEST_MEMBER:g} to {LONGEST_MEMBER:g} m long",
                "Check its nodes, whose coordinates are in m.",
            )
        along = run / length
        is_steep = abs(along[self.vertical]) > STEEP
        if table.slab and is_steep:
            raise ImpossibleFrameError(f"members.{member.name} is too steep for a slab", "The limit is 45°.")
        ends = [(table.start, "from" in table.releases), (table.end, "to" in table.releases)]
        # Beams run to the right and columns upwards, however they were drawn. That puts a slab on top.
        level = np.delete(along, self.vertical)
        if (along[self.vertical] if is_steep else level[np.abs(level) > 1e-6][0]) < 0:
            ends.reverse()
        (start, start_is_hinged), (end, end_is_hinged) = ends
        carried = self.loads.line_kn_m.get(member.name)
        return Member(
            name=member.name,
            start=self.node_names.index(start),
            end=self.node_names.index(end),
            section=member.section,
            steel=steel,
            elements=member.elements,
            axis=table.axis,
            releases=(start_is_hinged, end_is_hinged),
            mass=DENSITY * member.section.area + (self._mass(carried, inputs) if carried else 0.0),
            slab=_slab(table, inputs),
            up=self._local_y(member, along),
        )

    def _local_y(self, member: DescribedMember, along: Array) -> Vector:
        if self.dimensions == 2:
            return (0.0, 0.0, 1.0)
        if member.table.local_y is None:
            axis = 0 if abs(along[self.vertical]) > 0.999 else self.vertical
            return tuple(np.eye(3)[axis].tolist())
        if np.linalg.norm(np.cross(along, member.table.local_y)) < 1e-3:
            raise ImpossibleFrameError(f"members.{member.name}.local_y does not point across the member")
        return tuple(member.table.local_y)

    def _mass(self, load: Sequence[Number], inputs: Mapping[str, Any]) -> float:
        """The mass in kg, or in kg/m, whose weight is the vertical part of a load in kN, or in kN/m."""
        return 1e3 * abs(_number(load[self.vertical], inputs)) / GRAVITY


def _slab(member: FrameMember, inputs: Mapping[str, Any]) -> Slab | None:
    if member.slab is None:
        return None
    return Slab(
        width=_number(member.slab.width_m, inputs),
        thickness=_number(member.slab.thickness_mm, inputs) / 1000,
        strength=1e6 * _number(member.slab.strength_mpa, inputs),
    )


def _number(number: Number, inputs: Mapping[str, Any]) -> float:
    return float(value_of(number, inputs))


def _vector(numbers: Sequence[Number], inputs: Mapping[str, Any]) -> Array:
    return floats([_number(number, inputs) for number in numbers])
