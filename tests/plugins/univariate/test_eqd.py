import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import evabench
from evabench import evt
from evabench_univariate.eqd.discrepancy import discrepancy as discrepancy_of
from evabench_univariate.eqd.discrepancy import resample
from evabench_univariate.eqd.eqd_kernels import WINDOW, read_quantiles
from evabench_univariate.eqd.resampled_fits import ResampledFits


def discrepancy(excesses, resamples, rng):
    return discrepancy_of(excesses, resample(len(excesses), resamples, rng))


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_the_resamples_are_those_of_numpys_integers(bits):
    ours, numpys = np.random.Generator(bits(0)), np.random.Generator(bits(0))
    # The largest count rejects one word in 64,000, and odd ones leave half of a 64-bit word behind.
    for count, resamples in ((11, 3), (100_000, 7), (301, 101)):
        picks = numpys.integers(count, size=(resamples, count))
        assert np.array_equal(
            resample(count, resamples, ours), [np.bincount(row, minlength=count) for row in picks]
        )
    assert ours.random() == numpys.random()


@given(size=st.integers(2, 200), evenness=st.sampled_from([0.01, 0.3, 100]), seed=st.integers(0, 1000))
def test_the_quantiles_of_counts_are_those_of_the_repeated_values(size, evenness, seed):
    rng, levels = np.random.default_rng(seed), np.arange(500) / 500
    ordered = np.sort(rng.random(size))
    counts = rng.multinomial(size, rng.dirichlet(np.full(size, evenness)), 3).astype(np.uint8)
    found = np.empty((3, 500))
    read_quantiles(counts, ordered, (size - 1) * levels, found, np.empty(size + WINDOW, np.uint32))
    np.testing.assert_allclose(found, [np.quantile(ordered.repeat(row), levels) for row in counts])


@pytest.mark.parametrize("count", [60, 500])
def test_the_discrepancy_is_that_of_a_plain_loop_over_scipys_fits(count):
    excesses = np.sort(stats.genpareto.rvs(0.2, size=count, random_state=0))
    probabilities, gaps = np.arange(1, 501) / 501, []
    for picks in np.random.default_rng(1).integers(count, size=(8, count), dtype=np.int32):
        fitted = stats.genpareto(*stats.genpareto.fit(excesses[picks], floc=0))
        gaps.append(np.abs(fitted.ppf(probabilities) - np.quantile(excesses[picks], probabilities)).mean())
    assert discrepancy(excesses, 8, np.random.default_rng(1)) == pytest.approx(np.mean(gaps), rel=2e-3)


@pytest.mark.parametrize("shape", [-0.4, -0.1, 0, 0.3, 1.5])
def test_tabulated_fits_are_within_a_twentieth_of_a_standard_error_of_exact_ones(shape):
    excesses = np.sort(stats.genpareto.rvs(shape, size=800, random_state=0))
    picks = np.random.default_rng(0).integers(800, size=(100, 800), dtype=np.int32)
    counts = np.array([np.bincount(row, minlength=800) for row in picks], dtype=np.uint8)
    for found, exact in zip(ResampledFits(excesses)(counts), evt.fit_gpd_batch(excesses[picks]), strict=True):
        assert np.abs(found - exact).max() < exact.std() / 20


def test_grouped_resamples_give_the_discrepancy_of_exact_ones(monkeypatch):
    excesses = np.sort(stats.gamma.rvs(1.05, size=20_000, random_state=0))
    exact = discrepancy(excesses, 60, np.random.default_rng(0))
    monkeypatch.setattr("evabench_univariate.eqd.discrepancy.MOST_RESAMPLED", 10_000)
    assert discrepancy(excesses, 60, np.random.default_rng(0)) == pytest.approx(exact, rel=0.2)


def test_it_finds_the_true_threshold_of_its_authors_scenario():
    scenario, rng = evabench.scenario("uniform-gpd"), np.random.default_rng(0)
    fits = [evabench.estimator("pot-eqd", random_state=i).fit(scenario.sample(1200, rng)) for i in range(20)]
    assert np.median([abs(fit.fitted_parameters()["threshold"] - 1) for fit in fits]) < 0.048


@pytest.mark.parametrize(("seed", "most_held"), [(0, 10**9), (1, 10**9), (2, 0)])
def test_stopping_early_chooses_as_one_full_pass_in_order_does(seed, most_held, monkeypatch):
    monkeypatch.setattr("evabench_univariate.eqd.estimator.MOST_HELD", most_held)
    y, rng = np.sort(np.random.default_rng(seed).standard_t(4, 900)), np.random.default_rng(seed)
    model = evabench.estimator("pot-eqd", resamples=60, random_state=seed)
    assert model.fit(-y).discrepancies_.any()
    model.fit(y)
    full = [discrepancy(y[y > u] - u, 60, rng) for u in model.thresholds_]
    assert model.discrepancies_.tolist() == full
    assert model.tail_.threshold == model.thresholds_[np.argmin(full)]
