import pytest
from coverage_cases import CASES, coverage


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_95_percent_intervals_cover_the_truth(case):
    assert coverage(case, 600) == pytest.approx([0.95] * 3, abs=0.03)
