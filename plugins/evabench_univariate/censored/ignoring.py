"""The estimator `ignore-censoring`."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule, evt


def _built(of: Any) -> Any:
    model = evabench.estimator(of)
    model.validate()
    return model


class IgnoreCensoring(evabench.QuantileEstimator):
    """Another estimator, which takes censored values as exact. It shows in a study what that mistake costs.

    Parameters
    ----------
    of : str or dict
        The estimator's name, or a table with `use` and its parameters.

    Attributes
    ----------
    model_ : QuantileEstimator
        The fitted estimator.

    Examples
    --------
    >>> IgnoreCensoring("empirical").fit([10, 20, 30]).quantile(0.5)
    20.0
    """

    name = "ignore-censoring"
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}
    check_parameters: ClassVar[dict[str, Any]] = {"of": "pot"}
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "of": Rule("a quantile estimator", lambda of: isinstance(_built(of), evabench.QuantileEstimator))
    }

    def __init__(self, of: Any) -> None:
        self.of = of

    def warm_up(self) -> None:
        _built(self.of).warm_up()

    def fit(self, y: ArrayLike, censored: ArrayLike | None = None) -> Self:
        self.validate()
        if censored is not None and np.any(censored):
            warnings.warn("Censored values are taken as exact, on purpose.", evt.FitWarning, stacklevel=2)
        self.model_ = _built(self.of).fit(y)
        return self

    def quantile(self, level: float) -> float:
        evt.require_fitted(self, "model_")
        return float(self.model_.quantile(level))

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        evt.require_fitted(self, "model_")
        lower, upper = self.model_.interval(level, confidence)
        return lower, upper
