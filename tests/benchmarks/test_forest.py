"""The quantile forest beside the package quantile-forest, and its growth with n."""

import sys
import time

import numpy as np
import pandas as pd
import pytest
from joblib import cpu_count

import evabench
from evabench_regression.base.covariates import Covariates
from evabench_regression.grf.estimator import QuantileForest
from measuring import watch

ROWS, LEVEL = 21_000, 0.8

#: A process of its own gives each size its own peak of memory.
GROW_AND_TIME = """
import pathlib, sys, time
import numpy as np
from evabench_regression.grf.estimator import QuantileForest
data, threads = np.load(sys.argv[1]), int(sys.argv[2])
QuantileForest().grow(data[:100, 1:], data[:100, 0], 0, 1).quantiles(None, [0.8])
start = time.process_time()
QuantileForest().grow(data[:, 1:], data[:, 0], 0, threads).quantiles(None, [0.8])
pathlib.Path(sys.argv[3]).write_text(str(time.process_time() - start))
"""


@pytest.fixture(scope="module")
def amaurot(data_file):
    frame = pd.read_csv(data_file("Amaurot.csv"))
    y = frame.pop("Y").to_numpy()
    return Covariates(frame, ["WindDirection"], "median", 0).training, y


def timed(function):
    """The result, and the seconds on the clock and on the processors."""
    start = np.array([time.perf_counter(), time.process_time()])
    result = function()
    return result, np.array([time.perf_counter(), time.process_time()]) - start


def show(times):
    return f"{times[0]:.1f} s ({times[1]:.1f} CPU-s)"


@pytest.mark.benchmark(group="forest")
def test_fit_and_out_of_bag_quantiles(benchmark, figure, amaurot):
    rival_class = pytest.importorskip("quantile_forest").RandomForestQuantileRegressor
    (X, y), model, threads = amaurot, QuantileForest(), cpu_count()
    model.warm_up()
    # Its splits see as many rows as ours do, a quarter, and stop at the same node size.
    rival = rival_class(
        model.n_trees,
        max_samples=0.25,
        min_samples_split=model.min_node_size + 1,
        max_samples_leaf=None,
        n_jobs=threads,
        random_state=0,
    )
    theirs, their_times = timed(
        lambda: rival.fit(X, y).predict(X, LEVEL, weighted_leaves=True, oob_score=True)
    )
    ours, our_times = benchmark.pedantic(
        timed, (lambda: model.grow(X, y, 0, threads).quantiles(None, [LEVEL]),)
    )
    for thresholds in (ours[:, 0], theirs):
        assert np.mean(y > thresholds) == pytest.approx(1 - LEVEL, abs=0.02)
    figure(
        f"Forest and out-of-bag quantiles on Amaurot, {threads} threads",
        f"{show(our_times)}; quantile-forest {show(their_times)}; {their_times[0] / our_times[0]:.1f} times faster",
    )


@pytest.mark.benchmark(group="forest")
def test_ten_times_the_rows(benchmark, figure, tmp_path):
    def measure(n):
        rng = np.random.default_rng(0)
        X, y = evabench.scenario("amaurot").sample(n, rng)
        matrix = Covariates(X, ["WindDirection"], "median", 0).training
        np.save(tmp_path / "data.npy", np.column_stack([y, matrix, rng.random((n, 11 - matrix.shape[1]))]))
        command = [
            sys.executable,
            "-c",
            GROW_AND_TIME,
            tmp_path / "data.npy",
            cpu_count(),
            tmp_path / "seconds",
        ]
        megabytes = watch(command)[1]
        return float((tmp_path / "seconds").read_text()), megabytes

    small, large = measure(ROWS), benchmark.pedantic(measure, (10 * ROWS,))
    figure(
        "Forest and out-of-bag quantiles, 21,000 and 210,000 rows of 11 features",
        f"{small[0]:.1f} and {large[0]:.1f} CPU-s, a ratio of {large[0] / small[0]:.1f} "
        f"(n log n: {10 * np.log(10 * ROWS) / np.log(ROWS):.1f}); {small[1]:.0f} and {large[1]:.0f} MB",
    )
