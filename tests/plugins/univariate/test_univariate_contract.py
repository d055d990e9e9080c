import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from evabench_univariate import BlockMaxima, FineTunedPOT, PeaksOverThreshold, Weissman, evabench_estimators

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
Y = np.random.default_rng(0).standard_t(4, 5000)
Y.flags.writeable = False


# `pot-scipy` is a yardstick, and keeps SciPy's faults. `ignore-censoring` only passes the sample on.
@pytest.fixture(
    params=[cls for cls in evabench_estimators() if cls.name not in ("pot-scipy", "ignore-censoring")],
    ids=lambda cls: cls.name,
)
def estimator(request):
    built = request.param()
    return built.set_params(random_state=1) if "random_state" in built.get_params() else built


def test_lists_series_views_clones_and_pickles_give_the_same_bits(estimator):
    estimator.warm_up()
    expected = estimator.fit(Y).quantile(0.999)
    for y in (Y.tolist(), pd.Series(Y, index=np.arange(5000)[::-1]), np.repeat(Y, 2)[::2]):
        assert clone(estimator).fit(y).quantile(0.999) == expected
    assert pickle.loads(pickle.dumps(estimator)).quantile(0.999) == expected
    assert json.loads(json.dumps(estimator.fitted_parameters())) == estimator.fitted_parameters()


def test_the_input_is_neither_changed_nor_kept(estimator):
    y = Y.copy()
    estimator.fit(y)
    assert (y == Y).all()
    y[:] = 0
    assert estimator.quantile(0.3) == clone(estimator).fit(Y).quantile(0.3)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_answers_follow_the_unit(estimator, unit):
    answers = [estimator.fit(Y).quantile(0.999), *estimator.interval(0.999)]
    rescaled = [estimator.fit(Y * unit).quantile(0.999), *estimator.interval(0.999)]
    assert np.array(rescaled) / unit == pytest.approx(answers, rel=1e-5)


@pytest.mark.parametrize("y", [Y, np.round(Y, 1)])
def test_quantiles_rise_with_the_level(estimator, y):
    if isinstance(estimator, FineTunedPOT):
        estimator.set_params(penalty=0)
    estimator.fit(y)
    levels = np.sort([*np.linspace(0.94, 0.96, 2001), *1 - np.geomspace(1e-7, 0.99, 100)])
    assert (np.diff([estimator.quantile(level) for level in levels]) >= 0).all()


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        ([*Y, np.nan], "NaN"),
        ([*Y, -np.inf], "infinite"),
        (Y.reshape(-1, 2), "one-dimensional"),
        ([], "empty"),
        (["a", "b"], "real numbers"),
        (Y + 1j, "real numbers"),
        (np.ma.masked_less(Y, 0), "masked"),
    ],
)
def test_unusable_samples_are_named(estimator, y, cause):
    with pytest.raises(ValueError, match=cause):
        estimator.fit(y)


def test_impossible_questions_are_named(estimator):
    for question in (estimator.quantile, estimator.interval):
        with pytest.raises(ValueError, match="not fitted"):
            question(0.99)
    estimator.fit(Y)
    for value in (0, 1.0, 95, np.nan, "0.99", None):
        with pytest.raises(ValueError, match="level"):
            estimator.quantile(value)
        with pytest.raises(ValueError, match="confidence"):
            estimator.interval(0.99, value)


@pytest.mark.parametrize(
    ("cls", "parameters"),
    [
        (PeaksOverThreshold, {"threshold_level": 95, "threshold": "high", "interval_method": "wald"}),
        (FineTunedPOT, {"folds": 2.5, "penalty": -1, "loss": {"undr": 1}, "random_state": "a"}),
        (FineTunedPOT, {"folds": 1, "penalty": True, "loss": {"band": 1}}),
        (FineTunedPOT, {"loss": {"under": 0, "over": 0}}),
        (Weissman, {"threshold_level": None, "threshold": -1}),
        (BlockMaxima, {"block_size": 0}),
    ],
)
def test_every_impossible_parameter_is_in_one_error(cls, parameters):
    with pytest.raises(ValueError, match="(?s)" + "".join(f"(?=.*{name})" for name in parameters)):
        cls(**parameters).fit(Y)


@pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")
@pytest.mark.parametrize(
    ("candidate", "least"),
    [(PeaksOverThreshold(), 42), (Weissman(), 42), (FineTunedPOT(), 294), (BlockMaxima(20), 100)],
)
def test_validate_size_refuses_exactly_the_sizes_that_fit_refuses(candidate, least):
    y = np.linspace(1, 2, least)
    candidate.validate_size(least)
    candidate.fit(y)
    with pytest.raises(ValueError, match="Too few"):
        candidate.validate_size(least - 1)
    with pytest.raises(ValueError, match="Too few"):
        candidate.fit(y[1:])
