"""From a fire load to a curve, and the temperatures on their way into a user's deck."""

import subprocess
import sys

import numpy as np
import pytest
from harness import program

from firefrag import InputError
from firefrag.campaign.plan import make_plan
from firefrag.execution.rendering import render_scenario
from firefrag.study.loading import load_study

STUDY = """
workflow = "own-model"

[sampling]
samples = 200

[grid]
fire_load = { from = 400, to = 1600, step = 200 }

[variables]
thickness = { distribution = "lognormal", mean = 20, cov = 0.2 }
window = { distribution = "uniform", min = 2.5, max = 4 }
critical = { distribution = "normal", mean = 560, sd = 40 }

[fire]
kind = "parametric"
fire_load_mj_m2 = "fire_load"
thermal_inertia_j_m2_k_sqrt_s = 1160
room = { length_m = 9, width_m = 6, height_m = 3, window_width_m = "window", window_height_m = 1.5 }

[heated.column]
section = "HE 240 B"
sides = 4
protection = { thickness_mm = "thickness", conductivity_w_mk = 0.12, density_kg_m3 = 350, specific_heat_j_kgk = 1200 }

[derived]
margin = "column_peak_c - critical"

[limit_states]
failure = { output = "margin", above = 0 }

[fragility]
im = "fire_load"
"""
# A spring of unit stiffness under a load that follows the series, until after its end.
PYTHON_SPRING = """import openseespy.opensees as ops
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(1, 0); ops.node(2, 0); ops.fix(1, 1)
ops.uniaxialMaterial("Elastic", 1, 1.0)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
{{ opensees_series(1, column.time_s, column.steel_c) }}
ops.pattern("Plain", 1, 1); ops.load(2, 1.0)
ops.recorder("Node", "-file", "u.out", "-time", "-node", 2, "-dof", 1, "disp")
ops.constraints("Plain"); ops.numberer("Plain"); ops.system("BandGeneral"); ops.algorithm("Linear")
ops.integrator("LoadControl", 50.0); ops.analysis("Static"); ops.analyze(2000)
"""
TCL_SPRING = """model basic -ndm 1 -ndf 1
node 1 0; node 2 0; fix 1 1
uniaxialMaterial Elastic 1 1.0
element zeroLength 1 1 2 -mat 1 -dir 1
{{ opensees_tcl_series(1, column.time_s, column.steel_c) }}
pattern Plain 1 1 { load 2 1.0 }
recorder Node -file u.out -time -node 2 -dof 1 disp
constraints Plain; numberer Plain; system BandGeneral; algorithm Linear
integrator LoadControl 50.0; analysis Static; analyze 2000
"""
READ = {
    "model.end_time": 100_000,
    "outputs.hottest": {"file": "u.out", "column": 2, "take": "max"},
    "outputs.last": {"file": "u.out", "column": 2, "take": "last"},
    "grid.fire_load": 600,
}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_a_fire_and_a_member_are_a_whole_study(run, study):
    campaign = run(study, report=True)
    table, fit = campaign.table("run"), campaign.fragility("failure").fit
    assert (table.column_peak_c < table.fire_peak_c).all() and set(table.status) == {"ok"}
    assert table.margin.to_numpy() == pytest.approx(table.column_peak_c - table.critical, abs=1e-3)
    failed = (table.margin >= 0).groupby(table.fire_load).mean()
    assert fit.probability(failed.index.to_numpy()) == pytest.approx(failed.to_numpy(), abs=0.06)


def test_a_search_finds_the_fire_load_that_heats_the_steel_to_its_limit(run, study):
    search = {"grid": {}, "search": {"input": "fire_load", "from": 100, "to": 4000}}
    found = run(study, "searched", set=search).fragility().fit
    assert found.median == pytest.approx(run(study).fragility().fit.median, rel=0.06)


def test_a_draw_that_makes_the_room_impossible_is_excluded_with_its_key(run, study):
    table = run(study, set={"fire.room.window_height_m": "window"}, samples=20).table("run")
    assert ((table.status == "excluded") == (table.window > 3)).all()
    assert all("window" in cause for cause in table.cause[table.window > 3])


@pytest.mark.parametrize(
    ("name", "text"), [("deck.py", PYTHON_SPRING), ("deck.tcl", TCL_SPRING)], ids=["python", "tcl"]
)
def test_the_steels_history_is_a_series_in_opensees(run, study, opensees, name, text):
    (study.parent / name).write_text(text)
    tcl = {"solver.opensees.executable": program("OpenSees", purpose="a deck in Tcl")} if name.endswith("tcl") else {}
    table = run(study, set={**READ, **tcl, "model.template": name}, backend="opensees", samples=2).table("run")
    assert table.hottest.to_numpy() == pytest.approx(table.column_peak_c, abs=1) and (table["last"] >= 20).all()


def test_a_runs_folder_has_the_histories_as_files(study, tmp_path):
    (tmp_path / "deck.py").write_text(
        "print({{ fire.gas_c|max }}, {{ column.steel_c|max }}, {{ column_peak_c }}, {{ margin }})"
    )
    (tmp_path / "gas.fct.j2").write_text("{{ safir_fct(fire.time_s, fire.gas_c) }}\n")
    settings = {
        **READ,
        "model.template": "deck.py",
        "model.files": ["gas.fct.j2"],
        "solver.command.executable": sys.executable,
    }
    (folder := tmp_path / "one").mkdir()
    render_scenario(make_plan(load_study(study, settings), "command"), 0, folder)
    gas, steel, peak, _ = map(float, subprocess.check_output([sys.executable, "deck.py"], cwd=folder).split())
    fire, column = (np.genfromtxt(folder / name, delimiter=",", names=True) for name in ("fire.csv", "column.csv"))
    assert (fire["gas_c"].max(), column["steel_c"].max()) == (gas, steel) and steel == pytest.approx(peak, abs=0.5)
    assert np.loadtxt(folder / "gas.fct").tolist() == [list(row) for row in fire] and fire["time_s"][0] == 0


def test_each_file_of_an_axis_is_a_fire(run, study, tmp_path):
    for name, peak in (("mild", 500), ("severe", 1000)):
        (tmp_path / "fds" / name).mkdir(parents=True)
        rows = f"s,C,C\nTime,floor,ceiling\n0,20,20\n600,50,{peak}\n3000,50,{peak}\n4000,20,20\n"
        (tmp_path / "fds" / name / "devc.csv").write_text(rows)
    settings = {
        "grid": {"case": {"files": "fds/*/devc.csv"}},
        "fire": {"kind": "file", "file": "case", "column": "ceiling"},
        "fragility": {"im": "fire_peak_c", "method": "stripes"},
    }
    table = run(study, set=settings, samples=3).table("run")
    assert table.groupby("case").fire_peak_c.max().to_dict() == pytest.approx(
        {"mild/devc.csv": 500, "severe/devc.csv": 1000}
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fire.fire_load_mj_m2": "fireload"}, 'fire.fire_load_mj_m2.*Did you mean "fire_load"'),
        ({"heated.column.protection.thickness_mm": "margin"}, "thickness_mm.*known only after the heating"),
        ({"limit_states.failure.output": "colum_peak_c"}, 'Did you mean "column_peak_c"'),
        ({"fire": {"kind": "file", "file": "fire_load"}}, "fire.file.*neither a file nor an axis of files"),
    ],
)
def test_a_wrong_name_is_told_with_its_key(study, settings, message):
    with pytest.raises(InputError, match=message):
        load_study(study, settings)
