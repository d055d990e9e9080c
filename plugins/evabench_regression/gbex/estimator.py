"""GBEX: gradient boosting of the GPD's scale and shape (Velthoen, Dombry, Cai and Engelke)."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_regression.base.tail import Tail, TailSample
from evabench_regression.base.tail_regressor import TailRegressor
from evabench_regression.gbex.boosting import BoostedTail, Booster, Settings, candidate_cuts, to_bins

_DEPTH = Rule.whole(0, 8)
_SHARE = Rule.number(above=0, high=1)
#: The held-out loss is read, and progress shown, once in this many rounds.
STRIDE = 10


@dataclass(eq=False, repr=False, kw_only=True)
class GBEX(TailRegressor):
    """Gradient boosting of the GPD's scale and shape.

    The quantile at the level τ is u(x) + σ(x)(d^ξ(x) − 1)/ξ(x), with d = (1 − τ₀)/(1 − τ). The threshold u(x)
    is the conditional quantile at the level τ₀, and σ and ξ are the scale and the shape of the GPD above it.

    Both log σ(x) and ξ(x) start at the pooled fit. Each round draws a share of the excesses, and fits a
    least-squares tree to the loss's gradient in each parameter. Each leaf then moves by its rate times a
    Newton step, which is clipped to [−1, 1].

    Parameters
    ----------
    scale_depth : int, default 2
        The depth of the trees for the scale, up to 8. With 0, the scale is the same for all x.
    shape_depth : int, default 1
        The depth of the trees for the shape, up to 8. With 0, the shape is the same for all x.
    scale_rate : float, default 0.01
        The learning rate of the scale.
    shape_rate : float, default 0.003
        The learning rate of the shape.
    subsample : float, default 0.75
        The share of the excesses that a round uses.
    min_leaf_size : int, optional
        The fewest excesses in a leaf. For k excesses, the default is max(10, k/100).
    n_rounds : int, optional
        The number of rounds. The default is the number with the least cross-validated loss.
        `fitted_parameters()` reports it as `rounds`, and a warm refit reuses it.
    max_rounds : int, default 3000
        The most rounds that the cross-validation tries.
    n_folds : int, default 5
        The number of folds in the cross-validation.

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
    Velthoen, Dombry, Cai and Engelke (2023), Gradient boosting for extreme quantile regression. Extremes
    26(4), 639–667.

    Examples
    --------
    >>> X, y = evabench.scenario("step", p=2).sample(500, np.random.default_rng(0))
    >>> model = GBEX(threshold_model="constant", n_rounds=50, random_state=0).fit(X, y)
    >>> model.predict([[-0.5, 0], [0.5, 0]], 0.99).round(1)
    array([4.6, 6.9])
    """

    name = "gbex"

    scale_depth: int = 2
    shape_depth: int = 1
    scale_rate: float = 0.01
    shape_rate: float = 0.003
    subsample: float = 0.75
    min_leaf_size: int | None = None
    n_rounds: int | None = None
    max_rounds: int = 3000
    n_folds: int = 5

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "scale_depth": _DEPTH,
        "shape_depth": _DEPTH,
        "scale_rate": _SHARE,
        "shape_rate": _SHARE,
        "subsample": _SHARE,
        "min_leaf_size": Rule.whole(1).or_none(),
        "n_rounds": Rule.whole(0).or_none(),
        "max_rounds": Rule.whole(1),
        "n_folds": Rule.whole(2),
    }

    def fitted_parameters(self) -> dict[str, Any]:
        assert isinstance(self.tail_, BoostedTail)
        return super().fitted_parameters() | {"rounds": self.tail_.rounds}

    def _fit_tail(self, sample: TailSample, rng: np.random.Generator, start: Any = None) -> Tail:
        cuts = candidate_cuts(sample.excess_features)
        bins = to_bins(sample.excess_features, cuts)
        # A stream each, so that `n_rounds` set to the cross-validated count gives the same fit.
        tuning, fitting = rng.spawn(2)
        rounds = self.n_rounds if start is None else start.rounds
        if rounds is None:
            rounds = self._cross_validated_rounds(sample, bins, tuning)
        booster = Booster(bins, sample.excesses, np.ones(len(bins), bool), self._settings(len(bins)), fitting)
        strides = evabench.track(range(0, max(rounds, 1), STRIDE), "Boosting")
        splits, steps = zip(*(booster.advance(min(STRIDE, rounds - done)) for done in strides), strict=True)
        return BoostedTail(booster.pooled, cuts, np.concatenate(splits), np.concatenate(steps))

    def _cross_validated_rounds(
        self, sample: TailSample, bins: NDArray[np.uint8], rng: np.random.Generator
    ) -> int:
        """The folds advance together, so the search can end once their total loss has stopped falling."""
        folds, settings = sample.folds(self.n_folds, rng)[sample.exceeds], self._settings(len(bins))
        boosters = [
            Booster(bins, sample.excesses, folds != fold, settings, rng.spawn(1)[0])
            for fold in np.unique(folds)
        ]
        if len(boosters) < 2:
            return 0
        # A leaf closes its gap in about 1/rate rounds, so that long without a gain is no passing plateau.
        patience = math.ceil(1 / self.scale_rate)
        best_rounds, best_loss = 0, 0.0
        with ThreadPoolExecutor(self._threads) as pool:
            each = pool.map if self._threads > 1 else map
            for done in evabench.track(range(0, self.max_rounds, STRIDE), "Cross-validating the rounds"):
                stride = min(STRIDE, self.max_rounds - done)
                list(each(Booster.advance, boosters, [stride] * len(boosters)))
                if (loss := sum(booster.held_out_change() for booster in boosters)) < best_loss:
                    best_rounds, best_loss = done + stride, loss
                elif done + stride - best_rounds >= max(patience, best_rounds // 4):
                    break
        return best_rounds

    def _settings(self, excesses: int) -> Settings:
        return Settings(
            depths=(int(self.scale_depth), int(self.shape_depth)),
            rates=(float(self.scale_rate), float(self.shape_rate)),
            subsample=self.subsample,
            leaf_size=int(self.min_leaf_size or max(10, excesses // 100)),
        )

    def _warm_up_on(self, X: Floats, y: Floats) -> None:
        GBEX(threshold_model=self.threshold_model, n_rounds=1, random_state=0).fit(X, y).predict(X[:2])
