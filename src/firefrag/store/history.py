"""Every version of the study that has run in a folder. The ledger has the results of them all."""

import gzip
import json
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from firefrag.campaign.layout import Layout
from firefrag.errors import CampaignError, InputError
from firefrag.store.files import read_json, write_atomically
from firefrag.store.folder import Folder

_STORED_FIELDS = ("first_run", "files", "follows")


@dataclass(frozen=True)
class Version:
    """One version of a study in a campaign's folder.

    `first_run` is a time in UTC, `files` are checksums of the files that the study names, and `follows` is the
    identity of the version before it. The first release stored none of these three.
    """

    number: int
    identity: str
    layout: Layout
    first_run: str | None = None
    files: Mapping[str, int] | None = None
    follows: str | None = None


def stored_layout(folder: Folder) -> Layout:
    """Return the layout of the current version, or raise CampaignError if it is missing or damaged."""
    folder.require_campaign()
    stored = read_json(folder.layout) or {}
    with suppress(KeyError, TypeError, AttributeError):
        layout = Layout.from_json(stored["layout"])
        if layout.identity() == stored["identity"]:
            return layout
    raise CampaignError(
        f"{folder.layout} is missing or damaged. Run the study again with --out {folder.path}: finished results are reused."
    )


def current_version(folder: Folder) -> Version | None:
    """Return the version that ran last, or None if the folder has no readable layout."""
    try:
        layout = stored_layout(folder)
    except (CampaignError, InputError):
        return None
    identity = layout.identity()
    paths = _version_paths(folder)
    for number, path in paths.items():
        if identity in path.name and (stored := _read(number, path)):
            return stored
    return Version(number=_next_number(paths), identity=identity, layout=layout)


def versions(folder: Folder) -> list[Version]:
    """List the versions in the order in which they first ran.

    A damaged one is passed over; its results are still in the ledger.
    """
    folder.require_campaign()
    found = [version for number, path in _version_paths(folder).items() if (version := _read(number, path))]
    current = current_version(folder)
    if current is not None and current.identity not in {version.identity for version in found}:
        found.append(current)
    return found


def find_version(folder: Folder, number: int) -> Version:
    path = _version_paths(folder).get(number)
    current = current_version(folder)
    if path and (stored := _read(number, path)):
        return stored
    if current and current.number == number:
        return current
    raise InputError(f"{folder.path} has no version {number}. `firefrag history {folder.path}` lists its versions.")


def enter(folder: Folder, version: Version) -> Version:
    """Store a version, under its old number if it has run here before, or else under the next."""
    paths = _version_paths(folder)
    number = next((n for n, path in paths.items() if version.identity in path.name), _next_number(paths))
    known = _read(number, paths[number]) if number in paths else None
    first = known or version
    version = replace(version, number=number, first_run=first.first_run, follows=first.follows)
    if known is None or (version.files is not None and known.files != version.files):
        content = {name: getattr(version, name) for name in _STORED_FIELDS} | {"layout": version.layout.as_json()}
        path = paths.get(number) or folder.versions / f"{number:04d}-{version.identity}.json.gz"
        path.parent.mkdir(exist_ok=True)
        write_atomically(path, gzip.compress(json.dumps(content).encode(), compresslevel=1))
    return version


def require_unpruned(folder: Folder, identity: str) -> None:
    is_current = (read_json(folder.layout) or {}).get("identity") == identity
    if not (is_current or any(identity in path.name for path in _version_paths(folder).values())):
        raise CampaignError(f"This version of the study has been pruned from {folder.path}. Open the folder again.")


def forget(folder: Folder, version: Version) -> None:
    for path in folder.versions.glob(f"*-{version.identity}.json.gz"):
        path.unlink()


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _version_paths(folder: Folder) -> dict[int, Path]:
    """Return the file of each version, by its number.

    A number occurs twice where folders were copied into one another. The second file then gets a free number.
    """
    paths: dict[int, Path] = {}
    repeats = []
    for path in sorted(folder.versions.glob("[0-9]*-*.json.gz")):
        number = int(path.name.partition("-")[0])
        if number in paths:
            repeats.append(path)
        else:
            paths[number] = path
    return paths | dict(enumerate(repeats, start=_next_number(paths)))


def _next_number(paths: Mapping[int, Path]) -> int:
    return max(paths, default=0) + 1


def _read(number: int, path: Path) -> Version | None:
    try:
        stored = json.loads(gzip.decompress(path.read_bytes()))
        identity = path.name.partition("-")[2].removesuffix(".json.gz")
        return Version(
            number, identity, Layout.from_json(stored["layout"]), **{name: stored[name] for name in _STORED_FIELDS}
        )
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError):
        return None
