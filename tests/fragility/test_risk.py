import numpy as np
import pytest
from scipy import special, stats

from firefrag import fragility as f
from firefrag.study import distributions

USES = ("office", "dwelling", "library")
# Median, dispersion, and for each use: the right probability, and that of Gernay et al. (2019), Tables 5 and 6.
TABLE = [
    (1078, 0.344, (0.0150, 0.2063, 0.7395), (0.006, 0.150, 0.561)),
    (187, 0.411, (0.9382, 0.9974, 1.0000), (0.808, 0.913, 0.897)),
    (642, 0.390, (0.1674, 0.6222, 0.9534), (0.120, 0.506, 0.777)),
]


@pytest.mark.parametrize(("median", "dispersion", "right", "published"), TABLE)
def test_the_risk_table_and_how_the_paper_came_to_less(median, dispersion, right, published):
    curve = f.Lognormal(median, dispersion)
    assert [f.assess_risk(curve, use).conditional for use in USES] == pytest.approx(right, abs=6e-5)
    minima = [stats.gumbel_l(f.OCCUPANCIES[use], 0.3 * f.OCCUPANCIES[use]) for use in USES]
    assert [law.expect(curve.probability, lb=0, ub=2000) for law in minima] == pytest.approx(published, abs=1.5e-3)


@pytest.mark.parametrize(("median", "dispersion", "scatter"), [(900, 0.4, 0.3), (3000, 0.01, 0.3), (5000, 0.4, 0.001)])
def test_a_lognormal_load_gives_the_closed_form_far_into_the_tail(median, dispersion, scatter):
    load, z = distributions.lognormal_by_median(500, scatter), np.log(500 / median) / np.hypot(dispersion, scatter)
    assert f.assess_risk(f.Lognormal(median, dispersion), load).conditional == pytest.approx(special.ndtr(z), rel=1e-3)
    assert f.assess_risk(f.Lognormal(median, dispersion, False), load).conditional == pytest.approx(
        special.ndtr(-z), rel=1e-3
    )


def test_occupancies_have_the_80_percent_fractiles_of_the_eurocode():
    fractiles = [float(f.occupancy_fire_load(name).quantile(np.array(0.8))) for name in f.OCCUPANCIES]
    assert fractiles == pytest.approx([948, 280, 377, 1824, 511, 347, 730, 365, 122], abs=0.6)


def test_the_event_tree_of_the_2016_paper():
    rates = f.severe_fire_rate(2090, [3e-7] * 7 + [7e-7] * 2, brigade=0.1, detection=0.0625)
    assert rates.sum() == pytest.approx(4.57e-5, abs=5e-8)
    assert rates / rates.sum() == pytest.approx([3 / 35] * 7 + [7 / 35] * 2)


def test_annual_probability_and_reliability_index():
    # EN 1990, Table C1: a probability of 1e-6 has the index 4.75.
    risk = f.assess_risk(f.Lognormal(500, 0.3), distributions.lognormal_by_median(500, 0.2), 2e-6)
    assert (risk.annual, risk.reliability_index) == pytest.approx((1e-6, 4.753), rel=1e-3)


def test_the_interval_of_a_risk_covers_the_truth():
    rng, levels, curve = np.random.default_rng(0), np.linspace(300, 1500, 7), f.Lognormal(800, 0.4)
    truth = f.assess_risk(curve, "office").conditional
    fits = [
        f.fit_cloud(np.repeat(levels, 6), np.repeat(levels, 6) * rng.lognormal(0, 0.4, 42), 800) for _ in range(400)
    ]
    bounds = np.array([f.assess_risk(fit, "office").conditional_ci for fit in fits])
    assert 0.92 <= ((bounds[:, 0] < truth) & (truth < bounds[:, 1])).mean() <= 0.98
