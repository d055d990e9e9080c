import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.base import clone

import evabench

CASES = [
    ("frechet", {"alpha": 2}, stats.invweibull(2)),
    ("normal", {"mean": -1, "sd": 3}, stats.norm(-1, 3)),
    ("student-t", {}, stats.t(4)),
    ("student-t", {"df": 0.8}, stats.t(0.8)),
    ("burr", {"c": 3, "k": 0.5}, stats.burr12(3, 0.5)),
    ("gpd", {"shape": -0.3, "scale": 2}, stats.genpareto(-0.3, scale=2)),
    ("gpd", {"shape": 0}, stats.expon()),
    ("lognormal", {"meanlog": 1, "sdlog": 0.5}, stats.lognorm(0.5, scale=np.e)),
    ("gamma", {"a": 2, "scale": 3}, stats.gamma(2, scale=3)),
    ("scipy", {"distribution": "weibull_min", "c": 0.7}, stats.weibull_min(0.7)),
]


@pytest.mark.parametrize(("name", "parameters", "law"), CASES)
def test_draws_follow_the_distribution(name, parameters, law):
    sample = clone(evabench.scenario(name, **parameters)).sample(20_000, np.random.default_rng(0))
    assert stats.kstest(sample, law.cdf).pvalue > 0.001


@pytest.mark.parametrize(("name", "parameters", "law"), CASES)
@given(exponent=st.floats(0.5, 9))
def test_truths_are_scipys_quantiles(name, parameters, law, exponent):
    level = 1 - 10**-exponent
    assert evabench.scenario(name, **parameters).quantile(level) == pytest.approx(
        law.isf(1 - level), rel=1e-7
    )
