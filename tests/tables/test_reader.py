import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firefrag import InputError
from firefrag.tables import Dialect, notation, read_table


def read(tmp_path, content, dialect=None):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    table = read_table(tmp_path / "t.csv", ["load", "drift"], dialect)
    return table.numbers("load").tolist(), table.numbers("drift").tolist()


@pytest.mark.parametrize(
    "content",
    [
        "load,drift\n500,0.25\n1500,1.5",
        "\ufeff LOAD , Drift \r\n500,0.25\r\n\r\n,\r\n1500,1.5\r\n",
        "sep=;\nLoad and drift, March\n\nload;drift\n500;0,25\n1.500;1,5\n",
        "load drift results\nload\tnote\tdrift\n500\tx\t2.5E-1\n1 500\t\t+1.5\n".encode("utf-16"),
        'load,drift\n500,"0,25"\n1500,"1,5"\n',
        'load,drift,\n500,.25,\n"1,500",1.5,\n',
        "Stütze;load;drift\nä;500;0,25\nö;1\xa0500;1,5\n".encode("cp1252"),
        "# load drift\n500   0.25\n# a remark\n1500 1.5D0\n",
        'load,note,drift\n500,"two\nlines",0.25\nload,note,drift\n1500,,1.5\n',
        "load,drift\n[MJ/m2],-\n500,0.25\n1500,1.5",
        "load|drift\r500|0.25\r1'500|1.5\r",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == ([500, 1500], [0.25, 1.5])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("load;drift\n500;1\n1.500;2\n", 'row 3, column "load".*--decimal'),
        ('load,drift\n"1,500",2\n', 'row 2, column "load".*--decimal'),
        ("load;drift\n1;0,5\n2;0.7\n", 'row 3, column "drift".*one mark'),
        ("load,drift\n500,0,25\n", "row 2: has 3 cells"),
        ("Title\n\nload,drift\n500,\n", 'row 4, column "drift": is empty'),
        ("load,drift\n500,#DIV/0!\n", "row 2.*#DIV/0!"),
        ("load,drift\n500,2.5%\n", "percentage"),
        ("load,drift\n500,1e999\n", "not a finite number"),
        ("load,drift\n10²,1\n", "not a finite number"),
        ("id,load,drift\na,1,2\nTotal,1,2\n", "row 3.*summary"),
        ("load,drift,id\n1,2.25,a\n3,4.2", "row 3.*cut short"),
        ('load,drift,id\n1,2,"a\n3,4,b\n5,6,c\n', "row 2.*quotation mark"),
        ("load,drift,Drift,drift\n1,2,3,4\n", "both"),
        ("load,drfit\n1,2\n", 'no column "drift". Did you mean "drfit"'),
        ("load,drift\n", "no rows"),
        ("", "is empty"),
        (b"\x00\x01\x02\x00\x00\x00\xff" * 9, "is not valid utf-16-le.*Save it as UTF-8"),
        (b"PK\x03\x04broken", "not a readable .xlsx"),
    ],
)
def test_what_is_ambiguous_or_bad_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_the_decimal_mark_can_be_given(tmp_path):
    assert read(tmp_path, "load;drift\n1.500;2\n", Dialect(decimal=","))[0] == [1500]
    assert read(tmp_path, "load;drift\n1.500;2\n", Dialect(decimal="."))[0] == [1.5]


def test_a_workbook_is_searched_for_the_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name in ("first", "second"):
        sheet = book.create_sheet(name)
        for row in (["Results"], [], [None, "Load", "Drift", "Done"], [None, 500, "0,25", True], [None, 1500, 1.5, 0]):
            sheet.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    for table in (
        read_table(tmp_path / "first.xlsx", ["drift", "done"]),
        read_table(tmp_path / "second.xlsx", ["drift", "done"], Dialect(sheet="Second")),
    ):
        assert (table.numbers("drift").tolist(), table.flags("done").tolist()) == ([0.25, 1.5], [True, False])
    with pytest.raises(InputError, match="--sheet"):
        read_table(tmp_path / "second.xlsx", ["drift"])


@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_with_any_separators_keep_their_value(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert notation.parse(text, marks[1]) == cents / 100


SUMMARIES = (
    "Max|MIN|Maximum:|St. dev|Std Dev|STDEV.S|std|Standard deviation|Avg.|Mean value|Geomean|Mean + 1σ|Mean (n=3)"
    "|84th percentile|Mittelwert|Écart-type"
)


@pytest.mark.parametrize("label", SUMMARIES.split("|"))
@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_summary_is_found_wherever_it_stands(tmp_path, label, place):
    for form in ("{id},{load},{drift}", "{load},{id},{drift}", "{load},{drift},{id}"):
        rows = [form.format(id=f"GM{n}", load=n, drift=0.5) for n in (1, 2, 3)]
        rows.insert(place, form.format(id=label, load=9, drift=9))
        content = "\n".join([form.format(id="id", load="load", drift="drift"), *rows])
        with pytest.raises(InputError, match=f"row {place + 2}.*summary"):
            read(tmp_path, content)
        assert read(tmp_path, content, Dialect(summary_rows="skip"))[0] == [1, 2, 3]


def test_a_summary_between_spaces(tmp_path):
    content = "id load drift\na 1 2\nb 3 4\nSt. dev 1.4 1.4\nCOV 0.7 0.5\n"
    with pytest.raises(InputError, match=r'"St\. dev" looks like a summary'):
        read(tmp_path, content)
    assert read(tmp_path, content, Dialect(summary_rows="skip"))[0] == [1, 3]


def test_kinds_of_result_are_no_summaries(tmp_path):
    content = "id,step,site,load,drift\nMaxwell,Max,SC,1,2\nMinato,Min,SD,3,4\nSumatra,Max,SE,5,6\n"
    assert read(tmp_path, content)[0] == [1, 3, 5]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("0.5 7\n2 1\n", ["1", "2"]),
        ("Title\nload (kN),drift\n0.5,7\n2,1\n", ["1", "2"]),
        ("GM1 0.5 7\nGM2 2 1\n", ["2", "3"]),
        ("0,1\n0.5,7\n2,1\n", ["0", "1"]),
        ("id,101,102\na,0.5,7\nb,2,1\n", ["101", "102"]),
    ],
)
def test_a_number_is_a_heading_or_counts_columns(tmp_path, content, names):
    (tmp_path / "t.txt").write_text(content)
    table = read_table(tmp_path / "t.txt", names)
    assert [table.numbers(name).tolist() for name in names] == [[0.5, 2], [7, 1]]
