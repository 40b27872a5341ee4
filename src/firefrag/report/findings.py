"""What a workflow makes of its results: the curves, and whatever else the summary and the report should show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from firefrag.campaign.stages import Quantity
from firefrag.fragility.curve import Fit, Unidentifiable
from firefrag.study.model import Published
from firefrag.study.table import Label
from firefrag.wording import group_name

Group = Mapping[str, Label]
# What a fit does with the scenarios that ended in a numerical failure.
Treatment = Literal["left out", "failed", "safe"]

_NO_FIT: dict[str, Any] = {
    "method": None,
    "n": 0,
    "median": None,
    "dispersion": None,
    "increasing": None,
    "median_ci": [None, None],
    "dispersion_ci": [None, None],
}


@dataclass(frozen=True)
class Attempt:
    """A fit, or the reason why the data give none."""

    fit: Fit | None
    problem: str | None = None

    @classmethod
    def of(cls, fitter: Callable[[Treatment], Fit], treatment: Treatment) -> "Attempt":
        try:
            return cls(fitter(treatment))
        except Unidentifiable as error:
            return cls(None, str(error))

    def as_json(self) -> dict[str, Any]:
        return {**(self.fit.as_json() if self.fit else _NO_FIT), "problem": self.problem}


@dataclass(frozen=True)
class Fragility:
    """One curve of a campaign. A local one is `part_of` the group of a building's.

    `fit` leaves the numerical failures out; where there are any, `if_failed` and `if_safe` bound their effect.
    """

    limit_state: str
    im: str
    group: Group
    fit: Fit | None
    problem: str | None = None
    numerical_failures: int = 0
    if_failed: Attempt | None = None
    if_safe: Attempt | None = None
    part_of: Group | None = None

    @classmethod
    def fitted(
        cls, limit_state: str, im: str, group: Group, fitter: Callable[[Treatment], Fit], failures: int, **fields: Any
    ) -> "Fragility":
        main = Attempt.of(fitter, "left out")
        bounds = (Attempt.of(fitter, "failed"), Attempt.of(fitter, "safe")) if failures else (None, None)
        return cls(limit_state, im, dict(group), main.fit, main.problem, failures, *bounds, **fields)

    @property
    def name(self) -> str:
        return ", ".join(filter(None, [self.limit_state, group_name(self.group)]))

    def published(self, sources: Sequence[Published]) -> Published | None:
        return next(
            (
                p
                for p in sources
                if (p.limit_state, p.group) == (self.limit_state, self.group) and p.im in (None, self.im)
            ),
            None,
        )

    def as_json(self, sources: Sequence[Published] = ()) -> dict[str, Any]:
        published = self.published(sources)
        return {
            "limit_state": self.limit_state,
            "im": self.im,
            "group": dict(self.group),
            **Attempt(self.fit, self.problem).as_json(),
            "numerical_failures": self.numerical_failures,
            "if_failed": self.if_failed and self.if_failed.as_json(),
            "if_safe": self.if_safe and self.if_safe.as_json(),
            "published": published and {"median": published.median, "dispersion": published.dispersion},
        }


@dataclass(frozen=True)
class Findings:
    """`measures` describes each intensity measure that the fragilities name. `summary` goes into summary.json."""

    fragilities: Sequence[Fragility]
    measures: Mapping[str, Quantity]
    warnings: Sequence[str] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)

    @property
    def headline(self) -> list[Fragility]:
        """The curves that are no part of another."""
        return [fragility for fragility in self.fragilities if fragility.part_of is None]
