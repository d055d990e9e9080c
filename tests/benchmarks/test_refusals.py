"""How soon, and in how much memory, input beyond a limit is refused."""

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from measuring import watch
from support import COMMAND, write_study


def text_study(text):
    def write(folder):
        (folder / "deep.toml").write_text(text)
        return ["run", "deep.toml"]

    return write


def oversized_grid(folder):
    members = [{"use": "pot", "grid": {"k": {"from": 3, "to": 90_000}}}]
    return ["run", write_study(folder, estimator=members, n=[100_000, 200_000])]


def parquet_lists(folder):
    lists = pa.LargeListArray.from_arrays([0, 100_000_000], np.zeros(100_000_000, np.int8))
    parquet.write_table(pa.table({"runs": lists}), folder / "lists.parquet")
    return ["fit", "lists.parquet", "--level", 0.99]


CASES = {
    "nested TOML": text_study("n = " + "[" * 5000),
    "a key of 100,000 parts": text_study("a" + ".b" * 100_000 + " = 1"),
    "an oversized grid": oversized_grid,
    "a Parquet column of lists": parquet_lists,
}


@pytest.mark.parametrize("name", CASES)
def test_a_refusal(benchmark, figure, tmp_path, name):
    time, megabytes = benchmark.pedantic(watch, ([*COMMAND, *CASES[name](tmp_path)], 2), {"cwd": tmp_path})
    figure(
        f"refusing {name}", f"{time:.1f} s, {megabytes:.0f} MB; `list` {watch([*COMMAND, 'list'])[0]:.1f} s"
    )
