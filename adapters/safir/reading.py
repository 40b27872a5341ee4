"""What `firefrag read` tells of one of SAFIR's files."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from firefrag.errors import InputError

from .checker import check_deck
from .listing import Ending, Outcome, read_listing
from .sections import SectionFile, find_result
from .text import blocks
from .xml import Results

# Of Jinja, of Python's format, and of Fortuna.jl.
_PLACEHOLDER = re.compile(r"\{\{.*?\}\}|\{\w+\}|(?<=\s):[A-Za-z]\w*")


def describe(path: Path) -> dict[str, Any] | None:
    """None for a file that is not SAFIR's."""
    head, suffix = next(blocks(path), "")[:20_000], path.suffix.lower()
    if "<SAFIR_RESULTS" in head:
        return _xml(path)
    if re.search(r"^\s*NFIBERBEAM", head.lstrip("ï»¿"), re.MULTILINE) and "COPY OF THE DATA" not in head:
        return _section(path)
    if re.search(
        r"SAFIR version|PROGRAM 'SAFIR'|\*SAFIR\*|^ *time = +\S+ sec\.|CONVERGENCE HAS BEEN", head, re.MULTILINE
    ):
        return _described(
            "console log" if "\n time =" in head or "is running" in head else "listing", read_listing(path)
        )
    if suffix == ".in" and re.search(r"^\s*NNODE\b", head, re.MULTILINE):
        deck = check_deck(_PLACEHOLDER.sub("1", "".join(blocks(path))), str(path))
        return {
            "kind": "safir input",
            "analysis": deck.analysis,
            "nodes": len(deck.nodes),
            "elements": len(deck.elements),
            "end_time_s": deck.end_time,
        }
    return None


def _described(file: str, outcome: Outcome, **more: Any) -> dict[str, Any]:
    facts = {"ending": outcome.ending, "last_time_s": outcome.last_time, "steps": outcome.steps}
    return {"kind": "safir", "file": file, **facts, "message": outcome.message, "version": outcome.version, **more}


def _xml(path: Path) -> dict[str, Any]:
    results = Results(path)
    times = [step.time for step in results.steps()]
    analysis, nodes = results.setting("TYPE").lower(), results.setting("NNODE")
    outcome = _by_steps(path, times, results.closed, analysis)
    return _described("xml", outcome, analysis=analysis, nodes=int(nodes) if nodes.isdecimal() else None)


def _section(path: Path) -> dict[str, Any]:
    section = SectionFile(path)
    times = [time for time, _ in section.steps()]
    outcome = _by_steps(path, times, section.whole, "torsion" if section.kind == "COLD" else "section")
    return _described("section", outcome, fibres=section.count, torsional_stiffness=section.torsional_stiffness)


def _by_steps(path: Path, times: list[float], whole: bool, kind: str) -> Outcome:
    """These files have no status. Some releases write a final time twice; else the listing or the deck must tell."""
    outcome = Outcome("completed" if whole else "truncated", times[-1] if times else 0.0, len(set(times)))
    if not whole or kind == "torsion" or times[-2:-1] == times[-1:] != []:
        return outcome
    if listing := find_result(path.parent, path.stem, "out"):
        theirs = read_listing(listing)
        if abs(theirs.last_time - outcome.last_time) <= 1e-3:
            return replace(outcome, ending=theirs.ending, message=theirs.message)
        if theirs.last_time > outcome.last_time:
            return replace(outcome, ending="truncated")
    with suppress(InputError):
        if (deck := find_result(path.parent, path.stem, "in")) and (end := check_deck("".join(blocks(deck))).end_time):
            short: Ending = "truncated" if kind == "section" else "not_converged"
            return replace(outcome, ending="completed" if outcome.last_time >= end * (1 - 1e-6) else short)
    # A thermal analysis all but always reaches its end, and a structural one often does not.
    doubt = "This file alone does not show whether the final time was reached. Put its .OUT or .IN beside it."
    return replace(
        outcome, ending="completed" if times and kind in ("section", "temperat") else "not_converged", message=doubt
    )
