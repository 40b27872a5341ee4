import numpy as np
import pytest

from firefrag.physics import buckling, steel


def test_buckling_stress_worked_by_hand():
    # S235 at 500 °C, slenderness 1: hot slenderness √(0.78 / 0.6) = 1.1402, φ = 1.5206, χ = 0.3958.
    resistance = buckling.buckling_resistance(1.0, 1.0, 235e6, steel.eurocode_retention(500))
    assert resistance / 1e6 == pytest.approx(0.3958 * 0.78 * 235, rel=1e-3)


def test_a_very_slender_column_carries_its_euler_load():
    slenderness = buckling.slenderness(400.0, 0.02, 355e6, 210e9)
    resistance = buckling.buckling_resistance(0.01, slenderness, 355e6, steel.eurocode_retention(500))
    assert resistance == pytest.approx(np.pi**2 * 0.6 * 210e9 * 0.01 * 0.02**2 / 400**2, rel=0.005)


def test_logistic_steel_at_room_temperature_and_at_600_degrees():
    left = steel.logistic_retention([20, 600])
    assert left.yield_strength == pytest.approx([1.156, 0.483], abs=0.002)
    assert left.modulus == pytest.approx([1.015, 0.525], abs=0.002)


@pytest.mark.parametrize("epsilon", [-4, 0, 4])
def test_logistic_steel_weakens_steadily_so_a_critical_temperature_is_unique(epsilon):
    left = steel.logistic_retention(np.linspace(20, 1200, 500), epsilon)
    assert (np.diff(left.yield_strength) < 0).all()
    assert (np.diff(left.modulus) < 0).all()
