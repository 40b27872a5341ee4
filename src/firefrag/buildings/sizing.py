"""The least thickness of protection that meets a target for the yearly probability of failure."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from firefrag.fragility.risk import reliability_index
from firefrag.wording import group_name

_LADDER = (0, 5, 10, 20, 40, 80, 160, 300)


@runtime_checkable
class ProtectedWorkflow(Protocol):
    def with_thickness(self, millimetres: int) -> dict[str, Any]:
        """The settings that give every member this nominal thickness."""
        ...


@dataclass(frozen=True)
class Annual:
    probability: float
    beyond_data: float


@dataclass(frozen=True)
class Sizing:
    """For one limit state of one building and use. `beyond_data` is the share of its risk from fire loads outside the grid."""

    case: str
    thickness_mm: int | None
    annual: float | None = None
    reliability_index: float | None = None
    annual_with_1_mm_less: float | None = None
    beyond_data: float | None = None
    problem: str | None = None


def annual_risks(summary: Mapping[str, Any]) -> dict[str, Annual]:
    """Of each case that has a curve."""
    if "annual_risk" in summary:
        beyond = {
            state: max(r["beyond_data"] or 0.0 for r in summary["risk"] if r["limit_state"] == state)
            for state in summary["annual_risk"]
        }
        return {state: Annual(annual, beyond[state]) for state, annual in summary["annual_risk"].items()}
    return {
        f"{r['limit_state']}, {group_name({k: v for k, v in r['group'].items() if k != 'rating_h'})}, {r['occupancy']}": Annual(
            r["annual"], r["beyond_data"] or 0.0
        )
        for r in summary["risk"]
    }


def size(risks_at: Callable[[int], dict[str, Annual]], target: float) -> list[Sizing]:
    """To the millimetre. Each answer has been computed, and so has the thickness under it."""
    tried: dict[int, dict[str, Annual]] = {}
    for thickness in _LADDER:
        tried[thickness] = risks_at(thickness)
        cases = list(dict.fromkeys(case for risks in tried.values() for case in risks))
        if thickness >= _LADDER[3] and cases and all(_bracket(tried, case, target)[1] is not None for case in cases):
            break
    found = []
    for case in cases:
        low, high = _bracket(tried, case, target)
        while high is not None and high - low > 1:
            middle = _between(tried, case, low, high, target)
            tried[middle] = risks_at(middle)
            low, high = _bracket(tried, case, target)
        if high is None:
            found.append(Sizing(case, None, problem=f"Even {_LADDER[-1]} mm do not meet the target."))
        elif (risk := tried[high].get(case)) is None:
            found.append(
                Sizing(case, None, problem=f"From {high} mm on there is no curve. Add greater fire loads, or samples.")
            )
        else:
            less = tried.get(low, {}).get(case)
            found.append(
                Sizing(
                    case,
                    high,
                    risk.probability,
                    reliability_index(risk.probability),
                    less.probability if less else None,
                    risk.beyond_data,
                )
            )
    return found


def _bracket(tried: Mapping[int, Mapping[str, Annual]], case: str, target: float) -> tuple[int, int | None]:
    """The greatest thickness that is known to be too thin, and the next. Without a curve, all fail or none does."""
    first = min(thickness for thickness, risks in tried.items() if case in risks)
    low = max(
        (t for t, risks in tried.items() if (risks[case].probability > target if case in risks else t < first)),
        default=-1,
    )
    return low, min((t for t in tried if t > low), default=None)


def _between(tried: Mapping[int, Mapping[str, Annual]], case: str, low: int, high: int, target: float) -> int:
    """The logarithm of the risk is nearly linear in the thickness."""
    ends = [tried[t][case].probability if case in tried[t] else 0.0 for t in (low, high)]
    share = math.log(target / ends[0]) / math.log(ends[1] / ends[0]) if all(ends) else 0.5
    return min(max(math.ceil(low + share * (high - low)), low + 1), high - 1)
