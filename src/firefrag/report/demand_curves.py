"""Curves from a stage whose scenarios each give a demand: stripes or clouds, for each group of its points."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.campaign.results import StageResults
from firefrag.campaign.stages import Quantity
from firefrag.campaign.status import FAILED, USABLE, Status
from firefrag.fragility import Fit, Unidentifiable, compare_measures, fit_stripes, fit_stripes_jointly
from firefrag.fragility.curve import finite
from firefrag.fragility.runs import Runs, Treatment
from firefrag.report.findings import Findings, Fragility, Group, Scatter
from firefrag.report.guided import pooled_curves
from firefrag.report.parts import Listing, Section
from firefrag.wording import group_name, number

Method = Literal["cloud", "stripes", "joint stripes"]
# A cloud is fitted in memory. Beyond this size its sampling error is far below that of any model.
MOST_RUNS_IN_A_CLOUD = 2_000_000


@dataclass(frozen=True)
class Limit:
    name: str
    output: str
    value: float
    below: bool = False


@dataclass(frozen=True)
class Points:
    """The points of a stage that make one curve, and how many of their samples if not all."""

    group: Group
    points: Sequence[int]
    samples: int | None = None


def measure_of(stage: StageResults, name: str) -> Quantity:
    return stage.layout.labels.get(name) or stage.layout.columns[name]


def curve_findings(
    stage: StageResults, groups: Sequence[Points], im: str, limits: Sequence[Limit], method: Method
) -> Findings:
    found = _curves(stage, groups, im, limits, method)
    if not stage.completions:
        return found
    curves = pooled_curves(stage, lambda possible: _curves(possible, groups, im, limits, method).fragilities)
    return replace(found, fragilities=curves)


def _curves(
    stage: StageResults, groups: Sequence[Points], im: str, limits: Sequence[Limit], method: Method
) -> Findings:
    """Stripes on an axis of the grid are counted point by point, so they may be of any size."""
    counted = method != "cloud" and im in stage.layout.labels and not any(members.samples for members in groups)
    curves, warnings = [], []
    counts = _Counts(stage, im, limits) if counted else None
    for members in groups:
        gathered = {output: _gather(stage, members, im, output) for output in {limit.output for limit in limits}}
        for limit in limits:
            runs, left_out, whole = gathered[limit.output]
            if counts:
                fitter, failures = partial(counts.fit, members.points, limit, method), counts.failures(members.points)
            else:
                fitter, failures = partial(_fit, runs, limit, limits, method, whole), int(runs.unfinished.sum())
            scatter = Scatter.of(runs, stage.layout.columns[limit.output], limit.value)
            curves.append(Fragility.fitted(limit.name, im, members.group, fitter, failures, scatter=scatter))
        if left_out and not counts:
            warnings.append(
                f"{group_name(members.group) or 'All results'}: no curve on {im} covers {left_out:,} scenarios that lack it."
            )
    return Findings(curves, {im: measure_of(stage, im)}, warnings=warnings)


def measure_findings(stage: StageResults, groups: Sequence[Points], measures: Sequence[str], output: str) -> Findings:
    """The measures compared, on the scenarios that did not collapse. A budget's runs are no fair sample of those."""
    if stage.completions:
        return Findings(summary={"measure_scores": []})
    summary = []
    for members in groups:
        columns = {name: np.concatenate(list(_values(stage, members, name))) for name in ("status", output, *measures)}
        good = (columns["status"] == Status.ok) & np.all([columns[name] > 0 for name in (output, *measures)], axis=0)
        try:
            scores = compare_measures({name: columns[name][good] for name in measures}, columns[output][good])
        except Unidentifiable:
            continue
        summary += [
            {"group": dict(members.group), **asdict(score), "proficiency": finite(score.proficiency)}
            for score in scores
        ]
    keys = ("a", "b", "efficiency", "proficiency", "relative_sufficiency")
    rows = [
        [group_name(score["group"]) or "all", score["name"], *(number(score[key]) for key in keys)] for score in summary
    ]
    head = ["Group", "Measure", "a", "b (practicality)", "Efficiency β", "Proficiency β / |b|", "Sufficiency (bits)"]
    text = (
        f"Power laws of {stage.layout.columns[output].long_name} on each measure, for the runs that did not collapse. Less β "
        f"is better, as is more information, which is counted from that of {measures[0]}."
    )
    section = Section("Choice of measure", [text], listings=[Listing("The most efficient first.", head, rows, 2)])
    return Findings(summary={"measure_scores": summary}, sections=[section] * bool(rows))


class _Counts:
    """For each point: how many results reach each limit, how many there are, and how many numerical failures."""

    def __init__(self, stage: StageResults, im: str, limits: Sequence[Limit]) -> None:
        self._levels, self._limits = floats(stage.layout.label_values[im]), limits
        self._counts: Counter[tuple[object, int]] = Counter()
        for chunk in stage.chunks("status", *{limit.output for limit in limits}):
            status = chunk.columns["status"]
            masks: dict[object, Array] = {"usable": np.isin(status, USABLE), "failed": np.isin(status, FAILED)}  # type: ignore[dict-item]
            for limit in limits:
                values = chunk.columns[limit.output]
                masks[limit] = (status == Status.collapsed) | (
                    (status == Status.ok) & (values <= limit.value if limit.below else values >= limit.value)
                )
            for key, mask in masks.items():
                self._counts.update(
                    dict(zip(((key, point) for point in chunk.points), mask.sum(axis=1).tolist(), strict=True))
                )

    def failures(self, points: Sequence[int]) -> int:
        return int(self._of("failed", points).sum())

    def fit(self, points: Sequence[int], limit: Limit, method: Method, treatment: Treatment) -> Fit:
        failed, levels = self._of("failed", points), self._levels[list(points)]
        trials = self._of("usable", points) + failed * (treatment != "left out")
        reached = {other.name: self._of(other, points) + failed * (treatment == "failed") for other in self._limits}
        return (
            fit_stripes_jointly(levels, reached, trials)[limit.name]
            if method == "joint stripes"
            else fit_stripes(levels, reached[limit.name], trials)
        )

    def _of(self, key: object, points: Sequence[int]) -> Array:
        return floats([self._counts[key, point] for point in points])


def intensities(stage: StageResults, members: Points, im: str) -> Array:
    """Of the scenarios that have a result."""
    return _gather(stage, members, im, "status")[0].treated("left out").im


def _values(stage: StageResults, members: Points, name: str) -> Iterator[Array]:
    samples = min(members.samples or stage.layout.samples, max(MOST_RUNS_IN_A_CLOUD // len(members.points), 1))
    for point in members.points:
        labels = stage.layout.label_values
        yield (
            np.full(samples, float(labels[name][point])) if name in labels else stage.row(name, point)[:samples].copy()
        )


def _gather(stage: StageResults, members: Points, im: str, output: str) -> tuple[Runs, int, bool]:
    """The runs, how many have no intensity, and whether these are all that there are."""
    status, levels, demand = (np.concatenate(list(_values(stage, members, name))) for name in ("status", im, output))
    relevant = np.isin(status, (*USABLE, *FAILED))
    kept = relevant & (levels > 0) & np.isfinite(levels)
    whole = len(status) == len(members.points) * (members.samples or stage.layout.samples)
    status, demand = status[kept], floats(demand[kept])
    # A good run with no number is one in which the thing never happened.
    runs = Runs(
        floats(levels[kept]),
        demand,
        status == Status.collapsed,
        (status == Status.ok) & np.isnan(demand),
        np.isin(status, FAILED),
    )
    return runs, int((relevant & ~kept).sum()), whole


def _fit(runs: Runs, limit: Limit, limits: Sequence[Limit], method: Method, whole: bool, treatment: Treatment) -> Fit:
    runs = runs.treated(treatment)
    if method == "joint stripes":
        fit = fit_stripes_jointly(runs.im, {other.name: runs.exceeding(other.value, other.below) for other in limits})[
            limit.name
        ]
    elif method == "stripes":
        fit = runs.stripes(limit.value, limit.below)
    else:
        # Zero has no logarithm. All that it tells is on which side of the limit the run is.
        none = ~runs.collapsed & (runs.edp <= 0)
        runs = replace(
            runs, collapsed=runs.collapsed | (none & limit.below), safe=runs.safe | (none & (not limit.below))
        )
        fit = runs.cloud(limit.value, limit.below)
    return (
        fit
        if whole
        else replace(fit, remarks=(*fit.remarks, f"It is fitted to the first {MOST_RUNS_IN_A_CLOUD:,} scenarios."))
    )
