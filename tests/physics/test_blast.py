import csv
from decimal import Decimal

import numpy as np
import pytest
from harness import reference
from scipy import integrate

from firefrag import InputError
from firefrag.physics import blast, fireball, gas_leak
from firefrag.physics.one_degree import OneDegree, under_pulses

TO_SI = {"time_of_arrival": 1e-3, "positive_phase_duration": 1e-3, "incident_impulse": 1, "reflected_impulse": 1}


def test_every_cell_of_swisdaks_check_table_is_met_to_its_rounding():
    rows = list(csv.DictReader(reference("data/blast/swisdak_metric_check_table.csv").read_text().splitlines()))
    assert len(rows) > 20
    for row in rows:
        z = float(row.pop("z"))
        for name, cell in row.items():
            ours = blast.scaled_parameter(name, z) / TO_SI.get(name, 1e3)
            half_a_digit = 0.5 * 10.0 ** Decimal(cell or 0).as_tuple().exponent
            assert ours == pytest.approx(float(cell or "nan"), abs=half_a_digit, nan_ok=True), (z, name)


def test_a_blast_scales_with_the_cube_root_of_its_mass_and_is_refused_outside_the_fits():
    small, large = blast.blast_wave(1, 2), blast.blast_wave(1000, 20)
    assert small.reflected_pressure == pytest.approx(1058e3, rel=1e-3) == large.reflected_pressure
    assert [large.reflected_impulse, large.duration] == pytest.approx(
        [10 * small.reflected_impulse, 10 * small.duration]
    )
    for distance in (0.19, 41, np.nan):
        with pytest.raises(InputError, match=r"from 0\.2 to 40"):
            blast.blast_wave(1, [2, distance])


@pytest.mark.parametrize("ductility", [1, 2, 5, 20])
def test_one_degree_meets_the_energy_balances_of_its_impulsive_and_quasi_static_limits(ductility):
    wall = OneDegree(mass=300, stiffness=2e6, resistance=2e4)
    reach, short, long = ductility * 0.01, wall.period / 1000, 1e6 * wall.period
    work = wall.resistance * (reach - 0.005)
    peaks = [2 * np.sqrt(2 * wall.mass * work) / short, work / reach]
    motion = under_pulses(wall, peaks, [short, long], 20 * wall.period)
    assert motion.peak == pytest.approx([reach, reach], rel=0.01)


def test_the_supports_get_the_whole_impulse_unless_the_wall_breaks():
    whole, broken = (
        under_pulses(OneDegree(300, 2e6, 2e4, 0.2, limit), 1e6, 0.002, 2.0, 10) for limit in (np.inf, 0.02)
    )
    assert whole.reaction.sum() == pytest.approx(1000, rel=0.01) and not whole.broken[0]
    assert broken.reaction.sum() < 500 and broken.broken[0]


@pytest.mark.parametrize("tilt", [0, 0.9, 1.3, np.pi / 2, 1.9, 2.5])
def test_a_spheres_view_factor_is_the_integral_over_the_cone_that_it_fills(tilt):
    polar, around = np.meshgrid(np.linspace(0, np.arcsin(0.5), 401), np.linspace(0, 2 * np.pi, 401))
    facing = np.maximum(np.cos(tilt) * np.cos(polar) + np.sin(tilt) * np.sin(polar) * np.cos(around), 0)
    expected = integrate.simpson(integrate.simpson(facing * np.sin(polar), polar[0]), around[:, 0]) / np.pi
    assert fireball.sphere_view_factor(3, 6, np.cos(tilt)) == pytest.approx(expected, abs=1e-5)


def test_ignition_follows_ukooas_curve():
    rows = csv.DictReader(reference("data/blast/ukooa_ignition_gas_lpg.csv").read_text().splitlines())
    table = [
        (row["release_rate_kg_s"], row["total_ignition_probability"])
        for row in rows
        if row["name"] == "Small Plant Gas LPG"
    ]
    releases, expected = np.array(table, dtype=float).T
    assert gas_leak.ignition_probability(releases) == pytest.approx(expected)
