"""How a heavy tail departs from Pareto's: the second-order parameters rho and beta."""

import math
from typing import NamedTuple

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats

FEWEST_POSITIVE = 10


class SecondOrder(NamedTuple):
    """At the k-th largest of m `positives`, the local shape is shape (1 + beta (m / k)^rho)."""

    rho: float
    beta: float
    positives: int


def estimate_second_order(sample: evt.OrderStatistics) -> SecondOrder:
    """Both parameters from the m^0.999 largest of the m positive values (Gomes and Pestana 2007)."""
    logs = np.log(sample.exceedances(0.0)[::-1])
    if (count := len(logs)) < FEWEST_POSITIVE:
        raise ValueError(
            f"Too few positive values: there are {count}, and rho and beta need {FEWEST_POSITIVE}. Use weissman."
        )
    depths = np.arange(int(count**0.995), int(count**0.999) + 1)
    with np.errstate(all="ignore"):
        rho = _rho(logs - logs[depths[-1]], depths)
        beta = _beta(logs[: depths[-1] + 1], rho, count)
    if not (rho < 0 and math.isfinite(rho) and math.isfinite(beta)):
        raise ValueError("The positive values give no estimate of rho and beta. Use weissman.")
    return SecondOrder(rho, beta, count)


def _rho(logs: Floats, depths: np.ndarray) -> float:
    """Fraga Alves, Gomes and de Haan's estimate, in the one of two forms that varies less over the depths."""
    base = logs[depths]
    s1, s2, s3 = (np.cumsum(logs**power)[depths - 1] / depths for power in (1, 2, 3))
    # Three estimates of the shape, from the first three moments of the log-excesses.
    shapes = np.array(
        [
            s1 - base,
            np.sqrt((s2 - 2 * base * s1 + base**2) / 2),
            np.cbrt((s3 - 3 * base * s2 + 3 * base**2 * s1 - base**3) / 6),
        ]
    )
    ratios = [(first - second) / (second - third) for first, second, third in (np.log(shapes), shapes)]
    paths = [-np.abs(3 * (ratio - 1) / (ratio - 3)) for ratio in ratios]
    return float(min(paths, key=lambda path: np.square(path - np.median(path)).sum())[-1])


def _beta(logs: Floats, rho: float, count: int) -> float:
    """Gomes and Martins' estimate, from the scaled spacings of the decreasing logarithms."""
    ranks = np.arange(1, len(logs))
    spacings, weights = -ranks * np.diff(logs), (ranks / len(ranks)) ** -rho
    plain, once, twice = ((spacings * weights**power).mean() for power in (0, 1, 2))
    mean = weights.mean()
    return float(np.power(len(ranks) / count, rho) * (mean * plain - once) / (mean * once - twice))
