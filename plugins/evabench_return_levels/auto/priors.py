"""What is believed of the shape before the extremes are seen. Nothing here depends on the unit or on its zero.

The numbers come from the open archives. docs/auto-return-level.md says how.
"""

import numpy as np

from evabench.evt.arrays import Floats

#: Weights, means and standard deviations: temperatures; floods and rain; unusual records; and losses.
OF_MAXIMA = ((0.45, -0.2, 0.08), (0.45, 0.06, 0.11), (0.09, 0.05, 0.3), (0.01, 0.5, 0.7))
#: For a series, the shape's mean rises with σ/(μ − the median of all values). It is linear between these points.
RATIOS, SHAPES = (0.12, 0.2, 0.3, 0.45), (-0.17, -0.03, 0.06, 0.15)
ABOUT_THAT_MEAN = ((0.85, 0.0, 0.1), (0.14, 0.0, 0.3), (0.01, 0.4, 0.7))
#: An interval must hold for an unusual record too, so its prior is wide.
FOR_INTERVALS = ((0.95, 0.0, 0.27), (0.05, 0.5, 0.7))


def log_prior(draws: Floats, middle: float | None) -> Floats:
    """For each row of location, log scale and shape. `middle` is the median of a series."""
    location, log_scale, shape = draws.T
    if middle is None:
        return log_mixture(shape, OF_MAXIMA)
    ratio = np.exp(log_scale) / np.maximum(location - middle, 1e-9)
    return log_mixture(shape - np.interp(ratio, RATIOS, SHAPES), ABOUT_THAT_MEAN)


def log_mixture(x: Floats, parts: tuple[tuple[float, float, float], ...]) -> Floats:
    terms = [np.log(weight / spread) - ((x - mean) / spread) ** 2 / 2 for weight, mean, spread in parts]
    return np.asarray(np.logaddexp.reduce(terms))
