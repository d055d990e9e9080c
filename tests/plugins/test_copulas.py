import itertools

import numpy as np
import pytest
from scipy import stats

import evabench
from evabench import Region

INF = np.inf
COPULAS = [
    "gaussian-copula",
    "student-t-copula",
    "logistic-copula",
    "inverted-logistic-copula",
    "clayton-copula",
]


def agrees_with_draws(scenario, Y, region):
    count = int(region.contains(Y).sum())
    return (
        count > 20 and stats.binomtest(count, len(Y), np.exp(scenario.log_probability(region))).pvalue > 0.001
    )


@pytest.mark.parametrize("name", COPULAS)
def test_truths_agree_with_draws(name):
    scenario = evabench.scenario(name)
    Y = scenario.sample(200_000, np.random.default_rng(0))
    for event in ("*>3", "Y1>2,Y2>1,Y3<0.5", "0<Y1<1,Y2<0", "Y2>4"):
        assert agrees_with_draws(scenario, Y, Region.parse(event, scenario.columns())), event


@pytest.mark.parametrize(
    ("name", "parameters"), [("blocks", {}), ("utopula", {}), ("utopula", {"shared": False})]
)
def test_truths_of_composite_scenarios_agree_with_draws(name, parameters):
    scenario = evabench.scenario(name, margins="normal", **parameters)
    Y = scenario.sample(100_000, np.random.default_rng(0))
    assert agrees_with_draws(scenario, Y, Region(scenario.marginal_quantiles(0.25)))


@pytest.mark.parametrize("alpha", [0.05, 0.4, 0.9, 0.999])
def test_the_logistic_integral_agrees_with_inclusion_exclusion(alpha):
    bounds = np.array([6.0, 7.0, 9.0, 3.0])
    subsets = [list(s) for k in range(1, 5) for s in itertools.combinations(range(4), k)]
    exact = sum((-1) ** len(s) * np.expm1(-(np.sum(np.exp(-bounds[s] / alpha)) ** alpha)) for s in subsets)
    found = evabench.scenario("logistic-copula", dimension=4, alpha=alpha).log_probability(Region(bounds))
    assert np.exp(found) == pytest.approx(exact, rel=1e-5)


def test_an_inverted_logistic_band_is_a_difference_of_closed_forms():
    scenario = evabench.scenario("inverted-logistic-copula", dimension=2, alpha=0.6, margins="exponential")
    wide, narrow = (np.exp(-((30 ** (1 / 0.6) + s ** (1 / 0.6)) ** 0.6)) for s in (20, 21))
    assert scenario.log_probability(Region([30, 20], [INF, 21])) == pytest.approx(
        np.log(wide - narrow), abs=1e-5
    )


@pytest.mark.parametrize("name", COPULAS)
def test_one_bounded_column_has_its_marginal_probability_far_out(name):
    scenario = evabench.scenario(name, margins="exponential")
    assert scenario.log_probability(Region([40, 0, 0])) == pytest.approx(-40, abs=1e-4)


@pytest.mark.parametrize(("shared", "p1", "p2"), [(True, 9.3e-23, 2.3e-25), (False, 6.0e-25, 8.0e-28)])
def test_utopulas_truths(shared, p1, p2):
    scenario = evabench.scenario("utopula", shared=shared)
    found = [
        float(f"{np.exp(scenario.log_probability(region)):.1e}") for region in scenario.regions().values()
    ]
    assert found == [p1, p2]


def test_the_probability_metrics_by_hand():
    estimate, truth = np.log([[1e-27], [1e-22]]), np.log([[1e-25], [1e-25]])
    answers = evabench.Answers(estimate, estimate, estimate, truth, np.ones((2, 1)), None)
    assert evabench.metric("log10-bias").score(answers).ravel() == pytest.approx([-2, 3])
    assert evabench.metric("log10-error").score(answers).ravel() == pytest.approx([2, 3])
    by_hand = [np.log(100) - 1 + 0.01, -np.log(1000) - 1 + 1000]
    assert evabench.metric("challenge-score").score(answers).ravel() * 1e25 == pytest.approx(by_hand)
