"""The peak temperatures of a batch's gas, and of its steel of one temperature."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from firefrag.arrays import Array, Indices, floats
from firefrag.buildings.design_fire import Course
from firefrag.buildings.own_history import sampling_interval
from firefrag.buildings.own_member import HeatedMember
from firefrag.buildings.own_places import PlacedFires
from firefrag.buildings.own_values import BatchValues

_ROWS_AT_ONCE = 224


def lumped_peaks(fires: PlacedFires, values: BatchValues) -> tuple[Array, dict[str, Array]]:
    """Return the peaks in °C of the gas and of each member, over all stations.

    They are NaN where the fire is excluded, and for a member that is heated in its section.
    """
    burns = ~np.any([where for where, _ in fires.exclusions], axis=0)
    lumped_in = defaultdict(list)
    for member, courses in fires.by_member:
        for course in courses if member.is_lumped else ():
            lumped_in[id(course)].append(member)
    gas_peak = np.where(burns, -np.inf, np.nan)
    steel_peaks = {m.name: np.where(burns & m.is_lumped, -np.inf, np.nan) for m, _ in fires.by_member}
    for course in fires.distinct:
        hottest, by_name = _peaks_in(course, lumped_in[id(course)], values, np.flatnonzero(burns))
        gas_peak = np.maximum(gas_peak, hottest)
        for name, peaks in by_name.items():
            steel_peaks[name] = np.maximum(steel_peaks[name], peaks)
    return gas_peak, steel_peaks


def _peaks_in(
    course: Course, members: Sequence[HeatedMember], values: BatchValues, rows: Indices
) -> tuple[Array, dict[str, Array]]:
    """The peaks of the gas and of these lumped members in °C. Only the given rows are computed."""
    gas_peak = np.full(values.count, np.nan)
    steel_peaks = {member.name: gas_peak.copy() for member in members}
    if course.parametric is not None:
        for member in members:
            steel_peaks[member.name][rows] = member.parametric_peaks(course.parametric.take(rows), values.take(rows))
        return course.parametric.peak_temperature, steel_peaks
    for chunk, interval in _chunks(course.end, rows):
        gas = course.gas(chunk, np.arange(0, course.end[chunk].max() + 3 * interval, interval))
        gas_peak[chunk] = gas.max(axis=1)
        own = values.take(chunk)
        for member in members:
            if course.is_cut_off:
                history = member.lumped_history(gas, interval, own)
                steel_peaks[member.name][chunk] = _at_steps(history, course.end[chunk] / interval)
            else:
                steel_peaks[member.name][chunk] = member.curve_peaks(gas, interval, own)
    return gas_peak if course.peak is None else course.peak, steel_peaks


def _chunks(end: Array, rows: Indices) -> Iterator[tuple[Indices, float]]:
    """Fires of similar duration, which share one array of times, and the interval that each of them has alone."""
    order = rows[np.argsort(end[rows])]
    intervals = sampling_interval(end[order])
    for interval in np.unique(intervals):
        alike = order[intervals == interval]
        for start in range(0, len(alike), _ROWS_AT_ONCE):
            yield alike[start : start + _ROWS_AT_ONCE], float(interval)


def _at_steps(history: Array, steps: Array) -> Array:
    """Each row's value after its own number of steps, which need not be whole."""
    rows = np.arange(len(history))
    before = steps.astype(np.intp)
    return floats(history[rows, before] + (steps - before) * (history[rows, before + 1] - history[rows, before]))
