"""What must hold on every solver of frames."""

from dataclasses import replace

import numpy as np
import pytest

from firefrag.campaign.status import Status
from firefrag.structure import verification
from firefrag.structure.frame import FREEDOMS, Frame, Member, Slab, Steel
from firefrag.structure.loading import Gauge, GroundMotion, Heating, Loading, MemberHeat
from firefrag.structure.sections import catalogue_section

S355, HEB240 = Steel(355e6), catalogue_section("HEB240")


def heating(*temperatures):
    return Heating(
        3000.0 * np.arange(len(temperatures)), {"bar": MemberHeat(np.array(temperatures, dtype=float)[:, None])}
    )


@pytest.fixture(params=["opensees", "fibre"])
def solver(request):
    return request.getfixturevalue(request.param)


def skip_if_refused(solver, frame):
    if frame.dimensions == 3 and solver.refusal(frame, Loading()):
        pytest.skip("this solver is for plane frames")


@pytest.mark.parametrize("case", verification.all_cases(), ids=lambda case: case.name)
def test_closed_forms(solver, tmp_path, case):
    skip_if_refused(solver, case.frame)
    right, text = case.verdict(solver.analyse(case.frame, case.loading, tmp_path))
    assert right, text


def test_a_restrained_bar_that_has_yielded_cools_into_tension(solver, tmp_path):
    case = verification.restrained_bar()
    response = solver.analyse(case.frame, replace(case.loading, events=[heating(20, 400, 20)]), tmp_path)
    force = response.histories[1].readings["force"] / (355e6 * HEB240.area)
    assert force.min() < -0.6 and 0.3 < force[-1] <= 1.01


def test_heating_stops_short_of_1200_degrees_and_says_so(solver, tmp_path):
    case = verification.free_elongation()
    response = solver.analyse(case.frame, replace(case.loading, events=[heating(1100, 1300)]), tmp_path)
    assert (response.status, "1200" in response.cause) == (Status.not_converged, True)


def test_an_earthquakes_damage_is_there_when_the_fire_begins(solver, tmp_path):
    frame = Frame([(0.0, 0.0), (0.0, 3.0)], [Member("bar", 0, 1, HEB240, S355, 4)], {0: FREEDOMS[2]}, masses={1: 2e4})
    shock = GroundMotion(np.full(30, 9.0), 0.01, damping=0.2, free_vibration=4.0)
    gauges = [Gauge("sway", [(1, "x", 1.0)]), Gauge("floor", [(1, "x", 1.0)], kind="acceleration")]
    _, quake, fire = solver.analyse(frame, Loading(events=[shock, heating(20, 60)], gauges=gauges), tmp_path).histories
    assert abs(quake.readings["sway"][-1]) > 0.02
    assert fire.readings["sway"][-1] == pytest.approx(quake.readings["sway"][-1], rel=0.02)
    # At first the mass stays behind: its absolute acceleration is nil, and its relative one is the ground's.
    assert abs(quake.readings["floor"][2]) < 2


def test_a_frame_that_still_swings_is_not_thrown_over_by_the_fires_long_steps(solver, tmp_path):
    frame = Frame([(0.0, 0.0), (0.0, 3.0)], [Member("bar", 0, 1, HEB240, S355, 4)], {0: FREEDOMS[2]}, masses={1: 2e4})
    events = [GroundMotion(np.full(20, 1.0), 0.01, damping=0.0, free_vibration=0.1), heating(20, 60)]
    response = solver.analyse(frame, Loading(events=events, gauges=[Gauge("sway", [(1, "x", 1.0)])]), tmp_path)
    _, quake, fire = (np.abs(history.readings["sway"]) for history in response.histories)
    assert response.status == Status.ok and fire[1:].max() < 0.01 * quake.max()


@pytest.mark.parametrize("dimensions", [2, 3])
def test_hinges_and_line_loads_give_the_simple_beam(solver, tmp_path, dimensions):
    down = (0.0,) * (dimensions - 1) + (-1e4,)
    beam = Member("bar", 0, 1, HEB240, S355, 4, releases=(True, True))
    frame = Frame(
        [(0.0,) * dimensions, (4.0,) + (0.0,) * (dimensions - 1)], [beam], dict.fromkeys((0, 1), FREEDOMS[dimensions])
    )
    skip_if_refused(solver, frame)
    loading = Loading(
        {"bar": down}, gauges=[Gauge("sag", [(("bar", 0.5), FREEDOMS[dimensions][dimensions - 1], -1.0)])]
    )
    sag = solver.analyse(frame, loading, tmp_path).histories[0].readings["sag"][-1]
    assert sag == pytest.approx(5 * 1e4 * 4**4 / (384 * 210e9 * HEB240.inertia("strong")), rel=0.01)


def test_a_composite_beam_fails_at_its_plastic_moment(solver, tmp_path):
    section, slab, span = catalogue_section("IPE300"), Slab(1.5, 0.12, 30e6), 6.0
    pull = 0.47 * 355e6 * section.area  # at 600 °C
    load = 8 * pull * (0.15 + 0.12 - pull / (2 * 1.5 * 30e6)) / span**2
    frame = Frame(
        [(0.0, 0.0), (span, 0.0)],
        [Member("bar", 0, 1, section, S355, 6, slab=slab, mass=load / 9.81)],
        {0: ("x", "y"), 1: ("y",)},
    )
    gauges = [Gauge("sag", [(("bar", 0.5), "y", -1.0)], span / 10)]
    response = solver.analyse(
        frame, Loading({"bar": (0.0, -load)}, (), [verification.ramp(["bar"], 900)], gauges), tmp_path
    )
    assert verification.temperature_at_end(response) == pytest.approx(600, abs=15)


def test_an_overloaded_column_collapses_under_gravity(solver, tmp_path):
    response = solver.analyse(*verification.pinned_column(HEB240, S355, 4.0, 6e6), tmp_path)
    assert (response.status, response.cause) == (Status.collapsed, "collapse under gravity")
