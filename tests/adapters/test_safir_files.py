"""Readers and the checker, on files that the real SAFIR and its preprocessors wrote."""

import json
import re

import numpy as np
import pytest
from harness import reference

from firefrag import InputError
from firefrag.adapters.safir.checker import check_deck
from firefrag.adapters.safir.reading import describe
from firefrag.adapters.safir.sections import SectionFile, add_torsion
from firefrag.adapters.safir.text import fortran
from firefrag.adapters.safir.xml import Step, XmlResults
from firefrag.physics import conduction, curves


def sample(name):
    return reference(f"safir/samples/{name}")


THERMAL = [f"{s}/{s}.{suffix}" for s in ("heb240", "qro200x5k") for suffix in ("OUT", "XML", "tem", "txt")]
TORSION = [f"{s}/{s}-1.{suffix}" for s in ("heb240", "qro200x5k") for suffix in ("OUT", "XML", "T0R")]
RESULTS = {
    **dict.fromkeys(THERMAL, ("completed", 1800, 180)),
    **dict.fromkeys(TORSION, ("completed", 0, 0)),
    "fsetools/safir_cube.XML": ("completed", 300, 30),
    "fortuna/ThermalSteel.TEM": ("completed", 7200, 68),
    "frame_missing_tem/frame.OUT": ("error", 0, 0),
    "frame_missing_tem/frame.txt": ("error", 0, 0),
    "frame_missing_tem/frame.XML": ("truncated", 0, 0),
    "frame_1136/frame.txt": ("truncated", 558.4375, 81),
}
DECKS = {
    "heb240/heb240.in": ("thermal", 208, 262),
    "heb240/heb240-1.in": ("torsion", 208, 262),
    "qro200x5k/qro200x5k.in": ("thermal", 79, 79),
    "qro200x5k/qro200x5k-1.in": ("torsion", 79, 79),
    "fortuna/ThermalSteel.IN": ("thermal", 1033, 1904),
    "fortuna/FrameUnderFire.IN": ("structural", 141, 70),
    "frame_missing_tem/frame.in": ("structural", 546, 273),
    "frame_1136/frame.in": ("structural", 2258, 1136),
    "safirpy/0.in": ("structural", 21, 10),
}


@pytest.mark.parametrize("name", RESULTS)
def test_each_result_is_read_in_any_line_ending_and_encoding(cli, tmp_path, name):
    facts = json.loads(cli("read", sample(name), "--json")[1])
    assert (facts["kind"], facts["ending"], facts["last_time_s"], facts["steps"]) == ("safir", *RESULTS[name])
    title = "Liège\n" if name.endswith(("OUT", "txt")) else ""
    text = title + sample(name).read_text(encoding="latin-1")
    for encoding, newline in (("cp1250", "\r"), ("utf-16", "\r\n")):
        (tmp_path / "copy").write_bytes(text.replace("\n", newline).encode(encoding, errors="replace"))
        assert tuple(describe(tmp_path / "copy")[key] for key in ("ending", "last_time_s", "steps")) == RESULTS[name]


@pytest.mark.parametrize("name", THERMAL[:4])
def test_a_result_cut_at_any_point_is_truncated_at_an_earlier_time(tmp_path, name):
    content = sample(name).read_bytes()
    for share in (0.13, 0.21) if name.endswith("txt") else (0.3, 0.61, 0.97):
        (tmp_path / "cut").write_bytes(content[: int(share * len(content))])
        facts = describe(tmp_path / "cut")
        assert facts["ending"] == "truncated" and facts["last_time_s"] < 1800 and facts["last_time_s"] % 10 == 0


def test_a_listing_that_ends_properly_before_its_final_time_has_not_converged(tmp_path):
    text = sample("heb240/heb240.OUT").read_text(encoding="latin-1")
    (tmp_path / "early").write_text(
        text[: text.index("TIME =   910.0")] + text[text.rindex("\n   DATE OF THIS RUN") :], "latin-1"
    )
    assert (describe(tmp_path / "early")["ending"], describe(tmp_path / "early")["last_time_s"]) == (
        "not_converged",
        900,
    )


def test_fibre_temperatures_are_the_means_of_the_nodes_in_the_xml():
    *_, step = XmlResults(sample("heb240/heb240.XML")).steps()
    section, deck = SectionFile(sample("heb240/heb240.tem")), check_deck(sample("heb240/heb240.in").read_text())
    cells = [step.temperatures()[np.array(element[:-1]) - 1].mean() for element in deck.elements]
    assert step.temperatures()[-1] == 806.51
    assert section.fibres[:, 2].sum() == pytest.approx(0.0106, rel=0.01)
    assert section.mean_temperatures()[1][-1] == pytest.approx(
        np.average(cells, weights=section.fibres[:, 2]), abs=0.06
    )


def test_torsion_is_merged_as_safirs_own_tool_merged_it(tmp_path):
    real = sample("heb240/heb240.tem").read_text()
    (tmp_path / "a.tem").write_text(re.sub(r" +w\n.*GJ=[^\n]*\n", "", real, flags=re.DOTALL))
    add_torsion(tmp_path / "a.tem", sample("heb240/heb240-1.T0R"))
    assert (tmp_path / "a.tem").read_text().replace("1.037600E+04", "10376").split() == real.split()


def test_structural_steps_in_the_form_that_public_readers_describe():
    nodes = '<ND format="I1">3</ND><Dformat><D>0.1E-01</D><D>-0.2-100</D><D>****</D></Dformat>'
    nodes += "<ND>0</ND><ND>1</ND><Dformat><D>5.</D></Dformat>"
    step = Step(
        f"<DISPLACEMENTS>{nodes}</DISPLACEMENTS><MNV><BM><GS><N>1.</N><Mz>9.</Mz></GS><GS><N>3.</N></GS></BM></MNV>"
    )
    np.testing.assert_equal(step.displacements(3), [[0.01, -0.2e-100, np.nan], [np.nan] * 3, [5, np.nan, np.nan]])
    assert step.axial_forces().tolist() == [2] and fortran("1036,5") == 1036.5


@pytest.mark.parametrize("name", DECKS)
def test_the_checker_accepts_each_real_deck(name):
    assert tuple(describe(sample(name))[key] for key in ("analysis", "nodes", "elements")) == DECKS[name]


@pytest.mark.parametrize("name", ["heb240/heb240.in", "heb240/heb240-1.in", "frame_missing_tem/frame.in"])
def test_the_checker_rejects_a_real_deck_that_has_lost_any_needed_card(name):
    lines = sample(name).read_text().split("\n")
    optional = ("NCORES", "NORENUM", "RENUMGEO", "COMEBACK", "F", "BLOCK", "NODELOAD", "DISTRBEAM", "M_NODE", "M_BEAM")
    firsts = {line.split()[0]: number for number, line in enumerate(lines) if number > 3 and line.strip()}
    for card, number in firsts.items():
        if card not in optional and not card.startswith(("PRINT", "PRN")):
            with pytest.raises(InputError, match=r"line \d+"):
                check_deck("\n".join(lines[:number] + lines[number + 1 :]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"NNODE +208", "NNODE 209", "last node|NNODE declares"),
        (r"ELEM +1 +208 +207", "ELEM 1 999 207", "a node must be from 1 to 208"),
        (r"ELEM +1 +208 +207", "ELEM 1 207 208", "anticlockwise"),
        (r"( +TETA[^\n]*\n)( +TINITIAL[^\n]*\n)", r"\2\1", "TETA must come here"),
        (r"25.00 +4.00", "25.00", "takes 3 values"),
    ],
)
def test_the_checker_rejects_damage(old, new, message):
    with pytest.raises(InputError, match=message):
        check_deck(re.sub(old, new, sample("heb240/heb240.in").read_text(), count=1))


@pytest.mark.parametrize(
    "files", ["heb240/heb240.in .tem", "qro200x5k/qro200x5k.in .tem", "fortuna/ThermalSteel.IN .TEM"]
)
def test_our_heat_transfer_is_within_two_percent_of_safirs_on_its_own_mesh(files):
    path = sample(files.split()[0])
    deck, theirs = check_deck(path.read_text()), SectionFile(path.with_suffix(files.split()[1]))
    solids = [
        conduction.STEEL if name == "STEELEC3EN" else conduction.constant_solid(*rows[0][:4])
        for name, rows in deck.materials
    ]
    edges = {}
    for number, names in deck.frontiers:
        *corners, material = deck.elements[number - 1]
        for k, name in enumerate(names):
            if name != "NO":
                edges.setdefault((name, material), []).append([corners[k] - 1, corners[(k + 1) % len(corners)] - 1])
    gases, surfaces = {"FISO": curves.iso_834, "ASTME119": curves.astm_e119, "F20": lambda time: 20.0}, []
    for (name, material), pairs in edges.items():
        hot, cold, emissivity = deck.materials[material - 1][1][0][-3:]
        surfaces.append(conduction.Surface(np.array(pairs), gases[name], cold if name == "F20" else hot, emissivity))
    steel = solids.index(conduction.STEEL) + 1
    times, expected = theirs.mean_temperatures(steel)
    cells = [np.array(element[:-1]) - 1 for element in deck.elements]
    nodal = conduction.conduct(
        np.array(deck.nodes), cells, [solids[e[-1] - 1] for e in deck.elements], surfaces, times, 20.0
    )
    ours = np.average(
        [nodal[:, cell].mean(axis=1) for cell in cells],
        axis=0,
        weights=theirs.fibres[:, 2] * (theirs.fibres[:, 3] == steel),
    )
    errors = np.abs(ours / expected - 1)
    print(f"{files}: {errors[times >= 300].max():.2%}")
    # Up to 9 minutes the insulated steel is under 50 °C, and the 0.7 K that SAFIR's long steps gain are 2.4 % of that.
    assert ((errors < 0.02) | (np.abs(ours - expected) < 1))[times >= 300].all()
    assert errors[times >= 540].max() < 0.02
