"""What the commands of a queue print: the number of a new job, and the states of the listed ones."""

import re
from enum import Enum
from typing import NamedTuple


class JobId(NamedTuple):
    number: str
    cluster: str = ""
    """The name of the Slurm cluster, or empty for the local one."""

    def __str__(self) -> str:
        return f"{self.number} on cluster {self.cluster}" if self.cluster else self.number


class JobState(Enum):
    waiting = "waiting in the queue"
    held = "held"
    running = "running"
    suspended = "suspended"
    broken = "unable to start"
    """Such a job would stay in the queue for ever."""
    ended = "ended"


# Sites add notices, with numbers of their own, around the answer.
_SUBMITTED = {
    "slurm": r"Submitted batch job (\d+)(?: on cluster (\S+))?|^(\d+)(?:;(\S+))?$",
    "pbs": r"^(\d+)(?:\.[A-Za-z]\S*)?$",
    "lsf": r"Job <(\d+)> is submitted",
    "sge": r"Your job (\d+) |^(\d+)$",
}
_ANY_NUMBER = r"(?:^|[Jj]ob <?)(\d+)\b"
_STATE_COLUMNS = {"slurm": 2, "pbs": -2, "lsf": 2, "sge": 4}
# From squeue(1), PBS's qstat(1B), LSF's "Job states" and sge_status(5). Any other state is a kind of waiting.
_STATES = {
    "slurm": {
        JobState.running: "R|RS|SI",
        JobState.suspended: "S|ST",
        JobState.held: "RD|RH|SE",
        JobState.ended: "BF|CA|CD|CG|DL|F|NF|OOM|PR|RV|SO|TO",
    },
    "pbs": {JobState.running: "R", JobState.suspended: "S|U", JobState.held: "H", JobState.ended: "C|E|F|X"},
    "lsf": {
        JobState.running: "RUN|UNKWN",
        JobState.suspended: "SSUSP|USUSP",
        JobState.held: "PSUSP",
        JobState.ended: "DONE|EXIT|ZOMBI",
    },
    "sge": {
        JobState.ended: "d.*|z",
        JobState.broken: "E.*",
        JobState.suspended: ".*[sST].*",
        JobState.running: "h?R?[rt]",
        JobState.held: "h.*",
    },
}


def read_submission(scheduler: str, text: str) -> JobId | None:
    """Return the job that the submitting command says it has queued, if any."""
    text = "\n".join(line.strip() for line in text.splitlines())
    for pattern in (_SUBMITTED[scheduler], _ANY_NUMBER):
        if matches := list(re.finditer(pattern, text, re.MULTILINE)):
            return JobId(*filter(None, matches[-1].groups()))
    return None


def read_listing(scheduler: str, text: str, name: str, cluster: str = "") -> dict[JobId, JobState]:
    """Return the state of each job called `name` that has not ended. `cluster` is the one that Slurm was asked about."""
    jobs: dict[JobId, JobState] = {}
    column = _STATE_COLUMNS[scheduler]
    for line in text.splitlines():
        words = line.split()
        if line.startswith("CLUSTER: "):
            cluster = words[-1]
        if name not in words or len(words) <= max(column, 2):
            continue
        states = (state for state, codes in _STATES[scheduler].items() if re.fullmatch(codes, words[column]))
        state = next(states, JobState.waiting)
        if scheduler == "slurm" and state in (JobState.waiting, JobState.held):
            if "launch failed requeued held" in line.replace("_", " "):
                state = JobState.broken
            elif "JobHeld" in line:
                state = JobState.held
        if state is not JobState.ended:
            # PBS adds its server's name, cut short.
            jobs[JobId(words[0].partition(".")[0], cluster)] = state
    return jobs
