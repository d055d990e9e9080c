import shutil

import numpy as np
import pytest

import evabench
from measuring import seconds


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_one_call(benchmark, figure, tmp_path):
    (tmp_path / "mine.R").write_text("estimate <- function(y, level) max(y)")
    y = np.random.default_rng(0).random(10_000)
    model = evabench.estimator("r-quantile", script=tmp_path / "mine.R", random_state=0)
    model.warm_up()
    benchmark(lambda: model.fit(y).quantile(0.999))
    bare = seconds(y.max, rounds=101)
    figure(
        "R bridge, n = 10,000",
        f"{benchmark.stats['median'] * 1e3:.2f} ms a call; NumPy alone {bare * 1e3:.3f} ms",
    )
