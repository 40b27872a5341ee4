"""The first failure of a frame: a collapse, or a heated member past the limits of EN 1363-1. All is in m and s."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.campaign.status import Status
from firefrag.structure.furnace_limits import column_failure_time
from firefrag.structure.response import History, Response

from .analysed import AnalysedFrame
from .gauges import CollapseGauge, Mode, move_gauge, shape_places
from .spans import Span

# A frame fails cold if its loads alone take it this far towards a limit of collapse: to a deflection of L/20, say.
COLD_SHARE = 0.5
_COLD_DEFLECTION = 1 / 150
# `furnace_limits` leaves out this much of a history, in which an earthquake's vibration would die down.
_LEFT_OUT = 60.0
# It looks at a history this often, so it cannot tell the order of failures that are closer.
_AT_ONCE = 2.0


@dataclass(frozen=True)
class FrameFailure:
    """When, where and how a frame first fails.

    Attributes:
        time: The time in the fire, in s. It is 0 for a frame that fails cold.
        member: The member's name.
        mode: How that member fails.
        shape: The displacements of `shape_places` at that time in m, of shape (places, dimensions).
        is_cold: Whether the frame fails under its loads alone.
    """

    time: float
    member: str
    mode: Mode
    shape: Array
    is_cold: bool


def first_failure(analysed: AnalysedFrame, response: Response, heated: Collection[str]) -> FrameFailure | None:
    """Find the first failure that a response shows, however its run ended. It needs at least gravity's history."""
    has_collapsed = response.status == Status.collapsed
    gravity = response.histories[0]
    if (has_collapsed and len(response.histories) == 1) or _shares(analysed, gravity).max() >= COLD_SHARE:
        span, mode = _cause_of_collapse(analysed, gravity, heated=())
        motion = _Motion(analysed, gravity)
        return FrameFailure(0.0, motion.worst_member(span, ()), mode, motion.moves[-1], is_cold=True)
    for girder in analysed.girders:
        if girder.rise and _snap_through(girder, motion := _Motion(analysed, gravity)):
            return FrameFailure(0.0, motion.worst_member(girder, ()), Mode.deflection, motion.moves[-1], is_cold=True)
    if len(response.histories) == 1:
        return None
    fire = response.histories[1]
    motion = _Motion(analysed, fire)
    candidates = [
        candidate
        for span in analysed.spans
        if span.has_any_of(heated)
        for candidate in _limits_passed(span, motion, analysed.is_column(span))
    ]
    for girder in analysed.girders:
        candidates += _snap_through(girder, motion)
        if girder.has_any_of(heated):
            candidates += _limits_passed(girder, motion, is_column=False)
    end = float(fire.time[-1])
    if candidates:
        time = min(candidate.time for candidate in candidates)
        # In a sudden collapse many members pass their limits at once. The first is the one that gave way before the others.
        _, _, span, mode = min((own for own in candidates if own.time <= time + _AT_ONCE), key=lambda own: own.onset)
        collapsing = _collapsing(analysed, fire) if has_collapsed and end <= time + _AT_ONCE else []
        if any(own.span is span and own.mode == Mode.sway for own in collapsing):
            mode = Mode.sway
    elif has_collapsed:
        time = end
        span, mode = _cause_of_collapse(analysed, fire, heated)
    else:
        return None
    return FrameFailure(time, motion.worst_member(span, heated), mode, motion.shape_at(time), is_cold=False)


class _Candidate(NamedTuple):
    """A span's failure at a `time`. Its movement had become large at the time `onset`."""

    time: float
    onset: float
    span: Span
    mode: Mode


class _Motion:
    """The displacements of a frame's `shape_places` through one history, of shape (times, places, dimensions)."""

    def __init__(self, analysed: AnalysedFrame, history: History) -> None:
        frame = analysed.frame
        self.time = history.time
        self._readings = history.readings
        self._rotations = frame.freedoms[frame.dimensions :]
        self._numbers = {place: number for number, place in enumerate(shape_places(frame))}
        translations = frame.freedoms[: frame.dimensions]
        moves = [[history.readings[move_gauge(n, freedom)] for freedom in translations] for n in self._numbers.values()]
        self.moves = floats(moves).transpose(2, 0, 1)

    def shape_at(self, time: float) -> Array:
        position = float(np.interp(time, self.time, np.arange(len(self.time))))
        before = int(position)
        after = min(before + 1, len(self.time) - 1)
        return floats(self.moves[before] + (position - before) * (self.moves[after] - self.moves[before]))

    def chord_length(self, span: Span) -> Array:
        return floats(np.linalg.norm(self._positions(span)[:, -1], axis=1))

    def offsets(self, span: Span) -> Array:
        """How far each place is from the span's chord, as vectors. A cantilever's are from the tangent at its root."""
        positions = self._positions(span)
        if span.root is None:
            line = positions[:, -1]
        else:
            positions = positions - positions[:, [span.root]]
            line = self._tangent(span, span.root)
        line = (line / np.linalg.norm(line, axis=1, keepdims=True))[:, None]
        return floats(positions - line * (positions * line).sum(axis=2, keepdims=True))

    def worst_member(self, span: Span, heated: Collection[str]) -> str:
        """The member of a span that ends with the sharpest bend. A heated one goes before any that is not."""
        positions = self._positions(span)[-1]
        pieces = np.diff(positions, axis=0)
        pieces /= np.linalg.norm(pieces, axis=1, keepdims=True)
        kinks = np.pad(np.linalg.norm(np.diff(pieces, axis=0), axis=1), 1)
        # Each member has four pieces, and shares its end places with its neighbours.
        bends = {member.name: kinks[4 * i : 4 * i + 5].sum() for i, member in enumerate(span.members)}
        return max(bends, key=lambda name: (name in heated, bends[name]))

    def _positions(self, span: Span) -> Array:
        """Where the span's places are, from its start."""
        moves = self.moves[:, [self._numbers[place] for place in span.places]]
        return floats(np.outer(span.shares * span.length, span.along) + moves - moves[:, :1])

    def _tangent(self, span: Span, end: int) -> Array:
        node = self._numbers[span.places[end]]
        turns = floats([self._readings[move_gauge(node, freedom)] for freedom in self._rotations]).T
        if len(span.along) == 2:
            return floats(np.cos(turns) * span.along + np.sin(turns) * span.across[0])
        return floats(span.along + np.cross(turns, span.along))


def _limits_passed(span: Span, motion: _Motion, is_column: bool) -> list[_Candidate]:
    """The limits of EN 1363-1 that a span passes. Any is judged by its deflection, and a column also by its shortening."""
    found = []

    def add(time: float, movement: Array, large: float, mode: Mode) -> None:
        if not np.isnan(time):
            found.append(_Candidate(time, float(np.min(motion.time[movement >= large], initial=time)), span, mode))

    offsets = motion.offsets(span)
    # A cantilever bends as half of a simple span.
    length = span.length if span.root is None else 2 * span.length
    for direction, depth in zip(span.across, span.depths, strict=True):
        across = offsets @ direction
        # What the loads alone had bent it does not count, unless that is so much that it must have yielded.
        allowed = _COLD_DEFLECTION * length
        deflection = np.abs(across - across[0] * allowed / max(np.abs(across[0]).max(), allowed)).max(axis=1)
        # The limiting rate is not used: from L/30 on it would fail a simple beam up to 9 % before its strength is spent.
        limit = floats([length**2 / (400 * depth)])
        (time,) = History(motion.time, {"deflection": deflection}).passage_times("deflection", limit)
        add(float(time), deflection, length / 30, Mode.deflection)
    if not is_column:
        return found
    chord = motion.chord_length(span)
    shortening = chord[0] - chord
    # A quiet minute goes in front, so that the fire's own first minute counts.
    times = np.append(0.0, motion.time + _LEFT_OUT)
    late_time = column_failure_time(times, np.append(0.0, shortening), bow=np.zeros_like(times), height=span.length)
    add(late_time - _LEFT_OUT, shortening, span.length / 100, Mode.shortening)
    return found


def _snap_through(girder: Span, motion: _Motion) -> list[_Candidate]:
    """A shallow arch has failed when its crown has come down to its chord, though it may then hang as a tie."""
    if girder.rise is None:
        return []
    drop = np.maximum(-motion.offsets(girder) @ girder.across[0], 0).max(axis=1)
    (time,) = History(motion.time, {"drop": floats(drop)}).passage_times("drop", floats([girder.rise]))
    return [] if np.isnan(time) else [_Candidate(float(time), float(time), girder, Mode.deflection)]


def _shares(analysed: AnalysedFrame, history: History) -> Array:
    """How far each gauge of collapse is towards its limit at the end of a history."""
    gauges = [collapse.gauge for collapse in analysed.collapse_gauges]
    return floats([abs(history.readings[gauge.name][-1]) / (gauge.collapse_at or np.inf) for gauge in gauges])


def _collapsing(analysed: AnalysedFrame, history: History) -> list[CollapseGauge]:
    """The gauges that end about as near to collapse as any does, the nearest first."""
    shares = _shares(analysed, history)
    return [analysed.collapse_gauges[i] for i in np.argsort(-shares, kind="stable") if shares[i] >= 0.8 * shares.max()]


def _cause_of_collapse(analysed: AnalysedFrame, history: History, heated: Collection[str]) -> tuple[Span, Mode]:
    """The span that ends nearest to collapse. A storey's columns sway together, so a heated one goes first."""
    worst = max(_collapsing(analysed, history), key=lambda own: own.span.has_any_of(heated))
    is_shorter = worst.mode == Mode.stretching and history.readings[worst.gauge.name][-1] < 0
    return worst.span, Mode.shortening if is_shorter else worst.mode
