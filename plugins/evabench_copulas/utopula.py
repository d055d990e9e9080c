"""A likeness of the process behind the EVA 2023 challenge's task C4."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_copulas.copula import SWITCH_RULE, Copula

#: Each cluster's family, and its numbers of sites in the two regions.
CLUSTERS = (
    ("logistic", 3, 5),
    ("logistic", 5, 3),
    ("inverted", 7, 5),
    ("inverted", 7, 2),
    ("gaussian", 3, 10),
)
#: The challenge's two thresholds, on Gumbel margins.
HIGH, LOW = 5.702113, 3.198534
QUADRATURE_NODES = 16


@dataclass(eq=False, repr=False, kw_only=True)
class Utopula(Copula):
    """Fifty sites in five clusters, whose strength of dependence varies from row to row.

    This is a likeness of the data of the challenge's task C4. Two clusters are logistic, two are inverted
    logistic, and one is Gaussian. Each row draws a uniform U, which sets α = 0.4 + 0.5U and ρ = 0.7 − 0.6U.
    The columns Y1 to Y25 are the challenge's region 1. Its two events are the regions `p1` and `p2`.

    Parameters
    ----------
    shared : bool, default True
        If it is true, one U serves all clusters, which makes them dependent. Otherwise each cluster has its
        own U.

    References
    ----------
    Rohrbeck, Simpson and Tawn, Editorial: EVA (2023) conference data challenge. Extremes.

    Examples
    --------
    >>> sites = Utopula()
    >>> len(sites.columns()), list(sites.regions())
    (50, ['p1', 'p2'])
    """

    name = "utopula"

    shared: bool = True

    parameter_rules: ClassVar[dict[str, Rule]] = {"shared": SWITCH_RULE}

    @property
    def size(self) -> int:
        return len(_cluster_of_columns())

    def regions(self) -> dict[str, evabench.Region]:
        gumbel = {"p1": np.repeat([HIGH, LOW], self.size // 2), "p2": np.full(self.size, HIGH)}
        to_ours = evt.KnownMargins(self.margins).from_exponential
        return {
            k: evabench.Region(to_ours(evt.KnownMargins("gumbel").to_exponential(s)))
            for k, s in gumbel.items()
        }

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        rows, u = np.empty((n, self.size)), rng.random((n, 1))
        for cluster, (family, *sites) in enumerate(CLUSTERS):
            copula = _copula(family, u if self.shared else rng.random((n, 1)))
            rows[:, _cluster_of_columns() == cluster] = copula.sample(n, sum(sites), rng)
        return rows

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        nodes, weights = np.polynomial.legendre.leggauss(QUADRATURE_NODES)
        given_u = np.empty((len(CLUSTERS), len(nodes)))
        for cluster, (family, *_) in enumerate(CLUSTERS):
            own = _cluster_of_columns() == cluster
            given_u[cluster] = [
                _copula(family, u).log_probability(lower[own], upper[own]) for u in (nodes + 1) / 2
            ]
        logs = given_u.sum(axis=0) if self.shared else given_u
        return float(np.logaddexp.reduce(logs + np.log(weights / 2), axis=-1).sum())


def _copula(family: str, u: Any) -> evt.Equicorrelated | evt.InvertedLogistic:
    if family == "gaussian":
        return evt.Equicorrelated(0.7 - 0.6 * u)
    return (evt.Logistic if family == "logistic" else evt.InvertedLogistic)(0.4 + 0.5 * u)


def _cluster_of_columns() -> Floats:
    regions = np.transpose([(first, second) for _, first, second in CLUSTERS])
    return np.concatenate([np.repeat(np.arange(len(CLUSTERS)), sites) for sites in regions])
