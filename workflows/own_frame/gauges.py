"""What is recorded of a frame: its shape, the user's outputs, and every way in which a span can collapse."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from firefrag.arrays import Array
from firefrag.structure.frame import Frame
from firefrag.structure.loading import Gauge, Place

from .spans import Span, quarter_points
from .tables import FrameOutput

# A span has collapsed at these shares of its length.
COLLAPSE_DEFLECTION = 1 / 10
COLLAPSE_SWAY = 1 / 5
# Steel has its full strength at 2 % of strain, and expands by less than 2 % up to 1200 °C (EN 1993-1-2, 3.2 and 3.4).
COLLAPSE_STRETCH = 0.04


class Mode(IntEnum):
    """How a member fails. The numbers are those in the store."""

    deflection = 1
    shortening = 2
    sway = 3
    stretching = 4


@dataclass(frozen=True)
class CollapseGauge:
    """A gauge with a limit, and what it watches. One of `stretching` reads a shortening as negative."""

    gauge: Gauge
    span: Span
    mode: Mode


def shape_places(frame: Frame) -> list[Place]:
    """The places whose displacements make the deformed shape: the nodes, and then each member's quarter points."""
    return [*range(len(frame.nodes)), *(place for member in frame.members for place in quarter_points(member))]


def move_gauge(number: int, freedom: str) -> str:
    """The name of the gauge on one freedom of the place with this position among `shape_places`."""
    return f"place {number} {freedom}"


def shape_gauges(frame: Frame, spans: Sequence[Span]) -> list[Gauge]:
    """Gauges on the displacements of all `shape_places`, and on the rotations of the cantilevers' roots."""
    gauges = [
        Gauge(move_gauge(number, freedom), [(place, freedom, 1.0)])
        for number, place in enumerate(shape_places(frame))
        for freedom in frame.freedoms[: frame.dimensions]
    ]
    roots = [span.places[span.root] for span in spans if span.root is not None]
    return gauges + [
        Gauge(move_gauge(node, freedom), [(node, freedom, 1.0)])
        for node in range(len(frame.nodes))
        if node in roots
        for freedom in frame.freedoms[frame.dimensions :]
    ]


def collapse_gauges(frame: Frame, spans: Sequence[Span]) -> list[CollapseGauge]:
    """Watch each span's change of length, the turning of its chord, and its deflection from that chord."""
    found: list[CollapseGauge] = []
    numbers = {member.name: number for number, member in enumerate(frame.members, start=1)}

    def watch(span: Span, mode: Mode, weights: Sequence[tuple[Place, float]], direction: Array, share: float) -> None:
        name = f"{mode.name} of member {numbers[span.members[0].name]} (gauge {len(found) + 1})"
        gauge = Gauge(name, _terms(frame, weights, direction), share * span.length)
        found.append(CollapseGauge(gauge, span, mode))

    for span in spans:
        start = span.places[0]
        end = span.places[-1]
        watch(span, Mode.stretching, [(end, 1.0), (start, -1.0)], span.along, COLLAPSE_STRETCH)
        for direction in span.across:
            watch(span, Mode.sway, [(end, 1.0), (start, -1.0)], direction, COLLAPSE_SWAY)
            for place, share in zip(span.places[1:-1], span.shares[1:-1].tolist(), strict=True):
                from_chord = [(place, 1.0), (start, share - 1), (end, -share)]
                watch(span, Mode.deflection, from_chord, direction, COLLAPSE_DEFLECTION)
    return found


def output_gauge(name: str, output: FrameOutput, frame: Frame, node_names: Sequence[str]) -> Gauge:
    """The gauge of one of the user's outputs, under that output's name."""
    if output.node is not None and output.freedom is not None:
        return Gauge(name, [(node_names.index(output.node), output.freedom, 1.0)])
    member = frame.member(str(output.member))
    from_chord: list[tuple[Place, float]] = [((member.name, 0.5), 1.0), (member.start, -0.5), (member.end, -0.5)]
    return Gauge(name, _terms(frame, from_chord, frame.local_y(member)))


def _terms(frame: Frame, weights: Sequence[tuple[Place, float]], direction: Array) -> list[tuple[Place, str, float]]:
    """The terms of a weighted sum of displacements in one direction."""
    return [
        (place, freedom, weight * part)
        for place, weight in weights
        for freedom, part in zip(frame.freedoms, direction.tolist(), strict=False)
        if abs(part) > 1e-9
    ]
