"""A braced frame's members, and its model for a solver. Storeys, bays and lines of columns count from 0."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Literal

from firefrag.physics.ground_motion import GRAVITY
from firefrag.structure.braced import SECTION_KEYS, BracedFrame
from firefrag.structure.frame import Frame, Joints, Member, Steel, Tie
from firefrag.structure.loading import Gauge, Loading
from firefrag.structure.section_table import OwnSection, find_section
from firefrag.structure.sections import Section

Kind = Literal["beam", "column", "brace"]
# A column that leans on the frame: stiff along its axis, and as good as hinged.
_ROD, _ROD_STEEL = Section("leaning rod", "tube", 0.02, 0.02, 0.01, 0.01), Steel(1e12, 1e14)
# An analysis ends as a collapse at these shares of a beam's span and a column's height.
_COLLAPSE_SAG, _COLLAPSE_BOW = 1 / 5, 1 / 15
# Braces yield in the earthquake, and the other members in the fire.
_BRACES_MATCHED_AT, _OTHERS_MATCHED_AT = 20.0, 600.0


@dataclass(frozen=True)
class Part:
    """A beam over a storey, a column, or the pair of braces of a bay. `position` is its bay, or a column's line."""

    kind: Kind
    storey: int
    position: int
    section: Section
    length: float

    @property
    def name(self) -> str:
        return f"{self.kind} {self.position + 1} of storey {self.storey + 1}"

    @property
    def bays(self) -> slice:
        """Those whose fire reaches it."""
        return slice(max(self.position - (self.kind == "column"), 0), self.position + 1)

    @property
    def members(self) -> tuple[str, ...]:
        return (self.name,) if self.kind == "column" else (f"{self.name}, left", f"{self.name}, right")


def drift_gauge(storey: int) -> str:
    return f"drift of storey {storey + 1}"


def acceleration_gauge(storey: int) -> str:
    return f"acceleration over storey {storey + 1}"


def shortening_gauge(column: Part) -> str:
    return f"shortening of {column.name}"


@dataclass(frozen=True)
class BracedModel:
    table: BracedFrame
    sections: Mapping[str, OwnSection]

    def check(self, key: str) -> None:
        """`key` is the frame's table in the study."""
        for own in SECTION_KEYS:
            for name in getattr(self.table, own):
                find_section(name, self.sections, f"{key}.{own}")

    @cached_property
    def parts(self) -> list[Part]:
        t, parts = self.table, []
        for storey, height in enumerate(t.heights_m):
            wanted: list[tuple[Kind, int, str, float]] = []
            for line in range(len(t.bays_m) + 1):
                wanted.append(
                    (
                        "column",
                        line,
                        "braced_columns" if t.is_braced(line) or t.is_braced(line - 1) else "columns",
                        height,
                    )
                )
            for bay, span in enumerate(t.bays_m):
                wanted.append(("beam", bay, "braced_beams" if t.is_braced(bay) else "beams", span))
                if t.is_braced(bay):
                    wanted.append(("brace", bay, "braces", t.brace_length(bay, storey)))
            parts += [
                Part(kind, storey, position, find_section(t.section_name(key, storey), self.sections), length)
                for kind, position, key, length in wanted
            ]
        return parts

    def of_kind(self, kind: Kind, storey: int | None = None) -> list[Part]:
        return [part for part in self.parts if part.kind == kind and storey in (None, part.storey)]

    def steel(self, kind: Kind, epsilon: float | None, increase: float = 1.0, cold: bool = False) -> Steel:
        """With an `epsilon`, of the logistic yield strength. `increase` is a dynamic increase factor."""
        t, is_brace = self.table, kind == "brace"
        strength = 1e6 * increase * (t.brace_yield_strength_mpa if is_brace else t.yield_strength_mpa)
        return Steel(
            strength,
            1e6 * t.modulus_mpa,
            epsilon,
            False,
            _BRACES_MATCHED_AT if is_brace or cold else _OTHERS_MATCHED_AT,
        )

    def column_load(self, column: Part) -> float:
        """From gravity, in N."""
        t = self.table
        return t.floor_load * t.column_width_m * t.carried_length(column.position) * (t.storeys - column.storey)

    def build(
        self, epsilon: float | None, heated: Collection[Part] = (), increase: float = 1.0
    ) -> tuple[Frame, Loading]:
        """Under gravity, with gauges on each storey and on each `heated` beam and column."""
        t, members, gauges = self.table, [], self._storey_gauges()
        for part in self.parts:
            members += self._members(part, self.steel(part.kind, epsilon, increase), part in heated)
            gauges += self._gauges(part) if part in heated else []
        held = ("x", "y", "rz") if t.bases == "fixed" else ("x", "y")
        supports = {self._node(line, 0): held for line in range(len(t.bays_m) + 1)}
        strip = t.floor_load * (t.column_width_m - t.beam_width_m)
        loads = [
            (self._node(c.position, c.storey + 1), strip * t.carried_length(c.position)) for c in self.of_kind("column")
        ]
        # Each braced bay takes its share of the floors' mass and weight at mid-span, from a column that leans there.
        area = t.floor_area_m2 / len(t.braced_bays)
        leaning = t.floor_load * (area - t.column_width_m * sum(t.bays_m) / len(t.braced_bays))
        ties, masses = [], {}
        for bay in t.braced_bays:
            supports[self._leaning(bay, 0)] = ("x", "y")
            for level in range(1, t.storeys + 1):
                below, node = self._leaning(bay, level - 1), self._leaning(bay, level)
                members.append(
                    Member(
                        f"leaning column {bay}, storey {level}",
                        below,
                        node,
                        _ROD,
                        _ROD_STEEL,
                        1,
                        mass=0.0,
                        elastic=True,
                    )
                )
                ties.append(Tie(self._node(bay - 0.5, level), node))
                masses[node] = 1000 * t.weight_kpa * area / GRAVITY
                loads.append((node, leaning))
        line_loads = {
            name: (0.0, -t.floor_load * t.beam_width_m) for beam in self.of_kind("beam") for name in beam.members
        }
        frame = Frame(self._joints.nodes, members, supports, ties, masses)
        return frame, Loading(line_loads, [(node, (0.0, -load)) for node, load in loads], gauges=gauges)

    def floor_nodes(self, storey: int) -> list[int]:
        """Those with the mass of the floor over a storey."""
        return [self._leaning(bay, storey + 1) for bay in self.table.braced_bays]

    @cached_property
    def _joints(self) -> Joints:
        """All are numbered at once, so that no number depends on what was asked for before."""
        t, joints = self.table, Joints()
        for level in range(t.storeys + 1):
            for line in range(0, 2 * len(t.bays_m) + 1, 1 if level else 2):
                joints(*self._place(line / 2, level))
            for bay in t.braced_bays:
                joints(-bay, self._place(0, level)[1])
        return joints

    def _place(self, line: float, level: int) -> tuple[float, float]:
        xs, ys = ([0.0, *accumulate(sizes)] for sizes in (self.table.bays_m, self.table.heights_m))
        return (xs[int(line)] + xs[int(line + 0.5)]) / 2, ys[level]

    def _node(self, line: float, level: int) -> int:
        """Half a line on is the middle of a beam."""
        return self._joints(*self._place(line, level))

    def _leaning(self, bay: int, level: int) -> int:
        return self._joints(-bay, self._place(0, level)[1])

    def _members(self, part: Part, steel: Steel, heated: bool) -> list[Member]:
        t, at, low, high = self.table, part.position, part.storey, part.storey + 1
        plain = Member(part.name, 0, 0, part.section, steel)
        if part.kind == "column":
            return [
                replace(
                    plain,
                    start=self._node(at, low),
                    end=self._node(at, high),
                    elements=4 if heated else 2,
                    axis=t.column_axis,
                    bow=t.column_bow * (-1) ** low,
                )
            ]
        halves = []
        for name, side in zip(part.members, (at, at + 1), strict=True):
            if part.kind == "beam":
                elastic = not heated and not t.is_braced(at)
                half = replace(
                    plain, elements=1 if elastic else 4 if heated else 2, releases=(True, False), elastic=elastic
                )
                start, end = self._node(side, high), self._node(at + 0.5, high)
            else:
                half = replace(
                    plain, elements=6, axis=part.section.buckling_axis, releases=(True, True), bow=t.brace_bow
                )
                outer, middle = (high, low) if part.storey % 2 else (low, high)
                start, end = self._node(side, outer), self._node(at + 0.5, middle)
            halves.append(replace(half, name=name, start=start, end=end))
        return halves

    def _storey_gauges(self) -> list[Gauge]:
        t, gauges = self.table, []
        share = 1 / len(t.braced_bays)
        for storey, height in enumerate(t.heights_m):
            above, below = self.floor_nodes(storey), self.floor_nodes(storey - 1)
            sway = [(node, "x", way * share / height) for nodes, way in ((above, 1), (below, -1)) for node in nodes]
            gauges.append(Gauge(drift_gauge(storey), sway, t.collapse_drift))
            gauges.append(
                Gauge(acceleration_gauge(storey), [(node, "x", share) for node in above], kind="acceleration")
            )
        return gauges

    def _gauges(self, part: Part) -> list[Gauge]:
        """The one of the part's own name reads how far its middle has left its chord."""
        at, level = part.position, part.storey + 1
        if part.kind == "beam":
            sag = [(self._node(at + along, level), "y", factor) for along, factor in ((0, 0.5), (0.5, -1.0), (1, 0.5))]
            return [Gauge(part.name, sag, _COLLAPSE_SAG * part.length)]
        if part.kind == "brace":
            return []
        foot, head = self._node(at, level - 1), self._node(at, level)
        return [
            Gauge(
                part.name,
                [((part.name, 0.5), "x", 1.0), (foot, "x", -0.5), (head, "x", -0.5)],
                _COLLAPSE_BOW * part.length,
            ),
            Gauge(shortening_gauge(part), [(foot, "y", 1.0), (head, "y", -1.0)]),
        ]
