"""Solver runs that are so short that several travel to a worker together. Each still has a result record of its own."""

import time
from collections.abc import Sequence

import numpy as np

from firefrag.campaign.records import ResultRecord
from firefrag.execution.tasks import Task, execute

_AIM_SECONDS = 0.4
_LONGEST_SECONDS = 2.0
_MOST_RUNS = 100


class BatchSizer:
    """Chooses how many runs go into a batch, from how long the last ones took."""

    def __init__(self) -> None:
        self._size = 1

    def size(self, left: int, window: int) -> int:
        """The size of the next batch. The last runs are spread over the whole `window` of tasks."""
        return max(min(self._size, left // window), 1)

    def learn(self, records: Sequence[ResultRecord]) -> None:
        seconds = np.concatenate([record.columns["wall_time"] for record in records])
        if np.isfinite(seconds).any():
            fitting = _AIM_SECONDS / max(float(np.nanmean(seconds)), 1e-6)
            self._size = int(np.clip(fitting, 1, _MOST_RUNS))


def execute_batch(tasks: Sequence[Task]) -> list[ResultRecord]:
    """Run tasks in turn. After a slow one the rest are left to the driver, so that a batch outlasts no time limit by much."""
    deadline = time.monotonic() + _LONGEST_SECONDS
    records = []
    for task in tasks:
        records.append(execute(task))
        if time.monotonic() > deadline:
            break
    return records
