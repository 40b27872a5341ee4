"""Temperatures of steel members in fires, by the lumped model of EN 1993-1-2, 4.2.5."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from firefrag.arrays import Array, Indices, Mask, floats
from firefrag.errors import InputError
from firefrag.physics import heating_kernel as kernel
from firefrag.physics import steel
from firefrag.physics.curves import STEFAN_BOLTZMANN
from firefrag.physics.parametric_fire import AMBIENT, AMPLITUDES, DECAYS, HOUR, ParametricFire
from firefrag.physics.protection import Material, Sprayed

# Single precision counts steps exactly up to 2**24; no real fire comes near.
_MAX_STEPS = 4e6
_HOTTEST_GAS = 1400.0
# Only the order of the fires, and so the speed, depends on this: J/kgK over W/mK.
_TYPICAL_LAG = 1500.0
_LEAST_STEEL_SPECIFIC_HEAT = 439.0


@dataclass(frozen=True)
class Protection:
    """A layer on each member: its thickness in m, and the standard normal errors of the material's properties.

    The properties are taken at `gas_weight` × the gas temperature plus the rest × the steel's.
    """

    material: Material
    thickness: ArrayLike
    conductivity_epsilon: ArrayLike = 0.0
    density_epsilon: ArrayLike = 0.0
    specific_heat_epsilon: ArrayLike = 0.0
    gas_weight: float = 0.5


def peak_bare(
    fire: ParametricFire,
    section_factor: ArrayLike,
    time_step: float = 5.0,
    convection: float = 35.0,
    emissivity: float = 0.7,
) -> Array:
    """Peak in °C, from the section factor (any shadow effect included) in 1/m, a step in s and convection in W/m²K.

    NaN where the step is too long to be stable, or an input is not physical.
    """
    radiation = emissivity * STEFAN_BOLTZMANN
    rows, usable = _bare_rows(section_factor, time_step, convection, radiation, fire.peak_temperature)

    def heat(blocks: kernel.Single) -> None:
        kernel.heat_bare(blocks, np.float32(convection), np.float32(radiation))

    return _peaks(fire, time_step, rows, usable, fire.peak_time, heat)


def peak_protected(fire: ParametricFire, section_factor: ArrayLike, layer: Protection, time_step: float = 5.0) -> Array:
    """Peak in °C, from the section factor in 1/m and a step in s.

    NaN where the step is too long to be stable, or an input is not physical.
    """
    rows, usable = _protected_rows(section_factor, layer, time_step)
    with np.errstate(divide="ignore", invalid="ignore"):
        # The steel peaks later behind more protection, and at the latest when the gas is cold.
        lag = np.minimum(
            _TYPICAL_LAG * time_step / rows[kernel.EXPOSURE], 0.7 * fire.peak_temperature / fire.cooling_rate
        )

    def heat(blocks: kernel.Single) -> None:
        kernel.heat_protected(blocks, _polynomials(layer.material), np.float32(layer.gas_weight))

    return _peaks(fire, time_step, rows, usable, fire.peak_time + lag, heat)


def steel_history(
    gas: ArrayLike,
    interval: float,
    section_factor: ArrayLike,
    layer: Protection | None = None,
    time_step: float = 5.0,
    convection: float = 25.0,
    emissivity: float = 0.7,
) -> Array:
    """Steel temperatures in °C, from gas temperatures of shape (fires, times) that are `interval` seconds apart.

    The step is shortened to divide the interval. NaN as for the peaks, and where the gas passes 1400 °C.
    """
    curves = np.atleast_2d(np.asarray(gas, dtype=np.float32))
    steps, hottest = math.ceil(interval / time_step - 1e-9), curves.max(axis=1)
    radiation = emissivity * STEFAN_BOLTZMANN
    if layer is None:
        rows, usable = _bare_rows(section_factor, interval / steps, convection, radiation, floats(hottest))
    else:
        rows, usable = _protected_rows(section_factor, layer, interval / steps)
    usable = usable & (hottest <= _HOTTEST_GAS)
    history = np.full((len(usable), curves.shape[1]), np.nan, dtype=np.float32)
    if (chosen := np.flatnonzero(usable)).size:
        padded, blocks = _blocks(chosen, {**rows, kernel.STEEL: AMBIENT}, usable.shape)
        lanes = np.ascontiguousarray(np.broadcast_to(curves, history.shape)[padded].transpose(0, 2, 1))
        settings = tuple(np.float32(value) for value in (layer.gas_weight if layer else 0, convection, radiation))
        kernel.follow_curves(
            blocks, lanes, steps, layer is None, _polynomials(layer.material if layer else Sprayed()), settings
        )
        history[chosen] = lanes.transpose(0, 2, 1).reshape(-1, curves.shape[1])[: chosen.size]
    return history


def _bare_rows(
    section_factor: ArrayLike, time_step: float, convection: float, radiation: float, hottest: Array
) -> tuple[dict[int, Array], Mask]:
    exposure = floats(section_factor) * time_step / steel.DENSITY
    most_transfer = convection + 4 * radiation * (hottest + 273) ** 3
    return {kernel.EXPOSURE: floats(exposure)}, (exposure > 0) & (exposure * most_transfer < _LEAST_STEEL_SPECIFIC_HEAT)


def _protected_rows(section_factor: ArrayLike, layer: Protection, time_step: float) -> tuple[dict[int, Array], Mask]:
    material, factor, thickness = layer.material, floats(section_factor), floats(layer.thickness)
    cold, hot = kernel.POLYNOMIAL_RANGE
    conductivity_scale = material.conductivity(cold, layer.conductivity_epsilon) / material.conductivity(cold)
    density_scale = material.density(cold, layer.density_epsilon) / material.density(cold)
    cold_heat, hot_heat = (material.specific_heat(t, layer.specific_heat_epsilon) for t in (cold, hot))
    median_span = float(material.specific_heat(hot) - material.specific_heat(cold))
    heat_scale = (hot_heat - cold_heat) / median_span if median_span else np.zeros_like(cold_heat)
    with np.errstate(divide="ignore", invalid="ignore"):
        exposure = factor / thickness * conductivity_scale * time_step / steel.DENSITY
        mass = factor * thickness * density_scale / steel.DENSITY
        rows: dict[int, Array] = {
            kernel.EXPOSURE: exposure,
            kernel.HEAT_SCALE: mass * heat_scale,
            kernel.HEAT_OFFSET: mass * (cold_heat - heat_scale * material.specific_heat(cold)),
        }
        stable = exposure * material.conductivity(hot) < _LEAST_STEEL_SPECIFIC_HEAT
    return rows, (factor > 0) & (thickness > 0) & (cold_heat > 0) & stable


def _blocks(order: Indices, rows: Mapping[int, Array | float], shape: tuple[int, ...]) -> tuple[Indices, kernel.Single]:
    """The fires in this order, with the last repeated to fill its block."""
    padded = np.pad(order, (0, -order.size % kernel.LANES), mode="edge").reshape(-1, kernel.LANES)
    blocks = np.zeros((len(padded), kernel.BLOCK), dtype=np.float32)
    for row, values in rows.items():
        blocks[:, row : row + kernel.LANES] = (
            values if np.ndim(values) == 0 else np.broadcast_to(values, shape).ravel()[padded]
        )
    return padded, blocks


def _peaks(
    fire: ParametricFire,
    time_step: float,
    rows: Mapping[int, Array],
    usable: Mask,
    duration: Array,
    heat: Callable[[kernel.Single], None],
) -> Array:
    """Lay the usable fires out in blocks of like duration, heat them, and put the peaks back in order."""
    if not time_step > 0:
        raise InputError(f"The time step must be positive, not {time_step}.")
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = (fire.peak_time + fire.peak_temperature / fire.cooling_rate) / time_step
    usable = usable & (fire.time_scale > 0) & (fire.cooling_rate > 0) & (steps < _MAX_STEPS)
    peaks = np.full(usable.shape, np.nan)
    chosen = np.flatnonzero(usable)
    if not chosen.size:
        return peaks
    order = chosen[np.argsort(np.broadcast_to(duration, usable.shape).ravel()[chosen])]
    _, blocks = _blocks(order, {**_fire_rows(fire, time_step), **rows}, usable.shape)
    heat(blocks)
    peaks.ravel()[order] = blocks[:, kernel.STEEL : kernel.STEEL + kernel.LANES].ravel()[: order.size]
    return peaks


def _fire_rows(fire: ParametricFire, time_step: float) -> dict[int, Array | float]:
    rows: dict[int, Array | float] = {
        kernel.PEAK_GAS: fire.peak_temperature,
        kernel.PEAK_STEP: fire.peak_time / time_step,
        kernel.COOLING: fire.cooling_rate * time_step,
        kernel.GAS: AMBIENT,
        kernel.STEEL: AMBIENT,
        kernel.RISING: 1.0,
    }
    for term, (amplitude, decay) in enumerate(zip(AMPLITUDES, DECAYS, strict=True)):
        rows[kernel.TERM_1 + term * kernel.LANES] = amplitude
        rows[kernel.DECAY_1 + term * kernel.LANES] = -np.expm1(-decay * time_step / HOUR * fire.time_scale)
    return rows


@lru_cache(maxsize=16)
def _polynomials(material: Material) -> tuple[tuple[np.float32, ...], ...]:
    """Conductivity, density and specific heat as power series in the temperature scaled to [-1, 1]."""
    cold, hot = kernel.POLYNOMIAL_RANGE
    nodes = chebyshev.chebpts1(64)
    temperatures = (cold + hot) / 2 + nodes * (hot - cold) / 2
    series = []
    for function in (material.conductivity, material.density, material.specific_heat):
        terms = chebyshev.cheb2poly(chebyshev.chebfit(nodes, function(temperatures), kernel.POLYNOMIAL_TERMS - 1))
        series.append(tuple(np.pad(terms, (0, kernel.POLYNOMIAL_TERMS - len(terms))).astype(np.float32)))
    return tuple(series)
