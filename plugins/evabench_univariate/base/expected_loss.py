"""The estimate with the least expected loss, where the truth is uniform on an interval or has a posterior."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from evabench import Rule
from evabench.evt.arrays import Floats

Loss = Mapping[str, float] | Callable[[Any, Any], Any] | None
PAPER_LOSS = {"under": 0.9, "over": 0.1, "band": 0.01}
_LOSS_KEYS = {"under": Rule.number(0), "over": Rule.number(0), "band": Rule.number(0, below=1)}
#: A band may move the estimate until the posterior odds of being too high differ from the loss's own by this factor.
MOST_ODDS_RATIO = 20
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


def plausible_estimate(loss: Loss, truths: Floats, weights: Floats) -> float:
    """`bayes_estimate`, but without the loss's band if that is wider than the posterior.

    All estimates within such a band cost next to nothing, and the least of them may lie far from every truth.
    """
    estimate = bayes_estimate(loss, truths, weights)
    if callable(loss) or not all((terms := {**PAPER_LOSS, **(loss or {})}).values()):
        return estimate
    under, over = terms["under"], terms["over"]
    below = weights[: truths.searchsorted(estimate)].sum()
    above = weights[truths.searchsorted(estimate, "right") :].sum()
    is_high = over * below > MOST_ODDS_RATIO * under * (1 - below)
    is_low = under * above > MOST_ODDS_RATIO * over * (1 - above)
    return bayes_estimate(terms | {"band": 0}, truths, weights) if is_high or is_low else estimate


def _is_loss(loss: Any) -> bool:
    if not isinstance(loss, Mapping):
        return loss is None or callable(loss)
    faults = [
        _LOSS_KEYS[key].fault(key, value)
        if key in _LOSS_KEYS
        else f"loss has no key {key!r}. Choose from: under, over, band."
        for key, value in loss.items()
    ]
    if any(faults):
        raise ValueError(" ".join(filter(None, faults)))
    if loss.get("under") == loss.get("over") == 0:
        raise ValueError("under and over cannot both be 0.")
    return True


LOSS_RULE = Rule("a table of under, over and band, or a function (truth, estimate)", _is_loss)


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
