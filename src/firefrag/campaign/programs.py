"""Finding a solver's executable, and telling one build of it from another."""

import hashlib
import os
import shutil
from functools import lru_cache
from pathlib import Path


def find_program(name: str, *, launched: bool = False) -> str | None:
    """A program that a launcher starts need not be executable itself."""
    return shutil.which(name) or (name if launched and os.path.isfile(name) else None)  # noqa: PTH113 - never raises


def program_digest(path: str) -> str:
    """Stands in for the version of a program that cannot be asked for one."""
    facts = Path(path).stat()
    return _digest(path, facts.st_size, facts.st_mtime_ns)


@lru_cache(maxsize=16)
def _digest(path: str, *_changes: int) -> str:
    with Path(path).open("rb") as file:
        return "sha256 " + hashlib.file_digest(file, "sha256").hexdigest()[:16]
