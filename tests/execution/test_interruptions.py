"""Real drivers, workers and solvers, stopped in every way."""

import json
import os
import random
import resource
import signal
import subprocess
import sys
import time

import psutil
import pytest
from harness import SMALL, alive, assert_same_store, command, descendants, finished, set_flags, start, wait_for

SLOW_TOY = ["run", "toy", "--no-report", "--samples", 4, "--workers", 2, "--set", "pause_s=0.3"]


@pytest.mark.long
def test_killed_at_random_moments_a_campaign_resumes_to_the_store_of_an_unbroken_one(run, tmp_path):
    whole = run("building-columns", "whole", samples=20_000, set=SMALL)
    out = tmp_path / "broken"
    chance = random.Random(4)
    arguments = ["run", "building-columns", "--samples", 20_000, *set_flags(SMALL), "--out", out, "--no-report"]
    moments = [
        lambda: (out / "ledger" / "layout.json").exists(),
        lambda: finished(out) > 0,
        lambda: finished(out) > 250_000,
        lambda: (out / "ledger" / "new.zarr").exists() or (out / "results.zarr").exists(),
    ]
    for moment in moments:
        with start(*arguments, "--workers", chance.choice([1, 3])) as driver:
            wait_for(moment)
            time.sleep(chance.uniform(0, 0.15))
            family = descendants(driver)
            driver.kill()
        wait_for(lambda: not alive(family))  # noqa: B023
    last = command(*arguments, "--workers", 2, "--json")
    assert json.loads(last.stdout) == {**whole.summary, "computed": 0}
    assert_same_store(out, whole.path)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stop_among_solver_runs_loses_only_those_in_flight_and_leaves_no_process(run, tmp_path, stop):
    out, journal = tmp_path / "out", tmp_path / "journal"
    with start(*SLOW_TOY, "--set", f"journal={journal}", "--out", out, start_new_session=True) as driver:
        wait_for(lambda: finished(out) >= 3 and descendants(driver, "deck.py"))
        family = descendants(driver)
        os.killpg(driver.pid, stop)  # the whole group, as a terminal does
        _, errors = driver.communicate()
    wait_for(lambda: not alive(family), 10)
    if stop != signal.SIGKILL:
        assert driver.returncode == 1
        assert "same command again to resume" in errors and "Traceback" not in errors
    state = json.loads(command("status", out, "--json").stdout)
    assert not state["running"] and state["scenarios"]["pending"]
    assert run("toy", set={"journal": str(journal)}).summary["scenarios"]["ok"] == 12
    assert len(journal.read_text().splitlines()) <= 12 + 3
    assert_same_store(out, run("toy", "whole").path)


def test_while_it_runs_status_answers_a_second_driver_is_refused_and_a_lost_worker_is_replaced(run, tmp_path):
    out = tmp_path / "out"
    with start(*SLOW_TOY, "--samples", 12, "--out", out) as driver:
        wait_for(lambda: finished(out) >= 2)
        listening = [
            connection.laddr.ip
            for process in (psutil.Process(driver.pid), *descendants(driver, "execution.worker"))
            for connection in process.net_connections("inet")
            if connection.status == psutil.CONN_LISTEN
        ]
        assert set(listening) == {"127.0.0.1"}
        # Held still, so that it cannot finish while the other commands start.
        driver.send_signal(signal.SIGSTOP)
        try:
            status, second = command("status", out, "--json"), command(*SLOW_TOY, "--out", out)
            descendants(driver, "execution.worker")[0].kill()
        finally:
            driver.send_signal(signal.SIGCONT)
        _, errors = driver.communicate()
    assert json.loads(status.stdout)["running"] and json.loads(status.stdout)["time_left_s"] > 0
    assert second.returncode == 2 and "Another firefrag is running" in second.stderr
    assert driver.returncode == 0 and "Traceback" not in errors
    assert_same_store(out, run("toy", "whole", samples=12).path)


@pytest.mark.long
def test_a_scenario_that_kills_its_workers_is_marked_and_the_others_go_on(tmp_path):
    result = command(
        "run", "toy", "--samples", 1, "--workers", 1, "--set", "faults.2=kill worker", "--out", tmp_path, "--json"
    )
    summary = json.loads(result.stdout)
    assert (summary["scenarios"]["ok"], summary["scenarios"]["solver_error"]) == (2, 1)
    assert "killed every worker" in summary["causes"][0]["cause"]


def test_a_full_disk_is_a_clear_error_and_loses_nothing(run, tmp_path):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4_000_000, 4_000_000))

    arguments = [
        "run",
        "building-columns",
        "--samples",
        6000,
        *set_flags(SMALL),
        "--out",
        tmp_path / "out",
        "--no-report",
    ]
    result = command(*arguments, preexec_fn=little_room)
    assert result.returncode == 1
    assert "Free some disk space" in result.stderr and "Traceback" not in result.stderr
    resumed = run("building-columns", samples=6000, set=SMALL)
    assert 0 < resumed.summary["computed"] < resumed.summary["scenarios"]["total"]
    assert_same_store(resumed.path, run("building-columns", "whole", samples=6000, set=SMALL).path)


@pytest.mark.parametrize("call", ["work()", "asyncio.run(cell())"], ids=["script", "notebook"])
@pytest.mark.long
def test_a_plain_script_needs_no_main_guard_and_a_running_event_loop_does_no_harm(tmp_path, call):
    (tmp_path / "script.py").write_text(
        f"""
import asyncio, firefrag
print("top")
def work():
    firefrag.run("building-columns", "out", samples=20, set={SMALL}, report=False)
    print(firefrag.open("out").fragility(storeys=3, rating_h=2).fit.median)
async def cell():
    work()
{call}
"""
    )
    result = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    top, median = result.stdout.split()
    assert top == "top" and 700 < float(median) < 1200
    assert "Traceback" not in result.stderr and "Warning" not in result.stderr
