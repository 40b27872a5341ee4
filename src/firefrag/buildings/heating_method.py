"""Which members of a study are heated by conduction, and which by Eq. 4.27 of EN 1993-1-2.

Eq. 4.27 is kept for what the papers did: their spray, no thicker than theirs, on flat members in their own fires.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from firefrag.buildings.protection import PAPERS_ALLOWANCE_MM, HeatingSettings, ProtectionTable, ProtectionVariables
from firefrag.campaign.stages import Point
from firefrag.physics.heating import conducted_share
from firefrag.study.variables import Variable

# The 99th percentile of the papers' factor on the thickness, rounded up.
_PAPERS_HIGH_FACTOR = 1.6
_FORCED = (
    "{key} makes Eq. 4.27 of EN 1993-1-2 heat protected steel for which it is not accurate. Peaks can be wrong by over "
    "100 K, and thicker protection can seem to give hotter steel. Remove that key to conduct the heat through the layer."
)
_NO_SCATTER = (
    "Your product's conductivity has no scatter, so variables.conductivity_epsilon has no effect and small risks are too "
    "low. Give protection.product.conductivity_dispersion, or set that variable to 0."
)
_ALLOWANCE = (
    f"protection.thickness_allowance_mm adds {PAPERS_ALLOWANCE_MM} mm to your product, which is the allowance of the "
    "papers' spray. Remove it, unless your product is applied that much thicker too."
)


@dataclass(frozen=True)
class HeatingPlan:
    """The settings and the points of a demand stage, which hold the choice of method and so key its results."""

    heating: HeatingSettings
    points: Sequence[Point]
    warnings: tuple[str, ...] = ()


def plan_heating(
    heating: HeatingSettings,
    protection: ProtectionTable,
    points: Sequence[Point],
    curvatures: Sequence[float],
    variables: ProtectionVariables,
    papers_fire: bool,
) -> HeatingPlan:
    """Each point has a `section_factor` in 1/m and a `thickness` in m among its inputs, and a curvature in 1/m.

    Points gain the inputs `curvature` and `conducted_share` only where some need them, so other studies keep their keys.
    """
    factor = np.array([point.inputs["section_factor"] for point in points])
    thickness = np.array([point.inputs["thickness"] for point in points])
    if not thickness.any():
        return HeatingPlan(heating, points)
    curvature = np.where(thickness > 0, curvatures, 0.0)
    as_in_papers = papers_fire and protection.product is None
    flat_share = conducted_share(protection.material(), factor, thickness * _typical_factor(variables.thickness_factor))
    share = np.where(curvature > 0, 1.0, flat_share)

    warnings = []
    if protection.product and protection.thickness_allowance_mm == PAPERS_ALLOWANCE_MM:
        warnings.append(_ALLOWANCE)
    if (
        protection.product
        and variables.conductivity_epsilon.is_random
        and not protection.product.conductivity_dispersion
    ):
        warnings.append(_NO_SCATTER)
    # Only Eq. 4.27 has one temperature for the layer, so to choose that temperature is to choose the equation.
    other_temperature = heating.protection_temperature != "mean" and as_in_papers
    if heating.method == "eq_4_27" or (heating.method is None and other_temperature):
        if share.any() or not as_in_papers or other_temperature:
            warnings.append(
                _FORCED.format(key="heating.method" if heating.method else "heating.protection_temperature")
            )
        return HeatingPlan(heating, points, tuple(warnings))

    inputs = {"curvature": curvature} if curvature.any() else {}
    if not as_in_papers:
        heating = heating.model_copy(update={"method": "conduction"})
    elif heating.method is None and share.any():
        inputs["conducted_share"] = share
    planned = [
        replace(point, inputs={**point.inputs, **{name: round(float(values[n]), 9) for name, values in inputs.items()}})
        for n, point in enumerate(points)
    ]
    return HeatingPlan(heating, planned, tuple(warnings))


def _typical_factor(thickness_factor: Variable) -> float:
    """The median, or more if the factor scatters more widely than in the papers."""
    median, high = thickness_factor.law().quantile(np.array([0.5, 0.99]))
    return float(max(median, high / _PAPERS_HIGH_FACTOR))
