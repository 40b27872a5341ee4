"""A user's fire curve: a column of times and one of temperatures in °C."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from firefrag.arrays import Array
from firefrag.errors import InputError
from firefrag.tables.reader import Dialect, read_columns

TimeUnit = Literal["s", "min", "h"]
_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_TIME_UNITS = {"s": r"s|secs?|seconds?", "min": r"mins?|minutes?", "h": r"h|hrs?|hours?"}
_LONGEST = 48 * 3600.0


@dataclass(frozen=True)
class FireCurve:
    """Times in s from zero, and gas temperatures in °C."""

    times: Array
    temperatures: Array


def read_fire_curve(path: Path, time_unit: TimeUnit | None = None, dialect: Dialect | None = None) -> FireCurve:
    """The unit of time comes from the heading, as in "time (min)". SAFIR's .fct files are in seconds."""
    table = read_columns(path, dialect)
    if len(table.headings) != 2:
        raise InputError(
            f"{table.source} has {len(table.headings)} columns. A fire curve has two: time and temperature."
        )
    time, temperature = table.headings
    if re.search("temp|gas|°c", table.headings[time].lower()) and not re.search("temps", table.headings[time].lower()):
        time, temperature = temperature, time
    words = {name: re.findall(r"[a-z]+", heading.lower()) for name, heading in table.headings.items()}
    if set(words[temperature][1:]) & {"k", "f", "kelvin", "degf", "fahrenheit"}:
        raise InputError(f'{table.source}: "{table.headings[temperature]}" is not in °C. Convert it.')
    stated = next(
        (unit for unit, form in _TIME_UNITS.items() if any(re.fullmatch(form, word) for word in words[time])), None
    )
    unit = stated or time_unit or ("s" if path.suffix.lower() == ".fct" else None)
    if unit is None:
        raise InputError(
            f'{table.source} does not tell its unit of time. Head that column "time (min)", "time (s)" or "time (h)".'
        )
    if time_unit not in (None, unit):
        raise InputError(
            f"{table.source} gives its times in {unit}, but {time_unit} was asked for. Mend one of the two."
        )
    times, gas = table.numbers(time) * _SECONDS[unit], table.numbers(temperature)
    faults = (
        (time, np.diff(times, prepend=-1e-9) <= 0, "times must rise from zero."),
        (time, times > _LONGEST, "is over 48 hours. Check the unit of time."),
        (temperature, (gas < -50) | (gas > 1400), "must be from −50 to 1400 °C."),
    )
    for column, bad, problem in faults:
        if bad.any():
            raise table.fault(column, int(bad.argmax()), problem)
    if len(times) < 2 or gas.max() <= 20:
        raise InputError(f"{table.source} holds no fire: it needs two rows or more, and to pass 20 °C.")
    return FireCurve(times, gas) if times[0] == 0 else FireCurve(np.append(0.0, times), np.append(20.0, gas))
