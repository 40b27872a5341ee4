"""Time and memory of a cloud fit with its intervals, as the rows grow tenfold: in Python, and from a CSV file."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from measure import firefrag

from firefrag.fragility import fit_cloud

rng = np.random.default_rng(0)


def cost(rows, kind):
    im = rng.lognormal(0, 0.7, rows)
    edp = 0.01 * im**1.2 * rng.lognormal(0, 0.4, rows)
    if kind == "firefrag fit":
        with tempfile.TemporaryDirectory() as name:
            np.savetxt(Path(name, "a.csv"), np.c_[im, edp], "%.6g", ",", header="im,edp", comments="")
            found = firefrag("fit", Path(name, "a.csv"), "--im", "im", "--edp", "edp", "--limit", 0.02)
        return found.seconds, found.peak_mb
    options = {"plain": {}, "censored": {"censor_above": 0.03}, "with collapses": {"collapsed": edp > 0.04}}[kind]
    tracemalloc.start()
    started = time.perf_counter()
    fit_cloud(im, edp, 0.02, **options)
    seconds, peak = time.perf_counter() - started, tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return seconds, peak


for kind in ("firefrag fit", "plain", "censored", "with collapses"):
    (small_time, small_peak), (seconds, peak) = cost(100_000, kind), cost(1_000_000, kind)
    print(f"{kind:15} a million rows: {seconds:5.2f} s, {peak:4.0f} MB;", end=" ")
    print(f"over 100,000 rows: time × {seconds / small_time:.1f}, memory × {peak / small_peak:.1f}")
