"""A recorder's file as a table: text, with or without headings, and OpenSees' XML, binary and envelope forms."""

import codecs
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.decoding import decode
from firefrag.errors import InputError, did_you_mean

MAX_OUTPUT_MB = 500
_NOT_A_NUMBER = re.compile(r"[+-]?(nan(\(\w*\))?|inf(inity)?|1\.#\w+|\*+)", re.IGNORECASE)
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Fortran drops the letter from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")
_MAX_HEADING_LINES = 50


class Unreadable(Exception):
    """An output cannot be read from a run's files.

    `cause` is the same for every run with this fault; `detail` is this run's own.
    """

    def __init__(self, cause: str, detail: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.detail = detail


@dataclass(frozen=True)
class Recording:
    """The table of numbers in the recorder's file `name`.

    `headings` has a row for each line that might name the columns. A file that `is_cut` has lost its last row.
    """

    name: str
    table: Array
    headings: Sequence[Sequence[str]] = ()
    is_cut: bool = False

    def column_number(self, column: int | str) -> int:
        """The number, from 1, of a column that is given by its number or its heading."""
        if isinstance(column, int):
            if column > (width := self.table.shape[1]):
                hint = f"It has {width}. Does the recorder write the time? If not, set time_column = 0."
                raise Unreadable(f"{self.name} has no column {column}", hint)
            return column
        for cells in self.headings:
            numbers = [number for number, cell in enumerate(cells, start=1) if cell.casefold() == column.casefold()]
            if len(numbers) > 1:
                hint = f"Give its number: {' or '.join(map(str, numbers))}."
                raise Unreadable(f'{self.name} has several columns "{column}"', hint)
            if numbers:
                return numbers[0]
        known = [cell for cells in self.headings for cell in cells]
        raise Unreadable(f'{self.name} has no column "{column}"', did_you_mean(column, known))

    @property
    def is_plain_envelope(self) -> bool:
        """Whether it has an envelope's three rows: each column's least value, its greatest, and its greatest size."""
        return _are_extremes(self.table)

    @property
    def is_timed_envelope(self) -> bool:
        """Whether it is an envelope with a column of times before each column of values."""
        if self.table.shape[1] % 2 or not _are_extremes(self.table[:, 1::2]):
            return False
        of_least, of_greatest, of_size = self.table[:, ::2]
        return bool(((of_size == of_least) | (of_size == of_greatest)).all())


def read_recording(folder: Path, name: str, *, was_closed: bool) -> Recording:
    """Read the file `name` in a run's `folder`, in whichever form it has.

    `was_closed` means that the program ended by itself, so that a last line with no line end is whole.
    """
    content = _read_bytes(folder, name)
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not is_utf16 and _CONTROL_BYTE.search(content, 0, 4096) and (recording := _parse_binary(content, name)):
        return recording
    text = _decode(content, name)
    return _parse_xml(text, name) if text.lstrip().startswith("<") else _parse_delimited(text, name, was_closed)


def read_text(folder: Path, name: str) -> str:
    return _decode(_read_bytes(folder, name), name)


def _read_bytes(folder: Path, name: str) -> bytes:
    path = folder / name
    if not path.is_file():
        left = sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())
        raise Unreadable(f"{name} is missing", f"The run left: {', '.join(left[:30])}")
    if path.stat().st_size > MAX_OUTPUT_MB * 2**20:
        raise Unreadable(f"{name} is over the limit of {MAX_OUTPUT_MB} MB", "Record less, or read it with a function.")
    return path.read_bytes()


def _decode(content: bytes, name: str) -> str:
    try:
        text = decode(content, Path(name)).content
    except InputError:
        raise Unreadable(f"{name} is not text") from None
    if not text.strip():
        raise Unreadable(f"{name} is empty")
    return text


def _parse_binary(content: bytes, name: str) -> Recording | None:
    """Parse a binary recorder. Return None if the bytes are not of that form.

    OpenSees writes each row as doubles, followed by a line end.
    """
    octets = np.frombuffer(content, dtype=np.uint8)
    for width in 1 + np.flatnonzero(octets[8::8] == ord("\n")):
        row_bytes = 8 * width + 1
        rows, rest = divmod(len(content), row_bytes)
        if (octets[row_bytes - 1 :: row_bytes] == ord("\n")).all() and (rows > 3 or not rest):
            doubles = octets[: rows * row_bytes].reshape(rows, row_bytes)[:, :-1].copy().view("<f8")
            return Recording(name, floats(doubles), is_cut=bool(rest))
    return None


def _parse_xml(text: str, name: str) -> Recording:
    """Parse an XML recorder by hand, as that of a run that was cut short is not well-formed."""
    head, has_data, data = text.partition("<Data>")
    if not has_data:
        raise Unreadable(f"{name} has no rows of numbers", text[:200])
    rows, is_closed, _ = data.partition("</Data>")
    recording = _parse_delimited(rows, name, was_closed=bool(is_closed))
    headings = re.findall(r"<ResponseType>\s*(.*?)\s*</ResponseType>", head)
    return replace(recording, headings=[headings] if len(headings) == recording.table.shape[1] else [])


def _parse_delimited(text: str, name: str, was_closed: bool) -> Recording:
    """Parse a table in text. Lines of text above the numbers are its header."""
    *lines, last = text.split("\n")
    if was_closed and not last.endswith("."):
        lines.append(last)
        last = ""
    rows: list[list[float]] = []
    header: list[str] = []
    is_cut = bool(last.strip())
    for number, line in enumerate(lines, start=1):
        is_comment = line.lstrip().startswith("#")
        row = None if is_comment else _parse_row(line)
        if row and (not rows or len(row) == len(rows[0])):
            rows.append(row)
        elif not rows:
            header.append(line)
        elif line.strip(" \t,;") and not is_comment:
            if any(later.strip() for later in lines[number:]):
                raise Unreadable(f"{name} has a line that is unlike the others", f"Line {number}: {line[:200]}")
            is_cut = True
    if not rows:
        raise Unreadable(f"{name} is cut short" if is_cut else f"{name} has no rows of numbers", text[:200])
    headings = [cells for cells in map(_split_heading, header[:_MAX_HEADING_LINES]) if len(cells) == len(rows[0])]
    if (
        header
        and headings[-1:] == [_split_heading(header[-1])]
        and "#" not in header[-1]
        and _parse_row(headings[-1][0])
    ):
        raise Unreadable(f"{name} has a line that is unlike the others", f"Line {len(header)}: {header[-1][:200]}")
    return Recording(name, floats(rows), headings, is_cut)


def _split_heading(heading: str) -> list[str]:
    heading = heading.strip("# \t").rstrip(",;")
    separator = r"\s*[,;\t]\s*" if re.search(r"[,;\t]", heading) else r"\s+"
    return [cell.strip('"') for cell in re.split(separator, heading)]


def _parse_row(line: str) -> list[float] | None:
    """The numbers on a line, or None if it has anything else.

    A comma is a decimal mark where semicolons or spaces alone part the numbers.
    """
    line = line.strip().rstrip(",;").strip()
    if ";" in line or re.search(r"\d\s+[-+]?\d", line):
        cells = re.split(r"\s*;\s*|\s+", line.replace(",", "."))
    else:
        cells = re.split(r"\s*,\s*|\s+", line)
    try:
        return [_parse_number(cell.strip('"')) for cell in cells]
    except ValueError:
        return None


def _parse_number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        if _NOT_A_NUMBER.fullmatch(cell):
            return math.nan
        return float(_BARE_EXPONENT.sub("e", cell.lower().replace("d", "e")))


def _are_extremes(table: Array) -> bool:
    if len(table) != 3:
        return False
    least, greatest, size = table
    return bool((least <= greatest).all() and np.allclose(size, np.maximum(-least, greatest), rtol=1e-9, atol=0))
