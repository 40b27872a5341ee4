"""Laws that hold in every design fire that a study file accepts, and the right values at the fires' edges."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from firefrag.buildings import design_demand
from firefrag.buildings.design_demand import DesignPeak
from firefrag.buildings.design_fire import DesignFire, Fires
from firefrag.buildings.protection import HeatingSettings
from firefrag.physics import curves, heating
from firefrag.physics.protection import Sprayed
from firefrag.tables.fire_curve import FireCurve

NOMINAL = ["iso_834", "astm_e119", "hydrocarbon", "external"]
KINDS = [*NOMINAL, "parametric", "german", "travelling", "zone", "file"]
LOADS = np.array([1.0, 10, 50, 100, 200, 420, 800, 1300, 2000, 20_000])
FEW = settings(max_examples=25)


def room(length, width, height, window_width, window_height):
    sizes = {"length_m": length, "width_m": width, "height_m": height}
    return {**sizes, "window_width_m": window_width, "window_height_m": window_height}


def model(kind, inertia=1160.0, curve=None, step=5.0, **keys):
    if kind == "file":
        table = DesignFire.model_construct(kind="file", file_fire_load_mj_m2=600.0)
    else:
        table, curve = DesignFire.model_validate({"kind": kind, **keys}), None
    return DesignPeak(Fires(table, curve), inertia, HeatingSettings(time_step_s=step), Sprayed())


def members(loads, thickness, section_factor=130.0):
    ones = np.ones(len(loads))
    errors = {f"{name}_epsilon": 0 * ones for name in ("conductivity", "density", "specific_heat")}
    given = {"section_factor": section_factor * ones, "thickness": thickness * ones, "thickness_factor": ones}
    return {"fire_load": np.asarray(loads, dtype=float), **given, **errors}


def peaks(fire, loads, thickness=0.0, section_factor=130.0):
    return fire.evaluate(members(loads, thickness, section_factor)).outputs["steel_temperature"]


def spanning(lowest, usual, highest):
    """Both ends of a range, and its usual values."""
    return st.sampled_from([lowest, highest]) | st.floats(*usual) | st.floats(*usual)


@st.composite
def fires(draw, kind, ends=True):
    """The arguments of `model`: up to the ends of every range, or of ordinary rooms only."""

    def number(lowest, usual, highest):
        return draw(spanning(lowest, usual, highest) if ends else st.floats(*usual))

    length, width, height = number(0.1, (5, 40), 500.0), number(0.1, (4, 20), 500.0), number(0.1, (2.5, 5), 500.0)
    walls = min(2 * (length + width), 500.0)
    windows = max(number(0.0, (0.1, 0.4), 1.0) * walls, 0.1), max(number(0.0, (0.4, 0.8), 1.0) * height, 0.1)
    minutes = np.cumsum([0, *(number(0.01, (3, 30), 500.0) for _ in range(3))])
    temperatures = [20.0, number(21.0, (600, 1200), 1400.0), number(-50.0, (300, 1200), 1400.0)]
    return {
        "kind": kind,
        "inertia": number(50.0, (500, 2200), 5000.0),
        "curve": FireCurve(60 * minutes, np.array([*temperatures, number(-50.0, (20, 1000), 1400.0)])),
        "room": room(length, width, height, *windows),
        "fuel": {
            "release_kw_m2": number(10.0, (150, 500), 5000.0),
            "growth_time_s": number(10.0, (150, 600), 3600.0),
            "combustion_factor": number(0.01, (0.7, 1), 1.0),
            "flashover_c": number(200.0, (450, 600), 900.0),
            "deep_room": draw(st.booleans()),
        },
        "spread_mm_s": number(0.1, (2, 20), 100.0),
        "position": number(0.0, (0, 1), 1.0),
        "near_field_c": number(500.0, (800, 1200), 1400.0),
    }


def is_jump_of_annex_a(given):
    """Between neighbouring LOADS: whether the fire goes from control by its fuel to control by its air."""
    r = given["room"]
    ventilation = r["window_width_m"] * r["window_height_m"] ** 1.5
    hours = 0.2e-3 * LOADS * r["length_m"] * r["width_m"] / ventilation
    return np.diff(hours > 1 / 3)


@pytest.mark.parametrize("kind", KINDS)
@FEW
@given(data=st.data(), thickness=st.sampled_from([0.0, 0.0, 0.01, 0.025]), factor=st.sampled_from([10.0, 130.0, 300.0]))
def test_steel_stays_under_the_gas_heats_more_with_more_load_and_lacks_no_cause(kind, data, thickness, factor):
    given = data.draw(fires(kind))
    batch = model(**given).evaluate(members(LOADS, thickness, factor))
    ended = np.any([np.broadcast_to(ending.where, LOADS.shape) for ending in batch.endings], axis=0)
    steel, gas = (np.where(ended, np.nan, batch.outputs[f"{part}_temperature"]) for part in ("steel", "gas"))
    assert np.isfinite(steel[~ended]).all() and np.isfinite(gas[~ended]).all()
    assert (steel[~ended] >= 19.99).all()
    assert (steel[~ended] <= gas[~ended] + 0.5).all()
    # The gas is taken every 15 s, which leaves a ripple where a curve is steep.
    falls = np.diff(steel) < -np.maximum(0.005 * steel[1:], 1)
    assert not (falls & ~is_jump_of_annex_a(given) if kind == "parametric" else falls).any(), steel


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10)
@given(data=st.data(), thickness=st.sampled_from([0.0, 0.02]))
def test_halving_the_steps_changes_little(kind, data, thickness):
    given, loads = data.draw(fires(kind, ends=False)), [200, 500, 1200]
    coarse = peaks(model(**given), loads, thickness)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(design_demand, "_INTERVAL", 7.5)
        fine = peaks(model(**given, step=2.5), loads, thickness)
    both = np.isfinite(coarse + fine)
    assert coarse[both] == pytest.approx(fine[both], rel=0.02, abs=3)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(data=st.data(), thickness=st.sampled_from([0.0, 0.025]))
def test_a_peak_does_not_depend_on_the_other_fires_of_its_batch(kind, data, thickness):
    fire = model(**data.draw(fires(kind, ends=False)))
    assert peaks(fire, [300], thickness) == pytest.approx(
        peaks(fire, [300, 1500], thickness)[:1], abs=0.01, nan_ok=True
    )


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(data=st.data())
def test_a_heavier_section_and_a_thicker_spray_stay_cooler(kind, data):
    fire, loads = model(**data.draw(fires(kind, ends=False))), [200, 500, 1200]
    assert not (peaks(fire, loads, 0.0, 60.0) > peaks(fire, loads, 0.0, 200.0) + 0.5).any()
    assert not (peaks(fire, loads, 0.025) > peaks(fire, loads, 0.01) + 0.5).any()


@FEW
@given(fires("travelling"), st.sampled_from([0.0, 0.3, 0.9999]), st.sampled_from([0.0, 0.02]))
def test_a_travelling_fire_is_continuous_in_the_position(given, position, thickness):
    crossing = given["room"]["length_m"] / given["spread_mm_s"] * 1000
    # A step that the flames make in a tenth of a second or less.
    step = min(1e-4, 0.1 / crossing)
    pair = (1 - step, 1.0) if position > 0.5 else (position, position + step)
    here, beside = (peaks(model(**{**given, "position": share}), [10, 100, 600], thickness) for share in pair)
    assert here == pytest.approx(beside, abs=2, nan_ok=True)


def test_both_ends_of_the_floor_meet_the_flames():
    hall = room(40, 20, 3.5, 30, 2)
    batches = [
        model("travelling", room=hall, position=share).evaluate(members([570], 0.02)) for share in (0, 0.001, 0.999, 1)
    ]
    assert [batch.outputs["gas_temperature"][0] for batch in batches] == [1200] * 4
    steel = [batch.outputs["steel_temperature"][0] for batch in batches]
    assert steel[::3] == pytest.approx(steel[1:3], abs=1)


@FEW
@given(fires("german", ends=False), st.floats(100, 1300))
def test_the_german_fire_exists_all_over_its_range(given, load):
    batch = model(**{**given, "fuel": {}}).evaluate(members([load], 0.0))
    assume(not batch.outputs["design_fire_outside"][0])
    assert batch.outputs["gas_temperature"][0] > batch.outputs["steel_temperature"][0] - 0.5 > 20


@pytest.mark.parametrize("kind", NOMINAL)
@pytest.mark.parametrize(
    ("window_width", "window_height", "opening", "minutes"),
    # Annex F for 300 MJ/m² and k_b = 0.055. The first room's openings are capped at a quarter of its floor.
    [(10.8, 2.0, 0.15428, 13.520), (3.5, 1.5, 0.032474, 27.960)],
)
def test_bare_steel_has_the_correction_of_table_f1_and_protected_steel_none(
    kind, window_width, window_height, opening, minutes
):
    fire = model(kind, room=room(9, 6, 3, window_width, window_height))
    for layer, correction in ((None, 13.7 * opening), (heating.Protection(Sprayed(), 0.02), 1.0)):
        inputs = members([300], layer.thickness if layer else 0.0)
        course = fire.fires.course(fire._rooms(inputs), inputs["fire_load"], inputs["thickness"] == 0)
        assert course.end[0] / 60 == pytest.approx(correction * minutes, rel=1e-4)
    gas = getattr(curves, kind)(np.arange(0, 60 * minutes * 13.7 * opening))
    expected = heating.steel_history(gas, 1.0, [130.0], None, 1.0, 35.0).max()
    assert peaks(fire, [300])[0] == pytest.approx(expected, abs=6)


def test_the_bare_column_at_an_opening_factor_of_0_154():
    fire = model("iso_834", room=room(9, 6, 3, 10.8, 2))
    load = 12.9 / (0.055 * 2**0.3 * (0.62 + 90 * 0.15**4))
    inputs = members([load], 0.0)
    course = fire.fires.course(fire._rooms(inputs), inputs["fire_load"], np.array([True]))
    assert course.end[0] / 60 == pytest.approx(27.2, abs=0.1)
    assert peaks(fire, [load], section_factor=130.0)[0] > 735


def test_the_german_fire_flashes_over_in_a_hall_with_large_openings():
    """Steel in the curve of fsetools reaches 1021 °C, and without the flashover 894."""
    fire = model("german", room=room(20, 20, 4, 80, 1.5))
    assert peaks(fire, [400])[0] == pytest.approx(1021, abs=2)


def test_a_german_fire_of_little_fuel_goes_out():
    """Here Eq. AA.24 ends the decay at 431 °C, above its start at 426."""
    fire = model("german", 2170.0, room=room(19.5, 19.6, 3, 34, 2))
    steel = peaks(fire, np.arange(100.0, 300, 10), 0.03)
    assert (np.diff(steel) > 0).all()


def test_the_zone_fire_of_a_deep_room_lasts_longer_and_is_warned_of_if_that_is_turned_off():
    deep, plain = (
        model("zone", 500.0, room=room(22.9, 5.6, 2.8, 5.6, 2.8), fuel=fuel) for fuel in ({}, {"deep_room": False})
    )
    assert peaks(deep, [780], 0.03) > peaks(plain, [780], 0.03) + 50
    assert not deep.fires.warnings
    assert "unsafe" in plain.fires.warnings[0]
