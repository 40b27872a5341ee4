"""The design question in the building studies."""

import json

import numpy as np
import pytest

import firefrag
from firefrag.buildings.sizing import Annual, size
from firefrag.campaign.plan import workflow_of
from firefrag.fragility import OCCUPANCIES
from firefrag.study.loading import load_study

STUDY = "building-columns"


BOARD = {"conductivity_w_mk": 0.2, "density_kg_m3": 800, "specific_heat_j_kgk": 1700}
SMALL = {"grid.storeys": 3, "grid.rating_h": 2, "sensitivity.samples": 0}
OFFICE = {"risk.occupancies": {"office": {"ignition_per_m2_year": 3e-7}}}


def falling(millimetres, floor=0.0):
    risk = 0.5 * np.exp(-millimetres / 10) + floor
    return Annual(risk / 2, (risk / 4, risk))


@pytest.fixture
def design(client, tmp_path):
    def design(settings, study=STUDY, **options):
        return firefrag.design(
            study, tmp_path / "out", set=settings, cluster=client, quiet=True, report=False, **options
        )

    return design


def at_thickness(tmp_path, settings, millimetres):
    """The settings of the campaign that a design made at this thickness."""
    levels = json.loads((tmp_path / "out" / "design.json").read_text())["fire_loads_mj_m2"]
    thickness = workflow_of(load_study(STUDY, settings)).with_thickness(millimetres)
    return {**settings, **thickness, "grid.fire_load_mj_m2": levels}


@pytest.mark.parametrize(
    ("target", "least", "expected"), [(0.9, None, 0), (1e-3, 49, 63), (1e-7, 141, 155), (1e-15, None, None)]
)
def test_the_search_finds_the_first_millimetre_whose_upper_end_meets_the_target(target, least, expected):
    (found,) = size(lambda millimetres: {"a": falling(millimetres)}, target)
    assert found.thickness_mm == expected
    if expected:
        assert found.thickness_ci_mm == [least, expected]


def test_a_case_that_no_thickness_serves_does_not_spoil_the_others():
    def risks(millimetres):
        return {"hopeless": falling(millimetres, 0.1), "turning": falling(millimetres if millimetres < 300 else 0)}

    hopeless, turning = size(risks, 1e-3)
    assert "Even 300 mm" in hopeless.problem
    assert turning.thickness_mm == 63 and "300 mm miss the target" in turning.warnings[0]


def test_a_designed_thickness_is_what_a_run_of_its_own_gives(design, run, tmp_path):
    settings = {**SMALL, **OFFICE}
    (found,) = design(settings, reliability_index=5.4, samples=100)
    stored = json.loads((tmp_path / "out" / "design.json").read_text())
    assert stored["target"] == pytest.approx(3.33e-8, rel=0.01)
    assert found.annual < found.annual_ci[1] <= stored["target"] < found.annual_ci_with_1_mm_less[1]
    assert found.thickness_ci_mm[0] < found.thickness_mm
    assert firefrag.open(tmp_path / "out", version=found.version).summary["risk"][0]["annual"] == found.annual
    assert any("class 4" in text for text in stored["designs"][0]["warnings"])
    (risk,) = run(STUDY, "check", set=at_thickness(tmp_path, settings, found.thickness_mm), samples=100).summary["risk"]
    assert risk["annual_ci"] == pytest.approx(found.annual_ci)


@pytest.mark.long
def test_a_fresh_sample_ten_times_as_large_meets_the_target_in_every_occupancy(design, run, tmp_path):
    settings = {**SMALL, "risk.occupancies": {name: {"ignition_per_m2_year": 3e-7} for name in OCCUPANCIES}}
    target = 1.2e-8
    found = design(settings, annual=target, samples=500)
    for sizing, name in zip(found, OCCUPANCIES, strict=True):
        assert sizing.thickness_mm, sizing
        fresh = run(STUDY, "fresh", set=at_thickness(tmp_path, settings, sizing.thickness_mm), samples=5000, seed=77)
        risk = next(risk for risk in fresh.summary["risk"] if risk["occupancy"] == name)
        assert target / 50 < risk["annual"] <= target, name


def test_a_hospitals_risk_is_not_that_of_the_lognormals_tail(run):
    hospital = {"risk.occupancies": {"hospital": {"ignition_per_m2_year": 3e-7}}}
    settings = {**SMALL, **hospital, "grid.storeys": 9, "grid.rating_h": 1}
    thickness = workflow_of(load_study(STUDY, settings)).with_thickness(28)
    summary = run(STUDY, set={**settings, **thickness}).summary
    (risk,) = summary["risk"]
    assert risk["annual"] == pytest.approx(1.3e-8, rel=0.15)
    assert risk["annual_lognormal"] < 0.4 * risk["annual_ci"][0]
    assert any("lognormal understates the risk" in text for text in summary["warnings"])


def test_fires_that_are_mostly_excluded_or_out_of_range_give_no_thickness(design):
    settings = {**SMALL, **OFFICE, "design_fire.kind": "german", "compartment.window_width_m": 1.2}
    (found,) = design(settings, reliability_index=5.2, samples=20)
    assert found.thickness_mm is None and "excluded, or outside their model's range" in found.problem
    assert found.exclusions[0]["status"] == "excluded"


def test_a_room_whose_every_fire_is_moved_into_range_gives_no_thickness(design):
    settings = {**SMALL, **OFFICE, "compartment.window_width_m": 0.5, "compartment.window_height_m": 0.5}
    (found,) = design({**settings, "protection.product": BOARD}, reliability_index=5.1, samples=10)
    assert found.thickness_mm is None and "outside their model's range" in found.problem
    assert any("conductivity_epsilon has no effect" in text for text in found.warnings)


def test_excluded_fires_bound_the_curve_and_the_risk(run):
    summary = run(STUDY, set={**SMALL, "design_fire.kind": "german"}, samples=60).summary
    curve, library = summary["fragilities"][0], summary["risk"][-1]
    assert curve["excluded"] == summary["scenarios"]["excluded"] > 0 == curve["numerical_failures"]
    assert curve["if_failed"]["median"] < curve["median"]
    assert library["conditional_ci"][0] <= library["conditional_if_safe"] < 0.8 * library["conditional_if_failed"]
    assert library["conditional_if_failed"] <= library["conditional_ci"][1]


def test_a_target_finer_than_the_samples_asks_for_more(design):
    settings = {**SMALL, **OFFICE, "steel.model": "eurocode"}
    (found,) = design(settings, annual=1e-11, samples=20)
    assert found.thickness_mm is None and "times as many samples" in found.problem


@pytest.mark.long
def test_a_board_serves_the_office_whatever_the_library_needs(design):
    settings = {**SMALL, "protection.product": BOARD, "protection.encasement": "box", "risk.sprinklers": 1}
    office, *_ = design(settings, reliability_index=4.7, samples=200)
    assert 15 <= office.thickness_mm <= 25


def test_a_thin_coating_gets_no_allowance_of_the_sprays(design):
    coating = {"conductivity_w_mk": 0.01, "density_kg_m3": 200, "specific_heat_j_kgk": 1200}
    settings = {**SMALL, **OFFICE, "protection.product": coating}
    (plain,) = design(settings, reliability_index=5.6, samples=60)
    (allowed,) = design({**settings, "protection.thickness_allowance_mm": 2}, reliability_index=5.6, samples=60)
    assert allowed.thickness_mm == max(plain.thickness_mm - 2, 1) < plain.thickness_mm


def test_a_design_without_a_target_or_a_risk_is_refused(cli, tmp_path):
    for words, cause in (([STUDY], "Give one of"), (["pipe-rack", "--annual", 1e-6], "[risk]")):
        code, _, error = cli("design", *words, "--out", tmp_path / "out")
        assert code == 2 and cause in error
