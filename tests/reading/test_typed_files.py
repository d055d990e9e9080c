"""Files that R itself saved, and Parquet with nested columns."""

import shutil
import subprocess

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from pyarrow import parquet

from evabench.errors import EvabenchWarning, InputError
from evabench.reading import ReadOptions, read_data

pytestmark = pytest.mark.filterwarnings("error")

SCRIPT = """
gauge <- data.frame(day = as.Date(c("1913-01-01", NA, "1913-01-03")), q = c(1L, NA, 3L),
  site = factor(c("b", NA, "a")), time = as.POSIXct("2020-10-25 01:00", tz = "Europe/Berlin") + 3600 * 0:2)
vector <- c(a = 1.5, b = NA)
monthly <- ts(c(1.5, 2.5), start = c(1990, 12), frequency = 12)
pair <- ts(cbind(u = 1:2, v = c(3L, NA)), start = 1871)
grid <- matrix(c(1.5, 2, 3, 4), 2)
save(vector, gauge, monthly, pair, grid, file = "all.rda", compress = "xz")
saveRDS(gauge, "gauge.rds")
saveRDS(NULL, "nothing.rds")
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "-"], input=SCRIPT, text=True, cwd=folder, check=True)
    return folder


def test_a_data_frame_keeps_its_dates_factors_and_gaps(saved):
    data = read_data(saved / "gauge.rds")
    assert_array_equal(data.dates("day"), np.array(["1913-01-01", "NaT", "1913-01-03"], "datetime64[s]"))
    assert_array_equal(data.dates("time"), np.datetime64("2020-10-25T00") + np.arange(3))
    assert_array_equal(data.numbers("q"), [1, np.nan, 3])
    assert_array_equal(data.where(["site=a"]).numbers("q"), [3])


@pytest.mark.parametrize(
    ("sheet", "column", "values", "dates"),
    [
        ("vector", "vector", [1.5, np.nan], None),
        ("monthly", "value", [1.5, 2.5], ["1990-12", "1991-01"]),
        ("pair", "v", [3, np.nan], ["1871", "1872"]),
        ("grid", "Y2", [3, 4], None),
    ],
)
def test_sheet_chooses_an_object(saved, sheet, column, values, dates):
    data = read_data(saved / "all.rda", ReadOptions(sheet=sheet))
    assert_array_equal(data.numbers(column), values)
    if dates:
        assert_array_equal(data.dates("date"), np.array(dates, "datetime64[s]"))


def test_the_choice_of_an_object_is_asked_for_and_a_bad_file_refused(saved, read):
    with pytest.raises(InputError, match=r"'gauge'.*'monthly'.*--sheet"):
        read_data(saved / "all.rda")
    with pytest.raises(InputError, match="Did you mean 'gauge'"):
        read_data(saved / "all.rda", ReadOptions(sheet="gage"))
    with pytest.raises(InputError, match="no data frame"):
        read_data(saved / "nothing.rds")
    with pytest.raises(InputError, match="damaged"):
        read((saved / "gauge.rds").read_bytes()[:-30])


def test_nested_parquet_columns_are_never_unpacked(tmp_path):
    lists = pa.LargeListArray.from_arrays([0, 2_000_000], np.zeros(2_000_000))
    parquet.write_table(pa.table({"runs": lists, "site": [{"x": 1}], "q": [1.5]}), path := tmp_path / "a")
    with pytest.warns(EvabenchWarning, match="'runs', 'site' are lists"):
        assert read_data(path).columns == ["q"]
    parquet.write_table(pa.table({"runs": lists}), path)
    with pytest.raises(InputError, match="one value in each cell"):
        read_data(path)
