"""Baselines with one GPD for all rows. A tail model must beat these to be worth its cost."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_regression.base.tail import Tail, TailSample
from evabench_regression.base.tail_regressor import TailRegressor


@dataclass(frozen=True)
class PooledTail:
    """The same scale and shape everywhere."""

    scale: float
    shape: float

    def parameters(self, features: Floats) -> tuple[Floats, Floats]:
        return np.full(len(features), self.scale), np.full(len(features), self.shape)


@dataclass(eq=False, repr=False, kw_only=True)
class Semiconditional(TailRegressor):
    """One GPD for the excesses over a threshold that depends on the covariates.

    The quantile at the level τ is u(x) + σ(x)(d^ξ(x) − 1)/ξ(x), with d = (1 − τ₀)/(1 − τ). The threshold u(x)
    is the conditional quantile at the level τ₀, and σ and ξ are the scale and the shape of the GPD above it.
    Here σ and ξ are constants, fitted by maximum likelihood. This is a baseline of Gnecco, Terefe and
    Engelke.

    Attributes
    ----------
    threshold_ : object
        The fitted model of u(x).
    tail_ : object
        The fitted model of σ(x) and ξ(x). Read it through `tail_parameters(X)`.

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
    >>> model = Semiconditional(random_state=0).fit(X, y)
    >>> model.predict([[-0.5, 0], [0.5, 0]], 0.99).round(1)
    array([6.6, 7.2])
    """

    name = "pot-semiconditional"

    def _fit_tail(self, sample: TailSample, rng: np.random.Generator, start: Any = None) -> Tail:
        pooled = evt.fit_gpd(sample.excesses)
        return PooledTail(pooled.scale, pooled.shape)


@dataclass(eq=False, repr=False, kw_only=True)
class Unconditional(Semiconditional):
    """Peaks over one constant threshold: the covariates are ignored.

    The quantile at the level τ is u(x) + σ(x)(d^ξ(x) − 1)/ξ(x), with d = (1 − τ₀)/(1 − τ). The threshold u(x)
    is the conditional quantile at the level τ₀, and σ and ξ are the scale and the shape of the GPD above it.
    Here u, σ and ξ are all constants. This is a baseline of Gnecco, Terefe and Engelke.

    Parameters
    ----------
    imputation : {"forest", "median"}, default "median"
        How missing covariates are filled. It does not change the estimate.
    threshold_model : {"constant"}, default "constant"
        The model of the threshold. No other is allowed.

    Attributes
    ----------
    threshold_ : object
        The fitted model of u(x).
    tail_ : object
        The fitted model of σ(x) and ξ(x). Read it through `tail_parameters(X)`.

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
    >>> Unconditional().fit(X, y).predict([[-0.5, 0], [0.5, 0]], 0.99).round(1)
    array([6.9, 6.9])
    """

    name = "pot-unconditional"

    imputation: str = "median"
    threshold_model: Any = "constant"

    parameter_rules: ClassVar[dict[str, Rule]] = {"threshold_model": Rule.one_of("constant")}
