"""One stage, which runs the user's model at every point of their grid, and a curve for each limit state and group."""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from math import prod

from firefrag.campaign.chains import set_beside
from firefrag.campaign.guide import Guide, Target
from firefrag.campaign.layout import check_size
from firefrag.campaign.plan import Backend
from firefrag.campaign.results import Results, StageResults
from firefrag.campaign.stages import Draw, Point, Stage
from firefrag.report import agreement, demand_curves
from firefrag.report.findings import Findings
from firefrag.report.locations import Column
from firefrag.structure.adapter import Adapter, DeckAdapter, MemberAdapter
from firefrag.study.table import Label, plain_number
from firefrag.study.variables import Variable

from .models import ArrayFunction, Deck
from .study import OwnStudy

_BESIDE = "surrogate_run"


class OwnModel:
    study_model = OwnStudy

    def __init__(self, study: OwnStudy) -> None:
        self.study = study

    def accepts(self, adapter: Adapter) -> bool:
        model = self.study.model
        return bool(
            model.surrogate
            if isinstance(adapter, MemberAdapter)
            else model.template and isinstance(adapter, DeckAdapter)
        )

    def stages(self, backend: Backend) -> list[Stage]:
        study, by_function = self.study, isinstance(backend.adapter, MemberAdapter)
        check_size(prod(len(axis.levels) for axis in study.grid.values()))
        levels = [[v if isinstance(v, str) else plain_number(v) for v in axis.levels] for axis in study.grid.values()]
        stage = Stage(
            "run",
            1,
            ArrayFunction.of(study) if by_function else Deck.of(study, backend),
            [Point(dict(zip(study.grid, labels, strict=True))) for labels in product(*levels)],
            {name: axis.quantity(name) for name, axis in study.grid.items()},
            {
                name: Draw(Variable(**{key: getattr(v, key) for key in Variable.model_fields}), v.quantity(name))
                for name, v in study.variables.items()
            },
            {name: output.quantity(name, optional=output.take == "time_to") for name, output in study.outputs.items()},
            study.sampling.samples,
            backend.name,
            responses=tuple(dict.fromkeys(limit.output for limit in study.limit_states.values())),
        )
        if by_function or not study.model.surrogate:
            return [stage]
        return [*set_beside([replace(stage, model=ArrayFunction.of(study), backend="surrogate")]), stage]

    def findings(self, results: Results) -> Findings:
        stage = results["run"]
        found = self._curves(stage)
        if len(self.study.fragility.im) > 1:
            found += demand_curves.measure_findings(
                stage, self._groups(stage), self.study.fragility.im, stage.layout.responses[0]
            )
        if _BESIDE not in results:
            return found
        pairs = [
            agreement.Pairs(
                stage.layout.columns[name],
                Column(stage, name).everything(),
                Column(results[_BESIDE], name).everything(),
            )
            for name in self.study.outputs
        ]
        return found + agreement.agreement_findings(
            results.layout.backend, pairs, found.fragilities, self._curves(results[_BESIDE]).fragilities
        )

    def guide(self, results: Results) -> Guide:
        study, collapse, im = self.study, self.study.model.collapse, self.study.fragility.im[0]
        limits = [*[collapse] * bool(collapse), *study.limit_states.values()]
        targets = []
        for name in dict.fromkeys([*(limit.output for limit in limits if limit), *study.fragility.im]):
            own = [limit for limit in study.limit_states.values() if limit.output == name]
            falls = collapse if collapse and collapse.output == name else None
            if name in study.outputs:
                aims = own or ([falls] if falls else [])
                below = bool(aims) and (falls or aims[0]).above is None
                targets.append(Target(name, [limit.value for limit in aims], below, falls.value if falls else None))
        groups = [members.points for members in self._groups(results["run"])]
        return Guide(
            "run", _BESIDE if _BESIDE in results else None, targets, groups, im if study.method(im) == "cloud" else None
        )

    def _curves(self, stage: StageResults) -> Findings:
        study = self.study
        limits = [
            demand_curves.Limit(name, limit.output, limit.value, limit.above is None)
            for name, limit in study.limit_states.items()
        ]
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
        return [
            demand_curves.Points(dict(zip(self.study.group_by, key, strict=True)), points)
            for key, points in members.items()
        ]
