"""A workflow's table of variables as the draws of a stage."""

from dataclasses import replace

from firefrag.campaign.stages import Draw, Quantity
from firefrag.study.table import Table
from firefrag.study.variables import Variable


def draws_of(table: Table, part: type[Table] | None = None, dtype: str = "f8") -> dict[str, Draw]:
    """The variables that `part` declares, each annotated with its Quantity. In that order they take Sobol's dimensions."""
    draws = {}
    for dimension, (name, field) in enumerate((part or type(table)).model_fields.items(), start=1):
        variable: Variable = getattr(table, name)
        quantity = next(item for item in field.metadata if isinstance(item, Quantity))
        placed = variable.model_copy(update={"sobol_dimension": variable.sobol_dimension or dimension})
        draws[name] = Draw(placed, replace(quantity, dtype=dtype))
    return draws
