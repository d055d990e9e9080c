"""Compiled loops of the GPD likelihood. Callers check the input and import this file at first use.

Excesses are divided by their maximum, which makes every result free of the unit. For theta = shape / scale
the best shape is mean log(1 + theta x), so the loss (the mean negative log-likelihood) profiles to
log(shape / theta) + shape + 1. Searches run over r = log(1 + theta), which is unconstrained.

Weights sum to 1; an empty array stands for equal weights. There is no fast-math, so that cached and
freshly compiled code give the same bits. Nothing here allocates, so numba's reference counting is off: it would
only lengthen the compilation.
"""

import math

from numba import njit

from evabench.evt.arrays import Floats, Integers
from evabench.evt.compiling import compiled

kernel = compiled(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
# Called only from other kernels: leaving out the Python wrappers shortens the compilation.
inner = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)

LOWEST_R = -30.0  # the end point is then within 1e-13 of the largest excess
HIGHEST_R = 700.0  # exp overflows soon after
STEP = 0.5  # the loss bends over a range of r of 1 or more, so this grid sees each dip
CHUNK = 128


@inner
def mean_log(x: Floats, weights: Floats, offset: float, slope: float) -> float:
    """The mean of log(offset + slope x), for terms that are all on the same side of 1."""
    total = 0.0
    if len(weights):
        for i in range(len(x)):
            term = slope * x[i]
            total += weights[i] * (math.log1p(term) if offset == 1 else math.log(offset + term))
        return total
    # One logarithm of a product replaces many; four running products keep the processor's pipeline full.
    for start in range(0, len(x), CHUNK):
        chunk = x[start : start + CHUNK]
        a = b = c = d = 1.0
        for i in range(len(chunk) // 4):
            a *= offset + slope * chunk[4 * i]
            b *= offset + slope * chunk[4 * i + 1]
            c *= offset + slope * chunk[4 * i + 2]
            d *= offset + slope * chunk[4 * i + 3]
        for i in range(len(chunk) // 4 * 4, len(chunk)):
            a *= offset + slope * chunk[i]
        product = a * b * c * d
        if 1e-300 < product < 1e300:
            total += math.log(product)
        else:
            for i in range(len(chunk)):
                total += math.log(offset + slope * chunk[i])
    return total / len(x)


@inner
def profile_scale(x: Floats, weights: Floats, theta: float) -> float:
    """The best scale for this theta; the best shape is theta times it."""
    if abs(theta) > 0.01:
        return mean_log(x, weights, 1.0, theta) / theta
    total = 0.0  # a product of terms so near 1 would lose digits
    for i in range(len(x)):
        term = math.log1p(theta * x[i]) / theta if theta != 0 else x[i]
        total += term * (weights[i] if len(weights) else 1 / len(x))
    return total


@inner
def profile_loss(theta: float, scale: float) -> float:
    """The least loss at this theta among shapes of at least -1."""
    shape = theta * scale
    return math.log(scale) + shape + 1 if shape > -1 else -math.log(-theta)


@inner
def profile_derivatives(x: Floats, weights: Floats, theta: float) -> tuple[float, float]:
    """The first and second derivatives of the profile loss in r."""
    m1 = m2 = m3 = 0.0
    equal = 1 / len(x)
    for i in range(len(x)):
        v = (1 + theta) * x[i] / (1 + theta * x[i])
        weighted = v * (weights[i] if len(weights) else equal)
        m1 += weighted
        m2 += weighted * v
        m3 += weighted * v * v
    scale = profile_scale(x, weights, theta)
    if abs(theta) < 1e-5:  # the general form cancels to 0 / 0
        log_scale_slope = -(m2 / 2 + theta * (m3 / 3 - m2 / 2)) / scale
        return m1 + log_scale_slope, m1 - m2 + log_scale_slope * (1 - log_scale_slope) + 2 * m3 / (3 * scale)
    shape, c = theta * scale, (1 + theta) / theta
    return m1 / shape - c + m1, (m1 - m2) * (1 + 1 / shape) - (m1 / shape) * (m1 / shape) + c * (c - 1)


@inner
def descend(x: Floats, weights: Floats, r: float, low: float, high: float) -> float:
    """Newton's method from r, with bisection whenever a step would leave the bracket."""
    for _ in range(60):
        slope, curvature = profile_derivatives(x, weights, math.expm1(r))
        if slope > 0:
            high = r
        else:
            low = r
        step = slope / curvature
        if curvature > 0 and low <= r - step <= high:
            r -= step
            if abs(step) < 1e-6:  # the error left is about its square
                break
        else:
            r = (low + high) / 2
    return r


@inner
def minimise_loss(x: Floats, weights: Floats) -> tuple[float, float]:
    """The scale and shape at the global minimum. Small samples can have several dips: each is refined."""
    # The boundary, a uniform distribution up to the largest excess, has a loss of 0.
    best_loss, best_scale, best_shape = 0.0, 1.0, -1.0
    # The exponential fit is cheap, and gives the scan a loss to beat from its first step.
    scale = profile_scale(x, weights, 0.0)
    if math.log(scale) + 1 < best_loss:
        best_loss, best_scale, best_shape = math.log(scale) + 1, scale, 0.0
    share = 1 / len(x)
    for i in range(len(weights)):
        if x[i] == 1:
            share = weights[i]
    # No stationary point with 1 + theta below the square of the largest excess's weight beats the boundary.
    r = last_r = max(2 * math.log(share) - 2 * STEP, LOWEST_R)
    mean_log_x = mean_log(x, weights, 0.0, 1.0)
    before = last = -math.inf
    while r < HIGHEST_R:
        theta = math.exp(r) - 1
        scale = profile_scale(x, weights, theta)
        loss = profile_loss(theta, scale)
        if loss < best_loss and theta * scale > -1:
            best_loss, best_scale, best_shape = loss, scale, theta * scale
        if before > last and last <= loss:
            vertex = last_r + STEP / 2 * (before - loss) / (before - 2 * last + loss)
            dip = math.expm1(descend(x, weights, vertex, last_r - STEP, last_r + STEP))
            dip_scale = profile_scale(x, weights, dip)
            dip_loss = profile_loss(dip, dip_scale)
            if dip_loss <= best_loss + 1e-14 and dip * dip_scale > -1:
                best_loss, best_scale, best_shape = dip_loss, dip_scale, dip * dip_scale
        # For positive theta the loss exceeds log(shape) + 1 + mean log x, and the shape only grows.
        if theta > 0 and loss > last and theta * scale > math.exp(best_loss - 1 - mean_log_x):
            break
        before, last, last_r = last, loss, r
        # The loss falls at a rate of at most 1, and 1 / |r| while r < 0: skip where it cannot be the best.
        gap = loss - best_loss
        r = max(r + STEP, r + gap, r * math.exp(-gap) if r < -1 else r)
    return best_scale, best_shape


@kernel
def fit_groups(x: Floats, weights: Floats, sizes: Integers, scales: Floats, shapes: Floats) -> None:
    """Fit consecutive groups of excesses into `scales` and `shapes`, and overwrite `x`. NaN marks no fit."""
    stop = 0
    for group in range(len(sizes)):
        start, stop = stop, stop + sizes[group]
        smallest, largest = math.inf, 0.0
        for i in range(start, stop):
            smallest, largest = min(smallest, x[i]), max(largest, x[i])
        if stop - start < 3 or smallest <= 0:
            scales[group] = shapes[group] = math.nan
            continue
        for i in range(start, stop):
            x[i] /= largest
        scale, shapes[group] = minimise_loss(x[start:stop], weights[start:stop])
        scales[group] = scale * largest


@inner
def scale_factor(slack: float, side: float) -> float:
    """The root f of log f + 1/f - 1 = slack above 1 (side +1) or below it (side -1).

    At a fixed theta, multiplying the best scale and shape by f raises the loss by that much.
    """
    root = math.sqrt(2 * slack)
    log_factor = root + slack if side > 0 else -root  # outside the root, so Newton's method is monotone
    for _ in range(50):
        if abs(log_factor) < 1e-8:
            break
        step = (log_factor + math.expm1(-log_factor) - slack) / -math.expm1(-log_factor)
        log_factor -= step
        if abs(step) < 1e-10:
            break
    return math.exp(log_factor)


@inner
def signed_extreme(x: Floats, r: float, ceiling: float, log_ratio: float, side: float) -> float:
    """The greatest side * quantile at this r with a loss under `ceiling`; minus infinity if there is none."""
    theta = math.expm1(r)
    scale = profile_scale(x, x[:0], theta)
    if not profile_loss(theta, scale) <= ceiling:
        return -math.inf
    scale *= scale_factor(max(ceiling - math.log(scale) - theta * scale - 1, 0.0), side)
    if theta == 0:
        return side * scale * log_ratio
    return side * math.expm1(max(theta * scale, -1.0) * log_ratio) / theta


@kernel
def profile_bound(x: Floats, fitted_theta: float, ceiling: float, log_ratio: float, side: float) -> float:
    """The lowest (side -1) or highest (side +1) quantile of any GPD whose loss is under `ceiling`."""
    best_r = max(math.log1p(max(fitted_theta, -1.0)), LOWEST_R)
    best = signed_extreme(x, best_r, ceiling, log_ratio, side)
    mean_log_x = mean_log(x, x[:0], 0.0, 1.0)
    # The shape exceeds log(theta) + mean log x, so by the bound in `minimise_loss` no later r qualifies.
    last_r = min(math.exp(ceiling - 1 - mean_log_x) - mean_log_x + 1, HIGHEST_R)
    r, step = LOWEST_R, STEP / 2
    while r < last_r:
        value = signed_extreme(x, r, ceiling, log_ratio, side)
        if value > best:
            best, best_r = value, r
        r += step
    while step > 1e-9:
        step /= 2
        for r in (max(best_r - step, LOWEST_R), best_r + step):
            value = signed_extreme(x, r, ceiling, log_ratio, side)
            if value > best:
                best, best_r = value, r
    return side * best
