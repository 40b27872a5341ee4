"""Small frames with closed-form answers. Every finite-element back end is verified on them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from firefrag.arrays import floats
from firefrag.constants import ROUNDED_GRAVITY
from firefrag.physics import buckling, steel
from firefrag.structure.frame import FREEDOMS, Frame, Member, Steel
from firefrag.structure.loading import Gauge, GroundMotion, Heating, Loading, MemberHeat, Pulse
from firefrag.structure.response import Response
from firefrag.structure.sections import Axis, Section, catalogue_section

S355 = Steel(355e6)
HEATING_RATE = 10 / 60  # K/s


@dataclass(frozen=True)
class VerificationCase:
    """`measure` reads the answer from a response. `tolerance` is in its unit."""

    name: str
    frame: Frame
    loading: Loading
    measure: Callable[[Response], float]
    expected: float
    tolerance: float
    unit: str

    def verdict(self, response: Response) -> tuple[bool, str]:
        if response.cause and not response.cause.startswith("runaway"):
            return False, f"{self.name}: {response.cause}\n{response.detail}".rstrip()
        found = self.measure(response)
        agrees = abs(found - self.expected) <= self.tolerance
        return agrees, f"{self.name}: {found:.4g} {self.unit}, against {self.expected:.4g}"


def ramp(members: Sequence[str], to: float, difference: float = 0.0) -> Heating:
    """Heating at 10 K/min from 20 °C."""
    heat = MemberHeat(floats([[20.0], [to]]), floats([[0.0], [difference]]))
    return Heating(floats([0, (to - 20) / HEATING_RATE]), dict.fromkeys(members, heat))


def temperature_at_end(response: Response) -> float:
    """The steel's temperature in °C at which an analysis under a `ramp` ended."""
    return 20 + HEATING_RATE * float(response.histories[-1].time[-1]) if len(response.histories) > 1 else 20.0


def pinned_column(
    section: Section, material: Steel, length: float, load: float, axis: Axis = "weak"
) -> tuple[Frame, Loading]:
    """A pinned column of a `length` in m under a `load` in N, with a bow of a thousandth.

    It is heated until it is out of line by a twentieth of its length, or squashed by as much.
    """
    column = Member("column", 0, 1, section, material, elements=10, axis=axis, bow=1 / 1000)
    frame = Frame([(0.0, 0.0), (0.0, length)], [column], {0: ("x", "y"), 1: ("x",)}, masses={1: load / ROUNDED_GRAVITY})
    gauges = [
        Gauge("sway", [(("column", 0.5), "x", 1.0)], length / 20),
        Gauge("shortening", [(1, "y", -1.0)], length / 20),
    ]
    return frame, Loading(point_loads=[(1, (0.0, -load))], events=[ramp(["column"], 1150)], gauges=gauges)


def _last(gauge: str, factor: float) -> Callable[[Response], float]:
    return lambda response: factor * float(response.histories[-1].readings[gauge][-1])


def _bar(dimensions: int, held: Sequence[int], mass: float = 0.0) -> Frame:
    nodes = [(0.0,) * dimensions, (2.0,) + (0.0,) * (dimensions - 1)]
    bar = Member("bar", 0, 1, catalogue_section("HEB240"), S355, elements=4, mass=1.0 if mass else None)
    return Frame(nodes, [bar], dict.fromkeys(held, FREEDOMS[dimensions]), masses={1: mass})


def free_elongation(dimensions: int = 2) -> VerificationCase:
    loading = Loading(events=[ramp(["bar"], 500)], gauges=[Gauge("end", [(1, "x", 1.0)])])
    expected = 2000 * (1.2e-5 * 500 + 0.4e-8 * 500**2 - 2.416e-4)  # EN 1993-1-2, Eq. 3.1a
    return VerificationCase(
        name=f"free elongation to 500 °C, {dimensions}D",
        frame=_bar(dimensions, [0]),
        loading=loading,
        measure=_last("end", 1e3),
        expected=expected,
        tolerance=0.01 * expected,
        unit="mm",
    )


def restrained_bar(dimensions: int = 2) -> VerificationCase:
    frame = _bar(dimensions, [0, 1])
    loading = Loading(
        events=[ramp(["bar"], 100)], gauges=[Gauge("force", [(("bar", 0.5), "x", 1.0)], kind="axial force")]
    )
    expected = -210e6 * frame.members[0].section.area * (1.2e-5 * 100 + 0.4e-8 * 100**2 - 2.416e-4)
    return VerificationCase(
        name=f"restrained bar at 100 °C, {dimensions}D",
        frame=frame,
        loading=loading,
        measure=_last("force", 1e-3),
        expected=expected,
        tolerance=-0.01 * expected,
        unit="kN",
    )


def thermal_bowing(dimensions: int = 2) -> VerificationCase:
    up = FREEDOMS[dimensions][dimensions - 1]
    loading = Loading(events=[ramp(["bar"], 60, 40)], gauges=[Gauge("tip", [(1, up, 1.0)])])
    expected = -1000 * (1.2e-5 + 0.8e-8 * 60) * 40 / 0.24 * 2**2 / 2
    return VerificationCase(
        name=f"bowing of a cantilever, {dimensions}D",
        frame=_bar(dimensions, [0]),
        loading=loading,
        measure=_last("tip", 1e3),
        expected=expected,
        tolerance=-0.01 * expected,
        unit="mm",
    )


def _cantilever_period(mass: float) -> float:
    return 2 * math.pi * math.sqrt(mass * 2.0**3 / (3 * 210e9 * catalogue_section("HEB240").inertia("strong")))


def elastic_period() -> VerificationCase:
    loading = Loading(events=[GroundMotion(np.zeros(3), 0.01, "y", free_vibration=0.0)])
    expected = _cantilever_period(5e4)
    return VerificationCase(
        name="period of a cantilever",
        frame=_bar(2, [0], 5e4),
        loading=loading,
        measure=lambda r: r.periods[0],
        expected=expected,
        tolerance=0.01 * expected,
        unit="s",
    )


def _swing(name: str, event: GroundMotion | Pulse, expected: float) -> VerificationCase:
    loading = Loading(events=[event], gauges=[Gauge("tip", [(1, "y", 1.0)])])
    return VerificationCase(
        name=name,
        frame=_bar(2, [0], 5e4),
        loading=loading,
        measure=lambda r: 1000 * r.histories[-1].peak("tip"),
        expected=expected,
        tolerance=0.01 * expected,
        unit="mm",
    )


def sudden_ground_acceleration() -> VerificationCase:
    static = 0.1 * (_cantilever_period(5e4) / (2 * math.pi)) ** 2
    overshoot = math.exp(-0.05 * math.pi / math.sqrt(1 - 0.05**2))
    return _swing(
        "sudden ground acceleration, 5 % damped",
        GroundMotion(np.full(200, 0.1), step=0.005, freedom="y", damping=0.05, free_vibration=0.0),
        1000 * static * (1 + overshoot),
    )


def short_pulse() -> VerificationCase:
    pulse = Pulse(
        times=floats([0, 0.01]),
        pressures=floats([2e5, 0]),
        areas=[(1, (0.0, 1.0))],
        duration=0.3,
        step=0.005,
        damping=0.0,
    )
    return _swing("short pressure pulse", pulse, 1000 * 1000 / 5e4 * _cantilever_period(5e4) / (2 * math.pi))


def beam(utilisation: float = 0.5) -> VerificationCase:
    section = catalogue_section("IPE300")
    span = 6.0
    load = 8 * utilisation * section.plastic_modulus * 355e6 / span**2
    frame = Frame(
        [(0.0, 0.0), (span, 0.0)],
        [Member("beam", 0, 1, section, S355, elements=12, mass=load / ROUNDED_GRAVITY)],
        {0: ("x", "y"), 1: ("y",)},
    )
    loading = Loading(
        {"beam": (0.0, -load)},
        events=[ramp(["beam"], 900)],
        gauges=[Gauge("sag", [(("beam", 0.5), "y", -1.0)], span / 10)],
    )
    expected = 39.19 * math.log(1 / (0.9674 * utilisation**3.833) - 1) + 482  # EN 1993-1-2, Eq. 4.22
    return VerificationCase(
        name=f"beam at utilisation {utilisation}",
        frame=frame,
        loading=loading,
        measure=temperature_at_end,
        expected=expected,
        tolerance=15,
        unit="°C",
    )


def column(slenderness: float) -> VerificationCase:
    """A column that is loaded to its design resistance at 500 °C.

    Its bow makes it fail a little below its tangent-modulus temperature.
    """
    section = catalogue_section("HEB240")
    length = slenderness * math.pi * math.sqrt(210e9 / 355e6) * section.radius_of_gyration("strong")
    load = float(buckling.buckling_resistance(section.area, slenderness, 355e6, steel.eurocode_retention(500)))
    frame, loading = pinned_column(section, S355, length, load, "strong")
    bound = tangent_modulus_temperature(load / section.area, length / section.radius_of_gyration("strong"))
    return VerificationCase(
        name=f"column of slenderness {slenderness}",
        frame=frame,
        loading=loading,
        measure=temperature_at_end,
        expected=bound - 20,
        tolerance=20,
        unit="°C",
    )


def tangent_modulus_temperature(stress: float, length_over_radius: float) -> float:
    """The temperature in °C at which a straight S355 column buckles under a `stress` in Pa.

    It follows from Engesser's formula and the curve of EN 1993-1-2, Figure 3.1.
    """
    temperatures = np.arange(20.0, 1000.0, 0.25)
    critical = math.pi**2 * steel.tangent_modulus(stress, temperatures, 355e6, 210e9) / length_over_radius**2
    return float(temperatures[np.argmax(critical < stress)])


def all_cases() -> list[VerificationCase]:
    solids = [make(dimensions) for make in (free_elongation, restrained_bar, thermal_bowing) for dimensions in (2, 3)]
    return [
        *solids,
        beam(),
        *map(column, (0.5, 1.0, 1.5)),
        elastic_period(),
        sudden_ground_acceleration(),
        short_pulse(),
    ]
