import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from harness import SMALL, reference
from scipy import stats

from firefrag import InputError, fragility
from firefrag.campaign.stages import Quantity
from firefrag.report.curve_exports import nrml_document, pelicun_table
from firefrag.report.findings import Findings, Fragility

NRML = "{http://openquake.org/xmlns/nrml/0.5}"


@pytest.fixture
def campaign(run):
    return run("building-columns", samples=30, set={**SMALL, "sensitivity.samples": 5})


def exported(cli, campaign, kind):
    out = campaign.path.parent / f"exported.{kind}"
    assert cli("export", campaign.path, "--format", kind, "--out", out)[0] == 0
    return out


def test_csv_has_every_scenario(cli, campaign):
    table = pd.read_csv(exported(cli, campaign, "csv"))
    assert sorted(table.scenario) == list(range(campaign.summary["scenarios"]["total"]))
    fires = table[table.stage == "demand"]
    assert fires.steel_temperature.values == pytest.approx(campaign.dataset.steel_temperature.values.ravel())
    assert set(fires.status) == {"ok"}


def test_netcdf_is_the_store(cli, campaign):
    path = exported(cli, campaign, "netcdf")
    for group in (None, "sensitivity/demand"):
        dataset = xr.load_dataset(path, group=group)
        xr.testing.assert_equal(dataset, xr.open_zarr(campaign.path / "results.zarr", group=group))
        assert dataset.steel_temperature.units == "°C"


def test_pelicun_has_the_columns_of_its_own_library(cli, campaign):
    table = pd.read_csv(exported(cli, campaign, "pelicun"))
    assert list(table) == list(pd.read_csv(reference("data/exports/pelicun_fragility_sample.csv")))[:10]
    assert table["LS1-Theta_0"].tolist() == pytest.approx([curve.fit.median for curve in campaign.fragilities])
    assert table.ID.is_unique and table["Demand-Type"][0] == "fire_load [MJ/m2]"


def test_nrml_has_the_form_of_openquakes_sample_and_arithmetic_moments(cli, campaign):
    ours = ElementTree.parse(exported(cli, campaign, "nrml"))
    for params, curve in zip(ours.iter(f"{NRML}params"), campaign.fragilities, strict=True):
        law = stats.lognorm(curve.fit.dispersion, scale=curve.fit.median)
        assert (float(params.get("mean")), float(params.get("stddev"))) == pytest.approx((law.mean(), law.std()))
    theirs = ElementTree.parse(reference("data/exports/nrml05_continuous.xml"))
    assert {(e.tag, *sorted(e.attrib)) for e in ours.iter()} == {(e.tag, *sorted(e.attrib)) for e in theirs.iter()}


def test_an_export_never_replaces_a_file_of_the_campaign(cli, campaign):
    for name in ("summary.json", "study.toml", "ledger/layout.json"):
        path = campaign.path / name
        before = path.read_bytes()
        code, _, error = cli("export", campaign.path, "--format", "csv", "--out", path)
        assert code == 2
        assert f"{path} is one of the campaign's own files" in error
        assert path.read_bytes() == before


def findings(**fits):
    curves = [Fragility(state, "pga", {}, fit) for state, fit in fits.items()]
    return Findings(curves, {"pga": Quantity("g", "acceleration")}, ["mild", "severe"]), curves


@pytest.mark.parametrize("write", [pelicun_table, nrml_document])
def test_a_falling_curve_is_refused(write):
    with pytest.raises(InputError, match="cannot hold a curve that falls"):
        write("a", *findings(mild=fragility.fit_stripes([1, 2, 3], [9, 5, 1], 10)))


def test_limit_states_go_in_order_and_a_curve_that_is_not_lognormal_goes_as_points():
    gev = fragility.fit_capacities(stats.genextreme(0.2, 5, 1).rvs(80, random_state=0), family="gev")
    given = findings(severe=gev, mild=fragility.fit_stripes([1, 2, 3], [1, 5, 9], 10))
    (row,) = pd.read_csv(io.StringIO(pelicun_table("a", *given))).to_dict("records")
    assert (row["LS1-Family"], row["LS2-Family"], row["Demand-Unit"]) == ("lognormal", "multilinear_CDF", "g")
    im, probability = (np.array(part.split(","), dtype=float) for part in row["LS2-Theta_0"].split("|"))
    assert np.interp([4, 5, 6], im, probability) == pytest.approx(gev.probability([4, 5, 6]), abs=0.002)
    poes = ElementTree.fromstring(nrml_document("a", *given)).iter(f"{NRML}poes")
    assert [element.get("ls") for element in poes] == ["mild", "severe"]
