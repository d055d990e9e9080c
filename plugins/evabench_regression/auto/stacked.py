"""The weighted members under one tail: their quantiles and intervals."""

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_regression.auto.members import FOLDS, NAMES, Members
from evabench_regression.auto.misfit import Misfit, spread_doubt
from evabench_regression.auto.residual_tail import ResidualTail
from evabench_regression.auto.stacking import scale_factors, stack
from evabench_regression.auto.varying_shape import VaryingShape

RATE, FEWEST_EXCEEDANCES = 0.2, 10
#: The members' mean errs less than one member does, so only this share of their variance counts.
DISAGREEMENT = 0.25
#: A bias that all members share does not shrink with n. It counts as this share of the height for each unit of
#: −log(1 − level), which suits `amaurot` and `step`.
SHARED_BIAS = 0.003
#: A coarse grid or a line sees only part of a misfit, so its effect is multiplied by this, which suits `bump`.
UNSEEN_MISFIT = 1.5
#: An interval reaches up by at most this many times the reach of a symmetric one.
MOST_SKEW = 3


def tail_rate(y: Floats) -> float:
    """The threshold stays above a mass at the least value, such as dry days."""
    return min(RATE, 0.8 * int(np.sum(y > y.min())) / len(y))


def biased_reach(error: Floats, bias: float, confidence: float) -> Floats:
    """The quantile of |N(bias, error²)|.

    A bias is the same in every data set. To add it to the variance would make the high confidences too wide.
    """
    from scipy.special import chndtrix

    # The noncentral χ² cannot be inverted where the error vanishes beside the bias.
    error = np.maximum(error, bias / 100 + 1e-12)
    return error * np.sqrt(chndtrix(confidence, 1, (bias / error) ** 2))


class Stacked:
    """A fit to complete covariates. `chance` is the probability of exceeding a quantile."""

    def __init__(
        self,
        matrix: Floats,
        y: Floats,
        seeds: tuple[int, int],
        threads: int,
        groups: NDArray[np.int64] | None,
    ) -> None:
        self._n, rate = len(y), tail_rate(y)
        self.exceedances = round(rate * len(y))
        y = evt.spread_ties(y)
        self._origin, self._unit = float(y.min()), float(np.mean(y - y.min()))
        # Rounded, so that the last bits of another unit cannot change a tie, a fold or a split.
        y = ((y - self._origin) / self._unit).round(10)
        self._members = Members(matrix, y, rate, seeds[0], threads, groups)
        held_out = self._members.held_out
        self.shares = stack(held_out, y, rate, np.random.default_rng(seeds[1]))
        self._factors = np.array([np.ones(len(NAMES)), scale_factors(held_out, y, rate)])[:, :, None]
        threshold, scale = self.shares @ (held_out * self._factors)
        residuals = (y - threshold) / scale
        self._tail, self._marginal = ResidualTail(residuals, rate), ResidualTail(y, rate)
        originals = slice(None) if groups is None else np.unique(groups, return_index=True)[1]
        evidence = matrix[originals], residuals[originals], rate
        self.misfit, self.varying_shape = Misfit.of(*evidence), VaryingShape.of(*evidence)
        self.doubt = self.misfit.doubt() or self.varying_shape.doubt() or spread_doubt(*evidence)
        self.shape = float(np.median(self._tail.shapes))

    def quantile(self, matrix: Floats, chance: float) -> Floats:
        threshold, scale = (self.shares @ self._parameters(matrix)).swapaxes(0, 1)
        estimate = np.mean(threshold + scale * self._tail.quantile(chance), axis=0)
        return self._restored(np.minimum(estimate, self._ceiling(chance)))

    def interval(self, matrix: Floats, chance: float, confidence: float) -> tuple[Floats, Floats]:
        """From the tail's posterior, the folds' spread, the members' spread and their misfit."""
        parameters, z = self._parameters(matrix), self._tail.quantile(chance)
        each = parameters[:, 0] + z * parameters[:, 1]
        by_fold, by_member = self.shares @ each, each.mean(axis=0)
        estimate, scale = by_fold.mean(axis=0), self.shares @ parameters[:, 1].mean(axis=0)
        # The interval is symmetric in the logarithm of this height, which is positive at every level.
        height = scale * (1 + abs(z))
        error = np.sqrt(
            (scale * self._tail.error(chance)) ** 2
            + (FOLDS - 1) * by_fold.var(axis=0)
            + DISAGREEMENT * self.shares @ (by_member - estimate) ** 2
            + (scale * self._misfit_error(chance)) ** 2
        )
        reach = biased_reach(error / height, -SHARED_BIAS * np.log(chance), confidence)
        estimate = np.minimum(estimate, self._ceiling(chance))
        upper = estimate + height * np.minimum(np.expm1(np.minimum(reach, 20)), MOST_SKEW * reach)
        upper = np.minimum(upper, self._ceiling(chance, 0.9 + 0.1 * confidence))
        return self._restored(estimate + height * np.expm1(-reach)), self._restored(upper)

    def _misfit_error(self, chance: float) -> float:
        """How far the misfit and a varying shape move the residuals' quantile."""
        quantile, factor = self._tail.quantile, self.varying_shape.factor(chance)
        power = 1 + float(np.hypot(self.misfit.spread, self.misfit.hidden))
        of_misfit = quantile(chance**power) - quantile(chance ** (1 / power))
        of_shape = quantile(chance / factor) - quantile(min(chance * factor, max(chance, RATE)))
        return UNSEEN_MISFIT * float(np.hypot(of_misfit, of_shape)) / 2

    def _parameters(self, matrix: Floats) -> Floats:
        return self._members.parameters(matrix) * self._factors

    def _ceiling(self, chance: float, caution: float = 0.9) -> float:
        """A kind of row that makes up 1/n of all cannot exceed a value over n times as often as all rows do."""
        return float(np.quantile(self._marginal.quantiles(chance / self._n), caution))

    def _restored(self, values: Floats) -> Floats:
        return self._origin + self._unit * np.maximum(values, 0)
