import csv
import json

import pytest
from harness import reference

PEER = "PEER\nSOMEWHERE, 090\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS=  5, DT= .0100 SEC\n"
VALUES = "  .1000000E-01 -.2500000E+00  .3000000E-01\n -.4000000E-01  .9000000E-03\n"


@pytest.mark.parametrize("folder", ["record_layouts", "records"])
def test_real_records(cli, folder):
    index = reference(f"data/{folder}/index.csv")
    for row in csv.DictReader(index.read_text().splitlines()):
        flags = ["--unit", row["units"], "--dt", row["dt_s"]] if row.get("header_lines") == "0" else []
        code, out, error = cli("read", index.with_name(row["file"]), "--json", *flags)
        assert code == 0, error
        pga = pytest.approx(float(row["pga_g"]), abs=1e-6)
        assert json.loads(out) == {"kind": "record", "npts": int(row["npts"]), "dt": float(row["dt_s"]), "pga_g": pga}


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (PEER + VALUES, []),
        ((PEER + VALUES).replace("\n", "\r\r\n").replace(" -", "-").replace("E-", "D-"), []),
        (PEER + VALUES + "  .0000000E+00\n", []),
        ("t (s);acc (cm/s²)\n0;1\n0,01;-245,16625\n0,02;3\n0,03;-4\n0,04;1\n", []),
        ("time,acc_g\n0,0.01\n0.01,-0.25\n0.02,0.03\n0.03,-0.04\n0.04,0\n", []),
        ("acc [m/s^2]\n0.1\n-2.4516625\n0.3\n-0.4\n0\n", ["--dt", 0.01]),
        ("0,1\n-0,25\n0,03\n-0,04\n0\n", ["--dt", 0.01, "--unit", "g", "--decimal", ","]),
    ],
)
def test_one_record_however_it_is_saved(cli, tmp_path, text, flags):
    (path := tmp_path / "record.txt").write_bytes(text.encode("utf-8-sig"))
    code, out, error = cli("read", path, "--json", *flags)
    assert code == 0, error
    assert json.loads(out) == {"kind": "record", "npts": 5, "dt": 0.01, "pga_g": pytest.approx(0.25)}


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (PEER + VALUES.splitlines()[0], [], "3 of its header's 5"),
        (PEER, [], "0 of its header's 5"),
        (PEER + VALUES[:-5], [], "cut short in its last number"),
        (PEER + VALUES + VALUES, [], "header says 5"),
        (PEER + VALUES, ["--unit", "cm/s2"], "in g, but cm/s2"),
        (PEER + VALUES, ["--dt", 0.02], "0.01 s, but 0.02"),
        (PEER.replace("ACCELERATION", "VELOCITY") + VALUES, [], "holds velocity"),
        ("t,acc (g)\n0,n/a\n0.01,-0.2\n0.02,0.1\n", [], "row 2"),
        ("time (min),gas\n5,#VALUE!\n10,700\n30,840\n", [], "row 2"),
        ("0 n/a\n0.01 -0.2\n0.02 0.1\n", ["--unit", "g"], "n/a"),
        ("0.1O\n-0.2\n0.1\n", ["--unit", "g", "--dt", 0.01], "line 1"),
        ("acc (g)\n#VALUE!\n-0.2\n0.1\n", ["--dt", 0.01], "line 2"),
        ("0.1\n-0.2\n0.1\n", ["--unit", "g"], "--dt"),
        ("0 0.1\n0.01 -0.2\n0.02 0.1\n", [], "--unit"),
        ("0 0.1\n0.01 -0.2\n0.02 0.1\n0.05 0.1\n", ["--unit", "g"], "equal steps"),
        ("0 10\n0.01 -250\n0.02 10\n", ["--unit", "g"], "Check its unit"),
    ],
)
def test_what_cannot_be_known_is_refused(cli, tmp_path, text, flags, message):
    (path := tmp_path / "record.txt").write_text(text)
    code, _, error = cli("read", path, *flags)
    assert code == 2
    assert message in error
