"""The profile-likelihood interval of a GEV quantile.

As in the fit, maxima x in [0, 1] are GEV when log(1 + θx)/θ is Gumbel. Given θ and that Gumbel's scale, the two
locations at which the likelihood meets its bound come from Lambert's W. A search over the other two remains.
"""

import math

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats

#: Far beyond this shape the likelihood rises again without end, at the smallest maximum.
STEEPEST = 5.0


def quantile_interval(
    maxima: Floats, fitted: tuple[float, float, float], gumbel: float, confidence: float
) -> tuple[float, float]:
    """The quantile's range over the GEVs that a likelihood-ratio test does not reject."""
    from scipy.optimize import minimize
    from scipy.special import lambertw

    lowest, spread = float(maxima.min()), float(np.ptp(maxima))
    x, (location, scale, shape) = (maxima - lowest) / spread, fitted
    # The scale that the GEV has at the smallest maximum is that of the Gumbel.
    gumbel_scale = (scale + shape * (lowest - location)) / spread
    start = np.array([math.log(max(1 + shape / gumbel_scale, 1e-9)), -math.log(gumbel_scale)])

    def best_at(point: Floats) -> tuple[float, float, float, float]:
        theta, rate = math.expm1(point[0]) or 1e-12, math.exp(point[1])
        y = np.log1p(theta * x) / theta
        log_mean = math.log(np.exp(-rate * y).mean())
        return 1 - point[1] + (rate + theta) * y.mean() + log_mean, theta, rate, -log_mean

    ceiling = best_at(start)[0] + evt.normal_interval(0.0, 1.0, confidence)[1] ** 2 / 2 / len(x)

    def end(point: Floats, side: int) -> float:
        if not (-30 < point[0] < 200 and abs(point[1]) < 200):
            return math.inf
        loss, theta, rate, centre = best_at(point)
        if not (loss <= ceiling and -1.000001 <= theta / rate <= STEEPEST):
            return math.inf
        slack = max(ceiling - loss, 1e-14)
        shift = -lambertw(-math.exp(-1 - slack), -1 if side > 0 else 0).real - 1 - slack
        return -side * math.asinh(math.expm1(min(theta * (centre + shift + gumbel) / rate, 600)) / theta)

    ends = []
    for side in (-1, 1):
        point = start
        # A second search, from the first one's end, frees a simplex that has collapsed against the bound.
        for _ in range(2):
            simplex = point + np.array([[0, 0], [side, 0.3 * side], [0, 0.3]]) / math.sqrt(len(x))
            options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-7}
            with np.errstate(invalid="ignore"):
                point = minimize(end, point, (side,), "Nelder-Mead", options=options).x
        _, theta, rate, _ = best_at(point)
        if theta / rate > 0.99 * STEEPEST or end(point, side) == math.inf:
            raise ValueError(
                f"The profile interval from {len(x)} maxima has no finite end. They are too few."
            )
        ends.append(lowest + spread * math.sinh(-side * end(point, side)))
    return ends[0], ends[1]
