"""A fault around the solver stops a campaign early, and costs neither results nor much disk."""

import numpy as np
import pytest

import firefrag
from firefrag import CampaignError
from firefrag.campaign.records import ResultRecord, Span
from firefrag.campaign.status import Status
from firefrag.execution.streaks import Streak


def megabytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def test_a_lost_licence_stops_the_campaign_and_the_same_command_goes_on(run, tiny, cli, client, tmp_path):
    (tiny.site / "licences").write_text("3")
    command = [
        "run",
        tiny,
        "--out",
        tmp_path / "out",
        "--samples",
        10,
        "--no-report",
        "--cluster",
        client.scheduler.address,
    ]
    code, _, error = cli(*command)
    assert code == 1 and "in a row failed" in error and "no licence" in error
    assert len(tiny.runs) <= 14
    good = firefrag.open(tmp_path / "out").summary["scenarios"]["ok"]
    started = len(tiny.runs)
    (tiny.site / "licences").unlink()
    assert cli(*command)[0] == 0
    assert firefrag.open(tmp_path / "out").summary["scenarios"]["ok"] == 30
    assert len(tiny.runs) - started == 30 - good and not (tmp_path / "out" / "failed").exists()


def test_scenarios_that_always_fail_are_passed_in_the_end_and_their_files_are_bounded_and_can_be_pruned(run, tiny):
    (tiny.site / "licences").write_text("1")
    for _ in range(4):
        try:
            campaign = run(tiny, samples=6)
            break
        except CampaignError:
            continue
    assert campaign.summary["scenarios"]["solver_error"] == 17
    assert megabytes(campaign.path / "failed") < 20 and megabytes(campaign.path / "ledger") < 20
    assert all("no licence" in campaign.scenario(n).detail for n in range(1, 18))
    firefrag.prune(campaign.path, failed_files=True)
    assert run(tiny, samples=6).summary["computed"] == 0
    assert megabytes(campaign.path) < 0.3


def test_a_failed_trial_is_tried_again(run, tiny):
    (tiny.site / "licences").write_text("0")
    with pytest.raises(CampaignError, match="trial"):
        run(tiny)
    (tiny.site / "licences").unlink()
    assert run(tiny).summary["scenarios"]["ok"] == 6


def test_only_a_good_run_that_was_sent_out_later_clears_the_solver():
    def record(status):
        return ResultRecord([Span("key", 0, 1)], {"status": np.array([status]), "cause": np.array([0])}, ["no licence"])

    streak = Streak()
    for order in range(10, 15):
        streak.add(order, record(Status.solver_error), is_repeat=False)
    streak.add(3, record(Status.ok), is_repeat=False)
    assert streak.cause == "no licence"
    streak.add(15, record(Status.not_converged), is_repeat=False)
    assert streak.cause is None


def test_a_failure_just_before_the_last_good_run_is_tried_again_too():
    streak = Streak()
    for order, status in enumerate([Status.solver_error, Status.ok, *[Status.solver_error] * 5]):
        columns = {"status": np.array([status]), "cause": np.array([0])}
        streak.add(order, ResultRecord([Span("key", order, order + 1)], columns, ["no licence"]), is_repeat=False)
    assert [span.start for span in streak.to_retry] == [0, 2, 3, 4, 5, 6]
