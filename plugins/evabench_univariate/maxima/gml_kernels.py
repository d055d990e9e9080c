"""The compiled posterior of a GEV with the prior of Martins and Stedinger for its shape.

Let s be the GEV's scale at x = 0. Then y = log(1 + shape x / s) / shape is a standard Gumbel variable plus a shift.
Given the shape and s, exp(shift) has a gamma posterior with the rate sum(exp(-y)). To maximise over the shift and to
integrate it out leave the same function of the other two. The prior 1 / scale is flat in the shift and in s.
"""

import math

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats

kernel = evt.compiled(nogil=True, error_model="numpy")

#: The step of the finite differences, and the log(s) at which a fit has collapsed onto the smallest maximum.
NUDGE, COLLAPSED = 1e-5, -30.0


@kernel
def log_posterior(x: Floats, shape: float, log_scale: float) -> tuple[float, float]:
    """The log posterior density without its constant, and the logarithm of sum(exp(-y))."""
    if abs(shape) >= 0.5:
        return -math.inf, 0.0
    rate, sum_y, total = math.exp(-log_scale), 0.0, 0.0
    for value in x:
        if shape * rate * value <= -1:
            return -math.inf, 0.0
        y = math.log1p(shape * rate * value) / shape if shape != 0 else rate * value
        sum_y, total = sum_y + y, total + math.exp(-y)
    log_prior = 5 * math.log(0.5 - shape) + 8 * math.log(0.5 + shape)
    return log_prior - len(x) * (log_scale + math.log(total)) - (1 + shape) * sum_y, math.log(total)


@kernel
def log_posteriors(x: Floats, shapes: Floats, log_scales: Floats) -> tuple[Floats, Floats]:
    densities, totals = np.empty(len(shapes)), np.empty(len(shapes))
    for i in range(len(shapes)):
        densities[i], totals[i] = log_posterior(x, shapes[i], log_scales[i])
    return densities, totals


@kernel
def newton_step(x: Floats, shape: float, log_scale: float) -> tuple[float, float]:
    """A step uphill. Where the surface is not concave, the curvature is raised until it is."""
    near = np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            near[i, j] = log_posterior(x, shape + (i - 1) * NUDGE, log_scale + (j - 1) * NUDGE)[0]
    slope_shape, slope_scale = (near[2, 1] - near[0, 1]) / 2, (near[1, 2] - near[1, 0]) / 2
    bend_shape, bend_scale = (
        2 * near[1, 1] - near[2, 1] - near[0, 1],
        2 * near[1, 1] - near[1, 2] - near[1, 0],
    )
    twist = (near[2, 0] + near[0, 2] - near[2, 2] - near[0, 0]) / 4
    least_bend = (bend_shape + bend_scale) / 2 - math.hypot((bend_shape - bend_scale) / 2, twist)
    lift = max(0.1 * NUDGE**2 - least_bend, 0.0)
    bend_shape, bend_scale = bend_shape + lift, bend_scale + lift
    factor = NUDGE / (bend_shape * bend_scale - twist**2)
    return (
        factor * (bend_scale * slope_shape - twist * slope_scale),
        factor * (bend_shape * slope_scale - twist * slope_shape),
    )


@kernel
def posterior_mode(x: Floats) -> tuple[float, float, float]:
    """The location, scale and shape for maxima from 0 to 1; NaN if the density grows without end."""
    shape, log_scale = 0.1, math.log(x.mean() / 2)
    best, log_total = log_posterior(x, shape, log_scale)
    for _ in range(500):
        to_shape, to_scale = newton_step(x, shape, log_scale)
        if log_scale < COLLAPSED or not math.isfinite(to_shape + to_scale):
            break
        length = min(1.0, 1 / abs(to_scale))
        while length * math.hypot(to_shape, to_scale) > 1e-8:
            density, total = log_posterior(x, shape + length * to_shape, log_scale + length * to_scale)
            if density > best:
                shape, log_scale = shape + length * to_shape, log_scale + length * to_scale
                best, log_total = density, total
                break
            length /= 2
        else:
            shift, scale = math.log(len(x)) - log_total, math.exp(log_scale)
            growth = math.expm1(shape * shift) / shape if shape != 0 else shift
            return scale * growth, scale * math.exp(shape * shift), shape
    return math.nan, math.nan, math.nan
