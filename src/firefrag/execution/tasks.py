"""The unit of work that travels to a worker, and what the worker does with it. It touches no shared file."""

import shutil
import tempfile
import time
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from firefrag.campaign import evidence
from firefrag.campaign.contract import check_batch
from firefrag.campaign.handover import archive_state
from firefrag.campaign.kept import KeepsFiles, keep_files
from firefrag.campaign.records import ResultRecord, Span, blank
from firefrag.campaign.shared_runs import supply
from firefrag.campaign.stages import BOOKKEEPING, Batch, BatchModel, Columns, Ending, Point, Run, SolverModel, Stage
from firefrag.campaign.status import FAILED, Status
from firefrag.errors import CampaignError, FirefragError
from firefrag.study import sampling
from firefrag.study.model import Sampling
from firefrag.study.variables import SOBOL_DIMENSIONS

_LEAST_SCRATCH_BYTES = 2**20


@dataclass(frozen=True)
class Task:
    """Some samples of one stage, with all that a worker needs to compute them.

    Attributes:
        stage: The stage, with only the points of the `spans`.
        spans: The samples to compute, one span for each point.
        sampling: The study's method and seed of sampling.
        inherited: The same samples' rows of the earlier stages, with their causes.
        supplies: The archives of the shared runs that a solver run needs, and of the state that it resumes from.
    """

    stage: Stage
    spans: Sequence[Span]
    sampling: Sampling
    inherited: ResultRecord | None = None
    supplies: Sequence[bytes] = ()

    @property
    def rows(self) -> int:
        return sum(span.stop - span.start for span in self.spans)

    @property
    def live(self) -> NDArray[np.bool_]:
        """The rows that no earlier stage has ended."""
        if self.inherited is None:
            return np.ones(self.rows, dtype=bool)
        return np.asarray((self.inherited.columns["status"] == Status.ok) & (self.inherited.columns["cause"] == 0))


def execute(task: Task) -> ResultRecord:
    """Run a task. A solver's failure is a result; only what would stop every task is raised."""
    drawn = draws(task.stage, task.spans, task.sampling)
    if not task.live.any():
        return _record(task, drawn, Batch({}))
    if task.stage.runs_solver:
        return _solve(task, drawn)
    try:
        batch = cast(BatchModel, task.stage.model).evaluate(_batch_inputs(task, drawn))
        check_batch(task.stage, batch, rows=int(task.live.sum()))
        return _record(task, drawn, batch)
    except FirefragError:
        raise
    except Exception as error:
        raise CampaignError(f'The model of stage "{task.stage.name}" failed: {_describe_error(error)}') from error


def record_of(task: Task, run: Run, *, seconds: float = 0.0, files: bytes = b"") -> ResultRecord:
    """The record of a solver task whose result comes from elsewhere: a failure around it, or an earlier run."""
    drawn = draws(task.stage, task.spans, task.sampling)
    return _record_run(task, drawn, _require_finite_outputs(task.stage, run), seconds, files)


def inputs_of(task: Task) -> dict[str, Any]:
    """What a solver model gets for a task of one scenario."""
    return _scenario_inputs(task, draws(task.stage, task.spans, task.sampling))


def draws(stage: Stage, spans: Sequence[Span], design: Sampling) -> dict[str, NDArray[Any]]:
    """The random variables' values, in the precision in which they are stored and used."""
    counts = [span.stop - span.start for span in spans]
    uniforms = _independent_uniforms(stage, spans, design)
    if stage.correlation:
        uniforms |= sampling.correlated(uniforms, stage.correlation)
    drawn = {}
    for name, values in uniforms.items():
        draw = stage.variables[name]
        # Neighbouring points that draw alike are taken together.
        kinds = [
            (point.variable(name, draw), point.varied is not None and name not in point.varied)
            for point in stage.points
        ]
        start = 0
        for (variable, is_held_central), alike in groupby(zip(kinds, counts, strict=True), key=lambda pair: pair[0]):
            stop = start + sum(count for _, count in alike)
            rows = slice(start, stop)
            start = stop
            values[rows] = variable.central_value() if is_held_central else variable.law().quantile(values[rows])
        drawn[name] = values.astype(draw.quantity.dtype)
    return drawn


def _independent_uniforms(stage: Stage, spans: Sequence[Span], design: Sampling) -> dict[str, NDArray[Any]]:
    """A number from 0 to 1 for each random variable and row."""
    counts = [span.stop - span.start for span in spans]
    indices = np.concatenate([_series_indices(point, span) for span, point in zip(spans, stage.points, strict=True)])
    identities = [{"design": point.design.name} if point.design else point.labels for point in stage.points]
    uniforms = {}
    for name, draw in stage.variables.items():
        if not draw.variable.is_random:
            continue
        keys = np.array(
            [sampling.variable_stream(design.seed, name, identity) for identity in identities], dtype=np.uint64
        )
        dimension = draw.variable.sobol_dimension or sampling.sobol_dimension(name)
        streams = np.repeat(keys, counts)
        values = sampling.uniforms(design.method, streams, indices, dimension)
        is_redrawn = np.repeat([name in (point.redrawn or ()) for point in stage.points], counts)
        if is_redrawn.any():
            # The second, independent series has the complement of each stream's key, and a distant Sobol dimension.
            second_streams = ~streams[is_redrawn]
            second_dimension = (dimension + SOBOL_DIMENSIONS // 2) % SOBOL_DIMENSIONS + 1
            values[is_redrawn] = sampling.uniforms(design.method, second_streams, indices[is_redrawn], second_dimension)
        uniforms[name] = values
    return uniforms


def _series_indices(point: Point, span: Span) -> NDArray[Any]:
    """Return each sample's index in its series of draws. The points of a design take turns in one series."""
    samples = np.arange(span.start, span.stop)
    if point.design:
        return samples * point.design.size + point.design.position
    return samples


def _scenario_inputs(task: Task, drawn: Columns) -> dict[str, Any]:
    first_row = {name: values[0] for name, values in _row_inputs(task, drawn).items()}
    inputs = {name: value.item() if value.ndim == 0 else value for name, value in first_row.items()}
    return inputs | _point_inputs(task.stage.points[0])


def _point_inputs(point: Point) -> dict[str, Any]:
    return {**point.labels, **point.inputs}


def _row_inputs(task: Task, drawn: Columns) -> dict[str, NDArray[Any]]:
    inherited = task.inherited.columns if task.inherited else {}
    constants = {
        name: np.full(task.rows, draw.variable.value)
        for name, draw in task.stage.variables.items()
        if not draw.variable.is_random
    }
    given = {name: values for name, values in {**inherited, **drawn}.items() if name not in BOOKKEEPING}
    inputs = given | constants
    return {name: values.astype(np.float64) if values.dtype.kind == "f" else values for name, values in inputs.items()}


def _batch_inputs(task: Task, drawn: Columns) -> Columns:
    counts = [span.stop - span.start for span in task.spans]
    points = [_point_inputs(point) for point in task.stage.points]
    inputs = _row_inputs(task, drawn)
    inputs |= {name: np.repeat(np.array([point[name] for point in points]), counts, axis=0) for name in points[0]}
    live = task.live
    return inputs if live.all() else {name: values[live] for name, values in inputs.items()}


def _solve(task: Task, drawn: Columns) -> ResultRecord:
    started = time.perf_counter()
    model = cast(SolverModel, task.stage.model)
    try:
        with tempfile.TemporaryDirectory(prefix="firefrag-run-", ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            supply(task.supplies, scratch)
            run = _require_finite_outputs(
                task.stage, _solve_catching_errors(model, _scenario_inputs(task, drawn), scratch)
            )
            seconds = time.perf_counter() - started
            if run.status in FAILED and shutil.disk_usage(scratch).free < _LEAST_SCRATCH_BYTES:
                raise OSError(f"no space is left in {scratch.parent}")
            files = evidence.pack(scratch) if run.status in FAILED else b""
            if run.status == Status.ok and not run.cause:
                files = archive_state(scratch)
            keeping = model.keeping if isinstance(model, KeepsFiles) else None
            kept = keep_files(scratch, keeping, run, seconds) if keeping else None
    except OSError as error:
        raise CampaignError(
            f"A worker cannot use its scratch folder: {error}. Free some space, or set TMPDIR."
        ) from error
    return replace(_record_run(task, drawn, run, seconds, files), kept=kept)


def _solve_catching_errors(model: SolverModel, inputs: Mapping[str, Any], scratch: Path) -> Run:
    try:
        return model.solve(inputs, scratch)
    except FirefragError:
        raise
    except Exception as error:
        cause = f"the model raised {type(error).__name__}"
        return Run(Status.solver_error, cause=cause, detail=_describe_error(error))


def _require_finite_outputs(stage: Stage, run: Run) -> Run:
    """Turn a good run into a solver error if a required output is missing or not finite."""
    if run.status == Status.ok and not run.cause:
        for name, quantity in stage.outputs.items():
            if not quantity.optional and not np.isfinite(run.outputs.get(name, np.nan)).all():
                return replace(run, status=Status.solver_error, cause=_not_finite_cause(name))
    return run


def _record_run(task: Task, drawn: Columns, run: Run, seconds: float, files: bytes) -> ResultRecord:
    batch = Batch(
        {**run.outputs, "wall_time": np.nan if run.status == Status.excluded else seconds},
        [Ending(np.ones(1, dtype=bool), run.status, run.cause)],
    )
    record = _record(task, drawn, batch)
    notes = {**record.notes, "detail": run.detail, "signs": [sign.as_json() for sign in run.signs]}
    return replace(record, notes=notes, attachment=files)


def _record(task: Task, drawn: Columns, batch: Batch) -> ResultRecord:
    stage = task.stage
    live = task.live
    columns = {
        name: drawn[name] if name in drawn else blank(quantity, task.rows) for name, quantity in stage.columns.items()
    }
    causes = [""]
    if task.inherited:
        causes = list(task.inherited.causes)
        columns["status"][:] = task.inherited.columns["status"]
        columns["cause"][:] = task.inherited.columns["cause"]
    if live.any():
        for name, values in batch.outputs.items():
            if name in columns:
                columns[name][slice(None) if live.all() else live] = values
        rows = np.flatnonzero(live)
        columns["status"][rows] = Status.ok
        # Later assignments win, so the model's first ending comes last.
        for ending in reversed([*batch.endings, *_not_finite_endings(stage, columns, live)]):
            ended = rows[np.broadcast_to(np.asarray(ending.where, dtype=bool), rows.shape)]
            if ended.size:
                if ending.cause not in causes:
                    causes.append(ending.cause)
                columns["status"][ended] = ending.status
                columns["cause"][ended] = causes.index(ending.cause)
    return ResultRecord(task.spans, columns, causes, {"stage": stage.name, "backend": stage.backend})


def _not_finite_endings(stage: Stage, columns: Columns, live: NDArray[np.bool_]) -> list[Ending]:
    """Return an ending for each required output, which marks the live rows where that output is not finite."""
    endings = []
    for name, quantity in stage.outputs.items():
        if not quantity.optional and columns[name].dtype.kind == "f":
            is_finite = np.asarray(np.isfinite(columns[name]).reshape(len(live), -1).all(axis=1))
            endings.append(Ending(~is_finite[live], Status.solver_error, _not_finite_cause(name)))
    return endings


def _not_finite_cause(name: str) -> str:
    return f"{name} is not a finite number"


def _describe_error(error: Exception) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
