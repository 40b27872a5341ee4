"""Demand parameters from the files that a run leaves."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.decoding import decode
from firefrag.errors import InputError, did_you_mean

from .study import Output

MAX_OUTPUT_MB = 500
_NOT_A_NUMBER = re.compile(r"[+-]?(nan(\(\w*\))?|inf(inity)?|1\.#\w+|\*+)", re.IGNORECASE)


class Unreadable(Exception):
    """`cause` is the same for every run with this fault; `detail` is this run's own."""

    def __init__(self, cause: str, detail: str = "") -> None:
        super().__init__(cause)
        self.cause, self.detail = cause, detail


@dataclass(frozen=True)
class Reading:
    """`end` is the last time in a recorder's file. A `fault` there leaves the value that of the rows before it."""

    value: float
    end: float | None = None
    fault: str | None = None


def read_output(output: Output, folder: Path) -> Reading:
    assert output.file is not None
    text = _text(folder, output.file)
    return Reading(_json_value(text, output.file, output.key)) if output.key else _recorded(text, output)


def _text(folder: Path, name: str) -> str:
    path = folder / name
    if not path.is_file():
        raise Unreadable(
            f"{name} is missing", f"The run left: {', '.join(sorted(p.name for p in folder.iterdir())[:30])}"
        )
    if path.stat().st_size > MAX_OUTPUT_MB * 2**20:
        raise Unreadable(f"{name} is over the limit of {MAX_OUTPUT_MB} MB", "Record less, or read it with a function.")
    try:
        text = decode(path.read_bytes(), Path(name)).content
    except InputError:
        raise Unreadable(f"{name} is not text") from None
    if not text.strip():
        raise Unreadable(f"{name} is empty")
    return text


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


def _recorded(text: str, output: Output) -> Reading:
    assert output.column is not None
    table, fault = _rows(text, str(output.file))
    column = (
        output.column
        if isinstance(output.column, int)
        else _numbered(text, output.column, table.shape[1], str(output.file))
    )
    if (needed := max(column, output.time_column)) > table.shape[1]:
        raise Unreadable(
            f"{output.file} has no column {needed}", f"It has {table.shape[1]}. Does the recorder write the time?"
        )
    values = table[:, column - 1]
    times = table[:, output.time_column - 1] if output.time_column else np.zeros(len(values))
    if not (sound := np.isfinite(values) & np.isfinite(times)).all():
        fault, rows = f"{output.file} holds NaN or infinity", int(sound.argmin())
        if not rows:
            raise Unreadable(fault)
        values, times = values[:rows], times[:rows]
    if output.threshold is not None:
        value = _time_to(times, values, output.threshold)
    else:
        value = {"max": values.max(), "min": values.min(), "max_abs": np.abs(values).max(), "last": values[-1]}[
            str(output.take)
        ]
    return Reading(float(value), float(times[-1]) if output.time_column else None, fault)


def _numbered(text: str, heading: str, width: int, name: str) -> int:
    headings: list[str] = []
    for line in text.split("\n", 50)[:-1]:
        cells = [
            cell.strip('"')
            for cell in re.split(r"\s*[,;\t]\s*" if re.search(r"[,;\t]", line) else r"\s+", line.strip("# "))
        ]
        if len(cells) == width and _numbers(line) is None:
            headings += cells
            if heading.casefold() in (folded := [cell.casefold() for cell in cells]):
                return folded.index(heading.casefold()) + 1
    raise Unreadable(f'{name} has no column "{heading}"', did_you_mean(heading, headings))


def _rows(text: str, name: str) -> tuple[Array, str | None]:
    """Lines of text above the numbers are a header. A last line with no line end may have lost digits."""
    *lines, unfinished = text.split("\n")
    rows: list[list[float]] = []
    fault = f"{name} is cut short" if unfinished.strip() else None
    for number, line in enumerate(lines, start=1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        row = _numbers(line)
        if rows and (row is None or len(row) != len(rows[0])):
            if any(later.strip() for later in lines[number:]):
                raise Unreadable(f"{name} has a line that is unlike the others", f"Line {number}: {line[:200]}")
            fault = f"{name} is cut short"
        elif row:
            rows.append(row)
    if not rows:
        raise Unreadable(fault or f"{name} has no rows of numbers", text[:200])
    return floats(rows), fault


def _numbers(line: str) -> list[float] | None:
    """A comma is a decimal mark where semicolons or spaces alone part the numbers."""
    line = line.strip().rstrip(",;")
    if ";" in line or re.search(r"\d\s+[-+]?\d", line):
        cells = re.split(r"\s*;\s*|\s+", line.replace(",", "."))
    else:
        cells = re.split(r"\s*,\s*|\s+", line)
    try:
        return [
            math.nan if _NOT_A_NUMBER.fullmatch(cell) else float(cell.strip('"').lower().replace("d", "e"))
            for cell in cells
        ]
    except ValueError:
        return None


def _time_to(times: Array, values: Array, threshold: float) -> float:
    """A positive threshold is reached from below, and a negative one from above."""
    beyond = (values - threshold) * (-1 if threshold < 0 else 1)
    if not (beyond >= 0).any():
        return math.nan
    step = int(np.argmax(beyond >= 0))
    return float(times[0] if step == 0 else np.interp(0, beyond[step - 1 : step + 1], times[step - 1 : step + 1]))
