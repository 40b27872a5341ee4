"""Where the numbers of a table begin and how they are headed, for a table whose headings are not known beforehand."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from firefrag.errors import InputError
from firefrag.tables import notation
from firefrag.tables.sheets import Cell, Reading, Row, folded

_BRACKETS = r"[(\[][^)\]]*[)\]]"
_SECONDS = ("s", "sec", "(s)", "[s]")


@dataclass(frozen=True)
class TableLayout:
    """A block of numbers in a file.

    Attributes:
        header: A row that stands for all of `head`. A column with no heading has its number there.
        head: The rows of headings and of units, from the top.
        positions: Of each column that holds numbers, from 0, under its number from 1.
        notes: The text above the head.
    """

    reading: Reading
    header: Row
    head: list[list[str]]
    positions: dict[str, int]
    notes: str

    def parts(self, name: str) -> list[str]:
        """What the rows of the head say of one column, from the top."""
        return [row[self.positions[name]] for row in self.head if row[self.positions[name]]]

    def title(self, name: str) -> str:
        """A column's own heading. FDS writes the units above it, and CFAST more rows below."""
        named = [row for row in self.head if folded(row[0]) not in _SECONDS] or self.head
        return next(filter(None, (row[self.positions[name]] for row in named)), "")

    def is_headed(self, name: str, wanted: str) -> bool:
        """Whether `wanted` is the column's heading or one row of it, with or without the unit in brackets."""
        texts = [*self.parts(name), " ".join(self.parts(name))]
        return any(folded(wanted) in (folded(text), folded(re.sub(_BRACKETS, "", text))) for text in texts)


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or notation.parse(cell, ".") is not None or notation.parse(cell, ",") is not None


def find_layout(path: Path, options: Sequence[Reading], *, one_sheet: bool = False) -> TableLayout:
    """The first reading with two or more columns of numbers. With `one_sheet`, no second sheet may have such."""
    tops = [(reading, list(reading.top())) for reading in options]
    for allows_text in (False, True):
        found = [
            (reading, top, first) for reading, top in tops if (first := _first_numbers(top, allows_text)) is not None
        ]
        if one_sheet and len(found) > 1 and found[0][0].sheet:
            sheets = " and ".join(f'"{reading.sheet}"' for reading, _, _ in found[:2])
            raise InputError(f"{path}: the sheets {sheets} both have tables. Choose one with --sheet.")
        if found:
            return _layout(*found[0])
    if not any(top for _, top in tops):
        raise InputError(f"{path} is empty. Give a file with rows of numbers.")
    raise InputError(
        f"{path} has no two columns of numbers. Give plain numbers, in columns between commas, semicolons or tabs."
    )


def _first_numbers(top: list[Row], allows_text: bool) -> int | None:
    for index, (_, cells) in enumerate(top):
        numeric = [is_number(cell) for cell in cells if cell != ""]
        if sum(numeric) < 2:
            continue
        # A title may hold two numbers too, but the row below it is not like it.
        below = top[index + 1][1] if index + 1 < len(top) else []
        if all(numeric) or (allows_text and len(below) == len(cells) and sum(map(is_number, below)) > 1):
            return index
    return None


def _layout(reading: Reading, top: list[Row], first: int) -> TableLayout:
    width = len(top[first][1])
    # A first row with one bad cell is data to be refused, and must not pass for headings.
    while first and _is_data(top[first - 1][1], top[first][1], reading.delimiter):
        first -= 1
    body = [cells for _, cells in top[first:] if not str(cells[0]).startswith("#")] or [top[first][1]]
    numeric = [at for at in range(width) if any(at < len(cells) and _holds_a_number(cells[at]) for cells in body)]
    above = [cells for _, cells in top[:first]]
    head = _head(above, width, numeric, reading.delimiter)
    headings: list[Cell] = [" ".join(filter(None, (row[at] for row in head))) for at in range(width)]
    for at in range(width):
        if not headings[at] and any(at < len(cells) and cells[at] != "" for cells in body):
            headings[at] = str(at + 1)
    notes = "\n".join(" ".join(map(str, cells)) for cells in above[: len(above) - len(head)])
    return TableLayout(reading, (top[first][0] - 1, headings), head, {str(at + 1): at for at in numeric}, notes)


def _holds_a_number(cell: Cell) -> bool:
    """A column of cells such as "20 °C" is to be refused, and not passed over for its neighbour."""
    return is_number(cell) or re.fullmatch(r"[-+−]?[\d.,]*\d\s*[^\d\s]{1,6}[23]?", str(cell)) is not None


def _is_data(cells: list[Cell], below: list[Cell], delimiter: str | None) -> bool:
    # Between spaces, a title such as "Test 2" has a number too, but not at its start.
    telling = cells[:1] if delimiter == " " else cells
    has_a_remark = len(cells) > len(below) and is_number(cells[0]) and is_number(cells[1]) and delimiter != " "
    return has_a_remark or (len(cells) == len(below) and any(map(is_number, telling)))


def _head(above: list[list[Cell]], width: int, numeric: list[int], delimiter: str | None) -> list[list[str]]:
    """The rows just above the numbers that have a cell for each column: headings, and units above or below them."""
    # Only CFAST's output has four such rows. In other files a third is more likely a note.
    most = 4 if above and width > 2 and folded(above[-1][0]) in _SECONDS else 2
    head: list[list[str]] = []
    for cells in reversed(above[-most:]):
        row = [str(cell) for cell in cells]
        if delimiter == " ":
            row = _spaced_headings(row, width)
        is_title = not any(row[at] for at in numeric[1:] if at < len(row))
        if is_title or any(row[width:]) or (delimiter == " " and len(row) != width):
            if head:
                break
            continue
        head.insert(0, (row + [""] * width)[:width])
    return head


def _spaced_headings(words: list[str], width: int) -> list[str]:
    """Split at spaces, "time (min)" is two cells, and NumPy's "#" is one more."""
    words = words[1:] if words[0] == "#" else words
    joined = re.findall(rf"\S+(?: ?{_BRACKETS})?", " ".join(words))
    return words if len(words) == width and not (len(joined) < width and words[0][0] not in "([") else joined
