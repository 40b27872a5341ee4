"""Inputs as people have them: derived, correlated, in files and tables, searched for, and judged as systems."""

import sys
import tomllib

import numpy as np
import pytest
import tomli_w
from scipy import stats

import firefrag
from firefrag import InputError
from firefrag.analysis.limit_verdicts import Limit, Verdicts
from firefrag.campaign.plan import make_plan
from firefrag.campaign.status import Status
from firefrag.execution import tasks
from firefrag.execution.feed import make_task
from firefrag.execution.schedule import Piece
from firefrag.study.loading import load_study

FORMULA = """
workflow = "own-model"
sampling.samples = 2000
grid.load = [60, 80, 100, 125, 160]
variables.strength = { distribution = "lognormal", median = 100, dispersion = 0.2 }
derived.ratio = "load / strength"
limit_states.failure = { output = "ratio", above = 1 }
fragility.im = "load"
"""
OTHER = {"distribution": "lognormal", "median": 100, "dispersion": 0.2}
SEARCH = {"grid": {}, "search": {"input": "load", "from": 20, "to": 400, "tolerance": 0.01}}
DECK = {
    "backends": ["command"],
    "solver.command": {"executable": sys.executable, "arguments": ["-S", "{deck}"]},
    "model": {"template": "deck.py.j2", "log_must_have": "done"},
    "outputs.u": {"file": "u.json", "key": "u"},
    "derived": {},
    "limit_states.failure": {"output": "u", "above": 1},
    "sampling.samples": 2,
}


@pytest.fixture
def study(tmp_path):
    """Writes the formula's study with some settings changed. With `deck`, that Python expression is a program's output u."""
    from firefrag.study.overrides import apply_setting

    def study(deck=None, **changes):
        document = tomllib.loads(FORMULA)
        for key, value in {**(DECK if deck else {}), **changes}.items():
            apply_setting(document, key, value)
        if deck:
            (tmp_path / "deck.py.j2").write_text(
                f"open('u.json', 'w').write('{{\"u\": %r}}' % ({deck}))\nprint('done')\n"
            )
        (tmp_path / "study.toml").write_text(tomli_w.dumps(document))
        return tmp_path / "study.toml"

    return study


def first_batch(path, samples, point=0):
    plan = make_plan(load_study(path))
    return tasks.execute(make_task(plan, plan.stage("run"), [Piece(point, samples)], None))


def test_derived_values_alone_are_a_study(run, study):
    campaign = run(study(**{"derived.margin": {"expression": "strength * (1 - ratio)", "unit": "kN"}}))
    table, fit = campaign.table("run"), campaign.fragility().fit
    assert (
        table.margin.to_numpy() == pytest.approx(table.strength - table.load) and campaign.dataset.margin.units == "kN"
    )
    assert (fit.median, fit.dispersion) == pytest.approx((100, 0.2), rel=0.03)


def test_a_draw_for_which_arithmetic_fails_is_excluded_and_never_safe(run, study):
    table = run(study(**{"derived.ratio": "load / 10 / sqrt(strength - 90)"})).table("run")
    assert ((table.status == "excluded") == (table.strength < 90)).all()
    assert set(table.cause[table.strength < 90]) == {"derived.ratio is not a finite number"}


def test_correlation_is_that_of_the_normal_scores_and_keeps_each_distribution(study):
    variables = {"variables.fu": {"distribution": "uniform", "min": 400, "max": 500}, "variables.free": OTHER}
    plain = first_batch(study(**variables), range(20_000)).columns
    path = study(**variables, correlation={"pairs": [["strength", "fu", 0.8]]})
    joined = first_batch(path, range(20_000)).columns
    scores = np.log(joined["strength"] / 100) / 0.2, stats.norm.ppf((joined["fu"] - 400) / 100)
    assert np.corrcoef(scores)[0, 1] == pytest.approx(0.8, abs=0.01) and stats.kstest(scores[0], "norm").pvalue > 0.01
    assert (joined["free"] == plain["free"]).all()
    assert (first_batch(path, range(7, 9)).columns["strength"] == joined["strength"][7:9]).all()


def test_correlated_variables_vary_together_in_a_sensitivity_study(run, study):
    settings = {
        "variables.other": OTHER,
        "variables.third": OTHER,
        "derived.ratio": "log(strength * other * third) + load",
        "correlation.pairs": [["strength", "other", 0.5]],
        "sensitivity": {"method": "sobol", "samples": 4000, "groups": {"both": ["strength", "other"]}},
    }
    summary = run(study(**settings), samples=5).summary
    (case,) = summary["sobol"]
    # The pair has the variance 2 + 2 × 0.5 of the whole 4.
    assert {index["variable"]: index["first_order"] for index in case["indices"]} == pytest.approx(
        {"both": 0.75, "third": 0.25}, abs=0.05
    )


def test_the_same_draws_at_every_level_widen_the_interval_to_that_of_their_number(run, study):
    levels = {"grid.load": {"from": 50, "to": 200, "step": 5}, "sampling.samples": 50}
    campaign = run(study(**levels, **{"sampling.same_draws": True}))
    assert campaign.table("run").groupby("sample").strength.nunique().max() == 1
    low, high = campaign.fragility().fit.median_ci
    assert np.log(high / low) == pytest.approx(2 * 2.01 * 0.2 / np.sqrt(50), rel=0.25)


@pytest.mark.parametrize(("kind", "median"), [("any", 100 * np.exp(-0.2 * 0.545)), ("all", 100 * np.exp(0.2 * 0.545))])
def test_a_system_of_two_like_parts(run, study, kind, median):
    """Each part fails with 1 − √½, or √½, at the system's median."""
    settings = {
        "variables.other": OTHER,
        "derived.second": "load / other",
        "limit_states.system": {kind: ["failure", "sway"]},
    }
    campaign = run(study(**settings, **{"limit_states.sway": {"output": "second", "above": 1}}), report=kind == "any")
    assert campaign.fragility("system").fit.median == pytest.approx(median, rel=0.015)
    states = campaign.scenario(2).limit_states
    assert (states["system"] == "failed") == {"any": any, "all": all}[kind](
        states[n] == "failed" for n in ("failure", "sway")
    )


def test_a_run_that_was_cut_short_decides_a_system_only_where_its_parts_do():
    parts = (Limit("a", "a", 1.0, course="peak"), Limit("b", "b", 1.0, course="peak"))
    columns = {"status": np.full(3, Status.not_converged), "a": np.array([2, 2, 0.0]), "b": np.array([2, 0, 0.0])}
    either, both = (Verdicts.of(Limit("s", "", 0.0, parts=parts, needs_all=needs), columns) for needs in (False, True))
    assert either.reached.tolist() == [True, True, False] and either.unknown.tolist() == [False, False, True]
    assert both.reached.tolist() == [True, False, False] and both.unknown.tolist() == [False, True, True]


def test_a_search_finds_each_capacity_in_at_most_ten_runs(run, study):
    campaign = run(study(**SEARCH), report=True)
    table, fit = campaign.table("run"), campaign.fragility().fit
    assert (table.failure_capacity / table.strength).between(1, 1.01).all() and table.run_trials.max() <= 10
    assert (fit.median, fit.dispersion) == pytest.approx((np.exp(np.log(table.strength).mean()), 0.2), rel=0.02)


def test_capacities_beyond_the_range_are_censored_and_told(run, study):
    campaign = run(study(**{**SEARCH, "search.from": 90, "search.to": 110}))
    table, fit = campaign.table("run"), campaign.fragility().fit
    assert (table.failure_capacity.isna() == (table.strength > 110)).all()
    assert (fit.median, fit.dispersion) == pytest.approx((100, 0.2), rel=0.06)
    warnings = " ".join(campaign.summary["warnings"])
    assert "had not failed at search.to = 110" in warnings and "fail already at search.from = 90" in warnings


def test_a_search_on_a_deck_shares_its_runs_among_limit_states_and_resumes(run, study):
    settings = {"limit_states.worse": {"output": "u", "above": 1.1}, "search.tolerance": 0.1}
    path = study("{{ load }} / {{ strength }}", **{**SEARCH, **settings})
    assert run(path, limit=1).summary["solver_runs"] == 1
    table = run(path).table("run")
    assert (table.worse_capacity / table.strength).between(1.1, 1.21).all() and table.run_trials.max() < 10


def test_a_trial_that_fails_leaves_its_bounds_and_its_files(run, study):
    path = study("{{ load }} / 150 if not 140 < {{ load }} < 145 or {{ strength }} < 100 else 1 / 0", **SEARCH)
    plan = make_plan(load_study(path))
    inputs = {"strength": 120.0}
    (path.parent / "scratch").mkdir()
    found = plan.stage("run").model.solve(inputs, path.parent / "scratch")
    assert found.status == Status.solver_error and found.detail.startswith("At load = 14")
    assert found.outputs["run_held_failure"] < 140 < 150 < found.outputs["run_failed_failure"] < 200
    assert np.isnan(found.outputs["failure_capacity"]) and (path.parent / "scratch" / "trial" / "deck.py").exists()


def test_each_run_gets_only_its_own_file_and_a_changed_one_reruns_only_its_runs(run, study, tmp_path):
    (tmp_path / "records").mkdir()
    for name, factor in (("El Centro.AT2", 1), ("b.AT2", 2), (".hidden.AT2", 9), ("notes.txt", 9)):
        (tmp_path / "records" / name).write_text(str(factor))
    deck = "float(open({{ record|quoted }}).read()) * len(__import__('glob').glob('*.AT2')) * {{ load }}"
    path = study(deck, **{"grid": {"load": 100, "record": {"files": "records/*.AT2"}}, "sampling.samples": 1})
    assert dict(run(path).table("run")[["record", "u"]].to_numpy()) == {"El Centro.AT2": 100, "b.AT2": 200}
    (tmp_path / "records" / "b.AT2").write_text("3")
    campaign = run(path)
    assert campaign.summary["computed"] == 1 and campaign.table("run").u.tolist() == [100, 300]
    for file in (tmp_path / "records").iterdir():
        file.unlink()
    assert [curve.group for curve in firefrag.redraw(campaign.path).fragilities] == [{}]


@pytest.mark.parametrize(
    "content",
    [
        "case,load,bays\nFloor A,60.5,2\nfloor b,120,3\n",
        "\ufeffCases of the east wing\r\n\r\ncase;load;bays\r\nFloor A;60,5;2\r\n\r\nfloor b;120;3\r\n",
        'case\tload\tbays\t\n"Floor A"\t6.05E+01\t2\t\nfloor b\t120\t3\t\n',
    ],
)
def test_a_table_of_scenarios_as_people_save_it(study, tmp_path, content):
    (tmp_path / "cases.csv").write_bytes(content.encode())
    stage = make_plan(load_study(study(grid={}, scenarios={"file": "cases.csv"}))).stage("run")
    assert [dict(point.labels) for point in stage.points] == [
        {"case": "Floor A", "load": 60.5, "bays": 2},
        {"case": "floor b", "load": 120, "bays": 3},
    ]


def test_the_rows_of_a_table_make_one_curve_and_a_new_row_reruns_no_other(run, study, tmp_path):
    rows = [f"{60 + 0.1 * number:.1f},row {number}" for number in range(900)]
    (tmp_path / "cases.csv").write_text("\n".join(["load,label", *rows]))
    path = study(grid={}, scenarios={"file": "cases.csv"}, **{"sampling.samples": 1})
    assert run(path).fragility().fit.median == pytest.approx(100, rel=0.04)
    (tmp_path / "cases.csv").write_text("\n".join(["load,label", "55,new", *rows]))
    campaign = run(path)
    (tmp_path / "cases.csv").unlink()
    assert campaign.summary["computed"] == 1 and firefrag.redraw(campaign.path).fragility().fit


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("load,case\n60,a\n70 kN,b\n", 'row 3, column "load"'),
        ("load,case\n60,a\n,b\n", "row 3.*is empty"),
        ("load,case\n60,a\n60,a\n", "row 3.*repeats"),
        ("fire load,case\n60,a\n", '"fire load" cannot be a name'),
        ("60,1\n70,2\n", "no header"),
        ("load,load\n60,1\n", "load"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(study, tmp_path, content, message):
    (tmp_path / "cases.csv").write_text(content)
    with pytest.raises(InputError, match=f"scenarios.file: .*{message}"):
        load_study(study(grid={}, scenarios={"file": "cases.csv"}))


def test_a_deck_gets_derived_inputs_and_a_derived_output_needs_no_new_run(run, study):
    settings = {"derived.twice": "2 * load", "grid.load": 60, "model.keep": ["u.json"]}
    assert run(study("{{ twice }} + 0 * {{ strength }}", **settings)).table("run").u.tolist() == [120, 120]
    campaign = run(study("{{ twice }} + 0 * {{ strength }}", **settings, **{"derived.late": "u + twice"}))
    assert campaign.summary["computed"] == 0 and campaign.table("run").late.tolist() == [240, 240]


THREE = {"variables.b": OTHER, "variables.c": OTHER}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"derived.ratio": "load / strenght"},
            'derived.ratio: "strenght" is no input or output. Did you mean "strength"',
        ),
        ({"derived.ratio": "2 * half", "derived.half": "ratio / 2"}, "derived.\\w+: depends on itself: .* needs "),
        ({"derived.ratio": "grade", "constants.grade": "S355"}, 'derived.ratio: "grade" is no number'),
        ({"derived.ratio": "load /"}, "derived.ratio.*no number or expression"),
        ({"derived.load": "1"}, '"load" is in two of'),
        ({"correlation.pairs": [["strength", "load", 0.5]]}, 'correlation.pairs: "load" is no random variable'),
        ({**THREE, "correlation.pairs": [["b", "c", 1.0]]}, "correlation.pairs.1: needs a coefficient"),
        ({**THREE, "correlation.pairs": ["b", "c", 0.5]}, "two names and a number"),
        ({**THREE, "correlation.pairs": [["b", "c", 0.5], ["c", "b", 0.5]]}, "twice"),
        (
            {**THREE, "correlation.pairs": [["b", "c", 0.9], ["b", "strength", 0.9]]},
            "correlation.pairs: no variables can",
        ),
        ({**THREE, "correlation.pairs": [["b", "c", 0.5]], "sensitivity": {}}, "sensitivity.groups: .*correlated"),
        ({"grid.record": {"files": "none/*.AT2"}}, "grid.record.files: matches no file"),
        ({"limit_states.system": {"any": ["failur"]}}, 'limit_states.system: .*Did you mean "failure"'),
        ({"limit_states.system": {"all": ["failure", "system"]}}, "part of itself"),
        ({"limit_states.system": {"any": "failure"}, "budget.runs": 20}, "budget: .*system"),
        ({"search": SEARCH["search"]}, '"load" is in two of'),
        ({**SEARCH, "search.to": 10}, "search.to: must be greater"),
        ({**SEARCH, "fragility.im": "strength"}, 'fragility.im: must be "load"'),
        ({**SEARCH, "budget.runs": 20}, "budget: does not go with a search"),
    ],
)
def test_a_fault_is_told_with_its_key(study, changes, message):
    with pytest.raises(InputError, match=message):
        load_study(study(**changes))
