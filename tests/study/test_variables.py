import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from firefrag.study import Variable

GRID = (np.arange(100_000) + 0.5) / 100_000


@pytest.mark.parametrize("name", ["normal", "lognormal", "uniform", "gumbel", "gamma", "beta", "weibull"])
@given(mean=st.floats(0.2, 0.6), cov=st.floats(0.02, 0.6))
def test_a_variable_has_the_mean_and_scatter_that_were_asked_for(name, mean, cov):
    law = Variable(distribution=name, mean=mean, cov=cov).law()
    draws = law.quantile(GRID[2::5])
    assert draws.mean() == pytest.approx(mean, rel=1e-3)
    assert draws.std() == pytest.approx(cov * mean, rel=5e-3)
    assert law.cdf(draws[2000:-2000:100]) == pytest.approx(GRID[2::5][2000:-2000:100], abs=1e-7)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"distribution": "Gumbel", "mean": 420, "sd": 126}, stats.gumbel_r(363.2933, 98.24180)),
        ({"distribution": "lognormal", "median": 3, "dispersion": 0.4}, stats.lognorm(0.4, scale=3)),
        ({"distribution": "weibull", "mean": 2, "cov": 1}, stats.expon(scale=2)),
        ({"distribution": "gamma", "mean": 6, "sd": 3}, stats.gamma(4, scale=1.5)),
        ({"distribution": "beta", "mean": 14, "sd": 2, "min": 10, "max": 20}, stats.beta(2, 3, 10, 10)),
        ({"distribution": "normal", "mean": 1, "sd": 2, "min": 0, "max": 4}, stats.truncnorm(-0.5, 1.5, 1, 2)),
    ],
)
def test_quantiles_and_means_are_scipys(table, expected):
    variable = Variable.model_validate(table)
    assert variable.law().quantile(GRID[::997]) == pytest.approx(expected.ppf(GRID[::997]), rel=1e-5)
    assert variable.central_value() == pytest.approx(expected.mean(), rel=1e-4)


def test_a_discrete_variable_follows_its_weights():
    draws = Variable(distribution="discrete", values=[5, 1, 3], weights=[2, 6, 0]).law().quantile(GRID)
    assert [(draws == value).mean() for value in (5, 1, 3)] == pytest.approx([0.25, 0.75, 0])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"distribution": "normal", "mean": 1}, 'one of "cov" and "sd"'),
        ({"distribution": "normal", "mean": 1, "cov": 0.1, "sd": 0.1}, 'one of "cov" and "sd"'),
        ({"distribution": "normal", "mean": 0, "cov": 0.1}, "mean is zero"),
        ({"distribution": "lognormal", "mean": -1, "cov": 0.1}, "must be positive"),
        ({"distribution": "lognormal", "mean": 1, "dispersion": 0.1}, "do not mix"),
        ({"distribution": "uniform", "min": 2, "max": 1}, "less than"),
        ({"distribution": "beta", "mean": 0.5, "sd": 0.6}, "must be under 0.5"),
        ({"distribution": "normal", "mean": 1, "sd": 0.1, "min": 5}, "cut off nearly all"),
        ({"distribution": "discrete", "values": [1, 2], "weights": [1]}, "one weight for each"),
        ({"distribution": "gamma", "mean": 1, "cov": 0.1, "median": 1}, "no such parameter"),
        ({"distribution": "normal", "mean": 1e308, "cov": 10}, "beyond all range"),
    ],
)
def test_an_impossible_variable_is_refused(table, message):
    with pytest.raises(ValidationError, match=message):
        Variable.model_validate(table)
