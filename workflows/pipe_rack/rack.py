"""The rack as a Frame. x runs across it, away from the fire; y along it, from its most exposed frame; and z up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from firefrag.constants import ROUNDED_GRAVITY
from firefrag.physics.steel import DENSITY
from firefrag.structure.frame import Frame, Joints, Member, Steel, Vector
from firefrag.structure.loading import Gauge, Loading, Place, deflection
from firefrag.structure.section_table import OwnSection, find_section

from .study import Rack, RackLoads

DRIFT = "drift"


@dataclass(frozen=True)
class Structure:
    """The whole rack in space, or its most exposed frame in a plane. `element` is the greatest length of one, in m."""

    rack: Rack
    loads: RackLoads
    sections: Mapping[str, OwnSection]
    whole: bool
    element: float
    collapse_drift: float

    def build(self) -> tuple[Frame, Loading]:
        return _Builder(self).finish()


class _Builder:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        rack = structure.rack
        self.joints = Joints()
        self.steel = Steel(rack.yield_strength_mpa * 1e6, rack.modulus_mpa * 1e6)
        self.members: list[Member] = []
        self.supports: dict[int, tuple[str, ...]] = {}
        self.line_loads: dict[str, Vector] = {}
        self.point_loads: list[tuple[Place, Vector]] = []
        self.gauges: list[Gauge] = []
        places = (
            [(number - rack.bays // 2) * rack.bay_m for number in range(rack.bays + 1)] if structure.whole else [0.0]
        )
        for number, y in enumerate(places, start=1):
            self._transverse_frame(f" of frame {number}" if structure.whole else "", y)
        for level, z in enumerate(rack.levels_m, start=1):
            for side, x in (("front", 0.0), ("back", rack.width_m)):
                self._longitudinal_beams(f"{side} longitudinal beam at level {level}", x, places, z)

    def finish(self) -> tuple[Frame, Loading]:
        frame = Frame(self.joints.nodes, self.members, self.supports)
        loading = Loading(self.line_loads, self.point_loads, gauges=self.gauges)
        return frame, loading

    def _vector(self, x: float, y: float, z: float) -> Vector:
        return (x, y, z) if self.structure.whole else (x, z)

    def _node(self, x: float, y: float, z: float) -> int:
        return self.joints(*self._vector(x, y, z))

    def _transverse_frame(self, of_frame: str, y: float) -> None:
        rack = self.structure.rack
        loads = self.structure.loads
        limit = self.structure.collapse_drift
        turning = ("rz",) if self.structure.whole else ()
        held = ("x", "y", "z", "rx", "ry", "rz") if rack.base == "fixed" else ("x", "y", "z", *turning)
        for side, x in (("front", 0.0), ("back", rack.width_m)):
            self.supports[self._node(x, y, 0)] = (
                held if self.structure.whole else tuple(name for name in held if name in ("x", "y", "rz"))
            )
            for level, (low, high) in enumerate(pairwise([0.0, *rack.levels_m]), start=1):
                name = f"{side} column {level}{of_frame}"
                ends = (self._node(x, y, low), self._node(x, y, high))
                self._member(name, ends, high - low, rack.columns, up=(-1.0, 0.0, 0.0))
                self.gauges.append(
                    Gauge(
                        f"{DRIFT} of {name}",
                        [(ends[1], "x", 1 / (high - low)), (ends[0], "x", -1 / (high - low))],
                        limit,
                    )
                )
                self._bending_gauge(name, "x", high - low)
        for level, z in enumerate(rack.levels_m, start=1):
            name = f"beam {level}{of_frame}"
            section = rack.transverse_beams[min(level, len(rack.transverse_beams)) - 1]
            self._member(
                name,
                (self._node(0, y, z), self._node(rack.width_m, y, z)),
                rack.width_m,
                section,
                down=loads.pipes_kn_m,
                along=loads.friction_kn_m,
            )
            self._bending_gauge(name, "z" if self.structure.whole else "y", rack.width_m)

    def _longitudinal_beams(self, name: str, x: float, places: list[float], z: float) -> None:
        rack = self.structure.rack
        loads = self.structure.loads
        force = (1000 * loads.point_across_kn, 0.0, -1000 * loads.point_down_kn)
        if not self.structure.whole:
            # The frame takes half of the beam on each side of it.
            share = 1.0 if rack.bays > 1 else 0.5
            weight = (
                ROUNDED_GRAVITY
                * DENSITY
                * find_section(rack.longitudinal_beams, self.structure.sections).area
                * rack.bay_m
            )
            self.point_loads.append((self._node(x, 0, z), (share * force[0], share * (force[2] - weight))))
            return
        # These supports stand for the bracing, which the fire hardly heats.
        self.supports[self._node(x, places[0], z)] = ("y",)
        for bay, (start, end) in enumerate(pairwise(places), start=1):
            self._member(
                f"{name}, bay {bay}",
                (self._node(x, start, z), self._node(x, end, z)),
                end - start,
                rack.longitudinal_beams,
                hinged=True,
            )
            self.point_loads.append(((f"{name}, bay {bay}", 0.5), force))

    def _member(
        self,
        name: str,
        ends: tuple[int, int],
        length: float,
        section: str,
        down: float = 0.0,
        along: float = 0.0,
        *,
        up: Vector = (0.0, 0.0, 1.0),
        hinged: bool = False,
    ) -> None:
        shape = find_section(section, self.structure.sections)
        mass = DENSITY * shape.area + 1000 * down / ROUNDED_GRAVITY
        elements = 2 * math.ceil(length / self.structure.element / 2 - 1e-9)
        self.members.append(
            Member(name, *ends, shape, self.steel, elements, releases=(hinged, hinged), mass=mass, up=up)
        )
        self.line_loads[name] = self._vector(0.0, 1000 * along, -ROUNDED_GRAVITY * mass)

    def _bending_gauge(self, name: str, freedom: str, length: float) -> None:
        self.gauges.append(Gauge(f"deflection of {name}", deflection(name, freedom), length / 10))
