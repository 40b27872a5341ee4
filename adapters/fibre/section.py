"""A cross-section's forces and stiffness, as sums over its fibres. Plane sections stay plane."""

import math
from typing import NamedTuple

from .compiling import inlined
from .concrete_law import concrete, heat_concrete
from .records import BILINEAR, HEATED, MENEGOTTO_PINTO, Materials, Record
from .steel_laws import bilinear, heat_steel, heated, menegotto_pinto


class SectionResponse(NamedTuple):
    """The forces, their derivatives by the axial strain and the curvature, and the least margin of any fibre."""

    axial_force: float
    moment: float
    axial_stiffness: float
    coupling: float
    bending_stiffness: float
    margin: float


@inlined
def section_response(
    element: Record, materials: Materials, point: int, axial_strain: float, curvature: float
) -> SectionResponse:
    """Sum an element's fibres at one of its Gauss points."""
    total = SectionResponse(0.0, 0.0, 0.0, 0.0, 0.0, math.inf)
    law = element.law
    for number in range(element.first_fibre, element.first_slab_fibre):
        fibre = materials.fibres[number]
        strain = axial_strain - fibre.y * curvature - fibre.thermal_strain
        before = materials.committed[number, point]
        now = materials.trial[number, point]
        if law == BILINEAR:
            stress, tangent, margin = bilinear(fibre, strain, before, now)
        elif law == HEATED:
            stress, tangent, margin = heated(fibre, strain, before, now)
        else:
            stress, tangent, margin = menegotto_pinto(
                fibre,
                materials.steels[element.steel],
                strain,
                materials.committed_cycles[number, point],
                materials.trial_cycles[number, point],
            )
            # A later fire goes on from this.
            now.plastic_strain = strain - stress / fibre.modulus
        total = _add(total, fibre, stress, tangent, margin)
    for number in range(element.first_slab_fibre, element.end_fibre):
        fibre = materials.fibres[number]
        strain = axial_strain - fibre.y * curvature - fibre.thermal_strain
        stress, tangent = concrete(fibre, strain, materials.committed[number, point], materials.trial[number, point])
        total = _add(total, fibre, stress, tangent, 0.0)
    return total


@inlined
def _add(total: SectionResponse, fibre: Record, stress: float, tangent: float, margin: float) -> SectionResponse:
    force = stress * fibre.area
    stiffness = tangent * fibre.area
    return SectionResponse(
        total.axial_force + force,
        total.moment - force * fibre.y,
        total.axial_stiffness + stiffness,
        total.coupling - stiffness * fibre.y,
        total.bending_stiffness + stiffness * fibre.y * fibre.y,
        min(total.margin, margin),
    )


@inlined
def restore_properties(element: Record, materials: Materials) -> None:
    """Give an element's fibres the properties that belong to their temperatures."""
    for number in range(element.first_fibre, element.first_slab_fibre):
        fibre = materials.fibres[number]
        heat_steel(fibre, materials.steels[element.steel], fibre.temperature)
    for number in range(element.first_slab_fibre, element.end_fibre):
        fibre = materials.fibres[number]
        heat_concrete(fibre, materials.concrete[0], fibre.temperature)


@inlined
def commit_fibres(element: Record, materials: Materials) -> None:
    """Make an element's fibres remember their trial state."""
    for number in range(element.first_fibre, element.end_fibre):
        materials.committed[number, 0] = materials.trial[number, 0]
        materials.committed[number, 1] = materials.trial[number, 1]
    if element.law == MENEGOTTO_PINTO:
        for number in range(element.first_fibre, element.first_slab_fibre):
            materials.committed_cycles[number, 0] = materials.trial_cycles[number, 0]
            materials.committed_cycles[number, 1] = materials.trial_cycles[number, 1]
    for number in range(element.first_slab_fibre, element.end_fibre):
        fibre = materials.fibres[number]
        fibre.hottest = max(fibre.hottest, fibre.temperature)
