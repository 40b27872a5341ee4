"""Finding SAFIR, and running it once."""

import os
import re
import shlex
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from firefrag.campaign.process import log_tail, run_program
from firefrag.campaign.programs import find_program, program_digest
from firefrag.campaign.stages import NOT_KEYED, Run
from firefrag.campaign.status import Status
from firefrag.errors import CampaignError
from firefrag.study.model import Installation

from .listing import Outcome, read_listing
from .sections import find_result

_LICENCE_FILE = "identity.key"
# No message of either kind was to be had, so these match by their words, and only where a run has failed.
_REFUSAL = re.compile(
    r"^(?=.*(?:licen[cs]e\b|identity\.key|dongle))(?=.*(?:\bnot?\b|invalid|expired|missing|error|fail|cannot|unable|denied|impossible)).*"
    r"|^(?=.*\bdemo)(?=.*(?:limit|maximum|exceed|too (?:many|large|big)|more than|at most)).*",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class Program:
    installation: Installation = field(metadata=NOT_KEYED)
    time_limit: float = field(metadata=NOT_KEYED)

    @property
    def name(self) -> str:
        return self.installation.executable or os.environ.get("SAFIR_EXECUTABLE") or "safir"

    @property
    def launcher(self) -> list[str]:
        return self.installation.launcher or shlex.split(os.environ.get("SAFIR_LAUNCHER", ""))

    def locate(self) -> str | None:
        names = [self.name] if self.name != "safir" else ["safir", "SAFIR", "safir.exe"]
        found = next(filter(None, (find_program(name, launched=bool(self.launcher)) for name in names)), None)
        return found and os.path.abspath(found)  # noqa: PTH100 - links stay links

    def version(self) -> str:
        return program_digest(path) if (path := self.locate()) else ""

    def command(self, stem: str) -> list[str]:
        return [*self.launcher, self.locate() or self.name, stem]

    def run(self, stem: str, folder: Path) -> Run | None:
        """The failure, if any. An analysis that ends before its final time is `not_converged`."""
        licence = self._licence()
        lent = folder / Path(licence).name if licence else None
        try:
            if licence and lent:
                shutil.copy(licence, lent)
            ending = run_program(self.command(stem), folder, self.time_limit, log_name=f"{stem}.log")
        finally:
            if lent:  # it must not be kept with a failed run's files
                lent.unlink(missing_ok=True)
        console, listing = read_listing(ending.log), find_result(folder, stem, "out")
        outcome = read_listing(listing) if listing else Outcome("truncated", 0.0)
        if outcome.ending == "completed" and console.ending != "error" and not ending.failure():
            return None
        tail, message = ending.log_tail(), outcome.message or console.message
        # A listing's head names the licence of a good run too, so only its end is searched.
        said = f"{log_tail(ending.log, 40)}\n{log_tail(listing, 4) if listing else ''}"
        if not outcome.steps and (refusal := _REFUSAL.search(said)):
            raise CampaignError(
                f'SAFIR refuses to run: "{refusal[0].strip()}". Its scenarios stay pending: mend that, and run again.'
            )
        if ending.timed_out or ending.code < 0:
            return ending.failure()
        if message:
            return Run(
                Status.solver_error,
                cause=f"SAFIR: {re.sub(r'[0-9]+', '#', message)[:160]}",
                detail=f"{message}\n{tail}",
            )
        if not outcome.steps and not console.steps and "time =" not in tail:
            return ending.failure() or Run(Status.solver_error, cause="SAFIR left no result", detail=tail)
        # Its exit codes are not known, so they do not tell a stop from a crash.
        return Run(
            Status.not_converged,
            cause="SAFIR stopped before the final time",
            detail=f"At t = {outcome.last_time:g} s.\n{tail}",
        )

    def _licence(self) -> str | None:
        beside = Path(self.locate() or "").with_name(_LICENCE_FILE) if self.locate() else None
        named = self.installation.licence or os.environ.get("SAFIR_LICENCE")
        if named and not Path(named).is_file():
            raise CampaignError(f"SAFIR's licence file {named} does not exist. Mend solver.safir.licence.")
        return named or (str(beside) if beside and beside.is_file() else None)


@dataclass(frozen=True)
class SectionRun:
    """A thermal or torsion analysis. It leaves `result`, under that very name."""

    program: Program
    version: str
    stem: str
    files: dict[str, bytes]
    result: str

    def run(self, scratch: Path) -> Run | list[Path]:
        wanted = scratch / self.result
        if wanted.exists():
            return [wanted]
        for name, content in self.files.items():
            (scratch / name).write_bytes(content)
        suffixes = ("tor", "t0r") if wanted.suffix.lower() == ".tor" else ("tem",)
        failure = self.program.run(self.stem, scratch)
        if failure or (made := find_result(scratch, wanted.stem, *suffixes)) is None:
            failure = failure or Run(Status.solver_error, cause="SAFIR left no section file")
            # Unlike a structure's, a section's analysis is of no use unless it is whole.
            status = Status.solver_error if failure.status == Status.not_converged else failure.status
            return Run(
                status, cause=f"in a section's analysis, {failure.cause}", detail=f"{self.stem}: {failure.detail}"
            )
        return [made.rename(wanted)]
