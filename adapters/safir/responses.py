"""A structural run's results, as a Response or as a table for a user's own outputs."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.campaign.stages import Run
from firefrag.campaign.status import Status
from firefrag.structure.loading import Gauge
from firefrag.structure.response import History, Response, judge

from .deck import LOADING_TIME, STEM, Deck
from .listing import read_listing
from .sections import SectionFile, find_result
from .xml import Results, Step


def read_response(deck: Deck, folder: Path, stop: Run | None) -> Response:
    path, gauges = find_result(folder, STEM, "xml"), deck.loading.gauges
    try:
        rows = {step.time: _readings(deck, step) for step in Results(path).steps()} if path else {}
    except IndexError:
        rows = {0.0: [np.nan]}
    table = floats([[time, *values] for time, values in rows.items()])
    if not np.isfinite(table).all() or (not stop and max(rows, default=0.0) < deck.end * (1 - 1e-6)):
        return Response(Status.solver_error, cause="SAFIR's XML is missing, cut short, or lacks a displacement")
    table = np.vstack([np.zeros(1 + len(gauges)), table.reshape(-1, 1 + len(gauges))])
    loaded = int(np.searchsorted(table[:, 0], LOADING_TIME - 1e-6))
    parts = [table[: loaded + 1]]
    if deck.heating and loaded < len(table):
        # The fire's history begins with the loads on, as it does with every other solver.
        parts.append(np.vstack([[0.0, *table[loaded, 1:]], table[loaded + 1 :]]))
    histories = [History(part[:, 0], {gauge.name: part[:, i + 1] for i, gauge in enumerate(gauges)}) for part in parts]
    response = judge(
        deck.loading, _until_collapse(histories, deck), stop.cause if stop else None, log=stop.detail if stop else ""
    )
    return replace(response, temperatures=_temperatures(deck, folder))


def _readings(deck: Deck, step: Step) -> list[float]:
    displacements = step.displacements(len(deck.frame.freedoms))

    def reading(gauge: Gauge) -> float:
        place = gauge.terms[0][0]
        if gauge.kind == "axial force" and not isinstance(place, int):
            elements = deck.of_member[place[0]]
            return float(step.axial_forces()[elements[min(int(place[1] * len(elements)), len(elements) - 1)] - 1])
        return float(
            sum(f * displacements[deck.mesh.node(at), deck.frame.freedoms.index(name)] for at, name, f in gauge.terms)
        )

    return [reading(gauge) for gauge in deck.loading.gauges]


def _until_collapse(histories: list[History], deck: Deck) -> list[History]:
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


def _temperatures(deck: Deck, folder: Path) -> dict[str, tuple[Array, Array]]:
    by_type, found = {}, {}
    for name, elements in deck.of_member.items():
        files = deck.files[deck.elements[elements[0] - 1][-1] - 1]
        if files.thermal and not files.in_pool_fire:
            if files.section not in by_type:
                by_type[files.section] = SectionFile(folder / files.section).mean_temperatures()
            times, means = by_type[files.section]
            found[name] = np.append(0.0, times), np.append(20.0, means)
    return found


def write_tables(folder: Path, stem: str) -> None:
    """results.out, with a column for each node and freedom, and results.json."""
    if listing := find_result(folder, stem, "out"):
        outcome = read_listing(listing)
        (folder / "results.json").write_text(
            json.dumps({"last_time_s": outcome.last_time, "completed": outcome.ending == "completed"})
        )
    if (path := find_result(folder, stem, "xml")) is None:
        return
    results, headed = Results(path), False
    with (folder / "results.out").open("w") as file:
        for step in results.steps():
            thermal, freedoms = "<TEMPERATURES" in step.text, int(results.setting("NDOFMAX") or 7)
            table = step.temperatures()[:, None] if thermal else step.displacements(freedoms)
            if not headed:
                names = (f"node{n + 1}" + f"_{k + 1}" * (not thermal) for n, k in np.ndindex(table.shape))
                headed = bool(file.write(" ".join(["time", *names]) + "\n"))
            file.write(" ".join(f"{value:.7g}" for value in (step.time, *table.ravel())) + "\n")
