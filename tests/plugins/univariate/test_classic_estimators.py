import numpy as np
import pytest
from scipy import stats

from evabench import evt
from evabench_univariate import BlockMaxima, Empirical, Moment, PeaksOverThreshold, Weissman

Y = np.random.default_rng(0).standard_t(3, 4000)


def test_the_empirical_quantile_outlives_its_interval():
    fitted = Empirical().fit(Y)
    with pytest.raises(ValueError, match="No two order statistics"):
        fitted.interval(0.9999)
    assert fitted.quantile(0.9999) == pytest.approx(np.quantile(Y, 0.9999))


def test_pot_matches_scipy_and_offers_both_intervals():
    shape, _, scale = stats.genpareto.fit(Y[Y > 2] - 2, floc=0)
    fitted = PeaksOverThreshold(threshold=2).fit(Y)
    expected = stats.genpareto.isf(1e-4 / np.mean(Y > 2), shape, 2, scale)
    assert fitted.quantile(0.9999) == pytest.approx(expected, rel=1e-3)
    assert np.mean(fitted.interval(0.9999)) > 1.05 * expected
    assert np.mean(fitted.set_params(interval_method="delta").interval(0.9999)) == pytest.approx(
        expected, 1e-3
    )


def test_weissman_and_moment_match_their_formulas():
    threshold, *top = np.sort(Y)[-201:]
    m1, m2 = (np.mean(np.log(top / threshold) ** power) for power in (1, 2))
    shape = m1 + 1 - 0.5 / (1 - m1**2 / m2)
    scale = threshold * m1 * (1 - shape + m1)
    assert Weissman().fit(Y).quantile(0.9999) == pytest.approx(threshold * 500**m1)
    assert Moment().fit(Y).quantile(0.9999) == pytest.approx(threshold + scale * (500**shape - 1) / shape)


@pytest.mark.parametrize(
    ("estimator", "y", "cause"),
    [
        (Weissman(), Y - 100, "positive"),
        (Moment(), [1] * 97 + [2] * 3, "equal"),
        (BlockMaxima(), [1] * 100, "constant"),
        (BlockMaxima(1), [1] * 20 + [2, 3, 10], "no maximum"),
    ],
)
def test_a_sample_outside_the_method_is_refused_with_the_cause(estimator, y, cause):
    with pytest.raises(ValueError, match=cause):
        estimator.fit(y)


@pytest.mark.parametrize("shape", [-0.4, 0, 0.3, 1.5])
def test_gev_matches_scipy_and_a_finite_difference_delta_method(shape):
    y = stats.genpareto.rvs(shape, size=2007, random_state=np.random.default_rng(0))
    maxima = y[:2000].reshape(-1, 20).max(axis=1)
    fitted = BlockMaxima(20, "delta").fit(y)
    ours = np.array([-fitted.shape_, fitted.location_, fitted.scale_])
    start = stats.genpareto.isf(1 / 20, shape)
    theirs = stats.genextreme.fit(maxima, -shape, loc=start, scale=20.0**shape)
    assert ours == pytest.approx(theirs, rel=1e-3, abs=1e-3)

    def loss(shift):
        return stats.genextreme.nnlf(ours + shift, maxima)

    def quantile(shift):
        return stats.genextreme.ppf(0.9999**20, *(ours + shift))

    steps = 1e-5 * np.diag([1, fitted.scale_, fitted.scale_])
    hessian = [[(loss(a + b) - loss(a - b) - loss(b - a) + loss(-a - b)) / 4 for a in steps] for b in steps]
    gradient = [(quantile(a) - quantile(-a)) / 2 for a in steps]
    error = np.sqrt(gradient @ np.linalg.solve(hessian, gradient))
    assert fitted.interval(0.9999) == pytest.approx(stats.norm.interval(0.95, quantile(0), error), rel=1e-3)


def test_gev_stops_at_the_boundary_with_a_warning_and_no_interval():
    with pytest.warns(evt.FitWarning, match="boundary"):
        fitted = BlockMaxima(1).fit(-(np.linspace(0, 1, 30) ** 4))
    assert fitted.quantile(1 - 1e-9) == pytest.approx(0, abs=1e-8)
    with pytest.raises(ValueError, match="not asymptotically normal"):
        fitted.interval(0.99)


@pytest.mark.parametrize(
    ("estimator", "distribution"),
    [
        (Empirical(), stats.norm()),
        (PeaksOverThreshold(), stats.genpareto(0.2)),
        (Weissman(), stats.pareto(2)),
        (Moment(), stats.pareto(2)),
        (Moment(), stats.genpareto(-0.3, loc=100)),
        (BlockMaxima(), stats.gumbel_r()),
    ],
)
def test_intervals_cover_near_their_confidence_where_the_model_holds(estimator, distribution):
    rng, truth, replications = np.random.default_rng(0), distribution.ppf(0.999), 400
    intervals = [
        estimator.fit(distribution.rvs(size=20_000, random_state=rng)).interval(0.999, 0.8)
        for _ in range(replications)
    ]
    coverage = np.mean([lower <= truth <= upper for lower, upper in intervals])
    assert coverage == pytest.approx(0.8, abs=4 * np.sqrt(0.8 * 0.2 / replications))
