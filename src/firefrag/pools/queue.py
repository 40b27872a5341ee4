"""A batch system: the directives of its jobs, which dask-jobqueue writes, and its commands."""

import getpass
import hashlib
import re
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any

from firefrag.errors import CampaignError, InputError
from firefrag.pools.profile import Profile, seconds
from firefrag.templating import Templates

_LISTINGS = {
    "slurm": ["squeue", "--noheader", "--format=%i %j %t", "--user={user}", "--name={name}"],
    "pbs": ["qstat", "-u", "{user}"],
    "lsf": ["bjobs", "-noheader", "-o", "jobid job_name stat"],
    "sge": ["qstat", "-u", "{user}"],
}
# A job's own script opens its log, as no directive can hold every path.
_NO_OUTPUT = {
    "slurm": ["-o /dev/null"],
    "pbs": ["-j oe", "-o /dev/null"],
    "lsf": ["-o /dev/null"],
    "sge": ["-o /dev/null"],
}
_RUNNING, _ENDED = {"R", "r", "Rr", "RUN"}, {"C", "E", "F", "CG", "DONE", "EXIT", "dr", "Eqw"}


class Queue:
    """The jobs of one campaign's folder, known by a name that is short enough for every listing."""

    def __init__(self, profile: Profile, campaign: Path, of_driver: bool = False) -> None:
        self.profile, self._of_driver = profile, of_driver
        self.name = ("fd" if of_driver else "ff") + hashlib.sha256(bytes(campaign.resolve())).hexdigest()[:8]

    @property
    def python(self) -> str:
        return self.profile.python or sys.executable

    @property
    def submit_command(self) -> str:
        return str(self._job.submit_command)

    def script(self, template: str, fields: Mapping[str, Any]) -> str:
        templates = Templates.read([Path(str(files("firefrag.cluster"))) / template])
        return templates.render(
            template, {"header": self._job.job_header.strip(), "prologue": self.profile.prologue, **fields}
        )

    def require(self) -> None:
        if not shutil.which(self.submit_command):
            raise InputError(
                f"{self.submit_command} is not found, so no job can be submitted from this machine. Run firefrag on the "
                "cluster's login node; --dry-run prints the job script anywhere."
            )

    def submit(self, script: str) -> str:
        answer = _call([self.submit_command], script)
        # Sites add notices, with numbers of their own, before the answer.
        found = re.findall(r"(?:^|[Jj]ob <?)(\d+)\b", answer.stdout, re.MULTILINE)
        if answer.returncode or not found:
            raise CampaignError(
                f"{self.submit_command} refused the job: {(answer.stderr or answer.stdout).strip()[-600:]}"
            )
        return str(found[-1])

    def cancel(self, jobs: Sequence[str]) -> None:
        if jobs:
            _call([*shlex.split(self._job.cancel_command), *jobs])

    def listing(self) -> dict[str, bool] | None:
        """Whether each job runs, or waits. None if the queue does not answer."""
        answer = _call(
            [word.format(user=getpass.getuser(), name=self.name) for word in _LISTINGS[self.profile.scheduler]]
        )
        if answer.returncode and "No unfinished job" not in answer.stderr:
            return None
        return read_listing(answer.stdout, self.name)

    @cached_property
    def _job(self) -> Any:
        on_interrupt = signal.getsignal(signal.SIGINT)
        try:
            from dask_jobqueue import lsf, pbs, sge, slurm
        except ImportError:
            raise InputError(
                'Queues need dask-jobqueue: `pip install ".[cluster]"` in firefrag\'s source folder.'
            ) from None
        # That import makes Ctrl-C an exit with success.
        if signal.getsignal(signal.SIGINT) is not on_interrupt:
            signal.signal(signal.SIGINT, on_interrupt)
        p, own = self.profile, self.profile.driver
        cores, memory, wall, queue, directives = p.cores, p.memory_gb, p.wall_time, p.queue, p.directives
        if self._of_driver:
            cores, memory = (2, 8.0) if own.workers == "jobs" else (cores, memory)
            cores, memory, wall, queue = own.cores or cores, own.memory_gb or memory, own.wall_time, own.queue or queue
            directives = directives if own.directives is None else own.directives
        minutes, second = divmod(seconds(wall or "0"), 60)
        clock, extra = f"{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}", [*_NO_OUTPUT[p.scheduler], *directives]
        shared: dict[str, Any] = {
            "job_name": self.name,
            "cores": cores,
            "memory": f"{memory}GiB",
            "queue": queue,
            "walltime": clock,
        }
        if p.scheduler == "slurm":
            # MPI's ranks are tasks, unless the directives ask for them.
            ranks = self._of_driver and own.workers == "mpi"
            skipped = ["-n 1", "--cpus-per-task"] * ranks
            extra += [f"-n {cores}"] * (ranks and own.directives is None)
            return slurm.SLURMJob(**shared, account=p.account, job_extra_directives=extra, job_directives_skip=skipped)
        if p.scheduler == "pbs":
            return pbs.PBSJob(**shared, account=p.account, resource_spec=p.resources, job_extra_directives=extra)
        if p.scheduler == "lsf":
            shared["walltime"] = f"{(minutes + bool(second)) // 60:02d}:{(minutes + bool(second)) % 60:02d}"
            return lsf.LSFJob(**shared, project=p.account, job_extra_directives=extra)
        extra = ["-S /bin/bash", *[f"-pe {p.parallel_environment} {cores}"] * (cores != 1), *extra]
        return sge.SGEJob(**shared, project=p.account, job_extra_directives=extra)


def read_listing(text: str, name: str) -> dict[str, bool]:
    rows = [words for words in map(str.split, text.splitlines()) if name in words]
    states = {words[0].partition(".")[0]: set(words[words.index(name) + 1 :]) for words in rows}
    return {job: bool(state & _RUNNING) for job, state in states.items() if not state & _ENDED}


def _call(command: Sequence[str], given: str = "") -> "subprocess.CompletedProcess[str]":
    try:
        # In a session of its own, so that Ctrl-C leaves no job half submitted.
        return subprocess.run(
            command,
            input=given,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=120,
            start_new_session=True,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))
