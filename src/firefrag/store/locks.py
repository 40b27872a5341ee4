"""The operating system's lock on a campaign, which goes with its process. `lease` adds one that reaches across hosts."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock


@contextmanager
def system_lock(path: Path, timeout_s: float = 0.5) -> Iterator[bool]:
    """Hold the lock on `path`. Yield True, or False where the file system has no locks.

    It waits up to `timeout_s`, because `status` holds the lock for an instant to see whether it is free.
    """
    if not _has_locks(path):
        yield False
        return
    try:
        with FileLock(path, timeout=timeout_s):
            yield True
    finally:
        # The file marks a folder as a campaign's, and on Windows filelock deletes it.
        with suppress(OSError):
            if not path.exists():
                path.touch()


def _has_locks(path: Path) -> bool:
    """Whether the file system has locks. Lustre may be mounted without them, and NFS may lack its lock server."""
    if sys.platform == "win32":
        return True
    import fcntl

    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
    return True
