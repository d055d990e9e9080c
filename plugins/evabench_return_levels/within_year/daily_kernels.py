"""The compiled loops of the methods that look inside a year: the peaks of events, and a weighted GEV fit.

With y = log(1 + shape (x - location) / scale) / shape, the fit minimises

    sum of densities * (log(scale) + (1 + shape) y)  +  sum of exposures * exp(-y).

Equal `densities` and `exposures` are the weights of maxima. Among the r largest values of a year, only the smallest
has an exposure. Values are mapped to [0, 1], where log(1 + theta x) / theta is Gumbel for some theta > -1. The Gumbel
fit is convex, which leaves one search, over bend = log(1 + theta), that can never step outside the support.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats

kernel = evt.compiled(nogil=True, error_model="numpy")

LOWEST_BEND, HIGHEST_BEND, STEP = -30.0, 60.0, 0.5
GOLDEN = (3 - math.sqrt(5)) / 2


@kernel
def is_peak(values: Floats, times: Floats, floor: float, reach: float) -> NDArray[np.bool_]:
    """Whether each value is above the floor, and the largest within `reach`. Of equal values the first counts."""
    found = np.zeros(len(values), np.bool_)
    for i in range(len(values)):
        peak = values[i] > floor
        later, earlier = i + 1, i - 1
        while peak and later < len(values) and times[later] - times[i] <= reach:
            peak = values[later] <= values[i]
            later += 1
        while peak and earlier >= 0 and times[i] - times[earlier] <= reach:
            peak = values[earlier] < values[i]
            earlier -= 1
        found[i] = peak
    return found


@kernel
def fit_weighted(
    values: Floats, densities: Floats, exposures: Floats, start: float, tolerance: float
) -> Floats:
    """The location, scale, shape and bend for each row of weights; NaN where the likelihood has no maximum."""
    fits = np.full((len(densities), 4), np.nan)
    x, density, exposure = np.empty(len(values)), np.empty(len(values)), np.empty(len(values))
    for row in range(len(densities)):
        count, total, lowest, highest = 0, 0.0, math.inf, -math.inf
        for i in range(len(values)):
            if densities[row, i] > 0 or exposures[row, i] > 0:
                x[count], density[count], exposure[count] = values[i], densities[row, i], exposures[row, i]
                lowest, highest = min(lowest, values[i]), max(highest, values[i])
                count, total = count + 1, total + densities[row, i]
        if not highest > lowest:
            continue
        spread = highest - lowest
        for i in range(count):
            x[i], density[i], exposure[i] = (x[i] - lowest) / spread, density[i] / total, exposure[i] / total
        location, scale, shape, bend = _search(x[:count], density[:count], exposure[:count], start, tolerance)
        fits[row, 0], fits[row, 1] = lowest + spread * location, spread * scale
        fits[row, 2], fits[row, 3] = shape, bend
    return fits


@kernel
def _search(
    x: Floats, density: Floats, exposure: Floats, start: float, tolerance: float
) -> tuple[float, float, float, float]:
    """Walk downhill from `start` to bracket the minimum, and close in by parabolas and golden sections."""
    low, bend, high = start - STEP, start, start + STEP
    loss, rate, _, _ = _profile(x, density, exposure, bend, 0.0)
    low_loss = _profile(x, density, exposure, low, rate)[0]
    high_loss = _profile(x, density, exposure, high, rate)[0]
    while min(low_loss, high_loss) < loss and bend > LOWEST_BEND:
        if bend > HIGHEST_BEND:
            return math.nan, math.nan, math.nan, math.nan
        if high_loss < low_loss:
            low, low_loss, bend, loss, high = bend, loss, high, high_loss, high + STEP
            high_loss, rate, _, _ = _profile(x, density, exposure, high, rate)
        else:
            high, high_loss, bend, loss, low = bend, loss, low, low_loss, low - STEP
            low_loss, rate, _, _ = _profile(x, density, exposure, low, rate)
    for attempt in range(100):
        left, right = (bend - low) * (high_loss - loss), (high - bend) * (low_loss - loss)
        trial = bend + ((high - bend) * right - (bend - low) * left) / (2 * (left + right))
        if bend <= LOWEST_BEND or high - low < tolerance or (attempt > 1 and abs(trial - bend) < tolerance):
            break
        if attempt % 4 == 3 or not low < trial < high or trial == bend:
            trial = bend + GOLDEN * (high - bend if high - bend > bend - low else low - bend)
        trial_loss, rate, _, _ = _profile(x, density, exposure, trial, rate)
        if trial_loss < loss:
            bend, trial, loss, trial_loss = trial, bend, trial_loss, loss
        if trial < bend:
            low, low_loss = trial, trial_loss
        else:
            high, high_loss = trial, trial_loss
    _, rate, location, scale = _profile(x, density, exposure, bend, rate)
    # At a shape of -1 the distribution ends at the largest value, and the scale has a closed form.
    shape, mean_gap = math.expm1(bend) / rate, 0.0
    for i in range(len(x)):
        mean_gap += exposure[i] * (1 - x[i])
    if shape <= -1 or math.log(mean_gap) + 1 <= loss:
        return 1 - mean_gap, mean_gap, -1.0, 0.0
    return location, scale, shape, bend


@kernel
def _profile(
    x: Floats, density: Floats, exposure: Floats, bend: float, rate: float
) -> tuple[float, float, float, float]:
    """The least loss at this bend with shape >= -1, the Gumbel's inverse scale, and the location and scale."""
    theta = math.expm1(bend)
    y = np.empty(len(x))
    mean = 0.0
    for i in range(len(x)):
        y[i] = math.log1p(theta * x[i]) / theta if theta != 0 else x[i]
        mean += density[i] * y[i]
    # Newton's method from the given rate. The smallest y is 0 and has an exposure, so m0 stays in range.
    low, high = max(1 / mean, -theta), math.inf
    least, rate = low, max(rate, low)
    for _ in range(100):
        m0 = m1 = m2 = 0.0
        for i in range(len(x)):
            if exposure[i] > 0:
                term = exposure[i] * math.exp(-rate * y[i])
                m0, m1, m2 = m0 + term, m1 + term * y[i], m2 + term * y[i] * y[i]
        slope = mean - 1 / rate - m1 / m0
        step = slope / (1 / (rate * rate) + m2 / m0 - m1 * m1 / (m0 * m0))
        low, high = (low, rate) if slope > 0 else (rate, high)
        if abs(step) < 1e-8 * rate or low == high:
            break
        if low < rate - step < high:
            rate -= step
        else:
            rate = least if low == least and rate - step <= least else (low + high) / 2
    centre = -math.log(m0) / rate
    loss = 1 - math.log(rate) + (rate + theta) * mean + math.log(m0)
    location = math.expm1(theta * centre) / theta if theta != 0 else centre
    return loss, rate, location, math.exp(theta * centre) / rate
