"""`diagnose` and `compare`: their time, and how well `compare` picks."""

import warnings

import joblib
import numpy as np
import pandas as pd
import pytest

import evabench
from measuring import seconds

LAWS = [
    ("frechet", {"alpha": 2}), ("normal", {}), ("student-t", {}), ("burr", {}), ("lognormal", {}),
    ("gamma", {"a": 2}), ("weibull_min", {"c": 0.7}), ("gpd", {"shape": -0.2}),
]  # fmt: skip
FILES, SIZE, LEVEL = 8, 4000, 0.9999


@pytest.mark.parametrize("command", ["diagnose", "compare"])
def test_on_rain(benchmark, figure, cli, data_file, command):
    question = [data_file("rain.csv"), "--return-period", 100, "--per-year", 365]
    baseline = seconds(cli, "fit", *question, "--estimator", "pot", rounds=3)
    benchmark.pedantic(cli, (command, *question))
    figure(f"{command} on rain.csv", f"{benchmark.stats['median']:.1f} s; `fit` {baseline:.1f} s")


def test_the_pick_against_the_truth(benchmark, figure):
    # Nested, so that it is sent by value: workers cannot import a test's module.
    def errors_on_a_file(law, file, seed):
        """Each candidate's absolute relative error, and the pick's."""
        scenario = evabench.scenario(LAWS[law][0], **LAWS[law][1])
        y = scenario.sample(SIZE, np.random.default_rng([seed, law, file]))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = evabench.compare(y, level=LEVEL, replications=20, jobs=1, progress=False)
        errors = {
            name: abs(fitted.estimate / scenario.quantile(LEVEL) - 1) for name, fitted in found.fits.items()
        }
        return errors | {"the pick": errors[found.pick]}

    tasks = [
        joblib.delayed(errors_on_a_file)(law, file, 2023) for law in range(len(LAWS)) for file in range(FILES)
    ]
    errors = pd.DataFrame(benchmark.pedantic(joblib.Parallel(-1), (tasks,)))
    pick, candidates = errors["the pick"], errors.drop(columns="the pick")
    means = candidates.mean().sort_values()
    rivals = {
        "the median candidate of each file": candidates.median(axis=1),
        f"always {means.index[len(means) // 2]}, the median candidate": candidates[
            means.index[len(means) // 2]
        ],
        f"always {means.index[0]}, the best in hindsight": candidates[means.index[0]],
    }
    figure(
        f"the pick, on {len(errors)} files",
        f"mean absolute relative error {pick.mean():.3f} ± {pick.sem():.3f}",
    )
    for name, rival in rivals.items():
        figure(
            name,
            f"{rival.mean():.3f}; the pick's is {(pick - rival).mean():+.3f} ± {(pick - rival).sem():.3f} from it",
        )
    assert pick.mean() < candidates.median(axis=1).mean()
