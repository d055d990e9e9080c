"""Simulated regions, and the estimators that pool their sites."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import evabench
from evabench import evt
from evabench_return_levels.regional import shrinkage
from evabench_return_levels.task.checks import sample_problem

POOLING = ["index-flood", "gev-hierarchical"]


def region(n=30, seed=0, **parameters):
    return evabench.scenario("region", **parameters).sample(n, np.random.default_rng(seed))


def site(values, name="new"):
    years = range(2001, 2001 + len(values))
    return replace(evabench.record(pd.Series(values, years, dtype=float), maxima=True), site=name)


def levels(name, records, period=100):
    pooled = evabench.estimator(name).pool(records)
    return np.array([copy.copy(pooled).fit(own).return_level(period) for own in records])


@pytest.mark.parametrize("likeness", ["alike", "unlike", "one-odd"])
def test_each_site_passes_its_true_level_as_often_as_it_should(likeness):
    maxima = np.array([own.values for own in region(5000, likeness=likeness)])
    truth = evabench.scenario("region", likeness=likeness).return_level(20)
    assert (maxima > truth[:, None]).mean(axis=1) == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / 5000))


def test_storms_make_the_sites_dependent():
    def correlation(dependence):
        matrix = stats.spearmanr([own.values for own in region(1000, dependence=dependence)], axis=1)[0]
        return matrix[np.triu_indices(12, 1)].mean()

    assert abs(correlation(0)) < 0.02
    assert 0.3 < correlation(0.5) < correlation(0.8)


def test_index_flood_agrees_with_a_calculation_by_other_means():
    records = [own.of_years(range(2001, 2015 + place)) for place, own in enumerate(region())]
    mean, scale, third = np.array(
        [stats.lmoment(own.values, [1, 2, 3], standardize=False) for own in records]
    ).T
    l_cv, skewness = np.average([scale / mean, third / scale], axis=1, weights=np.arange(14, 26))

    def moments(shape):
        pwm = [
            stats.genextreme.expect(lambda x, r=r: x * stats.genextreme.cdf(x, shape) ** r, (shape,))
            for r in (0, 1)
        ]
        return pwm[0], 2 * pwm[1] - pwm[0]

    shape = optimize.brentq(lambda k: 2 * (1 - 3**-k) / (1 - 2**-k) - 3 - skewness, -0.9, 0.8)
    first, second = moments(shape)
    growth = 1 + l_cv * (stats.genextreme.ppf(0.99, shape) - first) / second
    assert levels("index-flood", records) == pytest.approx(mean * growth, rel=1e-6)


def test_shrinkage_is_the_posterior_of_the_normal_model(monkeypatch):
    monkeypatch.setattr(shrinkage, "BETWEEN", np.array([0.5, 2.0]))
    monkeypatch.setattr(shrinkage, "EXPLAINED", np.array([1.0]))
    rng = np.random.default_rng(0)
    observed, noise, features = rng.normal(size=7), rng.uniform(0.5, 2, 7), rng.normal(size=(7, 2))
    # The two spreads have the same prior weight, and a huge variance stands for the flat prior of the constant.
    priors = [1e6 + features @ features.T + between**2 * np.eye(7) for between in (0.5, 2)]
    chances = np.array([stats.multivariate_normal(cov=own + np.diag(noise)).pdf(observed) for own in priors])
    gains = [own @ np.linalg.inv(own + np.diag(noise)) for own in priors]
    mean = np.average([gain @ observed for gain in gains], 0, chances)
    square = np.average([(gain @ observed) ** 2 + np.diag(gain) * noise for gain in gains], 0, chances)
    shrunk = shrinkage.shrink(observed, noise, features, np.zeros((1, 7)), 1.0)
    assert shrunk.mean == pytest.approx(mean, abs=1e-4)
    assert shrunk.variance == pytest.approx(square - mean**2, abs=1e-4)


@pytest.mark.parametrize("lower_tail", [False, True])
def test_the_hierarchy_depends_neither_on_the_unit_nor_on_its_zero(lower_tail):
    celsius = [replace(own, lower_tail=lower_tail) for own in region(likeness="unlike")]
    fahrenheit = [replace(own, values=1.8 * own.values - 320) for own in celsius]
    assert levels("gev-hierarchical", fahrenheit) == pytest.approx(
        1.8 * levels("gev-hierarchical", celsius) - 320
    )


def test_the_hierarchy_pools_alike_sites_and_leaves_unlike_ones_apart():
    def shapes(likeness):
        records = region(400, likeness=likeness)
        pooled = evabench.estimator("gev-hierarchical").pool(records)
        return [pooled.fit(own).fitted_parameters()["shape"] for own in records]

    assert np.std(shapes("alike")) < 0.02
    assert shapes("unlike") == pytest.approx(
        evabench.scenario("region", likeness="unlike")._sites().shape, abs=0.1
    )


@pytest.mark.parametrize("name", POOLING)
def test_copies_of_one_site_do_not_narrow_the_interval_as_new_sites_do(name):
    def width(records):
        return np.ptp(evabench.estimator(name).pool(records).fit(records[0]).return_level_interval(100))

    independent = region(dependence=0)
    assert width([replace(independent[0], site=str(place)) for place in range(12)]) > 1.3 * width(independent)


def test_index_flood_warns_of_unlike_sites_and_of_an_arbitrary_zero():
    with pytest.warns(evt.FitWarning, match="heterogeneous"):
        evabench.estimator("index-flood").pool(region(likeness="unlike"))
    kelvin = [site(300 + own) for own in np.random.default_rng(0).gumbel(size=(8, 30))]
    with pytest.warns(evt.FitWarning, match="zero seems arbitrary"):
        evabench.estimator("index-flood").pool(kelvin)


@pytest.mark.parametrize("name", POOLING)
def test_useless_sites_fail_alone(name):
    records = region()
    useless = [replace(records[0], values=np.full(30, 5.0)), records[1].of_years([2001, 2002])]
    pooled = evabench.estimator(name).pool([*useless, *records])
    assert pooled.fit(records[3]).return_level(100) == levels(name, records)[3]
    for own, reason in zip(useless, ["all equal", "4 complete years"], strict=True):
        with pytest.raises(ValueError, match=reason):
            pooled.fit(own)


@pytest.mark.filterwarnings("ignore:The region is heterogeneous")
@pytest.mark.parametrize("name", POOLING)
def test_dry_years_are_a_mass_and_a_new_site_joins_the_pool(name):
    first, *others = region()
    dry, tied = site([*first.values, *[0] * 30]), site([50] * 9 + [60], "tied")
    pooled = evabench.estimator(name).pool([*others, tied])
    wet = pooled.fit(site(first.values)).return_level(50)
    assert pooled.fit(dry).return_level(100) == pytest.approx(wet)
    assert pooled.return_level(1.5) == 0
    assert "13 sites" in pooled.assumed()
    assert np.isfinite(pooled.fit(tied).return_level_interval(100)).all()


@pytest.mark.parametrize("name", POOLING)
def test_without_a_pool_the_site_is_fitted_alone(name):
    record = region()[0]
    fitted = evabench.estimator(name).fit(record)
    own = evt.gev_quantile(0.99, *evt.gev_from_l_moments(*stats.lmoment(record.values, [1, 2, 3])))
    assert fitted.return_level(100) == pytest.approx(own)
    assert "alone" in fitted.assumed()


class Picky(evabench.Estimator):
    name, task = "picky", "return-level"

    def fit(self, record):
        if record.site == "2":
            raise ValueError("Not this site.")
        self.level_ = record.values.max()
        return self

    def return_level(self, period):
        return self.level_

    def return_level_interval(self, period, confidence=0.95):
        return 0.9 * self.level_, 1.2 * self.level_


def test_a_study_measures_each_site_from_its_own_median_and_a_site_fails_alone():
    study = {
        "name": "region",
        "task": "return-level",
        "replications": 2,
        "n": [30],
        "target": {"period": [100], "confidence": [0.9]},
    }
    results = evabench.run(study | {"scenario": ["region"], "estimator": [Picky]}, jobs=1)
    rows, median = results.estimates, np.tile(evabench.scenario("region").return_level(2), 2)
    expected = np.abs(np.log((rows["estimate"] - median) / (rows["truth"] - median))).mean()
    covered = rows["truth"].between(rows["lower"], rows["upper"])[rows["point"] != 1].mean()
    figures = results.summary().set_index("metric")["value"]
    assert figures[["tail-error", "coverage"]].tolist() == pytest.approx([expected, covered])


def test_some_sites_of_a_sample_may_be_short_but_not_all():
    long, other, *_ = region()
    short = other.of_years(range(2001, 2006))
    assert sample_problem([short, long], 30) is None
    assert "n counts years" in sample_problem([short, short], 30)
    assert "not a Record" in sample_problem([long, 3.0], 30)
