"""Clusters whose strength of dependence varies together."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import evt
from evabench.evt.arrays import Floats
from evabench_joint.base.misfit import misfit
from evabench_joint.base.sample import Bounds, warn
from evabench_joint.clusters.clustered import Clustered
from evabench_joint.clusters.common_factor import fit_common_factor, given_factor, log_mean
from evabench_joint.clusters.strength import NODES, Strength, fit_strength, held_inside

#: A copula is trusted while its predicted counts of joint exceedances are within this many standard errors.
MOST_STANDARD_ERRORS = 3.0
CHECKED_COUNTS = (1000, 200, 40, 10)
#: Pairs are alike while their correlations spread by no more than chance and this.
MOST_SPREAD = 0.03


@dataclass(eq=False, repr=False, kw_only=True)
class ClusteredLatent(Clustered):
    """Clusters of sites that are independent only given a latent strength of dependence, drawn for each row.

    The clusters are those of `clustered`. Each gets a logistic, inverted logistic, Gaussian or t copula,
    whose strength is constant or follows a uniform latent variable u. The estimate is ∫ Π p_c(u) du, with the
    product over the clusters c. Where a copula fails a check of its joint tail, the cluster keeps the
    probability that `clustered` gives it. The method is evabench's own.

    Parameters
    ----------
    n_bootstrap : int, default 50
        The number of refits behind an interval. They keep the clusters, the families and the checks.

    Attributes
    ----------
    clusters_ : list
        The names of the columns in each cluster.
    loadings_ : ndarray
        For each cluster, the probability that it follows the common latent variable, and not its own.
    trusted_ : list of bool
        For each cluster, whether its copula passed the check.

    Raises
    ------
    ValueError
        If a column is constant, or if there are too few exceedances.

    Examples
    --------
    >>> ClusteredLatent(margins="gumbel", n_clusters=5).get_params()["n_bootstrap"]
    50
    """

    name = "clustered-latent"
    check_parameters: ClassVar[dict[str, Any]] = {"n_bootstrap": 10}

    n_bootstrap: int = 50

    def fitted_parameters(self) -> dict[str, Any]:
        parameters = super().fitted_parameters()
        return parameters | {
            "families": [s and s.family for s in self.strengths_],
            "kendall_tau": [s and sorted(s.coefficients[[0, -1]].tolist()) for s in self.strengths_],
            "loadings": self.loadings_.tolist(),
        }

    def explain(self, region: evabench.Region) -> dict[str, Any]:
        """As for `clustered`, with the factor by which the answer exceeds the product of the clusters'."""
        if not (parts := super().explain(region)) or not all(parts["probabilities"]):
            return parts
        return parts | {
            "factor": float(np.exp(self.log_probability(region) - np.log(parts["probabilities"]).sum()))
        }

    def _fit_dependence(self, refit: bool) -> None:
        super()._fit_dependence(refit)
        data = [self.sample_.exponential[:, sites] for sites in self.sites_]
        before: list[Strength | None] = self.strengths_ if refit else [None] * len(data)
        strengths = [
            fit_strength(rows, like) if rows.shape[1] > 1 else None
            for rows, like in zip(data, before, strict=True)
        ]
        varying = {i: strength for i, strength in enumerate(strengths) if strength and strength.varies}
        self.loadings_ = np.zeros(len(data))
        together, self.loadings_[list(varying)] = fit_common_factor(list(varying.values()))
        for i, strength in zip(varying, together, strict=True):
            strengths[i] = strength
        self.strengths_: list[Strength | None] = strengths
        if not refit:
            self.trusted_ = [
                self.within is None and s is not None and _fits(s, rows)
                for s, rows in zip(strengths, data, strict=True)
            ]
            if self.independence_.evidence == "exceedances" or not self.loadings_.any():
                super()._warn_of_dependence()

    def _warn_of_dependence(self) -> None:
        """Not before it is known whether the latent variable explains it."""

    def _log_probability(self, bounds: Bounds) -> float:
        given = [given_factor(self._at_nodes(i, bounds), loading) for i, loading in enumerate(self.loadings_)]
        return log_mean(np.sum(given, axis=0))

    def _misfit(self, region: evabench.Region, estimate: float) -> str | None:
        """The fit has checked each copula in wider regions, and its integrals are slow."""
        return misfit(self.sample_.count(region), np.log(len(self.sample_.values)) + estimate)

    def _answers(self, bounds: Bounds) -> list[tuple[float, str, int]]:
        answers = []
        for i, (sites, strength) in enumerate(zip(self.sites_, self.strengths_, strict=True)):
            own = bounds.take(sites)
            if strength and self.trusted_[i]:
                answers.append(
                    (
                        log_mean(self._at_nodes(i, bounds)),
                        strength.family,
                        self.sample_.count(own.region, sites),
                    )
                )
            else:
                answers.append(self._answer(sites, self.models_[i], own))
        return answers

    def _at_nodes(self, cluster: int, bounds: Bounds) -> Floats:
        """A cluster's log probability, given each value of its latent variable."""
        sites, strength = self.sites_[cluster], self.strengths_[cluster]
        own = bounds.take(sites)
        if strength and self.trusted_[cluster] and np.count_nonzero(own.log_margins()) > 1:
            return strength.log_probabilities(own.lower, own.upper)
        log_probability, method, _ = self._answer(sites, self.models_[cluster], own)
        if self.within is None and method != "margin":
            warn(
                f"No copula fits the cluster of {self.sample_.names(sites)[0]}, so its probability falls back to "
                "that of clustered, which can be far too large. Try auto-joint."
            )
        if strength and self.loadings_[cluster] and method != "margin" and -np.inf < log_probability < 0:
            return _spread_like_diagonal(strength, len(sites), log_probability)
        return np.full(len(NODES), log_probability)


def _diagonal(strength: Strength, size: int, bound: float) -> Floats:
    return strength.log_probabilities(np.full(size, bound), np.full(size, np.inf))


def _spread_like_diagonal(strength: Strength, size: int, log_probability: float) -> Floats:
    """Keep a probability, and let it vary with the latent variable as the copula's equally rare diagonal does."""
    from scipy.optimize import brentq

    # The bound lies between those for independent and for identical sites, short of where the integrals end.
    low, high = min(-log_probability / size / 2, 100), min(-2 * log_probability, 200)

    def gap(bound: float) -> float:
        return log_mean(_diagonal(strength, size, bound)) - log_probability

    logs = _diagonal(strength, size, brentq(gap, low, high, rtol=1e-6) if gap(high) < 0 else high)
    return logs - log_mean(logs) + log_probability


def _fits(strength: Strength, rows: Floats) -> bool:
    """Whether the pairs are alike, and the copula predicts how often the cluster's minimum is large."""
    n, size = rows.shape
    normals = evt.KnownMargins("normal").from_exponential(held_inside(rows))
    correlations = np.atleast_2d(np.corrcoef(normals, rowvar=False))[np.triu_indices(size, 1)]
    if correlations.std() > MOST_SPREAD + 1 / np.sqrt(n):
        return False
    minima = np.sort(rows.min(axis=1))
    counts = [count for count in CHECKED_COUNTS if count < n / 3]
    expected = np.array([np.log(n) + log_mean(_diagonal(strength, size, minima[-count])) for count in counts])
    return bool(np.all(np.abs(expected - np.log(counts)) * np.sqrt(counts) < MOST_STANDARD_ERRORS))
