"""A small program that stands between a worker and its solver, so that the solver outlives neither its time nor the worker.

    python guard.py SECONDS LOG PROGRAM [ARGUMENT]...

Its standard input is a pipe from the worker, which closes however the worker ends. It prints how the solver ended, as
JSON. It imports nothing of firefrag, in order to start in milliseconds.
"""

import contextlib
import ctypes
import json
import os
import signal
import subprocess
import sys
import threading

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


def _kill_tree(pid: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
    else:
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _kill_adopted() -> None:
    """Descendants that left the solver's process group have been handed to this process, on Linux."""
    with contextlib.suppress(OSError):
        while children := _children():
            for child in children:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _children() -> list[int]:
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return []
    children = []
    for name in filter(str.isdecimal, os.listdir("/proc")):  # noqa: PTH208
        with contextlib.suppress(OSError), open(f"/proc/{name}/stat", "rb") as stat:  # noqa: PTH123
            if int(stat.read().rpartition(b")")[2].split()[1]) == os.getpid():
                children.append(int(name))
    return children


def main(seconds: float, log_path: str, command: list[str]) -> dict[str, object]:
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)
    with open(log_path, "ab") as log:  # noqa: PTH123
        try:
            solver = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                preexec_fn=(lambda: _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)) if sys.platform == "linux" else None,
            )
        except OSError as error:
            return {"error": error.strerror}
    stopped: list[str] = []

    def stop(reason: str) -> None:
        stopped.append(reason)
        _kill_tree(solver.pid)

    def stop_with_worker() -> None:
        os.read(0, 1)
        stop("abandoned")

    signal.signal(signal.SIGTERM, lambda *_: stop("abandoned"))
    timer = threading.Timer(seconds, stop, ["timed_out"])
    for thread in (timer, threading.Thread(target=stop_with_worker)):
        thread.daemon = True
        thread.start()
    code = solver.wait()
    reason = stopped[0] if stopped else None
    _kill_tree(solver.pid)
    if sys.platform == "linux":
        _kill_adopted()
    return {"code": code, "stopped": reason}


if __name__ == "__main__":
    ending = main(float(sys.argv[1]), sys.argv[2], sys.argv[3:])
    with contextlib.suppress(OSError):
        os.write(1, json.dumps(ending).encode())
    os._exit(0)
