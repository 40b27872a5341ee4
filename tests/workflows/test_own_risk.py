"""The risk and the design of a user's own study, against the closed form of lognormal demand, capacity and intensity."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import ndtr

import firefrag
from firefrag import InputError
from firefrag.analysis.demand_curves import Points
from firefrag.analysis.limit_verdicts import Limit
from firefrag.analysis.prediction import Completion
from firefrag.campaign.status import Status
from firefrag.workflows.own_model.risk import own_risk_findings
from firefrag.workflows.own_model.risk_table import RiskTable
from firefrag.workflows.own_model.search import bound_columns

INTENSITY = {"distribution": "lognormal", "median": 400, "dispersion": 0.35}
LEVELS = np.geomspace(80, 2000, 17)
# The dispersion of demand over capacity.
SCATTER = math.hypot(0.3, 0.2)
SEARCH = SimpleNamespace(start=100, end=1800)
FIELDS = {
    *("limit_state", "group", "occupancy", "rate", "reliability_index", "beyond_data", "unsound_share", "warnings"),
    *("conditional", "conditional_from_points", "conditional_ci", "conditional_lognormal"),
    *("conditional_if_failed", "conditional_if_safe", "annual", "annual_ci", "annual_lognormal", "annual_resolution"),
}
STUDY = """
workflow = "own-model"
backends = ["surrogate"]
sampling = { samples = 4000 }
model = { surrogate = "model.py:ratio" }
constants = { nominal = 0 }
outputs = { ratio = {} }
limit_states = { failure = { output = "ratio", above = 1 } }
fragility = { im = "wind" }
[grid]
wind = [100, 200, 300, 400, 500, 600, 750, 900, 1100, 1400, 1800, 2400]
[variables]
demand = { distribution = "lognormal", median = 1, dispersion = 0.3 }
capacity = { distribution = "lognormal", median = 1000, dispersion = 0.2 }
[risk]
intensity = { distribution = "lognormal", median = 400, dispersion = 0.35 }
rate_per_year = 1e-3
"""
MODEL = """
import numpy as np

def ratio(wind, demand, capacity, nominal):
    return {"ratio": wind * demand / capacity * np.exp(-nominal / 40)}
"""
HEATED = """
workflow = "own-model"
sampling = { samples = 100 }
grid = { fire_load = { from = 300, to = 1500, step = 150 } }
limit_states = { failure = { output = "margin", above = 0 } }
derived = { margin = "column_peak_c - critical" }
fragility = { im = "fire_load" }
risk = { intensity = { distribution = "gumbel", mean = 420, cov = 0.3 }, rate_per_year = 1e-4 }
[variables]
critical = { distribution = "normal", mean = 560, sd = 40 }
scatter = { distribution = "lognormal", mean = 1, cov = 0.2 }
[fire]
kind = "parametric"
fire_load_mj_m2 = "fire_load"
thermal_inertia_j_m2_k_sqrt_s = 1160
room = { length_m = 9, width_m = 6, height_m = 3, window_width_m = 3, window_height_m = 1.5 }
[heated.column]
section = "HE 240 B"
sides = 4
protection = { thickness_mm = 12, conductivity_w_mk = 0.12, density_kg_m3 = 350, specific_heat_j_kgk = 1200 }
"""


def exact(median=1000, scatter=SCATTER):
    return ndtr(math.log(400 / median) / math.hypot(scatter, 0.35))


def assessed(columns, levels, *, records=None, same_draws=False, search=None, random=True, completions=(), **table):
    """The risk of results that are held in memory, with a row for each of `levels`. A ratio of 1 or more fails."""
    labels = {} if search else {"wind": list(levels), "record": records}
    layout = SimpleNamespace(label_values=labels, columns={})

    def stage_of(own):
        return Completion(layout, {"status": np.full(next(iter(own.values())).shape, Status.ok), **own})

    stage = stage_of(columns)
    stage.completions = [stage_of(own) for own in completions]
    study = SimpleNamespace(
        risk=RiskTable.model_validate({"intensity": INTENSITY, "rate_per_year": 1e-3, **table}),
        fragility=SimpleNamespace(im=["wind"]),
        sampling=SimpleNamespace(same_draws=same_draws),
        variables={"demand": SimpleNamespace(is_random=random)},
        grid=labels,
        search=search,
    )
    group = Points({}, range(len(levels)), case_axes=[] if records is None else ["record"])
    return own_risk_findings(study, stage, [group], [Limit("failure", "ratio", 1.0)], []).summary["risk"][0]


def independent(rng, samples=200):
    return assessed({"ratio": LEVELS[:, None] / 1000 * rng.lognormal(0, SCATTER, (len(LEVELS), samples))}, LEVELS)


def falling(rng, samples=200):
    return assessed({"ratio": 160 / LEVELS[:, None] * rng.lognormal(0, SCATTER, (len(LEVELS), samples))}, LEVELS)


def with_same_draws(rng, samples=200):
    return assessed({"ratio": np.outer(LEVELS / 1000, rng.lognormal(0, SCATTER, samples))}, LEVELS, same_draws=True)


def over_records(rng, samples=10, count=20):
    by_record = np.outer(LEVELS / 1000, rng.lognormal(0, 0.3, count)).ravel()
    ratios = by_record[:, None] * rng.lognormal(0, 0.2, (len(by_record), samples))
    return assessed({"ratio": ratios}, LEVELS.repeat(count), records=list(range(count)) * len(LEVELS))


def searched(rng, samples=200):
    capacities = rng.lognormal(math.log(1000), SCATTER, (1, samples))
    return assessed(bracketed(capacities), [None], search=SEARCH)


def bracketed(capacities):
    """The columns of a search with 256 steps."""
    ladder = np.concatenate([[0], np.geomspace(SEARCH.start, SEARCH.end, 257), [np.inf]])
    step = np.searchsorted(ladder, capacities)
    held, failed = bound_columns("failure")
    found = np.where(capacities > SEARCH.end, np.nan, ladder[step])
    return {"failure_capacity": found, held: ladder[step - 1], failed: ladder[step]}


def holds(risk, value):
    return risk["conditional_ci"][0] <= value <= risk["conditional_ci"][1]


@pytest.fixture
def study(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


@pytest.fixture
def design(client, tmp_path):
    def design(study, **options):
        return firefrag.design(study, tmp_path / "design", cluster=client, quiet=True, report=False, **options)

    return design


@pytest.mark.parametrize("kind", [independent, falling, with_same_draws, searched])
def test_many_samples_give_the_closed_form(kind):
    risk = kind(np.random.default_rng(1), 100_000)
    assert risk["conditional"] == pytest.approx(exact(), rel=0.015)
    assert holds(risk, exact())
    assert risk["conditional_ci"][1] < 1.2 * exact()
    assert risk["warnings"] == []


@pytest.mark.parametrize(
    "kind", [independent, falling, with_same_draws, searched, pytest.param(over_records, marks=pytest.mark.long)]
)
def test_the_interval_holds_the_closed_form_for_95_percent_of_seeds(kind):
    assert np.mean([holds(kind(np.random.default_rng(seed)), exact()) for seed in range(100)]) >= 0.94


def test_the_interval_allows_for_a_survival_that_no_sample_has_shown():
    risk = assessed({"ratio": np.full((len(LEVELS), 20), 2.0)}, LEVELS, same_draws=True, falling=False)
    assert risk["conditional_ci"][0] == pytest.approx(1 + math.log(0.025) / 20, abs=0.001)


def test_the_names_of_a_tables_rows_pool_nothing():
    ratios = {"ratio": LEVELS[:, None] / 1000 * np.random.default_rng(0).lognormal(0, SCATTER, (len(LEVELS), 500))}
    assert assessed(ratios, LEVELS, records=list(range(len(LEVELS)))) == assessed(ratios, LEVELS)


def test_an_unfinished_search_counts_outside_its_bracket_and_is_undecided_inside():
    columns = bracketed(np.full((1, 100), 1500.0))
    columns["status"] = np.full((1, 100), Status.ok)
    for name, value in zip(
        ("status", "failure_capacity", *bound_columns("failure")), (3, np.nan, 300, 600), strict=True
    ):
        columns[name][0, :50] = value
    risk = assessed(columns, [None], search=SEARCH)
    assert risk["conditional_if_failed"] == pytest.approx((exact(300, 0) + exact(1500, 0)) / 2, rel=0.01)
    assert risk["conditional_if_safe"] == pytest.approx((exact(600, 0) + exact(1500, 0)) / 2, rel=0.02)


def test_records_that_are_taken_for_independent_would_give_too_narrow_an_interval():
    by_record = np.outer(LEVELS / 1000, np.random.default_rng(0).lognormal(0, 0.3, 10)).ravel()
    ratios = {"ratio": by_record[:, None] * np.random.default_rng(1).lognormal(0, 0.2, (len(by_record), 500))}
    naive = assessed(ratios, LEVELS.repeat(10))
    risk = assessed(ratios, LEVELS.repeat(10), records=list(range(10)) * len(LEVELS))
    assert risk["conditional"] == naive["conditional"]
    assert np.ptp(risk["conditional_ci"]) > 5 * np.ptp(naive["conditional_ci"])
    assert "Each level of record counts as one sample" in risk["warnings"][0]


@pytest.mark.parametrize(("sign", "levels", "mend"), [(1, LEVELS[:10], "wind to"), (-1, LEVELS[7:], "wind down to")])
def test_a_grid_that_stops_short_of_the_severe_end_leaves_it_open(sign, levels, mend):
    scatter = np.random.default_rng(0).lognormal(0, SCATTER, (len(levels), 20_000))
    risk = assessed({"ratio": 0.4 * (levels[:, None] / 400) ** sign * scatter}, levels)
    assert risk["conditional"] < 0.6 * exact()
    assert holds(risk, exact())
    assert f"Extend grid.{mend}" in risk["warnings"][0]


def test_where_nothing_fails_the_demands_or_the_study_tell_which_end_is_open():
    levels = np.array([400.0, 800.0, 4000.0])
    scatter = np.random.default_rng(0).lognormal(0, 0.1, (3, 1000))
    blank = {"ratio": np.full((3, 1000), np.nan)}
    assert assessed({"ratio": levels[:, None] / 1e5 * scatter}, levels)["conditional_ci"][1] < 0.01
    assert assessed({"ratio": scatter / levels[:, None]}, levels)["conditional_ci"][1] > 0.5
    assert assessed(blank, levels, falling=False)["conditional_ci"][1] < 0.01
    unknown = assessed(blank, levels)
    assert unknown["conditional_ci"][1] > 0.5
    assert "Set risk.falling" in unknown["warnings"][-1]


def test_a_study_with_nothing_random_has_only_the_gap_between_its_levels():
    levels = np.arange(100.0, 2000, 20)
    risk = assessed({"ratio": levels[:, None] / 710}, levels, random=False)
    assert risk["conditional_ci"] == pytest.approx([exact(720, 0), exact(700, 0)], rel=1e-3)


@pytest.mark.parametrize("shares", [[0.1, 0.4, 0.9], [0.9, 0.4, 0.1]])
def test_a_discrete_intensity_weights_its_levels(shares):
    ratios = 2.0 * (np.arange(100) < 100 * np.array(shares)[:, None])
    intensity = {"distribution": "discrete", "values": [49, 98, 103], "weights": [7, 2, 1]}
    risk = assessed({"ratio": ratios}, [49, 98, 103], intensity=intensity)
    assert risk["conditional"] == pytest.approx(np.dot(shares, [0.7, 0.2, 0.1]))
    assert risk["beyond_data"] == 0


def test_undecided_scenarios_bound_the_risk():
    ratios = LEVELS[:, None] / 1000 * np.random.default_rng(0).lognormal(0, SCATTER, (len(LEVELS), 10_000))
    status = np.full(ratios.shape, Status.ok)
    status[:, ::10] = Status.not_converged
    risk = assessed({"ratio": ratios, "status": status}, LEVELS)
    assert risk["conditional_if_failed"] == pytest.approx(0.1 + 0.9 * exact(), rel=0.02)
    assert risk["conditional_if_safe"] == pytest.approx(0.9 * exact(), rel=0.05)
    assert holds(risk, risk["conditional_if_failed"])


def test_under_a_budget_the_risk_is_that_of_the_completions_and_holds_their_scatter():
    ratios = LEVELS[:, None] * np.random.default_rng(0).lognormal(0, SCATTER, (len(LEVELS), 2000))
    medians = np.linspace(850, 1150, 10)
    chosen_runs = {"ratio": np.full(ratios.shape, 2.0)}
    risk = assessed(chosen_runs, LEVELS, completions=[{"ratio": ratios / median} for median in medians])
    assert risk["conditional"] == pytest.approx(np.mean([exact(median) for median in medians]), rel=0.08)
    assert holds(risk, exact(850))
    assert holds(risk, exact(1150))


def test_a_study_shows_its_risk_in_words_for_any_intensity(study, cli, tmp_path):
    out = tmp_path / "out"
    code, printed, _ = cli("run", study, "--out", out, "--workers", 1, "--set", "grid.wind=[400, 600, 900]")
    assert code == 0
    summary = json.loads((out / "summary.json").read_text())
    (risk,) = summary["risk"]
    assert set(risk) == FIELDS
    assert holds(risk, exact())
    assert risk["annual"] == pytest.approx(1e-3 * risk["conditional"])
    assert risk["conditional_lognormal"] == pytest.approx(exact(), rel=0.1)
    page = next(out.rglob("*.html")).read_text()
    assert "failures a year" in printed
    assert "distribution of wind" in page
    for words in ("fire load", "ccupancy", "fire_load_mj_m2", "a fire", "None:"):
        assert words not in printed + page


def test_each_group_and_limit_state_has_its_own_risk(study, run):
    settings = {"constants": {}, "grid.nominal": [0, 8], "limit_states.safe": {"output": "ratio", "below": 0.16}}
    risks = run(study, set=settings).summary["risk"]
    assert len(risks) == 4
    for risk in risks:
        factor = math.exp(risk["group"]["nominal"] / 40)
        assert holds(risk, exact(1000 * factor) if risk["limit_state"] == "failure" else 1 - exact(160 * factor))


def test_a_system_fails_with_either_of_its_parts(study, run):
    states = {"limit_states.low": {"output": "ratio", "below": 0.16}, "limit_states.both": {"any": ["failure", "low"]}}
    high, low, both = run(study, set=states).summary["risk"]
    assert both["conditional"] == pytest.approx(high["conditional"] + low["conditional"], rel=0.05)
    assert holds(both, 2 * exact())


def test_a_search_on_an_input_that_makes_failure_less_likely_gives_no_risk(study, run):
    search = {"input": "wind", "from": 100, "to": 2000, "tolerance": 0.01}
    settings = {"grid": {}, "search": search, "limit_states.failure": {"output": "ratio", "below": 0.4}}
    summary = run(study, set=settings).summary
    assert summary["risk"] == []
    assert any("make it an axis of [grid]" in warning for warning in summary["warnings"])


def test_a_search_gives_the_closed_form(study, run):
    risk = run(study, set={"grid": {}, "search": {"input": "wind", "from": 100, "to": 2000, "tolerance": 0.01}})
    (risk,) = risk.summary["risk"]
    assert risk["conditional"] == pytest.approx(exact(), rel=0.1)
    assert holds(risk, exact())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fragility.im": "demand"}, "risk.*needs results at set levels"),
        ({"risk.rate_per_year": 0}, "risk.rate_per_year"),
        ({"risk.thickness": "nominel"}, "risk.thickness.*nominal"),
        ({"risk.thickness": "demand"}, "risk.thickness.*no constant"),
        ({"risk.intensity": {"distribution": "discrete", "values": [450]}}, "risk.intensity.values"),
        ({"risk.intensity": -5}, "risk.intensity.*positive"),
        ({"grid.wind": {"from": 1, "to": 3000, "step": 1}}, "grid.wind.*2,000 levels"),
    ],
)
def test_a_risk_that_cannot_be_computed_is_refused_by_its_key(study, run, settings, message):
    with pytest.raises(InputError, match=message):
        run(study, set=settings)


def test_a_design_sizes_the_named_constant_as_the_closed_form_and_a_direct_run_do(study, design, run):
    settings = {"risk.thickness": "nominal"}
    (found,) = design(study, annual=1e-5, set=settings)
    least = next(mm for mm in range(50) if exact(1000 * math.exp(mm / 40)) <= 0.01)
    assert found.case == "failure"
    assert found.thickness_ci_mm[0] <= least <= found.thickness_mm <= least + 3
    (direct,) = run(study, set={"constants.nominal": found.thickness_mm}).summary["risk"]
    assert direct["annual_ci"] == found.annual_ci
    assert found.annual_ci[1] <= 1e-5 < found.annual_ci_with_1_mm_less[1]


def test_a_design_sizes_the_protection_of_a_heated_member(design, run, tmp_path):
    study = tmp_path / "heated.toml"
    study.write_text(HEATED)
    (found,) = design(study, annual=1e-5)
    key = "heated.column.protection.thickness_mm"
    enough, less = (run(study, set={key: found.thickness_mm - step}).summary["risk"][0] for step in (0, 1))
    assert enough["annual"] == found.annual
    assert enough["annual_ci"][1] <= 1e-5 < less["annual_ci"][1]


def test_a_design_that_would_lose_scatter_or_has_nothing_to_size_is_refused(study, design, tmp_path):
    with pytest.raises(InputError, match="needs something to size"):
        design(study, annual=1e-5)
    study.write_text(HEATED)
    with pytest.raises(InputError, match=r"heated.column.protection.thickness_mm.*risk.thickness"):
        design(study, annual=1e-5, set={"heated.column.protection.thickness_mm": "12 * scatter"})
    assert not (tmp_path / "design").exists()


@pytest.mark.long
def test_a_design_says_so_where_the_named_constant_changes_nothing(study, design):
    (found,) = design(study, annual=1e-5, samples=200, set={"constants.unused": 5, "risk.thickness": "unused"})
    assert found.thickness_mm is None
    assert "does not change this risk" in found.problem
