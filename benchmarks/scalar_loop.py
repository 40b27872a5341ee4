"""The heating equations as a plain compiled loop: one fire at a time, in double precision, stopping at the peak.

It shares no code with firefrag. It is the baseline of the speed benchmark and the oracle of the kernel's tests.
"""

import math

import numpy as np
from numba import njit


@njit(cache=True)
def heating_phase(scaled_hours):
    t = scaled_hours
    return 20 + 1325 * (1 - 0.324 * math.exp(-0.2 * t) - 0.204 * math.exp(-1.7 * t) - 0.472 * math.exp(-19 * t))


@njit(cache=True)
def steel_specific_heat(t):
    if t < 600:
        return 425 + 7.73e-1 * t - 1.69e-3 * t**2 + 2.22e-6 * t**3
    if t < 735:
        return 666 + 13002 / (738 - t)
    if t < 900:
        return 545 + 17820 / (t - 731)
    return 650.0


@njit(cache=True)
def peak_temperature(load, opening, inertia, factor, thickness, epsilons, step, burning, limiting, gas_weight):
    """`load` is in MJ per m² of enclosure. A thickness of zero is bare steel. The limiting time is 20 minutes."""
    t_lim = 1 / 3
    gamma = (opening / inertia) ** 2 / (0.04 / 1160) ** 2
    t_star_max = burning * load / opening * gamma
    t_max, heating_gamma, x = burning * load / opening, gamma, 1.0
    if t_max <= t_lim:
        t_max, x = t_lim, t_lim * gamma / t_star_max
        heating_gamma = (limiting * load / t_lim / inertia) ** 2 / (0.04 / 1160) ** 2
        if opening > 0.04 and load < 75 and inertia < 1160:
            heating_gamma *= 1 + (opening - 0.04) / 0.04 * (load - 75) / 75 * (1160 - inertia) / 1160
    hottest = heating_phase(t_max * heating_gamma)
    rate = 625.0 if t_star_max <= 0.5 else 250 * (3 - t_star_max) if t_star_max < 2 else 250.0

    gas = steel = 20.0
    steps = 0
    while True:
        steps += 1
        hours = steps * step / 3600
        if hours <= t_max:
            next_gas = heating_phase(hours * heating_gamma)
        else:
            next_gas = max(hottest - rate * (hours * gamma - t_star_max * x), 20.0)
        capacity = steel_specific_heat(steel) * 7850
        if thickness == 0:
            flux = 35 * (gas - steel) + 0.7 * 5.67e-8 * ((gas + 273) ** 4 - (steel + 273) ** 4)
            rise = factor * flux * step / capacity
        else:
            t = gas_weight * gas + (1 - gas_weight) * steel
            conductivity = math.exp(-2.72 + 1.89e-3 * t - 0.195e-6 * t * t + 0.209 * epsilons[0])
            density = math.exp(-2.028 + 7.83 * t**-0.0065 + 0.122 * epsilons[1])
            specific_heat = 1700 - math.exp(6.81 - 1.61e-3 * t + 0.44e-6 * t * t + 0.213 * epsilons[2])
            phi = specific_heat * density / capacity * thickness * factor
            rise = conductivity * factor / (thickness * capacity) * (gas - steel) / (1 + phi / 3) * step
            rise -= (math.exp(phi / 10) - 1) * (next_gas - gas)
            if next_gas > gas:
                rise = max(rise, 0.0)
        if hours - step / 3600 > t_max and rise <= 0:
            return steel
        gas, steel = next_gas, steel + rise


@njit(cache=True)
def peak_temperatures(load, opening, inertia, factor, thickness, epsilons, step, burning, limiting, gas_weight=0.5):
    peaks = np.empty(len(load))
    for i in range(len(load)):
        peaks[i] = peak_temperature(
            load[i], opening[i], inertia, factor[i], thickness[i], epsilons[i], step, burning, limiting, gas_weight
        )
    return peaks
