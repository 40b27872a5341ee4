"""One stage, which runs the user's model at every point of their grid, and a curve for each limit state and group."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from firefrag.analysis import agreement, demand_curves
from firefrag.analysis.limit_verdicts import JUDGED_AT_COLLAPSE, Limit
from firefrag.analysis.locations import Column
from firefrag.campaign.abilities import FunctionAdapter, can
from firefrag.campaign.chains import surrogate_comparison_stages
from firefrag.campaign.guide import Guide, Target
from firefrag.campaign.layout import StageLayout, check_size
from firefrag.campaign.plan import Backend
from firefrag.campaign.results import Results, StageResults
from firefrag.campaign.stages import BatchModel, Draw, Point, SolverModel, Stage
from firefrag.errors import InputError
from firefrag.report.findings import Findings
from firefrag.report.histories import Trace
from firefrag.structure.adapter import Adapter, DeckAdapter
from firefrag.study.table import Label, plain_number
from firefrag.study.variables import Variable

from . import advice
from .array_function import ArrayFunction
from .columns import output_columns, trust_columns, until_column
from .deck import OwnDeck
from .former import FormerDeck
from .study import OwnStudy
from .traces import traces

_SURROGATE_STAGE = "surrogate_run"


class OwnModel:
    study_model = OwnStudy

    def __init__(self, study: OwnStudy) -> None:
        self.study = study

    def accepts(self, adapter: Adapter) -> bool:
        model = self.study.model
        if can(adapter, DeckAdapter):
            return model.template is not None
        return model.surrogate is not None and can(adapter, FunctionAdapter)

    def stages(self, backend: Backend) -> list[Stage]:
        study = self.study
        if not backend.can(DeckAdapter):
            return [self._function_stage(backend.name)]
        deck = OwnDeck.of(study, backend)
        stage = self._stage(deck, backend.name)
        stage = replace(
            stage,
            version=2,
            points=[replace(point, inputs=self._typed_levels(point)) for point in stage.points],
            outputs={**stage.outputs, **trust_columns(study)},
            warnings=tuple(advice.deck_warnings(study, deck)),
        )
        if not study.model.surrogate:
            return [stage]
        return [*surrogate_comparison_stages([self._function_stage("surrogate")]), stage]

    def former_stages(self, backend: Backend) -> list[Stage]:
        try:
            return [self._stage(FormerDeck.of(self.study, OwnDeck.of(self.study, backend)), backend.name)]
        except InputError:
            return []

    def findings(self, results: Results) -> Findings:
        stage = results["run"]
        found = self._curves(stage) + Findings(warnings=list(advice.result_warnings(stage, self.limits(stage.layout))))
        if len(self.study.fragility.im) > 1:
            found += demand_curves.measure_findings(
                stage, self._groups(stage), self.study.fragility.im, stage.layout.responses[0]
            )
        if _SURROGATE_STAGE not in results:
            return found
        pairs = [
            agreement.Pairs(
                stage.layout.columns[name],
                Column(stage, name).first_samples(),
                Column(results[_SURROGATE_STAGE], name).first_samples(),
            )
            for name in self.study.outputs
        ]
        return found + agreement.agreement_findings(
            results.layout.backend, pairs, found.fragilities, self._curves(results[_SURROGATE_STAGE]).fragilities
        )

    def guide(self, results: Results) -> Guide:
        study = self.study
        im = study.fragility.im[0]
        limits = [study.model.collapse, *study.limit_states.values()]
        names = dict.fromkeys([*(limit.output for limit in limits if limit), *study.fragility.im])
        targets = [self._target(name) for name in names if name in study.outputs]
        groups = [members.points for members in self._groups(results["run"])]
        return Guide(
            stage="run",
            surrogate=_SURROGATE_STAGE if _SURROGATE_STAGE in results else None,
            targets=targets,
            groups=groups,
            cloud=im if study.method(im) == "cloud" else None,
        )

    def limits(self, stage: StageLayout) -> list[Limit]:
        limits = []
        for name, limit in self.study.limit_states.items():
            below = limit.above is None
            until = until_column(limit.output)
            course = self.study.course(limit.output, below)
            known_until = until if until in stage.columns else None
            limits.append(
                Limit(name=name, output=limit.output, value=limit.value, below=below, course=course, until=known_until)
            )
        return limits

    def constants(self) -> dict[str, Any]:
        fixed = {name: variable.value for name, variable in self.study.variables.items() if not variable.is_random}
        return {**fixed, **self.study.constants}

    def traces(self, folder: Path) -> list[Trace]:
        return traces(self.study, folder)

    def _target(self, output: str) -> Target:
        """What a budget of solver runs must predict of one output: on which side of each of its limits it lies."""
        study = self.study
        collapse = study.model.collapse
        if collapse and collapse.output != output:
            collapse = None
        limits = [limit for limit in study.limit_states.values() if limit.output == output]
        if collapse and not limits:
            limits = [collapse]
        below = bool(limits) and (collapse or limits[0]).above is None
        course = study.course(output, below)
        return Target(
            output,
            [limit.value for limit in limits],
            below,
            collapse_at=collapse.value if collapse else None,
            is_peak=course == ("trough" if below else "peak"),
            is_capacity=course in JUDGED_AT_COLLAPSE,
        )

    def _function_stage(self, backend: str) -> Stage:
        model = ArrayFunction.of(self.study)
        return replace(self._stage(model, backend), warnings=tuple(advice.function_warnings(model.function)))

    def _stage(self, model: BatchModel | SolverModel, backend: str) -> Stage:
        study = self.study
        check_size(prod(len(axis.levels) for axis in study.grid.values()))
        levels = [
            [level if isinstance(level, str) else plain_number(level) for level in axis.levels]
            for axis in study.grid.values()
        ]
        return Stage(
            name="run",
            version=1,
            model=model,
            points=[Point(dict(zip(study.grid, labels, strict=True))) for labels in product(*levels)],
            labels={name: axis.quantity(name) for name, axis in study.grid.items()},
            variables={
                name: Draw(
                    Variable(**{key: getattr(variable, key) for key in Variable.model_fields}), variable.quantity(name)
                )
                for name, variable in study.variables.items()
            },
            outputs=output_columns(study),
            samples=study.sampling.samples,
            backend=backend,
            responses=tuple(dict.fromkeys(limit.output for limit in study.limit_states.values())),
        )

    def _typed_levels(self, point: Point) -> dict[str, float]:
        """The levels of a point that are whole numbers but were typed with a decimal point.

        The label of the level 1.0 is 1, but its deck gets what was typed.
        """
        return {name: float(label) for name, label in point.labels.items() if label in self._whole_float_levels[name]}

    @cached_property
    def _whole_float_levels(self) -> dict[str, set[float]]:
        """For each axis, the whole numbers that were typed with a point."""
        return {
            name: {level for level in axis.levels if isinstance(level, float) and level.is_integer()}
            for name, axis in self.study.grid.items()
        }

    def _curves(self, stage: StageResults) -> Findings:
        study = self.study
        limits = self.limits(stage.layout)
        found = Findings(severity=study.severity)
        for im in study.fragility.im:
            method = (
                "joint stripes"
                if study.method(im) == "stripes" and study.fragility.common_dispersion
                else study.method(im)
            )
            found += demand_curves.curve_findings(stage, self._groups(stage), im, limits, method)
        return found

    def _groups(self, stage: StageResults) -> list[demand_curves.Points]:
        members: dict[tuple[Label, ...], list[int]] = defaultdict(list)
        for point, labels in enumerate(stage.labels()):
            members[tuple(labels[name] for name in self.study.group_by)].append(point)
        # The first release ran such a study many times over, with the same result each time.
        only_repeats = stage.layout.samples > 1 and not any(
            variable.is_random for variable in self.study.variables.values()
        )
        samples = 1 if only_repeats else None
        outputs = tuple(self.study.outputs)
        pooled = [axis for axis in self.study.grid if axis not in (*self.study.group_by, *self.study.fragility.im)]
        return [
            demand_curves.Points(
                dict(zip(self.study.group_by, key, strict=True)), points, samples, outputs, case_axes=pooled
            )
            for key, points in members.items()
        ]
