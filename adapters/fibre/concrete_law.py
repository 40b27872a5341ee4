"""The stress in a fibre of a slab: siliceous concrete by EN 1992-1-2, without tension."""

import numpy as np

from .compiling import inlined
from .records import CONCRETE, DEGREES, Record, Records
from .steel_laws import at_temperature

# EN 1992-1-2, Table 3.1. It has no strains for 1200 °C, where no strength is left.
_TEMPERATURES = (20, 100, 200, 300, 400, 500, 600, 700, 800, 900, 1000, 1100, 1200)
_RETENTION = (1, 1, 0.95, 0.85, 0.75, 0.6, 0.45, 0.3, 0.15, 0.08, 0.04, 0.01, 0)
_PEAK_STRAIN = (0.0025, 0.004, 0.0055, 0.007, 0.01, 0.015, 0.025, 0.025, 0.025, 0.025, 0.025, 0.025, 0.025)
_ULTIMATE_STRAIN = (0.02, 0.0225, 0.025, 0.0275, 0.03, 0.0325, 0.035, 0.0375, 0.04, 0.0425, 0.045, 0.0475, 0.05)


def _tabulate() -> Records:
    degrees = np.arange(float(DEGREES))
    table = np.zeros(1, CONCRETE)
    table["retention"] = np.interp(degrees, _TEMPERATURES, _RETENTION)
    table["peak_strain"] = np.interp(degrees, _TEMPERATURES, _PEAK_STRAIN)
    table["ultimate_strain"] = np.interp(degrees, _TEMPERATURES, _ULTIMATE_STRAIN)
    # Clause 3.3.1, shifted by 2e-7 to be zero at 20 °C.
    elongation = np.minimum(-1.8e-4 + 9e-6 * degrees + 2.3e-11 * degrees**3, 14e-3)
    table["thermal_strain"] = elongation - elongation[20]
    return table


TABLE = _tabulate()


@inlined
def heat_concrete(fibre: Record, table: Record, temperature: float) -> None:
    """Give a fibre its properties at a temperature. Its curve stays that of its hottest moment as it cools."""
    hottest = max(fibre.hottest, temperature)
    fibre.temperature = temperature
    fibre.thermal_strain = at_temperature(table.thermal_strain, temperature)
    fibre.strength = fibre.cold_strength * at_temperature(table.retention, hottest)
    fibre.peak_strain = at_temperature(table.peak_strain, hottest)
    fibre.ultimate_strain = at_temperature(table.ultimate_strain, hottest)
    fibre.modulus = 1.5 * fibre.strength / fibre.peak_strain


@inlined
def concrete(fibre: Record, strain: float, before: Record, now: Record) -> tuple[float, float]:
    """Return the stress and the tangent modulus. The concrete unloads along its initial modulus, and cracks at no stress."""
    now.plastic_strain = before.plastic_strain
    if strain > before.plastic_strain:
        return 0.0, 0.0
    stress = fibre.modulus * (strain - before.plastic_strain)
    bound, slope = _curve(fibre, -strain)
    if -stress <= bound:
        return stress, fibre.modulus
    now.plastic_strain = strain + bound / fibre.modulus
    return -bound, slope


@inlined
def _curve(fibre: Record, shortening: float) -> tuple[float, float]:
    """The compressive stress and the slope of EN 1992-1-2, Figure 3.1, with a straight descending branch."""
    if shortening <= fibre.peak_strain:
        cube = (shortening / fibre.peak_strain) ** 3
        return 2 * fibre.modulus * shortening / (2 + cube), 4 * fibre.modulus * (1 - cube) / (2 + cube) ** 2
    if shortening < fibre.ultimate_strain:
        slope = -fibre.strength / (fibre.ultimate_strain - fibre.peak_strain)
        return slope * (shortening - fibre.ultimate_strain), slope
    return 0.0, 0.0
