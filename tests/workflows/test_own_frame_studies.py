"""The example of `own-frame` with what any study may have: a search, a budget, a risk and a design."""

import pytest

import firefrag

BOARDS = {f"heated.{name}.protection.thickness_mm": 12 for name in ("beam", "left")}
RISK = {"risk": {"intensity": {"distribution": "lognormal", "median": 30, "dispersion": 0.1}, "rate_per_year": 1e-3}}


def test_a_search_finds_the_load_at_which_a_direct_run_fails_after_60_minutes(run):
    fixed = {**BOARDS, "variables": {"fy": 390}}
    table = run(
        "own-frame", "searched", set={**fixed, "grid": {}, "search": {"input": "q", "from": 20, "to": 120}}
    ).table("run")
    (capacity,), (trials,) = table.R60_capacity, table.run_trials
    above, below = run("own-frame", set={**fixed, "grid.q": [capacity / 1.01, capacity]}).table("run").failure_time_min
    assert below <= 60 < above and trials <= 10


def test_a_budget_gives_the_curve_of_all_runs(run):
    guided = run("own-frame", "guided", samples=20, budget=30)
    assert guided.summary["solver_runs"] == 30
    assert guided.fragility().fit.median == pytest.approx(run("own-frame", samples=20).fragility().fit.median, rel=0.05)


@pytest.mark.long
def test_a_design_is_the_least_thickness_whose_risk_meets_the_target(run, client, tmp_path):
    settings = {**BOARDS, **RISK, "variables": {"fy": {"distribution": "lognormal", "mean": 390, "cov": 0.07}}}
    options = {"samples": 10, "cluster": client, "quiet": True}
    (found,) = firefrag.design("own-frame", tmp_path / "design", annual=5e-4, set=settings, **options)

    def upper_end(millimetres):
        (risk,) = run("own-frame", set={**settings, **dict.fromkeys(BOARDS, millimetres)}, samples=10).summary["risk"]
        return risk["annual_ci"][1]

    assert upper_end(found.thickness_mm) <= 5e-4 < upper_end(found.thickness_mm - 1)
