"""Numbers, dates and categories. An unexpected warning fails a test."""

import warnings
from contextlib import suppress
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from evabench.errors import EvabenchWarning, InputError

pytestmark = pytest.mark.filterwarnings("error")


def table(cells, delimiter=";"):
    return f"site{delimiter}y\n" + "".join(f'Exe{delimiter}"{cell}"\n' for cell in cells)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "1,200", "12,34,567"], [1234.5, 1200, 1234567]),
        (["1.234,5", "1.200", "1,5E3"], [1234.5, 1200, 1500]),
        (["1\u202f234,5", "1'200", "−3"], [1234.5, 1200, -3]),
        (["$1,200.50", "($30)", "-$4"], [1200.5, -30, -4]),
        (["1.200,50 €", "3 €"], [1200.5, 3]),
        (["1.5D+02", "+.5", "１２"], [150, 0.5, 12]),
        (["1", "NA", "", "#N/A", "null", ".", "2"], [1, *[np.nan] * 5, 2]),
    ],
)
def test_spellings_of_numbers(read, cells, values):
    assert_array_equal(read(table(cells)).numbers("y"), values)


@pytest.mark.parametrize("cell", ["1,200", "1.200"])
def test_a_factor_of_a_thousand_is_never_guessed_silently(read, cell):
    content = table([cell, "950"])
    with pytest.raises(InputError, match=r"line 2.*--decimal"):
        read(content).numbers("y")
    assert {read(content, decimal=mark).numbers("y")[0] for mark in ".,"} == {1.2, 1200}
    with pytest.warns(EvabenchWarning, match="--decimal"):
        read(table([cell, "950"], "," if "," in cell else "\t")).numbers("y")


def test_another_column_shows_the_decimal_mark(read):
    assert_array_equal(read("x;y\n0,5;1.200\n1;950\n").numbers("y"), [1200, 950])


@pytest.mark.parametrize("word", ["trace", "<0.1", "#DIV/0!", "inf", "1e999", "1,5", "1,2,3", "5%", "£3"])
def test_a_stray_word_is_named_with_its_line_and_spoils_no_other_column(read, word):
    data = read(f'Title\n\nx,y,note\n1,$1.5,"two\nlines"\n\n2,2.5,\n3,"{word}",\n4,3.5,\n')
    assert data.numeric_columns() == ["x", "y"]
    assert_array_equal(data.numbers("x"), [1, 2, 3, 4])
    with pytest.raises(InputError, match="line 8") as refusal:
        data.numbers("y")
    assert word in str(refusal.value)


@pytest.mark.parametrize("word", ["#DIV/0!", "about 5", "T\nT"])
def test_a_faulty_first_value_is_not_a_header(read, word):
    with pytest.raises(InputError, match="line 2"):
        read(f"y\n{word}\n1\n2\n3\n").numbers("y")


@pytest.mark.parametrize("sentinel", ["-999", "-9999", "9999", "-99.9", "1e+20"])
def test_a_sentinel_is_kept_with_a_warning_until_it_is_declared(read, sentinel):
    content = table([1.5, float(sentinel), 2])
    with pytest.warns(EvabenchWarning, match="line 3.*--missing"):
        assert read(content).numbers("y")[1] == float(sentinel)
    assert_array_equal(read(content, missing=(sentinel,)).numbers("y"), [1.5, np.nan, 2])


def test_a_maximum_close_to_the_rest_is_no_sentinel(read):
    assert read(table([99.7, 99.9, 12])).numbers("y").max() == 99.9


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1990", "NA", "1991.0"], ["1990", "NaT", "1991"]),
        (["1990-02", "1990-03"], ["1990-02", "1990-03"]),
        (["02/01/1990", "13/01/1990"], ["1990-01-02", "1990-01-13"]),
        (["1/2/1990 1:30 PM", "1/13/1990 12:00 AM"], ["1990-01-02T13:30", "1990-01-13"]),
        (["02.01.1990", "03.01.1990"], ["1990-01-02", "1990-01-03"]),
        (["2-JAN-1990", "3 September 1990"], ["1990-01-02", "1990-09-03"]),
        (["Jan 2, 1990", "May 3, 1990"], ["1990-01-02", "1990-05-03"]),
        (["19900102", "19900103"], ["1990-01-02", "1990-01-03"]),
        (["36526", "36527.5"], ["2000-01-01", "2000-01-02T12"]),
        (["1990-01-02T09:00:30+01:00", "1990-01-02 24:00"], ["1990-01-02T09:00:30", "1990-01-03"]),
    ],
)
def test_spellings_of_dates(read, cells, expected):
    assert_array_equal(read(table(cells)).dates("y"), np.array(expected, "datetime64[s]"))


def test_day_or_month_first_needs_the_format(read):
    content = table(["01/02/1990", "01/03/1990"])
    with pytest.raises(InputError, match="--date-format '%d/%m/%Y'"):
        read(content).dates("y")
    assert read(content, date_format="%m/%d/%Y").dates("y")[1] == np.datetime64("1990-01-03")


def test_two_digit_years_lie_in_the_past(read):
    with pytest.warns(EvabenchWarning, match="two-digit"):
        assert read(table(["31-Jan-65", "01-Feb-05"])).dates("y").tolist()[0].year == 1965


def test_an_impossible_date_is_named(read):
    with pytest.raises(InputError, match="line 3: '1990-02-30'"):
        read(table(["1990-02-28", "1990-02-30"])).dates("y")


def test_a_frame_has_numbers_and_trimmed_categories(read):
    frame = read("x,cover,y\n1, None ,1\nNA,NA,2\n3,cafe\u0301,3\n").frame(["Cover", "x"])
    assert list(frame.columns) == ["cover", "x"]
    assert frame["cover"].fillna("gap").tolist() == ["None", "gap", "café"]
    assert_array_equal(frame["x"], [1, np.nan, 3])


def test_categories_that_differ_in_case_are_announced(read):
    with pytest.warns(EvabenchWarning, match="'wet' and 'Wet'"):
        read("season,y\nwet,1\nWet,2\n").frame(["season"])


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
)
def test_floats_survive_exactly(read, values, marks):
    values = [0.5, *values]
    cells = [repr(value).replace(".", marks[1]) for value in values]
    # A drawn value may look like a sentinel or a total.
    with warnings.catch_warnings(action="ignore", category=EvabenchWarning):
        assert_array_equal(read(table(cells, marks[0])).numbers("y"), values)


@given(
    st.lists(st.dates(date(1700, 1, 1), date(2200, 1, 1)), min_size=1, max_size=10),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %B %Y", "%Y%m%d"]),
)
def test_dates_survive(read, days, date_format):
    days = [*days, date(2000, 1, 31)]
    dates = read(table(day.strftime(date_format) for day in days)).dates("y")
    assert_array_equal(dates, np.array(days, "datetime64[s]"))


@given(st.lists(st.sampled_from([*',;\t "#.-ay015\n\n\n', "NA", "1990", "1/2/03", "9:30"])).map("".join))
def test_any_text_is_read_or_refused_as_bad_input(read, text):
    with warnings.catch_warnings(action="ignore", category=EvabenchWarning), suppress(InputError):
        data = read(text)
        for name in data.columns:
            for interpret in (data.numbers, data.dates, lambda name: data.frame([name])):
                with suppress(InputError):
                    assert len(interpret(name)) == len(data)
