"""The expected shortfall of a GPD above a threshold, with the sample itself below it."""

import math

import numpy as np

from evabench import evt
from evabench_univariate.base import checks


def require_finite_mean(shape: float, estimand: str = "expected shortfall") -> None:
    if shape >= 1:
        raise ValueError(
            f"The {estimand} is infinite: the fitted shape is {shape:.3g}, and a tail has "
            "a mean only if its shape is below 1. Ask for a quantile."
        )


def require_finite_upper_end(steepest_shape: float) -> None:
    if steepest_shape >= 1:
        raise ValueError(
            f"The shortfall's interval has no finite upper end: the shape's reaches {steepest_shape:.3g}, and "
            "from 1 the mean is infinite."
        )


def log_ratio_in_tail(rate: float, level: float, estimand: str = "shortfall") -> float:
    """How many times rarer than the threshold the level is, as a logarithm, for an interval."""
    # 1 - 0.95 does not round to 0.05.
    if (log_ratio := math.log(rate / (1 - level))) < -1e-9:
        raise ValueError(
            f"The {estimand} has an interval only from the threshold's level, {1 - rate:.6g}, "
            "upwards. Lower the threshold."
        )
    return max(log_ratio, 0.0)


def height(log_ratio: float, shape: float) -> tuple[float, float]:
    """How many scales the shortfall lies above the threshold, and the derivative of that in the shape."""
    growth, slope = evt.quantile_growth(log_ratio, shape)
    scales = (growth + 1) / (1 - shape)
    return scales, (slope + scales) / (1 - shape)


def with_body(sample: evt.OrderStatistics, level: float, count: int = 0, tail_mean: float = 0.0) -> float:
    """The mean above `level`, where the `count` largest values are replaced by a tail with this mean."""
    total = sample.n * (1 - checks.checked_level(level))
    body = sample.largest(math.ceil(total))[::-1][count:]
    shares = np.minimum(total - count - np.arange(len(body)), 1)
    return float(count * tail_mean + shares @ body) / total


def of_gpd(
    sample: evt.OrderStatistics, level: float, threshold: float, count: int, scale: float, shape: float
) -> float:
    """The mean of the fitted quantiles above `level`, for a GPD that was fitted to `count` excesses."""
    log_ratio = math.log(count / sample.n / (1 - checks.checked_level(level)))
    require_finite_mean(shape)
    mean = threshold + scale * height(max(log_ratio, 0.0), shape)[0]
    return mean if log_ratio >= 0 else with_body(sample, level, count, mean)
