"""What is too coarse in the risk of a user's own study, in words that fit any intensity."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from firefrag.buildings.risk_cases import MOSTLY, NOTABLE_SHARE, Assessed, Doubt
from firefrag.fragility.curve import Interval
from firefrag.wording import number


@dataclass(frozen=True)
class Setting:
    """The names that a warning needs.

    `levels_key` is the study's key that sets the levels of `im`. `case_axis` is the pooled axis that widens the interval
    most, if any does. `few_cases` is one with too few levels to show its scatter.
    """

    im: str = "intensity"
    levels_key: str = "grid"
    case_axis: str | None = None
    few_cases: str | None = None
    has_direction: bool = True


@dataclass(frozen=True)
class OwnAssessed(Assessed):
    setting: Setting = Setting()

    EVENT = "in an event"
    EVENTS = "events"

    @cached_property
    def interval(self) -> Interval:
        """Where nearly all events fail, it is the survivals that are rare, and their interval gives the lower end."""
        lower, upper = super().interval
        own = self.integrals["left out"]
        if own.value <= MOSTLY:
            return lower, upper
        curve = self.case.computed[0].under("left out")
        one_draw = max(float((own.by_level * curve.one_demand).max()), curve.one_capacity * own.value)
        survivals = replace(own, value=1 - own.value, one_draw=one_draw)
        return min(lower, 1 - survivals.sampling_interval[1]), upper

    def _of_the_samples(self) -> Iterator[tuple[Doubt, str]]:
        setting = self.setting
        if self.integrals["left out"].one_draw or self.conditional:
            for kind, text in super()._of_the_samples():
                mend = f" Each level of {setting.case_axis} counts as one sample: add levels, or group by it."
                yield kind, text + mend if setting.case_axis else text
        if setting.few_cases:
            yield (
                "cases",
                f"The interval leaves out the scatter between the two levels of {setting.few_cases}. "
                "If they stand for others, add levels.",
            )

    def _of_the_grid(self) -> Iterator[tuple[Doubt, str]]:
        own = self.integrals["left out"]
        im = self.setting.im
        key = self.setting.levels_key
        levels = self.case.computed[0].under("left out").levels
        scale = own.value or own.sampling_interval[1] or self.interval[1]
        tail = min(max(0.05 * scale, 1e-15), 0.05)
        lowest, highest = self.case.fire_load.quantile(np.array([tail, 1 - tail]))
        if own.over.sum() > NOTABLE_SHARE * scale:
            yield (
                "over",
                f"Values of {im} over {levels[-1]:g} leave {number(own.over.sum(), 2)} open, beside a risk of "
                f"{number(own.value, 2)} in an event. Extend {key} to {max(highest, 1.25 * levels[-1]):.3g}.",
            )
        if own.under.sum() > NOTABLE_SHARE * scale:
            enough = min(lowest, 0.8 * levels[0]) if lowest > 0 else levels[0] / 4
            yield (
                "under",
                f"Values of {im} under {levels[0]:g} leave {number(own.under.sum(), 2)} open, beside a risk of "
                f"{number(own.value, 2)} in an event. Extend {key} down to {enough:.3g}.",
            )
        if own.between.sum() > NOTABLE_SHARE * scale and key != "[search]":
            parts = math.ceil(math.sqrt(own.between.sum() / (0.1 * scale)))
            yield (
                "between",
                f"The levels are too far apart around {im} = {levels[own.by_level.argmax()]:g}, which matters most. "
                f"Divide the steps of {key} there by {parts}.",
            )
        if not self.setting.has_direction and self.interval[1] > (1 + NOTABLE_SHARE) * own.interval[1]:
            yield (
                "direction",
                f"The results do not show whether failure grows likelier with {im}, so the interval allows for failure "
                f"beyond both ends of {key}. Set risk.falling to false or true.",
            )

    def _of_the_fires(self) -> Iterator[tuple[Doubt, str]]:
        yield from self._of_the_undecided()
        if self.widened_by_mild_events:
            yield (
                "small fires",
                "Many scenarios at the mildest levels are outside their model's range. The interval counts them as those "
                f"of the first level that is in it, and so reaches {number(self.from_sound.interval[1], 2)} in an event.",
            )
        if self.unsound_share > MOSTLY:
            yield (
                "range",
                f"{self.unsound_share:.0%} of the scenarios behind this risk are excluded, or outside their model's range.",
            )
