"""A user's model as a function of arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from firefrag.campaign.stages import Batch, Columns, Ending
from firefrag.campaign.status import Status
from firefrag.errors import InputError, did_you_mean

from .functions import UserFunction
from .neighbours import UnlistedImport
from .study import REACHED_COLLAPSE, LimitTable, OwnStudy


@dataclass(frozen=True)
class ArrayFunction:
    """The model of a stage that calls the user's surrogate on a batch of scenarios.

    `imports` are the study's files that the function imports. An unlisted one has no content here.
    """

    function: UserFunction
    constants: Mapping[str, Any]
    outputs: list[str]
    collapse: LimitTable | None
    imports: Mapping[str, bytes | None] | None = None

    @classmethod
    def of(cls, study: OwnStudy) -> "ArrayFunction":
        assert study.model.surrogate is not None
        function = UserFunction.read(study.model.surrogate, study.inputs, study)
        imports = {**function.modules, **{path.stem: None for path in function.unlisted()}}
        return cls(
            function=function,
            constants=study.constants,
            outputs=sorted(study.outputs),
            collapse=study.model.collapse,
            imports=imports or None,
        )

    def evaluate(self, inputs: Columns) -> Batch:
        rows = len(next(iter(inputs.values()), [0]))
        where = f"{self.function.path}: {self.function.name}()"
        try:
            with np.errstate(all="ignore"):  # a NaN gets its scenario a status
                returned = self.function(
                    {**self.constants, **{n: v for n, v in inputs.items() if not n.startswith("_")}}
                )
        except UnlistedImport as error:
            raise InputError(self.function.explain(error)) from None
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{self.function.explain(error)}. A surrogate gets arrays, with a value for each scenario."
            ) from None
        results = returned if isinstance(returned, Mapping) else dict.fromkeys(self.outputs[:1], returned)
        outputs = {}
        optional = ["collapsed"] if "collapsed" in results else []
        for name in (*self.outputs, *optional):
            if name not in results:
                raise InputError(
                    f'{where} returns no "{name}". Return a dict of all outputs. {did_you_mean(name, map(str, results))}'
                )
            try:
                outputs[name] = np.asarray(results[name], dtype=float)
            except (TypeError, ValueError):
                raise InputError(f'{where} must return numbers for "{name}".') from None
            if outputs[name].shape != (rows,):
                raise InputError(
                    f'{where} must return a "{name}" for each of the {rows} scenarios, not of shape {outputs[name].shape}.'
                )
        endings = [Ending(outputs.pop("collapsed", np.zeros(rows)) > 0, Status.collapsed, "the surrogate says so")]
        if self.collapse:
            reached = self.collapse.is_reached(outputs[self.collapse.output])
            endings.append(Ending(reached, Status.collapsed, REACHED_COLLAPSE))
        return Batch(outputs, endings)
