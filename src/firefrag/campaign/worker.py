"""A local Dask worker: `python -m firefrag.campaign.worker SCRATCH`.

It reads the scheduler's address from standard input, and ends when that pipe closes: so with its driver, even a
killed one. Unlike multiprocessing, this never imports the user's script, which therefore needs no `__main__` guard.
"""

import asyncio
import os
import shutil
import sys
import tempfile
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path


def _end_with_driver(scratch: Path) -> None:
    os.read(0, 1)
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError):
        scratch.with_suffix(".log").unlink()
        scratch.parent.rmdir()
    os._exit(0)


async def _serve(scratch: Path) -> None:
    import dask
    from distributed import Worker

    # While the driver starts the scheduler.
    import_module("firefrag.campaign.tasks")
    address = sys.stdin.readline().strip()
    threading.Thread(target=_end_with_driver, args=(scratch,), daemon=True).start()
    if not address:
        await asyncio.Future()
    dask.config.set({"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"})
    async with Worker(
        address,
        name=scratch.name,
        nthreads=1,
        host="127.0.0.1",
        dashboard=False,
        dashboard_address="127.0.0.1:0",
        memory_limit=0,
        local_directory=str(scratch),
    ) as worker:
        await worker.finished()


if __name__ == "__main__":
    tempfile.tempdir = sys.argv[1]
    asyncio.run(_serve(Path(sys.argv[1])))
