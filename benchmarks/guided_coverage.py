"""How often the intervals of 40 guided runs among 300 scenarios hold the known curve, under a biased surrogate."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import special
from threadpoolctl import threadpool_limits

from firefrag.campaign.prediction import COMPLETIONS
from firefrag.fragility import fit_cloud, fit_stripes
from firefrag.fragility.emulator import Emulator
from firefrag.fragility.pooling import pool
from firefrag.fragility.steering import FIRST_BATCH, Aim, next_batch

# ln demand = 1.5 ln(im / MEDIAN) + a standard normal × 0.45, which is not linear in the three inputs.
MEDIAN, DISPERSION = 2.0, 0.3


def fits(seed, method):
    """Guided, and by the surrogate alone."""
    chance = np.random.default_rng(seed)
    im, (a, b, c) = np.repeat(np.geomspace(1, 4, 6), 50), chance.normal(size=(3, 300))
    turn = 0.6 * special.erf(c)
    solver = 1.5 * np.log(im / MEDIAN) + 0.45 * (np.cos(turn) * a + np.sin(turn) * b)
    surrogate = 1.2 * np.log(im / MEDIAN) + 0.35 * a - 0.35
    features = np.column_stack([np.log(im), a, b, c, surrogate])
    features, known = (features - features.mean(axis=0)) / features.std(axis=0), np.full(300, np.nan)
    for count in (FIRST_BATCH, 8, 8, 8):
        aim = Aim(
            Emulator(features, surrogate, known, known),
            np.ones(300, bool),
            0.0,
            log_im=np.log(im) if method == "cloud" else None,
        )
        rows = next_batch([aim], np.flatnonzero(np.isnan(known)), count, chance)
        known[rows] = solver[rows]

    def fit(demand):
        return fit_cloud(im, np.exp(demand), 1.0) if method == "cloud" else fit_stripes(im, demand >= 0)

    emulator = Emulator(features, surrogate, known, known)
    return pool([fit(emulator.draw(chance)) for _ in range(COMPLETIONS)]), fit(surrogate)


def covered(seed, method):
    with threadpool_limits(1):
        guided, alone = fits(seed, method)
    return [
        low <= truth <= high
        for (low, high), truth in (
            (guided.median_ci, MEDIAN),
            (guided.dispersion_ci, DISPERSION),
            (alone.median_ci, MEDIAN),
        )
    ]


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if sys.argv[1:] else 200
    with ProcessPoolExecutor() as workers:
        for method in ("stripes", "cloud"):
            median, dispersion, alone = np.mean(list(workers.map(covered, range(seeds), [method] * seeds)), axis=0)
            print(
                f"{method}: median {median:.1%}, dispersion {dispersion:.1%} (target: 90 %); the surrogate alone {alone:.1%}"
            )
