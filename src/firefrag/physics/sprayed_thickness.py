"""Thickness in m of sprayed protection by the rules of UL's designs (Covi et al., Eqs. 2 to 4), up to the next 1/16 in."""

import math

INCH = 0.0254
# A W/D of 1 lb/ft per inch of heated perimeter is this section factor in 1/m.
UNIT_WEIGHT_TO_PERIMETER = 134.0
RATING_RANGE = (60.0, 240.0)


def column_thickness(rating_min: float, weight_to_perimeter: float) -> float:
    """Of a wide-flange column, from W/D in lb/ft per inch. The least is 1/4 in."""
    return _rounded_up(max(rating_min / (75 * weight_to_perimeter + 32), 1 / 4))


def tube_thickness(rating_min: float, area_to_perimeter_in: float) -> float:
    """Of a pipe or tube. The least is 5/16 in."""
    return _rounded_up(max(rating_min / (188 * area_to_perimeter_in + 45), 5 / 16))


def beam_thickness(weight_to_perimeter: float, tested_weight_to_perimeter: float, tested_thickness: float) -> float:
    """Of a beam that stands in for one that was tested."""
    return _rounded_up((tested_weight_to_perimeter + 0.6) / (weight_to_perimeter + 0.6) * tested_thickness / INCH)


def _rounded_up(inches: float) -> float:
    return math.ceil(16 * inches - 1e-6) / 16 * INCH
