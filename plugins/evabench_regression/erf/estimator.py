"""Extremal random forests (Gnecco, Terefe and Engelke)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats, Integers
from evabench_regression.base.tail import TailSample, gpd_loss
from evabench_regression.base.tail_regressor import TailRegressor
from evabench_regression.grf.estimator import QuantileForest

if TYPE_CHECKING:
    from evabench_regression.grf.forest import Forest


#: Candidates are compared on at most this many exceedances, drawn at random.
MOST_HELD_OUT = 10_000


def _one_or_several(rule: Rule) -> Rule:
    def accepts_all(value: Any) -> bool:
        values = list(value) if isinstance(value, list | tuple) or np.ndim(value) == 1 else [value]
        return bool(values) and all(map(rule.accepts, values))

    return Rule(f"{rule.wanted}, or a list of them to choose from", accepts_all)


@dataclass(frozen=True, eq=False)
class LocalTail:
    """At each x, the GPD that minimises (1/k) Σ ωᵢ(x) ℓᵢ + λ(ξ − ξ₀)² over the k exceedances."""

    forest: "Forest"
    #: The training rows that exceed their threshold, and by how much.
    exceedances: Integers
    excesses: Floats
    pooled: evt.GPDFit
    min_node_size: int
    penalty: float

    def parameters(self, features: Floats) -> tuple[Floats, Floats]:
        scale, shape = self.local_fits(features, None, [self.penalty])[:, 0]
        return scale, shape

    def local_fits(self, features: Floats | None, rows: Integers | None, penalties: Any) -> Floats:
        """The scale and shape, for each penalty, at these rows of the features; out of bag if there are none."""
        from evabench_regression.erf.likelihood import fit_local_gpds

        shared = self.excesses, np.array(penalties, dtype=float), self.pooled.scale, self.pooled.shape
        blocks = self.forest.map_weights(
            lambda block: fit_local_gpds(*block, *shared), features, rows, self.exceedances
        )
        return np.concatenate(blocks, axis=-1)


@dataclass(eq=False, repr=False, kw_only=True)
class ERF(TailRegressor):
    """Extremal random forest: a GPD fitted at each point, with a quantile forest's weights.

    The quantile at the level τ is u(x) + σ(x)(d^ξ(x) − 1)/ξ(x), with d = (1 − τ₀)/(1 − τ). The threshold u(x)
    is the conditional quantile at the level τ₀, and σ and ξ are the scale and the shape of the GPD above it.

    At each x, σ and ξ minimise (1/k) Σ ωᵢ(x) ℓᵢ(σ, ξ) + λ(ξ − ξ₀)² over the k exceedances. Here ωᵢ is the
    forest's weight, ℓᵢ is the GPD's negative log-likelihood, and ξ₀ is the shape of the pooled fit. Among
    candidates for the node size and λ, the pair with the least held-out loss is taken.

    Parameters
    ----------
    n_trees : int, default 400
        The number of trees in the forest that gives the weights.
    min_node_size : int or sequence of int, default (10, 40, 100, 250)
        The forest's node size, as one value or as candidates.
    penalty : float or sequence of float, default (0.0, 0.0001, 0.001, 0.01)
        The penalty λ, as one value or as candidates.

    Attributes
    ----------
    threshold_ : object
        The fitted model of u(x).
    tail_ : object
        The fitted model of σ(x) and ξ(x). Its `min_node_size` and `penalty` are the chosen pair.

    Raises
    ------
    ValueError
        If X and y differ in length, if y is constant or not finite, or if there are too few exceedances.

    References
    ----------
    Gnecco, Terefe and Engelke (2024), Extremal random forests. Journal of the American Statistical
    Association 119, 3059–3072.

    Examples
    --------
    >>> X, y = evabench.scenario("step", p=2).sample(500, np.random.default_rng(0))
    >>> model = ERF(threshold_model="constant", n_trees=20, min_node_size=40, penalty=0.01, random_state=0)
    >>> model.fit(X, y).predict([[-0.5, 0], [0.5, 0]], 0.99).round(1)
    array([5.3, 6.6])
    """

    name = "erf"

    n_trees: int = 400
    min_node_size: int | Sequence[int] = (10, 40, 100, 250)
    penalty: float | Sequence[float] = (0.0, 0.0001, 0.001, 0.01)

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "n_trees": Rule.whole(2),
        "min_node_size": _one_or_several(Rule.whole(1)),
        "penalty": _one_or_several(Rule.number(0)),
    }

    def fitted_parameters(self) -> dict[str, Any]:
        assert isinstance(self.tail_, LocalTail)
        return super().fitted_parameters() | {
            "min_node_size": self.tail_.min_node_size,
            "penalty": self.tail_.penalty,
        }

    def _fit_tail(self, sample: TailSample, rng: np.random.Generator, start: Any = None) -> LocalTail:
        tuning = self if start is None else start
        node_sizes, penalties = (
            np.atleast_1d(tuning.min_node_size).tolist(),
            np.atleast_1d(tuning.penalty).tolist(),
        )
        exceedances, pooled = np.flatnonzero(sample.exceeds), evt.fit_gpd(sample.excesses)
        # The candidates share their halves and their held-out rows, so that chance affects all of them alike.
        seed, held_out = int(rng.integers(2**31)), rng.permutation(len(exceedances))[:MOST_HELD_OUT]

        def grow(node_size: int) -> LocalTail:
            model = QuantileForest(n_trees=self.n_trees, min_node_size=node_size)
            forest = model.grow(sample.features, sample.response, seed, self._threads, sample.groups)
            return LocalTail(forest, exceedances, sample.excesses, pooled, node_size, penalties[0])

        def with_best_penalty(tail: LocalTail) -> tuple[float, LocalTail]:
            scale, shape = tail.local_fits(None, exceedances[held_out], penalties)
            losses = gpd_loss(sample.excesses[held_out], scale, shape).mean(axis=1)
            return losses.min(), replace(tail, penalty=penalties[losses.argmin()])

        if len(node_sizes) == len(penalties) == 1:
            return grow(node_sizes[0])
        return min((with_best_penalty(grow(size)) for size in node_sizes), key=lambda scored: scored[0])[1]

    def _exceedance_parameters(self, tail: Any, features: Floats) -> tuple[Floats, Floats]:
        """Out of bag: with its own excess in the fit, the scale at a large excess is too large."""
        scale, shape = tail.local_fits(None, tail.exceedances, [tail.penalty])[:, 0]
        return scale, shape

    def _warm_up_on(self, X: Floats, y: Floats) -> None:
        type(self)(n_trees=4, threshold_model={"use": "grf", "n_trees": 20}, random_state=0).fit(
            X, y
        ).predict(X[:2])
