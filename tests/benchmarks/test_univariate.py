"""The time of `auto`, `pot-bayes` and `pot-eqd`."""

import numpy as np
import pytest

import evabench
from measuring import seconds


@pytest.mark.parametrize(
    ("name", "scenario", "n"),
    [
        ("auto", "frechet", 9000),
        ("pot-bayes", "frechet", 9000),
        ("pot-eqd", "uniform-gpd", 1200),
        ("pot-eqd", "student-t", 7000),
        ("pot-eqd", "student-t", 10**6),
    ],
)
def test_one_fit(benchmark, figure, name, scenario, n):
    y = evabench.scenario(scenario).sample(n, np.random.default_rng(0))

    def answer(name):
        return evabench.estimator(name).fit(y).quantile(1 - 0.35 / n)

    benchmark.pedantic(answer, (name,), rounds=21 if n < 10**6 else 2, warmup_rounds=1)
    figure(
        f"{name}, n = {n}",
        f"{benchmark.stats['median'] * 1e3:.1f} ms; pot {seconds(answer, 'pot', rounds=21) * 1e3:.2f} ms",
    )
