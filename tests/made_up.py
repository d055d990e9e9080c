"""Estimators and a scenario that import little, so that a worker starts quickly."""

import numpy as np

import evabench


class Noisy(evabench.QuantileEstimator):
    """The sample's maximum, scaled. It fails with `message` where the first observation is above `fails_above`."""

    name = "noisy"

    def __init__(self, factor=1.0, fails_above=np.inf, message="no luck"):
        self.factor, self.fails_above, self.message = factor, fails_above, message

    def fit(self, y):
        if y[0] > self.fails_above:
            raise ValueError(self.message)
        self.value_ = self.factor * y.max()
        return self

    def quantile(self, level):
        return self.value_

    def interval(self, level, confidence=0.95):
        return 0.8 * self.value_, 1.3 * self.value_


class Slope(evabench.RegressionScenario):
    """y = x + an exponential error."""

    name = "slope"

    def sample(self, n, rng):
        x = 5 * rng.random(n)
        return x[:, None], x + rng.exponential(size=n)

    def test_points(self):
        return np.linspace(0, 5, 7)[:, None]

    def quantile(self, X, level):
        return np.asarray(X)[:, 0] - np.log1p(-level)


class Line(evabench.QuantileRegressor):
    """The least-squares line, raised to a quantile of its residuals."""

    name = "line"

    def __init__(self, shift=0.0):
        self.shift = shift

    def fit(self, X, y):
        x = np.asarray(X)[:, 0]
        self.slope_ = np.polyfit(x, y, 1)[0]
        self.residuals_ = y - self.slope_ * x
        return self

    def predict(self, X, level=None):
        return self.slope_ * np.asarray(X)[:, 0] + np.quantile(self.residuals_, level) + self.shift
