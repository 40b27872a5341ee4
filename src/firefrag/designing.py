"""The design question, answered by running a study at one thickness after another."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import asdict, replace
from os import PathLike
from typing import Any

from scipy import special

from firefrag import api
from firefrag.buildings.design_trials import annual_risks, fire_loads
from firefrag.buildings.risk import RiskSettings
from firefrag.buildings.sizing import FOR_BUILDINGS, FOR_OWN_STUDIES, Annual, ProtectedWorkflow, Sizing, size
from firefrag.campaign.plan import workflow_of
from firefrag.errors import CampaignError, InputError
from firefrag.execution.pool import MAX_LOCAL_WORKERS, open_pool
from firefrag.store.folder import Folder
from firefrag.store.history import current_version
from firefrag.study.loading import load_study


def design(
    study: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    annual: float | None = None,
    reliability_index: float | None = None,
    set: Mapping[str, Any] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    **options: Any,
) -> list[Sizing]:
    """Find the least thickness of protection that meets a yearly target of risk.

    Give either `annual` or `reliability_index`. The upper end of the risk's 95 % interval must meet that target.
    The folder ends as the study's own campaign, with design.json beside it.

    Args:
        study: The path of a study file, or the name of a bundled study. It needs a [risk] table, and protected
            members or a constant that `risk.thickness` names.
        out: The campaign's folder. By default it is NAME-results, after the study's name.
        annual: The target probability of failure in one year, from 1e-15 to under 1.
        reliability_index: The target reliability index β for one year, which stands for the probability Φ(-β).
        set: Values that override the study's, by dotted key, such as `{"grid.storeys": 3}`.
        samples: The number of random draws at each point of the grid, in place of the study's.
        seed: The seed of the random draws, in place of the study's.
        options: Further arguments of `run`, such as `backend`, `workers` or `cluster`.

    Returns:
        One sizing for each limit state of each building and use, or of each group. It has the `thickness_mm` and the
        yearly risk at that thickness, or else the `problem` that prevented an answer.
    """
    target = _target(annual, reliability_index)
    loaded = load_study(study, set, samples=samples, seed=seed)
    workflow = workflow_of(loaded)
    folder = Folder.of(loaded.name, out)
    if not isinstance(workflow, ProtectedWorkflow) or getattr(loaded, "risk", None) is None:
        raise InputError("A design needs a study with protected members and a [risk] table, such as building-columns.")
    if not 1 <= (options.get("workers") or 1) <= MAX_LOCAL_WORKERS:
        raise InputError(f"--workers must be from 1 to {MAX_LOCAL_WORKERS}, not {options['workers']}.")
    # A study with nothing to size is refused here, before any work.
    workflow.with_thickness(0)
    console = api.console_for(options.get("quiet", False))
    with ExitStack() as stack:
        if options.get("cluster") is None:
            options["cluster"] = stack.enter_context(open_pool(None, options.get("workers"), MAX_LOCAL_WORKERS)).client

        def run(settings: Mapping[str, Any], **own: Any) -> api.Campaign:
            return api.run(
                study, folder.path, set={**(set or {}), **settings}, samples=samples, seed=seed, **{**options, **own}
            )

        def risks_at(millimetres: int) -> dict[str, Annual]:
            console.print(f"Trying {millimetres} mm")
            summary = run({**workflow.with_thickness(millimetres), **of_trials}, quiet=True, report=False).summary
            _keep_direction(of_trials, summary)
            version = current_version(folder)
            number = version.number if version else None
            return {case: replace(risk, version=number) for case, risk in annual_risks(summary).items()}

        own_summary = run({}, report=False).summary
        levels = _building_fire_loads(loaded, own_summary, target, console.print)
        of_trials: dict[str, Any] = {"grid.fire_load_mj_m2": levels} if levels else {}
        if levels or loaded.sensitivity:
            of_trials |= {"sensitivity.samples": 0, "sensitivity.solver_samples": 0}
        _keep_direction(of_trials, own_summary)
        found = size(risks_at, target, FOR_BUILDINGS if levels else FOR_OWN_STUDIES)
        run({}, quiet=True)
    if not found:
        lacking = "the fires or the capacities have too few results" if levels else "too few scenarios have a result"
        raise CampaignError(
            f"No thickness gives a risk, as {lacking}. `firefrag status {folder.path}` lists the causes."
        )
    fire_loads_run = {"fire_loads_mj_m2": levels} if levels else {}
    stored = {"target": target, **fire_loads_run, "designs": list(map(asdict, found))}
    folder.written.put({"design.json": json.dumps(stored, indent=1, allow_nan=False).encode()})
    return found


def _building_fire_loads(
    study: Any, summary: Mapping[str, Any], target: float, say: Callable[[str], None]
) -> list[float] | None:
    """The fire loads of a building study's trials. A user's own model runs only at the levels that its study gives."""
    if not isinstance(study.risk, RiskSettings):
        return None
    levels = fire_loads(study.grid.fire_load_mj_m2, study.risk, summary, target)
    if added := len(levels) - len(study.grid.fire_load_mj_m2):
        say(f"For this target, {added} more fire loads are run: from {levels[0]:g} to {levels[-1]:g} in all.")
    return levels


def _keep_direction(settings: dict[str, Any], summary: Mapping[str, Any]) -> None:
    """Tell later trials which way the curves go. One in which nothing fails may not show it."""
    falling = summary.get("risk_intensity", {}).get("falling")
    if falling is not None:
        settings.setdefault("risk.falling", falling)


def _target(annual: float | None, index: float | None) -> float:
    """Return the target as a yearly probability of failure."""
    if (annual is None) == (index is None):
        raise InputError("Give one of --annual and --reliability-index.")
    target = (annual or 0.0) if index is None else float(special.ndtr(-index))
    if not 1e-15 <= target < 1:
        raise InputError(f"The target is a yearly probability of {target:g}, and must be from 1e-15 to under 1.")
    return target
