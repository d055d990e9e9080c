"""Several tails that fit the data about equally well, and differ beyond it.

Each is a GPD for a Box–Cox transform of the excesses. With a shape near 0, the power 0 is a Pareto tail, 0.5 a
stretched exponential, and 2 is like the normal's. So only one of them is what most estimators assume.
"""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evabench import InputError, Observed, QuantileScenario, evt
from evabench.evt.arrays import Floats

POWERS = {0.0: "GPD of logs", 0.5: "GPD of roots", 1.0: "GPD", 2.0: "GPD of squares"}
THRESHOLD_LEVELS = (0.9, 0.95, 0.98)
FEWEST_EXCESSES = 30
#: Twice the log-likelihood by which a tail may fall short of the best: the 95% point of χ² on 2 degrees.
MOST_DEVIANCE = 6.0
_BODY_POINTS = 2001


@dataclass(eq=False, repr=False)
class FittedTail(QuantileScenario):
    """The data's own quantiles up to a threshold, which is the last of `body`, and a fitted tail above."""

    name = "fitted-tail"

    body: Observed
    rate: float
    unit: float
    power: float
    scale: float
    shape: float

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._inverse_survival(1 - rng.random(n))

    def quantile(self, level: float) -> float:
        return float(self._inverse_survival(np.array([1 - level]))[0])

    def _inverse_survival(self, probability: Floats) -> Floats:
        body, above = self.body.values, probability < self.rate
        values = np.interp(1 - probability, np.linspace(0, 1 - self.rate, len(body)), body)
        transformed = evt.gpd_inverse_survival(probability[above] / self.rate, self.scale, self.shape)
        logs = np.log1p(self.power * transformed) / self.power if self.power else transformed
        values[above] += self.unit * np.expm1(np.minimum(logs, 300))
        return values


def plausible_tails(y: Floats) -> dict[str, FittedTail]:
    """The tails by name, above the lowest threshold at which the best of them also fits its own top fifth."""
    counts = [round(len(y) * (1 - level)) for level in THRESHOLD_LEVELS]
    counts = [count for count in counts if count >= FEWEST_EXCESSES] or [min(FEWEST_EXCESSES, len(y) // 2)]
    ordered = np.sort(y)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", evt.FitWarning)
        fitted = [found for count in counts if (found := _fit_tails(ordered, ordered[-count - 1]))]
    if not fitted:
        raise InputError(
            "Too few values are above the data's upper quantiles to fit a tail. Are the largest tied?"
        )
    tails = next((tails for tails, is_stable in fitted if is_stable), fitted[-1][0])
    tails = tails | _higher_threshold(ordered, next(iter(tails.values())).rate)
    # The parameters seed the simulated data, so they must not keep the bits that depend on the processor.
    return {
        name: replace(tail, scale=float(f"{tail.scale:.6g}"), shape=round(float(tail.shape), 6))
        for name, tail in tails.items()
    }


def _higher_threshold(ordered: Floats, rate: float) -> dict[str, FittedTail]:
    """The tail may change further out, where the data has less to say."""
    count = max(round(rate * len(ordered) / 8), 2 * FEWEST_EXCESSES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", evt.FitWarning)
        found = _fit_tails(ordered, ordered[-count - 1]) if 2 * count <= rate * len(ordered) else None
    return {"GPD, higher threshold": found[0]["GPD"]} if found and "GPD" in found[0] else {}


def _fit_tails(ordered: Floats, threshold: float) -> tuple[dict[str, FittedTail], bool] | None:
    excesses = ordered[ordered > threshold] - threshold
    if len(np.unique(excesses)) < 5:
        return None
    body = Observed(np.quantile(ordered[ordered <= threshold], np.linspace(0, 1, _BODY_POINTS)))
    # Measured from the median, so that the transforms do not depend on where the data has its zero.
    unit = max(float(threshold - np.median(ordered)), float(np.median(excesses)))
    logs = np.log1p(excesses / unit)
    tails, deviances, fits = {}, {}, {}
    for power, name in POWERS.items():
        fits[name] = fit = evt.fit_gpd(np.expm1(power * logs) / power if power else logs)
        tails[name] = FittedTail(body, len(excesses) / len(ordered), unit, power, fit.scale, fit.shape)
        deviances[name] = 2 * (fit.negative_log_likelihood - power * logs.sum())
    best = min(deviances, key=deviances.__getitem__)
    kept = {name: tail for name, tail in tails.items() if deviances[name] <= deviances[best] + MOST_DEVIANCE}
    centre = kept.get("GPD", tails[best])
    for word, errors in (("lighter", -1), ("heavier", 1)) if centre.shape > -0.5 else ():
        # One standard error of the shape, with scale·(1 + shape) held, which the data fixes apart from it.
        shift = 1 + errors / math.sqrt(len(excesses))
        moved = replace(centre, scale=centre.scale / shift, shape=(1 + centre.shape) * shift - 1)
        if moved.shape * fits[POWERS[centre.power]].excesses[-1] > -moved.scale:
            kept[f"{POWERS[centre.power]}, {word}"] = moved
    return kept, _is_stable(fits[best])


def _is_stable(fit: Any) -> bool:
    cut = np.quantile(fit.excesses, 0.8)
    top = fit.excesses[fit.excesses > cut] - cut
    if len(top) < 10:
        return True
    implied = -evt.gpd_log_density(top, fit.scale + fit.shape * cut, fit.shape).sum()
    return bool(2 * (implied - evt.fit_gpd(top).negative_log_likelihood) < MOST_DEVIANCE)
