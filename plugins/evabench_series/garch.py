"""The GARCH(1, 1) process."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np

from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_series.kesten import kesten_power, lyapunov_exponent
from evabench_series.windows import SeriesScenario

#: The logarithm of the weight that is left to the start, after the burn-in and after a window.
FORGOTTEN = math.log(1e-12)
SHORTEST_WINDOW, LONGEST_BURN_IN = 250, 50_000


@dataclass(eq=False, repr=False)
class Garch(SeriesScenario):
    """A GARCH(1, 1) series: Y = σ·Z, with σ² = ω + α·Y²₋₁ + β·σ²₋₁ and Z of unit variance.

    It serves `forecast` and `tail-index`. Its margin and its extremal index have no exact form. A window has 250
    values, or more if that is needed to give the variance before it a weight under 10⁻¹².

    Parameters
    ----------
    omega : float, default 0.05
        The constant of the variance.
    alpha, beta : float, default 0.1 and 0.85
        The weights of the latest square and of the latest variance. Their sum is at most 1.
    df : float, optional
        The degrees of freedom of Student's t for Z, above 2. Without them, Z is normal.
    forecasts : int, default 500
        The number of windows in each replication.

    References
    ----------
    Mikosch and Stărică (2000), Limit theory for the sample autocorrelations and extremes of a GARCH(1, 1)
    process. Annals of Statistics 28(5), 1427–1451.

    Examples
    --------
    >>> round(Garch(alpha=0.1, beta=0.9).tail_index(), 6)
    0.5
    """

    name = "garch"
    task = "forecast"

    omega: float = 0.05
    alpha: float = 0.1
    beta: float = 0.85
    df: float | None = None
    forecasts: int = 500

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "omega": Rule.positive(),
        "alpha": Rule.number(0.001, 1),
        "beta": Rule.number(0, below=1),
        "df": Rule.number(above=2).or_none(),
        "forecasts": Rule.whole(1),
    }

    def validate(self) -> None:
        super().validate()
        if self.alpha + self.beta > 1:
            raise ValueError(f"alpha + beta is {self.alpha + self.beta:g}, but it should be at most 1.")
        if self._burn_in() > LONGEST_BURN_IN:
            raise ValueError(
                f"The series needs {self._burn_in():,} steps to forget its start, and the limit is "
                f"{LONGEST_BURN_IN:,}. Lower beta."
            )

    def tail_index(self) -> float:
        """The true shape, 1/(2κ), where κ solves Kesten's equation E(α·Z² + β)^κ = 1."""
        return 0.5 / kesten_power(self.alpha, self.beta, self.df)

    def forecast(self, past: Floats, level: float) -> Floats:
        """The true quantile of the value after each window."""
        from scipy.special import stdtrit

        weights = self.alpha * self.beta ** np.arange(past.shape[1])[::-1]
        scale = np.sqrt(self.omega / (1 - self.beta) + np.square(past) @ weights)
        if self.df is None:
            return scale * NormalDist().inv_cdf(level)
        return scale * stdtrit(self.df, level) * math.sqrt(1 - 2 / self.df)

    def _simulate(self, length: int, runs: tuple[int, ...], rng: np.random.Generator) -> Floats:
        variance: Any = self.omega / (1 - self.beta)
        for _ in range(self._burn_in()):
            variance = self._step(variance, self._innovations(runs, rng))
        values = self._innovations((length, *runs), rng)
        for time, innovation in enumerate(values.copy()):
            values[time] *= variance**0.5
            variance = self._step(variance, innovation)
        return values

    def _step(self, variance: Any, innovation: Any) -> Any:
        return self.omega + (self.alpha * innovation**2 + self.beta) * variance

    def _innovations(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        if self.df is None:
            return rng.standard_normal(shape)
        return rng.standard_t(self.df, shape) * math.sqrt(1 - 2 / self.df)

    def _burn_in(self) -> int:
        return math.ceil(FORGOTTEN / lyapunov_exponent(self.alpha, self.beta, self.df))

    def _windows_shape(self) -> tuple[int, int]:
        needed = math.ceil(FORGOTTEN / math.log(self.beta)) if self.beta else 1
        return self.forecasts, max(needed, SHORTEST_WINDOW)
