import numpy as np
import pytest
from scipy import stats

import evabench
from evabench import evt
from evabench_univariate.discrepancy import discrepancy
from evabench_univariate.resampled_fits import ResampledFits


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
    counts = np.array([np.bincount(row, minlength=800) for row in picks], dtype=float)
    for found, exact in zip(
        ResampledFits(excesses)(picks, counts), evt.fit_gpd_batch(excesses[picks]), strict=True
    ):
        assert np.abs(found - exact).max() < exact.std() / 20


def test_grouped_resamples_give_the_discrepancy_of_exact_ones(monkeypatch):
    excesses = np.sort(stats.gamma.rvs(1.05, size=20_000, random_state=0))
    exact = discrepancy(excesses, 60, np.random.default_rng(0))
    monkeypatch.setattr("evabench_univariate.discrepancy.MOST_RESAMPLED", 10_000)
    assert discrepancy(excesses, 60, np.random.default_rng(0)) == pytest.approx(exact, rel=0.2)


def test_it_finds_the_true_threshold_of_its_authors_scenario():
    scenario, rng = evabench.scenario("uniform-gpd"), np.random.default_rng(0)
    fits = [evabench.estimator("pot-eqd", random_state=i).fit(scenario.sample(1200, rng)) for i in range(20)]
    assert np.median([abs(fit.fitted_parameters()["threshold"] - 1) for fit in fits]) < 0.048


@pytest.mark.parametrize("seed", range(3))
def test_stopping_early_chooses_as_one_full_pass_in_order_does(seed):
    y, rng = np.sort(np.random.default_rng(seed).standard_t(4, 900)), np.random.default_rng(seed)
    model = evabench.estimator("pot-eqd", resamples=60, random_state=seed)
    assert model.fit(-y).discrepancies_.any()
    model.fit(y)
    full = [discrepancy(y[y > u] - u, 60, rng) for u in model.thresholds_]
    assert model.discrepancies_.tolist() == full
    assert model.tail_.threshold == model.thresholds_[np.argmin(full)]
