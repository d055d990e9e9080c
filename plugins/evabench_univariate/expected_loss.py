"""The estimate with the least expected loss, where the truth is uniform on an interval or has a posterior."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench_univariate import checks

Floats = NDArray[np.float64]
Loss = Mapping[str, float] | Callable[[Any, Any], Any] | None
PAPER_LOSS = {"under": 0.9, "over": 0.1, "band": 0.01}
_NODES = (np.arange(1000) + 0.5) / 1000


def minimiser(loss: Loss) -> Callable[[float, float], float]:
    """The function from an interval's ends to its best point."""
    if callable(loss):
        return partial(_numerical, loss)
    weights = PAPER_LOSS if loss is None else {**PAPER_LOSS, **loss}
    return partial(_closed_form, weights["under"], weights["over"], weights["band"])


def bayes_estimate(loss: Loss, truths: Floats, weights: Floats) -> float:
    """For truths in increasing order, with their probabilities."""
    cumulative = np.cumsum(weights)
    if callable(loss):
        candidates = np.unique(truths[cumulative[:-1].searchsorted([0, *np.linspace(0.001, 0.999, 41), 1])])
        return _search(loss, truths, weights, candidates)
    under, over, band = ({**PAPER_LOSS, **(loss or {})}[key] for key in PAPER_LOSS)
    # The expected loss is convex. Its slope starts at −under, and rises at both edges of each truth's band.
    edges = np.concatenate([truths - band * np.abs(truths), truths + band * np.abs(truths)])
    order = edges.argsort(kind="stable")
    slopes = np.cumsum(np.concatenate([under * weights, over * weights])[order]) - under * cumulative[-1]
    return float(edges[order[slopes[:-1].searchsorted(0)]])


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
    weights = np.full(len(_NODES), 1 / len(_NODES))
    return _search(loss, lower + (upper - lower) * _NODES, weights, np.linspace(lower, upper, 21))


def _search(loss: Callable[[Any, Any], Any], truths: Floats, weights: Floats, candidates: Floats) -> float:
    """A user's loss need not be convex, so the candidates choose the dip, and a search refines it."""
    from scipy.optimize import minimize_scalar

    try:
        takes_arrays = np.shape(loss(truths, candidates[0])) == truths.shape
    except (TypeError, ValueError):
        takes_arrays = False
    losses = loss if takes_arrays else np.vectorize(loss, otypes=[float])

    def expected(estimate: float) -> float:
        if np.isnan(value := float(weights @ losses(truths, estimate))):
            raise ValueError(f"loss returned NaN for the estimate {estimate:g} and a truth near it.")
        return value

    best = int(np.argmin([expected(candidate) for candidate in candidates]))
    low, high = candidates[max(best - 1, 0)], candidates[min(best + 1, len(candidates) - 1)]
    found = minimize_scalar(lambda x: expected(low + x * (high - low)), bounds=(0, 1), method="bounded")
    return float(min(candidates[best], low + found.x * (high - low), key=expected))
