"""An easy problem of each task, with a known answer."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.interfaces import Region, Task


@dataclass(frozen=True)
class Problem:
    """`questions` grow more extreme. `truth` answers `easy`, and an error past `factor` is gross."""

    description: str
    data: tuple[Any, ...]
    points: Any
    questions: list[Any]
    easy: Any
    truth: NDArray[np.float64]
    factor: float


def easy_problem(task: Task, seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    if task == "quantile":
        levels = [0.96, 0.98, 0.99, 0.995, 0.999, 0.9995, 0.9999, 0.99999]
        description = "the 0.9995 quantile of 2,000 Pareto values with shape 0.25"
        return Problem(description, (1 + rng.pareto(4, 2000),), None, levels, 0.9995, np.array(2000**0.25), 2)
    if task == "regression":
        X, points = rng.random((1000, 2)), np.linspace(0.1, 0.9, 18).reshape(9, 2)
        description = "the 0.99 quantile of (1 + x₁)·Exponential, from 1,000 rows"
        data, truth = (X, (1 + X[:, 0]) * rng.exponential(size=1000)), (1 + points[:, 0]) * math.log(100)
        return Problem(description, data, points, [0.9, 0.95, 0.99, 0.995, 0.999, 0.9999], 0.99, truth, 2)
    correlation, gumbel, normal = (
        np.array([[1, 0.5], [0.5, 1]]),
        evt.KnownMargins("gumbel"),
        evt.KnownMargins("normal"),
    )
    Y = gumbel.from_exponential(normal.to_exponential(rng.multivariate_normal([0, 0], correlation, 5000)))
    regions = [Region(bounds) for bounds in ([2, 2], [3, 2], [3.5, 3.5], [5, 4], [6, 6], [9, 9])]
    corner = np.full(2, NormalDist().inv_cdf(math.exp(-math.exp(-3.5))))
    truth = np.array(evt.gaussian_rectangle(corner, np.full(2, np.inf), correlation).log_probability)
    description = "P(Y1 > 3.5, Y2 > 3.5) from 5,000 rows of a Gaussian copula with Gumbel margins"
    return Problem(description, (Y,), None, regions, regions[2], truth, 10)
