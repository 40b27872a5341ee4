import pytest
from coverage_cases import CASES, coverage

LONG = {"gev", "stripes", "cloud_with_collapses"}


@pytest.mark.parametrize(
    "case", [pytest.param(case, id=case.__name__, marks=[pytest.mark.long] * (case.__name__ in LONG)) for case in CASES]
)
def test_95_percent_intervals_cover_the_truth(case):
    assert coverage(case, 600) == pytest.approx([0.95] * 3, abs=0.03)
