"""What a study asks of the log and the clock of a whole run, and the signs that they give."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from firefrag.arrays import Array
from firefrag.backends.logs import find_line
from firefrag.campaign.signs import Shows, Sign

# Recorders write six digits.
_CLOCK_TOLERANCE = 1e-5
PRINTED_LOG = "solver.log"


@dataclass(frozen=True)
class LogCriteria:
    """The texts that the log of a whole run must have, and must not have.

    With no `file`, the log is what the program prints, with any .log of the deck's own name.
    """

    must_have: Sequence[str]
    must_not_have: Sequence[str]
    file: str | None

    def names(self, deck: str) -> list[str]:
        stem = Path(deck).stem
        return [self.file] if self.file else [PRINTED_LOG, f"{stem}.log", f"{stem}.LOG"]

    def signs(self, folder: Path, deck: str, *, has_results: bool) -> Iterator[Sign]:
        logs = [folder / name for name in self.names(deck) if (folder / name).is_file()]
        if not logs:
            yield Sign("log", Shows.unreadable, f"{self.names(deck)[0]} is missing")
            return
        for text in self.must_have:
            if line := _line_with(text, logs):
                yield Sign("log", Shows.whole, f'the log has "{text}"', line)
            else:
                yield Sign("log", Shows.early_end, f'the log lacks "{text}"')
        for text in self.must_not_have:
            if line := _line_with(text, logs):
                # A deck that the solver refuses may print the same words, but leaves no results.
                yield Sign("log", Shows.stop if has_results else Shows.early_end, f'the log has "{text}"', line)
            else:
                yield Sign("log", Shows.whole, f'the log does not have "{text}"')


def has_reached(time: float, end: float) -> bool:
    return time >= end - _CLOCK_TOLERANCE * abs(end)


def without_late_stops(signs: Sequence[Sign], end: float) -> list[Sign]:
    """Disregard each stop at or after the time `end`.

    A deck may go on after its end time, and what happens then does not matter.
    """
    return [
        replace(sign, shows=Shows.nothing, text="the analysis stopped after model.end_time")
        if sign.shows == Shows.stop and sign.time is not None and has_reached(sign.time, end)
        else sign
        for sign in signs
    ]


def clock_signs(clocks: Mapping[str, Array], end: float, others: Sequence[Sign], *, is_thinned: bool) -> list[Sign]:
    """Whether the run reached its `end`, by the times in each recorder's file, or else by the solver's own clock.

    `others` are the signs of the program and its log. The recorders of a deck that `is_thinned` skip steps.
    """
    solver_time = next((sign.time for sign in others if sign.source == "solver" and sign.time is not None), None)
    if clocks:
        return [
            _recorder_sign(file, times, end=end, solver_time=solver_time, others=others, is_thinned=is_thinned)
            for file, times in clocks.items()
        ]
    if solver_time is None:
        return []
    if has_reached(solver_time, end):
        return [Sign("clock", Shows.whole, "the analysis reaches model.end_time", time=solver_time)]
    detail = f"It ends at {solver_time:g}, and not at {end:g}."
    return [Sign("clock", Shows.early_end, "the analysis ends before model.end_time", detail, solver_time)]


def _recorder_sign(
    file: str, times: Array, *, end: float, solver_time: float | None, others: Sequence[Sign], is_thinned: bool
) -> Sign:
    """What the times in one recorder's file show of whether the run reached its `end`."""
    last = float(times[-1])
    if has_reached(last, end):
        return Sign("clock", Shows.whole, f"{file} reaches model.end_time", time=last)
    detail = f"It ends at {last:g}, and not at {end:g}."
    solver_reached_end = solver_time is not None and has_reached(solver_time, end)
    log_is_whole = any(sign.source == "log" and sign.shows == Shows.whole for sign in others)
    # A recorder that skips steps writes its last row up to one of its intervals before the end.
    interval = float(np.diff(times[-4:]).max(initial=0))
    lacks_no_row = end - last < 0.999 * interval
    if solver_reached_end and (lacks_no_row or (is_thinned and end - last < 1.5 * interval)):
        return Sign("clock", Shows.whole, "the analysis reaches model.end_time", f"{file} ends at {last:g}.", last)
    if solver_reached_end:
        hint = "Has its recorder -time? If not, set time_column = 0. Is the recorder made before the analysis?"
        return Sign(
            "clock", Shows.unreadable, f"{file} has no time column, or ends before the analysis", f"{detail} {hint}"
        )
    if lacks_no_row and solver_time is None and (is_thinned or log_is_whole):
        return Sign("clock", Shows.nothing, f"{file} ends within one of its intervals of model.end_time", detail, last)
    return Sign("clock", Shows.early_end, f"{file} ends before model.end_time", detail, last)


def _line_with(text: str, logs: Sequence[Path]) -> str | None:
    """The first line of the logs that has `text`, or None.

    Capitals and the width of gaps do not count. A log in UTF-16 has a zero byte beside each letter.
    """
    words = [rb"\0?".join(re.escape(letter.encode()) for letter in word) for word in text.split()]
    pattern = b"(?i)" + rb"[\s\0]+".join(words)
    for log in logs:
        if line := find_line(log, pattern):
            return line
    return None
