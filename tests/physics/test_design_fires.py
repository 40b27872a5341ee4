import numpy as np
import pytest

from firefrag.physics import curves
from firefrag.physics.equivalent_time import annex_f_time, equal_peak_time
from firefrag.physics.german_fire import german_fire
from firefrag.physics.travelling_fire import travelling_fire


def test_nominal_curves_meet_their_tables():
    seconds = 60 * np.array([5, 10, 30, 60])
    assert curves.iso_834(seconds) == pytest.approx([576, 678, 842, 945], abs=0.6)
    assert curves.hydrocarbon(seconds) == pytest.approx([948, 1034, 1098, 1100], abs=0.6)
    assert curves.external(seconds) == pytest.approx([588, 662, 680, 680], abs=0.6)


@pytest.mark.parametrize(
    ("load", "times", "temperatures"),
    [(511, [600, 1831, 3057], [565, 689, 316]), (1300, [600, 4040, 7160], [565, 769, 383])],
)
def test_the_german_fire_meets_the_worked_example_of_an_office(load, times, temperatures):
    fire = german_fire(1e6 * load, 16, 80, 8, 2.5, 1500)
    assert fire.times == pytest.approx(times, abs=1.5) and fire.temperatures == pytest.approx(temperatures, abs=2)
    assert fire.temperature([*fire.times, fire.end]) == pytest.approx([*temperatures, 20], abs=2)


def test_a_travelling_fire_is_over_a_member_for_the_burning_time_and_before_that_follows_alpert():
    times = np.arange(12_000.0)
    gas = travelling_fire(times, 30, 40, 20, 3.5, 570e6, 0.005)
    assert (gas == 1200).sum() == pytest.approx(570e6 / 500e3, abs=2) and gas[0] == gas[-1] == 20
    # After 2000 s it burns from 4.3 to 10 m, at 57 MW.
    assert gas[2000] == pytest.approx(20 + 5.38 * (57_000 / 22.85) ** (2 / 3) / 3.5)


def test_the_standard_fire_is_worth_a_little_more_than_its_time_and_annex_f_has_its_ventilation_factor():
    times = np.arange(0, 4 * 3600, 15.0)
    gas = [np.where(times <= 60 * minutes, curves.iso_834(times), 20) for minutes in (30, 90)]
    # The heat in the protection goes on to the steel when the fire has ended.
    assert equal_peak_time(gas, 15.0) / 60 - [30, 90] == pytest.approx([3, 3], abs=3)
    assert annex_f_time(500e6, 0.2, 6.0) / 60 == pytest.approx(500 * 0.07 * (0.62 + 90 * 0.2**4))
