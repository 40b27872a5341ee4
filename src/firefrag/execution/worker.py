"""A Dask worker: `python -m firefrag.execution.worker SCRATCH`.

It reads one line of JSON from standard input, with these keys:

- `address`: the scheduler's address.
- `host` (optional): the address on which the worker listens.
- `keys` (in a job): the file of its TLS keys.
- `connect` (in a job): how long it waits for the scheduler, in s.
- `drain` (in a job): the moment of the monotonic clock from which it takes no more work.

It ends when that pipe closes, and so with its parent, even a killed one. Unlike multiprocessing, this never imports the
user's script, which therefore needs no `__main__` guard.
"""

import asyncio
import json
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from importlib import import_module
from io import TextIOWrapper
from pathlib import Path
from typing import TYPE_CHECKING

from firefrag.campaign.guard import wait_for_end_of_input

if TYPE_CHECKING:
    from distributed import Worker


def _end_with_parent(scratch: Path) -> None:
    wait_for_end_of_input()
    if sys.platform == "win32":
        _release_files()
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError):
        scratch.with_suffix(".log").unlink()
        scratch.parent.rmdir()
    os._exit(0)


def _release_files() -> None:
    """Windows deletes neither the folder of a running solver nor the log that this process writes."""
    from firefrag.campaign.process import stop_programs

    stop_programs()
    null_device = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(null_device, stream)


async def _drain(worker: "Worker", moment: float) -> None:
    """Begin nothing more, finish what runs, hand over its result, and leave. Dask's own lifetime would cut the run short."""
    from distributed.core import Status

    await asyncio.sleep(moment - time.monotonic())
    worker.status = Status.paused
    while worker.state.executing_count or worker.data:
        await asyncio.sleep(0.1)
    await worker.close_gracefully()


async def _serve(scratch: Path) -> None:
    import dask
    from distributed import Worker

    from firefrag.pools.keys import read_keys

    # This slow import overlaps with the driver's start of the scheduler.
    import_module("firefrag.execution.tasks")
    line = sys.stdin.readline()
    parent_watch = threading.Thread(target=_end_with_parent, args=(scratch,), daemon=True)
    parent_watch.start()
    if not line:
        # The parent has gone. Wait for the watching thread to clean up and end this process.
        await asyncio.Future()
    settings = json.loads(line)
    dask.config.set({"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"})
    async with Worker(
        settings["address"],
        name=scratch.name,
        nthreads=1,
        host=settings.get("host"),
        security=read_keys(settings.get("keys")),
        death_timeout=settings.get("connect"),
        dashboard=False,
        dashboard_address="127.0.0.1:0",
        memory_limit=0,
        local_directory=str(scratch),
    ) as worker:
        draining = asyncio.create_task(_drain(worker, settings.get("drain", time.monotonic() + 1e9)))
        await worker.finished()
        draining.cancel()
        if sys.platform == "win32":  # a killed driver's connection is seen to close before its pipe is
            parent_watch.join(timeout=3)
        # A solver may still run in its thread. Its guard ends it with this process.
        os._exit(0)


if __name__ == "__main__":
    if sys.platform == "win32":  # a console's Ctrl-C reaches all its processes, and is for the driver alone
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    if isinstance(sys.stdout, TextIOWrapper):  # a user's function may print what the local code page lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    tempfile.tempdir = sys.argv[1]
    asyncio.run(_serve(Path(sys.argv[1])))
