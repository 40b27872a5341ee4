"""Answers that are known without finite elements, beyond those that every solver is tested on."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.optimize import brentq, minimize_scalar

from firefrag.adapters.fibre.analysis import Analysis
from firefrag.campaign.status import Status
from firefrag.physics import steel
from firefrag.structure import verification
from firefrag.structure.frame import Frame, Member, Slab, Steel, Tie
from firefrag.structure.loading import Gauge, GroundMotion, Heating, Loading, MemberHeat, Profile, Pulse
from firefrag.structure.sections import Section, catalogue_section

S355, HEB240, IPE300 = Steel(355e6), catalogue_section("HEB240"), catalogue_section("IPE300")
FIXED = ("x", "y", "rz")
TIP = [Gauge(freedom, [(1, freedom, 1.0)]) for freedom in FIXED]


def analyse(frame, loading, refinement=1.0):
    return Analysis(frame, loading, refinement).run()


def last(response):
    return [readings[-1] for readings in response.histories[-1].readings.values()]


def cantilever(length, **settings):
    return Frame([(0.0, 0.0), (length, 0.0)], [Member("bar", 0, 1, HEB240, S355, **settings)], {0: FIXED})


def test_a_cantilever_bends_into_the_elastica():
    """At PL²/EI = 10 the tip turns by 82 degrees."""
    s = np.linspace(0, 1, 50)
    exact = solve_bvp(
        lambda _, z: [z[1], 10 * np.cos(z[0]), np.cos(z[0]), np.sin(z[0])],
        lambda root, tip: [root[0], tip[1], root[2], root[3]],
        s,
        np.array([-s, -np.ones(50), s, -s]),
    ).y[:, -1]
    force = 10 * 210e9 * HEB240.inertia("strong") / 50**2
    x, y, turn = last(analyse(cantilever(50.0, elements=20, elastic=True), Loading({}, [(1, (0.0, -force))], (), TIP)))
    assert [1 + x / 50, y / 50, turn] == pytest.approx([exact[2], exact[3], exact[0]], rel=1e-3)


def test_a_gradient_rolls_a_bar_into_a_whole_circle():
    length = 2 * math.pi * 0.24 / ((1.2e-5 + 0.8e-8 * 60) * 40)
    loading = Loading(events=[verification.ramp(["bar"], 60, 40)], gauges=TIP)
    x, y, turn = last(analyse(cantilever(length, elements=24, mass=0.0), loading))
    assert [1 + x / length, y / length, turn / (2 * math.pi)] == pytest.approx([0, 0, -1], abs=1e-3)


@pytest.mark.parametrize("share", [0.999, 1.001])
def test_a_shallow_truss_snaps_through_at_its_limit_load_and_settles_upside_down(share):
    def resistance(sag):
        length = math.hypot(5, 0.25 - sag)
        return 2 * 210e9 * HEB240.area * (1 - length / math.hypot(5, 0.25)) * (0.25 - sag) / length

    limit = minimize_scalar(lambda sag: -resistance(sag), bounds=(0, 0.25), method="bounded")
    load = -share * limit.fun
    expected = brentq(lambda sag: resistance(sag) - load, *((0, limit.x) if share < 1 else (0.5, 1)))
    bars = [Member(f"bar {end}", end, 1, HEB240, S355, 1, releases=(True, True), elastic=True) for end in (0, 2)]
    frame = Frame([(0.0, 0.0), (5.0, 0.25), (10.0, 0.0)], bars, {0: ("x", "y"), 2: ("x", "y")}, masses={1: 1e4})
    response = analyse(frame, Loading({}, [(1, (0.0, -load))], (), TIP))
    assert response.status == Status.ok and -last(response)[1] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("slenderness", [1.0, 1.5, 2.5])
def test_a_column_with_no_bow_still_buckles_near_its_tangent_modulus_temperature(slenderness):
    case = verification.column(slenderness)
    straight = replace(case.frame, members=[replace(case.frame.members[0], bow=0.0)])
    response = analyse(straight, case.loading)
    assert response.cause == "runaway of sway"
    assert verification.temperature_at_end(response) == pytest.approx(case.expected + 20, abs=10)


@pytest.mark.parametrize("epsilon", [-2.0, 0.0, 2.0])
@pytest.mark.parametrize("utilisation", [0.15, 0.6])
def test_a_logistic_tie_yields_where_the_logistic_model_says(epsilon, utilisation):
    """No single scaling of the Eurocode's steel could meet both utilisations."""
    expected = brentq(lambda t: steel.logistic_retention(t, epsilon).yield_strength - utilisation, 100, 1100)
    frame = Frame([(0.0, 0.0), (1.0, 0.0)], [Member("bar", 0, 1, HEB240, Steel(355e6, epsilon=epsilon), 1)], {0: FIXED})
    pull = (1, (utilisation * 355e6 * HEB240.area, 0.0))
    loading = Loading({}, [pull], [verification.ramp(["bar"], 1100)], [Gauge("x", [(1, "x", 1.0)], 0.04)])
    assert verification.temperature_at_end(analyse(frame, loading)) == pytest.approx(expected, abs=2)


def simple_beam(section, moment, heat, slab=None):
    """A beam under this moment at mid-span, heated in an hour. It has failed at a sag of a tenth of its span."""
    load = 8 * moment / 6**2
    beam = Member("bar", 0, 1, section, S355, 24, slab=slab, mass=load / 9.81)
    frame = Frame([(0.0, 0.0), (6.0, 0.0)], [beam], {0: ("x", "y"), 1: ("y",)})
    sag = Gauge("sag", [(("bar", 0.5), "y", -1.0)], 0.6)
    return analyse(frame, Loading({"bar": (0.0, -load)}, (), [Heating(np.array([0, 3600.0]), {"bar": heat})], [sag]))


def rising_to(y, temperatures):
    return Profile(np.array(y), np.array([[20.0] * len(y), temperatures]))


@pytest.mark.parametrize(("share", "status"), [(0.95, Status.ok), (1.05, Status.collapsed)])
def test_each_fibre_has_its_own_temperature(share, status):
    """Flanges at 700 °C about a web at 400 °C have no linear gradient. The moment is that of EN 1993-1-2, Eq. 4.9."""
    plates = Section("plates", "I", 0.3, 0.15, 0.01, 0.01)
    moment = 355e6 * (0.23 * 0.15 * 0.01 * 0.29 + 1.0 * 0.01 * 0.28**2 / 4)
    profile = rising_to([-0.14, -0.139, 0.139, 0.14], [700, 400, 400, 700])
    heat = MemberHeat(np.array([[20.0], [555.0]]), steel=profile)
    assert simple_beam(plates, share * moment, heat).status == status


def test_a_slab_that_heats_loses_its_strength():
    """At 800 °C concrete keeps 15 %, so the neutral axis falls into the steel."""
    slab = Slab(1.0, 0.1, 30e6)
    pull = 355e6 * IPE300.area
    moment = 0.9 * pull * (0.25 - pull / (2 * 30e6))
    cold = MemberHeat(np.full((2, 1), 20.0))
    assert simple_beam(IPE300, moment, cold, slab).status == Status.ok
    assert simple_beam(IPE300, moment, replace(cold, slab=rising_to([0.2], [800])), slab).status == Status.collapsed


@pytest.mark.parametrize(("temperature", "status"), [(450.0, Status.ok), (550.0, Status.collapsed)])
def test_steel_that_is_hot_from_the_start(temperature, status):
    """This column fails at 501 °C."""
    case = verification.column(1.0)
    held = Heating(np.array([0, 600.0]), {"column": MemberHeat(np.full((2, 1), temperature))})
    response = analyse(case.frame, replace(case.loading, events=[held]))
    assert (response.status, response.evidence["end_time"]) == (status, 600 if status == Status.ok else 0)


def test_a_column_with_no_mass_is_not_followed_past_its_buckling_load():
    case = verification.column(1.5)
    straight = replace(case.frame, members=[replace(case.frame.members[0], bow=0.0, mass=0.0)])
    response = analyse(straight, case.loading)
    assert response.status == Status.not_converged and "has no mass" in response.cause
    assert verification.temperature_at_end(response) == pytest.approx(case.expected + 20, abs=10)


def swaying(*events, limit=None):
    """A mass of 50 t on a cantilever of 2 m, whose period is 0.47 s."""
    gauges = [Gauge("tip", [(1, "y", 1.0)], limit)]
    return analyse(verification.elastic_period().frame, Loading(events=events, gauges=gauges))


@pytest.mark.parametrize("step", [1.0, 0.02, 0.001])
@pytest.mark.parametrize(
    ("times", "pressures"),
    [
        ([0, 0.002], [1e6, 0]),
        ([0.5, 0.502], [1e6, 0]),
        ([0, 0.505, 0.506, 0.507, 1], [0, 0, 1e6, 0, 0]),
        ([0.3, 0.301], [1e6, 1e6]),
    ],
)
def test_a_short_pulse_gives_its_impulse_whenever_it_comes(times, pressures, step):
    pulse = Pulse(np.array(times), np.array(pressures), [(1, (0.0, 1.0))], 1.2, step, damping=0.0)
    assert swaying(pulse).histories[1].peak("tip") == pytest.approx(1000 / 5e4 * 0.4718 / (2 * math.pi), rel=0.005)


@pytest.mark.parametrize("place", [100, 101])
def test_no_value_of_a_fine_record_is_passed_over(place):
    spike = GroundMotion(20.0 * (np.arange(200) == place), 0.001, "y", damping=0.0, free_vibration=0.3)
    assert swaying(spike).histories[1].peak("tip") == pytest.approx(0.02 * 0.4718 / (2 * math.pi), rel=0.005)


def test_a_stiff_frame_in_a_coarse_record_reaches_its_resonance():
    frame = replace(verification.elastic_period().frame, masses={1: 5e4 * (0.16 / 0.4718) ** 2})
    record = GroundMotion(np.sin(2 * np.pi * np.arange(400) / 8), 0.02, "y", damping=0.05, free_vibration=0.0)
    # Straight lines between eight values a cycle keep this share of the sine.
    expected = np.sinc(1 / 8) ** 2 * (0.16 / (2 * math.pi)) ** 2 / (2 * 0.05)
    assert analyse(frame, Loading(events=[record], gauges=TIP)).histories[1].peak("y") == pytest.approx(
        expected, rel=0.01
    )


def test_a_fire_does_not_cut_off_the_swing_that_a_pulse_has_begun():
    pulse = Pulse(np.array([0, 0.002]), np.array([1e6, 0]), [(1, (0.0, 1.0))], 0.004, 0.001)
    response = swaying(pulse, verification.ramp(["bar"], 60), limit=0.001)
    assert (response.status, response.evidence["end_event"]) == (Status.collapsed, 1)


@pytest.mark.parametrize("station", range(9, 13))
def test_a_hot_spot_between_two_elements_is_not_lost(station):
    case = verification.beam()
    mean = np.full((2, 25), 20.0)
    mean[1, station] = 900
    spot = Heating(case.loading.events[0].times, {"beam": MemberHeat(mean)})
    assert case.measure(analyse(case.frame, replace(case.loading, events=[spot]))) == pytest.approx(600, abs=25)


def test_three_periods_of_a_beam_with_its_own_mass():
    frame = replace(cantilever(8.0, elements=40), supports={0: ("x", "y"), 1: ("x", "y")})
    first = 2 / math.pi * 8**2 * math.sqrt(7850 * HEB240.area / (210e9 * HEB240.inertia("strong")))
    response = analyse(frame, Loading(events=[GroundMotion(np.zeros(2), 0.01, free_vibration=0.0)]))
    assert response.periods == pytest.approx([first, first / 4, first / 9], rel=1e-3)


def test_ties_in_a_chain_and_between_a_members_own_ends_share_the_load():
    nodes = [(x, y) for x in (0.0, 4.0, 8.0) for y in (0.0, 3.0)]
    posts = [Member(f"post {foot}", foot, foot + 1, HEB240, S355, 2) for foot in (0, 2, 4)]
    link = Member("link", 1, 3, HEB240, S355, 1, releases=(True, True))
    frame = Frame(nodes, [*posts, link], dict.fromkeys((0, 2, 4), FIXED), [Tie(3, 5), Tie(1, 3)])
    analysis = Analysis(frame, Loading({}, [(5, (3e3, 0.0))], (), TIP))
    assert last(analysis.run())[0] == pytest.approx(1e3 * 3**3 / (3 * 210e9 * HEB240.inertia("strong")), rel=1e-4)
    # A wrong tangent would reach the same answer, but slowly.
    assert analysis.model.system.factors["iterations"][0] < 15


@pytest.mark.parametrize("slenderness", [0.5, 1.0, 1.5])
def test_a_columns_failure_converges_with_mesh_and_step(slenderness):
    case = verification.column(slenderness)

    def failure(elements, refinement):
        frame = replace(case.frame, members=[replace(case.frame.members[0], elements=elements)])
        return verification.temperature_at_end(analyse(frame, case.loading, refinement))

    finest = failure(64, 16)
    by_mesh = [abs(failure(elements, 16) - finest) for elements in (4, 8, 16)]
    assert by_mesh[0] > 2 * by_mesh[1] > 4 * by_mesh[2] and by_mesh[1] < 3
    assert abs(failure(64, 1) - finest) < 1


def test_the_error_of_a_vibration_falls_with_the_square_of_the_step():
    case = verification.elastic_period()
    omega = 2 * math.pi / analyse(case.frame, case.loading).periods[0]
    # The ground's acceleration rises evenly for 1 s.
    ramp = GroundMotion(np.linspace(0, 0.1, 101), 0.01, "y", damping=0.0, free_vibration=0.0)
    errors = []
    for refinement in (1, 2, 4):
        history = analyse(case.frame, Loading(events=[ramp], gauges=TIP), refinement).histories[1]
        exact = -0.1 / omega**2 * (history.time - np.sin(omega * history.time) / omega)
        errors.append(np.abs(history.readings["y"] - exact).max())
    assert [errors[0] / errors[1], errors[1] / errors[2]] == pytest.approx([4, 4], rel=0.1)
