"""What happens to a frame: gravity, and then one event after another on the same, damaged, model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from firefrag.arrays import Array
from firefrag.structure.exposure import Exposure
from firefrag.structure.frame import Vector

# A node of the frame, or a share of the way along a member.
Place = int | tuple[str, float]


@dataclass(frozen=True)
class Gauge:
    """A response to record: a sum of displacements, each (place, freedom, factor), or of accelerations.

    Accelerations are absolute. For an "axial force", the one place is on a member, and tension is positive.
    The analysis ends as a collapse when the size of the reading reaches `collapse_at`.
    """

    name: str
    terms: Sequence[tuple[Place, str, float]]
    collapse_at: float | None = None
    kind: Literal["displacement", "acceleration", "axial force"] = "displacement"


def deflection(member: str, freedom: str) -> list[tuple[Place, str, float]]:
    """A gauge's terms for how far a member's middle has left the line between its ends."""
    return [((member, share), freedom, factor) for share, factor in ((0.5, 1.0), (0.0, -0.5), (1.0, -0.5))]


@dataclass(frozen=True)
class GroundMotion:
    """Accelerations in m/s², `step` seconds apart. Damping is Rayleigh's, at the first period and a fifth of it."""

    accelerations: Array
    step: float
    freedom: str = "x"
    damping: float = 0.03
    free_vibration: float = 5.0


@dataclass(frozen=True)
class Pulse:
    """A pressure history in Pa. Each place takes it on an area in m², which is a vector in the force's direction."""

    times: Array
    pressures: Array
    areas: Sequence[tuple[Place, Vector]]
    duration: float
    step: float
    damping: float = 0.03


@dataclass(frozen=True)
class MemberHeat:
    """In °C, of shape (times, stations); the stations are the middles of equal parts of the member.

    `difference` is the temperature of the steel's face on local +y less that on −y.
    """

    mean: Array
    difference: Array | None = None


@dataclass(frozen=True)
class Heating:
    """Steel temperatures by member, at times in s that begin at zero.

    `exposures` tell which fire made them, for a solver that does its own heat transfer.
    """

    times: Array
    members: Mapping[str, MemberHeat]
    exposures: Mapping[str, Exposure] = field(default_factory=dict)


Event = GroundMotion | Pulse | Heating


@dataclass(frozen=True)
class Loading:
    """`line_loads` in N/m by member and `point_loads` in N are in global directions, and stay on throughout."""

    line_loads: Mapping[str, Vector] = field(default_factory=dict)
    point_loads: Sequence[tuple[Place, Vector]] = ()
    events: Sequence[Event] = ()
    gauges: Sequence[Gauge] = ()
