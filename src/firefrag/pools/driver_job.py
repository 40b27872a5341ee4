"""The driver as a job of its own, which submits itself again until the campaign is done."""

import shlex
from collections.abc import Callable, Sequence
from pathlib import Path

from firefrag.errors import InputError
from firefrag.pools.answers import JobId, JobState
from firefrag.pools.jobs import logs_of
from firefrag.pools.profile import Profile, seconds
from firefrag.pools.queue import Queue
from firefrag.store.files import write_atomically
from firefrag.store.folder import Folder

_SCRIPT = "driver.sh"
_ROUNDS = "driver.rounds"
LOG = "driver.log"


def driver_script(
    profile: Profile, campaign: Path, longest_run: float, arguments: Sequence[str], retry_failed: bool = False
) -> str:
    """Return the script of the driver's job, or refuse a wall time too short for a run of `longest_run` seconds.

    `arguments` are those of `firefrag run`. With `retry_failed`, the first job alone adds --retry-failed to them.
    """
    queue = Queue(profile, campaign, of_driver=True)
    driver = profile.driver
    logs = logs_of(campaign)
    profile.working_time(longest_run, of_driver=True)
    launcher = driver.launcher if driver.workers == "mpi" else []
    paths = {"folder": Path.cwd(), "log": campaign.resolve() / LOG, "script": logs / _SCRIPT, "rounds": logs / _ROUNDS}
    return queue.script(
        "driver.sh.j2",
        {
            **{name: shlex.quote(str(path)) for name, path in paths.items()},
            "seconds": round(seconds(driver.wall_time) - profile.margin_s),
            "grace": f"{profile.margin_s / 2:g}",
            "command": shlex.join([*launcher, queue.python, "-P", "-m", "firefrag", "run"]),
            "arguments": shlex.join(arguments),
            "retry_failed": retry_failed,
            "submit": queue.submit_line,
            "patience": round(profile.connect_s),
            "last_try": round(seconds(driver.wall_time) - profile.margin_s / 6),
            "pause": f"{min(profile.poll_s, profile.margin_s / 12):g}",
            "most_rounds": driver.max_rounds,
        },
    )


def submit_driver(profile: Profile, folder: Folder, script: str, tell: Callable[[str], None]) -> JobId:
    """Submit the first job of a chain. `tell` is given a sentence on each earlier one that had to be deleted."""
    queue = Queue(profile, folder.path, of_driver=True)
    logs = logs_of(folder.path)
    queue.require()
    folder.create()
    with folder.driving():
        for job, state in sorted((queue.listing() or {}).items()):
            if state is not JobState.broken:
                raise InputError(f"Job {job} already drives {folder.path}. Wait for it, or cancel it.")
            tell(queue.delete_broken(job))
        logs.mkdir(exist_ok=True)
        (logs / _ROUNDS).unlink(missing_ok=True)
        write_atomically(logs / _SCRIPT, script)
    return queue.submit_patiently(script)
