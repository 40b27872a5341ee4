"""Kills of every kind, workers that differ from the driver, and file systems whose locks do not reach."""

import errno
import fcntl
import json
import socket
from dataclasses import dataclass

import pytest
from faults import fault_run

from firefrag import CampaignError, InputError
from firefrag.execution import admission
from firefrag.store import lease
from firefrag.store.folder import Folder
from firefrag.structure.adapter import Availability


def test_seeded_kills_of_drivers_workers_and_solvers_lose_double_and_change_nothing(opensees, tmp_path):
    made, runs = fault_run(tmp_path, 6, 2)
    assert made == {"driver": 2, "worker": 2, "solver": 2} and runs >= 12


def test_a_solver_that_is_killed_every_time_is_marked_after_four_tries(run, tmp_path):
    journal = tmp_path / "journal"
    campaign = run("toy", samples=1, set={"faults.2": "killed", "journal": str(journal)})
    assert campaign.table("burn").status.tolist() == ["ok", "solver_error", "ok"]
    assert [line[0] for line in journal.read_text().splitlines()].count("2") == 4


def test_a_worker_with_another_firefrag_gets_no_work(run, monkeypatch, tmp_path):
    monkeypatch.setattr(admission, "build", lambda: "9.9")
    with pytest.raises(CampaignError, match=r"has a firefrag .* and the driver 9\.9"):
        run("toy")
    assert not list((tmp_path / "out" / "ledger").glob("*.log"))


@dataclass
class Installed:
    version: str

    def availability(self):
        return Availability(self.version)


def test_a_worker_with_another_solver_gets_no_work():
    with pytest.raises(CampaignError, match=r"opensees 3\.7, and a worker on .* has version 3\.8"):
        admission.version_checked_task(
            abs, -1, admission.RequiredSolver("opensees", "3.7", Installed("3.8"), "first")
        )()
    assert (
        admission.version_checked_task(
            abs, -1, admission.RequiredSolver("opensees", "3.7", Installed("3.7"), "first")
        )()
        == 1
    )


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "BEAT_SECONDS", 0.1)
    (made := Folder(tmp_path / "out")).create()
    return made


def test_without_the_file_systems_locks_there_is_still_one_writer(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with folder.driving():
        assert folder.is_driven()
        with pytest.raises(InputError, match="Another firefrag"), folder.driving():
            pass
    assert not folder.is_driven()


def test_a_driver_on_another_host_is_respected_while_it_lives_and_no_longer(folder, monkeypatch):
    path = folder.ledger / "driver.lease"
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(socket, "gethostname", lambda: "node7")
        held = lease.lease(path, True)
        held.__enter__()
    assert folder.is_driven()
    with pytest.raises(InputError, match="on node7"), folder.driving():
        pass
    held.__exit__(None, None, None)
    path.write_text(json.dumps({"host": "node7", "run": "dead"}))
    with folder.driving():
        assert json.loads(path.read_text())["host"] == socket.gethostname()


def test_check_estimates_core_hours_from_trials_and_tells_of_those_that_fail(cli):
    flags = ["check", "toy", "--samples", 1200, "--set", "pause_s=0.5", "--json"]
    estimate = json.loads(cli(*flags)[1])["estimate"]
    assert (
        estimate["solver_trials"] == 3
        and estimate["complete"]
        and estimate["core_hours"] >= 0.5
        and estimate["disk_mb"] > 0.3
    )
    assert json.loads(cli(*flags, "--set", "faults.2=exit")[1])["estimate"]["failures"] == ["exited with code 1"]
    assert json.loads(cli(*flags, "--trials", 0)[1])["estimate"] is None
