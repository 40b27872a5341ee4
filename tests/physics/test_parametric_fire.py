import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firefrag.physics.parametric_fire import CONTINUOUS, EUROCODE, opening_factor, parametric_fire

# Gernay et al. (2016), Tables 2 and 4
LOADS = np.array([100, 200, 300, 400, 500, 600, 700, 800, 900, 1000, 1250, 1500, 2000]) * 1e6 * 0.2535
PEAKS = [781, 872, 934, 978, 1011, 1038, 1061, 1080, 1098, 1113, 1148, 1176, 1221]


def test_ventilation_controlled_peaks_are_those_of_the_2016_paper():
    assert parametric_fire(LOADS, 0.0424, 762, limiting_time=0).peak_temperature == pytest.approx(PEAKS, abs=0.6)


def test_annex_a_as_written_differs_only_for_the_two_fuel_controlled_fires():
    assert parametric_fire(LOADS, 0.0424, 762).peak_temperature == pytest.approx([290, 625, *PEAKS[2:]], abs=0.7)


def test_unit_gamma_follows_the_standard_fire():
    minutes = np.array([15, 30, 60, 90, 120])
    fire = parametric_fire(900e6, 0.04, 1160)
    assert fire.temperature(60 * minutes) == pytest.approx(20 + 345 * np.log10(8 * minutes + 1), abs=17)


@pytest.mark.parametrize(("hours", "rate"), [(0.4, 625), (1.0, 500), (3.0, 250)])
def test_cooling_rates_of_equation_a11(hours, rate):
    fire = parametric_fire(hours * 0.04 / 0.2e-3 * 1e6, 0.04, 1160)
    assert fire.peak_time == pytest.approx(3600 * hours)
    assert fire.peak_temperature - fire.temperature(fire.peak_time + 1800) == pytest.approx(rate / 2)
    assert fire.temperature(1e6) == 20


@pytest.mark.parametrize(("coefficients", "jumps"), [(EUROCODE, True), (CONTINUOUS, False)])
def test_the_modified_factor_closes_the_gap_between_the_regimes(coefficients, jumps):
    border = 0.04 / 3 / coefficients.burning * 1e6
    below, above = parametric_fire([border * 0.999, border * 1.001], 0.04, 762, 1200, coefficients).peak_temperature
    assert (above - below > 100) if jumps else (0 < above - below < 1)


def test_opening_factor_of_the_papers_compartment():
    assert opening_factor(3 * 1.5, 1.5, 2 * 55.74 + 2 * 2.8 * 15.24) == pytest.approx(0.028, abs=1e-4)


@given(st.floats(50e6, 1000e6), st.floats(0.02, 0.2), st.floats(400, 2200))
def test_no_moment_is_hotter_than_the_peak(load, opening, inertia):
    fire = parametric_fire(load, opening, inertia, coefficients=CONTINUOUS)
    curve = fire.temperature(np.linspace(0, 3, 301) * fire.peak_time)
    assert curve.max() == pytest.approx(fire.peak_temperature)
    assert curve[0] == 20


def test_there_is_no_fire_where_k_is_negative():
    assert np.isnan(parametric_fire(20e6, 0.125, 400).peak_temperature)
