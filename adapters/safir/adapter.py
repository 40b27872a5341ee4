"""The chain: thermal analyses, torsion, and then the structure."""

import re
import shlex
import sys
from pathlib import Path
from typing import Any

from firefrag.campaign.keys import digest
from firefrag.campaign.stages import Run
from firefrag.campaign.status import Status
from firefrag.errors import InputError
from firefrag.structure.adapter import Availability
from firefrag.structure.frame import Frame
from firefrag.structure.loading import Loading
from firefrag.structure.response import Response
from firefrag.study.model import Solver
from firefrag.templating import Templates

from . import deck as decks
from .checker import check_deck
from .program import Program, SectionRun
from .reading import describe
from .responses import read_response, write_tables
from .sections import add_torsion, find_result

# Raise this with any change to the decks' Python that changes results.
_DECK_VERSION = 1


class Safir:
    def __init__(self, solver: Solver) -> None:
        self._program = Program(solver.installation("safir"), solver.time_limit_s)
        self._templates = Templates.of_backend("safir", solver.templates)

    def availability(self) -> Availability:
        problem = None
        if not self._program.locate():
            problem = (
                f'"{self._program.name}" is not found. SAFIR is licensed by the University of Liège. Put it on PATH, or name '
                "it in SAFIR_EXECUTABLE or solver.safir.executable. `firefrag render` writes its decks without it."
            )
        return Availability(self._program.version(), problem, digest([_DECK_VERSION, self._templates]))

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
        merges = {(files.torsion, files.section) for files in deck.files if files.torsion}
        commands += [[sys.executable, "-m", __package__, torsion, section] for torsion, section in sorted(merges)]
        return " && ".join(map(shlex.join, [*commands, self._program.command(decks.STEM)]))

    def analyse(self, frame: Frame, loading: Loading, scratch: Path) -> Response:
        deck = self._deck(frame, loading)
        self._write(deck, scratch)
        stop = self._prepare([run for run, _ in self._section_runs(deck)], scratch)
        if stop is None:
            for files in deck.files:
                if files.torsion:
                    add_torsion(scratch / files.section, scratch / f"{files.torsion}.TOR", heated=files.heated)
            stop = self._program.run(decks.STEM, scratch)
        if stop and stop.status != Status.not_converged:
            return Response(stop.status, cause=stop.cause, detail=stop.detail)
        return read_response(deck, scratch, stop)

    def deck_command(self, deck: str) -> list[str]:
        if not re.fullmatch(r"[\w-]{1,26}\.in", deck, re.IGNORECASE | re.ASCII):
            raise InputError(
                f'SAFIR needs a short name with no space or further dot, which ends in .IN. Rename "{deck}".'
            )
        return self._program.command(Path(deck).stem)

    def shared_deck_runs(self, deck: str, folder: Path) -> list[SectionRun]:
        """The other .IN files beside a user's deck that are thermal or torsion analyses."""
        runs, named = [], (folder / deck).read_text(encoding="latin-1")
        for path in sorted(folder.iterdir()):
            text = path.read_text(encoding="latin-1") if path.suffix.lower() == ".in" and path.name != deck else ""
            if kind := re.search(r"^\s*(TEMPERAT|TORSION)\s*$", text, re.MULTILINE):
                self.deck_command(path.name)
                if "MAKE.TEM" in text and not re.search(r"MAKE\.TEM\s", text):
                    raise InputError(
                        f"{path.name} makes a section file for each Gauss point. Run it by hand, and list those files."
                    )
                needed = [
                    other
                    for other in folder.iterdir()
                    if other.is_file() and (other == path or other.name in text.split())
                ]
                used = re.search(rf"^\s*({re.escape(path.stem)}\.tem)\s*$", named, re.IGNORECASE | re.MULTILINE)
                result = f"{path.stem}.TOR" if kind[1] == "TORSION" else used[1] if used else f"{path.stem}.TEM"
                runs.append(
                    SectionRun(
                        self._program,
                        self._program.version(),
                        path.stem,
                        {p.name: p.read_bytes() for p in needed},
                        result,
                    )
                )
        return runs

    def run_deck(self, deck: str, scratch: Path) -> Run | None:
        runs = self.shared_deck_runs(deck, scratch)
        if failure := self._prepare(runs, scratch):
            return failure
        for run in runs:
            # GiD names a section's torsion analysis NAME-1, and GmSAFIR NAME-t.
            if run.result.endswith(".TOR") and (section := find_result(scratch, run.stem.rpartition("-")[0], "tem")):
                add_torsion(section, scratch / run.result)
        stop = self._program.run(Path(deck).stem, scratch)
        write_tables(scratch, Path(deck).stem)
        return stop

    def _deck(self, frame: Frame, loading: Loading) -> decks.Deck:
        if refusal := self.refusal(frame, loading):
            raise InputError(f"SAFIR cannot take this model: {refusal}")
        return decks.Deck(frame, loading, self._templates)

    def _write(self, deck: decks.Deck, folder: Path) -> None:
        for name, text in deck.contents().items():
            if name.endswith(".IN") and not self._templates.replaced:  # a user's templates may know more cards
                check_deck(text, name)
            (folder / name).write_text(text, encoding="latin-1", errors="replace")

    def _section_runs(self, deck: decks.Deck) -> list[tuple[SectionRun, bool]]:
        """Each with whether it is in a pool fire."""
        runs = {}
        for files in deck.files:
            for stem, result in ((files.thermal, files.section), (files.torsion, f"{files.torsion}.TOR")):
                if stem:
                    text = files.contents[f"{stem}.IN"]
                    own = {
                        name: c.encode("latin-1", "replace")
                        for name, c in files.contents.items()
                        if name == f"{stem}.IN" or name in text
                    }
                    runs[stem] = (
                        SectionRun(self._program, self._program.version(), stem, own, result),
                        files.in_pool_fire and stem == files.thermal,
                    )
        return list(runs.values())

    @staticmethod
    def _prepare(runs: list[SectionRun], scratch: Path) -> Run | None:
        """Run those whose results are not there yet."""
        return next((outcome for run in runs if isinstance(outcome := run.run(scratch), Run)), None)
