"""A damaged state that one solver run hands on to the runs that follow it in a chain.

A run leaves it as a file in its scratch folder. It is stored with that run's result, and unpacked for each follower.
It only saves time: a follower that finds none goes through the earlier events itself.
"""

import io
import zipfile
from pathlib import Path

_STATE_FILE = "damaged_state"


def take_state(scratch: Path) -> bytes:
    """Remove and return the state that an earlier run has handed on. It is empty if there is none."""
    path = scratch / _STATE_FILE
    state = path.read_bytes() if path.exists() else b""
    path.unlink(missing_ok=True)
    return state


def leave_state(state: bytes, scratch: Path) -> None:
    """Leave a state for the runs that follow, unless it is empty."""
    if state:
        (scratch / _STATE_FILE).write_bytes(state)


def archive_state(scratch: Path) -> bytes:
    """Return the state that a run has left as a zip archive, or no bytes if it left none."""
    if not (state := take_state(scratch)):
        return b""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_STATE_FILE), state, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()
