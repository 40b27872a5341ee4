import numpy as np
import pytest
from harness import reference
from hypothesis import given
from hypothesis import strategies as st

from firefrag.physics import ground_motion as gm
from firefrag.tables.record import read_record

TARGET = gm.asce_spectrum(2.0 * gm.GRAVITY, 1.0 * gm.GRAVITY)
BAND = (0.3, 2.25)


@pytest.mark.parametrize("damping", [0.0, 0.02, 0.05, 0.2])
def test_a_sudden_constant_acceleration_overshoots_as_the_closed_form_says(damping):
    record = np.append(np.ones(4000), np.linspace(1, 0, 20_000))
    overshoot = 1 + np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    assert gm.response_spectrum(record, 0.001, [0.2, 0.5, 1.0], damping) == pytest.approx(overshoot, rel=0.005)


@pytest.mark.parametrize("damping", [0.02, 0.05, 0.1])
def test_resonance_amplifies_by_one_over_twice_the_damping(damping):
    record = np.sin(2 * np.pi * np.arange(0, 60, 0.002) / 0.5)
    assert gm.response_spectrum(record, 0.002, 0.5, damping) == pytest.approx(1 / (2 * damping), rel=0.005)


def test_a_short_pulse_acts_by_its_impulse_even_after_the_record_has_ended():
    periods = np.array([1.0, 2.0, 5.0])
    assert gm.response_spectrum([3.0], 0.005, periods, 0.0) == pytest.approx(2 * np.pi / periods * 0.015, rel=0.002)


def test_the_code_spectrum_has_its_plateau_and_its_branches():
    expected = [1.4, 2.0, 2.0, 1.0, 0.5, 8 / 100]
    assert TARGET.at([0.05, 0.1, 0.5, 1.0, 2.0, 10.0]) / gm.GRAVITY == pytest.approx(expected, rel=0.002)


@given(st.floats(0.01, 100), st.integers(0, 1000))
def test_scaling_to_a_target_forgets_the_records_own_size(factor, seed):
    record = np.random.default_rng(seed).normal(size=200)
    first, second = (gm.scaled_to(size * record, 0.02, TARGET, (0.7, 2.0)) for size in (1, factor))
    assert first == pytest.approx(second)


def test_a_synthetic_record_follows_its_target():
    record = gm.synthetic_record(np.random.default_rng(1).random(2000), 0.01, 20, TARGET)
    assert np.abs(np.log(gm.spectral_ratios(record, 0.01, TARGET, BAND))).mean() < 0.08


def test_matching_brings_a_real_record_much_nearer_than_scaling():
    given = read_record(reference("data/records/RSN767_LOMAP_G03000.AT2"))
    record = gm.strong_part(gm.resampled(given.accelerations, given.dt, 0.01), 0.01)
    whole = gm.response_spectrum(given.accelerations, given.dt, [0.3, 1.5])
    assert gm.response_spectrum(record, 0.01, [0.3, 1.5]) == pytest.approx(whole, rel=0.02)
    scaled, matched = (
        np.abs(np.log(gm.spectral_ratios(adjust(record, 0.01, TARGET, BAND), 0.01, TARGET, BAND))).mean()
        for adjust in (gm.scaled_to, gm.matched_to)
    )
    assert matched < 0.06 < scaled / 2
