"""Small frames whose answers are known, by a closed form or from firefrag's own heat transfer.

Those in 2D fit the demonstration version of SAFIR.
"""

from dataclasses import replace

import numpy as np

from firefrag.arrays import floats
from firefrag.physics import curves, steel
from firefrag.physics.protection import Sprayed
from firefrag.structure import verification
from firefrag.structure.exposure import Covering, Exposure, GasCurve, PoolFire
from firefrag.structure.frame import Frame, Member, Slab
from firefrag.structure.loading import Gauge, Heating, Loading, MemberHeat
from firefrag.structure.radiant_heat import Stations
from firefrag.structure.response import Response
from firefrag.structure.section_heat import member_heat
from firefrag.structure.sections import catalogue_section
from firefrag.structure.verification import VerificationCase

from .section_decks import concrete_modulus

_SLAB = Slab(width=0.6, thickness=0.1, strength=30e6)
_TIMES = np.arange(0, 1201, 30.0)


def cases() -> list[VerificationCase]:
    """Return the cases of SAFIR's self-test, in the order in which they run."""
    fire = GasCurve(_TIMES, curves.iso_834(_TIMES))
    return [
        _heat_transfer_case("bare section", "HEB240", Exposure(fire)),
        # A tube's protection needs a tenth of the nodes that an I section's does.
        _heat_transfer_case("protected section", "HSS10.000x0.500", Exposure(fire, covering=Covering(Sprayed(), 0.01))),
        verification.free_elongation(2),
        verification.free_elongation(3),
        verification.thermal_bowing(2),
        verification.thermal_bowing(3),
        verification.restrained_bar(),
        _beam_case(),
        _logistic_beam_case(),
        _heat_transfer_case("section under a slab", "IPE300", Exposure(fire, sides=3), slab=_SLAB),
        _composite_beam_case(),
        _pool_fire_case(),
    ]


def _heat_transfer_case(name: str, section: str, exposure: Exposure, slab: Slab | None = None) -> VerificationCase:
    """Check SAFIR's mean temperature of a section against firefrag's own heat transfer."""
    bar = verification.free_elongation()
    member = replace(bar.frame.members[0], section=catalogue_section(section), slab=slab)
    heat = member_heat(member, exposure, _TIMES)
    expected = float(heat.mean[-1, 0])

    def final_mean_temperature(response: Response) -> float:
        return float(response.temperatures["bar"][1][-1])

    return VerificationCase(
        name=f"{name} after 20 min of ISO 834",
        frame=replace(bar.frame, members=[member]),
        loading=replace(bar.loading, events=[Heating(_TIMES, {"bar": heat}, {"bar": exposure})]),
        measure=final_mean_temperature,
        expected=expected,
        tolerance=0.03 * expected,
        unit="°C",
    )


def _beam_case() -> VerificationCase:
    """Return the verification beam, divided into ten elements."""
    case = verification.beam()
    member = replace(case.frame.members[0], elements=10)
    return replace(case, frame=replace(case.frame, members=[member]))


def _logistic_beam_case() -> VerificationCase:
    """Check whether the last value of STEC3PROBA is the standard normal ε, as firefrag takes it to be."""
    case = _beam_case()
    member = case.frame.members[0]
    frame = replace(case.frame, members=[replace(member, steel=replace(member.steel, epsilon=1.5))])
    temperatures = floats(np.arange(400, 900))
    retention = steel.logistic_retention(temperatures, 1.5).yield_strength
    expected = float(temperatures[np.argmax(retention < 0.5)])
    return replace(case, name="beam of STEC3PROBA with ε = 1.5", frame=frame, expected=expected, tolerance=20)


def _composite_beam_case() -> VerificationCase:
    """Check whether the slab lies on top and acts with the steel. Without it the beam would sag 2.5 times as much."""
    section = catalogue_section("IPE300")
    span = 6.0  # m
    load = 1e4  # N/m
    steel_axial_stiffness = verification.S355.modulus * section.area
    slab_axial_stiffness = concrete_modulus(_SLAB) * _SLAB.width * _SLAB.thickness
    lever_arm = (section.depth + _SLAB.thickness) / 2
    # The neutral axis lies in the steel, so no concrete cracks.
    bending_stiffness = (
        verification.S355.modulus * section.inertia("strong")
        + slab_axial_stiffness * _SLAB.thickness**2 / 12
        + lever_arm**2 * steel_axial_stiffness * slab_axial_stiffness / (steel_axial_stiffness + slab_axial_stiffness)
    )
    expected = 1000 * 5 * load * span**4 / (384 * bending_stiffness)
    beam = Member("beam", 0, 1, section=section, steel=verification.S355, elements=10, slab=_SLAB)
    return VerificationCase(
        name="sag of a cold beam with a slab",
        frame=Frame([(0.0, 0.0), (span, 0.0)], [beam], {0: ("x", "y"), 1: ("y",)}),
        loading=Loading({"beam": (0.0, -load)}, gauges=[Gauge("sag", [(("beam", 0.5), "y", -1.0)])]),
        measure=lambda response: 1000 * float(response.histories[-1].readings["sag"][-1]),
        expected=expected,
        tolerance=0.1 * expected,  # models of concrete differ in their initial modulus
        unit="mm",
    )


def _pool_fire_case() -> VerificationCase:
    """Check whether LOCAFI puts the flame where firefrag means it to be, and with its power."""
    bar = verification.free_elongation(3)
    frame = replace(bar.frame, nodes=[(0.0, 0.0, 2.0), (2.0, 0.0, 2.0)])
    fire = PoolFire(x=1.0, y=-4.5, diameter=8.0, heat_release=8e7)
    exposure = Exposure(fire, convection=35.0)
    heat = Stations(frame, frame.members).heat(fire, _TIMES, exposure.convection, exposure.emissivity)
    expected = 1000 * frame.length(frame.members[0]) * float(steel.elongation(heat.mean[-1]).mean())
    heating = Heating(_TIMES, {"bar": MemberHeat(heat.mean, heat.difference)}, {"bar": exposure})
    return replace(
        bar,
        name="elongation after 20 min beside a pool fire (LOCAFI)",
        frame=frame,
        loading=replace(bar.loading, events=[heating]),
        expected=expected,
        tolerance=0.25 * expected,  # firefrag has three lumps where SAFIR has a mesh
    )
