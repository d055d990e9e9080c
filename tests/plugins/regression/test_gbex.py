import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import genpareto
from sklearn.tree import DecisionTreeRegressor

from evabench_regression.base.tail import TailSample, gpd_loss
from evabench_regression.gbex.boosting import Booster, candidate_cuts, to_bins
from evabench_regression.gbex.boosting_kernels import BINS, LEAF, grow, subsample
from evabench_regression.gbex.estimator import GBEX


def draw(features, scale, shape, rng):
    k = len(features)
    return TailSample(
        features, genpareto.rvs(shape, scale=scale, size=k, random_state=rng), np.zeros(k), np.arange(k)
    )


def stepped(k, seed=0):
    rng = np.random.default_rng(seed)
    features = rng.uniform(-1, 1, (k, 3))
    return draw(features, np.where(features[:, 0] > 0, 2.0, 0.5), 0.1, rng)


def fit(sample, start=None, n_jobs=1, **parameters):
    return GBEX(n_jobs=n_jobs, **parameters)._fit_tail(sample, np.random.default_rng(1), start)


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_a_round_takes_newton_steps_in_the_leaves_of_scikit_learns_trees(depth):
    rng = np.random.default_rng(depth)
    features = rng.integers(60, size=(600, 4)).astype(float)
    sample = draw(features, 1 + features[:, 0] / 60, 0.3, rng)
    scale, shape = fit(sample, n_rounds=0).parameters(features)
    t = sample.excesses / scale
    w = 1 + shape * t
    of_scale = (1 - t) / w, (1 + shape) * t / w**2
    of_shape = (
        -np.log(w) / shape**2 + (1 + 1 / shape) * t / w,
        2 * np.log(w) / shape**3 - 2 * t / (shape**2 * w) - (1 + 1 / shape) * t**2 / w**2,
    )
    steps = []
    for g, h in (of_scale, of_shape):
        leaf = DecisionTreeRegressor(max_depth=depth, min_samples_leaf=25).fit(features, g).apply(features)
        g, h = np.bincount(leaf, g)[leaf], np.bincount(leaf, h)[leaf]
        steps.append(-np.where(h > 0, np.clip(g / h, -1, 1), np.sign(g)))

    depths = {"scale_depth": depth, "shape_depth": depth}
    tail = fit(sample, n_rounds=1, subsample=1, min_leaf_size=25, scale_rate=0.5, shape_rate=0.1, **depths)
    assert tail.parameters(features)[0] == pytest.approx(scale * np.exp(0.5 * steps[0]))
    assert tail.parameters(features)[1] == pytest.approx(shape + 0.1 * steps[1])


@pytest.mark.parametrize(("g", "h", "step"), [(1, 4, -0.25), (-9, 4, 1), (1, -4, -1), (-1, 0, 1), (0, 0, 0)])
def test_a_leaf_steps_downhill_whatever_its_curvature(g, h, step):
    splits, steps = np.full((1, 2), LEAF, np.int32), np.zeros(1)
    grow(
        np.zeros((1, 1), np.uint8),
        np.arange(1),
        np.array([g], float),
        np.array([h], float),
        0,
        1,
        splits,
        steps,
    )
    assert steps[0] == step


def test_a_subsample_is_uniform_and_without_replacement():
    rng = np.random.default_rng(0)
    draws = np.array([subsample(np.arange(8), 6, rng) for _ in range(4000)])
    assert (np.diff(draws) > 0).all()
    assert np.bincount(draws.ravel()) / 4000 == pytest.approx(0.75, abs=0.03)


def test_many_values_fall_into_even_bins():
    features = np.random.default_rng(0).standard_cauchy((10 * BINS, 1))
    assert np.bincount(to_bins(features, candidate_cuts(features))[:, 0]).tolist() == [10] * BINS


def test_it_learns_a_step_in_the_scale():
    scale, shape = fit(stepped(4000), shape_depth=0).parameters(np.array([[-0.5, 0, 0], [0.5, 0, 0]]))
    assert scale == pytest.approx([0.5, 2], rel=0.15)
    assert shape == pytest.approx(0.1, abs=0.12)


def test_it_learns_a_step_in_the_shape_down_to_a_negative_one():
    rng = np.random.default_rng(0)
    features = rng.integers(2, size=(4000, 1)).astype(float)
    sample = draw(features, 1.0, np.where(features[:, 0], 0.4, -0.3), rng)
    fitted = fit(sample, n_rounds=600, scale_rate=0.05, shape_rate=0.02).parameters(np.array([[0.0], [1.0]]))
    for group in (0, 1):
        shape, _, scale = genpareto.fit(sample.excesses[features[:, 0] == group], floc=0)
        assert np.array(fitted)[:, group] == pytest.approx([scale, shape], abs=0.03)


def test_a_depth_of_zero_gives_a_constant():
    sample = stepped(400)
    scale, shape = fit(sample, shape_depth=0, n_rounds=50).parameters(sample.features)
    assert np.ptp(shape) == 0 < np.ptp(scale)


def test_cross_validation_beats_too_few_rounds_and_too_many():
    sample, new = stepped(500), stepped(20_000, seed=1)
    chosen, few, many = (
        gpd_loss(new.excesses, *fit(sample, n_rounds=rounds).parameters(new.features)).mean()
        for rounds in (None, 20, 3000)
    )
    assert chosen < min(few, many)


def test_one_excess_past_its_end_point_does_not_outweigh_all_other_held_out_ones():
    rng = np.random.default_rng(0)
    features = rng.integers(2, size=(1000, 1)).astype(float)
    sample = draw(features, np.where(features[:, 0], 4.0, 1.0), -0.4, rng)
    # Held out only, so that the fit is the clean one, whose end point for this row nears 2.5.
    features[0], sample.response[0] = 0, 8.0
    bins, training = features.astype(np.uint8), np.arange(1000) >= 500
    booster = Booster(bins, sample.excesses, training, GBEX()._settings(500), rng)
    booster.advance(1000)
    assert booster._held_out_losses()[0] > 200
    assert booster.held_out_change() < -50


def test_the_search_keeps_to_max_rounds():
    assert fit(stepped(500), max_rounds=25).rounds == 25


def test_a_warm_start_keeps_the_round_count_and_fits_the_new_sample():
    start, sample = fit(stepped(300), n_rounds=37), stepped(300, seed=1)
    assert np.array_equal(fit(sample, start).steps, fit(sample, n_rounds=37).steps)


def test_threads_and_pickling_change_no_bit():
    sample = stepped(300)
    threaded = pickle.loads(pickle.dumps(fit(sample, n_jobs=2)))
    assert np.array_equal(threaded.parameters(sample.features), fit(sample).parameters(sample.features))


@given(
    k=st.sampled_from([10, 20, 150]),
    shape=st.floats(-1, 1.5),
    seed=st.integers(0, 999),
    rate=st.sampled_from([0.01, 1]),
)
def test_awkward_samples_give_finite_parameters(k, shape, seed, rate):
    rng = np.random.default_rng(seed)
    features = np.column_stack([rng.standard_cauchy(k) ** 3, np.ones(k), rng.random(k) < 0.1])
    tail = fit(draw(features, 1.0, shape, rng), scale_rate=rate, shape_rate=rate, max_rounds=200)
    scale, shape = tail.parameters(np.vstack([features, 1e30 * features, -1e30 * features]))
    assert np.isfinite([np.log(scale), shape]).all()
    assert (shape > -1).all()


def test_the_round_count_is_reported():
    sample = stepped(500)
    model = GBEX(threshold_model="constant", n_rounds=12, random_state=0).fit(
        sample.features, sample.response
    )
    assert model.fitted_parameters()["rounds"] == 12


@pytest.mark.parametrize(
    ("name", "value"), [("scale_depth", 9), ("subsample", 0), ("n_rounds", -1), ("n_folds", 1)]
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} is {value}"):
        GBEX(**{name: value}).validate()
