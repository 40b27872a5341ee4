"""A running campaign's progress, on the console and in the file that `status` reads."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from firefrag.campaign.layout import StageLayout
from firefrag.store.files import write_json
from firefrag.store.folder import Folder
from firefrag.store.tally import Tally, counts_as_json
from firefrag.wording import duration

_LOG_LINE_SECONDS = 30
_NOTICE_SECONDS = 5.0


class Monitor:
    """Counts finished rows and estimates the time left. `begin` and `advance` are for use inside `showing`."""

    def __init__(self, folder: Folder, tally: Tally, console: Console) -> None:
        self.console = console
        self.computed = 0
        self._folder = folder
        self._tally = tally
        self._rows_left: dict[str, int] = {}
        self._began_at: dict[str, float] = {}
        self._throughput: float | None = None
        self._time_left: float | None = None
        self._untimed_stages: list[str] = []
        self._notice = ""
        self._printed_notice = ""
        self._notice_printed_at = -_NOTICE_SECONDS
        self._saved: dict[str, Any] = {}

    def as_json(self) -> dict[str, Any]:
        return counts_as_json(self._tally, self.computed)

    def save(self) -> None:
        pace = {
            "throughput_per_s": self._throughput,
            "time_left_s": self._time_left,
            "untimed_stages": self._untimed_stages,
        }
        state = {**self.as_json(), **pace, "cluster": self._notice or None}
        if state != self._saved:
            # On Windows a reader blocks the file. The next save will do.
            with suppress(PermissionError):
                write_json(self._folder.progress, state, durable=False)
                self._saved = state

    def tell(self, notice: str) -> None:
        """Print the pool's state when it has changed, but not so often as to fill a log."""
        self._notice = notice
        now = time.monotonic()
        if notice and notice != self._printed_notice and now - self._notice_printed_at > _NOTICE_SECONDS:
            self._printed_notice = notice
            self._notice_printed_at = now
            self.console.print(notice)

    @contextmanager
    def showing(self, rows: dict[str, int]) -> Iterator[None]:
        """Show a bar for each stage that has rows to run."""
        self._rows_left = dict(rows)
        self._rows_to_run = rows
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.completed:,.0f}/{task.total:,.0f} {task.percentage:>3.0f}%"),
            TimeElapsedColumn(),
            TextColumn("{task.fields[left]}"),
            console=self.console,
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self._bar_ids = {
            name: self._bars.add_task(name, total=n, start=False, left="") for name, n in rows.items() if n
        }
        self._logged_at = time.monotonic()
        with self._bars:
            yield

    def begin(self, stage: StageLayout) -> None:
        self._began_at.setdefault(stage.name, time.monotonic())
        self._bars.start_task(self._bar_ids[stage.name])

    def advance(self, stage: StageLayout, rows: int) -> None:
        now = time.monotonic()
        if stage.first_scenario is not None:
            self.computed += rows
        self._rows_left[stage.name] -= rows
        done = self._rows_to_run[stage.name] - self._rows_left[stage.name]
        self._throughput = done / max(now - self._began_at[stage.name], 1e-3)
        # One solver run is a fair guess at another. Other stages differ in pace by thousands of times.
        solver_stages = [other.name for other in self._tally.layout.stages if other.is_costly]
        timed = solver_stages if stage.is_costly else [stage.name]
        self._time_left = sum(self._rows_left[name] for name in timed) / self._throughput
        self._untimed_stages = [name for name, count in self._rows_left.items() if count and name not in timed]
        left = f"{duration(self._rows_left[stage.name] / self._throughput)} left" if self._rows_left[stage.name] else ""
        self._bars.update(self._bar_ids[stage.name], advance=rows, left=left)
        # A batch job's log shows no moving bar.
        if not (self.console.is_terminal or self.console.is_jupyter) and now - self._logged_at > _LOG_LINE_SECONDS:
            self._logged_at = now
            self.console.print(f"{stage.name}: {done:,} of {self._rows_to_run[stage.name]:,}, {left or 'done'}")
