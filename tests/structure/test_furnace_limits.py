import numpy as np
import pytest

from firefrag.structure.furnace_limits import beam_failure_time, column_failure_time

TIME = np.linspace(0, 6000, 3001)
AFTER_A_MINUTE = np.maximum(TIME - 60, 0) / 60


def test_a_slow_beam_fails_by_its_sag_and_a_fast_one_by_its_rate_once_past_a_thirtieth():
    sag, rate = 36 / (400 * 0.3), 36 / (9000 * 0.3)
    assert beam_failure_time(TIME, 0.5 * rate * AFTER_A_MINUTE, 6, 0.3) == pytest.approx(60 + 120 * sag / rate, abs=2.1)
    assert beam_failure_time(TIME, 2 * rate * AFTER_A_MINUTE, 6, 0.3) == pytest.approx(60 + 30 * 0.2 / rate, abs=2.1)


def test_a_column_that_only_grows_or_was_bent_before_the_fire_does_not_fail():
    assert np.isnan(column_failure_time(TIME, -0.001 * AFTER_A_MINUTE, 0.3 + 0 * TIME, 4))
    assert column_failure_time(TIME, 0.001 * AFTER_A_MINUTE, 0 * TIME, 4) == pytest.approx(60 + 40 * 60, abs=2.1)
