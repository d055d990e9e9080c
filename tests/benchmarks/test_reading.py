"""Large CSV files, beside pandas."""

import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from pyarrow import csv

from evabench.reading import read_data

VALUES = 10_000_000


@pytest.fixture(scope="module", params=[1, 10], ids=["1-column", "10-columns"])
def saved(request, tmp_path_factory):
    values = np.random.default_rng(0).gumbel(size=(request.param, VALUES // request.param)).round(6)
    path = tmp_path_factory.mktemp("reading") / "values.csv"
    csv.write_csv(pa.table({f"Y{at + 1}": column for at, column in enumerate(values)}), path)
    return path, values


def with_evabench(path):
    data = read_data(path)
    return [data.numbers(name) for name in data.numeric_columns()]


def with_pandas(path):
    return pd.read_csv(path).to_numpy().T


@pytest.mark.benchmark(group="reading")
@pytest.mark.parametrize("reader", [with_evabench, with_pandas])
def test_ten_million_values(benchmark, saved, reader):
    path, values = saved
    assert np.allclose(benchmark.pedantic(reader, (path,), rounds=3), values, rtol=1e-12, atol=0)


LAYOUTS = ["values", "dated", "agency"]
PEAK_MEMORY = """
import re, sys
from evabench.reading import read_data
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before = peak()
read_data(sys.argv[1]).numbers("flow")
print(peak() - before)
"""


def save_record(folder, layout, rows):
    values = np.random.default_rng(0).gumbel(10, size=rows).round(4)
    times = pa.array(np.datetime64("1900-01-01", "s") + 3600 * np.arange(rows)).cast(pa.string())
    if layout == "agency":
        times = (
            pc.binary_join_element_wise(
                *(pc.utf8_slice_codeunits(times, at, at + size) for at, size in ((8, 2), (5, 2), (0, 4))),
                ".",
            ),
            pc.utf8_slice_codeunits(times, 11, 16),
        )
        times = pc.binary_join_element_wise(*times, " ")
    columns = {"flow": values} if layout == "values" else {"time": times, "flow": values}
    path = folder / f"{layout}-{rows}.csv"
    csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))
    return path


def cpu_seconds(read, path):
    """The least of five runs. CPU time depends less than the clock does on what else the machine runs."""
    times = []
    for _ in range(5):
        start = time.process_time()
        read(path)
        times.append(time.process_time() - start)
    return min(times)


def values_and_dates(path):
    data = read_data(path)
    return data.numbers("flow"), [data.dates(name) for name in data.columns[:-1]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_million_rows_beside_pandas(figure, tmp_path, layout):
    small, large = (save_record(tmp_path, layout, rows) for rows in (100_000, 1_000_000))
    tenth, ours = cpu_seconds(values_and_dates, small), cpu_seconds(values_and_dates, large)
    theirs = cpu_seconds(pd.read_csv, large)
    figure(
        f"a million rows, {layout}",
        f"{ours:.2f} CPU-s, {ours / theirs:.1f} times pandas' (target: 3); {ours / tenth:.1f} times a tenth",
    )


@pytest.mark.skipif(sys.platform != "linux", reason="The peak is read from /proc")
def test_the_memory_of_ten_times_the_rows(figure, tmp_path):
    small, large = (
        int(
            subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, save_record(tmp_path, "dated", rows)])
        )
        for rows in (100_000, 1_000_000)
    )
    figure("reading 100,000 and a million rows", f"{small / 1000:.0f} MB and {large / 1000:.0f} MB")
