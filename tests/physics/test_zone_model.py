import csv

import numpy as np
import pytest
from harness import reference
from hypothesis import given
from hypothesis import strategies as st

from firefrag.physics import sprayed_thickness as rules
from firefrag.physics.fire_spread import ignition_times
from firefrag.physics.zone_model import Fuel, Layer, Opening, box_room, zone_fire

GYPSUM = [Layer(0.05, 0.25, 900, 1000)]


def room(*openings):
    return box_room(6, 9, 3.5, openings, GYPSUM, GYPSUM, GYPSUM)


@given(st.floats(0.5, 6), st.floats(0.5, 2.5), st.floats(50e6, 2000e6), st.sampled_from([0.0, 300.0]))
def test_the_energy_balance_closes(width, height, load, breaks_at):
    fire = zone_fire(room(Opening(width, 0.8, height, breaks_at)), Fuel(load), 7200)
    assert fire.energy.imbalance < 0.001 and 19.9 < fire.temperatures.min() < fire.temperatures.max() < 1500


def test_heat_release_follows_annex_e_and_burns_the_fuel():
    fire = zone_fire(room(Opening(6, 0.5, 2.8)), Fuel(600e6, flashover_at=2000), 10_000)
    assert np.interp(302.5, fire.times, fire.heat_release) == pytest.approx(1e6, rel=0.01)
    assert fire.heat_release.max() == pytest.approx(250e3 * 54) and not fire.ventilation_controlled
    assert fire.energy.released == pytest.approx(0.8 * 600e6 * 54, rel=0.002)


def test_a_small_opening_limits_the_fire_and_draws_kawagoes_flow():
    fire = zone_fire(room(Opening(2, 1, 1.5)), Fuel(900e6), 5000)
    assert fire.ventilation_controlled and fire.heat_release.max() == pytest.approx(0.1 * 0.8 * 17.5e6 * 3 * 1.5**0.5)
    assert 0.4 < fire.inflow[-1] / (3 * 1.5**0.5) < 0.5  # the fuel that leaves takes up some of the opening


def test_glass_breaks_and_the_room_flashes_over_at_their_temperatures():
    fire = zone_fire(room(Opening(4, 1, 1.5, 300)), Fuel(600e6), 3600)
    at_events = np.interp([fire.breakage_time, fire.flashover_time], fire.times, fire.temperatures)
    assert at_events == pytest.approx([300, 500], abs=15)


@pytest.mark.parametrize("number", range(4))
def test_cardington_peaks_are_those_of_the_rooms_hottest_part(number):
    """The room is 23 m deep, and burns part by part: its mean stays cooler than one zone."""
    with reference("data/cardington/tests.csv").open() as file:
        test = list(csv.DictReader(file))[number]
    fibre = Layer(0.05, 0.15, 128, 1130)
    walls, roof = [fibre, Layer(0.215, 0.42, 1375, 753)], [fibre, Layer(0.2, 0.16, 450, 1505)]
    opening = Opening(*(float(test[key]) for key in ("opening_width_m", "sill_m", "opening_height_m")))
    lined = box_room(22.9, 5.6, 2.8, [opening], walls, roof, [Layer(0.125, 1.0, 1750, 800)])
    fire = zone_fire(lined, Fuel(19.5e6 * float(test["wood_kg_per_m2_floor"])), 25_000)
    assert fire.temperatures.max() == pytest.approx(float(test["peak_line_temperature_C"]), rel=0.08)
    assert 1 < fire.temperatures.max() / float(test["peak_of_3_line_mean_C"]) < 1.3
    assert fire.energy.imbalance < 0.001


def test_fire_goes_up_at_flashover_and_sideways_sooner_through_a_damaged_wall():
    ignited = np.array([[False, False, False], [False, True, False], [False, False, False]])
    flashover = np.array([[10, 10, 10], [10, 10, np.inf], [10, 10, 10.0]])
    times = ignition_times(ignited, flashover, np.array([[30, 30], [15, 30], [30, 45.0]]))
    assert times.tolist() == [[np.inf] * 3, [15, 0, 30], [25, 10, 55]]


@pytest.mark.parametrize(
    ("rule", "ratio", "sixteenths"),
    [
        (rules.column_thickness, *row)
        for row in ((1.02, 9), (1.54, 7), (1.76, 6), (2.98, 4), (0.91, 10), (1.22, 8), (1.18, 8))
    ]
    + [(rules.tube_thickness, *row) for row in ((0.31, 10), (0.41, 8))],
)
def test_the_ul_rules_give_table_3_of_covi_et_al(rule, ratio, sixteenths):
    assert rule(60, ratio) == pytest.approx(sixteenths / 16 * 0.0254)


def test_a_heavier_beam_needs_less_than_the_tested_one():
    assert [16 * rules.beam_thickness(ratio, 0.56, 0.0127) / 0.0254 for ratio in (0.56, 1.72)] == pytest.approx([8, 4])
