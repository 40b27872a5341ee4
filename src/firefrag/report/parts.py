"""The parts of a report. A workflow adds sections of its own through its Findings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from firefrag.campaign.stages import Quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Listing:
    """A table of text. Its first `left` columns are flush left, and the others are numbers."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1
    folded: bool = False


@dataclass(frozen=True)
class Drawing:
    """A figure, which is saved under `name`. `draw` fills an empty Figure and sets its size."""

    name: str
    caption: str
    draw: Callable[["Figure"], None]


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    drawings: Sequence[Drawing] = ()
    listings: Sequence[Listing] = ()


def axis_label(quantity: Quantity) -> str:
    name = quantity.long_name
    name = name[0].upper() + name[1:] if name[1:2].islower() and " " in name else name
    return name if quantity.units == "1" else f"{name} ({quantity.units})"
