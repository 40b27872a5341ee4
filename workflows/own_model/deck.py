"""A user's model as a deck for a solver: it is written, run and judged, or judged again from its kept files."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from firefrag.backends.verdict import decide, signs_of_failure
from firefrag.campaign.abilities import able
from firefrag.campaign.command_lines import shell_line
from firefrag.campaign.environment import redirecting_python_path
from firefrag.campaign.kept import Keeping, KeptRun
from firefrag.campaign.plan import Backend
from firefrag.campaign.shared_runs import SharedRun
from firefrag.campaign.signs import Shows, Sign
from firefrag.campaign.stages import NOT_KEYED, Run
from firefrag.campaign.status import FAILED
from firefrag.errors import InputError
from firefrag.structure.adapter import Availability, ChainAdapter, DeckAdapter, SharingAdapter, WitnessAdapter

from .criteria import PRINTED_LOG
from .deck_files import DeckFiles, written_name
from .deck_histories import history_context, history_files
from .judging import Judge
from .left_out import noting_reads
from .neighbours import Neighbourhood
from .study import DEFAULT_KEEP_MB, OwnStudy
from .surroundings import FILES, HEAT


@dataclass(frozen=True)
class OwnDeck:
    """The model of a stage that runs the user's deck on a solver.

    `whole_values` are, for each variable, the values that were typed without a point.
    """

    backend: Backend
    files: DeckFiles
    constants: Mapping[str, Any]
    whole_values: Mapping[str, Sequence[int]]
    judge: Judge
    keeping: Keeping | None = field(metadata=NOT_KEYED)
    neighbourhood: Neighbourhood = field(metadata=NOT_KEYED)
    availability: Availability = field(metadata=NOT_KEYED)

    @classmethod
    def of(cls, study: OwnStudy, backend: Backend) -> "OwnDeck":
        model = study.model
        assert model.template is not None
        results = {Path(output.file).as_posix(): name for name, output in study.outputs.items() if output.file}
        files = DeckFiles.read(
            Path(model.template), [Path(path) for path in model.files], study.template_names, results
        )
        _check_travelling_files(study, files, results)
        judge = Judge.of(study)
        logs = judge.log.names(files.main) if judge.log else []
        keeping = Keeping(
            needed=[*results, *logs],
            wanted=model.keep or [],
            extra=[PRINTED_LOG, files.main],
            limit_mb=model.keep_mb or DEFAULT_KEEP_MB,
        )
        availability = backend.adapter.availability()
        return cls(
            backend=replace(backend, templates=availability.own_decks or backend.templates),
            files=files,
            constants=study.constants,
            whole_values={
                name: variable.whole_values for name, variable in study.variables.items() if variable.whole_values
            },
            judge=judge,
            keeping=keeping if model.keep else None,
            neighbourhood=Neighbourhood.of(study),
            availability=availability,
        )

    def unlisted(self) -> list[Path]:
        """The study's Python files that the deck or an output's function seems to import, but model.files lacks."""
        paths = self.neighbourhood.unlisted(self.files.python_sources(), self.files.module_names())
        return sorted({*paths, *(path for function in self.judge.functions.values() for path in function.unlisted())})

    def typed(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        """All that a template or a function gets, each number of the type that the study gave it."""
        whole = {name: int(inputs[name]) for name, values in self.whole_values.items() if inputs[name] in values}
        named = {name: value for name, value in inputs.items() if not name.startswith("_")}
        return {**self.constants, **named, **whole}

    def render(self, inputs: Mapping[str, Any], folder: Path) -> str:
        self._write(inputs, folder)
        adapter = self.backend.using(DeckAdapter)
        if chain := able(self.backend.adapter, ChainAdapter):
            return shell_line(chain.deck_commands(self.files.main, folder))
        return shell_line([adapter.deck_command(self.files.main)])

    def shared_runs(self, inputs: Mapping[str, Any]) -> Sequence[SharedRun]:
        if not self.backend.can(SharingAdapter):
            return ()
        with tempfile.TemporaryDirectory(prefix="firefrag-") as folder:
            if self._try_to_write(inputs, Path(folder)):
                return ()  # `solve` gives the scenario its status
            return self.backend.using(SharingAdapter).shared_deck_runs(self.files.main, Path(folder))

    def solve(self, inputs: Mapping[str, Any], scratch: Path) -> Run:
        if failure := self._try_to_write(inputs, scratch):
            return failure
        adapter = self.backend.using(DeckAdapter)
        with redirecting_python_path(partial(self.neighbourhood.in_the_run, scratch=scratch)):
            if witness := able(self.backend.adapter, WitnessAdapter):
                signs = witness.witness_deck(self.files.main, scratch)
            else:
                signs = signs_of_failure(adapter.run_deck(self.files.main, scratch))
        run = self.judge.verdict(signs, self.typed(inputs), scratch, self.files)
        if run.status in FAILED and (missing := re.search(r"No module named '([\w.]+)'", run.detail)):
            hint = f"If {missing[1]} is a file or folder of your own, add it to model.files. A run sees no other."
            return replace(run, detail=f"{run.detail}\n{hint}")
        return run

    def analysis(self) -> list[Any]:
        used = self.files.templates.names_used()
        constants = {name: value for name, value in self.constants.items() if name in used}
        return [self.backend, self.files, constants, self.whole_values]

    def reread(self, inputs: Mapping[str, Any], kept: KeptRun, scratch: Path) -> Run | str:
        if failure := self._try_to_write(inputs, scratch):
            return failure
        kept.unpack(scratch)
        with noting_reads(kept.left_out(), scratch) as missed:
            run = self.judge.verdict(kept.signs, self.typed(inputs), scratch, self.files)
        return missed[0] if missed else run

    def _write(self, inputs: Mapping[str, Any], folder: Path) -> None:
        """Write the deck, the files of the scenario's own levels, and the histories of its fire."""
        context = self.typed(inputs)
        files = dict(inputs.get(FILES, {}))
        if HEAT in inputs:
            context |= history_context(inputs[HEAT])
            files |= history_files(inputs[HEAT])
        self.files.write(context, folder)
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

    def _try_to_write(self, inputs: Mapping[str, Any], folder: Path) -> Run | None:
        """Write the deck's files into `folder`. Return a failed run if the inputs cannot be filled in, else None."""
        try:
            self._write(inputs, folder)
        except InputError as error:
            return decide([Sign("solver", Shows.script_error, "the template cannot be filled in", str(error))])
        return None


def _check_travelling_files(study: OwnStudy, files: DeckFiles, results: Mapping[str, str]) -> None:
    """Refuse a file of a scenario's own that would replace another in the run's folder."""
    travelling = [
        (f"grid.{name}", str(level)) for name, axis in study.grid.items() if axis.files for level in axis.levels
    ]
    travelling += [("heated", f"{name}.csv") for name in (["fire", *study.heated] if study.fire else ())]
    taken = {*files.plain, *map(written_name, files.filled), *results}
    for key, name in travelling:
        if name in taken:
            raise InputError(
                f'{key}: each run gets the file "{name}", which is also a file or a result of the model. Rename one.'
            )
        taken.add(name)
