"""The pools on which a driver can run its tasks."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeAlias

from firefrag.errors import InputError
from firefrag.pools.profile import QUEUES, Profile, load_profile
from firefrag.pools.scheduler import dashboard_link, quiet_dask, require_dashboard, start_scheduler
from firefrag.pools.workers import Workers

if TYPE_CHECKING:
    from distributed import Client

MAX_LOCAL_WORKERS = 1024

# A profile, a scheduler's address, or a client.
Cluster: TypeAlias = "Profile | str | Client | None"


class Pool(Protocol):
    @property
    def client(self) -> "Client": ...

    @property
    def notice(self) -> str:
        """What the user should know of the pool's state, if anything."""
        ...

    @property
    def dashboard_link(self) -> str | None:
        """The address of Dask's dashboard, if one was asked for."""
        ...

    @property
    def can_queue(self) -> bool:
        """Whether tasks beyond those that can run at once would wait their turn."""
        ...

    def tend(self, tasks_left: int) -> int:
        """Keep the workers alive, and return how many tasks can run at once. Called about once a second."""
        ...


@dataclass
class GivenPool:
    """A cluster that someone else starts and stops. Each of its threads stands for a core."""

    client: "Client"
    run_cores: int = 1
    notice: str = ""
    dashboard_link: str | None = None

    def tend(self, tasks_left: int) -> int:
        slots = sum(self.client.nthreads().values())
        self.notice = "" if slots else "The scheduler has no worker yet."
        return max(slots // self.run_cores, 1) if slots else 0

    @property
    def can_queue(self) -> bool:
        return self.run_cores == 1


class LocalPool:
    """A scheduler in this process and single-threaded worker processes, all on loopback."""

    can_queue = True

    def __init__(
        self,
        cores: int,
        run_cores: int,
        tasks: int,
        scratch: str | None,
        stack: ExitStack,
        dashboard: int | None = None,
    ) -> None:
        too_few = f"solver.cores is {run_cores}, but the campaign has only {cores}. One run goes at a time."
        self.notice = too_few if run_cores > cores else ""
        workers = min(max(cores // run_cores, 1), tasks)
        self._workers = stack.enter_context(closing(Workers(workers, scratch)))
        scheduler, self.client = start_scheduler(stack, dashboard=dashboard)
        self.dashboard_link = None if dashboard is None else dashboard_link(scheduler)
        # Workers go first: a graceful close would wait for their solvers.
        stack.callback(self._workers.close)
        self._workers.connect({"address": scheduler.address, "host": "127.0.0.1"})

    def tend(self, tasks_left: int) -> int:
        self._workers.tend()
        return len(self._workers)


def available_cores() -> int:
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


def resolve(cluster: "str | PathLike[str] | Cluster") -> Cluster:
    """Load the profile that a name or a file stands for. Any other kind of cluster is returned as it is."""
    if isinstance(cluster, PathLike) or (isinstance(cluster, str) and not cluster.startswith(("tcp://", "tls://"))):
        return load_profile(cluster)
    return cluster


def check_dashboard(cluster: Cluster, port: int | None) -> None:
    """Refuse a dashboard that `open_pool` could not serve for this resolved cluster."""
    if port is None:
        return
    if cluster is not None and not (isinstance(cluster, Profile) and cluster.scheduler != "mpi"):
        raise InputError(
            "The dashboard is for local workers and queues. Leave out --dashboard: MPI has none, and a running Dask "
            "cluster has its own."
        )
    require_dashboard(port)


@contextmanager
def open_pool(
    cluster: Cluster,
    workers: int | None,
    tasks: int,
    campaign: Path = Path(),
    longest_run: float = 0.0,
    run_cores: int = 1,
    dashboard: int | None = None,
) -> Iterator[Pool]:
    """Start the workers of a cluster, or connect to them, for as long as the context lasts.

    `workers` counts cores: a run of several `run_cores` takes the place of as many workers.

    `dashboard` is the port on 127.0.0.1 of Dask's dashboard: 0 for any, and None for no dashboard.
    """
    cluster = resolve(Profile(scheduler="local") if cluster is None else cluster)
    check_dashboard(cluster, dashboard)
    with ExitStack() as stack:
        if isinstance(cluster, Profile) and cluster.scheduler in QUEUES:
            from firefrag.pools.jobs import JobPool

            yield JobPool(cluster, campaign, longest_run, workers, stack, run_cores=run_cores, dashboard=dashboard)
        elif isinstance(cluster, Profile):
            cores = workers or cluster.cores or available_cores()
            yield LocalPool(
                cores=cores, run_cores=run_cores, tasks=tasks, scratch=cluster.scratch, stack=stack, dashboard=dashboard
            )
        elif isinstance(cluster, str):
            from distributed import Client

            stack.enter_context(quiet_dask())
            try:
                client = stack.enter_context(Client(cluster, timeout=10, set_as_default=False))
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {cluster}. Check the address, and that it runs."
                ) from error
            yield GivenPool(client, run_cores)
        else:
            assert cluster is not None
            yield GivenPool(cluster, run_cores)
