"""How a study gives the use of a building and its defences, and the yearly risk that follows."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from firefrag.errors import InputError
from firefrag.fragility.risk import Risk, assess_risk, occupancy_fire_load, reliability_index, severe_fire_rate
from firefrag.report import canvas
from firefrag.report.findings import Findings, Fragility
from firefrag.report.parts import Drawing, Listing, Section
from firefrag.study.distributions import Distribution
from firefrag.study.table import BadKey, Fraction, Table
from firefrag.study.variables import Variable, within
from firefrag.wording import interval, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOTABLE_EXTRAPOLATION = 0.25


class Occupancy(Table):
    ignition_per_m2_year: Annotated[float, Field(gt=0, le=1e-3)]
    """p1: fires that grow severe despite the occupants and the public brigade."""
    fire_load_mj_m2: Annotated[Variable, within(0)] | None = None
    """If left out: the Gumbel distribution of EN 1991-1-2, Table E.4, for the occupancy of this name."""


class RiskSettings(Table):
    """The rate of severe fires is p1 p2 p3 p4 A (Gernay et al., 2016, Eq. 4)."""

    floor_area_m2: Annotated[float, Field(gt=0, le=1e6)]
    """Of one storey."""
    brigade: Fraction = 1.0
    """p2: the chance that the fire brigade does not stop the fire."""
    detection: Fraction = 1.0
    """p3: the factor for automatic detection and alarm."""
    sprinklers: Fraction = 1.0
    """p4: the chance that sprinklers do not stop it."""
    occupancies: Annotated[dict[str, Occupancy], Field(min_length=1, max_length=50)]

    @model_validator(mode="after")
    def _fire_loads_are_known(self) -> Self:
        for name in self.occupancies:
            try:
                self.fire_load(name)
            except InputError as error:
                raise BadKey(f"occupancies.{name}", f"{error} Or give it a fire_load_mj_m2.") from None
        return self

    def fire_load(self, occupancy: str) -> Distribution:
        given = self.occupancies[occupancy].fire_load_mj_m2
        return given.law() if given else occupancy_fire_load(occupancy)

    def rate(self, occupancy: str, storeys: int = 1) -> float:
        ignition = self.occupancies[occupancy].ignition_per_m2_year
        return float(
            severe_fire_rate(storeys * self.floor_area_m2, ignition, self.brigade, self.detection, self.sprinklers)
        )


@dataclass(frozen=True)
class Exposed:
    """A curve under the fires of one occupancy, which come at `rate` a year."""

    curve: Fragility
    occupancy: str
    fire_load: Distribution
    rate: float


def risk_findings(cases: Sequence[Exposed], parts: int | None = None) -> Findings:
    """With `parts`, that many occupancies make up one building, and their risks are added."""
    assessed = [(case, assess_risk(case.curve.fit, case.fire_load, case.rate)) for case in cases if case.curve.fit]
    if not assessed:
        return Findings(summary={"risk": []})
    head = ["Curve", "Occupancy", "Given a fire", "95 % interval", "From the points", "Fires a year", "Failures a year"]
    head += ["Reliability index", "Beyond the data"]
    rows = [
        [
            case.curve.name, case.occupancy, number(risk.conditional), interval(risk.conditional_ci),
            number(_from_points(case)), f"{case.rate:.2e}",
            f"{risk.annual:.2e}", number(risk.reliability_index), f"{100 * (risk.beyond_data or 0):.0f} %",
        ]
        for case, risk in assessed
    ]  # fmt: skip
    text = (
        "Each curve is convolved with the occupancy's fire load, which gives the probability of failure in a severe fire, "
        "and multiplied by the yearly rate of such fires. The last column is the share of that risk which comes from fire "
        "loads outside the computed range. “From the points” takes the computed probabilities in place of the fitted curve: "
        "where the two differ, the lognormal does not follow the tail that matters. "
        "The Eurocode's fire loads are Gumbel distributions of maxima."
    )
    totals = _totals(assessed, parts) if parts else {}
    rows += [
        [state, "whole building", *[""] * 4, f"{annual:.2e}", number(reliability_index(annual)), ""]
        for state, annual in totals.items()
    ]
    drawing = Drawing("risk", "Yearly probability of failure by fire.", partial(_draw, assessed=assessed))
    doubtful = sum((risk.beyond_data or 0) > NOTABLE_EXTRAPOLATION for _, risk in assessed)
    return Findings(
        warnings=[f"{doubtful} of the risks come by more than a quarter from fire loads outside the grid."]
        * bool(doubtful),
        summary={
            "risk": [_as_json(case, risk) for case, risk in assessed],
            **({"annual_risk": totals} if parts else {}),
        },
        sections=[Section("Risk", [text], [drawing], [Listing("Probabilities of failure.", head, rows, 2)])],
    )


def _totals(assessed: Sequence[tuple[Exposed, Risk]], parts: int) -> dict[str, float]:
    by_state: dict[str, list[float]] = {}
    for case, risk in assessed:
        by_state.setdefault(case.curve.limit_state, []).append(risk.annual or 0.0)
    return {state: sum(risks) for state, risks in by_state.items() if len(risks) == parts}


def _from_points(case: Exposed) -> float:
    """With the computed probabilities joined by straight lines, and held level beyond their ends."""
    assert case.curve.fit is not None
    points, loads = case.curve.fit.observed, case.fire_load.quantile((np.arange(20_000) + 0.5) / 20_000)
    return float(np.interp(loads, points.im, points.probability).mean())


def _as_json(case: Exposed, risk: Risk) -> dict[str, Any]:
    bounds = {
        f"conditional_{name}": assess_risk(bound.fit, case.fire_load).conditional if bound and bound.fit else None
        for name, bound in (("if_failed", case.curve.if_failed), ("if_safe", case.curve.if_safe))
    }
    identity = {"limit_state": case.curve.limit_state, "group": dict(case.curve.group), "occupancy": case.occupancy}
    return {
        **identity,
        "rate": case.rate,
        "conditional_from_points": _from_points(case),
        **asdict(risk),
        "conditional_ci": risk.conditional_ci and list(risk.conditional_ci),
        **bounds,
    }


def _draw(figure: "Figure", assessed: Sequence[tuple[Exposed, Risk]]) -> None:
    names = list(dict.fromkeys(case.curve.name for case, _ in assessed))[:60]
    figure.set_size_inches(canvas.PAGE_WIDTH, 1.1 + 0.19 * len(names))
    ax = figure.subplots()
    for index, occupancy in enumerate(dict.fromkeys(case.occupancy for case, _ in assessed)):
        marks = [
            (risk.annual, names.index(c.curve.name))
            for c, risk in assessed
            if c.occupancy == occupancy and c.curve.name in names and risk.annual
        ]
        colour = canvas.COLOURS[index % len(canvas.COLOURS)]
        ax.plot(
            [x for x, _ in marks],
            [y for _, y in marks],
            "osD^v"[index % 5],
            color=colour,
            markersize=4,
            label=f" {occupancy}",
        )
    if any(risk.annual for _, risk in assessed):
        canvas.logarithmic(ax, "x")
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel="Probability of failure in a year", ylim=(len(names) - 0.5, -0.5))
    canvas.legend(figure, [ax])
