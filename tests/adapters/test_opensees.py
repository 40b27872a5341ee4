import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from firefrag import InputError
from firefrag.adapters.opensees import OpenSees, installation
from firefrag.campaign.status import Status
from firefrag.structure import verification
from firefrag.structure.frame import Steel
from firefrag.structure.loading import Gauge, Heating, Loading, MemberHeat
from firefrag.structure.response import History, judge
from firefrag.structure.sections import catalogue_section
from firefrag.study.model import Solver

S355, HEB240 = Steel(355e6), catalogue_section("HEB240")


def heating(*temperatures):
    return Heating(
        3000.0 * np.arange(len(temperatures)), {"bar": MemberHeat(np.array(temperatures, dtype=float)[:, None])}
    )


@pytest.mark.parametrize(
    ("sway", "status"), [([0, 0.01, 0.02, 0.1], Status.collapsed), ([0, 0.05, 0.0999, 0.1], Status.not_converged)]
)
def test_a_stop_is_a_collapse_only_with_a_runaway(sway, status):
    loading = Loading(events=[heating(20, 900)], gauges=[Gauge("sway", [], 0.2)])
    history = History(np.array([0, 500, 1000, 1001.0]), {"sway": np.array(sway)})
    response = judge(loading, [history, history], "no convergence")
    assert (response.status, response.evidence["collapse_share"]) == (status, 0.5)


def test_a_deck_runs_by_hand_with_no_firefrag_and_names_stay_text(opensees, tmp_path):
    case, name = verification.free_elongation(), 'bar\nraise SystemExit("x") \\'
    frame = replace(case.frame, members=[replace(case.frame.members[0], name=name)])
    opensees.write_deck(
        frame, Loading(events=[verification.ramp([name], 90)], gauges=[Gauge('"', [(1, "x", 1.0)])]), tmp_path
    )
    assert "import firefrag" not in (tmp_path / "model.py").read_text()
    subprocess.run([sys.executable, "model.py"], cwd=tmp_path, env={}, check=True, capture_output=True)
    assert np.loadtxt(tmp_path / "history_1.csv", delimiter=",", skiprows=1)[-1, 1] == pytest.approx(
        1.7416e-3, rel=1e-3
    )


def test_a_replaced_template_is_used_and_changes_the_key(opensees, tmp_path):
    (tmp_path / "opensees").mkdir()
    (tmp_path / "opensees" / "materials.py.j2").write_text(
        'ops.uniaxialMaterial("Steel01Thermal", 1, 355e6, 105e9, 1e-4)\n'
    )
    softer, case = OpenSees(Solver(templates=str(tmp_path))), verification.restrained_bar()
    assert softer.availability().templates != opensees.availability().templates
    assert case.measure(softer.analyse(case.frame, case.loading, tmp_path)) == pytest.approx(
        case.expected / 2, rel=0.01
    )
    (tmp_path / "opensees" / "materials.py.j2").write_text("\n{{ matrials }}\n")
    with pytest.raises(InputError, match=r"materials.py.j2, line 2.*matrials"):
        OpenSees(Solver(templates=str(tmp_path))).write_deck(case.frame, case.loading, tmp_path)
    (tmp_path / "opensees" / "materials.py.j2").rename(tmp_path / "opensees" / "matrials.py.j2")
    with pytest.raises(InputError, match=r'replaces no template.*"materials.py.j2"'):
        OpenSees(Solver(templates=str(tmp_path)))


def test_heat_on_an_elastic_member_is_refused_and_not_ignored(opensees, tmp_path):
    case = verification.free_elongation()
    with pytest.raises(InputError, match="cannot be heated"):
        opensees.write_deck(
            replace(case.frame, members=[replace(case.frame.members[0], elastic=True)]), case.loading, tmp_path
        )


def test_an_unusable_installation_says_why():
    assert "OpenSees 3.6.0 counts thermal loads twice; 3.7 or later is needed." in installation.version_problem("3.6.0")
    assert installation.version_problem("3.10.1") is None
    assert "aarch64" in installation.import_problem("ImportError: wrong ELF class", "aarch64")
    solver = Solver.model_validate({"opensees": {"interpreter": "/no/such/python"}})
    assert "solver.opensees.interpreter" in OpenSees(solver).availability().problem
