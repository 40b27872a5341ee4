"""The user's own environment, which a solver gets in place of that of the worker that starts it."""

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

# Holds what a worker's own settings replaced, as JSON; null stands for a variable that was not set.
_REPLACED_VARIABLE = "FIREFRAG_REPLACED_ENVIRONMENT"
# What Dask's nanny gives its workers where the user has set nothing (distributed.yaml, and nanny.py).
_DASK_DEFAULTS = {"MALLOC_TRIM_THRESHOLD_": "65536", "PYTHONHASHSEED": "6640"}
_DASK_OWN = ("DASK_PARENT", "DASK_INTERNAL_INHERIT_CONFIG")
_RANK_NUMBERS = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK")
# With these, a solver that uses MPI would take itself for the worker's rank. The user's own MPI settings stay.
_RANK_VARIABLES = re.compile(
    r"PMI_|PMIX_(?!MCA_|INSTALL_PREFIX)|HYDI_|MPI_LOCAL(NRANKS|RANKID)"
    r"|OMPI_(COMM_WORLD_|UNIVERSE_SIZE|APP_CTX_|NUM_APP_CTX|FIRST_RANKS|ARGV|COMMAND|FILE_LOCATION)"
    r"|OMPI_MCA_(ess|pmix$|initial_wdir|shmem_RUNTIME)"
    r"|OMPI_MCA_orte_(ess_|app_num|launch$|num_|hnp_uri|local_daemon_uri|precondition|\w+_session_dir|bound_at)"
)

_redirect: ContextVar[Callable[[str], str] | None] = ContextVar("redirect", default=None)


def worker_environment(settings: Mapping[str, str]) -> dict[str, str]:
    """The environment of a new worker: this one with its `settings`, and a note from which they can be undone."""
    replaced = {name: os.environ.get(name) for name in settings} | json.loads(os.environ.get(_REPLACED_VARIABLE, "{}"))
    return {**os.environ, **settings, _REPLACED_VARIABLE: json.dumps(replaced)}


def user_environment() -> dict[str, str]:
    """This process's environment, without what firefrag, Dask or an MPI launcher set for a worker."""
    environment = dict(os.environ)
    for name, value in json.loads(environment.pop(_REPLACED_VARIABLE, "{}")).items():
        if value is None:
            environment.pop(name, None)
        else:
            environment[name] = value
    is_rank = any(name in environment for name in _RANK_NUMBERS)
    environment = {
        name: value
        for name, value in environment.items()
        if not (name in _DASK_OWN or _DASK_DEFAULTS.get(name) == value or (is_rank and _RANK_VARIABLES.match(name)))
    }
    if environment.get("PYTHONPATH"):
        # A solver runs in another folder, where a relative entry would mean something else.
        entries = _absolute_entries(environment["PYTHONPATH"])
        if redirect := _redirect.get():
            entries = [redirect(entry) for entry in entries]
        environment["PYTHONPATH"] = os.pathsep.join(entries)
    return environment


@contextmanager
def redirecting_python_path(redirect: Callable[[str], str]) -> Iterator[None]:
    """Solvers that this thread starts get `redirect(entry)` for each entry of the user's PYTHONPATH."""
    token = _redirect.set(redirect)
    try:
        yield
    finally:
        _redirect.reset(token)


def _absolute_entries(search_path: str) -> list[str]:
    return [os.path.abspath(entry) for entry in search_path.split(os.pathsep)]  # noqa: PTH100 - links stay links
