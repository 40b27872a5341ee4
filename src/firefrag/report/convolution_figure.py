"""The two samples behind a local curve: the cloud of demands, against the spread of the capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from firefrag.arrays import Array
from firefrag.campaign.stages import Quantity
from firefrag.report import canvas
from firefrag.report.parts import axis_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Samples:
    title: str
    levels: Sequence[float]
    demands: Sequence[Array]
    capacity: Array


def draw_samples(figure: "Figure", cases: Sequence[Samples], measure: Quantity, response: Quantity) -> None:
    axes = canvas.panels(figure, len(cases))
    for ax, case in zip(axes, cases, strict=True):
        spacing = np.diff(case.levels).min(initial=0.1 * case.levels[-1])
        # Spread sideways a little, so that the points of one level can be told apart.
        x = np.concatenate(
            [q + 0.5 * spacing * np.linspace(-0.5, 0.5, len(d)) for q, d in zip(case.levels, case.demands, strict=True)]
        )
        ax.plot(
            x,
            np.concatenate(case.demands),
            ".",
            color=canvas.COLOURS[0],
            markersize=1.6,
            rasterized=True,
            label="demand",
        )
        if (capacity := case.capacity[np.isfinite(case.capacity)]).size:
            low, median, high = np.quantile(capacity, [0.05, 0.5, 0.95])
            ax.axhspan(low, high, color=canvas.COLOURS[1], alpha=0.2, linewidth=0, label="capacity, 5 to 95 %")
            ax.axhline(median, color=canvas.COLOURS[1], label="median capacity")
        ax.set_title(case.title)
    figure.supxlabel(axis_label(measure))
    figure.supylabel(axis_label(response))
    canvas.legend(figure, axes)
