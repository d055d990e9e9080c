"""The challenge's task C1, as whole commands."""

import io

import numpy as np
import pandas as pd
import pytest

import evabench
from measuring import seconds, watch
from support import COMMAND

MODELS = ["grf", "erf", "gbex", "egam", "eqrn", "eqrn-ensemble"]


def c1_arguments(data, new, name):
    question = ["--column", "Y", "--predict", new, "--angle", "WindDirection", "--level", 0.9999]
    return ["fit", data, *question, "--estimator", name]


@pytest.mark.parametrize("name", ["auto-regression", *MODELS])
def test_c1_point_estimate_and_ten_times_the_rows(benchmark, figure, data_file, tmp_path, name):
    new = data_file("AmaurotTestSet.csv")
    X, y = evabench.scenario("amaurot").sample(210_000, np.random.default_rng(0))
    X.assign(Y=y).to_csv(tmp_path / "large.csv", index=False)
    evabench.estimator(name).warm_up()
    small, memory = benchmark.pedantic(watch, (COMMAND + c1_arguments(data_file("Amaurot.csv"), new, name),))
    large, large_memory = watch(COMMAND + c1_arguments(tmp_path / "large.csv", new, name))
    figure(
        f"C1, {name}",
        f"{small:.0f} s, {memory:.0f} MB; ten times the rows {large:.0f} s, {large_memory:.0f} MB",
    )


@pytest.mark.parametrize("name", MODELS)
def test_c1_with_100_refits(benchmark, figure, data_file, name):
    """Refits that run one by one cost alike, so a tenth of them gives the time. Networks train together."""
    refits = 100 if name.startswith("eqrn") else 10
    data = pd.read_csv(data_file("Amaurot.csv"))
    new = pd.read_csv(data_file("AmaurotTestSet.csv"))
    model = evabench.estimator(name, angles=["WindDirection"], n_bootstrap=refits, random_state=0)
    model.warm_up()
    fit = seconds(model.fit, data.drop(columns="Y"), data["Y"])
    benchmark.pedantic(model.interval, (new, 0.9999, 0.5))
    total = fit + benchmark.stats["median"] * 100 / refits
    figure(f"C1 with 100 refits, {name}", f"{total:.0f} s, from {refits} refits; the fit alone {fit:.0f} s")


@pytest.mark.parametrize("name", [*MODELS, "pot-semiconditional", "pot-unconditional"])
def test_c1_error_over_seeds(benchmark, figure, data_file, cli, name):
    arguments = c1_arguments(data_file("Amaurot.csv"), data_file("AmaurotTestSet.csv"), name)
    truth = pd.read_csv(data_file("TruthC1.csv"))["x"]

    def rmse(seed):
        answers = pd.read_csv(io.StringIO(cli(*arguments, "--seed", seed).stdout))
        return np.sqrt(np.mean((answers["estimate"] - truth) ** 2))

    errors = benchmark.pedantic(lambda: [rmse(seed) for seed in range(5)])
    figure(
        f"C1's RMSE, {name}", f"median {np.median(errors):.2f}, from {min(errors):.2f} to {max(errors):.2f}"
    )
