"""What the estimators of joint probabilities share: margins, checks and the bootstrap."""

import copy
import warnings
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

import evabench
from evabench import Rule, evt
from evabench_joint.base.misfit import check_counts
from evabench_joint.base.sample import Bounds, Sample, read_sample, warn

FEWEST_EXCEEDANCES = 5
#: A bootstrap in which more refits than this fail describes only the lucky ones.
MOST_FAILED_REFITS = 0.1
COUNTED = (
    "The region starts below the threshold of the model, so the estimate falls back to the share of rows."
)


def _is_margins(value: Any) -> bool:
    try:
        return value == "estimated" or bool(evt.KnownMargins(value))
    except ValueError as error:
        raise ValueError(f'{error} The default is "estimated".') from None


@dataclass(eq=False, repr=False, kw_only=True)
class JointModel(evabench.ProbabilityEstimator):
    """The base of the estimators of a joint probability, which puts all columns on one scale.

    A subclass models the dependence of `sample_`, on the standard exponential scale. Rows with a gap are left
    out with a warning, and duplicate columns count as one variable.

    Parameters
    ----------
    margins : str, default "estimated"
        The distribution of each column. An estimated margin is empirical up to the 0.95 quantile, and a GPD
        above it. If the margins are known, give the standard "gumbel", "frechet", "exponential", "uniform",
        "normal" or "laplace".

    Attributes
    ----------
    sample_ : object
        The rows that were used, with their margins.
    """

    margins: str = "estimated"

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "margins": Rule('"estimated", or the name of known margins', _is_margins),
    }

    def _fit_dependence(self, refit: bool) -> None:
        """Learn what no region affects. A bootstrap refit starts as a copy of the fitted estimator."""

    @abstractmethod
    def _log_probability(self, bounds: Bounds) -> float:
        """For a region that bounds at least two columns."""

    def fit(self, Y: Any) -> Self:
        """Fit to an array or DataFrame with a column for each variable. Rows with gaps are left out."""
        self.validate()
        sample = read_sample(Y, self.margins)
        self.validate_size(len(sample.values))
        self.sample_ = sample
        self._fit_dependence(refit=False)
        return self

    def log_probability(self, region: evabench.Region) -> float:
        """Warns if the answer is zero, if another method stands in, or if the model misfits the joint counts."""
        estimate = self._unchecked(region)
        if estimate > -np.inf and (merged := self.sample_.merge(region)):
            with warnings.catch_warnings():
                # These would be about regions that the user did not ask for.
                warnings.simplefilter("ignore", evt.FitWarning)
                doubt = self._misfit(merged, estimate)
            if doubt:
                warn(doubt)
        return estimate

    def validate_size(self, n: int) -> None:
        level = getattr(self, "threshold_level", None) or 0.95
        if n * (1 - level) < FEWEST_EXCEEDANCES - 1e-9:
            raise ValueError(
                f"Too few exceedances: {n} rows have {n * (1 - level):.0f} above the level {level:g}, and the "
                f"fit needs {FEWEST_EXCEEDANCES}."
            )

    def warm_up(self) -> None:
        Y = np.random.default_rng(0).gumbel(size=(300, 3)) @ (1 + np.eye(3))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", evt.FitWarning)
            type(self)().fit(Y).log_probability(evabench.Region(Y.max(axis=0) - [0, 1, 2]))

    def _unchecked(self, region: evabench.Region) -> float:
        if (merged := self._fitted_sample().merge(region)) is None:
            warn("The bounds of identical columns exclude each other, so the estimate is zero.")
            return -np.inf
        return self._estimate(merged)

    def _misfit(self, region: evabench.Region, estimate: float) -> str | None:
        return check_counts(self.sample_, region, estimate, self._estimate)

    def _estimate(self, region: evabench.Region) -> float:
        if (bounds := self.sample_.bounds(region)) is None:
            return -np.inf
        margins = bounds.log_margins()
        # No dependence is involved in one column, and a joint probability cannot pass a marginal one.
        ceiling = float(margins.min())
        return (
            ceiling if np.count_nonzero(margins) < 2 else min(float(self._log_probability(bounds)), ceiling)
        )

    def _fitted_sample(self) -> Sample:
        evt.require_fitted(self, "sample_")
        return self.sample_

    def _bounds(self, region: evabench.Region) -> Bounds | None:
        merged = self._fitted_sample().merge(region)
        return None if merged is None else self.sample_.bounds(merged)


@dataclass(eq=False, repr=False, kw_only=True)
class JointEstimator(JointModel):
    """A model whose intervals come from the bootstrap.

    The ends of an interval are percentiles of refits to resampled rows, margins included. They describe the
    variance of the estimate, and not the bias of the model.

    Parameters
    ----------
    n_bootstrap : int, default 200
        The number of refits behind an interval.
    random_state : int, optional
        The seed of the bootstrap.
    """

    check_parameters: ClassVar[dict[str, Any]] = {"n_bootstrap": 20}

    n_bootstrap: int = 200
    random_state: int | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "n_bootstrap": Rule.whole(2),
        "random_state": Rule.whole(0).or_none(),
    }

    def interval(self, region: evabench.Region, confidence: float = 0.95) -> tuple[float, float]:
        """A percentile interval for the log probability, from refits to resampled rows, margins included."""
        if fault := Rule.fraction().fault("confidence", confidence):
            raise ValueError(fault)
        estimates, reason = [], None
        with warnings.catch_warnings():
            # The fit itself has said whatever there is to say about the data.
            warnings.simplefilter("ignore", evt.FitWarning)
            self._unchecked(region)
            for refit in self._refits():
                try:
                    refit._fit_dependence(refit=True)
                    estimates.append(refit._unchecked(region))
                except ValueError as error:
                    reason = error
        if (failed := self.n_bootstrap - len(estimates)) > MOST_FAILED_REFITS * self.n_bootstrap:
            raise ValueError(f"{failed} of {self.n_bootstrap} bootstrap refits failed: {reason}")
        # Order statistics, since interpolation cannot start from minus infinity.
        ordered, outside = np.sort(estimates), max(int((len(estimates) + 1) * (1 - confidence) / 2) - 1, 0)
        return float(ordered[outside]), float(ordered[-1 - outside])

    def _refits(self) -> Iterator[Self]:
        rng = np.random.default_rng(self.random_state)
        for _ in evabench.track(range(self.n_bootstrap), "Bootstrap refits"):
            refit = copy.copy(self)
            refit.sample_ = self.sample_.resample(rng)
            yield refit


def log_share(count: int, n: int) -> float:
    """log(count/n), which is minus infinity, with a warning, for no rows."""
    if not count:
        warn("No row is in the region, so the estimate is zero. auto-joint reaches beyond the data.")
    return float(np.log(count / n)) if count else -np.inf
