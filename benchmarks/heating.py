"""The cost of each further fire of `building-columns`, end to end on one core, against a compiled scalar loop."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import scalar_loop
from measure import firefrag as command

import firefrag

FEW, MANY = 500, 4500
core = {min(os.sched_getaffinity(0))}
os.sched_setaffinity(0, core)

with tempfile.TemporaryDirectory() as name:
    costs = {
        samples: command(
            "run", "building-columns", "--samples", samples, "--workers", 1, "--out", Path(name, str(samples))
        )
        for samples in (2, FEW, MANY)  # the first fills numba's cache
    }
    campaign = firefrag.open(Path(name, str(FEW)))
    fires, protection = campaign.table("demand"), campaign.study.protection

further = (costs[MANY].seconds - costs[FEW].seconds) / (len(fires) * (MANY / FEW - 1))

# The very same fires, through the scalar loop.
fires = fires.sample(40_000, random_state=0)
coverings = [protection.sections[section] for section in fires.section]
nominal = np.array([[0, *c.thickness_mm][rating] for c, rating in zip(coverings, fires.rating_h, strict=True)])
length, width, height = (fires[f"compartment_{size}_m"].to_numpy(float) for size in ("length", "width", "height"))
arguments = [
    fires.fire_load.to_numpy() * length * width / (2 * length * width + 2 * height * (length + width)),
    fires.opening_factor.to_numpy(float),
    campaign.study.compartment.thermal_inertia,
    np.array([covering.section_factor for covering in coverings]),
    (nominal + 1.6) * (nominal > 0) / 1000 * fires.thickness_factor.to_numpy(),
    np.outer(fires.conductivity_epsilon, [1.0, 0, 0]),
    5.0,
    0.14e-3,
    0.14e-3,
]
scalar_loop.peak_temperatures(*(a[:2] if isinstance(a, np.ndarray) else a for a in arguments))
started = time.perf_counter()
peaks = scalar_loop.peak_temperatures(*arguments)
scalar = (time.perf_counter() - started) / len(fires)

print(f"scalar loop, heating alone   {scalar * 1e6:6.1f} µs a fire")
print(f"firefrag run, end to end     {further * 1e6:6.1f} µs a further fire")
print(f"ratio                        {scalar / further:6.1f}   (target: at least 5)")
print(f"largest difference           {np.abs(peaks - fires.steel_temperature).max():6.2f} K")
