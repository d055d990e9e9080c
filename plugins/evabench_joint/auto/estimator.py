"""The default for joint probabilities."""

import copy
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Self

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_joint.auto.average import Average, average
from evabench_joint.auto.candidates import Exchangeable, fit_candidates
from evabench_joint.auto.margins import PooledSample, tail_rate
from evabench_joint.auto.turning import in_lower_tail, turned_region, turned_sample
from evabench_joint.base.estimator import JointModel
from evabench_joint.base.misfit import misfit
from evabench_joint.base.sample import Bounds, warn
from evabench_joint.clusters.clustering import FALSE_ALARM_RATE, check_independence
from evabench_joint.clusters.common_factor import fit_common_factor, given_factor, log_mean

#: With no more columns and fewer rows than these, a weak link is too easily missed, so there is one group.
FEW_COLUMNS, FEW_ROWS = 8, 2000
#: The chance that independent groups are joined.
FALSE_LINK_RATE = 1e-4


@dataclass(eq=False, repr=False, kw_only=True)
class AutoJoint(JointModel):
    """An average over families of dependence, weighted by how well they predict joint exceedances.

    The columns are split into independent groups. Each group has a copula fitted to all rows, and Gaussian, t
    and Hüsler–Reiss models fitted in the tail, with a full, equal, one-factor or Markov structure. Their weights
    come from held-out exceedances of pairs, and from the counts of rows on the way to the region.

    Parameters
    ----------
    margins : str, default "estimated"
        Empirical margins with Bayesian GPD tails, or the name of standard margins, such as "gumbel".

    Attributes
    ----------
    groups_ : list of list of str
        The names of the columns in each group.
    loadings_ : ndarray
        How closely each group's strength of dependence follows a common latent variable.

    Raises
    ------
    ValueError
        If there are fewer than 100 rows, or a column is constant or has almost no value above its ties.

    References
    ----------
    Hüsler and Reiss (1989), "Maxima of normal random vectors: between independence and complete dependence".
    Demarta and McNeil (2005), "The t copula and related copulas".

    Examples
    --------
    >>> Y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 500)
    >>> lower, upper = np.exp(AutoJoint(margins="normal").fit(Y).interval(evabench.Region([3, 3])))
    >>> bool(lower < 8.2e-5 < upper)
    True
    """

    name = "auto-joint"
    default_for = ("probability",)

    def fitted_parameters(self) -> dict[str, Any]:
        """The groups, and their loadings on the latent variable."""
        self._fitted_sample()
        return {"groups": self.groups_, "loadings": self.loadings_.tolist()}

    def log_probability(self, region: evabench.Region) -> float:
        """Warns if the answer is zero, or if the models misfit the joint counts."""
        return JointModel.log_probability(*self._facing(region))

    def explain(self, region: evabench.Region) -> dict[str, Any]:
        """For each group with two bounded columns: its models, their weights and their answers."""
        model, region = self._facing(region)
        if (bounds := model._bounds(region)) is None:
            return {}
        groups = [own.models for own in model._averages(bounds).values()]
        return {
            "models": [list(models) for models in groups],
            "weights": [[weight for weight, _ in models.values()] for models in groups],
            "probabilities": [[answer for _, answer in models.values()] for models in groups],
        }

    def interval(self, region: evabench.Region, confidence: float = 0.95) -> tuple[float, float]:
        """A normal interval for the log probability, with the doubt about parameters, family and margins."""
        if fault := Rule.fraction().fault("confidence", confidence):
            raise ValueError(fault)
        model, region = self._facing(region)
        return model._interval(region, confidence)

    def _facing(self, region: evabench.Region) -> tuple[Self, evabench.Region]:
        """The fit whose upper tails are those that the region asks about, and the region in its columns."""
        sample = self._fitted_sample()
        if (merged := sample.merge(region)) is None or not self._bounds_are_possible(merged):
            return self, region
        if not (columns := in_lower_tail(sample, merged)).any():
            return self, region
        if (key := columns.tobytes()) not in self._turned:
            model = copy.copy(self)
            model.sample_ = turned_sample(sample, columns)
            model.margins = model.sample_.margin_name
            try:
                model._fit_dependence(refit=False)
            except ValueError:
                # A lower tail that is one mass of ties, such as dry days, has nothing to extrapolate.
                return self, region
            self._turned[key] = model
        return self._turned[key], turned_region(sample, merged, columns)

    def _bounds_are_possible(self, region: evabench.Region) -> bool:
        """Known margins may end before a bound. Estimated ones are extrapolated in either direction."""
        if self.margins == "estimated":
            return True
        lower, upper = self.sample_.margins.to_exponential([region.lower, region.upper])
        return bool(np.all(lower < upper))

    def _interval(self, region: evabench.Region, confidence: float) -> tuple[float, float]:
        if (bounds := self._bounds(region)) is None:
            return -np.inf, -np.inf
        estimate = self._estimate(bounds.region)
        variance = sum(own.variance for own in self._averages(bounds).values())
        half = NormalDist().inv_cdf((1 + confidence) / 2) * np.sqrt(variance + self._margin_variance(bounds))
        ceiling = float(bounds.log_margins().min()) if self.margins != "estimated" else 0.0
        return float(estimate - half), min(float(estimate + half), ceiling)

    def _fit_dependence(self, refit: bool) -> None:
        sample = self.sample_
        self.sample_ = sample = PooledSample(sample.values, self.margins, sample.given_names, sample.distinct)
        sample.margins  # noqa: B018 (a margin that cannot be estimated is an error of the fit)
        data, rate = sample.exponential, tail_rate(len(sample.values))
        self.sites_ = _groups(data)
        self.groups_ = [sample.names(sites) for sites in self.sites_]
        wet = np.mean(sample.values > sample.values.min(axis=0), axis=0)
        self.candidates_ = {
            # The order of dry days is made up, so the tail must start above them.
            i: fit_candidates(data[:, s], sample.ranks[:, s], min(rate, max(wet[s].min(), rate / 4)))
            for i, s in enumerate(self.sites_)
            if len(s) > 1
        }
        varying = {
            i: first
            for i, (first, *_) in self.candidates_.items()
            if isinstance(first, Exchangeable) and first.strength.varies
        }
        self.loadings_ = np.zeros(len(self.sites_))
        together, self.loadings_[list(varying)] = fit_common_factor(
            [own.strength for own in varying.values()]
        )
        for (i, own), strength in zip(varying.items(), together, strict=True):
            self.candidates_[i][0] = replace(own, strength=strength)
        test = check_independence(data, self.sites_, 0.9)
        if test.p_value < FALSE_ALARM_RATE and (test.evidence == "exceedances" or not self.loadings_.any()):
            warn(
                f"The groups are not independent: their {test.evidence} are correlated. The estimate may be far off."
            )
        self._latest: tuple[evabench.Region, dict[int, Average]] | None = None
        self._turned: dict[bytes, Self] = {}

    def _averages(self, bounds: Bounds) -> dict[int, Average]:
        """The estimate, its interval and its explanation all need these, so the latest are kept."""
        if (latest := self._latest) is None or latest[0] != bounds.region:
            found = {
                i: average(self.candidates_[i], self.sample_.exponential[:, sites], bounds.take(sites))
                for i, sites in enumerate(self.sites_)
                if np.count_nonzero(bounds.log_margins()[sites]) > 1
            }
            latest = self._latest = bounds.region, found
        return latest[1]

    def _group_logs(self, bounds: Bounds) -> list[float]:
        averages, margins = self._averages(bounds), bounds.log_margins()
        return [
            min(averages[i].log_probability if i in averages else 0.0, float(margins[sites].min()))
            for i, sites in enumerate(self.sites_)
        ]

    def _log_probability(self, bounds: Bounds) -> float:
        given = [
            given_factor(own.latent - log_mean(own.latent), self.loadings_[i])
            for i, own in self._averages(bounds).items()
        ]
        return sum(self._group_logs(bounds)) + (log_mean(np.sum(given, axis=0)) if given else 0.0)

    def _misfit(self, region: evabench.Region, estimate: float) -> str | None:
        bounds, sample = self.sample_.bounds(region), self.sample_
        doubts = [own.doubt for own in self._averages(bounds).values()] if bounds else []
        return misfit(sample.count(region), np.log(len(sample.values)) + estimate) or next(
            filter(None, doubts), None
        )

    def _margin_variance(self, bounds: Bounds) -> float:
        """A group's log probability is nearly proportional to its bounds, so it shares their relative error."""
        if self.margins != "estimated":
            return 0.0
        margins: Any = self.sample_.margins
        low, high = (margins.with_errors(end)[1] for end in (bounds.region.lower, bounds.region.upper))
        own = bounds.log_margins()
        errors = np.hypot(low * np.exp(-bounds.lower - own), high * np.exp(-bounds.upper - own))
        variance = 0.0
        for sites, log in zip(self.sites_, self._group_logs(bounds), strict=True):
            if log:
                # Two margins err together about as much as they exceed together.
                above = self.sample_.exponential[:, sites] > -np.log(tail_rate(len(self.sample_.values)))
                together = np.atleast_2d(np.corrcoef(above, rowvar=False)).clip(0)
                variance += (log / own[sites].sum()) ** 2 * errors[sites] @ together @ errors[sites]
        return float(variance)


def _groups(exponential: Floats) -> list[Any]:
    """Columns are linked if their ranks or their exceedances are correlated, and a group is all that links join."""
    from scipy.sparse.csgraph import connected_components

    n, size = exponential.shape
    if size == 1 or (size <= FEW_COLUMNS and n < FEW_ROWS):
        return [np.arange(size)]
    critical = -NormalDist().inv_cdf(FALSE_LINK_RATE / (2 * size * (size - 1))) / np.sqrt(n)
    summaries = np.exp(-exponential), exponential > np.log(10)
    linked = np.any([np.abs(np.corrcoef(own, rowvar=False)) > critical for own in summaries], axis=0)
    count, labels = connected_components(linked, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]
