"""The compiled time loops behind `heating.py`.

LANES fires are integrated at once in single precision, so that the loop over them becomes vector instructions. That loop
holds arithmetic only. No lane reads another, so a fire's result does not depend on its neighbours.
Everything that is compiled lives in this file, because numba's cache watches no other.
That cache must be cleared if `AMBIENT` ever changes.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from firefrag.constants import AMBIENT

Single = NDArray[np.float32]
F = np.float32
# The polynomials of conductivity, density and specific heat.
Series = tuple[tuple[np.float32, ...], ...]

LANES = 128
POLYNOMIAL_TERMS = 10
POLYNOMIAL_RANGE = (AMBIENT, 1350.0)
_MIDDLE = sum(POLYNOMIAL_RANGE) / 2
_PER_HALF_RANGE = 2 / (POLYNOMIAL_RANGE[1] - POLYNOMIAL_RANGE[0])

# Rows of a block. One flat array with fixed offsets lets the compiler see that the rows do not overlap.
(
    TERM_1, TERM_2, TERM_3,  # what each term of Eq. A.1 has yet to add, K
    DECAY_1, DECAY_2, DECAY_3,  # the share of it that one step adds
    PEAK_GAS, PEAK_STEP, COOLING,  # °C, steps, K a step
    GAS, STEEL,  # °C
    RISING,  # 1 until the steel has peaked
    EXPOSURE,  # section factor × step / steel's density; if protected, × conductivity's scale / thickness
    HEAT_OFFSET, HEAT_SCALE,  # map the specific heat's polynomial to section factor × thickness × c_p / steel's density
) = range(0, 15 * LANES, LANES)  # fmt: skip
BLOCK = 15 * LANES
# Bare steel has no protection, so its surface takes those two rows: W/m²K, and emissivity × Stefan-Boltzmann constant.
CONVECTION = HEAT_OFFSET
RADIATION = HEAT_SCALE

_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract", "nnan", "nsz"}}
_inlined = njit(forceinline=True, **_OPTIONS)  # type: ignore[call-overload]
_compiled = njit(**_OPTIONS)  # type: ignore[call-overload]


@_inlined  # type: ignore[untyped-decorator]
def _next_gas(block: Single, lane: int, step: np.float32) -> np.float32:
    """Advance the parametric fire to this step, and return its gas temperature in °C (EN 1991-1-2, Annex A)."""
    # The floor keeps a spent term clear of subnormal numbers, which are slow.
    term_1 = max(block[TERM_1 + lane] - block[TERM_1 + lane] * block[DECAY_1 + lane], F(1e-6))
    term_2 = max(block[TERM_2 + lane] - block[TERM_2 + lane] * block[DECAY_2 + lane], F(1e-6))
    term_3 = max(block[TERM_3 + lane] - block[TERM_3 + lane] * block[DECAY_3 + lane], F(1e-6))
    block[TERM_1 + lane] = term_1
    block[TERM_2 + lane] = term_2
    block[TERM_3 + lane] = term_3
    # The cooling line lies above the heating curve before the peak, and below it after.
    cooling = block[PEAK_GAS + lane] - block[COOLING + lane] * (step - block[PEAK_STEP + lane])
    return F(max(min(F(1345) - term_1 - term_2 - term_3, cooling), F(AMBIENT)))


@_inlined  # type: ignore[untyped-decorator]
def _steel_specific_heat(t: np.float32) -> np.float32:
    """Return the specific heat of steel in J/kgK at `t` °C (EN 1993-1-2, Eqs. 3.2a to d)."""
    cubic = F(425) + t * (F(7.73e-1) + t * (F(-1.69e-3) + t * F(2.22e-6)))
    before_spike = t < F(735)
    spike = (F(666) if before_spike else F(545)) + (F(13002) if before_spike else F(17820)) / max(
        F(738) - t, t - F(731)
    )
    return cubic if t < F(600) else (spike if t < F(900) else F(650))


@_inlined  # type: ignore[untyped-decorator]
def _polynomial(c: tuple[np.float32, ...], x: np.float32) -> np.float32:
    """Evaluate the polynomial with coefficients `c` by Estrin's scheme, which vectorises better than Horner's."""
    x2 = x * x
    x4 = x2 * x2
    low = c[0] + c[1] * x + (c[2] + c[3] * x) * x2
    high = c[4] + c[5] * x + (c[6] + c[7] * x) * x2
    return low + (high + (c[8] + c[9] * x) * x4) * x4


@_inlined  # type: ignore[untyped-decorator]
def _expm1(x: np.float32) -> np.float32:
    """Return exp(x) - 1 within 0.02 % up to x = 2, from a series at x / 4 whose argument is doubled twice."""
    y = x * F(0.25)
    e = y * (F(1) + y * (F(1 / 2) + y * (F(1 / 6) + y * (F(1 / 24) + y * F(1 / 120)))))
    e = e * (e + F(2))
    return e * (e + F(2))


@_inlined  # type: ignore[untyped-decorator]
def _advance(block: Single, lane: int, step: np.float32, gas: np.float32, rise: np.float32) -> np.int32:
    """Store a step, unless the steel has peaked. Returns 1 while it has not."""
    peaked = (step > block[PEAK_STEP + lane] + F(1)) & ((rise <= F(0)) | (block[GAS + lane] <= F(AMBIENT)))
    rising = block[RISING + lane] * (F(0) if peaked else F(1))
    block[RISING + lane] = rising
    block[STEEL + lane] += max(rise, F(0)) * rising
    block[GAS + lane] = gas
    return np.int32(rising)


@_inlined  # type: ignore[untyped-decorator]
def _protected_rise(
    block: Single, lane: int, next_gas: np.float32, material: Series, gas_weight: np.float32
) -> np.float32:
    """Return the rise of protected steel over one step, in K (EN 1993-1-2, Eq. 4.27)."""
    conductivity, density, specific_heat = material
    gas = block[GAS + lane]
    steel = block[STEEL + lane]
    x = (steel + gas_weight * (gas - steel) - F(_MIDDLE)) * F(_PER_HALF_RANGE)
    scaled_specific_heat = block[HEAT_OFFSET + lane] + block[HEAT_SCALE + lane] * _polynomial(specific_heat, x)
    stored = scaled_specific_heat * _polynomial(density, x)
    c_steel = _steel_specific_heat(steel)
    gain = block[EXPOSURE + lane] * _polynomial(conductivity, x) / (c_steel + stored * F(1 / 3))
    return gain * (gas - steel) - _expm1(F(0.1) * stored / c_steel) * (next_gas - gas)  # type: ignore[no-any-return]


@_inlined  # type: ignore[untyped-decorator]
def _bare_rise(block: Single, lane: int) -> np.float32:
    """Return the rise of bare steel over one step, in K (EN 1993-1-2, Eq. 4.25, with the flux of EN 1991-1-2, 3.1)."""
    gas = block[GAS + lane]
    steel = block[STEEL + lane]
    convection = block[CONVECTION + lane]
    radiation = block[RADIATION + lane]
    gas_kelvin = gas + F(273)
    steel_kelvin = steel + F(273)
    transfer = convection + radiation * (gas_kelvin * gas_kelvin + steel_kelvin * steel_kelvin) * (
        gas_kelvin + steel_kelvin
    )
    return block[EXPOSURE + lane] * transfer * (gas - steel) / _steel_specific_heat(steel)  # type: ignore[no-any-return]


@_compiled  # type: ignore[untyped-decorator]
def heat_protected(blocks: Single, material: Series, gas_weight: np.float32) -> None:
    """Heat protected steel in parametric fires, until every lane's STEEL holds its peak."""
    for index in range(len(blocks)):
        block = blocks[index]
        steps = 0
        rising = np.int32(1)
        while rising:
            steps += 1
            step = F(steps)
            rising = np.int32(0)
            for lane in range(LANES):
                next_gas = _next_gas(block, lane, step)
                rise = _protected_rise(block, lane, next_gas, material, gas_weight)
                rising = np.int32(rising | _advance(block, lane, step, next_gas, rise))


@_compiled  # type: ignore[untyped-decorator]
def heat_bare(blocks: Single) -> None:
    """Heat bare steel in parametric fires, until every lane's STEEL holds its peak."""
    for index in range(len(blocks)):
        block = blocks[index]
        steps = 0
        rising = np.int32(1)
        while rising:
            steps += 1
            step = F(steps)
            rising = np.int32(0)
            for lane in range(LANES):
                rise = _bare_rise(block, lane)
                rising = np.int32(rising | _advance(block, lane, step, _next_gas(block, lane, step), rise))


@_compiled  # type: ignore[untyped-decorator]
def follow_curves(
    blocks: Single, curves: Single, steps: int, bare: bool, material: Series, gas_weight: np.float32
) -> None:
    """Heat the steel in tabulated fires, with `steps` between times.

    `curves` is of shape (blocks, times, lanes), and the steel's temperatures replace the gas's there.
    `gas_weight` is the weight of the gas in the protection's temperature.
    """
    for index in range(len(blocks)):
        block = blocks[index]
        curve = curves[index]
        for lane in range(LANES):
            block[GAS + lane] = curve[0, lane]
            curve[0, lane] = block[STEEL + lane]
        for time in range(1, len(curve)):
            for lane in range(LANES):
                block[COOLING + lane] = (block[GAS + lane] - curve[time, lane]) / F(steps)
            for _ in range(steps):
                if bare:
                    for lane in range(LANES):
                        block[STEEL + lane] += _bare_rise(block, lane)
                        block[GAS + lane] -= block[COOLING + lane]
                    continue
                for lane in range(LANES):
                    next_gas = block[GAS + lane] - block[COOLING + lane]
                    rise = _protected_rise(block, lane, next_gas, material, gas_weight)
                    # The standard forbids a fall while the gas warms. Steel that is hotter than the gas still cools.
                    may_not_fall = (block[COOLING + lane] < F(0)) & (next_gas > block[STEEL + lane])
                    block[STEEL + lane] += max(rise, F(0)) if may_not_fall else rise
                    block[GAS + lane] = next_gas
            for lane in range(LANES):
                block[GAS + lane] = curve[time, lane]
                curve[time, lane] = block[STEEL + lane]
