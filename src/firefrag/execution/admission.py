"""A task as it travels: a worker opens it only once it has shown that it has the driver's firefrag and solver."""

import hashlib
import pickle
import socket
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import firefrag
from firefrag.errors import CampaignError
from firefrag.structure.adapter import Adapter

_PACKAGES = ("firefrag", "firefrag.adapters", "firefrag.workflows")
_checked_tokens: set[str] = set()


@dataclass(frozen=True)
class RequiredSolver:
    """The solver that the driver has, and that each worker must match.

    `token` is new for each run of a campaign, so that a worker which outlives one run is checked again in the next.
    """

    name: str
    version: str
    adapter: Adapter
    token: str


@cache
def build() -> str:
    """The version, and a digest of the source: installations from a repository share one version."""
    sources = set()
    for part in _PACKAGES:
        spec = find_spec(part)
        if spec is None:
            continue
        for folder in spec.submodule_search_locations or ():
            for path in Path(folder).rglob("*.py"):
                if path.name != "__init__.py":
                    # A checkout on Windows has other line endings.
                    sources.add(hashlib.sha256(path.read_bytes().replace(b"\r", b"")).digest())
    digest = hashlib.sha256(b"".join(sorted(sources))).hexdigest()
    return f"{firefrag.__version__} (source {digest[:8]})"


def version_checked_task(
    function: Callable[[Any], Any], argument: Any, solver: RequiredSolver | None
) -> Callable[[], Any]:
    """Wrap `function(argument)` in a closure that first compares the worker's firefrag with the driver's.

    Where they differ, the closure returns a message in place of the result. It holds only plain data, which any worker
    can load: Dask would walk and tokenize an ordinary argument, and a scheduler would need firefrag to read it.
    """
    from distributed.protocol.pickle import dumps

    payload = dumps((function, argument, solver))
    expected = build()

    def work() -> Any:
        import socket

        try:
            from firefrag.execution import admission

            found = admission.build()
        except ImportError as error:
            found = f"that is older, or missing ({error})"
        if found != expected:
            return f"A worker on {socket.gethostname()} has a firefrag {found}, and the driver {expected}."
        return admission.perform(payload)

    return work


def perform(payload: bytes) -> Any:
    """Unpickle a task and run it, unless this worker's solver differs from the driver's."""
    function, argument, solver = pickle.loads(payload)
    if solver and solver.token not in _checked_tokens:
        found = solver.adapter.availability()
        if found.version != solver.version:
            state = f"version {found.version}" if found.version else f"none ({found.problem})"
            raise CampaignError(
                f"The driver has {solver.name} {solver.version}, and a worker on {socket.gethostname()} has {state}. "
                "It was given no work. Install the same one there, and run again."
            )
        _checked_tokens.add(solver.token)
    return function(argument)
