"""Inputs that lie in files: a folder of records as an axis, and a table of scenarios."""

import os
from itertools import islice
from pathlib import Path

from firefrag.errors import InputError
from firefrag.study.table import MAX_LEVELS, Label, plain_number
from firefrag.tables.reader import read_headed

MAX_ROWS = 50_000
MAX_COLUMNS = 100
MAX_TABLE_MB = 20


def split_pattern(folder: Path, pattern: str) -> tuple[Path, str]:
    """Divide a pattern into the folder that it names outright, and the rest. A folder alone stands for its files."""
    path = Path(os.path.expanduser(pattern.replace("\\", "/")))  # noqa: PTH111 - never raises
    if os.path.isdir(folder / path):  # noqa: PTH112 - never raises
        path /= "*"
    fixed = next((place for place, part in enumerate(path.parts) if set(part) & set("*?[")), len(path.parts) - 1)
    return Path(os.path.normpath(folder.joinpath(*path.parts[:fixed]))), "/".join(path.parts[fixed:])


def matching_files(root: Path, pattern: str) -> list[str]:
    """The paths below `root` of the files that match, sorted. Hidden files are left out, as a shell leaves them."""
    try:
        found = (path.relative_to(root) for path in root.glob(pattern) if path.is_file())
        shown = (path for path in found if not any(part.startswith((".", "~$")) for part in path.parts))
        return sorted(path.as_posix() for path in islice(shown, MAX_LEVELS + 1))
    except (OSError, ValueError):
        return []


def read_scenarios(path: Path) -> dict[str, list[Label]]:
    """The columns of a table of scenarios. Those of whole numbers only are integers, since a deck may count with them."""
    if path.is_file() and path.stat().st_size > MAX_TABLE_MB * 2**20:
        raise InputError(f"{path} is over the limit of {MAX_TABLE_MB} MB. Draw many scenarios with [variables].")
    table = read_headed(path)
    if len(table) > MAX_ROWS or len(table.headings) > MAX_COLUMNS:
        raise InputError(f"{path} may have {MAX_ROWS:,} rows and {MAX_COLUMNS} columns. Draw more with [variables].")
    columns: dict[str, list[Label]] = {}
    for name in table.headings:
        values: list[Label] = list(table.values(name))
        whole: list[Label] = [
            plain_number(value) for value in values if isinstance(value, float) and value.is_integer()
        ]
        columns[name] = whole if len(whole) == len(values) else values
    seen = set()
    for index, row in enumerate(zip(*columns.values(), strict=True)):
        if row in seen:
            problem = "this row repeats an earlier one. Remove it, or add a column that numbers the rows."
            raise table.fault(next(iter(columns)), index, problem)
        seen.add(row)
    return columns
