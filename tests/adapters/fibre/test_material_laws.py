import json
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from firefrag.adapters.fibre import concrete_law, records, steel_laws
from firefrag.physics import steel
from firefrag.structure.frame import MenegottoPinto, Steel

LAWS = ("bilinear", "heated", "Menegotto-Pinto", "concrete")


@njit
def _follow(law, fibres, tables, concrete, states, cycles, path):
    found = np.zeros((len(path), 3))
    fibre, table = fibres[0], tables[0]
    for step in range(len(path)):
        strain, temperature = path[step, 0], path[step, 1]
        if law == 3:
            concrete_law.heat_concrete(fibre, concrete[0], temperature)
            stress, tangent = concrete_law.concrete(fibre, strain, states[0], states[1])
            fibre.hottest = max(fibre.hottest, temperature)
        else:
            steel_laws.heat_steel(fibre, table, temperature)
            if law == 0:
                stress, tangent, _ = steel_laws.bilinear(fibre, strain, states[0], states[1])
            elif law == 1:
                stress, tangent, _ = steel_laws.heated(fibre, strain, states[0], states[1])
            else:
                stress, tangent, _ = steel_laws.menegotto_pinto(fibre, table, strain, cycles[0], cycles[1])
        states[0], cycles[0] = states[1], cycles[1]
        found[step, 0], found[step, 1], found[step, 2] = stress, tangent, fibre.thermal_strain
    return found


def follow(law, strains, temperatures=20.0, material=Steel(355e6, cyclic=MenegottoPinto())):  # noqa: B008
    """The stresses, tangents and thermal strains along a path of mechanical strain. Concrete has 30 MPa."""
    fibres = np.zeros(1, records.FIBRE)
    fibres["cold_strength"] = 30e6
    path = np.column_stack(np.broadcast_arrays(strains, temperatures)).astype(float)
    states, cycles = np.zeros(2, records.PLASTICITY), np.zeros(2, records.CYCLE)
    return _follow(LAWS.index(law), fibres, steel_laws.tabulate([material]), concrete_law.TABLE, states, cycles, path).T


def between(*strains):
    return np.interp(np.linspace(0, len(strains) - 1, 50 * len(strains) - 49), range(len(strains)), strains)


def test_the_corners_of_the_eurocodes_curve_at_600_degrees():
    strains = np.array([0.18 * 355 / (0.31 * 210e3), 0.02, 0.15, 0.175, 0.2])
    stresses = follow("heated", strains, 600)[0] - steel_laws.HOT_HARDENING * 0.31 * 210e9 * strains
    assert stresses / 355e6 == pytest.approx([0.18, 0.47, 0.47, 0.235, 0], abs=1e-4)


def test_hot_steel_unloads_elastically_and_rejoins_its_curve():
    stresses, tangents, _ = follow("heated", [0.01, 0.009, 0.012], 500)
    assert tangents[1] == pytest.approx(0.6 * 210e9) and stresses[0] - stresses[1] == pytest.approx(0.6 * 210e6)
    assert stresses[2] == pytest.approx(follow("heated", [0.012], 500)[0, 0])


@given(st.floats(20, 1195), st.floats(-4, 4), st.floats(150e6, 2000e6))
def test_any_steel_rises_evenly_to_its_logistic_strength(temperature, epsilon, strength):
    factors = steel.logistic_retention(temperature, epsilon)
    strains = np.geomspace(1e-7, 0.14, 300)
    stresses, tangents, _ = follow("heated", strains, temperature, Steel(strength, epsilon=epsilon))
    assert tangents[0] == pytest.approx(210e9 * factors.modulus, rel=1e-4)
    assert (np.diff(stresses) > 0).all() and (np.diff(tangents) <= 1e-9 * tangents[0]).all()
    plateau = min(strength * factors.yield_strength, 0.14 * tangents[0])
    assert stresses[-1] - 0.14 * steel_laws.HOT_HARDENING * tangents[0] == pytest.approx(plateau, rel=2e-3)


@given(st.sampled_from(LAWS), st.lists(st.floats(-0.012, 0.012), min_size=1, max_size=5), st.floats(20, 900))
def test_each_tangent_is_the_slope_of_its_law(law, peaks, temperature):
    path = between(0, *peaks)
    nudge = np.copysign(1e-9, path[-1] - path[-2])
    stresses, tangents, _ = follow(law, [*path, path[-1] + nudge, path[-1] + 2 * nudge], temperature)
    assert (stresses[-1] - stresses[-2]) / nudge == pytest.approx(tangents[-1], rel=1e-3, abs=1e4)


@pytest.mark.parametrize(
    ("law", "material"),
    [
        ("bilinear", '"Steel01", 1, 355e6, 210e9, 1e-3'),
        ("Menegotto-Pinto", '"Steel02", 1, 355e6, 210e9, 0.01, 20, 0.925, 0.15'),
    ],
)
def test_cycles_are_those_of_opensees(opensees, law, material):
    path = between(0, 0.004, -0.002, 0.01, 0.008, 0.015, -0.02, 0.001, -0.003, 0.03).tolist()
    script = f"""{(files("firefrag.templates") / "opensees" / "imports.py.j2").read_text()}
ops.uniaxialMaterial({material})
ops.testUniaxialMaterial(1)
print([ops.setStrain(strain) or ops.getStress() for strain in {path}])"""
    printed = subprocess.run([sys.executable], input=script, capture_output=True, text=True, check=True).stdout
    assert follow(law, path)[0] == pytest.approx(json.loads(printed), abs=1e3)


@pytest.mark.parametrize(
    ("temperature", "retention", "peak", "ultimate", "elongation"),
    [(20, 1, 0.0025, 0.02, 0), (400, 0.75, 0.01, 0.03, 4.892e-3), (800, 0.15, 0.025, 0.04, 14e-3)],
)
def test_concrete_follows_table_3_1_of_en_1992(temperature, retention, peak, ultimate, elongation):
    stresses, _, thermal = follow("concrete", [0.001, -peak / 2, -peak, -(peak + ultimate) / 2, -ultimate], temperature)
    assert -stresses / (30e6 * retention) == pytest.approx([0, 12 / 17, 1, 0.5, 0], abs=1e-9)
    assert thermal[0] == pytest.approx(elongation, abs=1e-6)


def test_steel_regains_its_strength_as_it_cools_and_concrete_does_not():
    assert follow("heated", [0, 0.03], [800, 20])[0, 1] == pytest.approx(355e6, rel=2e-3)
    assert follow("concrete", [0, -0.025], [800, 20])[0, 1] == pytest.approx(-0.15 * 30e6)
