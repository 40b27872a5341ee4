"""Results that the ledger can give without a solver: from the kept files of a run, or from a run of an earlier release."""

import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, Protocol, cast, runtime_checkable

from firefrag.campaign.kept import KeepsFiles, KeptRun
from firefrag.campaign.keys import point_keys
from firefrag.campaign.layout import Layout
from firefrag.campaign.plan import Backend, Plan, workflow_of
from firefrag.campaign.records import ResultRecord
from firefrag.campaign.side_studies import sensitivity_stages
from firefrag.campaign.signs import ended_badly
from firefrag.campaign.stages import BOOKKEEPING, Run, Stage
from firefrag.campaign.status import Status
from firefrag.execution import tasks
from firefrag.execution.feed import make_task
from firefrag.execution.schedule import Piece
from firefrag.execution.streaks import has_shown_nothing
from firefrag.store.ledger import Ledger
from firefrag.store.tally import Tally
from firefrag.wording import counted

_MOST_REASONS = 5
_PROBED_POINTS = 16


class FormerModel(Protocol):
    """A solver model with the fields that it had in an earlier release, and so with the keys of that release."""

    def carry_over(self, inputs: Mapping[str, Any], run: Run) -> Run | str:
        """The stored run as today's model would have given it, or else why it might have given another."""
        ...

    def alternatives(self) -> Iterator["FormerModel"]:
        """The same model with other keys, which it may have had on another file system."""
        ...


@runtime_checkable
class HasFormerStages(Protocol):
    """A workflow whose first solver stages have new keys since a release."""

    def former_stages(self, backend: Backend) -> Sequence[Stage]:
        """Return those stages as they were, with the same names and points, and each with a FormerModel."""
        ...


class Recovery:
    """Fills in the pending solver runs that need no solver, and counts the stored ones that cannot serve."""

    def __init__(self, plan: Plan, ledger: Ledger) -> None:
        self._plan = plan
        self._ledger = ledger
        self.reread = 0
        self.carried_over = 0
        self._reasons: Counter[str] = Counter()
        self._former_keys: set[str] = set()

    def recover(self, tally: Tally) -> None:
        if self._ledger.is_empty:
            return
        stages = [stage for stage in self._plan.stages if stage.runs_solver and any(tally.pending[stage.name])]
        formers = self._former_stages() if stages else {}
        for stage in stages:
            former = formers.get(stage.name)
            former_keys = point_keys(former, self._plan.study.sampling, []) if former else None
            self._former_keys.update(former_keys or ())
            run_keys = self._plan.layout.stage(stage.name).run_keys
            for point, sample in self._candidates(tally.pending[stage.name], run_keys, former_keys):
                if run_keys and (kept := self._ledger.latest(run_keys[point], sample)):
                    self._reread(self._task(stage, point, sample), KeptRun.of(kept))
                elif former and former_keys and (stored := self._ledger.latest(former_keys[point], sample)):
                    self._carry_over(self._task(stage, point, sample), cast(FormerModel, former.model), stored)
        self._ledger.sync()

    def notes(self) -> list[str]:
        notes = []
        if self.reread:
            notes.append(f"Read again from their kept files, with no solver: {counted(self.reread, 'run')}.")
        if self.carried_over:
            notes.append(f"Taken over from an earlier firefrag: {counted(self.carried_over, 'solver run')}.")
        for reason, count in self._reasons.most_common(_MOST_REASONS):
            notes.append(f"To be run again: {counted(count, 'stored solver run')}, since {reason}.")
        return notes

    def lacks_kept_files(self, before: Layout) -> bool:
        """Whether kept files would have spared some solver runs."""
        keys_without_files = {
            run_key: key
            for key, run_key in _key_pairs(before)
            if self._ledger.extent(key) and not self._ledger.extent(run_key)
        }
        # Such a run is the same as before, but is read in another way and has no result yet.
        return any(
            run_key in keys_without_files and keys_without_files[run_key] != key and not self._ledger.extent(key)
            for key, run_key in _key_pairs(self._plan.layout)
        )

    def known_keys(self, before: Layout | None) -> set[str]:
        """Return the earlier keys whose runs serve this plan in another form, or that the notes explain."""
        if before is None:
            return set(self._former_keys)
        run_keys = {run_key for _, run_key in _key_pairs(self._plan.layout)}
        own_keys = {key for stage in self._plan.layout.stages for key in stage.keys}
        same_runs = {
            key
            for key, run_key in _key_pairs(before)
            if run_key in run_keys and key not in own_keys and self._ledger.extent(run_key)
        }
        return self._former_keys | same_runs

    def _former_stages(self) -> dict[str, Stage]:
        plan = self._plan
        workflow = workflow_of(plan.study)
        if not (plan.backend and isinstance(workflow, HasFormerStages)):
            return {}
        stages = [self._as_stored(stage) for stage in workflow.former_stages(plan.backend)]
        if plan.study.sensitivity:
            stages += sensitivity_stages(stages, plan.study.sensitivity)
        return {stage.name: stage for stage in stages}

    def _as_stored(self, former: Stage) -> Stage:
        """Return the stage with whichever alternative of its model has runs in the ledger, or else unchanged."""
        points = former.points
        stride = len(points) // _PROBED_POINTS + 1
        probed = [*points[:_PROBED_POINTS], *points[_PROBED_POINTS::stride]]
        models: Iterator[Any] = chain([former.model], cast(FormerModel, former.model).alternatives())
        for model in models:
            keys = point_keys(replace(former, model=model, points=probed), self._plan.study.sampling, [])
            if any(map(self._ledger.extent, keys)):
                return replace(former, model=model)
        return former

    def _candidates(
        self, pending: Sequence[Sequence[range]], *key_lists: list[str] | None
    ) -> Iterator[tuple[int, int]]:
        """The pending points and samples of which the ledger may have something under one of these lists of keys."""
        for point, ranges in enumerate(pending):
            extent = max((self._ledger.extent(keys[point]) for keys in key_lists if keys), default=0)
            for samples in ranges:
                yield from ((point, sample) for sample in range(samples.start, min(samples.stop, extent)))

    def _task(self, stage: Stage, point: int, sample: int) -> tasks.Task:
        return make_task(self._plan, stage, [Piece(point, range(sample, sample + 1))], self._ledger)

    def _reread(self, task: tasks.Task, kept: KeptRun) -> None:
        with tempfile.TemporaryDirectory(prefix="firefrag-run-", ignore_cleanup_errors=True) as scratch:
            run = cast(KeepsFiles, task.stage.model).reread(tasks.inputs_of(task), kept, Path(scratch))
        if isinstance(run, str):
            self._reasons[f"{run} is needed, and was not kept"] += 1
            return
        record = tasks.record_of(task, run, seconds=kept.seconds)
        if has_shown_nothing(record) and ended_badly(kept.signs):
            self._reasons["they had failed without any result"] += 1
        else:
            self._ledger.append(record)
            self.reread += 1

    def _carry_over(self, task: tasks.Task, former: FormerModel, stored: ResultRecord) -> None:
        run = former.carry_over(tasks.inputs_of(task), _stored_run(stored))
        if isinstance(run, str):
            self._reasons[f"an earlier firefrag made them, and {run}"] += 1
        else:
            self._ledger.append(tasks.record_of(task, run, seconds=float(stored.columns["wall_time"][0])))
            self.carried_over += 1


def _key_pairs(layout: Layout) -> Iterator[tuple[str, str]]:
    """Yield the key of the results and the key of the kept files, for each point whose model can keep files."""
    for stage in layout.stages:
        if stage.run_keys:
            yield from zip(stage.keys, stage.run_keys, strict=True)


def _stored_run(record: ResultRecord) -> Run:
    outputs = {name: values[0] for name, values in record.columns.items() if name not in BOOKKEEPING}
    status = Status(record.columns["status"][0])
    return Run(status, outputs, cause=record.cause, detail=record.notes.get("detail", ""))
