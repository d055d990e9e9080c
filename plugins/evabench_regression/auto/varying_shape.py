"""How much the tail's shape may change with a covariate, though the model gives all rows one shape."""

from dataclasses import dataclass

import numpy as np

from evabench.evt.arrays import Floats
from evabench_regression.auto.smoothing import middle_ranks

#: Before the data is seen, the shape follows one of the covariates with this probability. Its standard deviation
#: over the rows is then of about this size.
PRIOR_CHANCE, PRIOR_SPREAD = 1 / 3, 0.07
#: A wrong shape does no harm at these chances of exceedance: in the body, and where the members' weights are fitted.
BODY_CHANCE, FITTED_CHANCE = 0.4, 0.025
#: A warning needs a change that is this probable, and this large.
PROBABLE, LARGE = 0.95, 0.03


@dataclass(frozen=True)
class VaryingShape:
    """The posterior of a shape that is linear in the rank of one covariate.

    It is of first order in the change, so it is too small for a large one: a spread of 0.07 shows as about 0.04.
    """

    #: The root of the posterior mean of the shape's variance over the rows.
    spread: float
    #: That the shape varies at all.
    probability: float

    @classmethod
    def of(cls, matrix: Floats, residuals: Floats, rate: float) -> "VaryingShape":
        """The lesser change of two: that in many residuals, which is precise, and that in the few largest.

        In real tables the body often changes its form where the tail does not.
        """
        columns = [middle_ranks(column, column) - 0.5 for column in matrix.T if np.ptp(column)]
        if not columns:
            return cls(0.0, 0.0)
        ranks = np.column_stack(columns) / np.std(columns, axis=1)
        chances = 1 - middle_ranks(residuals, residuals)
        found = [
            _posterior(ranks[chances < top], np.log(top / chances[chances < top]))
            for top in (2 * rate, rate / 2)
        ]
        return cls(*min(found))

    def factor(self, chance: float) -> float:
        """By how many times a row's true chance may differ from this fitted one."""
        depth = max(np.log(BODY_CHANCE / chance), 0)
        return float(np.exp(min(self.spread * depth * abs(np.log(FITTED_CHANCE / chance)) / 2, 50)))

    def doubt(self) -> str | None:
        """The warning for a clear and large change, or None."""
        if self.probability < PROBABLE or self.spread < LARGE:
            return None
        return (
            "The shape of the tail seems to change with a covariate, but the model gives all rows one shape. The "
            "intervals are widened for this, but can still miss at high levels. Compare with gbex."
        )


def _posterior(ranks: Floats, excesses: Floats) -> tuple[float, float]:
    """The spread and the probability, from standardised ranks and excesses on the exponential scale."""
    from scipy.special import softmax

    # The GPD's score for the shape at 0, without the part that another scale would explain.
    scores = excesses**2 / 2 - 2 * excesses + 1
    scores -= scores.sum() / max(len(scores), 1)
    slopes, information = scores @ ranks, scores**2 @ ranks**2
    variances = 1 / (information + PRIOR_SPREAD**-2)
    log_bayes_factors = (np.log(variances / PRIOR_SPREAD**2) + variances * slopes**2) / 2
    log_odds = log_bayes_factors + np.log(PRIOR_CHANCE / (1 - PRIOR_CHANCE) / len(slopes))
    weights = softmax(np.append(log_odds, 0))[:-1]
    squares = (variances * slopes) ** 2 + variances
    return float(np.sqrt(weights @ squares)), float(weights.sum())
