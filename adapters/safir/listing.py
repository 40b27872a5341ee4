"""How a run ended, from its listing (.OUT) or its console log."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from .text import blocks, fortran

Ending = Literal["completed", "not_converged", "error", "truncated"]

_MARKS = re.compile(
    r"^[ \t]*(?:"
    r"TIME = +(?P<converged>\S+)[ \t]*\n"
    r"|time = +(?P<attempt>\S+) sec"
    r"|(?P<cut>Too many iterations would be required|A displacement is too big)"
    r"|(?P<error>(?:ERROR (?:from|in|FROM|IN)\b|forrtl:)[^\n]*(?:\n[^\n]*)?)"
    r"|(?P<final>THE FINAL TIME HAS BEEN REACHED)"
    r"|(?P<footer>ENDTIME OF THIS RUN)"
    r"|(?P<gave_up>(?:NO CONVERGENCE|CONVERGENCE HAS NOT|CONVERGENCE IS NOT))"
    r"|(?:PROGRAM 'SAFIR' +Ver\.|SAFIR version) +(?P<version>\d{4}\.\w+\.\d+)"
    r"|TIME[ \t]*\n(?P<times>(?:[ \t]*[\d.][^\n]*\n)+)[ \t]*END_?TIME"
    r"|(?P<torsion>TORSION)[ \t]*\n"
    r"|(?P<closing>THE STIFFNESS MATRIX HAS BEEN TRIANGULARISED)"
    r")",
    re.MULTILINE,
)
_ERROR_AFTER_PROMPT = re.compile(r'(FILENAME\.IN" :)[ \t]*')


@dataclass(frozen=True)
class Outcome:
    """`last_time` is that of the last step that converged, in s. `message` is SAFIR's error, or a doubt of ours."""

    ending: Ending
    last_time: float
    steps: int = 0
    message: str = ""
    version: str | None = None


def read_listing(path: Path) -> Outcome:
    """A step that is cut is no failure: the run goes on with a shorter one."""
    seen: dict[str, str] = {}
    last, steps, trying = 0.0, 0, None
    for block in blocks(path):
        for match in _MARKS.finditer(_ERROR_AFTER_PROMPT.sub(r"\1\n", block) if "FILENAME" in block else block):
            kind = str(match.lastgroup)
            value = match[kind]
            seen.setdefault(kind, value)
            if kind == "attempt":
                # The console names attempts. One has converged if the next goes beyond it.
                if trying is not None and fortran(value) > trying:
                    last, steps = trying, steps + 1
                trying = fortran(value)
            elif kind == "cut":
                trying = None
            elif kind == "closing" and trying is not None:
                seen["final"], last, steps, trying = value, max(last, trying), steps + (trying > last), None
            elif kind == "converged" and "torsion" not in seen:
                steps, last = steps + (fortran(value) > last), max(last, fortran(value))
                seen.pop("gave_up", None)
    return Outcome(_ending(seen, last), last, steps, " ".join(seen.get("error", "").split()), seen.get("version"))


def _ending(seen: dict[str, str], last: float) -> Ending:
    if "error" in seen:
        return "error"
    on_console = "attempt" in seen
    if "final" in seen and (on_console or "footer" in seen):
        return "completed"
    if "footer" not in seen:
        return "not_converged" if "gave_up" in seen or (on_console and "closing" in seen) else "truncated"
    row = re.split(r"[\s,]+", seen.get("times", "").strip().rpartition("\n")[2].strip())
    return (
        "completed" if "torsion" in seen or (len(row) > 1 and last >= fortran(row[1]) * (1 - 1e-6)) else "not_converged"
    )
