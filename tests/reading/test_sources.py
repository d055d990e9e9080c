"""Workbooks, Parquet, standard input, tables in memory and several files."""

import io
import sys
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from openpyxl import Workbook

from evabench.errors import EvabenchWarning, InputError
from evabench.reading import ReadOptions, files, read_data


def workbook(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def save(folder, **texts):
    for stem, text in texts.items():
        (folder / f"{stem}.csv").write_text(text)
    return [folder / f"{stem}.csv" for stem in texts]


def test_a_sheet_keeps_its_numbers_whatever_the_decimal_mark_of_its_text(read):
    rows = [
        ["Exe"],
        [],
        [None, "date", "y"],
        [None, datetime(1990, 1, 2), 1.234],
        [None, "1990-01-03", "2,5"],
    ]
    data = read(workbook(flows=rows))
    assert data.columns == ["date", "y"]
    assert_array_equal(data.numbers("y"), [1.234, 2.5])
    assert_array_equal(data.dates("date"), np.array(["1990-01-02", "1990-01-03"], "datetime64[s]"))


def test_the_choice_among_sheets_is_announced_and_can_be_made(read):
    content = workbook(Exe=[["y"], [1]], Dart=[["y"], [2]])
    with pytest.warns(EvabenchWarning, match="'Dart'.*--sheet"):
        assert read(content).numbers("y") == [1]
    assert read(content, sheet="dart").numbers("y") == read(content, sheet="3").numbers("y") == [2]
    with pytest.raises(InputError, match="Did you mean 'Dart'"):
        read(content, sheet="Darts")


def test_parquet_keeps_types_gaps_and_a_dated_index(read):
    days = pd.date_range("1990-01-01", periods=2, tz="Europe/Zurich")
    frame = pd.DataFrame({"y": pd.array([1, None]), "z": np.float32([-99.9, 2]), "site": ["a", None]}, days)
    data = read(frame.to_parquet(), missing=("-99.9",))
    assert data.numeric_columns() == ["y", "z"]
    assert_array_equal(data.frame(["y", "z"]), [[1, np.nan], [np.nan, 2]])
    assert data.dates("date")[0] == np.datetime64("1990-01-01")


def test_damaged_binary_files_are_refused(read):
    for content in (workbook(a=[[1]]), pd.DataFrame({"y": [1.0]}).to_parquet()):
        with pytest.raises(InputError, match="not a readable"):
            read(content[:-30])


def test_standard_input_is_read_as_bytes(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("y\n1,5\n".encode("utf-16"))))
    assert read_data("-").numbers("y") == [1.5]


def test_arrays_are_named_by_position_and_left_unchanged():
    values = np.array([[1.0, -999], [3, 4]])
    assert_array_equal(read_data(values, ReadOptions(missing=(-999,))).numbers("Y2"), [np.nan, 4])
    assert values[0, 1] == -999
    assert read_data(pd.Series([1.0], name="rain")).columns == ["rain"]


@pytest.mark.parametrize("source", [[], None, 3.5, np.zeros((2, 2, 2)), "no-such-file.csv", "."])
def test_what_is_no_table_is_refused(source):
    with pytest.raises(InputError):
        read_data(source)


def test_files_side_by_side_stay_in_step_across_gaps(tmp_path):
    data = read_data(save(tmp_path, a="y\n1\n\n3\n", b="y,z\n,\n5,6\n\n7,8\n"))
    assert data.columns == ["a.y", "b.y", "b.z"]
    assert_array_equal(data.frame(["a.y", "b.z"]), [[1, np.nan], [np.nan, 6], [3, 8]])


def test_files_that_cannot_go_side_by_side_are_refused(tmp_path):
    short, long = save(tmp_path, a="y\n1\n", b="y\n1\n2\n")
    with pytest.raises(InputError, match=r"a.csv has 1, .*b.csv has 2"):
        read_data([short, long])
    with pytest.raises(InputError, match="prefix"):
        read_data([short, short])


def test_names_resolve_exactly_then_loosely_and_duplicates_fail_when_asked_for(read):
    data = read(" Flow ,qq,QQ,flag,flag\n1,2,3,4,5\n")
    assert [data.resolve(name) for name in ("flow ", "QQ")] == ["Flow", "QQ"]
    for name, message in [("flwo", "Did you mean 'Flow'"), ("Qq", "exact"), ("flag", "2 columns named")]:
        with pytest.raises(InputError, match=message):
            data.numbers(name)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(files.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 1 GB"):
        read_data(tmp_path / "huge.csv")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["rain.csv", "Amaurot.csv", "Coputopia.csv", "UtopulaU1.csv"])
def test_public_files_read_as_pandas_reads_them(data_file, name):
    data, expected = read_data(data_file(name)), pd.read_csv(data_file(name))
    pd.testing.assert_frame_equal(data.frame(data.columns), expected, check_dtype=False, rtol=1e-12, atol=0)
