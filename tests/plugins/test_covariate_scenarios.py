import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from evabench.plan import make_plan
from support import study


@pytest.mark.parametrize("name", ["step", "bump", "ring", "interaction", "amaurot"])
def test_the_true_quantiles_are_exceeded_at_their_rate(name):
    scenario = evabench.scenario(name, **{"missing": 0} if name == "amaurot" else {})
    X, y = scenario.sample(20_000, np.random.default_rng(0))
    for level in (0.3, 0.99):
        assert stats.binomtest(int((y > scenario.quantile(X, level)).sum()), len(y), 1 - level).pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "scale", "df"),
    [
        ("step", 2, 4),
        ("bump", 1 + 6 * stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]]).pdf([0.3, 0.4]), 3.58221),
        ("ring", 4 + 3 * np.cos(6.5), 3.58221),
        ("interaction", 2.53705 * 1.2, 4.38885),
    ],
)
def test_the_truth_at_one_point_by_hand(name, scale, df):
    truth = evabench.scenario(name, p=3).quantile([[0.3, 0.4, -1]], 0.999)
    assert truth == pytest.approx([scale * stats.t.ppf(0.999, df)], rel=1e-4)


def test_amaurot_gives_the_challenges_true_quantiles(data_file):
    truth = evabench.scenario("amaurot").quantile(pd.read_csv(data_file("AmaurotTestSet.csv")), 0.9999)
    assert truth == pytest.approx(pd.read_csv(data_file("TruthC1.csv"))["x"].to_numpy(), abs=0.5)


def test_amaurot_is_distributed_as_the_challenges_file(data_file):
    real = pd.read_csv(data_file("Amaurot.csv"))
    X, y = evabench.scenario("amaurot").sample(210_000, np.random.default_rng(0))
    for name, ours in X.assign(Y=y).drop(columns=["Season", "Atmosphere"]).items():
        assert stats.ks_2samp(ours.dropna().round(3), real[name].dropna()).pvalue > 0.001, name
        assert ours.isna().mean() == pytest.approx(real[name].isna().mean(), abs=0.004)
    assert X["Season"][:21_000].tolist() == real["Season"].tolist()


def test_the_marginal_truth_agrees_with_draws_and_with_the_challenge():
    marginal = evabench.scenario("amaurot-marginal")
    y = marginal.sample(500_000, np.random.default_rng(0))
    for level in (0.5, 0.99, 0.999):
        assert stats.binomtest(int((y > marginal.quantile(level)).sum()), len(y), 1 - level).pvalue > 0.001
    # The reference is itself a mean over 10⁶ random covariate rows.
    assert marginal.quantile(1 - 1 / 60_000) == pytest.approx(196.6, abs=0.5)


def test_amaurot_stands_for_its_response_in_a_quantile_study():
    (cell,) = make_plan(study(scenario="amaurot")).cells
    assert (cell.scenario.label, cell.scenario.instance.name) == ("amaurot", "amaurot-marginal")
