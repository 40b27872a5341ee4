"""The localised fire of EN 1991-1-2, Annex C, against hand calculations."""

import numpy as np
import pytest

from firefrag.constants import STEFAN_BOLTZMANN
from firefrag.physics import pool_fire
from firefrag.physics.localised_fire import HeatRelease, ceiling_flux, equivalent_gas_temperature, member_flux


@pytest.mark.parametrize(
    ("megawatts", "diameter", "ceiling", "distance", "expected"),
    [
        # Q*_H = 0.28897, L_h + H = 5.7756 m, Q*_D = 0.79629 and z' = 0.2583 m
        (5, 2, 3, 0, 136_300 - 121_000 * 3.2583 / 6.0339),
        (5, 2, 3, 5, 15_000 * (8.2583 / 6.0339) ** -3.7),
        # Q*_H = 1.82329, L_h + H = 8.8394 m, Q*_D = 3.18517 and z' = −2.8295 m
        (20, 2, 2.5, 0, 100_000),
        (20, 2, 2.5, 4, 136_300 - 121_000 * 3.6705 / 6.0099),
    ],
)
def test_the_flux_under_a_ceiling_in_each_branch(megawatts, diameter, ceiling, distance, expected):
    assert ceiling_flux(1e6 * megawatts, diameter, ceiling, distance) == pytest.approx(expected, rel=1e-3)


def test_the_flux_falls_with_distance_even_under_the_lowest_ceiling():
    for ceiling in (0.01, 0.5, 3.0):
        flux = ceiling_flux(50e6, 1.0, ceiling, np.linspace(0, 50, 500))
        assert (np.diff(flux) <= 0).all()
        assert 0 <= flux.min() < flux.max() <= 100_000


@pytest.mark.parametrize(("convection", "emissivity"), [(35, 0.7), (1, 1.0), (200, 0.05), (1, 0.05)])
def test_the_equivalent_gas_gives_the_net_flux_of_equation_c9(convection, emissivity):
    flux = np.array([0.0, 500, 20_000, 100_000])
    gas = equivalent_gas_temperature(flux, convection, emissivity)
    radiation = emissivity * STEFAN_BOLTZMANN
    for steel in (20.0, 600.0):
        by_c9 = flux - convection * (steel - 20) - radiation * ((steel + 273.15) ** 4 - 293.15**4)
        by_gas = convection * (gas - steel) + radiation * ((gas + 273.15) ** 4 - (steel + 273.15) ** 4)
        assert by_gas == pytest.approx(by_c9, abs=1e-3)


def test_a_flame_short_of_the_ceiling_gives_the_plume_of_equation_c2():
    # z_0 = −2.04 + 0.00524 × 331.45 = −0.303 m
    expected = 20 + 0.25 * 1.6e6 ** (2 / 3) * 6.303 ** (-5 / 3)
    flux = member_flux(2e6, 2.0, 6.0, 0.0, 6.0, 35, 0.7)
    assert equivalent_gas_temperature(flux, 35, 0.7) == pytest.approx(expected, abs=0.1)


def test_a_member_beside_the_fire_gets_the_mean_of_four_faces_in_its_worst_direction():
    faces, _ = pool_fire.flame_exposure(np.array([[2.5, 0, 1.0]]), 12e6, 4.0)
    column, across, towards = (faces[0, round_it].mean() for round_it in ([0, 1, 2, 3], [0, 1, 4, 5], [2, 3, 4, 5]))
    assert across > column > towards
    expected = 0.7 * (across - STEFAN_BOLTZMANN * 293.15**4)
    assert member_flux(12e6, 4.0, np.inf, 2.5, 1.0, 35, 0.7) == pytest.approx(expected)
    fluxes = [member_flux(12e6, 4.0, np.inf, distance, 1.0, 35, 0.7) for distance in (1.9, 2.0, 2.1, 3, 10, 100)]
    assert fluxes == sorted(fluxes, reverse=True)


@pytest.mark.parametrize("energy", [5e9, 5e7])
def test_the_heat_release_gives_all_its_energy_and_decays_from_70_percent(energy):
    release = HeatRelease.of(np.array([energy]), np.array([4e6]), np.array([300.0]))
    times = np.linspace(0, 1.1 * release.end[0], 50_001)
    released = np.cumsum(release.peak[0] * release.share_of_peak(0, times)) * times[1]
    assert released[-1] == pytest.approx(energy, rel=1e-3)
    assert np.interp(release.decay_start[0], times, released) == pytest.approx(0.7 * energy, rel=1e-3)
    assert (release.peak[0] == pytest.approx(4e6)) == (energy > 1e9)
