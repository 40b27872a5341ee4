"""A user's fire curve: a column of times, and one of gas temperatures among any others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from firefrag.arrays import Array
from firefrag.constants import AMBIENT, ZERO_CELSIUS
from firefrag.errors import InputError
from firefrag.tables import units
from firefrag.tables.layout import TableLayout
from firefrag.tables.reader import read_columns
from firefrag.tables.sheets import folded
from firefrag.tables.table import Dialect, Table
from firefrag.tables.units import Scale

TimeUnit = Literal["s", "min", "h"]
_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_LONGEST = 48 * 3600.0
# How far a digitised point may lie before an earlier one: as a share of the duration, and at most in s.
_SLIP_SHARE = 0.01
_SLIP_S = 60.0
# Points at one time are set this far apart, in s.
_JUMP_S = 1e-3
_COUNTERS = ("", "no", "no.", "nr", "nr.", "n", "id", "index", "row", "step", "point")
_SAY_THE_SCALE = 'Head that column "gas (°C)", "gas (K)" or "gas (°F)".'


@dataclass(frozen=True)
class FireCurve:
    """Times in s from zero, and gas temperatures in °C."""

    times: Array
    temperatures: Array


@dataclass(frozen=True)
class FireCurveFile:
    """A curve, and what it took to read it.

    Attributes:
        column: The heading of the temperatures, if the file has further columns.
        scale: That of the file's temperatures.
        steps_back: How many points were no later than the one before them.
    """

    curve: FireCurve
    column: str | None
    scale: Scale
    steps_back: int


def read_fire_curve(
    path: Path, time_unit: TimeUnit | None = None, dialect: Dialect | None = None, column: str | int | None = None
) -> FireCurve:
    """Read a curve from a table, or from the output of FDS or CFAST. Kelvin and °F are converted.

    Args:
        path: The file.
        time_unit: For a file whose heading does not tell it, as "time (min)" does. SAFIR's .fct files are in seconds.
        dialect: What the file leaves ambiguous.
        column: The heading of the temperatures, or their column's number from 1. Needed where several may be meant.

    Returns:
        Times in s from zero and gas temperatures in °C, each of shape (points,).
    """
    return read_fire_curve_file(path, time_unit, dialect, column).curve


def read_fire_curve_file(
    path: Path, time_unit: TimeUnit | None = None, dialect: Dialect | None = None, column: str | int | None = None
) -> FireCurveFile:
    """As `read_fire_curve`, with what was understood of the file."""
    table, layout = read_columns(path, dialect)
    time = _time_column(layout)
    temperature = _temperature_column(table, layout, time, column)
    scale = _scale(table, layout, temperature)
    given_times = table.numbers(time) * _SECONDS[_time_unit(path, table, layout.parts(time), time_unit)]
    times = _rising(table, time, given_times)
    gas = _celsius(table, temperature, scale, starts_at_ignition=times[0] == 0)
    if len(times) < 2:
        raise InputError(f"{table.source} holds no fire: it has one row of numbers, and needs two rows or more.")
    if gas.max() <= AMBIENT:
        raise InputError(f"{table.source} holds no fire: its temperatures do not pass 20 °C.")
    return FireCurveFile(
        curve=FireCurve(times, gas) if times[0] == 0 else FireCurve(np.append(0.0, times), np.append(AMBIENT, gas)),
        column=(layout.title(temperature) or temperature) if sum(map(bool, table.header)) > 2 else None,
        scale=scale or "°C",
        steps_back=int((np.diff(given_times) <= 0).sum()),
    )


def _time_column(layout: TableLayout) -> str:
    parts = {name: layout.parts(name) for name in layout.positions}
    named = [name for name in parts if units.names_time(parts[name])]
    others = [name for name in parts if not units.names_temperature(parts[name])]
    with_unit = [name for name in named or others if units.time_unit_in(parts[name])]
    return (with_unit or named or others or list(parts))[0]


def _temperature_column(table: Table, layout: TableLayout, time: str, wanted: str | int | None) -> str:
    others = [name for name in layout.positions if name != time]
    candidates = [name for name in others if _may_be_temperatures(layout, name)]
    if wanted is None:
        chosen = others if len(others) == 1 else candidates
        problem = "has several columns that may be the gas temperature" if chosen else "has no column of temperatures"
    else:
        chosen = [name for name in layout.positions if layout.is_headed(name, str(wanted))]
        chosen = chosen or [name for name in layout.positions if name == str(wanted)]
        problem = f'has {"several columns" if chosen else "no column of numbers"} "{wanted}"'
    if chosen == [time]:
        raise InputError(f'{table.source}: column "{wanted}" has the times.{_offer(layout, candidates)}')
    if len(chosen) != 1:
        has = "" if candidates else f" It has: {', '.join(list(table.headings.values())[:20])}."
        raise InputError(f"{table.source} {problem}.{has}{_offer(layout, chosen or candidates)}")
    return chosen[0]


def _may_be_temperatures(layout: TableLayout, name: str) -> bool:
    parts = layout.parts(name)
    if units.other_quantity(parts) or units.names_time(parts):
        return False
    # In a file with a row of units, as FDS and CFAST write it, a column of temperatures has its unit there.
    if any(folded(row[0]) == "s" for row in layout.head) and len(layout.head) > 1:
        return bool(units.scales_in(parts))
    is_first = name == next(iter(layout.positions))
    return not (is_first and layout.head and folded(layout.title(name)) in _COUNTERS)


def _offer(layout: TableLayout, names: Sequence[str]) -> str:
    listed = ", ".join(f'{name} "{layout.title(name)}"' if layout.title(name) else name for name in names[:40])
    more = f" and {len(names) - 40} more" if len(names) > 40 else ""
    return (
        f" Name one by its heading or number, with --column or the study's key for it: {listed}{more}." if names else ""
    )


def _scale(table: Table, layout: TableLayout, name: str) -> Scale | None:
    """The scale that the heading states, if it does. Whatever hints at another than °C is refused."""
    parts = layout.parts(name)
    heading = table.headings[name]
    if other := units.other_quantity(parts):
        raise InputError(
            f'{table.source}: "{heading}" is no gas temperature, as "{other}" shows. Give temperatures in °C, K or °F.'
        )
    stated = units.scales_in(parts)
    if len(stated) > 1 or (not stated and units.hints_at_another_scale(heading)):
        raise InputError(f'{table.source}: "{heading}" may not be in °C. {_SAY_THE_SCALE}')
    if stated:
        return stated.pop()
    for line in layout.notes.splitlines():
        in_words = re.search(r"(\bin|units?:?) [KF]\b|\b(kW|MW|HRR)\b.*\btime|\btime\b.*\b(kW|MW|HRR)\b", line, re.I)
        if in_words or units.scales_in([line]) - {"°C"}:
            raise InputError(
                f'{table.source}: by the line "{line.strip()[:60]}", its values may not be in °C. {_SAY_THE_SCALE}'
            )
    return None


def _celsius(table: Table, name: str, scale: Scale | None, *, starts_at_ignition: bool) -> Array:
    values = table.numbers(name)
    if starts_at_ignition and scale is None and (273 <= values[0] <= 313.15 or values[0] == 68):
        likely = "°F" if values[0] == 68 else "kelvin"
        raise table.fault(name, 0, f"starts at {values[0]:g}, as a room does in {likely}. {_SAY_THE_SCALE}")
    if starts_at_ignition and scale == "°F" and values[0] < 32:
        raise table.fault(name, 0, f"starts at {values[0]:g}, as a room does in °C, and not in °F. {_SAY_THE_SCALE}")
    gas = values
    if scale == "K":
        gas = np.round(values - ZERO_CELSIUS, 9)
    elif scale == "°F":
        gas = np.round((values - 32) / 1.8, 9)
    if (bad := (gas < -50) | (gas > 1400)).any():
        index = int(bad.argmax())
        raise table.fault(name, index, f"is {values[index]:g} {scale or '°C'}, and must be from −50 to 1400 °C.")
    return gas


def _time_unit(path: Path, table: Table, parts: Sequence[str], given: TimeUnit | None) -> str:
    unit = units.time_unit_in(parts) or given or ("s" if path.suffix.lower() == ".fct" else None)
    if unit is None:
        raise InputError(
            f'{table.source} does not tell its unit of time. Head that column "time (min)", "time (s)" or "time (h)", '
            "or give --time-unit, or the study's key for it."
        )
    if unit not in _SECONDS:
        raise InputError(f"{table.source} gives its times in {unit}. Convert them to s, min or h.")
    if given not in (None, unit):
        raise InputError(f"{table.source} gives its times in {unit}, but {given} was asked for. Mend one of the two.")
    return unit


def _rising(table: Table, name: str, times: Array) -> Array:
    """Strictly rising times. A digitiser follows the curve, so the temperatures keep their order where its times slip."""
    if (late := times > _LONGEST).any():
        raise table.fault(name, int(late.argmax()), "is over 48 hours. Check the unit of time.")
    slips = np.maximum.accumulate(np.maximum(times, 0)) - times
    allowed = min(_SLIP_SHARE * max(float(times.max()), 0), _SLIP_S)
    if (far := slips > allowed).any():
        index = int(far.argmax())
        raise table.fault(
            name,
            index,
            f"times must rise from zero, and this one goes back by {slips[index]:g} s. Mend or sort the rows.",
        )
    if len(times) > 1 and np.ptp(times) <= allowed:
        raise table.fault(name, 1, "times must rise from zero, and these stand still.")
    rising = np.sort(np.maximum(times, 0))
    for index in range(1, len(rising)):
        if rising[index] <= rising[index - 1]:
            rising[index] = rising[index - 1] + _JUMP_S
    return rising
