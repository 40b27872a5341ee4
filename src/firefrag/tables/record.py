"""A ground motion: PEER, ESM and ITACA files, or a column of accelerations with or without one of times."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.decoding import decode, read_bytes
from firefrag.errors import InputError
from firefrag.physics.ground_motion import GRAVITY
from firefrag.tables.reader import Dialect, read_columns

MAX_RECORD_MB = 50
_SIZES = {"g": GRAVITY, "m/s2": 1.0, "cm/s2": 0.01}
_PER_S2 = r"\s*/\s*s(?:ec)?(?:\s*/\s*s(?:ec)?|\^?2|\*\*2|²)"
_UNITS = {
    "g": r"(?:units? (?:of|are)|units?:|\bin)\s+\(?g\b|[(\[_]g\b",
    "m/s2": rf"(?<![a-z])m{_PER_S2}",
    "cm/s2": rf"(?<![a-z])(?:cm{_PER_S2}|gals?\b)",
}
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE)
# In columns of fixed width, a sign is all that parts two numbers.
_GAP = re.compile(r"\s+|(?<=[\d.])(?=[-+])")
_COUNT = re.compile(r"(?:NPTS|NDATA|Number of Data)\s*[=:]\s*(\d{1,9})\b|^\s*(\d{1,9})\s+\S+\s+NPTS", re.I | re.M)
_STEP = re.compile(
    rf"(?:\bDT|SAMPLING_INTERVAL_S|Time Increment \(s\))\s*[=:]\s*({_NUMBER.pattern})|^\s*\d+\s+({_NUMBER.pattern})\s+NPTS",
    re.I | re.M,
)
_NO_ACCELERATION = re.compile(r"(velocity|displacement) time|DATA_TYPE:\s*(velocity|displacement|.*spectrum)", re.I)
_DAMAGED = re.compile(r"[-+]?\d*\.\d\S*|#[A-Z/0]+[!?]|#?nan|n/a", re.IGNORECASE)
_HEAD_LINES = 200
_GREATEST_G = 10.0


@dataclass(frozen=True)
class Record:
    """Accelerations in m/s², at equal steps of `dt` seconds."""

    accelerations: Array
    dt: float

    @property
    def pga_g(self) -> float:
        return float(np.abs(self.accelerations).max() / GRAVITY)


def is_record(path: Path, dialect: Dialect) -> bool:
    """By its header, by having one column, or by swinging about zero as no fire does."""
    lines = _lines(path, dialect)
    first = _first_data(lines)
    if _COUNT.search("\n".join(lines[:first])) or _is_one_column(lines[first:]):
        return True
    table = read_columns(path, dialect)
    return len(table.headings) == 2 and (table.numbers("2") < 0).mean() > 0.2


def read_record(path: Path, unit: str | None = None, dt: float | None = None, dialect: Dialect | None = None) -> Record:
    """`unit` and `dt` are for a file that does not tell them. Neither is ever guessed."""
    lines = _lines(path, dialect := dialect or Dialect())
    first = _first_data(lines)
    header = "\n".join(lines[:first])
    if other := _NO_ACCELERATION.search(header):
        raise InputError(f"{path} holds {(other[1] or other[2]).lower()} values. Give the file of accelerations.")
    count, step = _COUNT.search(header), _STEP.search(header)
    stated_dt = _float(step[1] or step[2]) if step else None
    if count or _is_one_column(lines[first:]):
        values = _stream(path, lines, first)
    else:
        values, stated_dt, header = _timed(path, dialect)
    if count:
        values = _counted(path, values, int(count[1] or count[2]))
    values = values * _SIZES[_unit(path, header, unit)]
    record = Record(values, _step(path, stated_dt, dt))
    if len(values) < 2 or not 0 < record.pga_g <= _GREATEST_G:
        raise InputError(
            f"{path} is no ground motion: it has {len(values)} values, with a peak of {record.pga_g:.3g} g. Check its unit."
        )
    return record


def _lines(path: Path, dialect: Dialect) -> list[str]:
    content = read_bytes(path, limit_mb=MAX_RECORD_MB)
    if content.startswith(b"PK\x03\x04"):  # a workbook
        return []
    text = decode(content, path, dialect.encoding).content.replace("\u2212", "-")
    return (re.sub(r"(?<=\d),(?=\d)", ".", text) if dialect.decimal == "," else text).split("\n")


def _words(line: str) -> list[str]:
    return _GAP.split(line.strip()) if line.strip() else []


def _first_data(lines: list[str]) -> int:
    head = lines[:_HEAD_LINES]
    numeric = (n for n, line in enumerate(head) if (words := _words(line)) and all(map(_NUMBER.fullmatch, words)))
    first = next(numeric, len(head))
    # A lone first value that is damaged must not pass for a heading.
    return first - bool(first and _DAMAGED.fullmatch(head[first - 1].strip()))


def _is_one_column(lines: list[str]) -> bool:
    rows = [words for line in lines[:20] if (words := _words(line))]
    rows = rows[1:] if len(rows) > 1 and _DAMAGED.fullmatch(rows[0][0]) else rows
    return bool(rows) and all(len(words) == 1 and _NUMBER.fullmatch(words[0]) for words in rows)


def _float(word: str) -> float:
    return float(word.lower().replace("d", "e"))


def _stream(path: Path, lines: list[str], first: int) -> Array:
    words: list[str] = []
    for number, line in enumerate(lines[first:], start=first + 1):
        for word in _words(line):
            if not _NUMBER.fullmatch(word):
                raise InputError(
                    f'{path}, line {number}: "{word[:30]}" is no number. If the file was cut short, get it again.'
                )
            words.append(word)
    # A last number that has lost its exponent would pass for a huge acceleration.
    tails = [re.sub(r"[-+\d]", "0", word.partition(".")[2]) for word in words[-20:]]
    if lines and lines[-1].strip() and len(set(tails[:-1])) == 1 and len(tails[-1]) < len(tails[0]):
        raise InputError(f'{path} is cut short in its last number, "{words[-1]}". Get it again.')
    return floats([_float(word) for word in words])


def _counted(path: Path, values: Array, count: int) -> Array:
    if len(values) < count:
        raise InputError(f"{path} is cut short: it has {len(values):,} of its header's {count:,} values. Get it again.")
    # Some files fill their last line with zeros.
    if values[count:].any():
        raise InputError(
            f"{path} has {len(values):,} values, but its header says {count:,}. Give one record, with no times."
        )
    return values[:count]


def _timed(path: Path, dialect: Dialect) -> tuple[Array, float, str]:
    table = read_columns(path, dialect)
    if len(table.headings) != 2 or len(table) < 2:
        raise InputError(
            f"{table.source} has no record's header, so it must be one column, or two: time and acceleration."
        )
    if re.search(r"\b(ms|msec|min)\b", table.headings["1"].lower()):
        raise InputError(f'{table.source}: "{table.headings["1"]}" is not in seconds. Convert it.')
    steps = np.diff(table.numbers("1"))
    # Times are printed with few digits.
    if (uneven := ~(np.abs(steps - np.median(steps)) < 0.1 * np.median(steps))).any():
        raise table.fault("1", int(uneven.argmax()) + 1, "times must rise in equal steps. Resample the record.")
    return table.numbers("2"), float(f"{steps.mean():.8g}"), table.headings["2"]


def _unit(path: Path, header: str, given: str | None) -> str:
    # ESM's header names other quantities' units too.
    own = re.search(r"^UNITS:.*", header, re.MULTILINE)
    stated = [unit for unit, form in _UNITS.items() if re.search(form, own[0] if own else header, re.IGNORECASE)]
    if given and stated and given not in stated:
        raise InputError(
            f"{path} gives its accelerations in {stated[0]}, but {given} was asked for. Mend one of the two."
        )
    if not given and len(stated) != 1:
        raise InputError(f"{path} does not tell its unit of acceleration. Give --unit as one of: {', '.join(_SIZES)}.")
    return given or stated[0]


def _step(path: Path, stated: float | None, given: float | None) -> float:
    if (dt := given if stated is None else stated) is None:
        raise InputError(f"{path} does not tell its time step. Give --dt, in seconds.")
    if given is not None and not np.isclose(given, dt, rtol=1e-3):
        raise InputError(f"{path} has a time step of {dt:g} s, but {given:g} s was asked for. Mend one of the two.")
    if not 0 < dt <= 0.2:
        raise InputError(f"{path}: a time step of {dt:g} s is no ground motion's. Give times in seconds.")
    return dt
