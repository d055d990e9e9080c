"""The derivatives of `gpd_loss` in log σ and ξ, compiled, for boosting and for Newton's method."""

import math

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_regression.base.tail import SMALLEST_BASE

kernel = evt.compiled(nogil=True, error_model="numpy")

#: Below this |ξt| the closed forms cancel, and their series take over.
SERIES_LIMIT = 1e-3


@kernel
def derivatives_at(t: float, shape: float) -> tuple[float, float, float, float, float]:
    """At t = excess/σ: the first derivatives in log σ and ξ, then the second in log σ, in both, and in ξ."""
    # The loss is log σ + (1 + ξ)y with y = log(w)/ξ. Also v = t·(log w)′ and bend = −t²·(log w)″.
    a = shape * t
    w = 1 + a
    if w > SMALLEST_BASE:
        log_w, v = math.log1p(a), t / w
        bend = v * v
    else:
        log_w, v, bend = math.log(SMALLEST_BASE) + w / SMALLEST_BASE - 1, t / SMALLEST_BASE, 0.0
    if abs(a) < SERIES_LIMIT:
        dy = t * t * (-1 / 2 + a * (2 / 3 + a * (-3 / 4 + a * 4 / 5)))
        ddy = t * t * t * (2 / 3 + a * (-3 / 2 + a * (12 / 5 - a * 10 / 3)))
    else:
        dy = (v - log_w / shape) / shape
        ddy = -(bend + 2 * dy) / shape
    return (
        1 - (1 + shape) * v,
        v + dy,
        (1 + shape) * (v - shape * bend),
        (1 + shape) * bend - v,
        2 * dy + (1 + shape) * ddy,
    )


@kernel
def derivatives(t: Floats, shape: Floats) -> Floats:
    """`derivatives_at` for many excesses: five rows, with a column for each."""
    out = np.empty((5, len(t)))
    for i in range(len(t)):
        out[0, i], out[1, i], out[2, i], out[3, i], out[4, i] = derivatives_at(t[i], shape[i])
    return out
