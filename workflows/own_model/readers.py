"""Demand parameters from the files that a run leaves."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from firefrag.arrays import Array
from firefrag.errors import did_you_mean

from .crossings import time_to
from .recorders import Recording, Unreadable, read_recording, read_text
from .study import Output


@dataclass(frozen=True)
class OutputReading:
    """An output's value, with the history that it comes from. `times` is None where the file has no clock.

    A `fault` in the file leaves the value that of the rows before it. `is_guessed` marks a time that would be another
    if the threshold were meant in the other direction.
    """

    value: float
    values: Array | None = None
    times: Array | None = None
    fault: str | None = None
    has_nan: bool = False
    is_guessed: bool = False

    @property
    def end(self) -> float | None:
        return None if self.times is None else float(self.times[-1])


@dataclass
class RunFiles:
    """The folder of a run that has ended. Each recorder's file is parsed once.

    `was_closed` means that the program ended by itself. Only a deck that `has_envelopes` can have left one.
    """

    folder: Path
    was_closed: bool = True
    has_envelopes: bool = False
    _recordings: dict[str, Recording] = field(default_factory=dict)

    def read(self, output: Output) -> OutputReading:
        assert output.file is not None
        if output.key:
            return OutputReading(_json_value(read_text(self.folder, output.file), output.file, output.key))
        if output.file not in self._recordings:
            self._recordings[output.file] = read_recording(self.folder, output.file, was_closed=self.was_closed)
        recording = self._recordings[output.file]
        if self.has_envelopes and (recording.is_plain_envelope or recording.is_timed_envelope):
            return _read_envelope(recording, output)
        return _read_history(recording, output)


def _json_value(text: str, name: str, key: str) -> float:
    try:
        value: Any = json.loads(text)
    except ValueError as error:
        raise Unreadable(f"{name} is cut short, or is not JSON", str(error)) from None
    for part in [key] if isinstance(value, dict) and key in value else key.split("."):
        if not isinstance(value, dict) or part not in value:
            raise Unreadable(f'{name} has no key "{key}"', did_you_mean(part, value) if isinstance(value, dict) else "")
        value = value[part]
    if not isinstance(value, int | float):
        raise Unreadable(f'"{key}" in {name} is not a number', repr(value)[:200])
    return float(value)


def _read_envelope(recording: Recording, output: Output) -> OutputReading:
    assert output.column is not None
    column = recording.column_number(output.column)
    if output.take == "time_to":
        raise Unreadable(f"{recording.name} is an envelope, and tells no time", "Record the whole history for time_to.")
    if column % 2 and not recording.is_plain_envelope:
        hint = f"An envelope with -time has a time before each value. Take column {column + 1}."
        raise Unreadable(f"column {column} of {recording.name} holds times", hint)
    least, greatest, size = recording.table[:, column - 1]
    return OutputReading(float({"min": least, "max": greatest}.get(str(output.take), size)))


def _read_history(recording: Recording, output: Output) -> OutputReading:
    assert output.column is not None
    table = recording.table
    values = table[:, recording.column_number(output.column) - 1]
    times = table[:, recording.column_number(output.time_column) - 1] if output.time_column else np.zeros(len(values))
    # The only column of a file is no time.
    has_clock = bool(output.time_column) and table.shape[1] > 1
    if output.take == "time_to" and not has_clock:
        raise Unreadable(f"{recording.name} has no time column", "Give its recorder -time.")
    fault = f"{recording.name} is cut short" if recording.is_cut else None
    is_finite = np.isfinite(values) & np.isfinite(times)
    if has_nan := not is_finite.all():
        fault = f"{recording.name} holds NaN or infinity"
        rows = int(is_finite.argmin())
        if not rows:
            raise Unreadable(fault)
        values = values[:rows]
        times = times[:rows]
    is_guessed = False
    if output.threshold is not None:
        value, is_guessed = time_to(times, values, output.threshold, output.direction)
    else:
        taken = {"max": values.max(), "min": values.min(), "max_abs": np.abs(values).max(), "last": values[-1]}
        value = float(taken[str(output.take)])
    return OutputReading(
        value=value,
        values=values,
        times=times if has_clock else None,
        fault=fault,
        has_nan=has_nan,
        is_guessed=is_guessed,
    )
