"""Noticing that a study reads a file of a run that was not kept. Its own function may open any of them."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any


@dataclass
class _Watch:
    names: Mapping[str, str]
    opened: list[str] = field(default_factory=list)


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def noting_reads(left_out: Mapping[str, int], folder: Path) -> Iterator[list[str]]:
    """Put an empty file in the place of each that the folder lacks. Gives the list of those that are then opened.

    `left_out` has the sizes in bytes that the files had. The empty ones let a search by pattern find them.
    """
    names = {}
    for name, size in left_out.items():
        path = folder / name
        if not (path.is_file() and path.stat().st_size == size):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(b"")
            if size:
                names[os.path.realpath(path)] = name
    _install_hook()
    watch = _Watch(names)
    token = _watch.set(watch)
    try:
        yield watch.opened
    finally:
        _watch.reset(token)


@cache
def _install_hook() -> None:
    """Install the audit hook once only, as Python cannot remove one."""
    sys.addaudithook(_note_read)


def _note_read(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("open", "subprocess.Popen", "os.system", "sqlite3.connect") or (watch := _watch.get()) is None:
        return
    if event in ("subprocess.Popen", "os.system"):
        # Another program may read any of them.
        watch.opened += watch.names.values()
    elif isinstance(arguments[0], str | bytes | os.PathLike):
        path = os.path.realpath(os.fsdecode(arguments[0]))
        if path in watch.names:
            watch.opened.append(watch.names[path])
