"""Keys: digests of everything that can change a result."""

import hashlib
import json
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from firefrag.campaign.stages import Point, Stage
from firefrag.study.model import Sampling


def digest(value: Any) -> str:
    """128 bits that stand for plain data, dataclasses, study tables, arrays and bytes."""
    text = json.dumps(value, default=_plain, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def point_keys(stage: Stage, sampling: Sampling, parent_keys: list[str]) -> list[str]:
    """The key of each point. The number of samples is no part of it, so more of them extend what there is."""
    drawn = any(draw.variable.is_random for draw in stage.variables.values())
    shared = digest(
        {
            "stage": [stage.name, stage.version, stage.backend],
            "model": stage.model,
            "sampling": [sampling.method, sampling.seed] if drawn else None,
            "variables": {name: [draw.variable, draw.quantity.dtype] for name, draw in stage.variables.items()},
            **({"correlation": sorted(stage.correlation)} if stage.correlation else {}),
            "outputs": {name: [quantity.dtype, quantity.shape] for name, quantity in stage.outputs.items()},
        }
    )
    return [
        digest(
            [
                shared,
                point.labels,
                point.inputs,
                point.varied,
                None if point.parent is None else parent_keys[point.parent],
                *_own_draws(point),
            ]
        )
        for point in stage.points
    ]


def _own_draws(point: Point) -> list[Any]:
    own = [] if point.variables is None and point.design is None else [point.variables, point.design]
    return [*own, point.redrawn] if point.redrawn else own


def _plain(value: Any) -> Any:
    # Fields that are None are left out, so that a new optional setting does not orphan finished runs.
    if is_dataclass(value):
        keyed = {f.name: getattr(value, f.name) for f in fields(value) if f.metadata.get("keyed", True)}
        return {name: item for name, item in keyed.items() if item is not None}
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_none=True)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    raise TypeError(f"A {type(value).__name__} cannot be part of a result's key. Use plain data or a dataclass.")
