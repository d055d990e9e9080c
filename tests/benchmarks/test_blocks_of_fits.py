"""Studies of many small fits, as whole processes on one core."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest

import evabench
from measuring import keep_to_one_core, seconds, watch
from support import COMMAND, SAMPLE_MAXIMUM, write_study

FOLDERS = (f"blocks-{i}" for i in itertools.count())
DRAW_TABLE1 = """
import numpy as np
from scipy import stats

rng = np.random.default_rng(0)
for law in [stats.invweibull(1), stats.norm(), stats.t(4), stats.burr12(2, 2)]:
    for n in [5000, 7000, 9000]:
        for _ in range(1000):
            law.rvs(n, random_state=rng)
"""
BLOCK = """
    def fit_block(self, samples):
        import types

        return types.SimpleNamespace(quantile=lambda level: samples.max(axis=1))
"""


def run_alone(folder, *arguments):
    """The seconds and the megabytes of a run."""
    command = [*COMMAND, "run", *arguments, "--jobs", 1, "--out", next(FOLDERS)]
    return watch(command, cwd=folder, env=os.environ, preexec_fn=keep_to_one_core)


def test_table1_against_its_draws(benchmark, figure, tmp_path):
    evabench.estimator("pot-finetuned").warm_up()
    draws = []

    def draw():
        draws.append(
            seconds(
                subprocess.run, [sys.executable, "-c", DRAW_TABLE1], check=True, preexec_fn=keep_to_one_core
            )
        )

    benchmark.pedantic(run_alone, (tmp_path, "paper-table1"), setup=draw, rounds=3)
    ours, theirs = benchmark.stats["median"], np.median(draws)
    figure(
        "paper-table1, one core",
        f"{ours:.2f} s; a script that only draws the data {theirs:.2f} s; {ours / theirs:.2f} times",
    )


@pytest.mark.parametrize("name", ["hill", "moment", "pot"])
def test_a_grid_of_k_against_one_value(benchmark, figure, tmp_path, name):
    evabench.estimator(name).warm_up()
    ones = []

    def curve(ks):
        scenario, estimator = [{"use": "frechet", "alpha": 2}], [{"use": name, "grid": {"k": ks}}]
        keys = {"task": "tail-index", "target": {}, "n": 2000, "replications": 1000}
        return run_alone(tmp_path, write_study(tmp_path, scenario=scenario, estimator=estimator, **keys))[0]

    benchmark.pedantic(curve, (list(range(10, 1001, 10)),), setup=lambda: ones.append(curve([100])), rounds=3)
    hundred, one = benchmark.stats["median"], np.median(ones)
    figure(
        f"{name}, 1000 replications of n = 2000, one core",
        f"100 values of k {hundred:.2f} s; one {one:.2f} s; {hundred / one:.2f} times",
    )


@pytest.mark.parametrize("block", ["", BLOCK], ids=["single", "block"])
def test_a_million_trivial_rows(benchmark, figure, tmp_path, block):
    (tmp_path / "mine.py").write_text(
        SAMPLE_MAXIMUM.replace("    def quantile(", f"{block}\n    def quantile(")
    )
    sizes = [100, 200, 300, 400, 500]
    path = write_study(tmp_path, estimator=["sample-maximum", "empirical"], n=sizes, replications=100_000)

    def bare_loop():
        for n, replication in itertools.product(sizes, range(2000)):
            y = np.random.default_rng(replication).standard_normal(n)
            y.max(), np.quantile(y, 0.999)

    bare = 50 * seconds(bare_loop)
    taken, memory = benchmark.pedantic(run_alone, (tmp_path, path, "--plugin", "mine.py"))
    figure(
        f"10⁶ rows, one core, the maximum {'with' if block else 'without'} fit_block",
        f"{taken:.1f} s, {memory:.0f} MB; a NumPy loop that stores nothing, scaled up from a fiftieth, {bare:.1f} s; "
        f"{taken / bare:.2f} times",
    )
