"""One scenario's deck, outside any campaign."""

import tempfile
from contextlib import closing
from pathlib import Path
from typing import cast

from firefrag.campaign.plan import Plan
from firefrag.campaign.stages import SolverModel, Stage
from firefrag.errors import InputError
from firefrag.execution import tasks
from firefrag.execution.feed import make_task
from firefrag.execution.schedule import Piece
from firefrag.store.ledger import Ledger


def render_scenario(plan: Plan, number: int, folder: Path) -> str:
    """Write a scenario's deck into a folder, and return the command that runs it.

    The stages before the solver's are run here, for this scenario alone.
    """
    solver_stages = [stage for stage in plan.layout.scenario_stages if stage.runs_solver]
    if not solver_stages:
        raise InputError(f'The back end "{plan.layout.backend}" has no decks. Name a solver with --backend.')
    place = plan.layout.locate(number)
    if place is None or not place[0].runs_solver:
        raise InputError(
            f"--scenario {number}: the scenarios with a deck are 0 to {sum(stage.size for stage in solver_stages) - 1}."
        )
    layout, point, sample = place
    stage = plan.stage(layout.name)
    piece = Piece(point, range(sample, sample + 1))
    with tempfile.TemporaryDirectory(prefix="firefrag-") as scratch, closing(Ledger(Path(scratch))) as ledger:
        run_before(plan, stage, piece, ledger)
        task = make_task(plan, stage, [piece], ledger)
    if task.inherited and not task.live.all():
        cause = task.inherited.causes[task.inherited.columns["cause"][0]]
        raise InputError(f"Scenario {number} ends before it needs a deck ({cause}). Choose another.")
    return cast(SolverModel, stage.model).render(tasks.inputs_of(task), folder)


def run_before(plan: Plan, stage: Stage, piece: Piece, ledger: Ledger) -> None:
    """Run in this process whatever the ledger lacks of the stages before."""
    point = stage.points[piece.point].parent
    if not stage.after or point is None:
        return
    parent = plan.stage(stage.after)
    key = plan.layout.stage(parent.name).keys[point]
    samples = range(1) if parent.samples == 1 else piece.samples
    for sample in samples:
        if ledger.latest(key, sample):
            continue
        earlier = Piece(point, range(sample, sample + 1))
        run_before(plan, parent, earlier, ledger)
        record = tasks.execute(make_task(plan, parent, [earlier], ledger))
        ledger.append(record)
