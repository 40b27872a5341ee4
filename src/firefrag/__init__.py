"""Fire fragility curves for steel structures: `firefrag.run` a study, or `firefrag.open` its results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from firefrag.errors import CampaignError, FirefragError, InputError

if TYPE_CHECKING:
    from firefrag.api import Campaign, open, redraw, run
    from firefrag.designing import design

__version__ = "0.1.0"
__all__ = ["Campaign", "CampaignError", "FirefragError", "InputError", "__version__", "design", "open", "redraw", "run"]


def __getattr__(name: str) -> Any:
    # The numerical stack takes seconds to import, and `--help`, `list` and `status` need none of it.
    if name in __all__:
        return getattr(import_module("firefrag.designing" if name == "design" else "firefrag.api"), name)
    raise AttributeError(f"module 'firefrag' has no attribute {name!r}")
