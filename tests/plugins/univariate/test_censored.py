"""The estimators on censored values, against SciPy and against the published formulas."""

import numpy as np
import pytest
from scipy import optimize, stats

import evabench
from evabench import evt
from evabench.interfaces.censoring import takes_censored
from evabench.registry import the_registry

ABLE = ["auto", "pot", "gev", "hill", "weissman", "moment", "empirical"]
RANDOM = {"use": "gpd", "shape": 0.5, "scale": 50}


def claims(limits=RANDOM, seed=0):
    scenario = evabench.scenario("censored", of={"use": "gpd", "shape": 0.5}, limits=limits)
    return scenario.sample(2000, np.random.default_rng(seed))


def fitted(name, y, flags, **parameters):
    return evabench.estimator(name, **parameters).fit(y, censored=flags)


def kaplan_meier(y, flags):
    return stats.ecdf(stats.CensoredData.right_censored(y, flags)).sf


def test_only_these_take_the_flags():
    able = {name for name, entry in the_registry().entries("estimator").items() if takes_censored(entry.cls)}
    assert able == {*ABLE, "ignore-censoring"}


@pytest.mark.parametrize("name", ABLE)
def test_without_a_censored_value_the_numbers_are_the_usual_ones_even_after_a_censored_fit(name):
    y, flags = claims()
    model, plain = fitted(name, y, flags), evabench.estimator(name).fit(y)
    assert model.quantile(0.99) > plain.quantile(0.99)
    model.fit(y, censored=np.zeros(len(y)))
    assert (model.quantile(0.99), model.interval(0.99)) == (plain.quantile(0.99), plain.interval(0.99))


@pytest.mark.parametrize("flags", [[True], ["no"] * 2000, [2] * 2000, [np.nan] * 2000, [True] * 2000])
def test_bad_flags_are_refused(flags):
    with pytest.raises(ValueError, match="flags"):
        fitted("pot", claims()[0], flags)


def test_pot_is_scipys_fit_with_the_rate_of_kaplan_and_meier_and_a_profile_interval():
    y, flags = claims()
    model, above = fitted("pot", y, flags, threshold=4), y > 4
    x, cut = y[above] - 4, flags[above]
    shape, _, scale = stats.genpareto.fit(stats.CensoredData.right_censored(x, cut), floc=0)
    expected = 4 + stats.genpareto.isf(0.002 / kaplan_meier(y, flags).evaluate(4), shape, scale=scale)
    assert model.quantile(0.998) == pytest.approx(expected, rel=1e-3)

    def profile(shape):
        def loss(scale):
            gpd = stats.genpareto
            return -gpd.logpdf(x[~cut], shape, 0, scale).sum() - gpd.logsf(x[cut], shape, 0, scale).sum()

        return optimize.minimize_scalar(loss, bounds=(1, 10)).fun

    for end in model.tail_index_interval():
        assert 2 * (profile(end) - profile(shape)) == pytest.approx(3.841, abs=0.01)


@pytest.mark.parametrize(("size", "limits"), [(1, RANDOM), (20, 15)])
def test_gev_is_scipys_fit_for_single_values_and_for_one_limit(size, limits):
    scenario = evabench.scenario("censored", of={"use": "frechet", "alpha": 2}, limits=limits)
    y, flags = scenario.sample(100 * size, np.random.default_rng(1))
    data = stats.CensoredData.right_censored(y.reshape(-1, size).max(1), flags.reshape(-1, size).any(1))
    shape, location, scale = stats.genextreme.fit(data, -0.5, loc=size**0.5, scale=size**0.5 / 2)
    model = fitted("gev", y, flags, block_size=size)
    assert model.censored_.fitted_parameters()["censored"] > 0
    assert [model.shape_, model.location_, model.scale_] == pytest.approx([-shape, location, scale], rel=2e-3)


def test_hill_and_moment_are_divided_by_the_uncensored_share():
    y, flags = claims()
    order = np.argsort(y)
    threshold, share = y[order[-101]], 1 - flags[order[-100:]].mean()
    logs, rarity = np.log(y[order[-100:]] / threshold), kaplan_meier(y, flags).evaluate(threshold) / 0.001
    first, negative = logs.mean(), 1 - 0.5 / (1 - logs.mean() ** 2 / np.mean(logs**2))
    hill, shape = fitted("hill", y, flags, k=100), (first + negative) / share
    assert hill.quantile(0.999) == pytest.approx(threshold * rarity ** (first / share))
    assert np.ptp(hill.tail_index_interval()) == pytest.approx(
        3.92 * first / share / (100 * share) ** 0.5, 1e-4
    )
    expected = threshold + threshold * first * (1 - negative) / share * (rarity**shape - 1) / shape
    assert fitted("moment", y, flags, k=100).quantile(0.999) == pytest.approx(expected)


def test_moment_warns_of_fixed_limits():
    with pytest.warns(evt.FitWarning, match="fixed limits"):
        fitted("moment", *claims([8, 12, 20]))


def test_empirical_is_kaplan_and_meier():
    y, flags = claims([4, 8, 1e9])
    model, survival = fitted("empirical", y, flags), kaplan_meier(y, flags)
    assert model.quantile(0.98) == survival.quantiles[survival.probabilities <= 0.02][0]
    masses = -np.diff(np.minimum(survival.probabilities, 0.02), prepend=0.02)
    assert model.expected_shortfall(0.98) == pytest.approx(masses @ survival.quantiles / 0.02)
    with pytest.warns(evt.FitWarning, match="lower bound"):
        assert fitted("empirical", *claims(8)).quantile(0.99) == 8


@pytest.mark.parametrize("limits", [[4, 6, 8, 10, 12, 20, 30, 40], RANDOM])
def test_the_default_covers(limits):
    truth = stats.genpareto.ppf(0.998, 0.5)
    ends = [fitted("auto", *claims(limits, seed)).interval(0.998) for seed in range(60)]
    assert np.mean([lower <= truth <= upper for lower, upper in ends]) >= 0.9


def test_the_default_goes_below_a_limit_that_many_values_reach():
    lower, upper = fitted("auto", *claims(3)).interval(0.99)
    assert 3 < lower < 18 < upper


def test_a_task_gives_the_flags_only_to_a_fit_that_names_them():
    class Swallowing(evabench.Estimator):
        def fit(self, y, **keywords):
            return self

    task = evabench.task("quantile")
    data = task.draw(evabench.scenario("censored"), 500, np.random.default_rng(0))
    assert task.fitted(evabench.estimator("pot"), data).fitted_parameters()["censored"] == data[1].sum()
    for estimator in (Swallowing(), evabench.estimator("weissman-corrected")):
        with pytest.raises(ValueError, match="cannot use censored values"):
            task.fitted(estimator, data)


def test_another_scenario_cannot_drop_the_flags():
    with pytest.raises(ValueError, match="lose its flags"):
        evabench.scenario("rounded", of="censored").validate()
