"""The chain: thermal analyses, torsion, and then the structure."""

import sys
from pathlib import Path
from typing import Any

from firefrag.backends.solver_version import identified, named_scripts
from firefrag.backends.verdict import decide
from firefrag.campaign.command_lines import shell_line
from firefrag.campaign.keys import digest
from firefrag.campaign.signs import Shows, Sign
from firefrag.campaign.stages import Run
from firefrag.campaign.status import Status
from firefrag.errors import InputError
from firefrag.structure.adapter import (
    Availability,
    ChainAdapter,
    DeckAdapter,
    FileReader,
    FrameAdapter,
    MendedAdapter,
    SharingAdapter,
    WitnessAdapter,
)
from firefrag.structure.frame import Frame
from firefrag.structure.loading import Loading
from firefrag.structure.response import Response, judge_signs
from firefrag.study.model import Solver
from firefrag.templating import Templates

from . import deck as decks
from .checker import check_deck
from .former_faults import former_fault
from .own_decks import OwnDecks, SectionDeck, check_deck_name
from .program import Program
from .reading import describe
from .responses import read_response, write_tables
from .run_folder import copy_file
from .section_run import FRESH, SectionRun
from .sections import add_torsion

# Raise this with any change to the decks' Python that changes results.
_DECK_VERSION = 2
# A user's decks owe nothing to the bundled ones. Stored campaigns have this digest in their keys, so it must not change.
_OWN_DECKS = "36025693c46b606fa2f4484bed9a4985"


class Safir:
    abilities = (FrameAdapter, DeckAdapter, WitnessAdapter, ChainAdapter, MendedAdapter, SharingAdapter, FileReader)

    def __init__(self, solver: Solver) -> None:
        installation = solver.installation("safir")
        self._program = Program(installation, solver.time_limit_s, solver.cores or 1)
        self._torsion_factor = installation.torsion_factor
        self._templates = Templates.of_backend("safir", solver.templates)
        self._version = ""

    def availability(self) -> Availability:
        problem = None
        if not self._program.locate():
            problem = (
                f'"{self._program.name}" is not found. SAFIR is licensed by the University of Liège. Put it on PATH, or name '
                "it in SAFIR_EXECUTABLE or solver.safir.executable. `firefrag render` writes its decks without it."
            )
        own_decks = _OWN_DECKS if self._torsion_factor is None else digest([_OWN_DECKS, self._torsion_factor])
        found = identified(
            Availability(self._program.version(), problem, digest([_DECK_VERSION, self._templates]), own_decks),
            backend="safir",
            installation=self._program.installation,
            executable=self._program.locate(),
            scripts=named_scripts(self._program.launcher),
        )
        self._version = found.version
        return found

    def _known_version(self) -> str:
        """The version for the keys of section runs. It is kept, as a version command is too slow to run for each."""
        return self._version or self.availability().version

    def self_test(self) -> str:
        from .self_test import run_self_test

        return run_self_test(self.analyse)

    def describe_file(self, path: Path) -> dict[str, Any] | None:
        return describe(path)

    def refusal(self, frame: Frame, loading: Loading) -> str | None:
        return decks.refusal(frame, loading)

    def shared_runs(self, frame: Frame, loading: Loading) -> list[SectionRun]:
        """A pool fire's thermal analyses depend on the whole structure and are very large, so a scenario runs its own."""
        return [run for run, pooled in self._section_runs(self._deck(frame, loading)) if not pooled]

    def write_deck(self, frame: Frame, loading: Loading, folder: Path) -> str:
        deck = self._deck(frame, loading)
        self._write(deck, folder)
        commands = [self._program.command(run.stem) for run, _ in self._section_runs(deck)]
        merges = [(files.torsion, files.section, files.torsion_factor) for files in deck.files if files.torsion]
        commands += [_merge_command(*merge) for merge in dict.fromkeys(merges)]
        return shell_line([*commands, self._program.command(decks.STEM)])

    def analyse(self, frame: Frame, loading: Loading, scratch: Path) -> Response:
        deck = self._deck(frame, loading)
        self._write(deck, scratch)
        if failure := self._prepare([run for run, _ in self._section_runs(deck)], scratch):
            return judge_signs(loading, [], failure.signs)
        for files in deck.files:
            if files.torsion:
                add_torsion(scratch / files.section, scratch / f"{files.torsion}.TOR", files.torsion_factor)
        return read_response(deck, scratch, self._program.run(decks.STEM, scratch))

    def deck_command(self, deck: str) -> list[str]:
        check_deck_name(deck)
        return self._program.command(Path(deck).stem)

    def deck_commands(self, deck: str, folder: Path) -> list[list[str]]:
        """All commands that run a user's decks by hand, in order. Raises InputError for decks that cannot be run."""
        own = self._own_decks(deck, folder)
        commands = [_copy_command(source, name) for name, source in own.copies.items()]
        for analysis in own.analyses:
            commands += self._commands_for(analysis.name)
            commands += [
                _copy_command(analysis.result, name) for name in own.targets(analysis) if name != analysis.result
            ]
        factor = self._torsion_factor or 1.0
        commands += [_merge_command(torsion.stem, section, factor) for section, torsion in own.torsions.items()]
        return [*commands, *self._commands_for(deck)]

    def former_fault(self, deck: str, folder: Path) -> str | None:
        """Why a run of these decks that the first release stored may be wrong, or None if it holds."""
        return former_fault(OwnDecks(deck, folder))

    def shared_deck_runs(self, deck: str, folder: Path) -> list[SectionRun]:
        """The thermal and torsion analyses among a user's files, which are all that the folder holds."""
        own = self._own_decks(deck, folder)
        return [self._own_run(own, analysis) for analysis in own.analyses]

    def run_deck(self, deck: str, scratch: Path) -> Run | None:
        run = decide(self.witness_deck(deck, scratch))
        return None if run.status == Status.ok else run

    def witness_deck(self, deck: str, scratch: Path) -> list[Sign]:
        """The results of `shared_deck_runs` are taken from the folder if they are there, and are made if not."""
        own = self._own_decks(deck, scratch)
        if failure := self._make_sections(own, scratch):
            return list(failure.signs)
        stem = Path(deck).stem
        signs = self._program.run(stem, scratch)
        write_tables(scratch, stem, signs)
        return signs

    def _make_sections(self, own: OwnDecks, scratch: Path) -> Run | None:
        """Put every file that the structure reads under the name that it has for it. Returns the failure, if any."""
        runs = [self._own_run(own, analysis) for analysis in own.analyses]
        for name, source in own.copies.items():
            copy_file(scratch / source, scratch / name)
        if failure := self._prepare(runs, scratch):
            return failure
        for analysis, run in zip(own.analyses, runs, strict=True):
            for name in own.targets(analysis) or [analysis.result]:
                copy_file(scratch / run.result, scratch / name)
        try:
            for section, torsion in own.torsions.items():
                add_torsion(scratch / section, scratch / f"{torsion.result}{FRESH}", self._torsion_factor or 1.0)
        except InputError as error:
            return decide([Sign("solver", Shows.script_error, "a torsion result does not fit its section", str(error))])
        finally:
            # A later run in this folder must make its own.
            for run in runs:
                (scratch / run.result).unlink()
        return None

    def _own_decks(self, deck: str, folder: Path) -> OwnDecks:
        own = OwnDecks(deck, folder)
        if self._torsion_factor is not None and not own.torsions:
            raise InputError(
                f"solver.safir.torsion_factor would have no effect: {deck} has no 3D beam whose torsion deck is in "
                "model.files. List that deck, or remove the setting."
            )
        return own

    def _own_run(self, own: OwnDecks, analysis: SectionDeck) -> SectionRun:
        return SectionRun(
            program=self._program,
            version=self._known_version(),
            stem=analysis.stem,
            files={name: (own.folder.root / source).read_bytes() for name, source in own.inputs(analysis).items()},
            result=f"{analysis.result}{FRESH}",
        )

    def _commands_for(self, deck: str) -> list[list[str]]:
        """SAFIR adds .IN to the name that it is given, in capitals."""
        path = Path(deck)
        renaming = [] if path.suffix == ".IN" else [_copy_command(path.name, f"{path.stem}.IN")]
        return [*renaming, self._program.command(path.stem)]

    def _deck(self, frame: Frame, loading: Loading) -> decks.SafirDeck:
        if refusal := self.refusal(frame, loading):
            raise InputError(f"SAFIR cannot take this model: {refusal}")
        return decks.SafirDeck(frame, loading, self._templates)

    def _write(self, deck: decks.SafirDeck, folder: Path) -> None:
        for name, text in deck.contents().items():
            if name.endswith(".IN") and not self._templates.replaced:  # a user's templates may know more cards
                check_deck(text, name)
            (folder / name).write_text(text, encoding="latin-1", errors="replace")

    def _section_runs(self, deck: decks.SafirDeck) -> list[tuple[SectionRun, bool]]:
        """The thermal and torsion analyses of a deck, each with whether it is in a pool fire."""
        runs = {}
        for files in deck.files:
            for stem, result in ((files.thermal, files.section), (files.torsion, f"{files.torsion}.TOR")):
                if stem:
                    text = files.contents[f"{stem}.IN"]
                    own = {
                        name: content.encode("latin-1", "replace")
                        for name, content in files.contents.items()
                        if name == f"{stem}.IN" or name in text
                    }
                    runs[stem] = (
                        SectionRun(self._program, self._known_version(), stem, own, result),
                        files.in_pool_fire and stem == files.thermal,
                    )
        return list(runs.values())

    @staticmethod
    def _prepare(runs: list[SectionRun], scratch: Path) -> Run | None:
        """Run the section analyses whose results are not there yet. Returns the first failure, if any."""
        for run in runs:
            outcome = run.run(scratch)
            if isinstance(outcome, Run):
                return outcome
        return None


def _merge_command(torsion: str, section: str, factor: float) -> list[str]:
    return [sys.executable, "-m", __package__, torsion, section, "--factor", str(factor)]


def _copy_command(source: str, target: str) -> list[str]:
    return [sys.executable, "-m", __package__, "--copy", source, target]
