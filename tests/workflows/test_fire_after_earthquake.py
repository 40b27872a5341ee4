import shutil
from dataclasses import replace

import numpy as np
import pytest
from harness import reference

from firefrag import InputError
from firefrag.adapters.surrogate.shear_dynamics import sway
from firefrag.campaign.status import Status
from firefrag.physics.ground_motion import response_spectrum
from firefrag.seismic.burning import BEFORE, FAILURE
from firefrag.structure.loading import GroundMotion
from firefrag.structure.shear_building import shear_building
from firefrag.study.loading import load_study
from firefrag.workflows.fire_after_earthquake.outcomes import outcome

STUDY = "fire-after-earthquake"
FEW = {
    "record_set.synthetic": 2,
    "adjustment.method": "scale",
    "grid.window_width_m": 3,
    "grid.fire_load_mj_m2": [300, 900],
}
# Two storeys of two bays, without sprinklers.
LOW = {
    "frame.bays_m": [6.1, 6.1],
    "frame.heights_m": [4.28, 4.28],
    "frame.braced_bays": [1],
    "frame.braced_columns": "W14x68",
    "frame.columns": "W14x53",
    "frame.braced_beams": "W18x60",
    "frame.beams": "W16x26",
    "frame.braces": "HSS5x5x3/8",
    "frame.floor_area_m2": 300,
    "protection.thickness_mm": {},
    "tree.sprinkler_acceleration_g": 0,
    "tree.ignition_acceleration_g": 0.2,
    "tree.ignition_drift": 0.003,
}


def test_the_first_period_is_within_a_tenth_of_the_papers_on_both_back_ends(opensees, tmp_path):
    model = load_study(STUDY).model
    frame, loading = model.build(None)
    still = GroundMotion(np.zeros(3), 0.01, free_vibration=0)
    (period,) = opensees.analyse(frame, replace(loading, events=[still]), tmp_path).periods
    assert period == pytest.approx(1.5, rel=0.1) and shear_building(model, None).period == pytest.approx(
        period, rel=0.02
    )


def test_one_elastic_storey_moves_as_the_response_spectrum_says():
    model = load_study(STUDY, {**LOW, "frame.heights_m": [4.28], "frame.bases": "pinned"}).model
    building, record = shear_building(model, None), 0.05 * np.random.default_rng(0).normal(size=1500)
    (found,) = sway(building, [GroundMotion(record, 0.01, damping=0.025)])
    expected = response_spectrum(record, 0.01, building.period, 0.025) * (building.period / 2 / np.pi) ** 2
    assert 4.28 * found.drifts[0] == pytest.approx(expected, rel=0.03)


@pytest.mark.long
def test_the_papers_1680_cases_on_its_records(run):
    campaign = run(STUDY, set={"records": str(reference("data/records"))}, report=True, backend="surrogate")
    summary, cases = campaign.summary, campaign.table("fire")
    assert sum(summary["outcomes"].values()) == summary["scenarios"]["total"] == 1680
    assert all(summary["outcomes"][name] for name in ("earthquake_collapse", "no_ignition", "sprinklers", "survived"))
    assert summary["stages"]["earthquake"]["total"] == 84 and not summary["records"]["synthetic"]
    failed = cases[cases.failure_time > 0]
    assert len(failed) == summary["outcomes"]["fire_failure"]
    # As in the paper: a beam always fails first, none behind its protection at 300 MJ/m², and the GEV fits best.
    assert (failed.beam_time == failed.failure_time).all() and failed.fire_load.min() > 300
    protected, bare = (campaign.fragility("beam", protection=name).fit for name in ("protected", "bare"))
    assert protected.median > 2 * bare.median and protected.method == "capacities, gev, clustered"
    assert protected.band([1.0, 20.0, 28.0]).upper.max() < 0.1


def test_every_outcome_follows_from_the_thresholds_and_a_new_fire_reruns_no_earthquake(run):
    campaign = run(STUDY, set=FEW, backend="surrogate")
    assert all(word in " ".join(campaign.summary["warnings"]) for word in ("synthetic", "too few collapses"))
    data, cases = campaign.dataset, campaign.table("fire")
    drift, acceleration = (
        np.repeat(data[name].values[:, 0], 2, axis=0) for name in ("storey_drift", "floor_acceleration")
    )
    expected = np.select(
        [
            drift.max(axis=1) >= 0.06,
            ~((drift >= 0.01) & (acceleration >= 0.7)).any(axis=1),
            acceleration.max(axis=1) < 1.2,
        ],
        ["collapse in the earthquake", "no ignition", "put out by sprinklers"],
        "",
    )
    assert cases.cause.astype(str).replace("failure in the fire", "").tolist() == expected.tolist()
    assert cases.gas_temperature.notna().tolist() == (expected == "").tolist()
    before = min((campaign.path / "ledger").glob("*.log")).read_bytes()
    run(STUDY, set={**FEW, "fuel.growth_time_s": 150}, backend="surrogate")
    assert b'"stage":"earthquake"' in before
    assert b'"stage":"earthquake"' not in max((campaign.path / "ledger").glob("*.log")).read_bytes()


def test_a_folder_may_mix_layouts_and_a_record_cut_short_is_refused_by_name(run, tmp_path):
    folder = tmp_path / "records"
    folder.mkdir()
    for name in ("NIS090.AT2", "HL.DLFA..HNE.D.20190728.160908.C.ACC.ASC", "index.csv"):
        shutil.copy(reference(f"data/record_layouts/{name}"), folder)
    settings = {**FEW, "grid.scale": 0.5, "records": str(folder)}
    assert run(STUDY, set=settings, backend="surrogate").summary["records"]["count"] == 2
    (folder / "cut.AT2").write_text((folder / "NIS090.AT2").read_text()[:20_000])
    with pytest.raises(InputError, match=r"cut\.AT2"):
        run(STUDY, set=settings)


@pytest.mark.long
def test_on_opensees_the_fire_meets_the_frame_that_the_earthquake_left(run, opensees):
    settings = {**FEW, **LOW, "record_set.synthetic": 1, "grid.scale": 0.35, "protection.compare_bare": False}
    settings["grid.fire_load_mj_m2"] = 900
    campaign = run(STUDY, set=settings, backend="opensees", report=True)
    (drift,), fires, beside = (
        campaign.table("earthquake").drift,
        campaign.table("fire"),
        campaign.table("surrogate_fire"),
    )
    assert fires.status.tolist() == beside.status.tolist() == ["collapsed"]
    assert drift > 0.005 and fires.replayed_drift.tolist() == pytest.approx([drift], rel=0.1)
    assert fires.beam_time[0] == pytest.approx(beside.beam_time[0], rel=0.25)
    assert campaign.summary["outcome_agreement"] == {"cases": 1, "same_outcome": 1}


def test_a_frame_that_falls_as_its_earthquake_is_replayed_is_no_failure_in_fire():
    assert outcome(Status.collapsed, f"{BEFORE}: runaway of drift of storey 2") == "earthquake_collapse"
    assert outcome(Status.not_converged, f"{BEFORE}: no convergence") == "numerical_failure"
    assert outcome(Status.collapsed, FAILURE) == "fire_failure"


def test_a_solver_that_cannot_shake_is_refused_before_anything_runs(cli):
    code, _, error = cli("check", STUDY, "--backend", "safir")
    assert code == 2 and "cannot run this study" in error
