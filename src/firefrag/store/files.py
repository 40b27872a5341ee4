"""Writes that a kill cannot tear, and reading a campaign's small files. Light enough for `status`."""

import errno
import json
import os
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from firefrag.constants import CAMPAIGN_FORMAT
from firefrag.errors import InputError

WINDOWS = sys.platform == "win32"
_RETRY_SECONDS = (0.005, 0.01, 0.02, 0.04, 0.08, 0.15, 0.3, 0.4)

T = TypeVar("T")


def retry_while_shared(action: Callable[[], T]) -> T:
    """Call `action` and return its result. On Windows, retry for a second before raising PermissionError.

    Windows neither renames nor deletes what another program has open.
    """
    for seconds in _RETRY_SECONDS if WINDOWS else ():
        try:
            return action()
        except PermissionError:
            time.sleep(seconds)
    return action()


def remove(path: Path) -> None:
    """Delete a file or a folder, if it exists.

    If another program keeps any of it open on Windows, this raises PermissionError and deletes nothing.
    """
    with _naming_refusal(path):
        if WINDOWS and path.is_dir():
            # Zarr reads a missing chunk as blanks, so a reader must not be left with part of a store.
            aside = path.with_name(f".{path.name}.removed")
            retry_while_shared(lambda: _remove(aside))
            retry_while_shared(lambda: path.rename(aside))
            path = aside
        retry_while_shared(lambda: _remove(path))


@contextmanager
def _naming_refusal(path: Path) -> Iterator[None]:
    """Give a PermissionError the path and the likely cause. Windows says only "Access is denied"."""
    try:
        yield
    except PermissionError as error:
        if WINDOWS:
            raise PermissionError(errno.EACCES, "it is open in another program, or read-only", str(path)) from error
        raise


def _remove(path: Path) -> None:
    is_folder = path.is_dir() and not path.is_symlink()
    try:
        if is_folder:
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    except PermissionError:
        if WINDOWS:  # it deletes no read-only file, so prepare the next try
            for entry in path.rglob("*") if is_folder else [path]:
                with suppress(OSError):
                    if not entry.is_symlink():
                        entry.chmod(entry.stat().st_mode | stat.S_IWRITE)
        raise


def write_atomically(path: Path, content: str | bytes, *, durable: bool = True) -> None:
    """Write a file so that readers see its old content or its new; with `durable`, even after a power cut.

    If another program keeps the file open on Windows, this raises PermissionError and the old content stays.
    """
    partial = path.with_name(f".{path.name}.partial")
    try:
        with retry_while_shared(lambda: partial.open("wb")) as file:
            file.write(content.encode() if isinstance(content, str) else content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        with _naming_refusal(path):
            retry_while_shared(lambda: partial.replace(path))
    finally:
        with suppress(OSError):
            partial.unlink()


def write_json(path: Path, value: Any, *, durable: bool = True, indent: int | None = None) -> None:
    write_atomically(path, json.dumps(value, indent=indent, allow_nan=False) + "\n", durable=durable)


def read_json(path: Path) -> dict[str, Any] | None:
    """Read one of the campaign's own JSON files. Return None if it is missing or damaged."""
    try:
        value = json.loads(retry_while_shared(path.read_bytes))
    except (OSError, ValueError):
        return None
    if not isinstance(value, dict):
        return None
    if isinstance(value.get("format"), int) and value["format"] > CAMPAIGN_FORMAT:
        raise InputError(f"{path} has format {value['format']}, which is newer than this firefrag. Upgrade firefrag.")
    return value
