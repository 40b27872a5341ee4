"""What a campaign computes again, and what it never does."""

import numpy as np
import pytest
import xarray as xr
from harness import SMALL, assert_same_store

import firefrag
from firefrag import CampaignError, InputError
from firefrag.execution import schedule

FIRES = 2 * 2 * 6
COLUMNS = 3


def columns(run, out="out", samples=30, changes=None, **options):
    return run("building-columns", out, samples=samples, set={**SMALL, **(changes or {})}, **options)


def test_a_rerun_computes_nothing_and_starts_no_worker(run, monkeypatch):
    first = columns(run).summary
    assert first["computed"] == first["scenarios"]["total"] == 30 * (FIRES + COLUMNS)
    monkeypatch.delattr("firefrag.execution.session.open_pool")
    assert columns(run).summary == {**first, "computed": 0}


@pytest.mark.parametrize("method", ["monte_carlo", "latin_hypercube", "sobol"])
def test_more_samples_compute_only_the_new_ones(run, method):
    changes = {"sampling.method": method}
    columns(run, samples=13, changes=changes)
    extended = columns(run, samples=30, changes=changes)
    assert extended.summary["computed"] == 17 * (FIRES + COLUMNS)
    assert_same_store(extended.path, columns(run, "whole", changes=changes).path)


def test_an_edit_reruns_only_what_it_touches_and_destroys_nothing(run):
    first = columns(run).summary
    for changes, points in [
        ({"protection.sections.W14x43.thickness_mm": [17.5, 40, 47.6]}, 6),
        ({"variables.thickness_factor.cov": 0.3}, FIRES),
        ({"steel.yield_strength_mpa": 300}, COLUMNS),
        ({"grid.fire_load_mj_m2": [50, *SMALL["grid.fire_load_mj_m2"]]}, 4),
        ({"buildings.1.fire_weights": [5, 1, 1]}, 0),
        ({"sampling.seed": 2}, FIRES + COLUMNS),
    ]:
        summary = columns(run, changes=changes).summary
        assert summary["computed"] == 30 * points
        assert summary["fragilities"] != first["fragilities"]
    assert columns(run).summary == {**first, "computed": 0}


@pytest.mark.parametrize("method", ["monte_carlo", "latin_hypercube", "sobol"])
def test_a_further_variable_leaves_the_draws_of_the_others_as_they_were(run, method):
    before = columns(run, "a", changes={"sampling.method": method}).dataset
    random = {"distribution": "normal", "mean": 0, "sd": 1}
    after = columns(run, "b", changes={"sampling.method": method, "variables.density_epsilon": random}).dataset
    for name in ("thickness_factor", "compartment_length_m", "opening_reduction", "steel_epsilon"):
        xr.testing.assert_identical(before[name], after[name])
    assert not np.array_equal(before.steel_temperature, after.steel_temperature)


def test_a_limit_is_exact_and_spread_and_the_rest_follows(run, monkeypatch):
    trial = columns(run, limit=40)
    assert (
        trial.summary["computed"] == 40 == trial.summary["scenarios"]["total"] - trial.summary["scenarios"]["pending"]
    )
    assert set((trial.dataset.demand_status != 0).sum("sample").values) == {1, 2}
    assert "provisional" in trial.summary["warnings"][0]
    assert columns(run, limit=1).summary["computed"] == 1
    whole = columns(run, "whole")
    batches = schedule.batches
    monkeypatch.setattr(schedule, "batches", lambda points, rows: batches(points, 23))
    assert columns(run).summary["computed"] == 30 * (FIRES + COLUMNS) - 41
    assert_same_store(trial.path, whole.path)


def test_the_store_opens_with_plain_xarray_and_describes_itself(run):
    campaign = columns(run, seed=7)
    dataset = xr.open_zarr(campaign.path / "results.zarr")
    for variable in dataset.variables.values():
        assert variable.attrs["units"] and variable.attrs["long_name"]
    assert (dataset.attrs["format"], dataset.attrs["seed"], dataset.critical_temperature.backend) == (1, 7, "surrogate")
    assert np.__version__ in dataset.attrs["versions"]
    table = firefrag.open(campaign.path).table("demand")
    assert dataset.status.values[table.scenario].tolist() == table.status.cat.codes.tolist()
    assert table.steel_temperature.tolist() == dataset.steel_temperature.values.ravel().tolist()


def test_the_resolved_study_runs_again_as_it_is(run):
    assert run(columns(run).path / "study.toml").summary["computed"] == 0


@pytest.mark.parametrize("harm", ["flip", "cut", "delete"])
def test_a_damaged_chunk_is_an_error_to_a_reader_and_is_mended_by_a_run(run, harm):
    campaign = columns(run)
    chunk = campaign.path / "results.zarr" / "steel_temperature" / "0.0"
    content = chunk.read_bytes()
    chunk.unlink()
    if harm == "flip":
        chunk.write_bytes(content[:50] + bytes([content[50] ^ 1]) + content[51:])
    elif harm == "cut":
        chunk.write_bytes(content[:50])
    with pytest.raises(CampaignError, match=r"damaged at steel_temperature.*firefrag report"):
        firefrag.open(campaign.path)
    assert columns(run).summary == {**campaign.summary, "computed": 0}
    assert chunk.read_bytes() == content


def test_a_damaged_record_is_computed_again_and_the_later_ones_are_kept(run):
    campaign = columns(run)
    (segment,) = (campaign.path / "ledger").glob("*.log")
    content = bytearray(segment.read_bytes())
    content[10_000] ^= 1
    segment.write_bytes(content)
    with pytest.raises(CampaignError, match="damaged or missing"):
        firefrag.redraw(campaign.path)
    assert columns(run).summary == {**campaign.summary, "computed": 30 * FIRES}


def test_a_folder_with_the_users_own_study_is_not_overwritten(run, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "study.toml").write_text("mine")
    with pytest.raises(InputError, match="would overwrite"):
        columns(run)
    assert (tmp_path / "out" / "study.toml").read_text() == "mine"


def test_a_study_beyond_the_limit_is_refused_before_anything_is_written(run, tmp_path):
    with pytest.raises(InputError, match="limit is 1,000,000,000"):
        run("building-columns", samples=10_000_000)
    assert not (tmp_path / "out").exists()
