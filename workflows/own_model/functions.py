"""A user's Python function. It travels as source, so workers need no file and its content is in the keys."""

import inspect
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from firefrag.campaign.stages import NOT_KEYED
from firefrag.decoding import decode, read_bytes
from firefrag.errors import InputError, did_you_mean

from .importer import Importer
from .neighbours import Neighbourhood, UnlistedImport, listed_modules
from .study import OwnStudy


@dataclass(frozen=True)
class UserFunction:
    """A function of the user's, with the source of its file.

    `modules` are the listed files that it imports. The model that holds the function has them in its key.
    """

    source: str
    name: str
    path: str = field(metadata=NOT_KEYED)
    modules: Mapping[str, bytes] = field(metadata=NOT_KEYED)
    neighbourhood: Neighbourhood = field(metadata=NOT_KEYED)

    @classmethod
    def read(cls, reference: str, known: Iterable[str], study: OwnStudy) -> "UserFunction":
        """Load the function that `reference` names as "file.py:name". Refuse it if it needs an input not in `known`."""
        path, _, name = reference.rpartition(":")
        source = decode(read_bytes(Path(path), limit_mb=5), Path(path)).content
        modules = listed_modules([Path(file) for file in study.model.files], Path(path).parent, source)
        function = cls(source=source, name=name, path=path, modules=modules, neighbourhood=Neighbourhood.of(study))
        known = list(known)
        for parameter in inspect.signature(function._callable).parameters.values():
            if (
                parameter.name not in known
                and parameter.default is parameter.empty
                and parameter.kind != parameter.VAR_KEYWORD
            ):
                raise InputError(
                    f'{path}: {name}() takes "{parameter.name}", which is no input. {did_you_mean(parameter.name, known)}'
                )
        return function

    def __call__(self, inputs: Mapping[str, Any]) -> Any:
        return self._callable(**{name: inputs[name] for name in self.takes(inputs)})

    def takes(self, names: Iterable[str]) -> list[str]:
        parameters = inspect.signature(self._callable).parameters
        takes_all = any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values())
        return [name for name in names if takes_all or name in parameters]

    def sources(self) -> list[str]:
        return [self.source, *(content.decode(errors="replace") for content in self.modules.values())]

    def module_names(self) -> set[str]:
        return {name.partition(".")[0] for name in self.modules}

    def unlisted(self) -> list[Path]:
        """The study's files that the function seems to import, but model.files lacks."""
        return self.neighbourhood.unlisted(self.sources(), self.module_names())

    def explain(self, error: BaseException) -> str:
        return _explain(self.path, error)

    @property
    def _callable(self) -> Callable[..., Any]:
        module = _load_module(self.source, self.path, tuple(self.modules.items()), self.neighbourhood)
        functions: dict[str, Callable[..., Any]] = {
            name: value for name, value in vars(module).items() if callable(value)
        }
        if self.name not in functions:
            raise InputError(f'{self.path} has no function "{self.name}". {did_you_mean(self.name, functions)}')
        return functions[self.name]


@lru_cache(maxsize=32)
def _load_module(
    source: str, path: str, modules: tuple[tuple[str, bytes], ...], neighbourhood: Neighbourhood
) -> ModuleType:
    module = Importer(dict(modules), neighbourhood).new_module(source)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(_explain(path, error)) from None
    return module


def _explain(path: str, error: BaseException) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    line = lines[-1] if lines else getattr(error, "lineno", None)
    kind = "" if isinstance(error, UnlistedImport) else f"{type(error).__name__}: "
    place = f"{path}, line {line}" if line else path
    return f"{place}: {kind}{error}"
