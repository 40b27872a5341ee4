"""The checks that a plug-in's stages and results are what the engine takes them for."""

from dataclasses import is_dataclass, replace

import numpy as np
from pydantic import BaseModel

from firefrag.campaign.stages import Batch, Stage
from firefrag.errors import CampaignError, did_you_mean


def checked_stage(stage: Stage) -> Stage:
    """Refuse a stage whose results could not be keyed, and give it a warning for each label that would not be stored."""
    if not is_dataclass(stage.model) and not isinstance(stage.model, BaseModel):
        raise CampaignError(
            f'The model of stage "{stage.name}" is a {type(stage.model).__name__}, which is no dataclass. '
            "Make it one, since its fields are the key of its results."
        )
    unstored = [
        f'The label "{name}" of stage "{stage.name}" is not stored. Give its Quantity in the stage\'s `labels`.'
        for point in stage.points[:1]
        for name in point.labels
        if name not in stage.labels
    ]
    return replace(stage, warnings=(*stage.warnings, *unstored))


def check_batch(stage: Stage, batch: object, rows: int) -> None:
    """Refuse what a model's `evaluate` has returned for so many `rows`, unless it fits the stage's outputs."""
    model = f'The model of stage "{stage.name}"'
    if not isinstance(batch, Batch):
        raise CampaignError(f"{model} returned a {type(batch).__name__}. Return a Batch.")
    unknown = [name for name in batch.outputs if name not in stage.outputs]
    for name, quantity in stage.outputs.items():
        if name in batch.outputs:
            _check_shape(f'{model} gave "{name}"', np.shape(batch.outputs[name]), (rows, *quantity.shape))
        elif unknown and not quantity.optional and not batch.endings and quantity.dtype.startswith("f"):
            raise CampaignError(f'{model} gave no "{name}", but "{unknown[0]}". {did_you_mean(unknown[0], [name])}')


def _check_shape(subject: str, given: tuple[int, ...], needed: tuple[int, ...]) -> None:
    try:
        np.broadcast_shapes(given, needed)
    except ValueError:
        raise CampaignError(f"{subject} the shape {given}, where {needed} is needed.") from None
