"""A campaign's failed runs: their folders under `failed/`, the bound on their files, and those that are to run again."""

import io
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from firefrag.campaign import evidence
from firefrag.campaign.layout import StageLayout
from firefrag.campaign.records import ResultRecord, Span
from firefrag.campaign.status import FAILED
from firefrag.store.folder import Folder
from firefrag.store.ledger import Ledger
from firefrag.store.tally import Ranges, Tally

# The files of further failures with one cause tell nothing new. The first failure of a cause is always within these.
_MAX_RUNS_PER_CAUSE = 20
_MAX_BYTES_PER_CAUSE = 16 * 2**20
_MAX_TOTAL_BYTES = 128 * 2**20
_NO_FILES = "no files"


class FailedRuns:
    """Keeps the files of failed runs within limits, and unpacks them into `failed/`.

    `again` has, for each stage and point, the samples whose failures stopped the campaign. `unjudged` counts the
    failures that an earlier release stored without their signs.
    """

    def __init__(self, folder: Folder, ledger: Ledger, tally: Tally) -> None:
        self._folder = folder
        self._ledger = ledger
        self._tally = tally
        self._runs_by_cause: Counter[str] = Counter()
        self._bytes_by_cause: Counter[str] = Counter()
        self.again: dict[str, list[Ranges]] = {stage.name: [[] for _ in stage.keys] for stage in tally.layout.stages}
        self.unjudged = 0
        for stage, point, sample, record in self._stored_failures():
            if "signs" not in record.notes:
                self.unjudged += 1
            self._count(record, +1)
            mark = ledger.latest(_mark_key(stage.keys[point]), sample)
            if mark and mark.notes["again"]:
                self.again[stage.name][point].append(range(sample, sample + 1))

    def place(self, stage: StageLayout, point: int, sample: int) -> Path:
        return evidence.place(self._folder.failed, stage, point, sample)

    def mark(self, span: Span, *, again: bool) -> None:
        """Note in the ledger whether the next run is to try this failure again."""
        self._ledger.append(ResultRecord([span._replace(key=_mark_key(span.key))], notes={"again": again}))

    def is_known(self, record: ResultRecord) -> bool:
        """Whether the ledger has this scenario's failure already, with the same cause."""
        stored = self._ledger.latest(record.spans[0].key, record.spans[0].start)
        return stored is not None and stored.columns["status"][0] in FAILED and stored.cause == record.cause

    def bounded(self, record: ResultRecord) -> ResultRecord:
        """Return the record of a new failure, without its files if a limit on kept files has been reached."""
        cause = record.cause
        has_room = (
            self._runs_by_cause[cause] < _MAX_RUNS_PER_CAUSE and self._bytes_by_cause[cause] < _MAX_BYTES_PER_CAUSE
        )
        if not has_room or self._bytes_by_cause.total() >= _MAX_TOTAL_BYTES:
            return without_files(record)
        self._count(record, +1)
        return record

    def show(self, stage: StageLayout, point: int, sample: int, record: ResultRecord) -> Path | None:
        """Unpack a failed run, if its files are kept. Returns its folder."""
        if record.notes.get(_NO_FILES):
            return None
        self._folder.written.put(self._files(stage, point, sample, record))
        return self.place(stage, point, sample)

    def withdraw(self, stage: StageLayout, point: int, sample: int) -> None:
        """Remove a failed run's unpacked files and its share of the limits, before it gets a new result."""
        if (record := self._ledger.latest(stage.keys[point], sample)) and "detail" in record.notes:
            self._count(record, -1)
            self._folder.written.remove(f"failed/{self.place(stage, point, sample).name}")

    def restore(self) -> None:
        """Unpack the failed runs that `failed/` lacks."""
        for stage, point, sample, record in self._stored_failures():
            if not (self.place(stage, point, sample) / evidence.DESCRIPTION).exists():
                self.show(stage, point, sample, record)

    def claim(self) -> None:
        """Register as ours the files that an earlier release has unpacked."""
        self._folder.written.claim(
            file
            for stage, point, sample, record in self._stored_failures()
            for file in self._files(stage, point, sample, record).items()
        )

    def _files(self, stage: StageLayout, point: int, sample: int, record: ResultRecord) -> dict[str, bytes]:
        place = self.place(stage, point, sample).name
        return {f"failed/{place}/{name}": content for name, content in evidence.files(record).items()}

    def _stored_failures(self) -> Iterator[tuple[StageLayout, int, int, ResultRecord]]:
        """Yield each failed solver run, but not the scenarios that only inherited a failure."""
        for stage in self._tally.layout.stages:
            if not stage.runs_solver:
                continue
            for point, ranges in enumerate(self._tally.failed[stage.name]):
                for sample in (sample for samples in ranges for sample in samples):
                    record = self._ledger.latest(stage.keys[point], sample)
                    if record and "detail" in record.notes:
                        yield stage, point, sample, record

    def _count(self, record: ResultRecord, sign: int) -> None:
        """Add a record's files to the totals that are limited, or with a `sign` of -1 take them out."""
        if record.notes.get(_NO_FILES):
            return
        self._runs_by_cause[record.cause] += sign
        if record.attachment:
            with zipfile.ZipFile(io.BytesIO(record.attachment)) as archive:
                self._bytes_by_cause[record.cause] += sign * sum(member.file_size for member in archive.infolist())


def without_files(record: ResultRecord) -> ResultRecord:
    return replace(record, attachment=b"", notes={**record.notes, _NO_FILES: True})


def _mark_key(key: str) -> str:
    return f"again {key}"
