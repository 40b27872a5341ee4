"""The driver: it keeps a bounded window of tasks on the workers, and is the one writer of their results."""

import sys
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from firefrag.campaign import evidence
from firefrag.campaign.plan import Plan
from firefrag.campaign.process import KILLED, Interrupted
from firefrag.campaign.records import ResultRecord, Span
from firefrag.campaign.shared_runs import Failure, HasSharedRuns, SharedRun, execute_shared, key_of
from firefrag.campaign.stages import Run, Stage
from firefrag.campaign.status import FAILED, Status
from firefrag.errors import CampaignError
from firefrag.execution import admission, schedule
from firefrag.execution.batching import BatchSizer, execute_batch
from firefrag.execution.feed import make_task
from firefrag.execution.pool import Pool
from firefrag.execution.progress import Monitor
from firefrag.execution.schedule import Piece
from firefrag.execution.streaks import Streak
from firefrag.execution.tasks import Task, execute, inputs_of, record_of
from firefrag.store.failed_runs import FailedRuns
from firefrag.store.ledger import Ledger
from firefrag.store.tally import Ranges, Tally, bookkeeping
from firefrag.wording import counted

if TYPE_CHECKING:
    from distributed import Future

_TEND_SECONDS = 0.5
_FAILURES_SHOWN = 5
_MOST_INTERRUPTIONS = 10
_MOST_KILLS = 4
_NARROW_WINDOW = 33

# What comes back from a worker: a task's record, a shared run's failure, or the records of a batch of solver runs.
_Outcome: TypeAlias = ResultRecord | Failure | list[ResultRecord]


@dataclass
class _Flight:
    """The work of some scenarios, or else a run that several of them share. `order` counts them as they are made.

    A `batch` of short solver runs travels as its first flight, and lists them all.
    """

    pieces: list[Piece]
    task: Task
    shared: SharedRun | None = None
    order: int = 0
    interruptions: int = 0
    kills: int = 0
    alone: bool = False
    batch: "Sequence[_Flight]" = ()


class Driver:
    """Submits the tasks of a stage to the pool, and writes their results to the ledger.

    `checkpoint` is called between results, to bring the store up to date when that is due.
    """

    def __init__(
        self,
        plan: Plan,
        failed: FailedRuns,
        ledger: Ledger,
        tally: Tally,
        monitor: Monitor,
        pool: Pool,
        checkpoint: Callable[[], None],
    ) -> None:
        self._plan = plan
        self._failed = failed
        self._ledger = ledger
        self._tally = tally
        self._monitor = monitor
        self._pool = pool
        self._checkpoint = checkpoint
        self._flying: dict[Future[_Outcome], _Flight] = {}
        self._landed: SimpleQueue[Future[_Outcome]] = SimpleQueue()
        self._suspects: list[_Flight] = []
        self._ready: deque[_Flight] = deque()
        # Scenarios that wait for shared runs, and the shared runs that are under way (None) or have failed.
        self._waiting: list[_Flight] = []
        self._shared: dict[str, Failure | None] = {}
        self._failures = 0
        self._orders = count()
        self._notices: set[str] = set()
        self._token = uuid.uuid4().hex

    def run(self, stage: Stage, points: list[Ranges], later: int = 0) -> None:
        """Run these samples of a stage to the end. The pool keeps its workers for so many `later` tasks."""
        self._stage = stage
        self._layout = self._plan.layout.stage(stage.name)
        self._monitor.begin(self._layout)
        self._unsent = task_count(stage, points)
        self._streak = Streak()
        self._sizer = BatchSizer()
        # Until the solver has shown that it runs at all, it gets one scenario, so that a broken deck fails once.
        self._on_trial = stage.runs_solver and not self._has_run()
        portions = (
            schedule.single_scenarios(points) if stage.runs_solver else schedule.batches(points, stage.batch_rows)
        )
        seats = sys.maxsize
        if stage.runs_solver:
            seats = self._plan.study.solver.installation(stage.backend).seats or sys.maxsize
        backend = self._plan.backend
        self._solver = None
        if backend and stage.runs_solver and stage.backend == backend.name:
            self._solver = admission.RequiredSolver(backend.name, backend.version, backend.adapter, self._token)
        window = 0
        tended = -_TEND_SECONDS
        try:
            while True:
                if time.monotonic() - tended >= _TEND_SECONDS:
                    # One task runs on each slot, and one waits, so that none idles while its result travels.
                    left = self._unsent + len(self._flying) + len(self._ready) + len(self._waiting)
                    slots = self._pool.tend(max(min(left, seats), later, 1))
                    window = 2 * slots + 1 if self._pool.can_queue else max(slots, 1)
                    self._monitor.tell(self._pool.notice)
                    self._monitor.save()
                    tended = time.monotonic()
                    self._checkpoint()
                # After like failures the runs under way may end, as a good one among them clears the solver.
                if self._streak.cause is None:
                    self._fill(portions, 1 if self._on_trial else min(window, seats))
                if not self._flying:
                    if self._streak.cause is not None:
                        self._stop_for_streak()
                    if not self._suspects:
                        return
                    self._submit(replace(self._suspects.pop(), alone=True))
                self._collect()
                # Saving after each result keeps `status` exact after a kill, and costs nothing where runs are few.
                if stage.runs_solver and window <= _NARROW_WINDOW:
                    self._monitor.save()
        finally:
            for future in self._flying:
                future.release()
            self._flying.clear()

    def _has_run(self) -> bool:
        endings = self._tally.endings[self._stage.name]
        return any(
            found and status not in (Status.solver_error, Status.excluded) for (status, _), found in endings.items()
        )

    def _fill(self, portions: Iterator[list[Piece]], window: int) -> None:
        """Submit tasks until `window` of them are on the workers, or no more can be made ready."""
        while len(self._flying) < window:
            size = 1 if self._on_trial else self._sizer.size(self._unsent + len(self._ready), window)
            wants_more = len(self._ready) < size and len(self._waiting) < window and self._streak.cause is None
            if wants_more and (pieces := next(portions, None)):
                self._unsent -= 1
                task = make_task(self._plan, self._stage, pieces, self._ledger)
                self._prepare(_Flight(pieces, task, order=next(self._orders)))
            elif self._ready:
                self._submit(self._take_ready(size))
            else:
                return

    def _take_ready(self, size: int) -> _Flight:
        """Take the next flight, with up to `size` solver runs if the stage sends them in batches."""
        batch = [self._ready.popleft()]
        if batch[0].shared or not self._stage.batches_runs:
            return batch[0]
        while len(batch) < size and self._ready and not self._ready[0].shared:
            batch.append(self._ready.popleft())
        return replace(batch[0], batch=batch)

    def _prepare(self, flight: _Flight) -> None:
        """Make a task ready, once the shared runs that it needs are in the ledger."""
        task = flight.task
        model = self._stage.model
        if not task.live.any():
            return self._accept(flight, execute(task))
        needs = model.shared_runs(inputs_of(task)) if isinstance(model, HasSharedRuns) else ()
        records = {key_of(run): (run, self._ledger.latest(key_of(run), 0)) for run in needs}
        failure = next(filter(None, map(self._shared.get, records)), None)
        if failure is not None:
            return self._accept(flight, record_of(task, failure.run, files=failure.files))
        missing = {key: run for key, (run, record) in records.items() if record is None}
        if not missing:
            supplies = [*task.supplies, *(record.attachment for _, record in records.values() if record)]
            return self._ready.append(replace(flight, task=replace(task, supplies=supplies)))
        self._waiting.append(flight)
        for key in missing.keys() - self._shared.keys():
            self._shared[key] = None
            self._ready.append(_Flight(pieces=[], task=task, shared=missing[key]))

    def _accept_shared(self, run: SharedRun, outcome: ResultRecord | Failure) -> None:
        if isinstance(outcome, Failure):
            self._shared[key_of(run)] = outcome
        else:
            self._ledger.append(outcome)
            del self._shared[key_of(run)]
        waiting, self._waiting = self._waiting, []
        for flight in waiting:
            self._prepare(flight)

    def _submit(self, flight: _Flight) -> None:
        if flight.shared:
            work = admission.version_checked_task(execute_shared, flight.shared, self._solver)
        elif flight.batch:
            work = admission.version_checked_task(execute_batch, [one.task for one in flight.batch], self._solver)
        else:
            work = admission.version_checked_task(execute, flight.task, self._solver)
        future = self._pool.client.submit(work, key=f"{self._stage.name}-{uuid.uuid4().hex}")
        self._flying[future] = flight
        future.add_done_callback(self._landed.put)

    def _collect(self) -> None:
        """Wait briefly for finished tasks, and accept their results."""
        try:
            landed = [self._landed.get(timeout=_TEND_SECONDS)]
        except Empty:
            if self._pool.client.status in ("closing", "closed"):
                raise _lost_scheduler() from None
            return
        landed += [self._landed.get() for _ in range(self._landed.qsize())]
        try:
            # Good results first, so that they are kept if another stops the campaign.
            for future in sorted(landed, key=lambda future: future.status != "finished"):
                flight = self._flying.pop(future)
                outcome = self._result(future, flight)
                if isinstance(outcome, list):
                    self._accept_batch(flight.batch, outcome)
                elif outcome and flight.shared:
                    self._accept_shared(flight.shared, outcome)
                elif isinstance(outcome, Failure):
                    self._accept(flight, record_of(flight.task, outcome.run))
                elif outcome:
                    self._accept(flight, outcome)
        finally:
            self._ledger.sync()

    def _result(self, future: "Future[_Outcome]", flight: _Flight) -> _Outcome | None:
        """Return the outcome of a finished task, or None if the task has to run again."""
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            record: _Outcome | str = future.result(timeout=0.01 if future.status != "finished" else 10)
        except (Interrupted, TimeoutError):
            # A timeout means that the worker that held the result is gone.
            flight.interruptions += 1
            if flight.interruptions > _MOST_INTERRUPTIONS:
                raise CampaignError("Something keeps stopping this campaign's runs from outside.") from None
            self._submit(flight)
            return None
        except KilledWorker:
            # Dask also blames the tasks that were only waiting on a worker that died. Run alone, one shows its guilt.
            if not flight.alone:
                self._suspects += flight.batch or [flight]
                return None
            if self._stage.runs_solver:
                return Failure(Run(Status.solver_error, cause="killed every worker that ran it"))
            raise CampaignError(
                f'A batch of stage "{self._stage.name}" killed every worker that ran it. If memory is short, take fewer workers.'
            ) from None
        except CancelledError:
            raise _lost_scheduler() from None
        finally:
            future.release()
        if isinstance(record, str):
            raise CampaignError(f"{record} It was given no work. Install the same one there, and run again.")
        flight.kills += 1
        # A solver that was killed may have been at fault, or may not.
        if flight.kills < _MOST_KILLS and not isinstance(record, list) and _was_killed(record):
            self._submit(flight)
            return None
        return record

    def _accept_batch(self, batch: Sequence[_Flight], records: Sequence[ResultRecord]) -> None:
        """Accept the runs that a worker has made of a batch. Those that it has left are the next to go out."""
        self._sizer.learn(records)
        self._ready.extendleft(reversed(batch[len(records) :]))
        for flight, record in zip(batch, records, strict=False):
            self._accept(flight, record)

    def _accept(self, flight: _Flight, record: ResultRecord) -> None:
        """Write a result to the ledger, and count it in place of any failure that it replaces."""
        layout = self._layout
        if self._is_repeat(flight):
            self._failed.mark(record.spans[0], again=False)
            # Its files are kept already.
            if self._failed.is_known(record):
                self._monitor.advance(layout, flight.task.rows)
                return self._streak.add(flight.order, record, is_repeat=True)
        retried = [span for span, piece in zip(record.spans, flight.pieces, strict=True) if self._had_failed(piece)]
        replaced = [self._ledger.read(span, bookkeeping(layout)) for span in retried]
        is_run = layout.runs_solver and np.isfinite(record.columns["wall_time"][0])
        if retried and layout.runs_solver:
            self._failed.withdraw(layout, flight.pieces[0].point, flight.pieces[0].samples.start)
        if is_run and record.columns["status"][0] in FAILED:
            record = self._failed.bounded(record)
        if record.kept:
            self._keep(flight.pieces[0], record.kept)
        self._ledger.append(record)
        for columns in replaced:
            self._tally.add(layout, columns, self._ledger.causes, sign=-1)
        self._tally.add(layout, record.columns, record.causes)
        self._monitor.advance(layout, flight.task.rows)
        if is_run:
            self._review_run(flight, record)

    def _keep(self, piece: Piece, kept: ResultRecord) -> None:
        """The files go in before their result, which can be read from them again if a kill comes between."""
        assert self._layout.run_keys is not None
        span = Span(self._layout.run_keys[piece.point], piece.samples.start, piece.samples.stop)
        self._ledger.append(replace(kept, spans=[span]))
        for notice in set(kept.notes["notices"]) - self._notices:
            self._notices.add(notice)
            self._monitor.console.print(notice)

    def _is_repeat(self, flight: _Flight) -> bool:
        point, samples = flight.pieces[0]
        return samples in self._failed.again[self._stage.name][point]

    def _had_failed(self, piece: Piece) -> bool:
        failed = self._tally.failed[self._stage.name][piece.point]
        return any(samples.start < piece.samples.stop and piece.samples.start < samples.stop for samples in failed)

    def _review_run(self, flight: _Flight, record: ResultRecord) -> None:
        """Show a failed run, watch for like failures, and end the trial."""
        status = Status(record.columns["status"][0])
        point, samples = flight.pieces[0]
        name = self._failed.place(self._layout, point, samples.start).name
        is_repeat = self._is_repeat(flight)
        self._streak.add(flight.order, record, is_repeat=is_repeat)
        if status not in FAILED:
            self._on_trial = self._on_trial and status == Status.excluded
            return
        self._failures += 1
        place = self._failed.show(self._layout, point, samples.start, record)
        if self._on_trial and status == Status.solver_error and not is_repeat:
            self._mark_streak()
            files = f"\nDeck and log: {place}" if place else ""
            raise CampaignError(
                f"Scenario {name} ran alone as a trial and failed, so no other was started.\n{evidence.describe(record)}"
                f"{files}\nMend the model; or, if only this scenario is at fault, run again to try the next."
            )
        if self._failures <= _FAILURES_SHOWN:
            headline = evidence.describe(record).partition("\n")[0]
            files = f" Deck and log: {place}" if place else ""
            self._monitor.console.print(f"Scenario {name}, {headline}.{files}")
        self._on_trial = self._on_trial and status == Status.solver_error

    def _mark_streak(self) -> None:
        for span in self._streak.to_retry:
            self._failed.mark(span, again=True)

    def _stop_for_streak(self) -> None:
        self._mark_streak()
        failures = self._streak.failures
        last = next(failure.span for failure in reversed(failures) if failure.cause == self._streak.cause)
        example = self._ledger.latest(last.key, last.start)
        assert example is not None
        raise CampaignError(
            f"{counted(len(failures), 'solver run')} in a row failed without any result, so the campaign has stopped.\n"
            f"{evidence.describe(example)}\n"
            "Mend the cause, such as a licence, a disk or solver.time_limit_s. The same command then tries them again, "
            "and goes on. If these scenarios fail by themselves, it passes over them."
        )


def task_count(stage: Stage, points: list[Ranges]) -> int:
    """Count the tasks for these samples. The count is exact for solver runs, and approximate for batches."""
    rows = schedule.size(points)
    return rows if stage.runs_solver else -(-rows // stage.batch_rows)


def _was_killed(outcome: ResultRecord | Failure) -> bool:
    """Tell whether the solver was killed.

    A run that had collapsed by then counts too, as its outputs would depend on the moment of the kill.
    """
    if isinstance(outcome, Failure):
        return outcome.run.cause in KILLED
    return bool(KILLED & {*outcome.causes, *(sign.text for sign in evidence.signs_of(outcome))})


def _lost_scheduler() -> CampaignError:
    return CampaignError(
        "The connection to the Dask scheduler is lost. Finished results are kept: run again to resume."
    )
