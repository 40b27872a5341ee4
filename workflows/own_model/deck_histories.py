"""A scenario's temperatures as a user's deck gets them: lists for its template, files, and ready lines for two solvers."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from firefrag.arrays import floats

if TYPE_CHECKING:
    from firefrag.buildings.own_heating import Histories

FIRE = "fire"


def opensees_series(tag: int, times: Sequence[float], values: Sequence[float]) -> str:
    """A time series for OpenSeesPy, imported as `ops`. It holds its last value, where OpenSees would drop to zero."""
    listed_times, listed_values = _held(times, values, ", ")
    return f'ops.timeSeries("Path", {int(tag)}, "-time", {listed_times}, "-values", {listed_values})'


def opensees_tcl_series(tag: int, times: Sequence[float], values: Sequence[float]) -> str:
    """The same time series in Tcl."""
    listed_times, listed_values = _held(times, values, " ")
    return f"timeSeries Path {int(tag)} -time {{{listed_times}}} -values {{{listed_values}}}"


def safir_fct(times: Sequence[float], values: Sequence[float]) -> str:
    """The content of a function file of SAFIR: a time and a value on each line."""
    return "\n".join(_joined(row, " ") for row in zip(times, values, strict=True))


SNIPPETS: dict[str, Callable[..., str]] = {
    "opensees_series": opensees_series,
    "opensees_tcl_series": opensees_tcl_series,
    "safir_fct": safir_fct,
}


def history_context(heat: "Histories") -> dict[str, Any]:
    """What a template gets. A member's `difference_k` is the temperature of its top face less that of its bottom face."""
    times = _rounded(heat.times)
    context: dict[str, Any] = {FIRE: {"time_s": times, "gas_c": _rounded(heat.gas)}, **SNIPPETS}
    for name, member in heat.steel.items():
        difference = np.zeros_like(member.mean) if member.difference is None else member.difference
        context[name] = {
            "time_s": times,
            "steel_c": _rounded(member.mean[:, 0]),
            "difference_k": _rounded(difference[:, 0]),
        }
    return context


def history_files(heat: "Histories") -> dict[str, bytes]:
    """`fire.csv`, and a file for each heated member."""
    columns = {FIRE: ("gas_c", heat.gas), **{name: ("steel_c", own.mean[:, 0]) for name, own in heat.steel.items()}}
    files = {}
    for name, (heading, values) in columns.items():
        rows = (_joined(row, ",") for row in zip(_rounded(heat.times), _rounded(values), strict=True))
        files[f"{name}.csv"] = "\n".join([f"time_s,{heading}", *rows, ""]).encode()
    return files


def _rounded(values: Any) -> list[float]:
    return [float(value) for value in np.round(floats(values), 3)]


def _held(times: Sequence[float], values: Sequence[float], separator: str) -> tuple[str, str]:
    """Both lists as text, with the last value once more at a far later time."""
    return _joined([*times, 1000 * times[-1]], separator), _joined([*values, values[-1]], separator)


def _joined(values: Sequence[float], separator: str) -> str:
    return separator.join(repr(float(value)) for value in values)
