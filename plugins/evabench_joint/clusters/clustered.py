"""Independent clusters of sites."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import Rule, evt
from evabench_joint.base.estimator import JointEstimator, log_share
from evabench_joint.base.sample import Bounds, warn
from evabench_joint.clusters.cluster_tail import ClusterTail
from evabench_joint.clusters.clustering import FALSE_ALARM_RATE, check_independence, cluster_pairs


@dataclass(eq=False, repr=False, kw_only=True)
class Clustered(JointEstimator):
    """The product over clusters of sites, each counted or extrapolated through its minimum.

    The sites are clustered on the extremal variogram, and the estimate is Π p_c over the clusters c. A
    cluster with enough rows in the region gives their share as p_c. Another gives a GPD for its minimum,
    averaged over thresholds, times χ where the bounds differ. A bootstrap keeps the clusters.
    `explain(region)` shows each p_c. This is the method of Buriticá et al. for the challenge's task C4.

    Parameters
    ----------
    threshold_level : float, default 0.9
        The level of the extremal variogram.
    n_clusters : int, optional
        The number of clusters. By default, the tree of sites is split from the top until two branches are
        dependent.
    min_dependence : float, default 0.05
        Two branches are dependent if their mean χ is above that of independence by this much, and
        significantly so.
    min_count : int, default 10
        The fewest rows in the region with which a cluster is counted, and not extrapolated.
    within : str, dict or estimator, optional
        A probability estimator that gives each p_c instead, such as "min-projection".

    Attributes
    ----------
    clusters_ : list
        The names of the columns in each cluster.
    linkage_ : ndarray
        The tree of sites, for a dendrogram.
    independence_ : object
        A test of the independence of the clusters. The fit warns if it rejects at 1%.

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
    >>> pair = {"use": "logistic-copula", "dimension": 2}
    >>> Y = evabench.scenario("blocks", blocks=[pair, pair]).sample(1000, np.random.default_rng(0))
    >>> Clustered(margins="gumbel").fit(Y).clusters_
    [['Y1', 'Y2'], ['Y3', 'Y4']]
    """

    name = "clustered"

    threshold_level: float = 0.9
    n_clusters: int | None = None
    min_dependence: float = 0.05
    min_count: int = 10
    within: Any = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "threshold_level": Rule.fraction(),
        "n_clusters": Rule.whole(1).or_none(),
        "min_dependence": Rule.fraction(),
        "min_count": Rule.whole(1),
    }

    def fitted_parameters(self) -> dict[str, Any]:
        self._fitted_sample()
        return {"clusters": self.clusters_, "independence_p_value": self.independence_.p_value}

    def explain(self, region: evabench.Region) -> dict[str, Any]:
        """Each cluster's probability, the method that gave it, and its count of rows in the region."""
        if (bounds := self._bounds(region)) is None:
            return {}
        logs, methods, counts = zip(*self._answers(bounds), strict=True)
        return {"probabilities": np.exp(logs).tolist(), "methods": list(methods), "counts": list(counts)}

    def pair_clusters(self, n_groups: int | None = None) -> NDArray[np.int64]:
        """The paper's grouping of pairs by (χ, Γ), as a matrix of labels with 0 for the weakest group."""
        sample = self._fitted_sample()
        return cluster_pairs(sample.exponential, self.threshold_level, n_groups)[
            np.ix_(sample.distinct, sample.distinct)
        ]

    def validate(self) -> None:
        super().validate()
        try:
            if self.within is not None:
                self._inner().validate()
        except ValueError as error:
            raise ValueError(f"within: {error}") from error

    def warm_up(self) -> None:
        super().warm_up()
        if self.within is not None:
            self._inner().warm_up()

    def _fit_dependence(self, refit: bool) -> None:
        if not refit:
            self._find_clusters()
            self._warn_of_dependence()
        if self.within is None:
            self.models_: list[Any] = [
                ClusterTail(self.sample_.exponential[:, sites]) for sites in self.sites_
            ]
        else:
            self.models_ = [len(s) > 1 and self._inner().fit(self.sample_.values[:, s]) for s in self.sites_]

    def _find_clusters(self) -> None:
        data = self.sample_.exponential
        found = evt.cluster_sites(data, self.threshold_level, self.min_dependence, self.n_clusters)
        self.sites_, self.linkage_ = found.clusters, found.linkage
        self.clusters_ = [self.sample_.names(sites) for sites in self.sites_]
        self.independence_ = check_independence(data, self.sites_, self.threshold_level)

    def _warn_of_dependence(self) -> None:
        if self.independence_.p_value < FALSE_ALARM_RATE:
            warn(
                f"The clusters are not independent: their {self.independence_.evidence} are correlated "
                f"(p < {FALSE_ALARM_RATE:g}). The product may be far off, usually too small."
            )

    def _log_probability(self, bounds: Bounds) -> float:
        return sum(log for log, _, _ in self._answers(bounds))

    def _answers(self, bounds: Bounds) -> list[tuple[float, str, int]]:
        return [
            self._answer(sites, model, bounds.take(sites))
            for sites, model in zip(self.sites_, self.models_, strict=True)
        ]

    def _answer(self, sites: NDArray[np.int64], model: Any, bounds: Bounds) -> tuple[float, str, int]:
        n, count, margins = (
            len(self.sample_.values),
            self.sample_.count(bounds.region, sites),
            bounds.log_margins(),
        )
        # The margin is a ceiling on every method, so that bounding a second site cannot raise the answer.
        ceiling = float(margins.min())
        if np.count_nonzero(margins) < 2:
            return ceiling, "margin", count
        if self.within is not None:
            # The counts are checked once, for the product.
            answer = model._unchecked if isinstance(model, JointEstimator) else model.log_probability
            return min(answer(bounds.region), ceiling), getattr(model, "name", "within"), count
        if count >= self.min_count:
            return min(log_share(count, n), ceiling), "count", count
        if np.isfinite(bounds.upper).any():
            raise ValueError(
                f"The cluster of {self.sample_.names(sites)[0]} has an upper bound and only {count} rows in the "
                'region, and a minimum cannot extrapolate that. Set within="min-gpd" or "gaussian-ai".'
            )
        method = "gpd" if len(np.unique(bounds.lower[bounds.lower > 0])) == 1 else "gpd × chi"
        # Nor may leaving the count behind raise it.
        return min(model.log_probability(bounds.lower), log_share(self.min_count, n), ceiling), method, count

    def _inner(self) -> Any:
        if isinstance(self.within, str | Mapping):
            inner = evabench.estimator(self.within)
        else:
            inner = copy.deepcopy(self.within)
        if not isinstance(inner, evabench.ProbabilityEstimator):
            raise ValueError(f"{self.within!r} is no probability estimator.")
        shared = {"margins": self.margins, "random_state": self.random_state}
        return inner.set_params(**{key: value for key, value in shared.items() if key in inner.get_params()})
