"""The imports of a user's function: listed files from the text that travels with it, and no other file of the study."""

import builtins
import importlib
import importlib.util
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from firefrag.campaign.keys import digest

from .neighbours import Neighbourhood, UnlistedImport, how_to_list


class Importer:
    """Imports the listed files into a table of modules of its own.

    Python's own table of modules would go on serving a file after an edit, and to other studies too.

    `sources` are the listed files, by their dotted names.
    """

    def __init__(self, sources: Mapping[str, bytes], neighbourhood: Neighbourhood) -> None:
        self._sources = sources
        self._neighbourhood = neighbourhood
        self._loaded: dict[str, ModuleType] = {}
        self._allowed: set[str] = set()
        self._builtins = {**vars(builtins), "__import__": self._import}
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(__getattr__=partial(getattr, importlib), import_module=self._import_module)

    def new_module(self, source: str | bytes) -> ModuleType:
        """An empty module, whose code will import through this importer."""
        module = ModuleType(f"firefrag_user_{digest([source, self._sources])}")
        vars(module)["__builtins__"] = self._builtins
        sys.modules[module.__name__] = module  # dataclasses look their module up
        return module

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        name = importlib.util.resolve_name("." * level + name, (globals or {}).get("__package__"))
        top = name.partition(".")[0]
        module = self._import_module(name)
        if self._is_listed(top):
            for member in fromlist or ():
                if member != "*" and not hasattr(module, member):
                    self._import_module(f"{name}.{member}")
            return module if fromlist else self._loaded[top]
        module = builtins.__import__(name, fromlist=fromlist or ())
        for member in fromlist or ():
            self._refuse_a_neighbour(f"{name}.{member}")
        return self._importlib if module is importlib else module

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        name = importlib.util.resolve_name(name, package)
        top = name.partition(".")[0]
        try:
            module = self._load(name) if self._is_listed(top) else importlib.import_module(name)
        except ModuleNotFoundError as error:
            if error.name and (path := self._neighbourhood.module(error.name.replace(".", "/"))):
                raise UnlistedImport(how_to_list(path)) from None
            raise
        if not self._is_listed(top):
            self._refuse_a_neighbour(name)
        return module

    def _is_listed(self, name: str) -> bool:
        return any(f"{listed}.".startswith(f"{name}.") for listed in self._sources)

    def _load(self, name: str) -> ModuleType:
        if name in self._loaded:
            return self._loaded[name]
        if not self._is_listed(name):
            raise ModuleNotFoundError(f"No module named '{name}'", name=name)
        parent, _, last = name.rpartition(".")
        if parent and parent not in self._loaded:
            self._load(parent)
            return self._load(name)
        file = name if name in self._sources else f"{name}.__init__"
        source = self._sources.get(file, b"")
        module = self.new_module(name.encode() + source)
        self._loaded[name] = module
        module.__package__ = parent if name in self._sources else name
        try:
            exec(compile(source, f"{file.replace('.', '/')}.py", "exec"), vars(module))
        except BaseException:
            del self._loaded[name]
            raise
        if parent:
            setattr(self._loaded[parent], last, module)
        return module

    def _refuse_a_neighbour(self, name: str) -> None:
        if name in self._allowed or name.partition(".")[0] == "firefrag":
            return
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and self._neighbourhood.holds(Path(file)):
            raise UnlistedImport(how_to_list(Path(file)))
        self._allowed.add(name)
