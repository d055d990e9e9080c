import pickle
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from evabench_regression.base.tail import TailSample
from evabench_regression.eqrn import estimators as eqrn
from evabench_regression.eqrn.estimators import EQRN, EQRNEnsemble

torch = pytest.importorskip("torch")

QUICK = {"min_epochs": 5, "max_epochs": 8}
POINTS = np.random.default_rng(9).uniform(-1.5, 1.5, (200, 4))


def true_scale(X):
    return 0.5 + X[:, 0] ** 2 / 2


def sample_of(X, excesses):
    return TailSample(X, excesses, np.zeros(len(X)), np.arange(len(X)))


def draw(n, seed=0, scale=true_scale, shape=lambda X: 0.1):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1.7, 1.7, (n, 4))
    return sample_of(X, stats.genpareto.rvs(shape(X), scale=scale(X), size=n, random_state=rng))


def fit(model, sample, seed=0):
    return model._fit_tail(sample, np.random.default_rng(seed))


@pytest.mark.parametrize("model", [EQRN(shape="constant"), EQRNEnsemble(n_networks=4)], ids=lambda m: m.name)
def test_a_scale_that_is_not_monotone_is_recovered(model):
    scale, shape = fit(model, draw(3000)).parameters(POINTS)
    # The best constant is off by 0.35.
    assert np.sqrt(np.mean(np.log(scale / true_scale(POINTS)) ** 2)) < 0.12
    assert shape.mean() == pytest.approx(0.1, abs=0.06)
    assert (np.ptp(shape) < 1e-12) == (model.shape == "constant")


def test_a_varying_shape_is_recovered():
    samples = [draw(4000, seed, lambda X: 1.0, lambda X: 0.15 + 0.2 * X[:, 1]) for seed in range(6)]
    tails = EQRN(restarts=1)._refit_tails(samples, np.random.default_rng(0), None)
    errors = [tail.parameters(POINTS)[1] - 0.15 - 0.2 * POINTS[:, 1] for tail in tails]
    # The best constant is off by 0.17. One sample's error is too noisy to judge by.
    assert np.sqrt(np.mean(np.square(errors))) < 0.08


def test_sparsity_switches_off_covariates_without_effect():
    sample, moved = draw(600), POINTS * [1, -1, -1, -1]
    tails = [fit(EQRNEnsemble(n_networks=3, sparsity=sparsity), sample) for sparsity in (0, 5)]
    dense, sparse = (np.std(np.log(tail.parameters(POINTS)[0] / tail.parameters(moved)[0])) for tail in tails)
    assert sparse < dense / 5


def test_more_restarts_keep_one_network_that_is_no_worse():
    model, sample = EQRN(restarts=4, **QUICK), draw(300)
    task = model._task(sample, np.random.default_rng(0), None, refit=False)
    (tail,) = model._train([task])
    twin = model._task(sample, np.random.default_rng(0), None, refit=False)
    losses = [model._train([twin._replace(jobs=[job])])[0].networks[0].loss for job in twin.jobs]
    assert len(set(losses)) == 4
    assert [network.loss for network in tail.networks] == pytest.approx([min(losses)], abs=1e-6)


def test_the_ensemble_is_the_mean_of_its_networks():
    tail = fit(EQRNEnsemble(n_networks=3, **QUICK), draw(300))
    points = np.tile(POINTS, (11, 1))
    members = [type(tail)(tail.architecture, tail.scaling, [one]).parameters(POINTS) for one in tail.networks]
    np.testing.assert_allclose(tail.parameters(points), np.tile(np.mean(members, axis=0), 11))
    assert not np.allclose(members[0], members[1])


def test_copies_of_a_row_stay_on_one_side_of_each_split():
    sample = draw(200).take(np.random.default_rng(0).integers(200, size=200))
    for job in EQRNEnsemble(n_networks=3)._task(sample, np.random.default_rng(0), None, refit=False).jobs:
        assert not set(sample.groups[job.training]) & set(sample.groups[job.validation])


@pytest.mark.parametrize("warm", [True, False])
def test_refits_follow_their_own_samples_and_come_a_stack_at_a_time(warm, monkeypatch):
    monkeypatch.setattr(eqrn, "STACK_NETWORKS", 2)
    model, scales, drawn = EQRN(restarts=1), [0.5, 2.0, 1.0], []

    def samples():
        for scale in scales:
            drawn.append(scale)
            yield draw(1000, seed=len(drawn), scale=lambda X, scale=scale: scale)

    start = fit(model, draw(300, scale=lambda X: 1.0)) if warm else None
    tails = model._refit_tails(samples(), np.random.default_rng(0), start)
    first = next(tails)
    assert len(drawn) == 2
    assert [tail.parameters(POINTS)[0].mean() for tail in [first, *tails]] == pytest.approx(scales, rel=0.2)


def test_a_warm_refit_starts_from_the_original_networks():
    start = fit(EQRNEnsemble(n_networks=2, **QUICK), draw(1000))
    frozen = EQRNEnsemble(refit_networks=2, learning_rate=1e-9, max_epochs=1)
    refit = frozen._fit_tail(draw(100, seed=1), np.random.default_rng(0), start)
    np.testing.assert_allclose(refit.parameters(POINTS), start.parameters(POINTS), atol=1e-6)


@settings(max_examples=20)
@given(
    shape=st.sampled_from([-2, -1, 0, 1, 8]),
    n=st.sampled_from([10, 20, 200]),
    outlier=st.sampled_from([0, 1e9]),
    rate=st.sampled_from([0.01, 10]),
)
def test_no_fit_ends_in_nan(shape, n, outlier, rate):
    sample = draw(n, shape=lambda X: shape)
    sample.features[0, 0] += outlier
    sample.features[:, 1] = 0
    tail = fit(EQRNEnsemble(refit_networks=2, learning_rate=rate, min_epochs=20, max_epochs=20), sample)
    scale, fitted_shape = tail.parameters(np.vstack([POINTS, 1e30 * POINTS]))
    assert np.isfinite([network.loss for network in tail.networks]).all()
    assert np.isfinite([np.log(scale), fitted_shape]).all()


def test_a_seed_gives_the_same_bits_and_torchs_globals_are_left_alone():
    sample, before, answers = draw(500), torch.get_num_threads(), []
    try:
        for threads in (1, 2):
            torch.set_num_threads(threads)
            state = torch.get_rng_state()
            model = EQRNEnsemble(threshold_model="constant", n_jobs=threads, random_state=3, **QUICK)
            with torch.no_grad():
                model.fit(sample.features, sample.response)
            answers.append(pickle.loads(pickle.dumps(model)).predict(POINTS, 0.999))
            assert torch.get_num_threads() == threads
            assert torch.equal(torch.get_rng_state(), state)
    finally:
        torch.set_num_threads(before)
    np.testing.assert_array_equal(*answers)


def test_without_torch_the_error_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(ImportError, match=r"eqrn needs torch.*pip install torch"):
        EQRN().fit(POINTS, POINTS[:, 0])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("hidden_layers", []),
        ("hidden_layers", 8),
        ("activation", "sine"),
        ("device", "abacus"),
        ("restarts", 0),
    ],
)
def test_a_bad_parameter_is_named(key, value):
    with pytest.raises(ValueError, match=f"{key} is"):
        EQRN(**{key: value}).fit(POINTS, POINTS[:, 0])
