"""The balance of energy in an earthquake, with each term worked out from its own definition."""

import numpy as np
import pytest

from firefrag.adapters.fibre.analysis import Analysis
from firefrag.adapters.fibre.steel_laws import COLD_HARDENING
from firefrag.structure.frame import Frame, Member, Steel
from firefrag.structure.loading import GroundMotion, Loading
from firefrag.structure.sections import catalogue_section

STRENGTH, MODULUS, MASS = 275e6, 210e9, 3e4


def stored_energy(system, volumes):
    """The elastic energy of the fibres, from strains that follow from the elements' deformations."""
    elements = np.repeat(system.elements, system.elements["end_fibre"] - system.elements["first_fibre"])
    elongation, start, end = (elements["deformation"] / elements["length"][:, None]).T[:, :, None]
    along = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    strain = elongation - system.materials.fibres["y"][:, None] * ((6 * along - 4) * start + (6 * along - 2) * end)
    elastic = strain - system.materials.committed["plastic_strain"]
    return (volumes * MODULUS / 2 * ((1 - COLD_HARDENING) * elastic**2 + COLD_HARDENING * strain**2)).sum()


def test_the_work_of_the_ground_and_of_gravity_is_kinetic_stored_or_spent_in_yielding():
    members = [
        Member(name, start, end, catalogue_section(section), Steel(STRENGTH), 6)
        for name, start, end, section in (("left", 0, 1, "HEB200"), ("beam", 1, 2, "IPE300"), ("right", 3, 2, "HEB200"))
    ]
    nodes = [(0.0, 0.0), (0.0, 3.5), (6.0, 3.5), (6.0, 0.0)]
    frame = Frame(nodes, members, dict.fromkeys((0, 3), ("x", "y", "rz")), masses={1: MASS, 2: MASS})
    times = 0.01 * np.arange(801)
    ground = 4 * np.sin(np.pi * times / 8) * np.sin(2 * np.pi * times * (0.7 + times / 10))
    weights = [(node, (0.0, -9.81 * MASS)) for node in (1, 2)]
    loading = Loading({}, weights, [GroundMotion(ground, 0.01, damping=0.0, free_vibration=0.0)])
    analysis = Analysis(frame, loading)
    model, system = analysis.model, analysis.model.system
    lengths = np.repeat(system.elements["length"], system.elements["end_fibre"] - system.elements["first_fibre"])
    volumes = (system.materials.fibres["area"] * lengths / 2)[:, None]
    sideways = model.equations[:, 0]

    def state():
        force = model.gravity(loading)
        force[sideways] -= system.mass[sideways] * np.interp(analysis.time, times, ground)
        return force, system.motion.displacement.copy(), system.materials.committed["plastic_strain"].copy()

    states, held = [], []
    for _ in analysis.progress(steps_a_call=1):
        if analysis.tables:
            states.append(state())
            held.append(stored_energy(system, volumes) + (system.mass * system.motion.velocity**2).sum() / 2)
    forces, displacements, plastic = map(np.array, zip(*states, strict=True))
    work = np.cumsum(((forces[1:] + forces[:-1]) / 2 * np.diff(displacements, axis=0)).sum(axis=1))
    spent = np.cumsum((volumes * (1 - COLD_HARDENING) * STRENGTH * np.abs(np.diff(plastic, axis=0))).sum(axis=(1, 2)))
    assert spent[-1] > 0.7 * work[-1] > 1e4
    assert np.array(held[1:]) - held[0] + spent == pytest.approx(work, abs=0.005 * work.max())
