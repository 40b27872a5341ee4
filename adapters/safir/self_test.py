"""What `firefrag doctor` puts through a licensed user's SAFIR: a verdict for each case, or the reason for a skip."""

import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from firefrag.errors import FirefragError
from firefrag.store.files import remove
from firefrag.structure.frame import Frame
from firefrag.structure.loading import Loading
from firefrag.structure.response import Response
from firefrag.structure.verification import VerificationCase

from .listing import read_listing
from .outline import Outline
from .self_test_cases import cases

Analyse = Callable[[Frame, Loading, Path], Response]
Verdict = Literal["ok", "WRONG", "FAILED", "skipped"]

# As the University of Liège gives them in SAFIR's FAQ.
_DEMONSTRATION_LIMITS = {
    "NDIM": (2, "dimensions"),
    "NNODE": (441, "nodes"),
    "SOLID": (400, "solids"),
    "BEAM": (10, "beams"),
}


def run_self_test(analyse: Analyse) -> str:
    """Run every case, and report the verdicts. A wrong answer, or none, raises FirefragError with that report."""
    folder = Path(tempfile.mkdtemp(prefix="firefrag-safir-"))
    counts: Counter[Verdict] = Counter()
    report = ""
    for number, case in enumerate(cases(), start=1):
        scratch = folder / str(number)
        scratch.mkdir()
        verdict, text = _run_case(analyse, case, scratch)
        counts[verdict] += 1
        report += f"\n  {number}. {verdict}: {text}"
    if counts["WRONG"] or counts["FAILED"]:
        raise FirefragError(
            f"SAFIR's answers are not all right, so do not trust its campaigns. The runs are in {folder}.{report}"
        )
    remove(folder)
    if counts["skipped"]:
        return f"{counts['ok']} of {counts.total()} cases are right, and the others are not checked{report}"
    return f"decks, readers and answers are right{report}"


def beyond_the_demonstration(folder: Path) -> str | None:
    """The first limit of the demonstration version that a deck in the folder passes."""
    for path in sorted(folder.glob("*.IN")):
        deck = Outline.read(path)
        for card, (limit, what) in _DEMONSTRATION_LIMITS.items():
            if (count := deck.count(card) or 0) > limit:
                return f"it has {count} {what}, and the demonstration version takes {limit}"
    return None


def _run_case(analyse: Analyse, case: VerificationCase, scratch: Path) -> tuple[Verdict, str]:
    try:
        response = analyse(case.frame, case.loading, scratch)
    except FirefragError as error:
        problem = f"{case.name}: {error}"
    else:
        is_right, problem = case.verdict(response)
        if not response.cause or response.cause.startswith("runaway"):
            return "ok" if is_right else "WRONG", problem
    excess = beyond_the_demonstration(scratch)
    if excess and _is_demonstration(problem, scratch.parent):
        return "skipped", f"{case.name}: {excess}"
    return "FAILED", problem


def _is_demonstration(problem: str, folder: Path) -> bool:
    """Every listing of that version says so, also that of an earlier case."""
    listings = (path for path in folder.glob("*/*") if path.suffix.lower() in (".out", ".log"))
    return "demonstration" in problem.lower() or any(read_listing(path).demonstration for path in listings)
