"""Workflows and adapters, bundled or a third party's, found through entry points."""

import tomllib
from importlib.metadata import EntryPoint, entry_points
from importlib.resources import files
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
    package = (
        _entry("studies", name).module
        if name in names("studies")
        else _entry("workflows", name).module.rpartition(".")[0]
    )
    try:
        return Path(str(files(package))) / "study.toml"
    except Exception as error:
        raise InputError(f'The workflow "{name}" has no bundled study ({error!r}).') from error


def bundled_title(name: str) -> str:
    """The title of a workflow's bundled study."""
    try:
        return str(tomllib.loads(bundled_study(name).read_text(encoding="utf-8")).get("title", ""))
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise InputError(f'The workflow "{name}" has no readable bundled study ({error}).') from error


def _entry(kind: Kind, name: str) -> EntryPoint:
    entries = entry_points(group=f"firefrag.{kind}")
    if name not in entries.names:
        raise InputError(f'Unknown {_NOUNS[kind]} "{name}". {did_you_mean(name, names(kind))}')
    return entries[name]
