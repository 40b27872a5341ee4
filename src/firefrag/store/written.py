"""The files that firefrag has written into a folder, so that it removes and replaces no others."""

import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from firefrag.store.files import read_json, write_atomically, write_json


class Written:
    """The files that firefrag has written under `root`, each with its checksum in the file `register`.

    A file that the user has changed since is theirs. `notices` tell of files that were renamed for that reason,
    or that another program holds open.
    """

    def __init__(self, root: Path, register: Path) -> None:
        self.root = root
        self.register = register
        self.notices: list[str] = []

    def put(self, files: Mapping[str, bytes]) -> None:
        """Write files, by their paths from the root. A user's file in the way is renamed."""
        known = self._read_register()
        for name, content in files.items():
            if not self._is_ours(name, [*known.get(name, ()), zlib.crc32(content)]):
                self._set_aside(name)
        # The old checksum holds too, in case a kill comes before the file is replaced.
        checksums = {name: [zlib.crc32(content), *known.get(name, ())[:1]] for name, content in files.items()}
        self._save_register(known | checksums)
        for name, content in files.items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                write_atomically(self.root / name, content, durable=False)
            except PermissionError:
                if not (self.root / name).exists():
                    raise
                self._note_locked(name)

    def claim(self, files: Iterable[tuple[str, bytes]]) -> None:
        """Enter files that an earlier release wrote with this content."""
        self._save_register({name: [zlib.crc32(content)] for name, content in files} | self._read_register())

    def remove(self, *places: str) -> None:
        """Remove what was written at these paths or under them, and the folders that this empties."""
        known = self._read_register()
        names = [name for name in known if any(f"{name}/".startswith(f"{place}/") for place in places)]
        for name in names:
            try:
                if self._is_ours(name, known[name]):
                    (self.root / name).unlink(missing_ok=True)
                else:
                    self._set_aside(name)
                del known[name]
            except PermissionError:
                self._note_locked(name)
        folders = {folder for name in names for folder in PurePosixPath(name).parents[:-1]}
        for folder in sorted(folders, reverse=True):
            with suppress(OSError):
                (self.root / folder).rmdir()
        if names:
            self._save_register(known)

    def remove_all(self) -> None:
        """Remove all registered files, and the root itself unless files of the user's are left in it."""
        self.remove(*self._read_register())
        self.register.unlink(missing_ok=True)
        with suppress(OSError):
            self.root.rmdir()

    def _is_ours(self, name: str, checksums: list[int]) -> bool:
        path = self.root / name
        return not path.exists() or (path.is_file() and zlib.crc32(path.read_bytes()) in checksums)

    def _set_aside(self, name: str) -> None:
        path = self.root / name
        other = path.with_stem(f"{path.stem}-yours")
        number = 1
        while other.exists():
            number += 1
            other = path.with_stem(f"{path.stem}-yours{number}")
        path.rename(other)
        self.notices.append(f"{path} is not as firefrag wrote it, so it is kept as {other.name}.")

    def _note_locked(self, name: str) -> None:
        notice = (
            f"{self.root / name} is open in another program, and is out of date. Close it, and run `firefrag report`."
        )
        if notice not in self.notices:
            self.notices.append(notice)

    def _read_register(self) -> dict[str, list[int]]:
        files: dict[str, list[int]] = (read_json(self.register) or {}).get("files", {})
        return files

    def _save_register(self, known: Mapping[str, list[int]]) -> None:
        write_json(self.register, {"files": known}, durable=False)


def files_in(folder: Path, prefix: str = "") -> dict[str, bytes]:
    """Read all files under a folder. The keys are their paths from it, after `prefix`."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {f"{prefix}{path.relative_to(folder).as_posix()}": path.read_bytes() for path in paths}
