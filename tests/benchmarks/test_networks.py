"""EQRN's training, on as many excesses and features as task C1 has. Times are CPU times, on one thread."""

import time

import numpy as np
import pytest

import evabench
from evabench_regression.eqrn.estimators import EQRN, EQRNEnsemble

pytest.importorskip("torch")

REFITS = 100


def cpu_seconds(function):
    start = time.process_time()
    function()
    return time.process_time() - start


@pytest.fixture(scope="module")
def fitted():
    """A fit to simulated data, and its sample."""
    X, y = evabench.scenario("amaurot").sample(21_000, np.random.default_rng(0))
    model = EQRN(imputation="median", n_bootstrap=REFITS, random_state=0).fit(X, y)
    return model, model._sample(model.covariates_.training, y, model.threshold_.training, np.arange(len(y)))


@pytest.mark.parametrize("estimator", [EQRN, EQRNEnsemble], ids=lambda estimator: estimator.name)
def test_tail_fit(benchmark, figure, fitted, estimator):
    def fit():
        estimator()._fit_tail(fitted[1], np.random.default_rng(0))

    figure(f"{estimator.name}, tail fit", f"{benchmark.pedantic(cpu_seconds, (fit,)):.1f} s")


def test_bootstrap_networks_stacked_and_one_by_one(benchmark, figure, fitted):
    model, sample = fitted
    rng = np.random.default_rng(0)
    exceedances = sample.take(sample.exceeds)
    size = len(exceedances.excesses)
    samples = [exceedances.take(rng.integers(size, size=size)) for _ in range(REFITS)]

    # Both spawn the same generators, so they train the same networks.
    def stacked():
        list(model._refit_tails(samples, np.random.default_rng(1), model.tail_))

    def one_by_one():
        rng = np.random.default_rng(1)
        for resample in samples:
            model._fit_tail(resample, rng, model.tail_)

    together, apart = benchmark.pedantic(cpu_seconds, (stacked,)), cpu_seconds(one_by_one)
    figure(
        f"{REFITS} bootstrap networks",
        f"{together:.1f} s stacked, {apart:.1f} s one by one: {apart / together:.1f} times faster",
    )
