"""Running OpenSees, and reading back what its deck recorded."""

import json
import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np

from firefrag.campaign.keys import digest
from firefrag.campaign.process import Exit, run_program
from firefrag.campaign.programs import find_program, program_digest
from firefrag.campaign.stages import Run
from firefrag.campaign.status import Status
from firefrag.errors import FirefragError, InputError
from firefrag.structure import verification
from firefrag.structure.adapter import Availability
from firefrag.structure.frame import Frame
from firefrag.structure.loading import Heating, Loading
from firefrag.structure.response import History, Response, judge
from firefrag.study.model import Solver
from firefrag.templating import Templates

from .deck import DECK, Deck
from .installation import probe

# Raise this with any change to deck.py that changes results.
_DECK_VERSION = 1
# No bundled template shapes a user's own deck. Stored campaigns have this in such runs' keys, so it never changes.
_OWN_DECKS = "c74a448eb7241628a601af9e93a924ae"


class OpenSees:
    def __init__(self, solver: Solver) -> None:
        self._installation, self._time_limit = solver.installation("opensees"), solver.time_limit_s
        self._templates = Templates.of_backend("opensees", solver.templates)

    def availability(self) -> Availability:
        templates = digest([_DECK_VERSION, self._templates])
        if name := self._installation.executable:
            if path := find_program(name, launched=bool(self._installation.launcher)):
                return Availability(program_digest(path), None, templates, _OWN_DECKS)
            return Availability(
                "", f'"{name}" is not found, or is not executable. Mend solver.opensees.executable.', templates
            )
        found = probe(self._python)
        return Availability(found.version, found.problem, templates, _OWN_DECKS)

    def self_test(self) -> str:
        case = verification.free_elongation()
        with tempfile.TemporaryDirectory(prefix="firefrag-") as scratch:
            right, text = case.verdict(self.analyse(case.frame, case.loading, Path(scratch)))
        if not right:
            raise FirefragError(text)
        return text

    def refusal(self, frame: Frame, loading: Loading) -> str | None:
        if self._installation.executable:
            return "its decks are in Python, and solver.opensees.executable is for Tcl. Name an interpreter instead."
        for event in loading.events:
            for name in event.members if isinstance(event, Heating) else ():
                if frame.member(name).elastic:
                    return f'member "{name}" is elastic, and so cannot be heated.'
        followers = {tie.follower for tie in frame.ties}
        joints = {
            joint for m in frame.members for joint, free in zip((m.start, m.end), m.releases, strict=True) if free
        }
        if len(followers) < len(frame.ties) or followers & (joints | {tie.leader for tie in frame.ties}):
            return "a node that follows another in a tie may be in no further tie, and carry no hinge."
        return None

    def write_deck(self, frame: Frame, loading: Loading, folder: Path) -> str:
        if refusal := self.refusal(frame, loading):
            raise InputError(f"OpenSees cannot take this model: {refusal}")
        Deck(frame, loading).write(self._templates, folder)
        return shlex.join(self.deck_command(DECK))

    def analyse(self, frame: Frame, loading: Loading, scratch: Path) -> Response:
        self.write_deck(frame, loading, scratch)
        ending = self._run(DECK, scratch)
        try:
            histories = _histories(loading, scratch)
            if failure := ending.failure():
                reached = f"At t = {histories[-1].time[-1]:g} s of event {len(histories) - 1}.\n" if histories else ""
                return Response(failure.status, cause=failure.cause, detail=reached + failure.detail)
            report = json.loads((scratch / "ending.json").read_text())
            if not histories or not all(np.isfinite(list(history.readings.values())).all() for history in histories):
                raise ValueError("a history is missing, or holds NaN")
            return judge(loading, histories, report["stopped"], report["periods"], ending.log_tail())
        except (FileNotFoundError, ValueError, KeyError) as error:
            failure = ending.failure() or Run(Status.solver_error, cause="the deck left no readable result")
            return Response(failure.status, cause=failure.cause, detail=f"{error}\n{ending.log_tail()}")

    def deck_command(self, deck: str) -> list[str]:
        in_python, executable = deck.lower().endswith(".py"), self._installation.executable
        if in_python == bool(executable):
            raise InputError(
                f"{deck} is in Python, so solver.opensees.executable, which is for Tcl, must go. Name an interpreter instead."
                if in_python
                else f'{deck} is not a .py file, so it needs the Tcl program: set [solver.opensees] executable = "OpenSees".'
            )
        return [*self._installation.launcher, executable or self._python, f"./{deck}" if deck.startswith("-") else deck]

    def run_deck(self, deck: str, scratch: Path) -> Run | None:
        ending = self._run(deck, scratch)
        # The Tcl program exits with 0 after an error in its script.
        if not ending.failure() and "while executing" in (tail := ending.log_tail(30)) and "(file " in tail:
            return Run(Status.solver_error, cause="the Tcl script has an error", detail=tail)
        return ending.failure()

    def _run(self, deck: str, scratch: Path) -> Exit:
        environment = {} if self._installation.executable else probe(self._python).environment
        return run_program(self.deck_command(deck), scratch, self._time_limit, environment=environment)

    @property
    def _python(self) -> str:
        return self._installation.interpreter or sys.executable


def _histories(loading: Loading, scratch: Path) -> list[History]:
    histories = []
    for number in range(len(loading.events) + 1):
        path = scratch / f"history_{number}.csv"
        # A run that was stopped leaves its last line unfinished.
        lines = path.read_text().split("\n")[1:-1] if path.exists() else []
        if not lines:
            break
        time, *readings = np.loadtxt(lines, delimiter=",", ndmin=2).T
        histories.append(History(time, dict(zip((gauge.name for gauge in loading.gauges), readings, strict=True))))
    return histories
