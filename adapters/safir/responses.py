"""A structural run's results, as a Response or as a table for a user's own outputs."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.backends.verdict import is_proven_whole
from firefrag.campaign.signs import Shows, Sign
from firefrag.structure.loading import Gauge
from firefrag.structure.response import History, Response, judge_signs

from .deck import LOADING_TIME, STEM, SafirDeck
from .listing import read_listing
from .run_folder import find_result
from .sections import SectionFile
from .xml import Step, XmlResults

_UNREADABLE = "SAFIR's XML is missing, cut short, or lacks a displacement"


def read_response(deck: SafirDeck, folder: Path, signs: Sequence[Sign]) -> Response:
    """Build the response from the steps that the run has written, however it ended."""
    gauges = deck.loading.gauges
    rows, is_sound = _sound_rows(deck, find_result(folder, STEM, "xml"))
    if not is_sound or (is_proven_whole(signs) and max(rows, default=0.0) < deck.end * (1 - 1e-6)):
        signs = [*signs, Sign("outputs", Shows.unreadable, _UNREADABLE)]
    if not rows and not any(sign.shows == Shows.stop for sign in signs):
        return judge_signs(deck.loading, [], signs)
    table = floats([[0.0] * (1 + len(gauges)), *([time, *values] for time, values in rows.items())])
    loaded = int(np.searchsorted(table[:, 0], LOADING_TIME - 1e-6))
    parts = [table[: loaded + 1]]
    if deck.heating and loaded < len(table):
        # The fire's history begins with the loads on, as it does with every other solver.
        parts.append(np.vstack([[0.0, *table[loaded, 1:]], table[loaded + 1 :]]))
    histories = [History(part[:, 0], {gauge.name: part[:, i + 1] for i, gauge in enumerate(gauges)}) for part in parts]
    response = judge_signs(deck.loading, _until_collapse(histories, deck), signs)
    return replace(response, temperatures=_temperatures(deck, folder))


def _sound_rows(deck: SafirDeck, xml: Path | None) -> tuple[dict[float, list[float]], bool]:
    """The gauges' readings by time, up to the first step that lacks one, and whether there is no such step."""
    rows: dict[float, list[float]] = {}
    for step in XmlResults(xml).steps() if xml else ():
        try:
            readings = _readings(deck, step)
        except IndexError:
            return rows, False
        if not np.isfinite([step.time, *readings]).all():
            return rows, False
        rows[step.time] = readings
    return rows, True


def _readings(deck: SafirDeck, step: Step) -> list[float]:
    displacements = step.displacements(len(deck.frame.freedoms))

    def reading(gauge: Gauge) -> float:
        place = gauge.terms[0][0]
        if gauge.kind == "axial force" and not isinstance(place, int):
            elements = deck.of_member[place[0]]
            index = min(int(place[1] * len(elements)), len(elements) - 1)
            return float(step.axial_forces()[elements[index] - 1])
        terms = (
            factor * displacements[deck.mesh.node(at), deck.frame.freedoms.index(freedom)]
            for at, freedom, factor in gauge.terms
        )
        return float(sum(terms))

    return [reading(gauge) for gauge in deck.loading.gauges]


def _until_collapse(histories: list[History], deck: SafirDeck) -> list[History]:
    """SAFIR knows nothing of the gauges' limits, and runs on past them."""
    for number, history in enumerate(histories):
        over = np.zeros(len(history.time), dtype=bool)
        for gauge in deck.loading.gauges:
            over |= np.abs(history.readings[gauge.name]) >= (gauge.collapse_at or np.inf)
        if over.any():
            end = int(over.argmax()) + 1
            return [
                *histories[:number],
                History(history.time[:end], {name: v[:end] for name, v in history.readings.items()}),
            ]
    return histories


def _temperatures(deck: SafirDeck, folder: Path) -> dict[str, tuple[Array, Array]]:
    by_type = {}
    found = {}
    for name, elements in deck.of_member.items():
        beam_type = deck.elements[elements[0] - 1][-1]
        files = deck.files[beam_type - 1]
        if files.thermal and not files.in_pool_fire:
            if files.section not in by_type:
                by_type[files.section] = SectionFile(folder / files.section).mean_temperatures()
            times, means = by_type[files.section]
            found[name] = np.append(0.0, times), np.append(20.0, means)
    return found


def write_tables(folder: Path, stem: str, signs: Sequence[Sign]) -> None:
    """Write all that a run has left to results.out, with a column for each node and freedom, and to results.json."""
    xml = find_result(folder, stem, "xml")
    listing = find_result(folder, stem, "out")
    last_step_time = _write_columns(XmlResults(xml), folder / "results.out") if xml else 0.0
    if listing or last_step_time:
        last_listed_time = read_listing(listing).last_time if listing else 0.0
        # When a run is killed, either file may be the one that lags.
        facts = {"last_time_s": max(last_listed_time, last_step_time), "completed": is_proven_whole(signs)}
        (folder / "results.json").write_text(json.dumps(facts))


def _write_columns(results: XmlResults, target: Path) -> float:
    """Write a row for each whole step, and return the time of the last."""
    last_time = 0.0
    with target.open("w") as file:
        for number, step in enumerate(results.steps()):
            thermal = "<TEMPERATURES" in step.text
            freedoms = int(results.setting("NDOFMAX") or 7)
            table = step.temperatures()[:, None] if thermal else step.displacements(freedoms)
            if number == 0:
                names = (f"node{n + 1}" if thermal else f"node{n + 1}_{k + 1}" for n, k in np.ndindex(table.shape))
                file.write(" ".join(["time", *names]) + "\n")
            file.write(" ".join(f"{value:.7g}" for value in (step.time, *table.ravel())) + "\n")
            last_time = max(last_time, step.time)
    return last_time
