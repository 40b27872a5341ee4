"""Where tasks run: workers on this machine, or a Dask cluster that exists already."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from firefrag.campaign.process import ONE_THREAD
from firefrag.errors import CampaignError, InputError

if TYPE_CHECKING:
    from distributed import Client

MAX_LOCAL_WORKERS = 1024


class Pool(Protocol):
    @property
    def client(self) -> "Client": ...

    def tend(self, tasks_left: int) -> int:
        """Keep the workers alive, and return how many tasks can run at once. Called about once a second."""
        ...


@dataclass
class GivenPool:
    """A cluster that someone else starts and stops."""

    client: "Client"

    def tend(self, tasks_left: int) -> int:
        return sum(self.client.nthreads().values())


class LocalPool:
    """A scheduler in this process and single-threaded worker processes, all on loopback."""

    def __init__(self, workers: int, stack: ExitStack) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="firefrag-"))
        stack.callback(shutil.rmtree, self._scratch, ignore_errors=True)
        self._started = self._failed_starts = 0
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        stack.callback(self._stop_workers)
        for _ in range(workers):
            self._start_worker()

        import dask
        from distributed import Client, LocalCluster

        stack.enter_context(quiet_dask())
        stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        cluster = LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            protocol="tcp://",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=False,
        )
        self._address = stack.enter_context(cluster).scheduler_address
        self.client = stack.enter_context(Client(cluster, set_as_default=False))
        # Workers go first: a graceful close would wait for their solvers.
        stack.callback(self._stop_workers)
        for process in self._processes.values():
            self._connect(process)

    def tend(self, tasks_left: int) -> int:
        for name, process in list(self._processes.items()):
            if process.poll() is None:
                continue
            _end(self._processes.pop(name))
            shutil.rmtree(self._scratch / name, ignore_errors=True)
            log = (self._scratch / f"{name}.log").read_text(errors="replace")
            self._failed_starts = 0 if "Registered to" in log else self._failed_starts + (process.returncode > 0)
            if self._failed_starts >= 3:
                raise CampaignError("Workers fail to start. The last one wrote:\n" + "\n".join(log.splitlines()[-8:]))
            self._connect(self._start_worker())
        return len(self._processes)

    def _start_worker(self) -> subprocess.Popen[bytes]:
        self._started += 1
        folder = self._scratch / f"worker-{self._started}"
        folder.mkdir(parents=True)
        # The worker must find whatever this process can import, a user's own workflow included.
        env = {**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(path or "." for path in sys.path)}
        with folder.with_suffix(".log").open("wb") as log:
            self._processes[folder.name] = process = subprocess.Popen(
                [sys.executable, "-P", "-m", "firefrag.campaign.worker", str(folder)],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=env,
                bufsize=0,
                start_new_session=True,  # Ctrl-C is for the driver alone
            )
        return process

    def _connect(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin is not None
        with suppress(OSError):  # `tend` finds out why it has ended
            process.stdin.write(f"{self._address}\n".encode())

    def _stop_workers(self) -> None:
        while self._processes:
            _end(self._processes.popitem()[1])


def _end(process: subprocess.Popen[bytes]) -> None:
    with process:
        process.kill()


def available_cores() -> int:
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Dask logs every lost worker with a traceback. The driver reports what matters of that itself."""
    loggers = [
        logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application", "asyncio")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def check_cluster(cluster: "str | Client | None") -> None:
    if isinstance(cluster, str) and cluster != "local" and not cluster.startswith(("tcp://", "tls://")):
        raise InputError(f'Unknown cluster "{cluster}". Give "local", or a scheduler\'s address as tcp://HOST:PORT.')


@contextmanager
def open_pool(cluster: "str | Client | None", workers: int | None, tasks: int) -> Iterator[Pool]:
    with ExitStack() as stack:
        if cluster is None or cluster == "local":
            yield LocalPool(min(workers or available_cores(), tasks), stack)
        elif isinstance(cluster, str):
            from distributed import Client

            stack.enter_context(quiet_dask())
            try:
                client = stack.enter_context(Client(cluster, timeout=10, set_as_default=False))
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {cluster}. Check the address, and that it runs."
                ) from error
            yield GivenPool(client)
        else:
            yield GivenPool(cluster)
