from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import evabench
from evabench import evt
from evabench.interfaces import sharing
from evabench_univariate import FineTunedPOT, PeaksOverThreshold
from evabench_univariate.base.expected_loss import minimiser
from evabench_univariate.finetuned.fold_kernels import deal as deal_into
from evabench_univariate.finetuned.folds import Folds

Y = np.random.default_rng(0).standard_t(4, 5003)


def best_point_and_width(y, probability, threshold):
    """The paper's interval and its least expected loss, from SciPy and numerical integration alone."""
    threshold = np.quantile(y, 0.95) if threshold is None else threshold
    excesses = y[y > threshold] - threshold
    shape, _, scale = stats.genpareto.fit(excesses, 0.1, floc=0, scale=excesses.mean())
    quantile = partial(stats.genpareto.isf, probability * len(y) / len(excesses))
    gradient = np.array([quantile(shape), scale * (quantile(shape + 1e-6) - quantile(shape - 1e-6)) / 2e-6])
    covariance = (1 + shape) / len(excesses) * np.array([[2 * scale**2, -scale], [-scale, 1 + shape]])
    error = np.sqrt(gradient @ covariance @ gradient)
    lower, upper = stats.norm.interval(0.95, quantile(shape, threshold, scale), error)
    s = np.linspace(lower, upper, 20_001)

    def integral(q):
        return np.sum(0.9 * np.maximum(0.99 * s - q, 0) + 0.1 * np.maximum(q - 1.01 * s, 0))

    return optimize.minimize_scalar(integral, bounds=(lower, upper)).x, upper - lower


def deal(n, folds, seed):
    deal_into(np.empty(n, np.int32), folds, seed, labels := np.empty(n, np.int64))
    return labels


@pytest.mark.parametrize(("seed", "threshold"), [(0, None), (1, None), (2, 2.0)])
def test_the_estimate_matches_a_plain_transcription_of_the_paper(seed, threshold):
    y, p = np.sort(Y)[::-1], 0.35 / len(Y)
    labels = deal(len(y), 7, seed)
    penalties = []
    for fold in range(7):
        best, width = best_point_and_width(y[labels == fold], 7 * p, threshold)
        penalties.append((best - np.quantile(y[labels != fold], 1 - 7 * p)) / width)
    penalty = max(np.median(penalties), 0)
    best, width = best_point_and_width(y, p, threshold)
    fitted = FineTunedPOT(threshold=threshold, random_state=seed).fit(Y)
    assert fitted.penalty_at(1 - p) == pytest.approx(penalty, abs=1e-3)
    assert fitted.quantile(1 - p) == pytest.approx(best - penalty * width, rel=1e-3)
    fixed = FineTunedPOT(threshold=threshold, penalty=0.25).fit(Y)
    assert fixed.quantile(1 - p) == pytest.approx(best - 0.25 * width, rel=1e-3)


# Mean loss and its standard error for pot, fine-tuned and λ = 0 at n = 5000, from a separate
# implementation of the paper's text with 4000 replications.
# Among 2000 Fréchet samples with shape 1, a few give a shape or an estimate that deserves a warning.
@pytest.mark.filterwarnings(
    "error", "ignore:The estimate is far beyond", "ignore:The fitted shape is above 1"
)
@pytest.mark.parametrize(
    ("distribution", "means", "errors"),
    [
        (stats.invweibull(1), [3087, 3315, 2759], [45, 48, 46]),
        (stats.norm(), [0.1252, 0.1008, 0.06223], [0.0021, 0.0020, 0.0013]),
        (stats.t(4), [1.409, 1.265, 0.7345], [0.022, 0.021, 0.012]),
        (stats.burr12(2, 2), [0.9852, 0.9176, 0.5782], [0.016, 0.016, 0.0092]),
    ],
)
def test_mean_losses_agree_with_a_separate_implementation(distribution, means, errors):
    rng, level, estimates = np.random.default_rng(0), 1 - 0.35 / 5000, []
    for seed in range(2000):
        y = distribution.rvs(size=5000, random_state=rng)
        rivals = PeaksOverThreshold(), FineTunedPOT(random_state=seed), FineTunedPOT(penalty=0)
        estimates.append([estimator.fit(y).quantile(level) for estimator in rivals])
    losses = evt.asymmetric_loss(distribution.ppf(level), estimates)
    assert (np.abs(losses.mean(axis=0) - means) < 3.5 * np.hypot(stats.sem(losses), errors)).all()


def test_folds_are_of_equal_size_and_uniformly_random():
    deals = np.array([deal(11, 3, seed) for seed in range(4000)])
    assert (np.sort(deals) == np.repeat(range(4), [3, 3, 3, 2])).all()
    pairs = np.outer([3, 3, 3, 2], [3, 3, 3, 2]) - np.diag([3, 3, 3, 2])
    seen = np.bincount(4 * deals[:, 0] + deals[:, 7])
    assert stats.chisquare(seen, 4000 * pairs.ravel() / 110).pvalue > 0.001


def test_dealing_too_few_values_at_first_changes_nothing(monkeypatch):
    expected = FineTunedPOT(random_state=0).fit(Y).quantile(0.9999)
    monkeypatch.setattr(Folds, "depth", staticmethod(lambda *_: 3))
    assert FineTunedPOT(random_state=0).fit(Y).quantile(0.9999) == expected


@pytest.mark.parametrize("make", [int, lambda s: s + 2**70, np.random.default_rng, np.random.RandomState])
def test_the_random_state_decides_the_folds(make):
    first, again, other = (FineTunedPOT(random_state=make(s)).fit(Y).quantile(0.9999) for s in (1, 1, 2))
    assert first == again != other


@given(st.floats(-20, 20), st.floats(0.01, 30), st.floats(0.05, 5), st.floats(0, 0.3))
def test_the_closed_form_is_as_good_as_a_numerical_search_for_either_sign(lower, width, under, band):
    weights = {"under": under, "over": 1, "band": band}
    loss, truths = partial(evt.asymmetric_loss, **weights), lower + width * (np.arange(9999) + 0.5) / 9999
    closed, searched = (loss(truths, minimiser(how)(lower, lower + width)).mean() for how in (weights, loss))
    assert closed == pytest.approx(searched, abs=1e-5 * width)


@pytest.mark.parametrize("loss", [lambda s, q: (s - q) ** 2, lambda s, q: max(s - q, q - s)])
def test_a_symmetric_loss_on_arrays_or_single_numbers_gives_the_classic_estimate(loss):
    expected = PeaksOverThreshold().fit(Y).quantile(0.9999)
    assert FineTunedPOT(penalty=0, loss=loss).fit(Y).quantile(0.9999) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("options", [{"folds": 100, "threshold_level": 0.9}, {"folds": 7}])
def test_a_level_too_low_to_cross_validate_warns_and_has_no_penalty(options):
    with pytest.warns(evt.FitWarning, match="λ is 0"):
        estimate = FineTunedPOT(**options, random_state=0).fit(Y).quantile(0.98)
    assert estimate == FineTunedPOT(**options, penalty=0).fit(Y).quantile(0.98)


def test_a_tail_with_no_delta_interval_warns_and_gives_the_classic_estimate():
    y = evt.gpd_sample(1, -0.75, np.random.default_rng(0), 10_000)
    with pytest.warns(evt.FitWarning, match="classic estimate"):
        assert FineTunedPOT().fit(y).quantile(0.9999) == PeaksOverThreshold().fit(y).quantile(0.9999)


def test_a_tail_that_a_study_shares_is_each_estimators_own(monkeypatch):
    y = Y.copy()
    y.flags.writeable = False
    alone = FineTunedPOT(random_state=0).fit(y).quantile(0.9999)
    monkeypatch.setattr(sharing._Replication, "results", {})
    monkeypatch.setattr(sharing._Replication, "data", (y,))
    first = evabench.estimator("pot").fit(y)
    first.tail_.gpd.shape += 1
    second = FineTunedPOT(random_state=0).fit(y)
    assert second.tail_.sample is first.tail_.sample
    assert second.quantile(0.9999) == alone
    assert evabench.estimator("pot", threshold_level=0.9).fit(y).tail_.threshold == np.quantile(y, 0.9)
