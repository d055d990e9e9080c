"""The point of an interval [l, h] that minimises the loss integrated over truths in [l, h]."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from evabench_univariate import checks

Loss = Mapping[str, float] | Callable[[Any, Any], Any] | None
PAPER_LOSS = {"under": 0.9, "over": 0.1, "band": 0.01}
_NODES = (np.arange(1000) + 0.5) / 1000


def minimiser(loss: Loss) -> Callable[[float, float], float]:
    """The function from an interval's ends to its best point."""
    if callable(loss):
        return partial(_numerical, loss)
    weights = PAPER_LOSS if loss is None else {**PAPER_LOSS, **loss}
    return partial(_closed_form, weights["under"], weights["over"], weights["band"])


def loss_problems(loss: Any) -> list[str]:
    if loss is None or callable(loss):
        return []
    if not isinstance(loss, Mapping):
        return [
            f"loss must be a table of under, over and band, or a function (truth, estimate), got {loss!r}."
        ]
    problems = []
    for key, value in loss.items():
        if key not in PAPER_LOSS:
            problems.append(f"loss has no key {key!r}. Choose from: under, over, band.")
        elif not (checks.is_number(value) and value >= 0):
            problems.append(f"loss's {key} must be a finite number of at least 0, got {value!r}.")
        elif key == "band" and value >= 1:
            problems.append(f"loss's band is a share of the truth and must be below 1, got {value!r}.")
    if not problems and loss.get("under") == loss.get("over") == 0:
        problems.append("loss's under and over cannot both be 0.")
    return problems


def _closed_form(under: float, over: float, band: float, lower: float, upper: float) -> float:
    """Where `under` times the length of the truths above the band equals `over` times that below it."""
    total = under * upper + over * lower
    if total < 0:  # the band is a share of |truth|, so its sides swap
        band = -band
    best = total / (under / (1 - band) + over / (1 + band))
    return lower if best < lower else upper if best > upper else best


def _numerical(loss: Callable[[Any, Any], Any], lower: float, upper: float) -> float:
    from scipy.optimize import minimize_scalar

    width = upper - lower
    truths = lower + width * _NODES
    try:
        takes_arrays = np.shape(loss(truths, lower)) == truths.shape
    except (TypeError, ValueError):
        takes_arrays = False
    losses = loss if takes_arrays else np.vectorize(loss, otypes=[float])

    def expected(position: float) -> float:
        value = float(np.mean(losses(truths, lower + width * position)))
        if np.isnan(value):
            raise ValueError(f"loss returned NaN for a truth and an estimate in [{lower:g}, {upper:g}].")
        return value

    # A user's loss need not be convex, so a coarse grid chooses the dip.
    start = min(np.linspace(0, 1, 21).tolist(), key=expected)
    bounds = max(start - 0.05, 0), min(start + 0.05, 1)
    refined = minimize_scalar(expected, bounds=bounds, method="bounded", options={"xatol": 1e-6})
    return lower + width * min(start, float(refined.x), key=expected)
