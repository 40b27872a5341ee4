"""`read`: what firefrag understands of a file."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from firefrag import plugins
from firefrag.campaign.abilities import able
from firefrag.errors import InputError
from firefrag.report.console import aligned
from firefrag.structure.adapter import FileReader
from firefrag.study.model import Solver
from firefrag.tables import Dialect
from firefrag.tables.fire_curve import read_fire_curve_file
from firefrag.tables.record import is_record, read_record


def read(options: Namespace) -> int:
    path: Path = options.file
    dialect = Dialect(
        encoding=options.encoding, decimal=options.decimal, sheet=options.sheet, summary_rows=options.summary_rows
    )
    if options.column and (options.channel or options.unit or options.dt is not None):
        raise InputError("--column is for a fire curve. Name a record's column with --channel.")
    if options.channel and options.time_unit:
        raise InputError("--channel is for a record. Name a fire curve's column with --column.")
    facts = (
        _solver_file_facts(path) or _record_facts(path, options, dialect) or _fire_curve_facts(path, options, dialect)
    )
    if options.json:
        print(json.dumps(facts))
    else:
        shown = {key: _as_text(value) for key, value in facts.items() if value not in (None, "", [])}
        print(aligned(list(shown.items()), left=2))
    return 0


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _solver_file_facts(path: Path) -> dict[str, Any] | None:
    for name in plugins.names("adapters"):
        try:
            adapter = plugins.load("adapters", name)(Solver())
        except InputError:
            continue  # `doctor` tells of a broken back end
        reader = able(adapter, FileReader)
        if reader and (facts := reader.describe_file(path)):
            return facts
    return None


def _record_facts(path: Path, options: Namespace, dialect: Dialect) -> dict[str, Any] | None:
    if options.time_unit or options.column:
        return None
    if not (options.unit or options.channel or options.dt is not None or is_record(path, dialect)):
        return None
    record = read_record(path, options.unit, options.dt, dialect, options.channel)
    facts = {"kind": "record", "npts": len(record.accelerations), "dt": record.dt, "pga_g": record.pga_g}
    return {**facts, "channel": record.channel} if record.channel else facts


def _fire_curve_facts(path: Path, options: Namespace, dialect: Dialect) -> dict[str, Any]:
    file = read_fire_curve_file(path, options.time_unit, dialect, options.column)
    curve = file.curve
    peak = int(curve.temperatures.argmax())
    sizes = {
        "duration_s": float(curve.times[-1]),
        "peak_c": float(curve.temperatures[peak]),
        "peak_time_s": float(curve.times[peak]),
    }
    remarks = {
        "column": file.column,
        "converted_from": None if file.scale == "°C" else file.scale,
        "steps_back_in_time": file.steps_back,
    }
    given_remarks = {key: value for key, value in remarks.items() if value}
    return {"kind": "fire_curve", "npts": len(curve.times), **sizes, **given_remarks}
