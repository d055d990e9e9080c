"""The time and the coverage of the estimators of annual maxima."""

import numpy as np
import pytest
from scipy import stats

import evabench
from evabench import evt
from measuring import seconds

#: The quantile function of each estimator's own model. That of `gev-gml` draws a shape from its prior for each row.
MODELS = {
    "gumbel-lmoments": lambda level, _: stats.gumbel_r.ppf(level),
    "glo-lmoments": lambda level, _: (level / (1 - level)) ** 0.2,
    "log-pearson3": lambda level, _: 10 ** stats.pearson3.ppf(level, -0.3, 2, 0.2),
    "gev-gml": lambda level, rng: evt.gev_quantile(level, 0, 1, 0.5 - rng.beta(6, 9, (len(level), 1))),
}


def coverage(name, model, n, samples=1000):
    """How often the 95% interval holds the 100-year level."""
    rng = np.random.default_rng(n)
    values = model(np.column_stack([np.full(samples, 0.99), rng.random((samples, n))]), rng)
    estimator = evabench.estimator(name, block_size=1)
    lower, upper = np.transpose([estimator.fit(row[1:]).interval(0.99) for row in values])
    return np.mean((lower <= values[:, 0]) & (values[:, 0] <= upper))


@pytest.mark.parametrize("name", MODELS)
def test_a_fit_with_its_interval(benchmark, figure, name):
    peaks = np.random.default_rng(0).gumbel(50, 10, 40)

    def answer(name):
        return evabench.estimator(name, block_size=1).fit(peaks).interval(0.99)

    benchmark.pedantic(answer, (name,), rounds=21, warmup_rounds=1)
    baseline = seconds(answer, "gev-lmoments", rounds=21)
    figure(
        f"{name}, 40 maxima",
        f"{benchmark.stats['median'] * 1e3:.1f} ms; gev-lmoments {baseline * 1e3:.1f} ms",
    )


@pytest.mark.parametrize("name", MODELS)
def test_coverage(figure, name):
    own = [coverage(name, MODELS[name], n) for n in (15, 50)]
    bounded = coverage(name, lambda level, _: evt.gev_quantile(level, 100, 10, -0.2), 50)
    heavy = coverage(name, lambda level, _: evt.gev_quantile(level, 100, 30, 0.2), 50)
    figure(
        f"{name}, coverage", f"own model {own[0]} and {own[1]}; GEV of shape -0.2 {bounded}, of 0.2 {heavy}"
    )
    assert own == pytest.approx([0.95, 0.95], abs=0.03)
