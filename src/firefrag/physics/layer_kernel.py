"""The compiled time loop behind `layer_conduction.py`.

The nodes are the cells of the layer, from its exposed face inwards, and then the steel. Each step is implicit
(backward Euler), so it is stable at any length. Each node keeps its heat, so no step can pass over a peak of
specific heat. The last axis of every array runs over the members, in float32, so that the loops become vector
instructions. No member reads another, and nothing is reordered or fused, so a result does not depend on its batch.
Everything that is compiled lives in this file, because numba's cache watches no other.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from firefrag import constants

Single = NDArray[np.float32]
F = np.float32

# numba compiles this value in, so its cache must be cleared if the constant ever changes.
AMBIENT = constants.AMBIENT
BOILING = 100.0
# A peak is final once nothing that can still heat the steel is this many kelvin above it.
_PEAK_TOLERANCE = 0.01
# With growing steps, the slowest layer has peaked long before this many.
_MAX_STEPS_AFTER_FIRE = 20_000
# A rise of the gas to its peak is worth this share of the steps that the fire's duration is worth.
_STEPS_FOR_CHANGE = 0.75

_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"nnan", "nsz"}}
_inlined = njit(forceinline=True, **_OPTIONS)  # type: ignore[call-overload]
_compiled = njit(**_OPTIONS)  # type: ignore[call-overload]


class HeatCapacity(NamedTuple):
    """A heat capacity that is constant between `knots` in °C, which start at 20.

    The other arrays have the shape (segments, members).
    """

    knots: Single
    values: Single  # J/m³K
    enthalpies: Single  # from 20 °C to the start of each segment, J/m³


class Members(NamedTuple):
    """A batch of protected members, per m² of the steel's surface.

    The first three arrays have the shape (nodes, members).
    """

    volumes: Single  # m³
    shape_factors: Single  # conductance to the next node outwards, over the tabulated conductivity, in 1/m
    latent_heat: Single  # J
    conductivities: Single  # of the layer, over each kelvin from 20 °C, in W/mK
    potentials: Single  # Kirchhoff's integral of those, to the start of each kelvin, in W/m
    layer: HeatCapacity
    steel: HeatCapacity


# The planes of the working array, each by (rows, members). Row 0 is the gas, and a spare row follows the steel.
(
    TEMPERATURE,  # °C
    HEAT,  # what the node holds, J/m³
    ENTHALPY, CAPACITY,  # at its temperature, J/m³ and J/m³K
    POTENTIAL, CONDUCTIVITY,  # Kirchhoff's integral of the conductivity in W/m, and its slope
    LATENT,  # what its water has yet to take, J
    LINK,  # conductance to the row before × step, J/K
    DIAGONAL, SOURCE,  # of the node's equation for its rise, J/K and J
    INNER_LINK, INNER_SOURCE,  # what the rows further in add to those two
    RISE, SHARE,  # the rise is RISE + SHARE × that of the next row, until SHARE is eliminated
    FLOOR, CEILING, SEGMENT,  # the bounds in °C and the number of the segment of capacity that the node is in
) = range(17)  # fmt: skip
_PLANES = 17


@_compiled  # type: ignore[untyped-decorator]
def _assemble(work: Single, members: Members, step: Single) -> None:
    """Write each node's heat balance over a step as an equation for its rise in temperature."""
    steel_row = len(members.volumes)
    count = len(step)
    conductivities = members.conductivities
    potentials = members.potentials
    last = F(len(conductivities) - 1)
    for row in range(steel_row + 1):
        own = work[TEMPERATURE, row]
        potential = work[POTENTIAL, row]
        conductivity = work[CONDUCTIVITY, row]
        for m in range(count):
            above_ambient = own[m] - F(AMBIENT)
            kelvin = np.uint32(min(max(above_ambient, F(0)), last))
            conductivity[m] = conductivities[kelvin]
            potential[m] = potentials[kelvin] + conductivities[kelvin] * (above_ambient - F(kelvin))
    for row in range(1, steel_row + 1):
        outer = work[TEMPERATURE, row - 1]
        own = work[TEMPERATURE, row]
        link = work[LINK, row]
        outer_potential = work[POTENTIAL, row - 1]
        potential = work[POTENTIAL, row]
        conductivity = work[CONDUCTIVITY, row]
        shape_factor = members.shape_factors[row - 1]
        for m in range(count):
            # The mean conductivity between two temperatures, widened by a kelvin in case they are equal.
            mean = (abs(outer_potential[m] - potential[m]) + conductivity[m]) / (abs(outer[m] - own[m]) + F(1))
            link[m] = mean * shape_factor[m] * step[m]
    for row in range(1, steel_row + 1):
        outer = work[TEMPERATURE, row - 1]
        own = work[TEMPERATURE, row]
        inner = work[TEMPERATURE, row + 1]
        link = work[LINK, row]
        inner_link = work[LINK, row + 1]
        volume = members.volumes[row - 1]
        heat = work[HEAT, row]
        enthalpy = work[ENTHALPY, row]
        capacity = work[CAPACITY, row]
        diagonal = work[DIAGONAL, row]
        source = work[SOURCE, row]
        for m in range(count):
            diagonal[m] = volume[m] * capacity[m]
        for m in range(count):
            inflow = link[m] * (outer[m] - own[m]) + inner_link[m] * (inner[m] - own[m])
            # The small term keeps cold nodes clear of subnormal numbers, which are slow.
            source[m] = inflow + volume[m] * (heat[m] - enthalpy[m]) + F(1e-12)


@_compiled  # type: ignore[untyped-decorator]
def _eliminate_outwards(work: Single, steel_row: int) -> None:
    """Condense the nodes further in than each node into its equation (the Thomas algorithm's first sweep)."""
    for row in range(steel_row - 1, 0, -1):
        link = work[LINK, row + 1]
        diagonal = work[DIAGONAL, row + 1]
        source = work[SOURCE, row + 1]
        next_link = work[INNER_LINK, row + 1]
        next_source = work[INNER_SOURCE, row + 1]
        inner_link = work[INNER_LINK, row]
        inner_source = work[INNER_SOURCE, row]
        for m in range(len(link)):
            behind = diagonal[m] + next_link[m]
            share = link[m] / (link[m] + behind)
            inner_link[m] = share * behind
            inner_source[m] = share * (source[m] + next_source[m])


@_compiled  # type: ignore[untyped-decorator]
def _solve_dry(work: Single, steel_row: int) -> None:
    """Find each node's rise in a dry layer, by substitution from the gas inwards."""
    for row in range(1, steel_row + 1):
        link = work[LINK, row]
        diagonal = work[DIAGONAL, row]
        source = work[SOURCE, row]
        inner_link = work[INNER_LINK, row]
        inner_source = work[INNER_SOURCE, row]
        outer_rise = work[RISE, row - 1]
        rise = work[RISE, row]
        for m in range(len(link)):
            rise[m] = (source[m] + inner_source[m] + link[m] * outer_rise[m]) / (diagonal[m] + inner_link[m] + link[m])


@_compiled  # type: ignore[untyped-decorator]
def _solve_wet(work: Single, steel_row: int) -> None:
    """Find each node's rise in a wet layer, whose nodes stay at 100 °C while their water boils off.

    The layer dries from its face, so nothing boils further in than a boiling node. The heat that reaches each
    node's water is therefore known in one sweep inwards, without iteration.
    """
    count = work.shape[2]
    for row in range(1, steel_row + 1):
        link = work[LINK, row]
        next_link = work[LINK, row + 1]
        own = work[TEMPERATURE, row]
        diagonal = work[DIAGONAL, row]
        source = work[SOURCE, row]
        latent = work[LATENT, row]
        inner_link = work[INNER_LINK, row]
        inner_source = work[INNER_SOURCE, row]
        outer_rise = work[RISE, row - 1]
        outer_share = work[SHARE, row - 1]
        rise = work[RISE, row]
        share = work[SHARE, row]
        for m in range(count):
            diagonal[m] += link[m] * (F(1) - outer_share[m])
            source[m] += link[m] * outer_rise[m]
        for m in range(count):
            surplus = source[m] + inner_source[m] - (diagonal[m] + inner_link[m]) * (F(BOILING) - own[m])
            evaporated = min(max(surplus, F(0)), latent[m])
            latent[m] -= evaporated
            source[m] -= evaporated
        for m in range(count):
            reciprocal = F(1) / (diagonal[m] + next_link[m])
            rise[m] = source[m] * reciprocal
            share[m] = next_link[m] * reciprocal
    for row in range(steel_row - 1, 0, -1):
        rise = work[RISE, row]
        share = work[SHARE, row]
        inner_rise = work[RISE, row + 1]
        for m in range(count):
            rise[m] += share[m] * inner_rise[m]


@_inlined  # type: ignore[untyped-decorator]
def _change_segment(work: Single, row: int, m: int, capacity: HeatCapacity, hottest_gas: np.float32) -> None:
    """Move a node across a knot, but no further than both its heat and the linear solution allow.

    Any heat that it then holds beyond its enthalpy is a source in the next step.
    """
    knots, values, enthalpies = capacity
    heat = work[HEAT, row, m]
    old = work[TEMPERATURE, row, m]
    rise = work[RISE, row, m]
    segment = int(work[SEGMENT, row, m])
    last = len(values) - 1
    while segment < last and heat > enthalpies[segment + 1, m]:
        segment += 1
    while segment > 0 and heat < enthalpies[segment, m]:
        segment -= 1
    by_heat = knots[segment] + (heat - enthalpies[segment, m]) / values[segment, m]
    new = min(max(by_heat, old + min(rise, F(0))), old + max(rise, F(0)), hottest_gas)
    while segment < last and new > knots[segment + 1]:
        segment += 1
    while segment > 0 and new < knots[segment]:
        segment -= 1
    work[TEMPERATURE, row, m] = new
    work[ENTHALPY, row, m] = enthalpies[segment, m] + values[segment, m] * (new - knots[segment])
    work[CAPACITY, row, m] = values[segment, m]
    work[SEGMENT, row, m] = segment
    work[FLOOR, row, m] = knots[segment]
    work[CEILING, row, m] = knots[segment + 1]


@_compiled  # type: ignore[untyped-decorator]
def _apply_rises(work: Single, members: Members, hottest_gas: Single) -> None:
    """Add each node's heat and its rise in temperature."""
    steel_row = len(members.volumes)
    count = len(hottest_gas)
    leaving = np.empty(count + 1, dtype=np.uint32)
    for row in range(1, steel_row + 1):
        own = work[TEMPERATURE, row]
        rise = work[RISE, row]
        floor = work[FLOOR, row]
        ceiling = work[CEILING, row]
        heat = work[HEAT, row]
        enthalpy = work[ENTHALPY, row]
        capacity = work[CAPACITY, row]
        stays = work[DIAGONAL, row]  # free until the next step
        for m in range(count):
            new = own[m] + rise[m]
            stays[m] = F(1) if (new >= floor[m]) & (new <= min(ceiling[m], hottest_gas[m])) else F(0)
        for m in range(count):
            heat[m] = enthalpy[m] + capacity[m] * rise[m]
            enthalpy[m] = heat[m]
        for m in range(count):
            own[m] += stays[m] * rise[m]
        # Listing the few that leave their segment needs no branch, which would often be mispredicted.
        listed = np.uint64(0)
        for m in range(count):
            leaving[listed] = m
            listed += np.uint64(stays[m] == 0)
        table = members.steel if row == steel_row else members.layer
        for position in range(listed):
            _change_segment(work, row, leaving[position], table, hottest_gas[leaving[position]])


@_compiled  # type: ignore[untyped-decorator]
def _advance(work: Single, members: Members, step: Single, hottest_gas: Single, wet: bool) -> None:
    """Take one step, which ends with the gas temperature in row 0. `hottest_gas` is the hottest so far."""
    steel_row = len(members.volumes)
    for m in range(len(step)):
        hottest_gas[m] = max(hottest_gas[m], work[TEMPERATURE, 0, m])
    _assemble(work, members, step)
    _eliminate_outwards(work, steel_row)
    if wet:
        _solve_wet(work, steel_row)
    else:
        _solve_dry(work, steel_row)
    _apply_rises(work, members, hottest_gas)


@_compiled  # type: ignore[untyped-decorator]
def _initial_state(members: Members) -> Single:
    """Return the working array, with every node at the ambient temperature."""
    nodes, count = members.volumes.shape
    work = np.zeros((_PLANES, nodes + 2, count), dtype=np.float32)
    for row in range(nodes + 2):
        for m in range(count):
            work[TEMPERATURE, row, m] = AMBIENT
    for row in range(1, nodes + 1):
        table = members.steel if row == nodes else members.layer
        for m in range(count):
            work[LATENT, row, m] = members.latent_heat[row - 1, m]
            _change_segment(work, row, m, table, F(AMBIENT))
    return work


@_compiled  # type: ignore[untyped-decorator]
def find_history(members: Members, gas: Single, step: Single, substeps: int, wet: bool, history: Single) -> None:
    """Fill `history` with the steel's temperatures in °C.

    `history` and `gas` have the shape (times, members). Two times are `substeps` steps apart, and `step` is each
    member's step in s.
    """
    work = _initial_state(members)
    steel_row = len(members.volumes)
    hottest_gas = work[TEMPERATURE, 0].copy()
    for time in range(len(gas)):
        for substep in range(substeps if time else 0):
            remaining = F(substeps - 1 - substep) / F(substeps)
            for m in range(len(step)):
                work[TEMPERATURE, 0, m] = gas[time, m] + remaining * (gas[time - 1, m] - gas[time, m])
            _advance(work, members, step, hottest_gas, wet)
        for m in range(len(step)):
            history[time, m] = work[TEMPERATURE, steel_row, m]


@_compiled  # type: ignore[untyped-decorator]
def find_peaks(
    members: Members, gas: Single, steps: Single, ends: NDArray[np.int32], growth: np.float32, wet: bool
) -> Single:
    """Return each member's peak steel temperature in °C.

    `gas` is the temperature in each step, and `steps` is the step's length in s. Both have the shape (steps, members),
    and row 0 is the start. After its step in `ends`, a member's gas is at 20 °C and each step is `growth` times the
    last, until the heat that is stored in the layer has brought the steel to its peak.
    """
    work = _initial_state(members)
    steel_row = len(members.volumes)
    count = len(ends)
    hottest_gas = work[TEMPERATURE, 0].copy()
    peaks = hottest_gas.copy()
    hottest_left = hottest_gas.copy()
    step = steps[0].copy()
    rising = np.ones(count, dtype=np.float32)
    gas_to_come = gas.copy()
    for time in range(len(gas) - 2, -1, -1):
        for m in range(count):
            gas_to_come[time, m] = max(gas_to_come[time, m], gas_to_come[time + 1, m])
    gas_now = work[TEMPERATURE, 0]
    steel = work[TEMPERATURE, steel_row]
    for time in range(1, len(gas) + _MAX_STEPS_AFTER_FIRE):
        now = min(time, len(gas) - 1)
        for m in range(count):
            in_fire = gas[now, m]
            gas_now[m] = in_fire if time <= ends[m] else F(AMBIENT)
        for m in range(count):
            given = steps[now, m]
            grown = min(step[m] * growth, F(1e8))
            step[m] = given if time <= ends[m] else grown
        _advance(work, members, step, hottest_gas, wet)
        for m in range(count):
            peaks[m] = max(peaks[m], steel[m] * rising[m])
        for m in range(count):
            to_come = gas_to_come[now, m]
            hottest_left[m] = to_come if time <= ends[m] else F(AMBIENT)
        for row in range(1, steel_row):
            layer = work[TEMPERATURE, row]
            for m in range(count):
                hottest_left[m] = max(hottest_left[m], layer[m])
        any_rising = False
        for m in range(count):
            rising[m] *= F(1) if hottest_left[m] > peaks[m] + F(_PEAK_TOLERANCE) else F(0)
            any_rising |= rising[m] > 0
        if not any_rising:
            break
    return peaks  # type: ignore[no-any-return]


@_compiled  # type: ignore[untyped-decorator]
def fit_steps(curves: Single, interval: float, count: int, shortest: float) -> tuple[Single, Single, NDArray[np.int32]]:
    """Divide each fire into time steps, and return the `gas`, `steps` and `ends` that `find_peaks` takes.

    `curves` holds gas temperatures that are `interval` seconds apart and end at 20 °C, shape (members, times).
    A fire gets `count` steps for its duration, and more wherever its gas changes, down to the `shortest` in s.
    Each step has its mean gas temperature, and one step ends at the hottest gas. A fire ends when its own gas is
    cold, however long the others last.
    """
    members, times = curves.shape
    # How many steps each interval is worth, and where the first step ends on that scale.
    worth = np.zeros((members, times), dtype=np.float32)
    first_end = np.empty(members)
    durations = np.empty(members, dtype=np.int32)
    most_steps = 0.0
    for m in range(members):
        curve = curves[m]
        own_worth = worth[m]
        last = times - 1
        while last > 1 and abs(curve[last - 1] - F(AMBIENT)) <= _PEAK_TOLERANCE:
            last -= 1
        hottest = 0
        for time in range(last):
            if curve[time] >= curve[hottest]:
                hottest = time
        steps_per_interval = F(count / last)
        steps_per_kelvin = F(_STEPS_FOR_CHANGE * count / max(curve[hottest] - AMBIENT, 1.0))
        for time in range(last):
            own_worth[time] = min(
                steps_per_interval + steps_per_kelvin * abs(curve[time + 1] - curve[time]), F(interval / shortest)
            )
        first_end[m] = own_worth[:hottest].sum() % 1.0
        most_steps = max(most_steps, own_worth[:last].sum())
        durations[m] = last
    gas = np.full((int(1.01 * most_steps) + 5, members), F(AMBIENT))
    steps = np.zeros_like(gas)
    ends = np.empty(members, dtype=np.int32)
    for m in range(members):
        curve = curves[m]
        own_worth = worth[m]
        # The step's length so far and its integral of the gas are in intervals.
        step = 0
        worth_needed = first_end[m] + 1e-3
        length = 0.0
        integral = 0.0
        for time in range(durations[m]):
            start = curve[time]
            slope = curve[time + 1] - curve[time]
            position = 0.0
            worth_left = np.float64(own_worth[time])
            while worth_needed < worth_left:
                part = worth_needed / own_worth[time]
                step += 1
                gas[step, m] = (integral + part * (start + slope * (position + part / 2))) / (length + part)
                steps[step, m] = (length + part) * interval
                position += part
                worth_left -= worth_needed
                worth_needed = 1.0
                length = 0.0
                integral = 0.0
            worth_needed -= worth_left
            length += 1 - position
            integral += (1 - position) * (start + slope * (1 + position) / 2)
        gas[step + 1, m] = integral / length if length > 1e-6 else AMBIENT
        steps[step + 1, m] = max(length, 0.0) * interval
        # The steps after the fire grow from a short one.
        steps[step + 2, m] = shortest
        ends[m] = step + 2
    return gas, steps, ends
