"""A folder's versions, what `run` tells of them, merging and pruning."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from harness import finished, start, wait_for

import firefrag
from firefrag import CampaignError, InputError

DOUBLED = {"constants.factor": 2}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_says_what_it_will_compute_and_why_and_a_dry_run_only_that(run, tiny, cli, tmp_path, capsys):
    out = tmp_path / "out"
    assert "6 solver runs of run (6 not run yet)" in cli("run", tiny, "--out", out, "--dry-run")[1]
    assert not out.exists()
    run(tiny)
    before = contents(out)
    (tiny.folder / "k.txt").write_text("3")
    flags = ["run", tiny, "--out", out, "--dry-run", "--set", "grid.load=[1,2,3,4]"]
    told = cli(*flags)[1]
    for text in (
        "the file k.txt has changed",
        "grid.load.levels is [1, 2, 3, 4], and was [1, 2, 3]",
        "Set aside: 6 stored solver runs",
        "8 solver runs of run (2 not run yet; 6 again, for the changes)",
    ):
        assert text in told
    assert json.loads(cli(*flags, "--json")[1])["solver_runs"] == 8
    assert contents(out) == before and len(tiny.runs) == 6
    run(tiny, set={"grid.load": [1, 2, 3, 4]}, limit=0, quiet=False)
    assert "Set aside: 6 stored solver runs" in capsys.readouterr().err


def test_a_new_reading_of_runs_whose_files_are_not_kept_says_so(run, tiny):
    outlook = firefrag.dry_run(tiny, run(tiny).path, set={"outputs.u.take": "last"})
    assert outlook.solver_runs == 6 and "model.keep" in outlook.notes[0]


def test_a_patched_solver_is_named_and_its_old_results_need_no_solver(run, tiny, cli, tmp_path):
    solver = tmp_path / "solver"
    solver.write_text('#!/bin/sh\nexec python3 "$@"\n')
    solver.chmod(0o755)
    settings = {"solver.command.executable": str(solver)}
    first = run(tiny, set=settings).table()
    solver.write_text('#!/bin/sh\n# patched\nexec python3 "$@"\n')
    outlook = firefrag.dry_run(tiny, tmp_path / "out", set=settings)
    assert outlook.changes[0].startswith("the version of command is") and outlook.set_aside == 6
    out = run(tiny, set=settings, limit=0).path
    solver.unlink()
    shutil.rmtree(tiny.folder)
    listed = json.loads(cli("history", out, "--json")[1])
    assert [(one["version"], one["is_current"], one["solver_runs"]) for one in listed] == [(1, False, 6), (2, True, 0)]
    assert re.findall(r"^\s*(\d+)\*", cli("history", out)[1], re.MULTILINE) == ["2"]
    assert json.loads(cli("report", out, "--version", 1, "--json")[1])["scenarios"]["ok"] == 6
    assert (out / "versions" / "1" / "report.html").exists() and not (out / "report.html").exists()
    assert cli("export", out, "--version", 1, "--format", "csv", "--out", tmp_path / "old.csv")[0] == 0
    assert pd.read_csv(tmp_path / "old.csv").u.tolist() == pytest.approx(first.u.tolist())
    assert "Scenario 0: ok" in cli("show", out, "--version", 1, "--scenario", 0)[1]
    assert "has no version 3" in cli("report", out, "--version", 3)[2]


def test_a_campaign_in_python_keeps_its_own_numbers(run, tiny):
    first = run(tiny)
    own, lazy, opened = first.table(), first.dataset, firefrag.open(first.path)
    assert run(tiny, set=DOUBLED).table().u.tolist() == pytest.approx((2 * own.u).tolist())
    for campaign in (first, opened):
        assert campaign.table().equals(own)
        assert campaign.dataset.u.values.ravel().tolist() == own.u.tolist()
    assert opened.summary["fragilities"] == first.summary["fragilities"]
    with pytest.raises(CampaignError, match="has been replaced"):
        lazy.u.load()


def test_the_users_own_files_stay_and_one_that_they_changed_is_kept_under_another_name(run, tiny):
    (tiny.site / "licences").write_text("5")
    out = run(tiny, report=True).path
    figure, failed = next((out / "figures").glob("*.svg")), next((out / "failed").iterdir())
    mine = [out / "figures" / "mine.png", failed / "notes.txt", figure, out / "fragility.csv"]
    for path in mine:
        path.write_text("mine")
    firefrag.redraw(out)
    (tiny.site / "licences").unlink()
    run(tiny, set=DOUBLED)
    kept = {path.relative_to(out).as_posix() for path, content in contents(out).items() if content == b"mine"}
    assert kept == {
        "figures/mine.png",
        f"failed/{failed.name}/notes.txt",
        f"figures/{figure.stem}-yours.svg",
        "fragility-yours.csv",
    }
    assert len(contents(out / "figures")) == 2 and len(contents(out / "failed")) == 1


def test_in_a_folder_without_a_register_the_reports_own_figures_are_known(run, tiny):
    (tiny.site / "licences").write_text("5")
    out = run(tiny, report=True).path
    (out / "ledger" / "written.json").unlink()
    for name in ("mine.svg", "mine.png"):
        (out / "figures" / name).write_text("mine")
    run(tiny, set=DOUBLED, limit=0)
    assert sorted(path.name for path in (out / "figures").iterdir()) == ["mine.png", "mine.svg"]
    assert not (out / "failed").exists() and not list(out.glob("*-yours*"))


def test_a_file_that_another_program_holds_open_does_not_end_the_campaign(run, tiny, monkeypatch, capsys):
    run(tiny, limit=2)
    for method, original in {"replace": Path.replace, "unlink": Path.unlink}.items():

        def blocked(self, *arguments, real=original, **options):
            if {Path(name).name for name in (self, *arguments)} & {"fragility.csv", "progress.json"}:
                raise PermissionError(13, "The file is being used by another process")
            return real(self, *arguments, **options)

        monkeypatch.setattr(Path, method, blocked)
    assert run(tiny, quiet=False).summary["scenarios"]["ok"] == 6
    assert "fragility.csv is open in another program" in capsys.readouterr().err


def test_a_merge_takes_the_others_runs_and_versions_and_replaces_only_failures(run, tiny, cli, tmp_path):
    (tiny.site / "licences").write_text("3")
    ours = run(tiny, "ours")
    assert ours.summary["scenarios"]["solver_error"] >= 2
    (tiny.site / "licences").unlink()
    run(tiny, "theirs", set=DOUBLED)
    theirs = run(tiny, "theirs", set={"grid.load": [1, 2, 3, 4]})
    before, started = contents(theirs.path), len(tiny.runs)
    (merged,) = json.loads(cli("merge", ours.path, theirs.path, "--no-report", "--json")[1])
    assert merged["solver_runs"] == 8 + ours.summary["scenarios"]["solver_error"] and merged["versions"] == [2, 3]
    assert firefrag.open(ours.path).summary["scenarios"]["ok"] == 6 and not (ours.path / "failed").exists()
    assert firefrag.merge(ours.path, theirs.path, report=False)[0].results == 0
    assert run(tiny, "ours", set=DOUBLED).summary["scenarios"]["ok"] == 6
    assert [entry.previous_version for entry in firefrag.history(ours.path)] == [None, None, 2]
    assert len(tiny.runs) == started and contents(theirs.path) == before
    assert "the campaign itself" in cli("merge", ours.path, ours.path)[2]


def test_folders_that_are_copied_into_one_another_lose_no_run(run, tiny):
    first, second = run(tiny, "a"), run(tiny, "b", set=DOUBLED)
    shutil.copytree(second.path, first.path, dirs_exist_ok=True)
    assert [entry.solver_runs for entry in firefrag.history(first.path)] == [6, 6]
    assert run(tiny, "a").summary["computed"] == 0


def test_pruning_asks_first_and_removes_only_what_no_other_version_uses(run, tiny, cli):
    run(tiny, set={"grid.load": [1, 2, 3, 4]})
    run(tiny, set=DOUBLED)
    campaign = run(tiny)
    out, table = campaign.path, campaign.table()
    before = contents(out)
    assert "would remove: version 1, version 2, 8 solver runs" in cli("prune", out, "--earlier")[1]
    assert contents(out) == before
    with pytest.raises(InputError, match="current one"):
        firefrag.prune(out, versions=[3])
    assert json.loads(cli("prune", out, "--version", 1, "--yes", "--json")[1])["solver_runs"] == 2
    assert [(entry.version, entry.solver_runs) for entry in firefrag.history(out)] == [(2, 6), (3, 6)]
    doomed = firefrag.open(out, version=2)
    assert firefrag.prune(out, earlier=True).solver_runs == 6
    for read in (doomed.table, lambda: doomed.scenario(0)):
        with pytest.raises(CampaignError, match="has been pruned"):
            read()
    assert run(tiny).table().equals(table) and len(tiny.runs) == 14


def test_report_and_export_give_provisional_results_during_a_run(tiny, cli, client, tmp_path):
    out = tmp_path / "out"
    (tiny.site / "hold").write_text("3")
    with start("run", tiny, "--out", out, "--no-report", "--cluster", client.scheduler.address) as driver:
        try:
            wait_for(lambda: finished(out) >= 3)
            code, text, _ = cli("report", out)
            assert code == 0 and "provisional" in text and (out / "provisional" / "report.html").exists()
            code, _, error = cli("export", out, "--format", "csv", "--out", tmp_path / "so far.csv")
            assert code == 0 and "not finished" in error
            assert 3 <= (pd.read_csv(tmp_path / "so far.csv").status == "ok").sum() < 6
        finally:
            (tiny.site / "hold").unlink()
        driver.communicate()
    assert driver.returncode == 0 and not (out / "provisional").exists()
