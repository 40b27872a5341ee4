"""Beams in furnaces, on `fibre` and on OpenSees. The figures are those of docs/verification.md."""

from dataclasses import replace

import numpy as np
import pytest
from harness import reference

from firefrag.physics import curves
from firefrag.structure import verification
from firefrag.structure.exposure import Exposure, GasCurve
from firefrag.structure.frame import Frame, Member, Slab, Steel
from firefrag.structure.loading import Gauge, Heating, Loading, MemberHeat
from firefrag.structure.section_heat import member_heat
from firefrag.structure.sections import Section, catalogue_section


def table(name):
    return np.loadtxt(reference(f"data/validation/{name}.csv"), delimiter=",", skiprows=1).T


def simple_span(beam, span, loads, heating):
    frame = Frame([(0.0, 0.0), (span, 0.0)], [beam], {0: ("x", "y"), 1: ("y",)})
    forces = [(("beam", share), (0.0, -force)) for share, force in loads.items()]
    return frame, Loading({}, forces, [heating], [Gauge("sag", [(("beam", 0.5), "y", -1.0)], span / 15)])


@pytest.mark.parametrize("utilisation", [0.5, 0.2])
def test_small_beams_that_are_evenly_heated(fibre, opensees, tmp_path, utilisation):
    loads, temperatures, _ = table("ipe80_beams")
    measured = temperatures[loads == utilisation][-1]
    beam = Member("beam", 0, 1, catalogue_section("IPE80"), Steel(235e6), 16)
    model = simple_span(beam, 1.14, {0.5: utilisation * 19.1e3}, verification.ramp(["beam"], 900))
    ours, theirs = (
        20 + verification.HEATING_RATE * solver.analyse(*model, tmp_path).histories[1].passage_times("sag", 0.039)
        for solver in (fibre, opensees)
    )
    assert ours == pytest.approx(theirs, abs=2) and measured - 25 < ours < measured


def test_a_composite_beam(fibre, opensees, tmp_path):
    times, bottom, top = np.column_stack([[0, 20, 20], table("composite_beam_temperatures")])
    hottest, measured = table("composite_beam_deflection")[:, -1]
    section = Section("UB 254 x 146 x 43", "I", 0.257, 0.146, 0.0076, 0.0126)
    beam = Member("beam", 0, 1, section, Steel(255e6), 16, slab=Slab(0.642, 0.13, 30e6))
    linear = MemberHeat((bottom + top)[:, None] / 2, (top - bottom)[:, None] * 0.257 / (0.257 - 0.0126))

    def sag(solver, heat):
        loads = dict.fromkeys((1 / 8, 3 / 8, 5 / 8, 7 / 8), 32.47e3)
        history = solver.analyse(*simple_span(beam, 4.53, loads, Heating(times, {"beam": heat})), tmp_path).histories[1]
        return 1000 * np.interp(np.interp(hottest, bottom, times), history.time, history.readings["sag"])

    minutes = np.arange(0, 2401, 30.0)
    slab = member_heat(beam, Exposure(GasCurve(minutes, curves.iso_834(minutes)), sides=3), times).slab
    ours, theirs, with_hot_slab = sag(fibre, linear), sag(opensees, linear), sag(fibre, replace(linear, slab=slab))
    assert with_hot_slab == pytest.approx(ours, rel=0.03)
    assert ours == pytest.approx(theirs, rel=0.03) and measured < ours < 1.5 * measured
