"""What a campaign has and what it lacks: counts by status and cause, and the samples still to run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firefrag.arrays import Mask
from firefrag.campaign.layout import Layout, StageLayout
from firefrag.campaign.records import Span
from firefrag.campaign.stages import BOOKKEEPING
from firefrag.campaign.status import FAILED, Status
from firefrag.constants import CAMPAIGN_FORMAT
from firefrag.store.ledger import Ledger

# Tasks, reads and the store's chunks all break at multiples of this many samples.
SAMPLE_BLOCK = 16384

Ranges = list[range]


class Tally:
    """Counts the scenarios of each stage by status and cause.

    `pending` and `failed` hold, for each point of each stage, the samples that were so when the tally began.
    """

    def __init__(self, layout: Layout, ledger: Ledger) -> None:
        self.layout = layout
        self.solver_runs = 0
        self.endings: dict[str, Counter[tuple[Status, str]]] = {stage.name: Counter() for stage in layout.stages}
        self.pending: dict[str, list[Ranges]] = {stage.name: [[] for _ in stage.keys] for stage in layout.stages}
        self.failed: dict[str, list[Ranges]] = {stage.name: [[] for _ in stage.keys] for stage in layout.stages}
        for stage in layout.stages:
            self._survey(stage, ledger)

    def add(
        self, stage: StageLayout, columns: Mapping[str, NDArray[Any]], causes: Sequence[str], sign: int = 1
    ) -> None:
        """Count these rows, or with a `sign` of -1 take them out of the counts."""
        # One integer stands for each pair of cause and status, so that one pass counts them all.
        codes = columns["cause"].astype(np.int64) * len(Status) + columns["status"]
        counts = np.bincount(codes)
        for code in np.flatnonzero(counts).tolist():
            cause, status = divmod(code, len(Status))
            if status != Status.pending:
                self.endings[stage.name][Status(status), causes[cause]] += sign * int(counts[code])
        if stage.is_costly:
            self.solver_runs += sign * int(np.isfinite(columns["wall_time"]).sum())

    def counts(self, stages: Sequence[StageLayout]) -> dict[str, int]:
        counts = dict.fromkeys(Status.__members__, 0)
        for stage in stages:
            for (status, _), count in self.endings[stage.name].items():
                counts[status.name] += count
        total = sum(stage.size for stage in stages)
        return {"total": total, **counts, "pending": total - sum(counts.values())}

    def as_json(self) -> dict[str, Any]:
        layout = self.layout
        return {
            "scenarios": self.counts(layout.scenario_stages),
            "solver_runs": self.solver_runs,
            "stages": {
                stage.name: {"backend": stage.backend, "side_study": bool(stage.group), **self.counts([stage])}
                for stage in layout.stages
            },
            "causes": [
                {"stage": stage.name, "status": status.name, "cause": cause, "count": count}
                for stage in layout.stages
                for (status, cause), count in sorted(self.endings[stage.name].items(), key=_commonest_first)
                if cause and count
            ],
        }

    def _survey(self, stage: StageLayout, ledger: Ledger) -> None:
        """Count a stage's stored results, and note its pending and failed samples."""
        extents = [min(ledger.extent(key), stage.samples) for key in stage.keys]
        for start in range(0, max(extents, default=0), SAMPLE_BLOCK):
            for point, key in enumerate(stage.keys):
                if start < extents[point]:
                    span = Span(key, start, min(start + SAMPLE_BLOCK, extents[point]))
                    found = ledger.read(span, bookkeeping(stage))
                    self.add(stage, found, ledger.causes)
                    self.pending[stage.name][point] += _true_ranges(found["status"] == Status.pending, start)
                    self.failed[stage.name][point] += _true_ranges(np.isin(found["status"], FAILED), start)
        for point, extent in enumerate(extents):
            if extent < stage.samples:
                self.pending[stage.name][point].append(range(extent, stage.samples))


def counts_as_json(tally: Tally, computed: int) -> dict[str, Any]:
    layout = tally.layout
    return {
        "format": CAMPAIGN_FORMAT,
        "study": layout.study["name"],
        "backend": layout.backend,
        "backend_version": layout.backend_version,
        "backend_reason": layout.backend_reason,
        **tally.as_json(),
        "computed": computed,
    }


def bookkeeping(stage: StageLayout) -> dict[str, Any]:
    return {name: quantity for name, quantity in stage.columns.items() if name in BOOKKEEPING}


def _commonest_first(entry: tuple[tuple[Status, str], int]) -> tuple[int, tuple[Status, str]]:
    ending, count = entry
    return -count, ending


def _true_ranges(mask: Mask, first: int) -> Ranges:
    """Return the stretches in which a mask is true, as ranges of samples. The mask begins at sample `first`."""
    if not mask.any():
        return []
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)) + first
    return [range(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
