import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import evabench
from evabench import evt

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_amaurot_matches_the_r_package_evd(data_file):
    tail = evt.fit_tail(pd.read_csv(data_file("Amaurot.csv"))["Y"])
    level = 1 - 1 / (200 * 300)
    assert tail.threshold == pytest.approx(77.2893, abs=1e-4)
    assert len(tail.gpd.excesses) == 1050
    assert (tail.scale, tail.gpd.standard_errors()[0]) == pytest.approx((20.069, 0.778), abs=1e-3)
    assert (tail.shape, tail.gpd.standard_errors()[1]) == pytest.approx((-0.0995, 0.0236), abs=1e-4)
    assert tail.gpd.negative_log_likelihood == pytest.approx(4094.6436, abs=1e-4)
    assert tail.quantile(level) == pytest.approx(188.04, abs=0.005)
    assert tail.profile_interval(level) == pytest.approx((178.0, 205.9), abs=0.1)


def test_rainfall_matches_the_r_package_evd(data_file):
    tail = evt.fit_tail(pd.read_csv(data_file("rain.csv"))["rain"], threshold=30)
    level = 1 - 1 / (100 * 365)
    assert len(tail.gpd.excesses) == 152
    assert (tail.scale, tail.gpd.standard_errors()[0]) == pytest.approx((7.440, 0.959), abs=1e-3)
    assert (tail.shape, tail.gpd.standard_errors()[1]) == pytest.approx((0.1845, 0.1012), abs=1e-4)
    assert tail.gpd.negative_log_likelihood == pytest.approx(485.0937, abs=1e-4)
    assert tail.quantile(level) == pytest.approx(106.3, abs=0.05)
    assert tail.profile_interval(level) == pytest.approx((80.9, 185.0), abs=0.1)


@pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")
@pytest.mark.parametrize("shape", [-0.9, -0.3, 0, 1])
@pytest.mark.parametrize("size", [8, 40, 300])
def test_the_profile_likelihood_has_dropped_by_the_critical_value_at_both_ends(shape, size):
    tail = evt.fit_tail(evt.gpd_sample(1, shape, np.random.default_rng(0), size), threshold=0)
    for end in tail.profile_interval(0.99, 0.9):
        shapes = np.linspace(-1, 6, 701)
        for width in (0.01, 1e-4, 1e-6):
            scales = end / stats.genpareto.ppf(0.99, shapes)
            losses = -stats.genpareto.logpdf(tail.gpd.excesses[:, None], shapes, scale=scales).sum(axis=0)
            shapes = np.maximum(shapes[losses.argmin()] + np.linspace(-width, width, 201), -1)
        deviance = 2 * (losses.min() - tail.gpd.negative_log_likelihood)
        assert deviance == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.002)


def test_the_delta_interval_propagates_the_covariance():
    tail = evt.fit_tail(np.random.default_rng(0).standard_t(4, 4000))
    p = 1e-4 / tail.rate
    below, above = stats.genpareto.isf(p, [tail.shape - 1e-6, tail.shape + 1e-6], scale=tail.scale)
    gradient = np.array([stats.genpareto.isf(p, tail.shape), (above - below) / 2e-6])
    for information in ("observed", "expected"):
        error = np.sqrt(gradient @ tail.gpd.covariance(information) @ gradient)
        expected = stats.norm.interval(0.8, tail.quantile(0.9999), error)
        assert tail.delta_interval(0.9999, 0.8, information) == pytest.approx(expected)
    assert evt.gpd_quantile_and_error(p, tail.scale, tail.shape, 200)[1] == pytest.approx(error)


def test_ties_at_the_threshold_are_not_exceedances():
    y = np.round(np.random.default_rng(0).exponential(3, 4000))
    tail = evt.fit_tail(y)
    assert tail.threshold in y
    assert tail.rate == np.mean(y > tail.threshold) < 0.05
    assert tail.scale > 1


def test_a_short_tail_keeps_its_estimate_and_explains_the_missing_delta_interval():
    tail = evt.fit_tail(evt.gpd_sample(1, -0.75, np.random.default_rng(0), 10_000))
    assert tail.quantile(0.9999) == pytest.approx(stats.genpareto.ppf(0.9999, -0.75), rel=0.01)
    with pytest.raises(ValueError, match="not asymptotically normal"):
        tail.delta_interval(0.9999)


@pytest.mark.parametrize(
    ("y", "threshold", "cause"),
    [
        (range(100), 200, "maximum, 99"),
        ([7] * 100, None, "constant"),
        (range(100), 97, "2 of 100"),
        (range(100), np.nan, "finite"),
    ],
)
def test_a_sample_with_no_tail_is_refused_with_the_cause(y, threshold, cause):
    with pytest.raises(ValueError, match=cause):
        evt.fit_tail(y, threshold=threshold)


def test_below_the_threshold_the_answers_are_empirical():
    y = np.random.default_rng(0).normal(size=2000)
    tail = evt.fit_tail(y)
    assert [tail.quantile(0.3), tail.quantile(0.95)] == pytest.approx(np.quantile(y, [0.3, 0.95]))
    assert_allclose(tail.survival([-9, y[0], tail.quantile(0.999)]), [1, np.mean(y > y[0]), 0.001])
    assert tail.profile_interval(0.5) == tuple(stats.quantile_test(y).confidence_interval())


@pytest.mark.parametrize("name", ["pot", "erf"])
def test_every_kind_of_estimator_gives_the_one_error_before_its_fit(name):
    model = evabench.estimator({"use": name})
    with pytest.raises(evt.NotFittedError, match="not fitted"):
        model.quantile(0.99) if name == "pot" else model.predict([[1.0]], 0.99)
