import numpy as np
import pytest
from sklearn.base import clone, is_regressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import evabench


class Shifted(evabench.QuantileRegressor):
    def __init__(self, level=0.9, shift=0.0, inner=None):
        self.level, self.shift, self.inner = level, shift, inner

    def fit(self, X, y):
        self.y_ = y
        return self

    def predict(self, X, level=None):
        return np.full(len(X), np.quantile(self.y_, level or self.level) + self.shift)


def test_a_regressor_is_tuned_in_a_pipeline_by_its_pinball_loss():
    rng = np.random.default_rng(0)
    search = GridSearchCV(make_pipeline(StandardScaler(), Shifted()), {"shifted__shift": [-1.0, 0.0, 1.0]})
    search.fit(rng.normal(size=(2000, 2)), rng.normal(size=2000))
    assert is_regressor(Shifted())
    assert search.best_params_ == {"shifted__shift": 0.0}


def test_nested_parameters_are_read_set_and_cloned():
    outer = Shifted(inner=Shifted()).set_params(inner__shift=2.0)
    assert clone(outer).get_params()["inner__shift"] == 2.0
    assert repr(outer) == "Shifted(inner=Shifted(shift=2.0))"
    with pytest.raises(ValueError, match="Did you mean 'shift'"):
        outer.set_params(shfit=1)
