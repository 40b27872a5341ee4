"""A stage's results as plain tables, one row a scenario."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from firefrag.campaign.results import StageResults
from firefrag.campaign.status import Status


def stage_frames(stage: StageResults) -> Iterator[pd.DataFrame]:
    """The table in pieces of bounded size. An output with a further axis takes a numbered column for each item."""
    layout = stage.layout
    labels = {name: np.array(values) for name, values in layout.label_values.items()}
    causes = stage.causes()
    for chunk in stage.chunks(*layout.columns):
        point, sample = (axis.ravel() for axis in np.meshgrid(chunk.points, chunk.samples, indexing="ij"))
        table: dict[str, Any] = {}
        if layout.first_scenario is not None:
            table["scenario"] = layout.first_scenario + sample * len(layout.keys) + point
        table |= {name: values[point] for name, values in labels.items()} | {"sample": sample}
        for name, values in chunk.columns.items():
            if values.ndim == 2:
                table[name] = values.ravel()
            else:
                table |= {f"{name}_{i + 1}": values[..., i].ravel() for i in range(values.shape[2])}
        table["status"] = pd.Categorical.from_codes(table["status"], pd.Index(list(Status.__members__)))
        table["cause"] = pd.Categorical.from_codes(table["cause"], pd.Index(causes))
        yield pd.DataFrame(table)
