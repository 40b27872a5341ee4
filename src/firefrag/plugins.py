"""Workflows and adapters, bundled or a third party's, found through entry points."""

import tomllib
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from firefrag.errors import InputError, did_you_mean

Kind = Literal["workflows", "adapters", "studies"]
_NOUNS = {"workflows": "workflow", "adapters": "back end", "studies": "study"}


def names(kind: Kind) -> list[str]:
    """What is installed, without importing any of it."""
    return sorted(entry_points(group=f"firefrag.{kind}").names)


def load(kind: Kind, name: str) -> Any:
    """The class that is registered under this name."""
    entry = _entry(kind, name)
    try:
        return entry.load()
    except Exception as error:
        raise InputError(f'The {_NOUNS[kind]} "{name}" cannot be loaded ({error!r}). Reinstall its package.') from error


def study_names() -> list[str]:
    return sorted({*names("workflows"), *names("studies")})


def bundled_study(name: str) -> Path:
    """The study.toml that lies beside a workflow's module, or in a package that is registered as a study."""
    if name not in study_names():
        raise InputError(f'Unknown study "{name}". {did_you_mean(name, study_names())}')
    is_study = name in names("studies")
    module = _entry("studies" if is_study else "workflows", name).module
    try:
        paths = [folder / "study.toml" for folder in _folders(module if is_study else module.rsplit(".", 1)[0])]
        return next((path for path in paths if path.exists()), paths[0])
    except Exception as error:
        raise InputError(f'The workflow "{name}" has no bundled study ({error!r}).') from error


def bundled_title(name: str) -> str:
    """The title of a workflow's bundled study."""
    try:
        return str(tomllib.loads(bundled_study(name).read_text(encoding="utf-8")).get("title", ""))
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise InputError(f'The workflow "{name}" has no readable bundled study ({error}).') from error


def _folders(module: str) -> list[Path]:
    """Where a module or package lies. A package without __init__.py can have several folders."""
    spec = find_spec(module)
    if spec is None:
        raise ModuleNotFoundError(module)
    return [Path(folder) for folder in spec.submodule_search_locations or []] or [Path(spec.origin or "").parent]


def _entry(kind: Kind, name: str) -> EntryPoint:
    entries = entry_points(group=f"firefrag.{kind}")
    if name not in entries.names:
        raise InputError(f'Unknown {_NOUNS[kind]} "{name}". {did_you_mean(name, names(kind))}')
    return entries[name]
