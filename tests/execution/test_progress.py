import json

from rich.console import Console

from firefrag.execution import progress
from firefrag.store.folder import Folder
from firefrag.store.history import stored_layout
from firefrag.store.ledger import Ledger
from firefrag.store.tally import Tally


def test_the_pace_of_one_stage_is_not_put_on_the_rows_of_another(run, monkeypatch):
    folder = Folder(run("own-model", backend="surrogate", samples=2).path)
    layout = stored_layout(folder)
    now = [0.0]
    monitor = progress.Monitor(folder, Tally(layout, Ledger(folder.ledger)), Console(quiet=True))
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    first = layout.stages[0]
    with monitor.showing({first.name: 14, "later": 1680}):
        monitor.begin(first)
        now[0] = 24.0
        monitor.advance(first, 12)
        monitor.save()
    saved = json.loads(folder.progress.read_text())
    assert (saved["time_left_s"], saved["untimed_stages"]) == (4.0, ["later"])


def test_a_run_prints_the_link_to_its_dashboard_if_asked(cli, tmp_path):
    code, _, said = cli("run", "toy", "--out", tmp_path / "out", "--no-report", "--workers", 1, "--dashboard")
    assert code == 0 and "Dashboard: http://127.0.0.1:" in said
