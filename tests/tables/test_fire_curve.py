import json

import numpy as np
import pytest
from harness import reference
from hypothesis import given
from hypothesis import strategies as st

from firefrag import InputError
from firefrag.tables.fire_curve import read_fire_curve

ROWS = {"°C": "0,20\n10,700\n20,945\n", "K": "0,293.15\n10,973.15\n20,1218.15\n", "°F": "0,68\n10,1292\n20,1733\n"}


def read(tmp_path, text, **options):
    (tmp_path / "fire.csv").write_text(text, encoding="utf-8")
    return read_fire_curve(tmp_path / "fire.csv", **options)


@pytest.mark.parametrize("name", ["kelvin.csv", "k_first.csv"])
def test_the_standard_fire_in_kelvin(cli, name):
    facts = json.loads(cli("read", reference(f"faults/tables/{name}"), "--json")[1])
    assert (facts["duration_s"], facts["converted_from"]) == (3600, "K")
    assert facts["peak_c"] == pytest.approx(945.34, abs=0.01)  # ISO 834 at 60 min


def test_a_heat_release_is_no_fire_curve(cli):
    code, _, error = cli("read", reference("faults/tables/hrr.csv"))
    assert code == 2
    assert 'is no gas temperature, as "kW" shows' in error


@pytest.mark.parametrize(
    ("head", "scale"),
    [
        *(
            (f"time (min),{name}", "K")
            for name in ("K", "T [K]", "T_K", "TempK", "T/K", "gas in K", "Gas (°K)", "degK")
        ),
        *(
            (f"time (min),{name}", "°F")
            for name in ("°F", "Temp (F)", "temp_F", "Gas deg F", "Fahrenheit", "T (ºF)", "T ℉")
        ),
        *(
            (f"time (min),{name}", "°C")
            for name in ("gas", "Tf", "Room F (°C)", "gas at 2 m", "TC type K", "T (ISO 834)")
        ),
        ("time,gas\nmin,K", "K"),
        ("min,°F\ntime,gas", "°F"),
        ("time (min),gas\n,K", "K"),
        ("A title\ntime,gas\n[min],[K]", "K"),
    ],
)
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_the_scale_is_taken_from_the_heading_or_the_row_of_units(tmp_path, head, scale, delimiter):
    curve = read(tmp_path, f"{head}\n{ROWS[scale]}".replace(",", delimiter))
    assert (curve.times.tolist(), curve.temperatures.tolist()) == ([0, 600, 1200], [20, 700, 945])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"time (min),{name}\n{ROWS['°C']}", "no gas temperature")
            for name in ("HRR", "Q [MW]", "q_kW", "q (kW/m²)", "Layer height", "Temperature rise (K)", "ΔT", "p (Pa)")
        ),
        ("min,kW\ntime,fire\n" + ROWS["°C"], "no gas temperature"),
        ("time,fire\nmin,kW/m2\n" + ROWS["°C"], "no gas temperature"),
        ("time (min),Room F\n" + ROWS["°C"], "may not be in °C"),
        ("time,gas (°C)\nmin,K\n" + ROWS["K"], "may not be in °C"),
        ("All temperatures in K\ntime (min),gas\n10,973\n20,1218\n", "may not be in °C"),
        ("time (min),gas\n" + ROWS["K"], "as a room does in kelvin"),
        ("time (min),Temp F\n" + ROWS["°C"], "not in °F"),
        ("time (min),gas,steel\n0,20 °C,20\n10,700 °C,300\n", '2 "gas", 3 "steel"'),
        ("", "is empty"),
        ("time (ms),gas\n" + ROWS["°C"], "in ms"),
        ("time (min),gas\n0,20\n30,800\n10,700\n60,945\n", "row 4.*goes back by 1200 s"),
        ("time (min),gas\n0,20\n0,800\n", "stand still"),
        ("time (min),a,b\n0,,20\n10,700,600\n", '2 "a", 3 "b"'),
    ],
)
def test_what_may_not_be_a_curve_in_celsius_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "gas (°C),time (min)\n20,0\n700,10\n945,20\n",
        "```\nt (min),Gas temps\n0,20\n10,700\n20,945\n```\n",
        "step,time (min),gas,note\n1,0,20,ignition\n2,10,700,\n3,20,945,\n",
        "time (min),HRR (kW),gas\n0,0,20\n10,900,700\n20,1100,945\n",
        "# time (min) gas (K)\n0 293.15\n10 973.15\n20 1218.15\n",
    ],
)
def test_the_only_temperatures_among_other_columns_are_found(tmp_path, text):
    curve = read(tmp_path, text)
    assert (curve.times.tolist(), curve.temperatures.tolist()) == ([0, 600, 1200], [20, 700, 945])


def test_output_of_fds(cli):
    path = reference("data/fire_models/Steckler_010_devc.csv")
    for flags in ([], ["--column", "hgl temp"], ["--column", 2]):
        facts = json.loads(cli("read", path, "--json", *flags)[1])
        assert (facts["column"], facts["duration_s"], facts["peak_c"]) == ("HGL Temp", 100, 63.16)
    assert '"m" shows' in cli("read", path, "--column", "HGL Height")[2]
    assert "has the times" in cli("read", path, "--column", 1)[2]
    assert '2 "HGL Temp".' in cli("read", path, "--column", "nothing")[2]


def test_output_of_cfast(cli, tmp_path):
    path = reference("data/fire_models/cfast_compartments.csv")
    assert '2 "ULT_1", 3 "LLT_1", 30 "ULT_2", 31 "LLT_2", 58 "ULT_3", 59 "LLT_3".' in cli("read", path)[2]
    assert '2 "ULT_1", 30 "ULT_2", 58 "ULT_3".' in cli("read", path, "--column", "Upper Layer Temperature")[2]
    # The real file ends at time zero, so it gets a second instant here.
    assert "one row of numbers" in cli("read", path, "--column", "ULT_2")[2]
    lines = path.read_text().splitlines()
    later = ["60", *(str(100 + number) for number in range(2, len(lines[-1].split(",")) + 1))]
    for column in ("ULT_2", 30):
        curve = read(tmp_path, "\n".join([*lines, ",".join(later)]), column=column)
        assert (curve.times.tolist(), curve.temperatures.tolist()) == ([0, 60], [21.78, 130])


def test_a_digitised_curve(cli):
    facts = json.loads(cli("read", reference("data/fire_models/C4gas.dat"), "--time-unit", "s", "--json")[1])
    assert (facts["peak_c"], facts["peak_time_s"], facts["steps_back_in_time"]) == (1028.919, 2320.621, 3)


@given(st.lists(st.integers(-15, 15), min_size=5, max_size=40))
def test_slips_of_a_digitiser_move_no_point_further_than_it_slipped(tmp_path_factory, slips):
    true = np.append(10.0 * np.arange(len(slips) + 1), 3600)
    gas = np.linspace(20, 900, len(true))
    rows = "".join(f"{time},{value}\n" for time, value in zip(true + np.pad(slips, 1), gas, strict=True))
    curve = read(tmp_path_factory.getbasetemp(), rows, time_unit="s")
    assert (np.diff(curve.times) > 0).all()
    assert np.abs(curve.times - true).max() < 15.1
    assert curve.temperatures.tolist() == gas.tolist()
