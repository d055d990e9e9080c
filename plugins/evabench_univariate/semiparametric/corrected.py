"""Hill's and Weissman's estimators, less the leading term of their bias."""

import math
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import thresholds
from evabench_univariate.semiparametric.second_order import SecondOrder, estimate_second_order
from evabench_univariate.semiparametric.weissman import Weissman


def _without_rounding(sample: evt.OrderStatistics) -> evt.OrderStatistics:
    """The second-order parameters read nearly all positive values, so ties and traces anywhere would spoil them."""
    values = evt.spread_ties(sample, sample.n // 2).largest(sample.n)
    limit = evt.dry_limit(values)
    return evt.OrderStatistics(values if limit is None else values[values > limit])


def second_order_of(y: ArrayLike) -> SecondOrder:
    """ρ and β, which a study estimates once in each replication."""
    return thresholds.once(
        "second order", y, lambda: estimate_second_order(_without_rounding(thresholds.sorted_sample(y)))
    )


class CorrectedWeissman(Weissman):
    """Weissman's quantile with its bias corrected, for heavy tails only.

    The second-order parameters ρ < 0 and β say how the tail departs from a Pareto tail. They are estimated
    from the m positive values. With Hill's estimate H and b = β(m/k)^ρ, the shape is ξ = H(1 − b/(1 − ρ)).
    The quantile at the level τ is Q = u·d^ξ·exp(ξb(d^ρ − 1)/ρ), where u is the threshold and
    d = (k/n)/(1 − τ). The intervals have the variances of `weissman`, so they take ρ and β as known.

    Parameters
    ----------
    corrects : {"quantile", "shape"}, default "quantile"
        With "shape", only ξ is corrected, and the quantile is Weissman's Q = u·d^ξ.

    Attributes
    ----------
    second_order_ : tuple
        The values of ρ, β and m.
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    shape_ : float
        The estimate of the tail index ξ.

    Raises
    ------
    ValueError
        If the threshold is not positive, if too few values are above it, or if the correction is as large as
        the estimate.

    References
    ----------
    Caeiro, Gomes and Pestana (2005), Direct reduction of bias of the classical Hill estimator. Revstat 3(2).

    Gomes and Pestana (2007), A sturdy reduced-bias extreme quantile (VaR) estimator. Journal of the American
    Statistical Association 102(477), 280–292.

    Examples
    --------
    >>> import numpy as np
    >>> y = (-np.log(np.arange(0.5, 1000) / 1000)) ** -0.5  # Fréchet, with shape 0.5
    >>> [round(cls(k=400).fit(y).tail_index(), 2) for cls in (Weissman, CorrectedWeissman)]
    [0.57, 0.49]
    """

    name = "weissman-corrected"
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}
    parameter_rules: ClassVar[dict[str, Rule]] = {"corrects": Rule.one_of("quantile", "shape")}

    def __init__(
        self,
        threshold_level: float = 0.95,
        threshold: float | None = None,
        k: thresholds.K = None,
        corrects: str = "quantile",
    ) -> None:
        super().__init__(threshold_level, threshold, k)
        self.corrects = corrects

    def warm_up(self) -> None:
        CorrectedWeissman(k=10).fit([(100 / rank - 1) ** 0.25 for rank in range(1, 100)]).expected_shortfall(
            0.99
        )

    def fit(self, y: ArrayLike) -> Self:  # type: ignore[override]
        self.validate()
        self.second_order_ = second_order_of(y)
        return super().fit(y)

    def fitted_parameters(self) -> dict[str, Any]:
        return super().fitted_parameters() | {"rho": self.second_order_.rho, "beta": self.second_order_.beta}

    def _estimate(self, log_excesses: Floats, threshold: float) -> tuple[float, float]:
        rho, beta, positives = self.second_order_
        self.departure_ = beta * (positives / len(log_excesses)) ** rho
        # Beyond these ends the quantiles would fall with the level, or the shape would be negative.
        if not -1 < self.departure_ < 1 - rho:
            raise ValueError(
                f"With rho = {rho:.3g} and beta = {beta:.3g}, the correction is as large as the estimate. "
                "Raise the threshold, or use weissman."
            )
        shape = super()._estimate(log_excesses, threshold)[1] * (1 - self.departure_ / (1 - rho))
        if self.corrects == "shape":
            self.departure_ = 0.0
        return shape * threshold * (1 + self.departure_), shape

    def _tail_quantile(self, log_ratio: float) -> float:
        corrected = log_ratio + self.departure_ * evt.quantile_growth(log_ratio, self.second_order_.rho)[0]
        return self.threshold_ * (1 + self.shape_ * evt.quantile_growth(corrected, self.shape_)[0])

    def _tail_shortfall(self, log_ratio: float) -> float:
        from scipy.special import hyp1f1

        rho, room = self.second_order_.rho, 1 - self.shape_
        # The integral of the corrected quantiles is Kummer's function of the correction that is still to come.
        remaining = -self.shape_ * self.departure_ * math.exp(rho * log_ratio) / rho
        return self._tail_quantile(log_ratio) / room * float(hyp1f1(1, 1 - room / rho, remaining))


class CorrectedHill(CorrectedWeissman):
    """Hill's tail index with its bias corrected: `weissman-corrected`, under the name that it has in that task.

    With Hill's estimate H from the k largest of m positive values, the tail index is
    ξ = H(1 − β(m/k)^ρ/(1 − ρ)). The second-order parameters ρ and β are estimated. The variance of ξ is taken
    as ξ²/k.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    shape_ : float
        The estimate of the tail index ξ.
    second_order_ : tuple
        The values of ρ, β and m.

    Raises
    ------
    ValueError
        If the threshold is not positive, if too few values are above it, or if the correction is as large as
        the estimate.

    References
    ----------
    Caeiro, Gomes and Pestana (2005), Direct reduction of bias of the classical Hill estimator. Revstat 3(2).

    Examples
    --------
    >>> y = (-np.log(np.arange(0.5, 1000) / 1000)) ** -0.5  # Fréchet, with shape 0.5
    >>> round(CorrectedHill(k=400).fit(y).tail_index(), 2)
    0.49
    """

    name = "hill-corrected"
