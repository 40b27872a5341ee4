"""A second lock, for file systems whose own locks do not reach from one host to another. It compares no clocks."""

import json
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from firefrag.store.files import remove, retry_while_shared

BEAT_SECONDS = 5.0
_MISSED_BEATS = 8


class Held(Exception):
    """Another driver holds the lease. The message is the name of its host."""


@contextmanager
def lease(path: Path, locked_here: bool) -> Iterator[None]:
    """Hold a lease on a file, by rewriting it every few seconds.

    `locked_here` says that the system's lock is ours, in which case no other holder on this host is alive.
    """
    own = {"host": socket.gethostname(), "run": uuid.uuid4().hex}
    if (seen := _read(path)) is not None:
        if not (locked_here and _host(seen) in (own["host"], "")):
            _wait_for_lapse(path, seen)
        remove(path)
    try:
        with retry_while_shared(lambda: path.open("x")) as file:  # atomic on NFS and Lustre
            json.dump(own, file)
    except FileExistsError:
        raise Held(_host(_read(path) or "")) from None
    stop = threading.Event()

    def beat() -> None:
        for number in count():
            if stop.wait(BEAT_SECONDS):
                return
            with suppress(OSError), path.open("r+") as file:
                if own["run"] in file.read():
                    file.seek(0)
                    json.dump({**own, "beat": number}, file)

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        with suppress(PermissionError):  # a lease that stays behind lapses by itself
            if own["run"] in (_read(path) or ""):
                remove(path)


def is_fresh(path: Path, elsewhere: bool) -> bool:
    """Whether the lease was renewed lately. This quick answer, for `status`, does trust the clocks.

    With `elsewhere`, only a lease of another host counts.
    """
    with suppress(OSError):
        fresh = time.time() - path.stat().st_mtime < 3 * _MISSED_BEATS * BEAT_SECONDS
        return fresh and not (elsewhere and _host(_read(path) or "") in (socket.gethostname(), ""))
    return False


def _wait_for_lapse(path: Path, seen: str) -> None:
    """Wait until the lease is released or has missed its beats. Raise Held if it changes from the text `seen`."""
    for _ in range(4 * _MISSED_BEATS):
        time.sleep(BEAT_SECONDS / 4)
        if (now := _read(path)) is None:
            return
        if now != seen:
            raise Held(_host(seen))


def _read(path: Path) -> str | None:
    """Return the lease's text, or None if there is none. Opening it anew each time makes NFS fetch it."""
    try:
        return retry_while_shared(path.read_bytes).decode(errors="replace")
    except FileNotFoundError:
        return None


def _host(text: str) -> str:
    with suppress(ValueError, KeyError, TypeError):
        return str(json.loads(text)["host"])
    return ""
