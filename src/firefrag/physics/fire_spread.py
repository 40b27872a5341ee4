"""The spread of fire through a wall of compartments (Covi et al., section 4.2)."""

import numpy as np

from firefrag.arrays import Array, Mask


def ignition_times(ignited: Mask, flashover: Array, sideways: Array) -> Array:
    """When each compartment takes fire, in the shape (storeys, bays); infinite for never.

    Fire goes up through the windows `flashover` after a compartment's ignition, and through each wall between two bays
    `sideways` after it. A fire that never flashes over stays where it is.
    """
    times = np.where(ignited, 0.0, np.inf)
    held = np.where(np.isfinite(flashover), 0.0, np.inf)
    while True:
        before = times.copy()
        times[1:] = np.minimum(times[1:], (before + flashover)[:-1])
        times[:, 1:] = np.minimum(times[:, 1:], (before + held)[:, :-1] + sideways)
        times[:, :-1] = np.minimum(times[:, :-1], (before + held)[:, 1:] + sideways)
        if np.array_equal(times, before):
            return times
