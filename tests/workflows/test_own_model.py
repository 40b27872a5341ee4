import json

import numpy as np
import pytest
from harness import program

import firefrag
from firefrag import InputError

STUDY = """
workflow = "own-model"
backends = ["command"]
sampling = { samples = 1 }
[solver]
time_limit_s = 3
command = { executable = "{python}", arguments = ["-S", "{deck}"] }
[model]
template = "my deck.py.j2"
files = ["data"]
end_time = 2
collapse = { output = "peak", above = 100 }
[grid]
fault = ["none"]
load = [1]
[outputs]
peak = { file = "u.out", column = 2, take = "max_abs" }
[limit_states]
failure = { output = "peak", above = 3 }
[fragility]
im = "load"
group_by = []
"""
DECK = """
import os, sys, time
fault, scale = "{{ fault }}", float(open("data/scale.txt").read()) * {{ load }}
text = f"time u\\n0 0\\n1 {-4 * scale}\\n2 {scale}\\n"
if fault == "exit": sys.exit("singular matrix")
if fault == "crash": os.abort()
if fault == "hang": time.sleep(60)
changed = {"empty": "", "cut": text[:-2], "early": text[:text.index("2 ")]}
changed |= {"nan": text.replace("-4.0", "-nan"), "falls": "0 0\\n1 500\\n1.1 nan"}
if fault != "missing": open("u.out", "w").write(changed.get(fault, text))
open("r.json", "w").write('{"results": {"area": %s}}' % scale)
"""
FUNCTIONS = """
def doubled(folder, load):
    return 2 * load * len((folder / "u.out").read_text().splitlines())

def surrogate(load, scatter):
    return {"peak": load * scatter}
"""


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "my études"
    (folder / "data").mkdir(parents=True)
    for name, text in {"study.toml": STUDY, "my deck.py.j2": DECK, "data/scale.txt": "1", "mine.py": FUNCTIONS}.items():
        (folder / name).write_text(text)
    return folder / "study.toml"


def test_each_way_to_fail_has_its_status_and_cause_and_the_others_go_on(run, study):
    expected = {
        "none": ["ok", ""],
        "exit": ["solver_error", "exited with code 1"],
        "crash": ["solver_error", "crashed: Aborted"],
        "hang": ["timed_out", "timed out after 3 s"],
        "missing": ["solver_error", "u.out is missing"],
        "empty": ["solver_error", "u.out is empty"],
        "cut": ["solver_error", "u.out is cut short"],
        "early": ["not_converged", "u.out ends before model.end_time"],
        "nan": ["solver_error", "u.out holds NaN or infinity"],
        "falls": ["collapsed", "reached model.collapse"],
    }
    campaign = run(study, "out with spaces", set={"grid.fault": list(expected)})
    assert campaign.table()[["status", "cause"]].values.tolist() == list(expected.values())
    # The runs that are cut short or end early had passed the limit by then.
    assert campaign.fragilities[0].numerical_failures == 6
    assert "singular matrix" in (campaign.path / "failed" / "1" / "failure.txt").read_text()


def test_every_way_to_read_an_output(run, study):
    outputs = {f"outputs.{take}": {"file": "u.out", "column": 2, "take": take} for take in ("max", "min", "last")}
    outputs |= {
        "outputs.when": {"file": "u.out", "column": 2, "take": "time_to", "threshold": -2},
        "outputs.never": {"file": "u.out", "column": 2, "take": "time_to", "threshold": 9},
        "outputs.area": {"file": "r.json", "key": "results.area"},
        "outputs.mine": {"function": "mine.py:doubled"},
    }
    row = run(study, set={"grid.load": 2, **outputs}).table().iloc[0]
    found = row[["peak", "max", "min", "last", "when", "never", "area", "mine"]].to_numpy(float)
    assert found == pytest.approx([8, 2, -8, 2, 0.25, np.nan, 2, 16], nan_ok=True)


def test_files_contents_are_in_the_key_and_limits_units_and_places_are_not(run, study, tmp_path):
    assert run(study).summary["computed"] == 1
    moved = study.parent.rename(tmp_path / "elsewhere")
    assert firefrag.redraw(tmp_path / "out").summary["solver_runs"] == 1
    edits = {"limit_states.failure.above": 5, "outputs.peak.unit": "mm", "solver.time_limit_s": 30}
    assert run(moved, set=edits).summary["computed"] == 0
    (moved / "data" / "scale.txt").write_text("2")
    assert run(moved).table().peak.tolist() == [8]
    (moved / "my deck.py.j2").write_text(DECK.replace("-4 *", "-5 *"))
    assert run(moved).table().peak.tolist() == [10]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "{% if load > 99 %}{{ laod }}{% endif %}",
            r'my deck.py.j2, line 12: "laod" is undefined. Did you mean "load"',
        ),
        ("{{ load + }}", "my deck.py.j2, line 12: .*unexpected"),
        ("{{ load.unit }}", "my deck.py.j2, line 12: .*unit"),
    ],
)
def test_a_fault_in_the_template_names_file_and_line_before_any_run(run, study, tmp_path, line, message):
    (study.parent / "my deck.py.j2").write_text(DECK + line)
    with pytest.raises(InputError, match=message):
        run(study)
    assert not (tmp_path / "out").exists()


def test_a_function_of_arrays_is_a_surrogate_and_finds_the_closed_form(run, study):
    settings = {
        "model.surrogate": "mine.py:surrogate",
        "grid.load": [1, 2, 3, 4, 6],
        "variables.scatter": {"distribution": "lognormal", "median": 1, "dispersion": 0.3},
        "limit_states.severe": {"output": "peak", "above": 4},
        "fragility.im": ["load", "scatter"],
    }
    campaign = run(study, backend="surrogate", samples=4000, set=settings, report=True)
    for state, median in (("failure", 3), ("severe", 4)):
        fit = campaign.fragility(state, "load").fit
        assert (fit.median, fit.dispersion) == pytest.approx((median, 0.3), rel=0.03)
    assert [score["name"] for score in campaign.summary["measure_scores"]] == ["load", "scatter"]
    page = (campaign.path / "report.html").read_text(encoding="utf-8")
    assert all(title in page for title in ("Clouds", "Damage states", "Choice of measure"))
    with pytest.raises(InputError, match=r'surrogate\(\) takes "scatter"'):
        run(study, backend="surrogate", set={"model.surrogate": "mine.py:surrogate"})


def test_a_tcl_deck_runs_under_the_named_executable(run, study):
    (study.parent / "deck.tcl").write_text('set f [open u.out w]\nputs $f "2 [expr { {{ load }} * 7 }]"\nclose $f\n')
    settings = {"model.template": "deck.tcl", "solver.opensees.executable": program("tclsh", purpose="a Tcl deck")}
    assert run(study, backend="opensees", set=settings).table().peak.tolist() == [7]


def test_the_bundled_model_runs_on_opensees_as_init_writes_it(cli, client, opensees, tmp_path):
    assert cli("init", "own-model", tmp_path / "mine")[0] == 0
    flags = [
        "--samples",
        2,
        "--set",
        "grid.temperature.levels=[400, 700]",
        "--cluster",
        client.scheduler.address,
        "--no-report",
    ]
    summary = json.loads(cli("run", tmp_path / "mine" / "study.toml", "--out", tmp_path / "out", "--json", *flags)[1])
    assert (summary["backend"], summary["scenarios"]["ok"], summary["scenarios"]["collapsed"]) == ("opensees", 2, 2)
    assert summary["agreement"]["responses"][0]["n"] == 2
