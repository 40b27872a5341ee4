"""The campaigns of a design, one for each trial thickness: their fire loads, and what their summaries say of each case."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from firefrag.buildings.risk import RiskSettings
from firefrag.buildings.risk_report import WARNING_START
from firefrag.buildings.sizing import Annual
from firefrag.study.table import plain_number
from firefrag.wording import group_name

# The greatest ratio of one level to the next, and the range that a study file allows.
_WIDEST_STEP = 1.25
_LEAST_LOAD = 10
_MOST_LOAD = 20_000
# The share of the target that fire loads beyond the last level may take.
_TAIL_SHARE = 0.02
Summary = Mapping[str, Any]


def fire_loads(own: Sequence[float], settings: RiskSettings, summary: Summary, target: float) -> list[float]:
    """The study's own levels, and further ones wherever its occupancies need them for this target."""
    lowest, highest = math.inf, 0.0
    for risk in summary["risk"]:
        if not risk["rate"]:
            continue
        tail = _TAIL_SHARE * min(target / risk["rate"], 1)
        ends = settings.fire_load(risk["occupancy"]).quantile(np.array([0.25, 1 - max(tail, 1e-15)]))
        lowest = min(lowest, max(math.floor(ends[0]), _LEAST_LOAD))
        highest = max(highest, min(math.ceil(ends[1]), _MOST_LOAD))
    levels = {*own, min(lowest, *own), max(highest, *own)}
    for low, high in pairwise(sorted(levels)):
        if high > lowest and low < highest:
            steps = math.ceil(math.log(high / low) / math.log(_WIDEST_STEP) - 1e-9)
            levels |= set(np.geomspace(low, high, steps + 1)[1:-1].round().tolist())
    return [plain_number(level) for level in sorted(levels)]


def annual_risks(summary: Summary) -> dict[str, Annual]:
    """Return the yearly risk of each case.

    Where several occupancies make up one building, a case is a limit state of the whole.
    """
    cases = defaultdict(list)
    for risk in summary["risk"]:
        if risk["occupancy"] is None:
            cases[", ".join(filter(None, [risk["limit_state"], group_name(risk["group"])]))].append(risk)
        elif "annual_risk" not in summary:
            building = group_name({key: value for key, value in risk["group"].items() if key != "rating_h"})
            cases[f"{risk['limit_state']}, {building}, {risk['occupancy']}"].append(risk)
        elif risk["limit_state"] in summary["annual_risk"]:
            cases[risk["limit_state"]].append(risk)
    return {case: _added(parts, summary) for case, parts in cases.items()}


def _added(parts: Sequence[Summary], summary: Summary) -> Annual:
    uppers = [part["annual_ci"][1] for part in parts]
    weights = uppers if any(uppers) else None
    lognormals = [part["annual_lognormal"] for part in parts]
    own = [_named(text, part["occupancy"]) for part in parts for text in part["warnings"]]
    causes = [cause for cause in summary["causes"] if not summary["stages"][cause["stage"]]["side_study"]]
    return Annual(
        probability=sum(part["annual"] for part in parts),
        interval=(sum(part["annual_ci"][0] for part in parts), sum(uppers)),
        lognormal=None if None in lognormals else sum(lognormals),
        resolution=sum(part["annual_resolution"] for part in parts),
        beyond_data=max(part["beyond_data"] or 0.0 for part in parts),
        unsound_share=float(np.average([part["unsound_share"] for part in parts], weights=weights)),
        warnings=[*own, *_campaign_warnings(summary)],
        exclusions=[cause for cause in causes if cause["status"] not in ("ok", "collapsed")],
    )


def _named(warning: str, occupancy: str | None) -> str:
    return warning if occupancy is None else f"{occupancy}: {warning}"


def _campaign_warnings(summary: Summary) -> list[str]:
    """Return the warnings, without those of risks and those of the fitted curves, on which no design rests."""
    of_fits = {"No curve.", "fragility.csv"}.union(*(curve.get("warnings", ()) for curve in summary["fragilities"]))
    return [
        text
        for text in summary["warnings"]
        if not text.startswith(WARNING_START) and not any(remark in text for remark in of_fits)
    ]
