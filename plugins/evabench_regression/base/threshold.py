"""The intermediate quantile u(x), above which the tail is modelled."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench.evt.arrays import Floats
from evabench_regression.adapter import LIBRARIES, library_class, seeded
from evabench_regression.grf.estimator import QuantileForest

if TYPE_CHECKING:
    from evabench_regression.grf.forest import Forest


CROSS_FITTING_FOLDS = 5


class Threshold(Protocol):
    """A fitted threshold model, which also describes the body of the distribution below it."""

    @property
    def training(self) -> Floats:
        """The threshold of each training row, from a model that did not see that row."""

    def quantile(self, matrix: Floats, level: float) -> Floats:
        """At the threshold's own level, u(x)."""

    def survival(self, matrix: Floats, y: Floats) -> Floats:
        """P(Y > y), for a y in the body."""


@dataclass(frozen=True, eq=False)
class ForestThreshold:
    """A quantile forest, out of bag on its training rows."""

    forest: "Forest"
    training: Floats

    def quantile(self, matrix: Floats, level: float) -> Floats:
        return self.forest.quantiles(matrix, [level])[:, 0]

    def survival(self, matrix: Floats, y: Floats) -> Floats:
        return self.forest.survival(matrix, y)


@dataclass(frozen=True, eq=False)
class RegressorThreshold:
    """A model of one level. The body is its prediction plus the residuals' empirical distribution."""

    model: Any
    level: float
    #: The model is fitted to (y − centre)/spread, so that its own defaults suit any unit.
    centre: float
    spread: float
    training: Floats
    sorted_residuals: Floats

    def quantile(self, matrix: Floats, level: float) -> Floats:
        shift = np.diff(np.quantile(self.sorted_residuals, [self.level, level]))
        return self.centre + self.spread * np.ravel(self.model.predict(matrix)) + shift

    def survival(self, matrix: Floats, y: Floats) -> Floats:
        residual = y - self.quantile(matrix, self.level) + np.quantile(self.sorted_residuals, self.level)
        return _share_above(self.sorted_residuals, residual)


@dataclass(frozen=True, eq=False)
class ConstantThreshold:
    """The responses' own quantile."""

    sorted_responses: Floats
    training: Floats

    def quantile(self, matrix: Floats, level: float) -> Floats:
        return np.full(len(matrix), np.quantile(self.sorted_responses, level))

    def survival(self, matrix: Floats, y: Floats) -> Floats:
        return _share_above(self.sorted_responses, y)


def build_threshold_model(description: Any, level: float) -> Any:
    """An unfitted model of the given level, from a name, a table with `use`, or an instance."""
    if description == "constant":
        return None
    if isinstance(description, str | Mapping):
        keys = {"use": description} if isinstance(description, str) else dict(description)
        name = str(keys.pop("use", "grf"))
        model = (
            library_class(name)(**keys)
            if name.partition(".")[0] in LIBRARIES
            else evabench.estimator(name, **keys)
        )
    elif hasattr(description, "get_params"):
        from sklearn.base import clone

        model = clone(description)
    else:
        raise ValueError(f"{description!r} is neither a name nor a scikit-learn regressor.")
    if isinstance(model, QuantileForest):
        model.validate()
        return model
    return evabench.with_level(model, level)


def fit_threshold(
    model: Any,
    level: float,
    matrix: Floats,
    y: Floats,
    groups: NDArray[np.int64] | None,
    seed: int,
    threads: int,
) -> Threshold:
    """Fit a copy of the model. `groups` marks the copies of a row in a bootstrap sample."""
    if model is None:
        return ConstantThreshold(np.sort(y), np.full(len(y), np.quantile(y, level)))
    if isinstance(model, QuantileForest):
        forest = model.grow(matrix, y, seed, threads, groups)
        return ForestThreshold(forest, forest.quantiles(None, [level])[:, 0])

    from sklearn.base import clone
    from sklearn.model_selection import GroupKFold, cross_val_predict

    model = seeded(clone(model), seed)
    centre = float(np.median(y))
    spread = float(np.mean(np.abs(y - centre)))
    folds = GroupKFold(CROSS_FITTING_FOLDS, shuffle=True, random_state=seed)
    scaled, groups = (y - centre) / spread, np.arange(len(y)) if groups is None else groups
    training = centre + spread * np.ravel(cross_val_predict(model, matrix, scaled, groups=groups, cv=folds))
    return RegressorThreshold(
        model.fit(matrix, scaled), level, centre, spread, training, np.sort(y - training)
    )


def _share_above(ordered: Floats, values: Floats) -> Floats:
    return 1 - np.searchsorted(ordered, values, "right") / len(ordered)
