import numpy as np
import pytest
import scalar_loop
from harness import SMALL

import firefrag
from firefrag import plugins

PUBLISHED = {(3, 2): 1078, (6, 2): 1039, (9, 2): 988, (12, 3): 1306, (3, 0): 187, (6, 1): 642, (12, 2): 1000}


def test_the_default_study(run):
    campaign = run("building-columns")
    curves = campaign.summary["fragilities"]
    assert sum("storey" not in curve["group"] for curve in curves) == 16
    assert sum("storey" in curve["group"] for curve in curves) == 4 * (3 + 6 + 9 + 12)
    for (storeys, rating), median in PUBLISHED.items():
        assert campaign.fragility(storeys=storeys, rating_h=rating).fit.median == pytest.approx(median, rel=0.2)
    # The paper's section 4.3: of two storeys with one section, the lower is the weaker.
    local = [campaign.fragility(storeys=12, rating_h=2, storey=storey).fit.median for storey in range(1, 13)]
    assert all(lower < upper for lower, upper in zip(local[1:11:2], local[2::2], strict=True))
    assert any("Opening factors moved" in warning for warning in campaign.summary["warnings"])


@pytest.mark.long
def test_halving_the_time_step_moves_no_median_by_one_percent(run):
    coarse, fine = (
        [
            curve["median"]
            for curve in run("building-columns", samples=100, set={"heating.time_step_s": step}).summary["fragilities"]
        ]
        for step in (5, 2.5)
    )
    assert coarse != fine
    assert coarse == pytest.approx(fine, rel=0.01)


def test_a_stored_fire_follows_from_its_stored_inputs(run):
    table = run("building-columns", samples=5, set=SMALL).table("demand")
    for row in table[(table.section == "W14x53") & (table.rating_h == 2)].itertuples():
        length = row.compartment_length_m
        width = row.compartment_width_m
        height = row.compartment_height_m
        enclosure = 2 * length * width + 2 * height * (length + width)
        opening = 3 * length / 9.144 * (1.5 * height / 2.8) ** 1.5 / enclosure * (1 - row.opening_reduction)
        expected = scalar_loop.peak_temperature(
            row.fire_load * length * width / enclosure, max(opening, 0.02), 762.0, 134 / 0.91, 0.0334 * row.thickness_factor,
            np.array([row.conductivity_epsilon, 0, 0]), 5.0, 0.14e-3, 0.14e-3, 0.5,
        )  # fmt: skip
        assert row.steel_temperature == pytest.approx(expected, abs=0.5)
        assert row.opening_factor_moved == (opening < 0.02)


def own_building(tmp_path, loads):
    head = plugins.bundled_study("building-columns").read_text(encoding="utf-8").partition("\n[protection]")[0]
    (tmp_path / "own.toml").write_text(
        head
        + f"""
[protection]
ratings_h = [1.5]
product = {{ conductivity_w_mk = 0.2, density_kg_m3 = 800, specific_heat_j_kgk = 1700 }}
sections = {{ "HE 300 B" = {{ thickness_mm = [15] }}, welded = {{ thickness_mm = [20] }} }}
[steel]
yield_strength_mpa = 355
modulus_mpa = 210000
[sections]
welded = {{ shape = "box", depth_mm = 250, width_mm = 250, web_mm = 10 }}
[[buildings]]
name = "=annex"
columns = ["HEB300", "welded"]
heights_m = 3.5
buckling_factors = 1
dead_load_kn = {loads}
live_load_kn = 300
""",
        encoding="utf-8",
    )
    return tmp_path / "own.toml"


def test_a_building_of_ones_own_needs_only_the_study_file(run, tmp_path):
    campaign = run(own_building(tmp_path, [2000, 900]), samples=200, set={"grid.rating_h": 1.5})
    group = {"building": "=annex", "storeys": 2, "rating_h": 1.5}
    lower, upper = (campaign.fragility(**group, storey=storey).fit.median for storey in (1, 2))
    assert lower < campaign.fragility(**group).fit.median < upper
    assert ",'=annex," in (campaign.path / "fragility.csv").read_text(encoding="utf-8")


def test_a_storey_with_no_curve_is_explained_and_still_counts_in_the_buildings(run, tmp_path):
    campaign = run(own_building(tmp_path, [20000, 900]), samples=100, set={"grid.rating_h": 1.5})
    group = {"building": "=annex", "storeys": 2, "rating_h": 1.5}
    assert campaign.summary["scenarios"]["collapsed"] == 100
    assert "All cases fail" in campaign.fragility(**group, storey=1).problem
    building = firefrag.open(campaign.path).fragility(**group).fit
    assert building.observed.probability.min() >= 0.5
    assert any("no curve of their own" in warning for warning in building.warnings)


def test_numerical_failures_are_counted_and_bounded_and_never_taken_for_collapse(run):
    thin = {"distribution": "discrete", "values": [0.001, 1], "weights": [1, 9]}
    campaign = run(
        "building-columns", samples=200, set={**SMALL, "grid.rating_h": 2, "variables.thickness_factor": thin}
    )
    curve = campaign.fragility(storeys=3, rating_h=2)
    assert curve.numerical_failures == campaign.summary["scenarios"]["not_converged"] > 100
    assert curve.if_failed.fit.median < curve.fit.median < curve.if_safe.fit.median
