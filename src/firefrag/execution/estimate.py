"""What a study will cost, from a few of its scenarios that are run here and thrown away."""

import tempfile
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from firefrag.campaign.plan import Plan
from firefrag.campaign.records import ResultRecord
from firefrag.campaign.stages import Stage
from firefrag.campaign.status import FAILED, Status
from firefrag.execution import schedule, tasks
from firefrag.execution.feed import make_task
from firefrag.execution.rendering import run_before
from firefrag.store.ledger import Ledger, stored_size

_MOST_ROWS = 20_000
_MOST_CHAINED_ROWS = 50


@dataclass(frozen=True)
class Estimate:
    """The cost of a whole study, scaled up from its trials.

    If it is not `complete`, some stage had no trial or a trial was cut short, and the costs are lower bounds.
    `failures` are the causes of the failed trials, and `first_error` is the detail of the first solver error.
    """

    core_hours: float
    disk_mb: float
    solver_trials: int
    complete: bool
    failures: list[str]
    first_error: str = ""


def estimate(plan: Plan, trials: int, seconds: float = np.inf) -> Estimate:
    """Estimate a plan's core-hours and disk from timed trials. No trial begins after so many `seconds`."""
    deadline = time.monotonic() + seconds
    core_seconds = 0.0
    disk_bytes = 0.0
    runs = 0
    complete = True
    failures: dict[str, None] = {}
    first_error = ""
    with tempfile.TemporaryDirectory(prefix="firefrag-") as scratch, closing(Ledger(Path(scratch))) as ledger:
        costly: set[str | None] = set()
        for stage in plan.stages:
            if stage.runs_solver or stage.after in costly:
                costly.add(stage.name)
            timed = []
            for pieces in _trial_pieces(stage, trials, stage.name in costly):
                if time.monotonic() > deadline:
                    break
                timed.append(_run_trial(plan, stage, pieces, ledger))
            records = [record for _, record in timed]
            statuses = [status for record in records for status in record.columns["status"].tolist()]
            complete &= bool(records) and Status.timed_out not in statuses
            if statuses:
                scale = plan.layout.stage(stage.name).size / len(statuses)
                cores = plan.run_cores if stage.runs_solver else 1
                core_seconds += scale * sum(took for took, _ in timed) * cores
                disk_bytes += scale * sum(_disk_bytes(record) for record in records)
            if not plan.layout.stage(stage.name).is_costly:
                continue
            for record in records:
                runs += record.solver_runs
                if record.columns["status"][0] in FAILED:
                    failures[record.cause] = None
                if record.columns["status"][0] == Status.solver_error:
                    first_error = first_error or record.notes.get("detail", "")
    return Estimate(
        core_hours=core_seconds / 3600,
        disk_mb=disk_bytes / 1e6,
        solver_trials=runs,
        complete=complete,
        failures=list(failures),
        first_error=first_error,
    )


def _disk_bytes(record: ResultRecord) -> int:
    """Count a record twice: as it is in the ledger, and as its columns are in the Zarr store."""
    return stored_size(record) + sum(column.nbytes for column in record.columns.values())


def _trial_pieces(stage: Stage, trials: int, is_costly: bool) -> list[list[schedule.Piece]]:
    """Return the pieces of each trial: single scenarios where a solver must run, and otherwise one batch."""
    most_rows = _MOST_CHAINED_ROWS if stage.after else _MOST_ROWS
    rows = trials if is_costly else min(stage.batch_rows, most_rows)
    chosen = schedule.spread([[range(stage.samples)] for _ in stage.points], rows)
    return list(schedule.single_scenarios(chosen) if is_costly else schedule.batches(chosen, rows))


def _run_trial(plan: Plan, stage: Stage, pieces: list[schedule.Piece], ledger: Ledger) -> tuple[float, ResultRecord]:
    for piece in pieces:
        run_before(plan, stage, piece, ledger)
    if not stage.runs_solver:
        # The first call imports and compiles.
        first_sample = pieces[0]._replace(samples=pieces[0].samples[:1])
        tasks.execute(make_task(plan, stage, [first_sample], ledger))
    task = make_task(plan, stage, pieces, ledger)
    started = time.perf_counter()
    record = tasks.execute(task)
    took = time.perf_counter() - started
    ledger.append(record)
    return took, record
