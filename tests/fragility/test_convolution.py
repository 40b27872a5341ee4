import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from firefrag import InputError
from firefrag.fragility import Lognormal, combine, fit_convolution
from firefrag.fragility.convolution import Capacity, NormalCapacity

LEVELS = np.linspace(200, 2000, 10)
values = st.lists(st.integers(0, 9), min_size=2, max_size=50)


@given(values, values)
def test_exceedance_is_the_share_of_all_pairs_that_fail(demands, capacities):
    pairs = np.array(demands)[:, None] >= np.array(capacities)
    assert Capacity(capacities).exceedance(demands).probability == pytest.approx(pairs.mean())


def test_lognormal_demand_and_capacity_give_their_closed_form():
    rng = np.random.default_rng(0)
    demands = [level * rng.lognormal(0, 0.3, 40_000) for level in LEVELS]
    fit = fit_convolution(LEVELS, demands, 800 * rng.lognormal(0, 0.4, 40_000))
    assert (fit.median, fit.dispersion) == pytest.approx((800, 0.5), rel=0.01)


def test_a_normal_capacity_has_its_closed_form_and_an_honest_error():
    rng = np.random.default_rng(0)
    points = [NormalCapacity(rng.normal(550, 50, 20)).exceedance(rng.normal(500, 40, 500)) for _ in range(600)]
    probabilities = [point.probability for point in points]
    assert np.mean(probabilities) == pytest.approx(special.ndtr(-50 / np.hypot(50, 40)), abs=0.01)
    assert np.mean([np.linalg.norm(point.errors) for point in points]) == pytest.approx(np.std(probabilities), rel=0.12)


def test_table_6_of_the_2016_paper_combines_to_its_last_row():
    medians = [1725, 2040, 1288, 1619, 1137, 1596, 1199, 1897, 771]
    dispersions = [0.845, 0.795, 0.788, 0.798, 0.838, 0.817, 0.886, 0.817, 0.945]
    column = combine(list(map(Lognormal, medians, dispersions)), [7, 7, *[3] * 7])
    beams = [Lognormal(156, 0.737), Lognormal(142, 0.720), Lognormal(259, 0.712), Lognormal(295, 0.701)]
    beam = combine(beams, [0.08, 0.12, 0.32, 0.48])
    assert (column.median, beam.median) == pytest.approx((1512.6, 246.3), abs=0.06)
    assert (column.dispersion, beam.dispersion) == pytest.approx((0.8801, 0.7571), abs=1e-4)
    assert (column.probability(600), beam.probability(600)) == pytest.approx((0.147, 0.881), abs=1e-3)


def test_rising_and_falling_curves_do_not_combine():
    with pytest.raises(InputError, match="cannot be combined"):
        combine([Lognormal(1, 0.3), Lognormal(1, 0.3, increasing=False)])
