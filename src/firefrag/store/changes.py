"""What differs between two versions of a study, in words: its settings, its files and its solver."""

import json
import os
import zlib
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from firefrag.store.folder import Folder
from firefrag.store.history import Version

_MAX_FILES = 5000
_MAX_CHECKSUM_BYTES = 100 * 2**20
_MAX_VALUE_CHARACTERS = 40
# Tables whose text may look like a path, but names no file that firefrag reads.
_KEYS_WITHOUT_FILES = ("constants.", "grid.", "title", "source")


def file_checksums(study: Mapping[str, Any]) -> dict[str, int]:
    """Return the checksums of the files that a study names, by name and not by path, since a study may move."""
    checksums = {}
    for key, value in _flattened(study):
        if key.startswith(_KEYS_WITHOUT_FILES):
            continue
        for path in _paths_in(value):
            for file in islice(_files(path), _MAX_FILES):
                name = file.name if file == path else file.relative_to(path).as_posix()
                try:
                    size = file.stat().st_size
                    checksums[name] = size if size > _MAX_CHECKSUM_BYTES else zlib.crc32(file.read_bytes())
                except OSError:
                    continue
    return checksums


def changes(before: Version, after: Version) -> list[str]:
    """List what differs between two versions, each as a short clause.

    The solver and the files come first, as a user may not know that they have changed.
    """
    old = before.layout
    new = after.layout
    found = []
    if old.backend != new.backend:
        found.append(f"the back end is {new.backend}, and was {old.backend}")
    elif old.backend_version != new.backend_version:
        found.append(f"the version of {new.backend} is {new.backend_version}, and was {old.backend_version}")
    if before.files is not None and after.files is not None:
        for name in sorted({*before.files, *after.files}):
            if before.files.get(name) != after.files.get(name):
                if name not in before.files:
                    state = "is new"
                elif name in after.files:
                    state = "has changed"
                else:
                    state = "is gone"
                found.append(f"the file {name} {state}")
    old_settings = {key: _as_text(value) for key, value in _flattened(old.study)}
    new_settings = {key: _as_text(value) for key, value in _flattened(new.study)}
    for key in {**old_settings, **new_settings}:
        was = old_settings.get(key, "not set")
        now = new_settings.get(key, "not set")
        if was != now:
            found.append(f"{key} is {_shortened(now)}, and was {_shortened(was)}")
    return found


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield a table's values by dotted keys, in which the tables of a list count from 1."""
    for key, value in table.items():
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            value = {str(number): item for number, item in enumerate(value, start=1)}
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _is_path(value: Any) -> bool:
    return isinstance(value, str) and "\0" not in value and Path(value).is_absolute()


def _paths_in(value: Any) -> list[Path]:
    """Return the absolute paths in a setting. Of a function, given as FILE:NAME, that is the file."""
    texts = [text for text in (value if isinstance(value, list) else [value]) if _is_path(text)]
    return [Path(text.rpartition(":")[0] if ".py:" in text else text) for text in texts]


def _files(path: Path) -> Iterator[Path]:
    """Yield the file itself, or the files under a folder, leaving out hidden folders, campaigns and study.toml."""
    if os.path.isfile(path):  # noqa: PTH113 - never raises
        yield path
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = sorted(
            n for n in subfolders if not n.startswith((".", "__")) and not Folder(Path(folder, n)).is_campaign
        )
        yield from (
            Path(folder, name) for name in sorted(names) if name != "study.toml" and Path(folder, name).is_file()
        )


def _as_text(value: Any) -> str:
    """Format a setting for a message. A path is given by its last part, since a study may move."""
    if isinstance(value, list):
        return f"[{', '.join(map(_as_text, value))}]"
    return json.dumps(Path(value).name if _is_path(value) else value, ensure_ascii=False)


def _shortened(text: str) -> str:
    half = _MAX_VALUE_CHARACTERS // 2
    return text if len(text) <= _MAX_VALUE_CHARACTERS else f"{text[:half]}…{text[-half:]}"
