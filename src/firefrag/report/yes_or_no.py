"""A curve from scenarios of which each only reaches a state, or does not."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from firefrag.arrays import Array, Indices, Mask, floats
from firefrag.campaign.status import FAILED, USABLE
from firefrag.fragility import Fit
from firefrag.fragility.runs import Treatment
from firefrag.fragility.stripes import fit_stripes_in_clusters
from firefrag.report.findings import Fragility, Group


def yes_or_no_curve(
    limit_state: str,
    im: str,
    group: Group,
    levels: Array,
    reached: Mask,
    status: NDArray[Any],
    clusters: Indices | None = None,
) -> Fragility:
    """Scenarios with the same number in `clusters` share a draw."""
    usable, unfinished = (np.isin(status, kinds) & (levels > 0) for kinds in (USABLE, FAILED))
    shared = np.arange(len(levels)) if clusters is None else clusters

    def fitter(treatment: Treatment) -> Fit:
        kept = usable | (unfinished & (treatment != "left out"))
        return fit_stripes_in_clusters(
            floats(levels[kept]), np.where(usable, reached, treatment == "failed")[kept], shared[kept]
        )

    return Fragility.fitted(limit_state, im, group, fitter, int(unfinished.sum()))
