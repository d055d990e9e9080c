"""The quantile forest as an estimator."""

import numpy as np
import pytest
from scipy import stats
from sklearn.exceptions import NotFittedError

from evabench_regression.grf.estimator import QuantileForest

POINTS = np.array([[-0.5, 0, 0, 0, 0], [0.5, 0, 0, 0, 0]])
SCALES = np.array([1, 3])


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (4000, 5))
    return X, SCALES[(X[:, 0] > 0).astype(int)] * rng.standard_normal(4000)


@pytest.fixture(scope="module")
def model(data):
    return QuantileForest(n_trees=100, min_node_size=100, n_jobs=1, random_state=0).fit(*data)


def test_a_change_of_scale_alone_is_found(model):
    assert model.predict(POINTS, 0.9) == pytest.approx(stats.norm.ppf(0.9) * SCALES, rel=0.15)
    assert model.exceedance_probability(POINTS, 2) == pytest.approx(stats.norm.sf(2 / SCALES), abs=0.05)


def test_weights_refer_to_the_training_rows_in_their_own_order(model, data):
    X, y = data
    weights = model.weights(POINTS)
    assert weights.sum(axis=1) == pytest.approx(1)
    assert weights @ (X[:, 0] > 0) == pytest.approx([0, 1], abs=0.02)
    assert weights @ (y > 1) == pytest.approx(model.exceedance_probability(POINTS, 1))


def test_out_of_bag_answers_leave_the_row_out(model, data):
    X, y = data
    weights = model.oob_weights(range(100)).toarray()
    assert not weights.diagonal().any()
    assert model.weights(X[:100]).diagonal().all()
    expected = [np.quantile(y, 0.8123, weights=row, method="inverted_cdf") for row in weights]
    assert np.array_equal(model.oob_predict(0.8123)[:100], expected)


def test_the_bootstrap_gives_the_standard_error_of_a_sample_median(data):
    # Trees without splits weigh all rows alike.
    X, y = data[0][:400], np.random.default_rng(1).uniform(size=400)
    model = QuantileForest(n_trees=40, min_node_size=400, n_bootstrap=100, n_jobs=1, random_state=0).fit(X, y)
    lower, upper = model.interval(POINTS, 0.5, confidence=0.6827)
    # The bootstrap's own relative error is of order n^(−1/4) for a quantile.
    assert (upper - lower) / 2 == pytest.approx(0.5 / np.sqrt(400), rel=0.45)


@pytest.mark.parametrize("bad", [{"n_trees": 1}, {"min_node_size": 0}, {"features_tried": 2.5}])
def test_a_bad_parameter_is_named(bad, data):
    with pytest.raises(ValueError, match=next(iter(bad))):
        QuantileForest(**bad).fit(*data)


def test_out_of_bag_answers_need_a_fit():
    with pytest.raises(NotFittedError):
        QuantileForest().oob_predict()
