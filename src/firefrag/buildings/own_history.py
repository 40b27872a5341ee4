"""The temperatures of one scenario's members against time, until their steel has begun to cool."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from firefrag.arrays import Array, Indices, floats
from firefrag.buildings.design_fire import LONGEST_FIRE, Course
from firefrag.buildings.own_member import HeatedMember
from firefrag.buildings.own_places import PlacedFires
from firefrag.buildings.own_values import BatchValues
from firefrag.constants import AMBIENT
from firefrag.structure.exposure import GasCurve
from firefrag.structure.loading import MemberHeat, Profile

# Up to each duration in s, the gas is sampled at this interval in s.
_INTERVALS = ((900.0, 1.0), (6 * 3600.0, 5.0), (math.inf, 15.0))
# Conduction in a section takes about this many steps, each within these bounds in s.
_SECTION_STEPS = 600
_SECTION_STEP_RANGE = (2.0, 30.0)
# A history goes on after the fire for this share of it, and at least this long in s. That is doubled while steel heats.
_TAIL_SHARE = 0.1
_SHORTEST_TAIL = 600.0
_LONGEST_TAIL = 4 * LONGEST_FIRE
# In °C. Steel that has stayed cold in cooler gas is not waited for.
_HOT_GAS = 200.0
# A history keeps this many even times, and more until straight lines between them err by less than this in K.
_EVEN_TIMES = 200
_TOLERANCE = 0.5
_MOST_TIMES = 900
_ONLY_ROW = np.zeros(1, dtype=np.intp)


@dataclass(frozen=True)
class Temperatures:
    """One scenario at even times in s. The gas is in °C, of shape (times,) for the fire and (stations, times) for a member."""

    times: Array
    gas: Array
    member_gas: Mapping[str, Array]
    steel: Mapping[str, MemberHeat]

    def thinned(self) -> "Temperatures":
        """Keep some hundreds of the times, with each peak among them."""
        curves = np.vstack([self.gas, *(heat.mean.T for heat in self.steel.values())])
        kept = _telling_times(curves)
        return Temperatures(
            times=self.times[kept],
            gas=self.gas[kept],
            member_gas={name: gas[:, kept] for name, gas in self.member_gas.items()},
            steel={name: _resampled(heat, self.times, self.times[kept]) for name, heat in self.steel.items()},
        )


def sampling_interval(end: Array) -> Array:
    """Return the time between gas temperatures in s, for fires that end at these times."""
    return floats(np.select([end <= longest for longest, _ in _INTERVALS], [interval for _, interval in _INTERVALS]))


def follow(fires: PlacedFires, scenario: BatchValues) -> Temperatures:
    """Heat each member in the fires at its stations. A localised fire's gas is the hottest that any of them meets."""
    end = float(fires.end[0])
    interval = float(sampling_interval(floats(end)))
    if fires.own is not None and fires.own.is_cut_off:
        return _heated(fires, scenario, np.linspace(0, end, math.ceil(end / interval) + 1))
    tail = max(_TAIL_SHARE * end, _SHORTEST_TAIL)
    while True:
        found = _heated(fires, scenario, interval * np.arange(math.ceil((end + tail) / interval) + 1))
        still_heats = any(_still_heats(heat.mean, found.member_gas[name]) for name, heat in found.steel.items())
        if tail > _LONGEST_TAIL or not still_heats:
            return found
        tail *= 2


def _still_heats(steel: Array, gas: Array) -> bool:
    """Whether any station is at its hottest at the end. Behind a thick layer, the heat may not have arrived yet."""
    is_warmed = (steel[-1] > AMBIENT + _TOLERANCE) | (gas.max(axis=1) > _HOT_GAS)
    return bool((is_warmed & (steel[-1] > steel.max(axis=0) - 1e-3)).any())


def _heated(fires: PlacedFires, scenario: BatchValues, times: Array) -> Temperatures:
    sampled: dict[int, Array] = {}

    def gas_of(course: Course) -> Array:
        if id(course) not in sampled:
            sampled[id(course)] = course.gas(_ONLY_ROW, times)[0]
        return sampled[id(course)]

    member_gas = {member.name: floats([gas_of(course) for course in own]) for member, own in fires.by_member}
    gas = gas_of(fires.own) if fires.own else np.vstack(list(member_gas.values())).max(axis=0)
    steel = {}
    for member, _ in fires.by_member:
        own_gas = member_gas[member.name]
        if member.is_lumped:
            stations = scenario.take(np.zeros(len(own_gas), dtype=np.intp))
            steel[member.name] = MemberHeat(member.lumped_history(own_gas, float(times[1]), stations).T)
        else:
            steel[member.name] = _in_section(member, own_gas, times, scenario)
    return Temperatures(times, gas, member_gas, steel)


def _in_section(member: HeatedMember, gas: Array, times: Array, scenario: BatchValues) -> MemberHeat:
    step = float(np.clip(times[-1] / _SECTION_STEPS, *_SECTION_STEP_RANGE))
    steps = np.linspace(0, times[-1], math.ceil(times[-1] / step) + 1)
    distinct, alike = np.unique(gas, axis=0, return_inverse=True)
    found = [
        _resampled(member.section_history(GasCurve(times, own), steps, scenario), steps, times) for own in distinct
    ]
    if len(gas) == 1:
        return found[0]
    stations = [found[index] for index in alike.ravel()]
    hottest = max(found, key=lambda heat: float(heat.mean.max()))
    # A profile holds for a whole member, so steel that varies along it has only its means and differences.
    return MemberHeat(
        mean=np.hstack([heat.mean for heat in stations]),
        difference=np.hstack([heat.difference for heat in stations if heat.difference is not None]),
        slab=hottest.slab,
    )


def _resampled(heat: MemberHeat, given_times: Array, times: Array) -> MemberHeat:
    def columns(values: Array) -> Array:
        return floats(np.column_stack([np.interp(times, given_times, column) for column in values.T]))

    def profile(given: Profile | None) -> Profile | None:
        return None if given is None else replace(given, temperatures=columns(given.temperatures))

    difference = None if heat.difference is None else columns(heat.difference)
    return MemberHeat(columns(heat.mean), difference, profile(heat.steel), profile(heat.slab))


def _telling_times(curves: Array) -> Indices:
    """The indices of the times that draw these curves, of shape (curves, times)."""
    every = np.arange(curves.shape[1])
    kept = np.union1d(np.linspace(0, every[-1], _EVEN_TIMES).round().astype(np.intp), curves.argmax(axis=1))
    while len(kept) < _MOST_TIMES:
        error = np.max([np.abs(np.interp(every, kept, curve[kept]) - curve) for curve in curves], axis=0)
        worst_of_gap = np.maximum.reduceat(error, kept[:-1])
        gaps = np.argsort(-worst_of_gap, kind="stable")[: _MOST_TIMES - len(kept)]
        gaps = gaps[worst_of_gap[gaps] > _TOLERANCE]
        if not gaps.size:
            break
        kept = np.union1d(kept, [kept[gap] + error[kept[gap] : kept[gap + 1]].argmax() for gap in gaps])
    return kept
