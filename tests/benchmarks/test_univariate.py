"""The time of `pot-bayes` and `pot-eqd`, and the latter's accuracy beside its authors'."""

import numpy as np
import pytest

import evabench
from measuring import seconds

AUTHORS = {"threshold": 0.048, "1/n": 0.563, "1/(10n)": 1.258, "1/(100n)": 2.447}


@pytest.mark.parametrize(
    ("name", "scenario", "n"),
    [("pot-bayes", "frechet", 9000), ("pot-eqd", "uniform-gpd", 1200), ("pot-eqd", "student-t", 7000)],
)
def test_one_fit(benchmark, figure, name, scenario, n):
    y = evabench.scenario(scenario).sample(n, np.random.default_rng(0))

    def answer(name):
        return evabench.estimator(name).fit(y).quantile(1 - 0.35 / n)

    benchmark.pedantic(answer, (name,), rounds=21, warmup_rounds=1)
    figure(
        f"{name}, n = {n}",
        f"{benchmark.stats['median'] * 1e3:.1f} ms; pot {seconds(answer, 'pot', rounds=21) * 1e3:.2f} ms",
    )


def test_eqd_on_its_authors_scenario(benchmark, figure):
    scenario, n, rng = evabench.scenario("uniform-gpd"), 1200, np.random.default_rng(2023)
    levels = 1 - 1 / (n * np.array([1, 10, 100]))

    def errors():
        model = evabench.estimator("pot-eqd", random_state=rng).fit(scenario.sample(n, rng))
        return [
            model.tail_.threshold - 1,
            *(model.quantile(level) - scenario.quantile(level) for level in levels),
        ]

    squares = np.square(benchmark.pedantic(lambda: [errors() for _ in range(1000)]))
    for (name, theirs), own in zip(AUTHORS.items(), squares.T, strict=True):
        rmse = np.sqrt(own.mean())
        figure(
            f"pot-eqd, RMSE of {name}",
            f"{rmse:.3f} ± {own.std() / np.sqrt(len(own)) / 2 / rmse:.3f}; its authors' {theirs}",
        )
