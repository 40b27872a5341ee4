"""The histories behind a run's outputs, for a figure."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.campaign.stages import Quantity
from firefrag.report.histories import Trace

from .readers import RunFiles
from .recorders import Unreadable
from .study import OwnStudy


def traces(study: OwnStudy, folder: Path) -> list[Trace]:
    """A trace for each column of a recorder that an output reads, with the limits and thresholds on it."""
    files = RunFiles(folder, has_envelopes=True)
    found: dict[tuple[str | None, int | str], Trace] = {}
    limits = {**study.output_limits, **({"collapse": study.model.collapse} if study.model.collapse else {})}
    # An output that is a time has another unit than its history, so the others come first.
    for name, output in sorted(study.outputs.items(), key=lambda item: item[1].take == "time_to"):
        if not output.column:
            continue
        try:
            reading = files.read(output)
        except Unreadable:
            continue
        if (values := reading.values) is None:
            continue
        if output.threshold is None:
            quantity = output.quantity(name)
            levels = {state: limit.value for state, limit in limits.items() if limit.output == name}
        else:
            quantity = Quantity("1", f"column {output.column}")
            levels = {f"threshold of {name}": output.threshold}
        if output.take in ("max_abs", "time_to") and output.direction in (None, "size"):
            levels = {label: abs(level) * _peak_sign(values) for label, level in levels.items()}
        if reading.times is not None and not output.reads_the_clock:
            steps = reading.times
            step_name = "time"
        else:
            steps = floats(np.arange(1, len(values) + 1))
            step_name = "row"
        new = Trace(f"{Path(str(output.file)).name}, column {output.column}", quantity, steps, values, step_name)
        trace = found.get((output.file, output.column), new)
        found[output.file, output.column] = replace(trace, marks={**trace.marks, **levels})
    return list(found.values())


def _peak_sign(values: Array) -> int:
    """The sign of the value of greatest size."""
    return -1 if -values.min() > values.max() else 1
