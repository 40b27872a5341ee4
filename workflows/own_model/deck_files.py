"""The files that each run of a user's deck gets, and the paths that they have in its folder."""

import os
import re
import stat
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

from firefrag.campaign.stages import NOT_KEYED
from firefrag.decoding import read_bytes
from firefrag.errors import InputError
from firefrag.store.folder import Folder
from firefrag.templating import Templates

MAX_FILES_MB = 100
MAX_FILES = 5000
# A deck may source a file of any name, but a larger one holds data.
_MAX_SCRIPT_BYTES = 2**20
_NEVER_INPUT = {"__pycache__", ".git", ".DS_Store", "Thumbs.db", "study.schema.json"}
_STUDY_FILE = re.compile(rb"""^\s*workflow\s*=\s*["']own-model["']""", re.MULTILINE)


@dataclass(frozen=True)
class DeckFiles:
    """The templates and plain files of a deck.

    All names are paths in the run's folder. `filled` are the templates that are written, the main one first.

    `copies` gives the further names of a file: the bare one that the first release gave it, and that from above
    the deck's folder. They depend on where the study lies, so they are no part of a key.
    """

    templates: Templates
    filled: Sequence[str]
    plain: Mapping[str, bytes]
    folders: Sequence[str]
    executables: Sequence[str] = field(metadata=NOT_KEYED)
    copies: Mapping[str, str] = field(metadata=NOT_KEYED)
    warnings: Sequence[str] = field(metadata=NOT_KEYED)
    # Whether the deck names OpenSees' envelope recorders, or its option -dT, by which a recorder skips steps.
    # Both follow from the keyed files. They are found once, and not by each run.
    has_envelopes: bool = field(metadata=NOT_KEYED)
    has_thinned_recorders: bool = field(metadata=NOT_KEYED)

    @classmethod
    def read(cls, main: Path, listed: Sequence[Path], inputs: Sequence[str], results: Mapping[str, str]) -> "DeckFiles":
        """Read the `main` template and the files and folders that are `listed` in model.files.

        `inputs` are the names that a template may use. `results` are the outputs' names, by the files they read.
        """
        found = _Found(main)
        for path in listed:
            found.add(path, [main, *listed])
        chosen = {name: path for name, path in found.files.items() if path == main or name.endswith(".j2")}
        templates, warnings = _checked_templates(chosen, listed, main, inputs)
        filled = [name for name in chosen if name in templates.sources]
        written = [written_name(name) for name in filled]
        # What lies beside a template under its written name is an old filling of it.
        plain = {name: path for name, path in found.files.items() if name not in (*filled, *written)}
        for name in written:
            if written.count(name) > 1:
                raise InputError(f'model.files: two files would be written as "{name}". Remove or rename one.')
        taken = {*written, *plain}
        for file in results:
            if file in taken:
                raise InputError(
                    f"outputs.{results[file]}.file: {file} is an input too, so an old result could pass for a new one. "
                    "Delete it, or take it out of model.files."
                )
        copies: dict[str, str] = {}
        for other, name in found.other_names:
            if name in filled:
                other = written_name(other)
                name = written_name(name)
            if name in taken and _is_free(other, {*taken, *copies, *results}, found.folders):
                copies[other] = name
        contents = {name: read_bytes(path, limit_mb=MAX_FILES_MB) for name, path in plain.items()}
        executables = [name for name, path in plain.items() if has_x_bit(path) or is_program(contents[name])]
        return cls(
            templates=templates,
            filled=[main.name, *sorted(set(filled) - {main.name})],
            plain=contents,
            folders=sorted(found.folders),
            executables=executables,
            copies=copies,
            warnings=warnings,
            has_envelopes=_mentions(r"\bEnvelope[A-Z]", templates, contents),
            has_thinned_recorders=_mentions(r"-dT\b", templates, contents),
        )

    @property
    def main(self) -> str:
        """The name under which the deck is written."""
        return written_name(self.filled[0])

    def mentions(self, pattern: str) -> bool:
        """Whether a regular expression matches in a template, or in any file that might be a script."""
        return _mentions(pattern, self.templates, self.plain)

    def texts(self) -> dict[str, str]:
        """The templates and all that might be a script, by the names under which they are written."""
        scripts = {name: content for name, content in self.plain.items() if len(content) < _MAX_SCRIPT_BYTES}
        texts = {name: content.decode(errors="replace") for name, content in scripts.items() if b"\0" not in content}
        return texts | {written_name(name): source for name, source in self.templates.sources.items()}

    def python_sources(self) -> list[str]:
        return [text for name, text in self.texts().items() if name == self.main or name.endswith(".py")]

    def module_names(self) -> set[str]:
        """The names by which a deck might import what is in its folder."""
        names = (*self.plain, *map(written_name, self.filled))
        return {part.removesuffix(".py") for name in names for part in name.split("/")}

    def write(self, context: Mapping[str, Any], folder: Path) -> None:
        written = [written_name(name) for name in self.filled]
        parents = {PurePosixPath(name).parent.as_posix() for name in (*self.plain, *written, *self.copies)}
        for name in {*self.folders, *parents}:
            (folder / name).mkdir(parents=True, exist_ok=True)
        for name, content in self.plain.items():
            (folder / name).write_bytes(content)
        for name in self.filled:
            self.templates.write(name, context, folder / written_name(name))
        for copy, name in self.copies.items():
            (folder / copy).write_bytes((folder / name).read_bytes())
        for name in (*self.executables, *(copy for copy, name in self.copies.items() if name in self.executables)):
            (folder / name).chmod(0o755)


def _mentions(pattern: str, templates: Templates, plain: Mapping[str, bytes]) -> bool:
    if any(re.search(pattern, source) for source in templates.sources.values()):
        return True
    scripts = (content for content in plain.values() if len(content) < _MAX_SCRIPT_BYTES)
    return any(re.search(pattern.encode(), content) for content in scripts)


def has_x_bit(path: Path) -> bool:
    return bool(path.stat().st_mode & stat.S_IXUSR)


def is_program(content: bytes) -> bool:
    """Whether this is a script, or a binary of Linux or macOS. Copying a file can lose its x bit."""
    return content.startswith((b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe"))


def written_name(template: str) -> str:
    return template.removesuffix(".j2")


class _Found:
    """Gathers the listed files and folders, by their names in the run's folder."""

    def __init__(self, main: Path) -> None:
        self._main = main
        self._bytes = 0
        self.files = {main.name: main}
        self.folders: set[str] = set()
        self.other_names: list[tuple[str, str]] = []

    def add(self, path: Path, all_paths: Sequence[Path]) -> None:
        first, *others = self._names(path, all_paths)
        for entry in input_entries(path):
            inner = entry.relative_to(path)
            name = (first / inner).as_posix()
            if entry.is_dir():
                if name != ".":
                    self.folders.add(name)
            elif entry != self._main and self.files.get(name) != entry:
                self._add_file(name, entry)
            if entry.is_file() and entry != self._main:
                self.other_names += [((other / inner).as_posix(), name) for other in others]
            if self._bytes > MAX_FILES_MB * 2**20 or len(self.files) + len(self.folders) > MAX_FILES:
                raise InputError(
                    f"model.files: the limit is {MAX_FILES_MB} MB and {MAX_FILES} files, as they go with every run."
                )

    def _add_file(self, name: str, file: Path) -> None:
        if name in self.files:
            raise InputError(f'model.files: {self.files[name]} and {file} would both be "{name}". Rename one.')
        self.files[name] = file
        self._bytes += file.stat().st_size

    def _names(self, path: Path, all_paths: Sequence[Path]) -> list[Path]:
        """The names of a listed path in the run's folder, its main name first.

        What lies outside the deck's folder goes by its bare name, unless another path has that too.
        """
        bare = Path(path.name)
        home = self._main.parent
        on_its_drive = [other.parent for other in all_paths if other.anchor == path.anchor]
        from_above = path.relative_to(os.path.commonpath(on_its_drive))
        if path.is_relative_to(home):
            names = [path.relative_to(home), bare]
            return names if path == home else [*names, from_above]
        has_namesake = any(other.name == path.name and other != path for other in all_paths)
        return [from_above] if has_namesake else [bare, from_above]


def input_entries(path: Path) -> Iterator[Path]:
    """The path itself and all that lies below it, except study files, campaigns' results and caches."""
    yield path
    for entry in sorted(path.iterdir()) if path.is_dir() else ():
        is_study = entry.suffix == ".toml" and entry.is_file() and _STUDY_FILE.search(entry.read_bytes())
        is_campaign = entry.is_dir() and Folder(entry).layout.exists()
        if entry.name not in _NEVER_INPUT and (entry.is_file() or entry.is_dir()) and not (is_study or is_campaign):
            yield from input_entries(entry)


def _checked_templates(
    chosen: Mapping[str, Path], listed: Sequence[Path], main: Path, inputs: Sequence[str]
) -> tuple[Templates, list[str]]:
    """The templates that can be filled in, and a warning for each of the others.

    A .j2 that only lies in a folder may be another program's. If it cannot be filled in, and no template needs it,
    it is left out with a warning.
    """
    # An include may name a listed template without its folder.
    bare = {path.name: path for path in chosen.values() if path in listed}
    templates = replace(Templates.named(bare | dict(chosen)), own_deck=True)
    sources = dict(templates.sources)
    warnings = []
    for name, path in chosen.items():
        try:
            templates.check(name, inputs)
        except InputError as error:
            is_needed = any(written_name(path.name) in text for other, text in sources.items() if other != name)
            if path == main or path in listed or is_needed:
                raise
            del sources[name]
            warnings.append(f"{name} is copied as it is, and not filled in: {error}")
    return replace(templates, sources=sources), warnings


def _is_free(name: str, files: Collection[str], folders: Collection[str]) -> bool:
    """Whether a file can be written as `name` without a clash with these files and folders."""
    if name in files or name in folders or any(parent.as_posix() in files for parent in PurePosixPath(name).parents):
        return False
    return "/" in name or not any(file.startswith(f"{name}/") for file in files)
