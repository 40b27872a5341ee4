"""The Python files beside a study. One that is imported must be listed in model.files, which puts it in the keys."""

import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path

from firefrag.campaign.environment import user_environment
from firefrag.decoding import read_bytes
from firefrag.errors import CampaignError

from .deck_files import MAX_FILES_MB, input_entries
from .study import OwnStudy

# A deck is no Python until it is filled in, so its imports are found by their look.
_IMPORT = re.compile(
    r"(?:^|[;:])[ \t]*(?:from[ \t]+(\w+)[\w.]*[ \t]+import\b|import[ \t]+([\w., \t]+))"
    r"""|(?:import_module|__import__)\(\s*["'](\w+)""",
    re.MULTILINE,
)


class UnlistedImport(CampaignError):
    """A function has imported a file of the study that is in no key."""


def how_to_list(path: Path) -> str:
    return (
        f"{path} is imported, but is not in model.files, so a change to it would go unnoticed. Add it to model.files."
    )


def imported_names(source: str) -> set[str]:
    """The top-level modules that a text seems to import, wherever in it."""
    clauses = (clause for groups in _IMPORT.findall(source) for clause in ",".join(groups).split(","))
    return {words[0].partition(".")[0] for clause in clauses if (words := clause.split())}


@dataclass(frozen=True)
class Neighbourhood:
    """The folders of a study's deck, of its file and of its functions, in that order."""

    folders: tuple[Path, ...]

    @classmethod
    def of(cls, study: OwnStudy) -> "Neighbourhood":
        functions = [study.model.surrogate, *(output.function for output in study.outputs.values())]
        folders = [
            Path(study.model.template).parent if study.model.template else None,
            study.folder,
            *(Path(function.rpartition(":")[0]).parent for function in functions if function),
        ]
        return cls(tuple(dict.fromkeys(folder.resolve() for folder in folders if folder)))

    def holds(self, path: Path) -> bool:
        """Whether a file or folder is the study's own. An environment or a built library that lies there is not."""
        folder = self._folder_of(path)
        if folder is None:
            return False
        inner = path.resolve().relative_to(folder)
        return not any(_is_installation(folder / part) for part in (inner, *inner.parents) if part.parts)

    def module(self, name: str) -> Path | None:
        """The file or package of this top-level name."""
        for folder in self.folders:
            if os.path.isfile(file := folder / f"{name}.py"):  # noqa: PTH113 - never raises
                return file
            if os.path.isdir(folder / name) and any((folder / name).glob("*.py")):  # noqa: PTH112 - never raises
                return folder / name
        return None

    def unlisted(self, sources: Iterable[str], listed: Collection[str]) -> list[Path]:
        """The study's files that these texts seem to import, other than the top-level names in `listed`."""
        installed = [entry for entry in sys.path if not self.holds(Path(entry))]
        return [
            path
            for name in _unlisted_import_names(sources, listed)
            if (path := self.module(name)) and not PathFinder.find_spec(name, installed)
        ]

    def on_python_path(self, sources: Iterable[str], listed: Collection[str]) -> Iterator[Path]:
        """What these texts seem to import from other folders of the user's PYTHONPATH, installed packages aside."""
        entries = map(Path, filter(None, user_environment().get("PYTHONPATH", "").split(os.pathsep)))
        other_folders = [str(entry) for entry in entries if not (self.holds(entry) or _is_installation(entry))]
        for name in _unlisted_import_names(sources, listed):
            if spec := PathFinder.find_spec(name, other_folders):
                yield Path(next(iter(spec.submodule_search_locations or ()), spec.origin or name))

    def in_the_run(self, entry: str, scratch: Path) -> str:
        """An entry of PYTHONPATH that leads into the study leads to the run's own copies of the listed files instead."""
        folder = self._folder_of(Path(entry))
        if folder is None or not self.holds(Path(entry)):
            return entry
        return str(scratch.resolve() / Path(entry).resolve().relative_to(folder))

    def _folder_of(self, path: Path) -> Path | None:
        resolved = path.resolve()
        return next((folder for folder in self.folders if resolved.is_relative_to(folder)), None)


def listed_modules(listed: Sequence[Path], home: Path, source: str) -> dict[str, bytes]:
    """The listed Python files that `source` may come to import, by their dotted names.

    As for a deck, each has its name from the folder `home`, and its bare one. A package is `name.__init__`.
    """
    files: dict[str, Path] = {}
    for path in listed:
        for file in input_entries(path):
            if file.suffix == ".py" and file.is_file() and not file.with_suffix(".py.j2").exists():
                if file.is_relative_to(home):
                    files[_dotted(file.relative_to(home))] = file
                files.setdefault(_dotted(file.relative_to(path.parent)), file)
    modules: dict[str, bytes] = {}
    wanted = imported_names(source)
    while names := [name for name in files if name.partition(".")[0] in wanted and name not in modules]:
        for name in names:
            modules[name] = read_bytes(files[name], limit_mb=MAX_FILES_MB)
            wanted |= imported_names(modules[name].decode(errors="replace"))
    return modules


def _dotted(file: Path) -> str:
    return ".".join(file.with_suffix("").parts)


def _unlisted_import_names(sources: Iterable[str], listed: Collection[str]) -> list[str]:
    names = {name for source in sources for name in imported_names(source)}
    return sorted(names - {*listed, *sys.stdlib_module_names, "firefrag", ""})


def _is_installation(folder: Path) -> bool:
    if folder.name in ("site-packages", "dist-packages") or folder == Path(sys.base_prefix).resolve():
        return True
    try:
        return any(entry.name.endswith((".dist-info", *EXTENSION_SUFFIXES)) for entry in folder.iterdir())
    except OSError:
        return False
