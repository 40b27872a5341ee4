"""A quick stand-in for column.py.j2. Each argument is an array, with a value for each scenario."""

from typing import Any

import numpy as np

from firefrag.physics import buckling, steel

AREA, RADIUS_OF_GYRATION = 0.0106, 0.0608  # of an HEB 240 about its weak axis, in m² and m


def column(temperature: Any, length: Any, load: Any, yield_strength: Any, bow: Any) -> dict[str, Any]:
    """Collapse by the design formula of EN 1993-1-2, and until then the elastic growth of the bow."""
    left, strength = steel.eurocode_retention(temperature), yield_strength * 1e6
    slenderness = buckling.slenderness(length, RADIUS_OF_GYRATION, strength, 210e9)
    collapsed = load * 1e3 >= buckling.buckling_resistance(AREA, slenderness, strength, left)
    of_euler = load * 1e3 * slenderness**2 / (AREA * strength * left.modulus)
    return {
        "sway": np.where(collapsed, np.nan, np.abs(bow) * length * of_euler / (1 - of_euler)),
        "collapsed": collapsed,
    }
