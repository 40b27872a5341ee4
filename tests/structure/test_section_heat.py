import numpy as np
import pytest

from firefrag.physics import conduction, curves, heating
from firefrag.physics.protection import Constant
from firefrag.structure.exposure import Covering, Exposure, GasCurve
from firefrag.structure.frame import Member, Slab, Steel
from firefrag.structure.section_heat import member_heat
from firefrag.structure.sections import catalogue_section

TIMES = np.arange(0, 3601, 60.0)
FIRE = GasCurve(TIMES, curves.iso_834(TIMES))


def member(name, **fields):
    return Member("a", 0, 1, catalogue_section(name), Steel(355e6), **fields)


def test_a_slab_under_convection_follows_the_series_solution():
    nodes = np.array([(x, y) for x in np.linspace(0, 1, 21) for y in (0, 0.1)])
    cells = [(2 * i, 2 * i + 2, 2 * i + 3, 2 * i + 1) for i in range(20)]
    face = conduction.Surface(np.array([[40, 41]]), lambda time: 1020.0, 1.0, 0.0)
    found = conduction.conduct(nodes, cells, [conduction.constant_solid(1, 1, 1000)] * 20, [face], [600, 1800], 20.0)
    # Biot number 1: the first root is 0.8603, and its coefficient 1.1191.
    assert found[:, 0] == pytest.approx(1020 - 1119.1 * np.exp(-(0.8603**2) * np.array([0.6, 1.8])), abs=1)


@pytest.mark.parametrize("name", ["HEB240", "HSS8x8x1/2", "HSS10.000x0.500"])
@pytest.mark.parametrize("thickness", [0, 0.015])
def test_the_lumped_model_is_near_the_sections_mean(name, thickness):
    board, steel = Constant(0.12, 300, 1200), member(name)
    mean = member_heat(steel, Exposure(FIRE, 4, Covering(board, thickness) if thickness else None), TIMES, 30.0).mean[
        :, 0
    ]
    layer = heating.Protection(board, thickness) if thickness else None
    lumped = heating.steel_history(FIRE.temperatures, 60.0, steel.section.section_factor(), layer)[0]
    # It is mostly on the hot side, as it gives the protection no resistance at its surface.
    assert (lumped[20:] / mean[20:]).tolist() == pytest.approx([1.045] * 41, abs=0.075)


def test_a_slab_keeps_the_top_of_a_beam_cooler():
    heat = member_heat(member("IPE300", slab=Slab(1.0, 0.1, 30e6)), Exposure(FIRE, 3), TIMES[:21], 30.0)
    assert -250 < heat.difference[-1, 0] < -50
