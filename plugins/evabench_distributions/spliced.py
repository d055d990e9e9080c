"""A tail with a true threshold."""

import math

import numpy as np
from numpy.typing import NDArray

import evabench


class UniformGpd(evabench.QuantileScenario):
    """A sixth of the values are U(0.5, 1), and the rest 1 + GPD(0.5, 0.1): the true threshold is 1.

    The first scenario of Murphy, Tawn and Varty. As there, the two counts are fixed.
    """

    name = "uniform-gpd"

    def sample(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        body = rng.uniform(0.5, 1, round(n / 6))
        return rng.permutation(
            np.append(body, 1 + 5 * np.expm1(0.1 * rng.standard_exponential(n - len(body))))
        )

    def quantile(self, level: float) -> float:
        return 0.5 + 3 * level if level <= 1 / 6 else 1 + 5 * math.expm1(-0.1 * math.log(1.2 * (1 - level)))
