"""Text files as people save them. An unexpected warning fails a test."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from evabench.errors import EvabenchWarning, InputError

pytestmark = pytest.mark.filterwarnings("error")

HEADER, ROWS = "year,flow\n", "1990,12.5\n1991,7\n1992,1300.25\n"
CLEAN = HEADER + ROWS
FLOWS = [12.5, 7, 1300.25]

SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": "  year    flow\n  1990    12.5\n  1991       7\n  1992 1300.25",
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=:\n" + CLEAN.replace(",", ":"),
    "padded": CLEAN.replace(",", " , "),
    "title": "Annual maxima, River Exe\n\n" + CLEAN,
    "padded title": "Annual maxima,\n,\n" + CLEAN,
    "metadata": "Station,45001\nArea,600.9\n" + CLEAN,
    "long comments": "# gauge, rating 3\n" * 700 + CLEAN,
    "comment with an open quote": '# gauge,"old\n' + CLEAN,
    "comment among the rows": CLEAN.replace("1991", "# moved, by 20 m\n1991"),
    "numpy header": "# " + CLEAN.replace(",", " "),
    "units": HEADER + "-,m3/s\n" + ROWS,
    "usgs widths": (HEADER + "4s,14n\n" + ROWS).replace(",", "\t"),
    "blank rows": CLEAN.replace("\n", "\n \n,\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in the rows only": HEADER + ROWS.replace("\n", ",\n"),
    "write.csv": '"","year","flow"\n"1",1990,12.5\n"2",1991,7\n"5",1992,1300.25\n',
    "write.table": '"year" "flow"\n"1" 1990 12.5\n"2" 1991 7\n"5" 1992 1300.25\n',
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, content):
    data = read(content)
    assert (data.columns, data.numeric_columns()) == (["year", "flow"], ["flow"])
    assert_array_equal(data.numbers("year"), [1990, 1991, 1992])
    assert_array_equal(data.numbers("flow"), FLOWS)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("12.5\n7\n1300.25\n\n\n", "Y1"),
        ("12,5\n7\n1300,25\n", "Y1"),
        ("peak flow\n12,5\n7,0\n1300,25\n", "peak flow"),
        ("Flow, daily\n12.5\n7\n1300.25\n", "Flow, daily"),
        ("flow\n12.5\n7\n1,300.25\n", "flow"),
        ("flow\n12,5\n7\n1 300,25\n", "flow"),
        ("River Exe\n\nflow\n12.5\n7\n1300.25\n", "flow"),
        ("flow\n(mm)\n12.5\n7\n1300.25\n", "flow"),
        ('"","x"\n"1",12.5\n"2",7\n"3",1300.25\n', "x"),
        ('"x"\n"1" 12.5\n"2" 7\n"3" 1300.25\n', "x"),
    ],
)
def test_a_single_column_is_not_split(read, content, name):
    data = read(content)
    assert data.columns == [name]
    assert_array_equal(data.numbers(name), FLOWS)


@pytest.mark.parametrize("title", ["", "River Exe\n", "# Source: gauge\n"])
def test_without_a_header_no_row_is_lost(read, title):
    data = read(title + ROWS)
    assert data.columns == ["Y1", "Y2"]
    assert_array_equal(data.numbers("Y2"), FLOWS)


def test_a_gap_in_the_first_row_is_not_a_header(read):
    assert_array_equal(read("Exe,NA\nDart,2.5\nTaw,3\n").numbers("Y2"), [np.nan, 2.5, 3])


def test_a_blank_line_in_a_single_column_is_a_gap(read):
    assert_array_equal(read("y\n1\n\n3\n\n").numbers("y"), [1, np.nan, 3])


def test_quotes_protect_delimiters_and_quotes(read):
    data = read('site,y\n"Exe, ""upper""",1\n"Dart","2"\n"",3\n')
    assert data.frame(["site"])["site"].fillna("gap").tolist() == ['Exe, "upper"', "Dart", "gap"]
    assert_array_equal(data.numbers("y"), [1, 2, 3])


def test_a_claim_number_is_not_a_comment(read):
    assert_array_equal(read("claim,paid\n#12,5\n#A7,6\n#x,7\n").numbers("paid"), [5, 6, 7])


def test_the_column_numbers_of_pandas_are_a_header(read):
    assert_array_equal(read(",0\n0,1.5\n1,2.5\n").numbers("0"), [1.5, 2.5])
    assert_array_equal(read("0,1\n0.5,1.5\n1.5,2.5\n").numbers("1"), [1.5, 2.5])


def test_dates_as_row_names_are_kept(read):
    assert read(",flow\n2001-02-03,1.5\n2001-02-04,2\n").dates("Y1")[1] == np.datetime64("2001-02-04")


@pytest.mark.parametrize(
    ("content", "message", "name", "values"),
    [
        (CLEAN + "Total,1319.75\n", "line 5 .*summary", "flow", FLOWS),
        (CLEAN + "\nSource: the agency\n", "line 6 .*note", "flow", FLOWS),
        ("y\n1\n2\n3\n4\n5\n15\n", "line 7.*sum", "y", [1, 2, 3, 4, 5, 15]),
        ("date,45001\n2001-01-01,1.5\n2001-01-02,2\n", "--no-header", "45001", [1.5, 2]),
        ("2019,2020\n1.5,2.5\n3.5,4.5\n", "--header", "Y1", [2019, 1.5, 3.5]),
        ("Exe\nflow\n1\n2\n", "--skip-rows 0", "flow", [1, 2]),
        ('y,z,note\n1,1,"\n2,2,"\n3,3,a\n', "lines 2 to 3", "y", [1, 3]),
        ("débit\n1\n2\n".encode("cp1252"), "--encoding", "débit", [1, 2]),
    ],
)
def test_a_guess_that_could_be_wrong_is_announced(read, content, message, name, values):
    with pytest.warns(EvabenchWarning, match=message):
        assert_array_equal(read(content).numbers(name), values)


@pytest.mark.parametrize(
    ("content", "options", "name", "values"),
    [
        ("1,5\n2,5\n", {"decimal": ","}, "Y1", [1.5, 2.5]),
        ("1,5\n2,5\n", {"delimiter": ","}, "Y1", [1, 2]),
        ("2019,2020\n1.5,2.5\n", {"header": True}, "2020", [2.5]),
        ("x,1\n2,3\n4,5\n", {"header": False}, "Y2", [1, 3, 5]),
        ("45001\n3\ny\n1\n2\n", {"skip_rows": 2}, "y", [1, 2]),
        ("a b\tc\n1\t2\n", {"delimiter": "tab"}, "a b", [1]),
        ("сток\n1\n".encode("cp1251"), {"encoding": "cp1251"}, "сток", [1]),
    ],
)
def test_an_option_settles_the_reading(read, content, options, name, values):
    assert_array_equal(read(content, **options).numbers(name), values)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        (HEADER, {}, "no rows"),
        (CLEAN, {"skip_rows": 9}, "--skip-rows"),
        (bytes(range(256)) * 4, {}, "binary"),
        (CLEAN + "1993\n1994,2\n", {}, "line 5 has 1 of the expected 2"),
        (CLEAN + "1993,1,200\n1994,2\n1995,3\n", {}, "line 5 has 3"),
        (HEADER + "1990,1\n1991,2\n19", {}, "line 4 has 1"),
        ("a,b\n1,2\n3\n4,5\n6,7\n", {}, "line 3 has 1"),
        (HEADER + "1990,12,5\n1991,7,1\n", {}, "2 names.*3 cells"),
        (CLEAN + '1993,"4\n1994,5\n', {}, "line 5: a quote"),
        ("1,5\n2,5\n", {}, "--delimiter.*--decimal"),
        (CLEAN, {"encoding": "klingon"}, "--encoding"),
        (b"d\xe9bit\n1\n", {"encoding": "utf-8"}, "--encoding"),
        (CLEAN, {"delimiter": ";;"}, "--delimiter"),
        (CLEAN, {"decimal": ";"}, "--decimal"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("columns", [1, 2, 4])
@pytest.mark.parametrize("digits", [0, 2])
@pytest.mark.parametrize("seed", range(5))
def test_negative_numbers_in_brackets_are_data(read, columns, digits, seed):
    values = np.random.default_rng(seed).normal(0, 40, (60, columns)).round(digits)
    names = list("abcd")[:columns]
    rows = [[f"({-x:g})" if x < 0 else f"{x:g}" for x in row] for row in values]
    data = read("\n".join(map(",".join, [names, *rows])))
    assert_array_equal(np.column_stack([data.numbers(name) for name in names]), values)


@pytest.mark.parametrize("line", ["(1),(2)", ",(000)", "(yr),(m3/s)"])
def test_brackets_above_plain_numbers_are_no_data(read, line):
    assert_array_equal(read(f"{HEADER}{line}\n{ROWS}").numbers("flow"), FLOWS)


def test_a_minus_behind_the_number_is_refused_and_not_taken_for_a_header(read):
    with pytest.raises(InputError, match=r"line 2: '1\.5-' in column 'a'"):
        read("a,b\n1.5-,2.5-\n" + "1,2\n3.5-,4.5-\n" * 5).numbers("a")
