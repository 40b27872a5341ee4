"""Chained stages and solver runs, on the toy plug-in."""

import numpy as np
import pytest

from firefrag import CampaignError, InputError
from firefrag.execution.driver import Driver


def test_a_scenario_that_ends_early_costs_no_later_stage(run, tmp_path):
    journal = tmp_path / "journal"
    campaign = run("toy", set={"ignition": 0.5, "journal": str(journal)})
    data = campaign.dataset
    ignited = (data.spark <= 0.5).values
    assert 0 < ignited.sum() < 12
    assert len(journal.read_text().splitlines()) == campaign.summary["solver_runs"] == ignited.sum()
    assert campaign.summary["scenarios"]["ok"] == campaign.summary["scenarios"]["total"] == 12
    assert data.damage.values[ignited] == pytest.approx((data.heat.values * data.noise.values)[ignited])
    assert (campaign.table().cause == "no ignition").tolist() == (~ignited).ravel().tolist()


def test_a_limit_runs_only_the_earlier_stages_that_its_scenarios_need(run):
    campaign = run("toy", limit=2)
    assert np.array_equal(campaign.dataset.ignite_status.values, campaign.dataset.burn_status.values)
    assert campaign.summary["solver_runs"] == 2


def test_each_failure_has_a_status_a_cause_and_its_files_and_can_be_retried(run):
    settings = {"levels": [1, 2, 3, 4, 5], "solver.time_limit_s": 2}
    faults = {"2": "exit", "3": "hang", "4": "nan", "5": "raise"}
    campaign = run("toy", samples=1, set={**settings, "faults": faults})
    assert campaign.table()[["status", "cause"]].values.tolist() == [
        ["ok", ""],
        ["solver_error", "exited with code 1"],
        ["timed_out", "timed out after 2 s"],
        ["solver_error", "damage is not a finite number"],
        ["solver_error", "the model raised ZeroDivisionError"],
    ]
    assert "the matrix is singular" in (campaign.path / "failed" / "1" / "failure.txt").read_text()
    assert (campaign.path / "failed" / "1" / "deck.py").exists()

    unchanged = run("toy", samples=1, set=settings)
    assert unchanged.summary["computed"] == 0
    assert (campaign.path / "failed" / "1" / "solver.log").exists()
    retried = run("toy", samples=1, set=settings, retry_failed=True).summary
    assert (retried["computed"], retried["scenarios"]["ok"], retried["solver_runs"], retried["causes"]) == (4, 5, 5, [])
    assert not (campaign.path / "failed").exists()


def test_a_broken_model_fails_once(run, tmp_path):
    journal = tmp_path / "journal"
    with pytest.raises(CampaignError, match=r"(?s)trial.*the matrix is singular"):
        run("toy", set={"faults": dict.fromkeys("123", "exit"), "journal": str(journal)})
    assert len(journal.read_text().splitlines()) == 1


def test_the_window_of_futures_is_bounded(run, monkeypatch):
    sizes = []
    submit = Driver._submit

    def counting_submit(self, flight):
        submit(self, flight)
        sizes.append(len(self._flying))

    monkeypatch.setattr(Driver, "_submit", counting_submit)
    run("toy", samples=10)
    assert len(sizes) == 31
    assert max(sizes) <= 5


def test_auto_says_which_back_end_it_took_and_why(run):
    campaign = run("toy", samples=1, set={"backends": ["absent", "surrogate"]})
    assert campaign.summary["backend"] == campaign.dataset.damage.backend == "surrogate"
    assert "pip install absent" in campaign.dataset.backend_reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backend": "absent"}, "not available.*pip install absent"),
        ({"backend": "surogate"}, 'Unknown back end.*Did you mean "surrogate"'),
        ({"set": {"backends": ["absnt", "surrogate"]}}, 'Did you mean "absent"'),
    ],
)
def test_a_named_back_end_is_never_replaced(run, options, message):
    with pytest.raises(InputError, match=message):
        run("toy", **options)
