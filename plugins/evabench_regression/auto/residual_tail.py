"""The distribution of standardised residuals: empirical in the body, and a GPD's posterior in the tail."""

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats

#: The shape's prior is PRIOR_CENTRE + PRIOR_SPREAD·t₄.
PRIOR_CENTRE, PRIOR_SPREAD = 0.1, 0.15
SHAPES = np.linspace(-0.99, 1.51, 126)
DRAWS = 500


class ResidualTail:
    """Posterior draws above each of three thresholds, pooled. No more than the share `rate` is used."""

    def __init__(self, residuals: Floats, rate: float) -> None:
        self._ordered, n = np.sort(residuals), len(residuals)
        most = min(rate * n, 9 * np.sqrt(n))
        counts = [max(round(most / part), min(round(most), 15), 2) for part in (1, 2, 4)]
        self._rates = np.repeat(counts, DRAWS) / n
        self._thresholds = np.quantile(self._ordered, 1 - self._rates)
        draws = [
            _posterior(self._ordered[-count:] - threshold)
            for count, threshold in zip(counts, self._thresholds[::DRAWS], strict=True)
        ]
        self._scales, self.shapes = np.hstack(draws)

    def quantiles(self, chance: float) -> Floats:
        """Draws of the value that is exceeded with this chance."""
        excess = evt.gpd_inverse_survival(np.minimum(chance / self._rates, 1), self._scales, self.shapes)
        return np.where(
            chance < self._rates, self._thresholds + excess, np.quantile(self._ordered, 1 - chance)
        )

    def quantile(self, chance: float) -> float:
        return float(np.median(self.quantiles(chance)))

    def error(self, chance: float) -> float:
        """The standard error of `quantile`: the posterior's, and that of counting the exceedances."""
        n = len(self._ordered)
        counted = max(chance, float(np.median(self._rates)))
        step = np.exp(np.sqrt((1 - counted) / (n * counted)))
        counting = (self.quantile(chance / step) - self.quantile(min(chance * step, 1))) / 2
        low, high = np.quantile(self.quantiles(chance), [0.16, 0.84])
        return float(np.hypot((high - low) / 2, counting))


def _posterior(excesses: Floats) -> Floats:
    """Evenly spaced draws of the scale and the shape, from a grid. The prior is flat in log scale."""
    typical = max(float(np.quantile(excesses, 0.6)), 1e-9)
    # For each shape, the scales lie around the one that gives the excesses' own 0.6 quantile.
    around = np.exp(np.linspace(-5, 5, 41) / np.sqrt(len(excesses)))
    scales = np.outer(typical / evt.gpd_inverse_survival(0.4, 1.0, SHAPES), around)
    log_density = np.empty_like(scales)
    for row, shape in enumerate(SHAPES):
        base = 1 + np.outer(shape / scales[row], excesses)
        inside = base[:, -1] > 0
        logs = np.log(base.clip(1e-300)).sum(axis=1)
        log_density[row] = np.where(
            inside, -len(excesses) * np.log(scales[row]) - (1 + 1 / shape) * logs, -np.inf
        )
    log_density -= 2.5 * np.log1p(((SHAPES[:, None] - PRIOR_CENTRE) / PRIOR_SPREAD) ** 2 / 4)
    total = np.cumsum(np.exp(log_density - log_density.max()))
    chosen = np.searchsorted(total, (np.arange(DRAWS) + 0.5) / DRAWS * total[-1])
    return np.array([scales.ravel()[chosen], SHAPES[chosen // len(around)]])
