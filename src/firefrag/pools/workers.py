"""The worker processes of one machine, each with a scratch folder of its own. One that dies is replaced."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from firefrag.campaign.environment import worker_environment
from firefrag.campaign.process import ONE_THREAD, log_tail
from firefrag.errors import CampaignError

_MAX_FAILED_STARTS = 3


def scratch_folder(parent: str | None) -> Path:
    """Make a new folder in `parent`.

    Without a parent, or if it names a variable that this machine lacks, the usual temporary folder is used.
    """
    expanded = os.path.expanduser(os.path.expandvars(parent or "$"))  # noqa: PTH111 - never raises
    try:
        return Path(tempfile.mkdtemp(prefix="firefrag-", dir=None if "$" in expanded else expanded)).resolve()
    except OSError as error:
        raise CampaignError(
            f"Cannot make a scratch folder in {expanded}: {error.strerror}. Mend the profile's scratch."
        ) from None


class Workers:
    """Worker processes that start at once, and do their imports while they wait for `connect`."""

    def __init__(self, count: int, scratch: str | None = None, name: str = "worker") -> None:
        self._scratch = scratch_folder(scratch)
        self._name = name
        self._started = 0
        self._failed_starts = 0
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        for _ in range(count):
            self._start()

    def __len__(self) -> int:
        return len(self._processes)

    def connect(self, settings: Mapping[str, Any]) -> None:
        """Send every worker, present or future, the `settings` that firefrag.execution.worker reads."""
        self._settings = settings
        for process in self._processes.values():
            self._connect(process)

    def tend(self, replace_all: bool = True) -> None:
        """Replace the workers that have ended. Without `replace_all`, those that ended in good order are not replaced."""
        for name, process in list(self._processes.items()):
            if process.poll() is None:
                continue
            _end(self._processes.pop(name))
            shutil.rmtree(self._scratch / name, ignore_errors=True)
            log = self._scratch / f"{name}.log"
            has_served = "Registered to" in log.read_text(errors="replace")
            if has_served:
                self._failed_starts = 0
            elif process.returncode > 0:
                self._failed_starts += 1
            if self._failed_starts >= _MAX_FAILED_STARTS:
                raise CampaignError(f"Workers fail to start. The last one wrote:\n{log_tail(log, 8)}")
            # On Windows the dead worker's guard may still hold it.
            with suppress(OSError):
                log.unlink()
            if replace_all or process.returncode:
                self._connect(self._start())

    def close(self) -> None:
        while self._processes:
            _end(self._processes.popitem()[1])
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _start(self) -> subprocess.Popen[bytes]:
        self._started += 1
        folder = self._scratch / f"{self._name}-{self._started}"
        folder.mkdir(parents=True)
        # The worker must find whatever this process can import, a user's own workflow included.
        env = worker_environment({**ONE_THREAD, "PYTHONPATH": os.pathsep.join(path or "." for path in sys.path)})
        with folder.with_suffix(".log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "firefrag.execution.worker", str(folder)],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=env,
                bufsize=0,
                start_new_session=True,  # Ctrl-C is for the driver alone
            )
            self._processes[folder.name] = process
        return process

    def _connect(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin is not None
        with suppress(OSError):  # `tend` finds out why it has ended
            process.stdin.write(f"{json.dumps(self._settings)}\n".encode())


def _end(process: subprocess.Popen[bytes]) -> None:
    with process:
        process.kill()
