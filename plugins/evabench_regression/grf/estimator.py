"""The quantile forest of Athey, Tibshirani and Wager, "Generalized random forests"."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_regression.base.regressor import BOOTSTRAP, THRESHOLD, Regressor

if TYPE_CHECKING:
    from evabench_regression.grf.forest import Forest


@dataclass(eq=False, repr=False, kw_only=True)
class QuantileForest(Regressor):
    """An honest random forest that splits on quantiles; it cannot extrapolate past the data.

    Each tree takes half of the rows. Half of those choose the splits, which separate the classes that a node's
    0.1, 0.5 and 0.9 quantiles define, and the rest fill the leaves. The estimate at x is a quantile of the
    responses, weighted by how often they share x's leaf.

    Parameters
    ----------
    n_trees : int, default 400
        The number of trees, at least 2.
    min_node_size : int, default 20
        A node with no more splitting rows than this is a leaf. A child may be smaller.
    features_tried : int, optional
        The mean of the Poisson number of features that a node tries. For p features, the default is
        min(⌈√p + 20⌉, p).

    Attributes
    ----------
    n_features_in_ : int
        The number of columns of X.
    covariates_ : object
        The coding and the imputation of the covariates, as learned on the training rows.
    forest_ : object
        The grown trees.

    Raises
    ------
    ValueError
        If X and y differ in length, if there are too few rows, or if y is constant or not finite.

    References
    ----------
    Athey, Tibshirani and Wager (2019), Generalized random forests. Annals of Statistics 47(2), 1148–1178.

    Examples
    --------
    >>> X, y = evabench.scenario("step", p=2).sample(500, np.random.default_rng(0))
    >>> model = QuantileForest(n_trees=20, random_state=0).fit(X, y)
    >>> model.predict([[-0.5, 0], [0.5, 0]], 0.9).round(1)
    array([1.7, 2.9])
    """

    name = "grf"

    n_trees: int = 400
    #: A node with no more than this many of the rows that choose the splits is a leaf.
    min_node_size: int = 20
    #: The mean of the Poisson number of features that a node tries; by default min(⌈√p + 20⌉, p).
    features_tried: int | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "n_trees": Rule.whole(2),
        "min_node_size": Rule.whole(1),
        "features_tried": Rule.whole(1).or_none(),
    }

    def grow(
        self, matrix: Floats, y: Floats, seed: int, threads: int, groups: NDArray[np.int64] | None = None
    ) -> "Forest":
        """A forest on complete numeric rows. `groups` marks the copies of a row in a bootstrap sample."""
        from evabench_regression.grf.forest import grow_forest

        p = matrix.shape[1]
        return grow_forest(
            matrix,
            y,
            groups,
            n_trees=int(self.n_trees),
            min_node_size=int(self.min_node_size),
            features_tried=int(self.features_tried or min(math.ceil(math.sqrt(p) + 20), p)),
            seed=seed,
            threads=threads,
        )

    def oob_predict(self, level: float | None = None) -> Floats:
        """The quantile at each training row, from the trees that did not see that row."""
        return self._fitted_forest().quantiles(None, [self._level(level)])[:, 0]

    def weights(self, X: Any) -> Any:
        """A sparse array with a row for each of X and a column for each training row. Each row sums to 1."""
        return self._fitted_forest().weights(self._matrix(X))

    def oob_weights(self, rows: ArrayLike | None = None) -> Any:
        """The out-of-bag weights of these training rows, or of all, which can take much memory."""
        forest = self._fitted_forest()
        return forest.weights(None, None if rows is None else np.arange(len(self.y_))[np.atleast_1d(rows)])

    def exceedance_probability(self, X: Any, y: ArrayLike) -> Floats:
        """P(Y > y) at each row; `y` is one value, or one for each row."""
        return self._fitted_forest().survival(self._matrix(X), y)

    def _fitted_forest(self) -> "Forest":
        from sklearn.utils.validation import check_is_fitted

        check_is_fitted(self)
        return self.forest_

    def _fit_matrix(self, matrix: Floats, y: Floats) -> None:
        self.forest_ = self.grow(matrix, y, self._seed(THRESHOLD), self._threads)

    def _quantile(self, matrix: Floats, level: float) -> Floats:
        return self.forest_.quantiles(matrix, [level])[:, 0]

    def _bootstrap_quantiles(self, matrix: Floats, level: float) -> Floats:
        rng, n = np.random.default_rng(self._seed(BOOTSTRAP)), len(self.y_)
        estimates = np.empty((self.n_bootstrap, len(matrix)))
        for refit in evabench.track(range(self.n_bootstrap), "Bootstrap refits"):
            rows, seed = rng.integers(n, size=n), self._seed(BOOTSTRAP, THRESHOLD, refit)
            forest = self.grow(self.covariates_.training[rows], self.y_[rows], seed, self._threads, rows)
            estimates[refit] = forest.quantiles(matrix, [level])[:, 0]
        return estimates
