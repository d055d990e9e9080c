"""A joint exceedance as the exceedance of one variable: a minimum."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule, evt
from evabench_joint.base.estimator import FEWEST_EXCEEDANCES, JointEstimator, log_share
from evabench_joint.base.sample import Bounds, warn


@dataclass(eq=False, repr=False, kw_only=True)
class MinGPD(JointEstimator):
    """A GPD for the minimum of the columns bounded below, given those bounded above.

    On Gumbel margins, P(Y_A > s, Y_B in C) = P(min(Y_A − s) > 0 given Y_B in C)·P(Y_B in C). The first factor
    is from a GPD, and it is zero where the GPD ends too soon. The last factor is the margin's for one column,
    and the share of rows for several. This is a method of Buriticá et al. for the challenge's task C3.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold of the minimum.

    Attributes
    ----------
    sample_ : object
        The rows that were used, with their margins.

    Raises
    ------
    ValueError
        If a column is constant, or if there are too few exceedances.

    References
    ----------
    Buriticá, Hentschel, Pasche, Röttger and Zhang (2025), Modeling extreme events: univariate and
    multivariate data-driven approaches. Extremes 28(1), 75–99. https://doi.org/10.1007/s10687-024-00499-9

    Examples
    --------
    >>> Y = evabench.scenario("gaussian-copula", dimension=2).sample(2000, np.random.default_rng(0))
    >>> model = MinGPD(margins="gumbel").fit(Y)
    >>> round(float(np.exp(model.log_probability(evabench.Region([3.5, 3.5])))), 4)  # the truth is 0.0059
    0.0042
    """

    name = "min-gpd"

    threshold_level: float = 0.95

    parameter_rules: ClassVar[dict[str, Rule]] = {"threshold_level": Rule.fraction()}

    def explain(self, region: evabench.Region) -> dict[str, Any]:
        """The GPD of the minimum, which is shifted so that the region starts at its highest Gumbel bound."""
        bounds = self._bounds(region)
        if bounds is None or np.count_nonzero(bounds.log_margins()) < 2:
            return {}
        tail = self._reduce(bounds)[0]
        return {"threshold": tail.threshold, "scale": tail.scale, "shape": tail.shape}

    def _log_probability(self, bounds: Bounds) -> float:
        tail, start, log_condition = self._reduce(bounds)
        log_tail = float(tail.log_survival(start))
        if log_tail == -np.inf:
            warn("The GPD of the minimum ends before the region starts, so the estimate is zero.")
        return log_tail + log_condition

    def _reduce(self, bounds: Bounds) -> tuple[evt.TailFit, float, float]:
        """The tail of the minimum, the value that it must exceed, and the log probability of the condition."""
        given = np.isfinite(bounds.upper)
        extreme = (bounds.lower > 0) & ~given
        if not extreme.any():
            raise ValueError("min-gpd needs a column that is bounded below and not above. Try gaussian-ai.")
        rows = evabench.Region(np.where(given, bounds.region.lower, -np.inf), bounds.region.upper).contains(
            self.sample_.values
        )
        if rows.sum() * (1 - self.threshold_level) < FEWEST_EXCEEDANCES - 1e-9:
            names = ", ".join(self.sample_.names(np.flatnonzero(given)))
            raise ValueError(
                f"Only {rows.sum()} rows are within the bounds of {names}, too few to fit a tail to. Try gaussian-ai."
            )
        gumbel = evt.KnownMargins("gumbel").from_exponential
        starts = gumbel(bounds.lower[extreme])
        minimum = np.min(gumbel(self.sample_.exponential[:, extreme][rows]) + (starts.max() - starts), axis=1)
        log_condition = (
            bounds.log_margins()[given].sum() if given.sum() < 2 else log_share(rows.sum(), len(rows))
        )
        return evt.fit_tail(minimum, self.threshold_level), starts.max(), log_condition
