"""What `firefrag read` tells of one of SAFIR's files."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from firefrag.errors import InputError

from .checker import check_deck
from .listing import Ending, Outcome, read_listing
from .outline import PLACEHOLDER, Outline
from .run_folder import find_result
from .sections import SectionFile
from .text import blocks
from .xml import XmlResults

# Of Jinja, of Python's format, and of Fortuna.jl.
_PLACEHOLDER = re.compile(r"\{\{.*?\}\}|\{%.*?%\}|\{\w+\}|(?<=\s):[A-Za-z]\w*")
_DOUBT = "This file alone does not show whether the final time was reached. Put its .OUT or .IN beside it."


def describe(path: Path) -> dict[str, Any] | None:
    """Summarise one of SAFIR's files. Returns None for a file that is not SAFIR's."""
    head = next(blocks(path), "")[:20_000].removeprefix("ï»¿")
    if "<SAFIR_RESULTS" in head:
        return _xml(path)
    if re.search(r"^\s*NFIBERBEAM", head, re.MULTILINE) and "COPY OF THE DATA" not in head:
        return _section(path)
    if re.search(
        r"SAFIR version +\d|PROGRAM 'SAFIR'|\*SAFIR\*|^ *time = +\S+ sec\.|CONVERGENCE HAS BEEN", head, re.MULTILINE
    ) and not path.name.lower().endswith((".in", ".in.j2")):
        is_console = "\n time =" in head or "is running" in head
        return _console(path) if is_console else _described("listing", read_listing(path))
    if re.search(r"^\s*NNODE\b", head, re.MULTILINE | re.IGNORECASE):
        return _deck(path)
    if path.suffix.lower() == ".tsh":
        raise InputError(f"firefrag does not read a shell's temperatures. Read the .OUT or .XML beside {path} instead.")
    return None


def _deck(path: Path) -> dict[str, Any]:
    """Only a certain fault is an error. Whatever else the strict checker finds may be its own ignorance."""
    text = "".join(blocks(path))
    deck = Outline.of(_PLACEHOLDER.sub(PLACEHOLDER, text))
    if fault := next(deck.faults(), None):
        line, problem = fault
        raise InputError(f"{path}, line {line}: {problem}")
    if deck.analysis is None:
        raise InputError(
            f"firefrag cannot tell the kind of analysis in {path}. "
            "It looks for a card TEMPERAT, TORSION, STATIC, STATICCOLD or DYNAMIC."
        )
    counts = list(deck.element_counts.values())
    return {
        "kind": "safir input",
        "analysis": deck.analysis,
        "nodes": deck.count("NNODE"),
        "elements": sum(filter(None, counts)) if counts and None not in counts else None,
        "end_time_s": deck.end_time,
        "unknown_cards": deck.unknown_cards,
        "message": _reservation(deck, _PLACEHOLDER.sub("1", text)),
    }


def _reservation(deck: Outline, text: str) -> str:
    if deck.unknown_cards:
        names = ", ".join(deck.unknown_cards)
        return f"firefrag does not know {names}, so it has not checked the order and the values of the cards."
    try:
        check_deck(text, "this deck")
    except InputError as difference:
        return f"The layout is not one that firefrag knows, though SAFIR may take it. In {difference}"
    return ""


def _console(path: Path) -> dict[str, Any]:
    """A console log does not name the final time, so the listing or the deck beside it has the last word."""
    outcome = read_listing(path)
    if outcome.ending == "completed":
        outcome = _by_neighbours(path, outcome, "not_converged") or replace(outcome, message=_DOUBT)
    return _described("console log", outcome)


def _described(file: str, outcome: Outcome, **more: Any) -> dict[str, Any]:
    facts = {"ending": outcome.ending, "last_time_s": outcome.last_time, "steps": outcome.steps}
    return {"kind": "safir", "file": file, **facts, "message": outcome.message, "version": outcome.version, **more}


def _xml(path: Path) -> dict[str, Any]:
    results = XmlResults(path)
    times = [step.time for step in results.steps()]
    analysis = results.setting("TYPE").lower()
    nodes = results.setting("NNODE")
    outcome = _by_steps(path, times, results.closed, analysis)
    return _described("xml", outcome, analysis=analysis, nodes=int(nodes) if nodes.isdecimal() else None)


def _section(path: Path) -> dict[str, Any]:
    section = SectionFile(path)
    times = [time for time, _ in section.steps()]
    outcome = _by_steps(path, times, section.whole, "torsion" if section.kind == "COLD" else "section")
    return _described("section", outcome, fibres=section.count, torsional_stiffness=section.torsional_stiffness)


def _by_steps(path: Path, times: list[float], whole: bool, kind: str) -> Outcome:
    """These files have no status, so the listing or the deck must tell. Some releases write a final time twice."""
    outcome = Outcome("completed" if whole else "truncated", times[-1] if times else 0.0, len(set(times)))
    if not whole or kind == "torsion":
        return outcome
    if told := _by_neighbours(path, outcome, "truncated" if kind == "section" else "not_converged"):
        return told
    if len(times) > 1 and times[-2] == times[-1]:
        return outcome
    # A thermal analysis all but always reaches its end, and a structural one often does not.
    is_thermal = kind in ("section", "temperat")
    return replace(outcome, ending="completed" if times and is_thermal else "not_converged", message=_DOUBT)


def _by_neighbours(path: Path, outcome: Outcome, if_short: Ending) -> Outcome | None:
    """The outcome as the listing or the deck of the same name shows it; None if neither does."""
    listing = find_result(path.parent, path.stem, "out")
    if listing and listing != path:
        theirs = read_listing(listing)
        if abs(theirs.last_time - outcome.last_time) <= 1e-3:
            return replace(outcome, ending=theirs.ending, message=theirs.message)
        if theirs.last_time > outcome.last_time:
            return replace(outcome, ending="truncated")
        if theirs.ending in ("not_converged", "error"):
            return replace(outcome, ending=theirs.ending, message=theirs.message)
    deck = find_result(path.parent, path.stem, "in")
    if deck and (end := Outline.read(deck).end_time):
        return replace(outcome, ending="completed" if outcome.last_time >= end * (1 - 1e-6) else if_short)
    return None
