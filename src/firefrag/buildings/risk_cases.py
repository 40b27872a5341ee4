"""The yearly risk of one building under the fires of one occupancy, and what is too coarse in it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np

from firefrag.analysis.locations import Computed
from firefrag.arrays import floats
from firefrag.fragility.computed_risk import UNSEEN_EVENTS, ComputedCurve, Integral, integrate, pooled
from firefrag.fragility.curve import Interval
from firefrag.fragility.risk import NOTABLE_RATIO, assess_risk, reliability_index
from firefrag.fragility.runs import Treatment
from firefrag.report.findings import Fragility
from firefrag.study.distributions import Distribution
from firefrag.wording import number

Doubt = Literal[
    "lognormal",
    "samples",
    "cases",
    "over",
    "under",
    "between",
    "direction",
    "undecided",
    "small fires",
    "range",
    "cold",
]
# An uncertainty is notable once it is this share of the risk.
NOTABLE_SHARE = 0.25
MOSTLY = 0.5


@dataclass(frozen=True)
class Exposed:
    """A building under the fires of one occupancy, which come at `rate` a year.

    `computed` are its points; under a budget, those of each possible completion of the campaign.
    A user's own study has no occupancy, and any intensity in place of the fire load. Its curve may be `falling`.
    `alternatives` are other readings of the same results, which the interval must hold too.
    """

    curve: Fragility
    computed: Sequence[Computed]
    occupancy: str | None
    fire_load: Distribution
    rate: float
    falling: bool = False
    alternatives: Sequence["Exposed"] = ()


@dataclass(frozen=True)
class Assessed:
    """`integrals` are by the treatment of undecided scenarios. All probabilities are those given a severe fire.

    A fire that is too small for its model does no more harm than the least one in its range. So `from_sound` counts all
    smaller fires as those of the first level that is mostly in range, and the undecided scenarios as failed.
    """

    case: Exposed
    integrals: Mapping[Treatment, Integral]
    from_sound: Integral
    lognormal: float | None

    EVENT: ClassVar[str] = "in a fire"
    EVENTS: ClassVar[str] = "fires"

    @classmethod
    def of(cls, case: Exposed) -> Self | None:
        """Integrate the case's points over its fire load. Returns None while some location has no result."""
        integrals = {}
        for treatment in case.computed[0].curves:
            if integral := _integral(case, treatment):
                integrals[treatment] = integral
        if "left out" not in integrals:
            return None
        is_sound = case.computed[0].unsound <= NOTABLE_SHARE
        first_sound = int(np.argmax(is_sound[::-1] if case.falling else is_sound))
        from_sound = _integral(case, "failed", first_sound) or integrals["left out"]
        fit = case.curve.fit
        return cls(case, integrals, from_sound, assess_risk(fit, case.fire_load).conditional_lognormal if fit else None)

    @property
    def conditional(self) -> float:
        return self.integrals["left out"].value

    @cached_property
    def interval(self) -> Interval:
        """The 95 % interval, widened by what the grid leaves open and by the undecided scenarios."""
        others = [_integral(other, treatment) for other in self.case.alternatives for treatment in self.integrals]
        integrals = [*self.integrals.values(), *filter(None, others)]
        lowers, uppers = zip(*(integral.interval for integral in integrals), strict=True)
        return min(lowers), max(*uppers, self.from_sound.interval[1])

    @property
    def unsound_share(self) -> float:
        """The share of the fires behind this risk that are excluded, or outside the range of their model."""
        computed = self.case.computed[0]
        weights = self.from_sound.by_level
        if not weights.sum():
            return float(computed.unsound.min())
        return float(weights @ computed.unsound / weights.sum())

    @property
    def widened_by_mild_events(self) -> bool:
        """Whether the fires that are too small for their model make the interval notably wider."""
        without_them = self.integrals.get("failed", self.integrals["left out"]).interval[1]
        return self.from_sound.interval[1] > (1 + NOTABLE_SHARE) * without_them

    @cached_property
    def doubts(self) -> dict[Doubt, str]:
        return dict([*self._of_the_lognormal(), *self._of_the_samples(), *self._of_the_grid(), *self._of_the_fires()])

    def as_json(self) -> dict[str, Any]:
        case = self.case
        own = self.integrals["left out"]
        rate = self.case.rate
        bounds = {"failed": self.integrals.get("failed"), "safe": self.integrals.get("safe")}
        return {
            "limit_state": case.curve.limit_state,
            "group": dict(case.curve.group),
            "occupancy": case.occupancy,
            "rate": rate,
            "conditional": own.value,
            "conditional_from_points": own.value,
            "conditional_ci": list(self.interval),
            "conditional_lognormal": self.lognormal,
            **{f"conditional_if_{word}": bound and bound.value for word, bound in bounds.items()},
            "annual": rate * own.value,
            "annual_ci": [rate * end for end in self.interval],
            "annual_lognormal": None if self.lognormal is None else rate * self.lognormal,
            "annual_resolution": rate * UNSEEN_EVENTS * own.one_draw,
            "reliability_index": reliability_index(rate * own.value),
            "beyond_data": float(own.beyond_grid / own.value) if own.value else None,
            "unsound_share": self.unsound_share,
            "warnings": list(self.doubts.values()),
        }

    def _of_the_lognormal(self) -> Iterator[tuple[Doubt, str]]:
        lower, upper = self.interval
        if self.lognormal is None or lower <= self.lognormal <= upper:
            return
        if not self.conditional / NOTABLE_RATIO <= self.lognormal <= self.conditional * NOTABLE_RATIO:
            word = "understates" if self.lognormal < self.conditional else "overstates"
            yield (
                "lognormal",
                f"The fitted lognormal {word} the risk: it gives {number(self.lognormal, 2)} {self.EVENT}, and the results "
                f"{number(self.conditional, 2)}. Take no risk from its median and dispersion.",
            )

    def _of_the_samples(self) -> Iterator[tuple[Doubt, str]]:
        own = self.integrals["left out"]
        upper = own.sampling_interval[1]
        if not own.value:
            yield "samples", f"No sample fails, which shows only that under {number(upper, 2)} of the {self.EVENTS} do."
        elif upper > (1 + 2 * NOTABLE_SHARE) * own.value:
            allowed = NOTABLE_SHARE * own.value
            factor = max((1.96 * own.deviation / allowed) ** 2, UNSEEN_EVENTS * own.one_draw / allowed, 2)
            yield (
                "samples",
                f"The samples are too few for a risk of {number(own.value, 2)} {self.EVENT}, which may be {number(upper, 2)}. "
                f"About {rounded_up(factor):,} times as many would give it to within 25 %.",
            )

    def _of_the_grid(self) -> Iterator[tuple[Doubt, str]]:
        own = self.integrals["left out"]
        load = self.case.fire_load
        levels = self.case.computed[0].under("left out").levels
        scale = own.value or own.sampling_interval[1]
        if own.over[1] > NOTABLE_SHARE * scale:
            enough = float(load.quantile(np.array(1 - max(0.05 * scale, 1e-15))))
            yield (
                "over",
                f"Fire loads over the grid's last, {levels[-1]:g}, could add {number(own.over[1], 2)} to a risk of "
                f"{number(own.value, 2)} in a fire. Extend grid.fire_load_mj_m2 to {rounded_up(max(enough, levels[-1]))}.",
            )
        if own.under.sum() > NOTABLE_SHARE * scale:
            enough = max(float(load.quantile(np.array(0.05 * min(scale, 1)))), 10)
            yield (
                "under",
                f"Much of the risk comes from fire loads under the grid's first, {levels[0]:g}. "
                f"Extend grid.fire_load_mj_m2 down to {min(enough, levels[0] / 2):.0f}.",
            )
        if own.between.sum() > NOTABLE_SHARE * scale:
            parts = math.ceil(math.sqrt(own.between.sum() / (0.1 * scale)))
            yield (
                "between",
                f"The grid is too coarse around the fire load {levels[own.by_level.argmax()]:g}, which matters most. "
                f"Divide its steps there by {parts}.",
            )

    def _of_the_undecided(self) -> Iterator[tuple[Doubt, str]]:
        failed = self.integrals.get("failed")
        if failed and failed.value > (1 + NOTABLE_SHARE) * self.conditional:
            yield (
                "undecided",
                f"If the excluded scenarios and the numerical failures all failed, the risk {self.EVENT} would be "
                f"{number(failed.value, 2)}, and not {number(self.conditional, 2)}.",
            )

    def _of_the_fires(self) -> Iterator[tuple[Doubt, str]]:
        yield from self._of_the_undecided()
        if self.widened_by_mild_events:
            yield (
                "small fires",
                "Many of these fires are too small for their model's range. The interval counts them as the least fires "
                f"that are in it, and so reaches {number(self.from_sound.interval[1], 2)} in a fire.",
            )
        if (cold := self.case.computed[0].cold) > NOTABLE_SHARE * self.conditional:
            yield (
                "cold",
                f"{number(100 * cold, 2)} % of the members fail at 20 °C, which is much of this risk, and no protection "
                "helps them. Check the loads, the sections and the scatter of the steel.",
            )
        if self.unsound_share > MOSTLY:
            yield (
                "range",
                f"{self.unsound_share:.0%} of the fires behind this risk are excluded, or outside their model's range.",
            )


def _integral(case: Exposed, treatment: Treatment, first_level: int = 0) -> Integral | None:
    integrals = [integral_of(computed.under(treatment), case, first_level) for computed in case.computed]
    found = [integral for integral in integrals if integral]
    return pooled(found) if found else None


def integral_of(curve: ComputedCurve, case: Exposed, first_level: int = 0) -> Integral | None:
    """Integrate points over the case's intensity, without the `first_level` mildest levels.

    A curve that falls with the intensity rises with its reciprocal, and a lognormal stays a lognormal.
    """
    if not case.falling:
        return integrate(curve.without_first(first_level), case.fire_load)
    locations = [replace(one, probability=one.probability[::-1], errors=one.errors[::-1]) for one in curve.locations]
    rising = replace(curve, levels=1 / curve.levels[::-1], locations=locations, one_demand=curve.one_demand[::-1])
    found = integrate(rising.without_first(first_level), _reciprocal(case.fire_load))
    return replace(found, by_level=found.by_level[::-1], under=found.over, over=found.under) if found else None


def _reciprocal(law: Distribution) -> Distribution:
    """The distribution of 1 / intensity. An intensity of zero or less counts as a very small one."""
    return Distribution(
        # The margin keeps a level's own probability on its side, where two divisions have rounded it down.
        cdf=lambda x: floats(1 - law.cdf((1 + 1e-12) / x)),
        quantile=lambda u: floats(1 / np.maximum(law.quantile(np.minimum(1 - u, 1 - 2**-53)), 1e-100)),
    )


def rounded_up(value: float) -> int:
    """Round up to a whole number with at most two significant digits."""
    step = 10 ** max(math.floor(math.log10(value)) - 1, 0)
    return int(math.ceil(value / step) * step)
