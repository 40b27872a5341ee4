"""The two ways in which a user's model runs: as a deck for a solver, and as a function of arrays."""

import math
import shlex
import stat
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from firefrag.campaign.plan import Backend
from firefrag.campaign.process import log_tail
from firefrag.campaign.shared_runs import SharedRun
from firefrag.campaign.stages import Batch, Columns, Ending, Run
from firefrag.campaign.status import Status
from firefrag.decoding import read_bytes
from firefrag.errors import InputError, did_you_mean
from firefrag.structure.adapter import DeckAdapter, SharingAdapter
from firefrag.templating import Templates

from .functions import UserFunction
from .readers import Reading, Unreadable, read_output
from .study import Limit, Output, OwnStudy

MAX_FILES_MB = 100
_COLLAPSE = "reached model.collapse"


@dataclass(frozen=True)
class Deck:
    """`outputs` carry no unit or description, so that editing those reruns nothing."""

    backend: Backend
    templates: Templates
    main: str
    files: Mapping[str, bytes]
    executables: list[str]
    constants: Mapping[str, Any]
    outputs: Mapping[str, Output]
    functions: Mapping[str, UserFunction]
    end_time: float | str | None
    collapse: Limit | None

    @classmethod
    def of(cls, study: OwnStudy, backend: Backend) -> "Deck":
        model, inputs = study.model, [*study.grid, *study.variables, *study.constants]
        assert model.template is not None
        main, given = Path(model.template), [Path(path) for path in model.files]
        templates = [main, *(path for path in given if path.suffix == ".j2" and path != main)]
        plain = _files(path for path in given if path not in templates)
        names = [*(_written(path.name) for path in templates), *plain]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f'model.files: two files would be written as "{name}". Remove or rename one.')
        for name, output in study.outputs.items():
            if output.file in names:
                raise InputError(
                    f"outputs.{name}.file: {output.file} is an input too, so an old result could pass for a new one."
                )
        sources = Templates.read(templates)
        for name in sources.sources:
            sources.check(name, inputs)
        return cls(
            replace(backend, templates=backend.adapter.availability().own_decks or backend.templates),
            sources,
            main.name,
            {name: read_bytes(path, limit_mb=MAX_FILES_MB) for name, path in plain.items()},
            [name for name, path in plain.items() if path.stat().st_mode & stat.S_IXUSR],
            study.constants,
            {
                name: output.model_copy(update={"unit": "1", "description": None, "function": None})
                for name, output in study.outputs.items()
            },
            {
                name: UserFunction.read(o.function, ["folder", *inputs])
                for name, o in study.outputs.items()
                if o.function
            },
            None if model.end_time == "unchecked" else model.end_time,
            model.collapse,
        )

    def render(self, inputs: Mapping[str, Any], folder: Path) -> str:
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        for name in self.executables:
            (folder / name).chmod(0o755)
        for name in self.templates.sources:
            self.templates.write(name, {**self.constants, **inputs}, folder / _written(name))
        return shlex.join(cast(DeckAdapter, self.backend.adapter).deck_command(_written(self.main)))

    def shared_runs(self, inputs: Mapping[str, Any]) -> Sequence[SharedRun]:
        if not isinstance(self.backend.adapter, SharingAdapter):
            return ()
        with tempfile.TemporaryDirectory(prefix="firefrag-") as folder:
            try:
                self.render(inputs, Path(folder))
            except InputError:
                return ()  # `solve` gives the scenario its status
            return self.backend.adapter.shared_deck_runs(_written(self.main), Path(folder))

    def solve(self, inputs: Mapping[str, Any], scratch: Path) -> Run:
        try:
            self.render(inputs, scratch)
        except InputError as error:
            return Run(Status.solver_error, cause="the template cannot be filled in", detail=str(error))
        stop = cast(DeckAdapter, self.backend.adapter).run_deck(_written(self.main), scratch)
        if stop and stop.status != Status.not_converged:
            return stop
        inputs = {**self.constants, **inputs}
        readings: dict[str, Reading] = {}
        faults: list[Unreadable] = []
        for name in self.outputs:
            try:
                readings[name] = self._read(name, inputs, scratch)
            except Unreadable as fault:
                faults.append(fault)
        values = {name: reading.value for name, reading in readings.items()}
        # What follows a collapse does not matter: solvers often end badly there.
        if self.collapse and self.collapse.is_reached(values.get(self.collapse.output, math.nan)):
            return Run(Status.collapsed, values, _COLLAPSE)
        faults += [Unreadable(reading.fault) for reading in readings.values() if reading.fault]
        if faults:
            return stop or Run(
                Status.solver_error, cause=faults[0].cause, detail=f"{faults[0].detail}\n{_log(scratch)}".strip()
            )
        return stop or self._unfinished(readings, inputs, scratch) or Run(Status.ok, values)

    def _read(self, name: str, inputs: Mapping[str, Any], scratch: Path) -> Reading:
        if name not in self.functions:
            return read_output(self.outputs[name], scratch)
        try:
            return Reading(float(self.functions[name]({**inputs, "folder": scratch})))
        except (Exception, SystemExit) as error:
            raise Unreadable(
                f"the function for {name} raised {type(error).__name__}", self.functions[name].explain(error)
            ) from None

    def _unfinished(self, readings: Mapping[str, Reading], inputs: Mapping[str, Any], scratch: Path) -> Run | None:
        end = inputs[self.end_time] if isinstance(self.end_time, str) else self.end_time
        for name, reading in readings.items():
            # Recorders write six digits.
            if end is not None and reading.end is not None and reading.end < end - 1e-5 * abs(end):
                detail = f"It ends at {reading.end:g}, and not at {end:g}.\n{_log(scratch)}"
                return Run(
                    Status.not_converged, cause=f"{self.outputs[name].file} ends before model.end_time", detail=detail
                )
        return None


@dataclass(frozen=True)
class ArrayFunction:
    function: UserFunction
    constants: Mapping[str, Any]
    outputs: list[str]
    collapse: Limit | None

    @classmethod
    def of(cls, study: OwnStudy) -> "ArrayFunction":
        assert study.model.surrogate is not None
        function = UserFunction.read(study.model.surrogate, [*study.grid, *study.variables, *study.constants])
        return cls(function, study.constants, sorted(study.outputs), study.model.collapse)

    def evaluate(self, inputs: Columns) -> Batch:
        rows, where = len(next(iter(inputs.values()), [0])), f"{self.function.path}: {self.function.name}()"
        try:
            with np.errstate(all="ignore"):  # a NaN gets its scenario a status
                returned = self.function({**self.constants, **inputs})
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{self.function.explain(error)}. A surrogate gets arrays, with a value for each scenario."
            ) from None
        results = returned if isinstance(returned, Mapping) else dict.fromkeys(self.outputs[:1], returned)
        outputs = {}
        for name in (*self.outputs, *{"collapsed"} & set(results)):
            if name not in results:
                raise InputError(
                    f'{where} returns no "{name}". Return a dict of all outputs. {did_you_mean(name, map(str, results))}'
                )
            try:
                outputs[name] = np.asarray(results[name], dtype=float)
            except (TypeError, ValueError):
                raise InputError(f'{where} must return numbers for "{name}".') from None
            if outputs[name].shape != (rows,):
                raise InputError(
                    f'{where} must return a "{name}" for each of the {rows} scenarios, not of shape {outputs[name].shape}.'
                )
        endings = [Ending(outputs.pop("collapsed", np.zeros(rows)) > 0, Status.collapsed, "the surrogate says so")]
        if self.collapse:
            endings.append(Ending(self.collapse.is_reached(outputs[self.collapse.output]), Status.collapsed, _COLLAPSE))
        return Batch(outputs, endings)


def _written(template: str) -> str:
    return template.removesuffix(".j2")


def _files(paths: Iterable[Path]) -> dict[str, Path]:
    """By the names that they get in a run's folder."""
    files: dict[str, Path] = {}
    size = 0
    for path in paths:
        for file in path.rglob("*") if path.is_dir() else [path]:
            if file.is_file() and "__pycache__" not in file.parts:
                if files.setdefault(file.relative_to(path.parent).as_posix(), file) != file:
                    raise InputError(f'model.files: two files would be written as "{file.name}". Rename one.')
                if (size := size + file.stat().st_size) > MAX_FILES_MB * 2**20 or len(files) > 5000:
                    raise InputError(
                        f"model.files: the limit is {MAX_FILES_MB} MB and 5000 files, as they go with every run."
                    )
    return files


def _log(scratch: Path) -> str:
    return log_tail(scratch / "solver.log")
