import numpy as np
import pytest
from scipy import integrate, stats

import evabench

LEVELS = [0.01, 0.5, 0.9, 0.999, 1 - 1e-6]


@pytest.mark.parametrize("level", LEVELS)
def test_truths_with_a_closed_form(level):
    two, four = (evabench.scenario("student-t", df=df) for df in (2, 4))
    assert two.expectile(level) == pytest.approx(stats.t(2).ppf(level), rel=1e-6, abs=1e-7)
    square = (level * (1 - level)) ** -0.5 - 2
    assert four.expectile(level) == pytest.approx(np.sign(level - 0.5) * square**0.5, rel=1e-6, abs=1e-7)
    uniform = evabench.scenario("scipy", distribution="uniform")
    assert uniform.expectile(level) == pytest.approx(1 / (1 + (1 / level - 1) ** 0.5))


@pytest.mark.parametrize(
    ("name", "parameters", "parts"),
    [
        ("gpd", {"shape": 0.9}, [stats.genpareto(0.9)]),
        ("lognormal", {"sdlog": 2}, [stats.lognorm(2)]),
        ("mixture", {}, [stats.norm(), stats.lognorm(1)]),
    ],
)
def test_a_truth_solves_its_equation(name, parameters, parts):
    e = evabench.scenario(name, **parameters).expectile(0.99)
    below = np.mean([integrate.quad(part.cdf, part.support()[0], e)[0] for part in parts])
    above = below + np.mean([part.mean() for part in parts]) - e
    assert 0.99 * above == pytest.approx(0.01 * below, rel=1e-4)


def test_the_expectile_may_lie_between_two_atoms():
    class Coin(evabench.QuantileScenario):
        def sample(self, n, rng):
            return rng.random(n) > 0.7

        def quantile(self, level):
            return float(level > 0.7)

    assert Coin().expectile(0.9) == pytest.approx(0.27 / 0.34, rel=1e-5)


@pytest.mark.parametrize("distribution", ["cauchy", "levy", "levy_l"])
def test_either_tail_can_make_the_mean_infinite(distribution):
    with pytest.raises(ValueError, match="no expectile"):
        evabench.scenario("scipy", distribution=distribution).expectile(0.99)


@pytest.mark.filterwarnings("ignore:The level is beyond")
@pytest.mark.parametrize("level", LEVELS)
def test_the_sample_expectile_is_scipys(level):
    y = np.random.default_rng(0).standard_t(3, 500).round(1)
    assert evabench.estimator("empirical").fit(y).expectile(level) == pytest.approx(stats.expectile(y, level))


def test_both_extrapolations_follow_the_paper():
    y = np.sort(np.random.default_rng(0).standard_t(4, 1000))
    hill = np.log(y[-50:] / y[-51]).mean()
    based, direct = (evabench.estimator(name, k=50).fit(y) for name in ("weissman", "expectile-direct"))
    assert based.expectile(0.9995) == pytest.approx((1 / hill - 1) ** -hill * y[-51] * 100**hill)
    assert direct.expectile(0.9995) == pytest.approx(stats.expectile(y, 0.95) * 100**hill)


@pytest.mark.parametrize(
    ("name", "level"), [("weissman", 0.9999), ("expectile-direct", 0.9999), ("empirical", 0.9)]
)
def test_an_interval_is_as_wide_as_the_estimates_vary(name, level):
    samples = 1 + np.random.default_rng(1).pareto(4, (300, 4000))
    models = [evabench.estimator(name).fit(y) for y in samples]
    widths = [np.ptp(np.log(model.expectile_interval(level))) for model in models]
    spread = np.std(np.log([model.expectile(level) for model in models]))
    assert np.mean(widths) / 3.92 == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize("name", ["weissman", "expectile-direct"])
def test_a_fitted_tail_without_a_mean_is_refused(name):
    with pytest.raises(ValueError, match="expectile is infinite"):
        evabench.estimator(name).fit(np.random.default_rng(0).pareto(0.8, 5000)).expectile(0.999)


def test_a_scenario_without_a_mean_still_passes_its_checks():
    class Pareto(evabench.QuantileScenario):
        def sample(self, n, rng):
            return 1 / rng.random(n)

        def quantile(self, level):
            return 1 / (1 - level)

    assert {outcome.status for outcome in evabench.testing.check(Pareto)} == {"passed"}
