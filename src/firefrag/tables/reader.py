"""Finding the columns that a user names, by their headings or by their numbers."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from firefrag.errors import InputError, did_you_mean
from firefrag.tables.layout import TableLayout, find_layout, is_number
from firefrag.tables.sheets import Cell, Reading, Row, folded, readings
from firefrag.tables.table import Dialect, Table


def read_table(
    path: str | PathLike[str], columns: Sequence[str], dialect: Dialect | None = None, *, others: bool = False
) -> Table:
    """Read some columns of a file.

    Args:
        path: A file of CSV, TSV, columns between spaces, or xlsx.
        columns: Headings, in any letter case. The header is the first row that has them all, and what is above it is
            ignored. A whole number that is no heading counts columns from 1, and needs no header.
        dialect: What the file leaves ambiguous.
        others: Also read the file's other columns that have a heading, under names such as "column 3".

    Returns:
        The table, whose columns have the names in `columns`.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = Path(folder) / "runs.csv"
        ...     _ = file.write_text("Load;Failed\\n400,5;no\\n800;yes\\n")
        ...     table = read_table(file, ["load", "failed"])
        >>> table.numbers("load").tolist(), table.flags("failed").tolist()
        ([400.5, 800.0], [False, True])
    """
    path = Path(path).expanduser()
    dialect = dialect or Dialect()
    options = _readings(path, dialect)
    if words := [name for name in columns if not is_column_number(name)]:
        reading, header = _named_header(path, options, columns, words)
        positions = {name: _position(path, header, name) for name in columns}
    else:
        reading, header, positions = _numbered_header(path, options, columns)
    if others:
        rest = [at for at, cell in enumerate(header[1]) if cell != "" and at not in positions.values()]
        positions |= {f"column {at + 1}": at for at in rest}
    return Table(path, reading, header, positions, dialect.decimal, dialect.summary_rows)


def read_columns(path: str | PathLike[str], dialect: Dialect | None = None) -> tuple[Table, TableLayout]:
    """All columns of numbers, with any headings or none, and how they are headed. Each is named by its number from 1."""
    path = Path(path).expanduser()
    dialect = dialect or Dialect()
    layout = find_layout(path, _readings(path, dialect))
    return Table(path, layout.reading, layout.header, layout.positions, dialect.decimal, dialect.summary_rows), layout


def read_headed(path: str | PathLike[str]) -> Table:
    """All columns of a file under their own headings.

    The header is a row without numbers. Of several, it is the one that the most rows below it are as wide as.
    """
    path = Path(path).expanduser()
    candidates = []
    for reading in _readings(path, Dialect()):
        rows = [row for row in reading.top() if any(cell != "" for cell in row[1])]
        widths = [max(at for at, cell in enumerate(cells) if cell != "") + 1 for _, cells in rows]
        for place, (_, cells) in enumerate(rows):
            if not any(isinstance(cell, float) or cell[:1].isdigit() for cell in cells):
                alike = widths[place + 1 :].count(widths[place])
                candidates.append(((alike > 0, widths[place] > 1, alike, widths[place]), reading, rows[place]))
    if not candidates:
        raise InputError(f"{path} has no header. Put the columns' names in its first row.")
    _, reading, header = max(candidates, key=lambda candidate: candidate[0])
    positions = {str(cell): _position(path, header, str(cell)) for cell in header[1] if cell != ""}
    return Table(path, reading, header, positions, decimal=None)


def is_column_number(name: str) -> bool:
    return re.fullmatch(r"[1-9][0-9]{0,8}", name) is not None


def _named_header(
    path: Path, options: Sequence[Reading], columns: Sequence[str], words: Sequence[str]
) -> tuple[Reading, Row]:
    for names in (columns, words):
        wanted = {folded(name) for name in names}
        if found := [(reading, header) for reading in options if (header := _header(reading, wanted))]:
            break
    else:
        raise _no_header(path, options, words)
    if len(found) > 1 and found[0][0].sheet:
        sheets = " and ".join(f'"{reading.sheet}"' for reading, _ in found[:2])
        raise InputError(f"{path}: the sheets {sheets} both have these columns. Choose one with --sheet.")
    # One column alone is found under every delimiter; the reading in which the header has most cells is the right one.
    return max(found, key=_header_width)


def _header_width(candidate: tuple[Reading, Row]) -> int:
    """The number of headings. Spaces split any sentence, so a reading at spaces counts as having none."""
    reading, (_, headings) = candidate
    return 0 if reading.delimiter == " " else len(headings)


def _numbered_header(
    path: Path, options: Sequence[Reading], columns: Sequence[str]
) -> tuple[Reading, Row, dict[str, int]]:
    """Where all names are numbers, a row of data that happens to hold them must not pass for the header."""
    try:
        layout = find_layout(path, options, one_sheet=True)
    except InputError:
        if not any(_header(reading, set(columns)) for reading in options):
            raise
        reading, header = _named_header(path, options, columns, columns)
        return reading, header, {name: _position(path, header, name) for name in columns}
    first, *rest = [row for row in layout.reading.top() if row[0] > layout.header[0]]
    has_names = set(columns) <= set(map(folded, first[1]))
    is_beyond = max(map(int, columns)) > len(first[1])
    if rest and not layout.head and (_counts_columns(path, first, rest[0]) or (has_names and is_beyond)):
        return layout.reading, first, {name: _position(path, first, name) for name in columns}
    return layout.reading, layout.header, {name: _by_number(path, layout.header, name) for name in columns}


def _counts_columns(path: Path, row: Row, below: Row) -> bool:
    """Whether a first row is a header that numbers its columns, as pandas writes one."""
    numbers = {at: folded(cell) for at, cell in enumerate(row[1]) if is_number(cell)}
    counts = ([str(n) for n in range(start, start + len(numbers))] for start in (0, 1))
    if len(numbers) < 2 or list(numbers.values()) not in counts:
        return False
    if all(folded(cell).isdecimal() for at, cell in enumerate(below[1]) if at in list(numbers)[1:]):
        raise InputError(f"{path}, row {row[0]}: may be headings or data. Give the table headings in words.")
    return True


def _by_number(path: Path, header: Row, name: str) -> int:
    if int(name) > len(header[1]):
        raise InputError(f"{path} has no column {name}. It has {len(header[1])}, which are counted from 1.")
    return int(name) - 1


def _readings(path: Path, dialect: Dialect) -> list[Reading]:
    options = readings(path, dialect.encoding)
    if dialect.sheet is None:
        return options
    if chosen := [reading for reading in options if reading.sheet and folded(reading.sheet) == folded(dialect.sheet)]:
        return chosen
    raise InputError(
        f'{path} has no sheet "{dialect.sheet}". {did_you_mean(dialect.sheet, [r.sheet for r in options if r.sheet])}'
    )


def _header(reading: Reading, wanted: set[str]) -> Row | None:
    for number, cells in reading.top():
        # NumPy writes a header as a comment.
        headings = cells[1:] if cells[0] == "#" and reading.delimiter == " " else cells
        if wanted <= {folded(cell) for cell in headings} and (
            reading.delimiter != " " or _heads_words(reading, number, headings)
        ):
            return number, headings
    return None


def _heads_words(reading: Reading, number: int, headings: list[Cell]) -> bool:
    """Split at spaces, a title may name the columns too. A header has as many words as the row below it."""
    below = next((cells for later, cells in reading.top() if later > number), headings)
    return len(below) == len(headings)


def _position(path: Path, header: Row, name: str) -> int:
    matches = [position for position, cell in enumerate(header[1]) if folded(cell) == folded(name)]
    if not matches:
        return _by_number(path, header, name)
    exact = [position for position in matches if header[1][position] == name]
    if len(matches) > 1 and len(exact) != 1:
        raise InputError(
            f'{path}, row {header[0]}: columns {matches[0] + 1} and {matches[1] + 1} are both "{name}". Rename one.'
        )
    return (exact or matches)[0]


def _no_header(path: Path, options: Sequence[Reading], columns: Sequence[str]) -> InputError:
    def likeness(pair: tuple[Reading, list[Cell]]) -> tuple[int, int]:
        words = [folded(cell) for cell in pair[1] if isinstance(cell, str) and re.search(r"[^\W\deE]", cell)]
        matches = sum(folded(name) in words for name in columns)
        width = 0 if pair[0].delimiter == " " else len(words)
        return matches, width

    rows = [(reading, cells) for reading in options for _, cells in reading.top()]
    if not rows:
        return InputError(f"{path} is empty. Give a table with a header and rows of data.")
    reading, cells = max(rows, key=likeness)
    if not any(re.search(r"[^\W\deE]", str(c)) for _, row in rows for c in row):
        return InputError(f'{path} has no header, so no column "{columns[0]}". Give columns by their numbers, from 1.')
    headings = [str(cell)[:40] for cell in cells if cell != ""]
    missing = next((name for name in columns if folded(name) not in map(folded, cells)), columns[0])
    encoding = ""
    if reading.guessed_encoding and not missing.isascii():
        encoding = " The file is not in UTF-8: give its --encoding."
    hint = did_you_mean(missing, headings)
    known = "" if hint.startswith("Choose") else f" It has: {', '.join(headings[:20])}."
    return InputError(f'{path} has no column "{missing}". {hint}{known}{encoding}')
