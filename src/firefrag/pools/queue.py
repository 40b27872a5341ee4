"""A batch system's commands: to submit, list and cancel the jobs of one campaign."""

import getpass
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Any

from firefrag.errors import CampaignError, InputError
from firefrag.pools.answers import JobId, JobState, read_listing, read_submission
from firefrag.pools.directives import job_header, value_of
from firefrag.pools.profile import Profile
from firefrag.templating import Templates

_SUBMIT = {"slurm": "sbatch", "pbs": "qsub", "lsf": "bsub", "sge": "qsub"}
_CANCEL = {"slurm": "scancel", "pbs": "qdel", "lsf": "bkill", "sge": "qdel"}
_LIST = {
    # --all includes hidden partitions.
    "slurm": ["squeue", "--all", "--format=%i %j %t %r", "--user={user}", "--name={name}"],
    "pbs": ["qstat", "-u", "{user}"],
    "lsf": ["bjobs", "-noheader", "-o", "jobid job_name stat"],
    "sge": ["qstat", "-u", "{user}"],
}
# sbatch lets these variables override a script's directives.
_OVERRIDING_VARIABLES = {
    "name": ["SBATCH_JOB_NAME"],
    "time": ["SBATCH_TIMELIMIT"],
    "queue": ["SBATCH_PARTITION"],
    "account": ["SBATCH_ACCOUNT"],
    "memory": ["SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"],
    "clusters": ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"],
}
_TRIES = 3
_UNREACHABLE = re.compile(r"timed? ?out|temporar|try again|connect|contact|not responding|is down", re.IGNORECASE)


class Queue:
    """The jobs of one campaign's folder, known by a name that is short enough for every listing."""

    def __init__(self, profile: Profile, campaign: Path, of_driver: bool = False) -> None:
        self.profile = profile
        self._of_driver = of_driver
        self._scheduler = profile.scheduler
        self.name = ("fd" if of_driver else "ff") + hashlib.sha256(bytes(campaign.resolve())).hexdigest()[:8]
        self._answered_clusters: set[str] = set()

    @property
    def python(self) -> str:
        return self.profile.python or sys.executable

    @cached_property
    def header(self) -> str:
        return job_header(self.profile, self.name, self._of_driver)

    @property
    def submit_line(self) -> str:
        """The line of shell that submits the script on its standard input."""
        unset = [word for variable in self._overriding_variables() for word in ("-u", variable)]
        command = _SUBMIT[self._scheduler]
        return shlex.join(["env", *unset, command]) if unset else command

    def script(self, template: str, fields: Mapping[str, Any]) -> str:
        templates = Templates.read([Path(str(files("firefrag.cluster"))) / template])
        return templates.render(template, {"header": self.header, "prologue": self.profile.prologue, **fields})

    def require(self) -> None:
        """Refuse to go on if one of the queue's commands is not on the PATH."""
        for command in (_SUBMIT[self._scheduler], _LIST[self._scheduler][0], _CANCEL[self._scheduler]):
            if not shutil.which(command):
                raise InputError(
                    f"{command} is not found, so no job can be run from this machine. Run firefrag on the "
                    "cluster's login node; --dry-run prints the job script anywhere."
                )

    def submit(self, script: str) -> JobId:
        command = _SUBMIT[self._scheduler]
        answer = _call([command], stdin=script, without=self._overriding_variables())
        job = None if answer.returncode else read_submission(self._scheduler, answer.stdout)
        if job is None:
            raise CampaignError(f"{command} refused the job: {(answer.stderr or answer.stdout).strip()[-600:]}")
        if job.cluster:
            self._answered_clusters.add(job.cluster)
        elif len(clusters := self._slurm_clusters()) == 1:
            # A site's wrapper of sbatch may print the number alone.
            job = JobId(job.number, clusters[0])
        return job

    def submit_patiently(self, script: str) -> JobId:
        """Submit a script, trying a few times, or for `connect_s` while the queue's server cannot be reached."""
        deadline = time.monotonic() + self.profile.connect_s
        attempts = count(1)
        while True:
            attempt = next(attempts)
            try:
                return self.submit(script)
            except CampaignError as error:
                may_be_temporary = _UNREACHABLE.search(str(error)) and time.monotonic() < deadline
                if attempt >= _TRIES and not may_be_temporary:
                    raise
            self._pause(attempt)
            # A submission that timed out may still have been queued. A pool cancels such a job; a driver's is kept.
            if self._of_driver and (queued := self.listing()):
                return min(queued)

    def cancel(self, jobs: Collection[JobId]) -> None:
        for cluster in sorted({job.cluster for job in jobs}):
            numbers = [job.number for job in jobs if job.cluster == cluster]
            if server := self._pbs_server():
                numbers = [f"{number}.{server}" for number in numbers]
            _call([_CANCEL[self._scheduler], *_cluster_flag(cluster), *numbers])

    def cancel_all(self, known: Collection[JobId] = ()) -> None:
        """Cancel the `known` jobs and all that are listed, despite a passing error of either command."""
        self.cancel(known)
        for attempt in range(_TRIES):
            listed = self.listing()
            if listed == {}:
                return
            if attempt:
                self._pause(attempt)
            self.cancel(known if listed is None else listed)

    def listing(self) -> dict[JobId, JobState] | None:
        """Return the state of each job that has not ended, or None if the queue does not answer."""
        command = [word.format(user=getpass.getuser(), name=self.name) for word in _LIST[self._scheduler]]
        if server := self._pbs_server():
            command.append(f"@{server}")
        jobs: dict[JobId, JobState] = {}
        for cluster in self._slurm_clusters() or [""]:
            answer = _call([*command, *_cluster_flag(cluster)])
            if answer.returncode and "No unfinished job" not in answer.stderr + answer.stdout:
                return None
            jobs |= read_listing(self._scheduler, answer.stdout, self.name, cluster)
        return jobs

    def delete_broken(self, job: JobId) -> str:
        """Delete a job that the queue could not start. Returns a sentence that names it, with the queue's reason."""
        reason = "its launch failed"
        if self._scheduler == "sge":
            found = re.search(r"^error reason\s*\d*:\s*(.+)", _call(["qstat", "-j", job.number]).stdout, re.MULTILINE)
            reason = f"state Eqw, {found[1].strip()}" if found else "state Eqw"
        self.cancel([job])
        return f"Job {job} could not start, and was deleted ({reason})."

    def _pause(self, attempt: int) -> None:
        time.sleep(min(attempt, self.profile.poll_s))

    def _overriding_variables(self) -> list[str]:
        if self._scheduler != "slurm":
            return []
        given = [setting for setting in _OVERRIDING_VARIABLES if value_of("slurm", setting, self.header)]
        return [variable for setting in given for variable in _OVERRIDING_VARIABLES[setting]]

    def _slurm_clusters(self) -> list[str]:
        """List the clusters that sbatch has named, and those on which an earlier driver may have left jobs."""
        if self._scheduler != "slurm":
            return []
        asked = value_of("slurm", "clusters", self.header) or os.environ.get("SBATCH_CLUSTERS", "")
        return sorted(self._answered_clusters.union(filter(None, asked.split(","))))

    def _pbs_server(self) -> str:
        """Return the server in a PBS destination of the form queue@server, or an empty text."""
        return value_of("pbs", "queue", self.header).partition("@")[2] if self._scheduler == "pbs" else ""


def _cluster_flag(cluster: str) -> list[str]:
    return ["-M", cluster] if cluster else []


def _call(command: Sequence[str], stdin: str = "", without: Collection[str] = ()) -> "subprocess.CompletedProcess[str]":
    """Run a queue's command `without` these environment variables. One that cannot start, or hangs, has code 1."""
    # A user's defaults for squeue and scancel are filters, which would hide jobs.
    environment = {
        name: value
        for name, value in os.environ.items()
        if name not in without and not name.startswith(("SQUEUE_", "SCANCEL_"))
    }
    try:
        # In a session of its own, so that Ctrl-C leaves no job half submitted.
        return subprocess.run(
            command,
            input=stdin,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment,
            timeout=120,
            start_new_session=True,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return subprocess.CompletedProcess(command, returncode=1, stdout="", stderr=str(error))
