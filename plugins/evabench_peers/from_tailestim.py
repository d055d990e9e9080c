"""Hill's estimator from tailestim, with its own choice of k."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from typing import ClassVar

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_peers.peer import FEWEST_EXCEEDANCES, INSTALL, SEED, QuantilePeer


@contextmanager
def _log_as_warning() -> Iterator[None]:
    """The package writes to the root logger, and would give it a handler for the terminal if it had none."""
    handler, root = BufferingHandler(capacity=1000), logging.getLogger()
    handler.setLevel(logging.WARNING)
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)
    if handler.buffer:
        warnings.warn(f"tailestim says: {handler.buffer[-1].getMessage()}", evt.FitWarning, stacklevel=2)


@dataclass(eq=False, repr=False, kw_only=True)
class TailestimWeissman(QuantilePeer):
    """Weissman's quantile, from the Hill estimate of tailestim at the k of its double bootstrap.

    The package gives only k and the shape. The quantile is u (k / (n (1 - level)))^shape, where u is the next value
    below the k largest. Below u, it is the sample's own quantile. There are no intervals.

    Parameters
    ----------
    r_bootstrap : int, default 500
        The number of resamples in each of the two bootstraps.
    random_state : int, optional
        The package's `base_seed`.
    prepare : bool, default True
        Spread rounded ties, and leave out dry days and negative values. False gives the package the raw sample.

    Attributes
    ----------
    k_, shape_, threshold_ : int, float, float
        The chosen k, Hill's estimate there, and u.

    Raises
    ------
    RuntimeError
        If the package's bootstrap does not converge.

    References
    ----------
    Voitalov, van der Hoorn, van der Hofstad and Krioukov (2019), Physical Review Research 1, 033034.

    Examples
    --------
    >>> y = (np.arange(1, 1001) / 1001) ** -0.25  # Pareto: the truth is 3.2
    >>> round(TailestimWeissman(r_bootstrap=50, random_state=0).fit(y).quantile(0.99))
    3
    """

    name = "weissman-tailestim"
    package = module = "tailestim"
    requires: ClassVar[dict[str, str]] = {"tailestim": INSTALL}

    r_bootstrap: int = 500
    random_state: int | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {"r_bootstrap": Rule.whole(1), "random_state": SEED}
    check_parameters: ClassVar[dict[str, int]] = {"r_bootstrap": 50}

    def warm_up(self) -> None:
        with _log_as_warning():
            super().warm_up()

    def fitted_parameters(self) -> dict[str, float]:
        self._check_question("sample_")
        return {"k": self.k_, "threshold": self.threshold_, "shape": self.shape_}

    def _learn(self, y: Floats) -> evt.OrderStatistics:
        sample = evt.OrderStatistics(y)
        if self.prepare:
            # As for weissman-corrected: the bootstrap reads the logarithms of nearly all values.
            sample = evt.spread_ties(sample, sample.n // 2)
            y = sample.exceedances(evt.dry_limit(y) or 0.0, FEWEST_EXCEEDANCES)
        with _log_as_warning():
            from tailestim import HillEstimator

            hill = HillEstimator(r_bootstrap=self.r_bootstrap, base_seed=self.random_state)
            hill.fit(y)
        result = hill.get_result()
        self.k_, self.shape_ = int(result.k_star_), float(result.xi_star_)
        self.threshold_ = float(np.sort(y)[-self.k_ - 1])
        return sample

    def _covers(self, level: float) -> bool:
        return 1 - level < self.k_ / self.sample_.n

    def _quantile(self, level: float) -> float:
        return self.threshold_ * (self.k_ / (self.sample_.n * (1 - level))) ** self.shape_
