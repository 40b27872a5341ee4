"""What the solver cannot take. Compiled code checks no index, so every shape is checked here."""

import math

import numpy as np
from numpy.typing import ArrayLike

from firefrag.structure.frame import Frame
from firefrag.structure.loading import Event, Gauge, GroundMotion, Heating, Loading, MemberHeat, Pulse

MOST_ELEMENTS = 20_000
MOST_STEPS = 1_000_000


def refusal(frame: Frame, loading: Loading) -> str | None:
    """Return the first reason why the solver cannot make this analysis, as the end of a sentence, or None."""
    if frame.dimensions == 3:
        return "it is a 3D frame, and this solver is for plane ones. Take opensees or safir, or analyse one plane."
    reasons = [
        _of_frame(frame),
        _of_loads(loading),
        *(_of_gauge(frame, gauge) for gauge in loading.gauges),
        *(_of_event(frame, event) for event in loading.events),
    ]
    return next((reason for reason in reasons if reason), None)


def _of_frame(frame: Frame) -> str | None:
    count = sum(member.elements for member in frame.members)
    if not 0 < count <= MOST_ELEMENTS:
        return f"it has {count:,} elements, and needs 1 to {MOST_ELEMENTS:,}. Members that stay cold need only one."
    for member in frame.members:
        steel = member.steel
        if not (0 < steel.yield_strength < steel.modulus < math.inf and math.isfinite(steel.epsilon or 0)):
            return f'the steel of member "{member.name}" needs a strength above zero and a greater modulus, both in Pa.'
        if not 0 <= member.mass_per_length < math.inf:
            return f'the mass of member "{member.name}" is negative, or not a number.'
        if member.slab and not min(member.slab.width, member.slab.thickness, member.slab.strength) > 0:
            return f'the slab of member "{member.name}" needs a width, a thickness and a strength above zero.'
    if not all(0 <= mass < math.inf for mass in frame.masses.values()):
        return "a mass is negative, or not a number."
    if not all(0 <= node < len(frame.nodes) for tie in frame.ties for node in (tie.leader, tie.follower)):
        return "a tie names a node that the frame does not have."
    return None


def _of_loads(loading: Loading) -> str | None:
    forces = [*loading.line_loads.values(), *(force for _, force in loading.point_loads)]
    if not all(len(force) == 2 and math.isfinite(sum(force)) for force in forces):
        return "a load needs two finite numbers, for x and y."
    if len({gauge.name for gauge in loading.gauges}) < len(loading.gauges):
        return "two gauges have the same name."
    return None


def _of_gauge(frame: Frame, gauge: Gauge) -> str | None:
    if gauge.collapse_at and not gauge.collapse_at > 0:
        return f'the limit of the gauge "{gauge.name}" is a magnitude, so it must be above zero.'
    if gauge.kind == "axial force":
        place = gauge.terms[0][0] if len(gauge.terms) == 1 else 0
        if isinstance(place, int) or not 0 <= place[1] <= 1:
            return f'the gauge "{gauge.name}" reads an axial force, so it needs one place on a member.'
    elif any(freedom not in frame.freedoms for _, freedom, _ in gauge.terms):
        return f'the gauge "{gauge.name}" names an unknown freedom. Choose from: {", ".join(frame.freedoms)}.'
    return None


def _of_event(frame: Frame, event: Event) -> str | None:
    if isinstance(event, Heating):
        return _of_heating(frame, event)
    if not 0 <= event.damping < 1:
        return "a damping ratio must be at least 0, and less than 1."
    return _of_ground_motion(event) if isinstance(event, GroundMotion) else _of_pulse(event)


def _of_ground_motion(event: GroundMotion) -> str | None:
    if not _is_series(event.accelerations) or not event.step > 0 or not event.free_vibration >= 0:
        return "a ground motion needs at least two finite accelerations, and a step above zero."
    if event.freedom not in ("x", "y"):
        return 'the ground can move only in "x" or "y".'
    duration = event.step * len(event.accelerations) + event.free_vibration
    return None if duration <= 0.01 * MOST_STEPS else f"a ground motion may last at most {0.01 * MOST_STEPS:,.0f} s."


def _of_pulse(event: Pulse) -> str | None:
    if not _is_series(event.times) or not _is_series(event.pressures) or len(event.times) != len(event.pressures):
        return "a pulse needs at least two times, and a finite pressure for each."
    if event.times[0] < 0 or event.times[-1] <= 0 or (np.diff(event.times) < 0).any():
        return "the times of a pulse must rise from zero."
    if not all(len(area) == 2 and math.isfinite(sum(area)) for _, area in event.areas):
        return "each area of a pulse needs two finite numbers, for x and y."
    if not 0 < event.duration <= MOST_STEPS * event.step:
        return f"a pulse needs a duration and a step above zero, and may take at most {MOST_STEPS:,} steps."
    return None


def _of_heating(frame: Frame, event: Heating) -> str | None:
    if not _is_series(event.times) or event.times[0] != 0 or (np.diff(event.times) <= 0).any():
        return "a heating needs at least two times, which rise from zero."
    for name, heat in event.members.items():
        if frame.member(name).elastic:
            return f'member "{name}" is elastic, and so cannot be heated.'
        if not _fits(heat, len(event.times)):
            return (
                f'member "{name}" needs finite temperatures for each of the {len(event.times):,} times of its heating.'
            )
    return None


def _fits(heat: MemberHeat, times: int) -> bool:
    tables = [heat.mean]
    if heat.difference is not None:
        if np.size(heat.difference) != np.size(heat.mean):
            return False
        tables.append(heat.difference)
    for profile in (heat.steel, heat.slab):
        if profile:
            if np.shape(profile.temperatures) != (times, len(profile.y)) or (np.diff(profile.y) <= 0).any():
                return False
            tables.append(profile.temperatures)
    return all(len(table) == times and np.size(table) and np.isfinite(table).all() for table in tables)


def _is_series(values: ArrayLike) -> bool:
    return np.ndim(values) == 1 and np.size(values) >= 2 and bool(np.isfinite(values).all())
