"""The prior over tails on which the network is trained.

A tail is the logarithm of the slope of its quantile function against t = -log(1 - level), on a grid. The
derivative of that curve is the local shape, so a GPD is a straight line.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from evabench import evt
from evabench.evt.arrays import Floats

STEP = 0.125
EDGES = np.arange(0.03, 28, STEP)
TIMES = EDGES[1:] - STEP / 2
#: The shares of real tails of nature, other real tails, smooth tails with a usual shape, and textbook tails.
SHARES = (0.42, 0.08, 0.2, 0.3)
#: The share of the smooth and the textbook tails in which another tail takes over.
LATE_SHARE = 0.12
#: The share of all tails that are cut off, as by a price limit or a full reservoir.
CAPPED_SHARE = 0.03


@dataclass(frozen=True)
class RealTail:
    """`curve` is known up to the time `end`. `wet` is the share of values above any mass at the bottom."""

    curve: Floats
    end: float
    wet: float


def real_tail(values: Floats, size: int) -> RealTail | None:
    """From values of a record with `size` rows. None if ties flatten its tail."""
    ordered = np.sort(evt.spread_ties(values, len(values) // 5))
    wet = float(np.mean(ordered > max(ordered[0], evt.dry_limit(ordered) or -np.inf)))
    end = float(np.log(size / 5))
    knots = np.arange(max(-np.log(wet), 0.03) + 0.02, end, 0.4)
    slopes = np.diff(np.quantile(ordered, -np.expm1(-knots))) / 0.4
    if len(slopes) < 8 or np.mean(slopes <= 0) > 0.1 or slopes[-3:].min() <= 0:
        return None
    return RealTail(
        np.interp(TIMES, (knots[1:] - 0.2)[slopes > 0], np.log(slopes[slopes > 0])), knots[-1] - 0.2, wet
    )


def draw_tails(
    count: int,
    nature: list[RealTail],
    others: list[RealTail],
    textbook: tuple[Floats, Floats],
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Floats, Floats]:
    """The curves, their tail indices, their wet shares, and whether each is a real one."""
    counts = rng.multinomial(count, SHARES)
    picks = rng.integers(len(textbook[0]), size=counts[3])
    made = [_smooth(counts[2], rng), (textbook[0][picks], textbook[1][picks])]
    parts = [
        _varied(nature, counts[0], rng),
        _varied(others, counts[1], rng),
        *(_with_late(*own, rng) for own in made),
    ]
    curves, shapes, wet = (np.concatenate(columns) for columns in zip(*parts, strict=True))
    capped = np.flatnonzero(rng.random(count) < CAPPED_SHARE)
    # Below the cap the density stays as it is, so the slope is that at the time -log(exp(-t) + exp(-cap)).
    times = -np.logaddexp(-TIMES, -rng.uniform(1.5, 7, (len(capped), 1)))
    curves[capped], shapes[capped] = read_at(curves[capped], times) + times - TIMES, -1
    return curves, shapes, wet, (np.arange(count) < counts[:2].sum()).astype(float)


def textbook_tails(count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Curves and tail indices of the usual families, from bounded to very heavy."""
    p, curves, shapes = np.exp(-EDGES), [], []
    for family in rng.integers(12, size=count):
        heavy, either, spread = (
            np.exp(rng.uniform(np.log(0.1), np.log(1.6))),
            rng.uniform(-1.15, 1.2),
            np.exp(rng.uniform(-1, 1)),
        )
        bounded = rng.choice([1, 1, 2, 1 + 2 * spread])
        families: list[Callable[..., tuple[Floats, float]]] = [
            lambda s=either: (np.expm1(s * EDGES) / s if s > 0 else np.exp(s * EDGES) / s, s),
            lambda s=either / 2: ((-np.log1p(-p)) ** -s / s, s),
            lambda s=heavy: ((-np.log1p(-p)) ** -s, s),
            lambda s=heavy: (np.exp(s * EDGES), s),
            lambda s=heavy: (-special.stdtrit(1 / s, p), s),
            lambda s=heavy, k=spread: (np.expm1(EDGES / k) ** (s * k), s),
            lambda: (-special.ndtri(p), 0),
            lambda s=spread: (np.exp(-0.85 * s * special.ndtri(p)), 0),
            lambda s=spread: (EDGES**s, 0),
            lambda s=spread: (special.gammainccinv(s**2, p), 0),
            lambda b=bounded, a=spread: (-special.betaincinv(b, 1.5 * a, p), -1 / b),
            lambda b=bounded: (-(p ** (1 / b)), -1 / b),
        ]
        quantiles, shape = families[family]()
        with np.errstate(all="ignore"):
            curve = np.log(np.diff(quantiles) / STEP)
        if np.isfinite(curve).all():
            curves.append(curve)
            shapes.append(shape)
    return np.array(curves), np.array(shapes, dtype=float)


def read_at(curves: Floats, times: Floats, grid: Floats = TIMES) -> Floats:
    """Each row of `curves`, which is known on `grid`, at its own row of `times`."""
    places = np.clip((times - grid[0]) / STEP, 0, len(grid) - 1.001)
    low, high = (np.take_along_axis(curves, places.astype(int) + step, axis=1) for step in (0, 1))
    return low + places % 1 * (high - low)


def _usual_shapes(count: int, rng: np.random.Generator) -> Floats:
    return np.clip(0.07 + 0.13 * rng.standard_t(4, count), -0.8, 1)


def _wiggles(count: int, size: Floats | float, rng: np.random.Generator) -> Floats:
    """Random changes of the local shape that last one or two units of time, as they add up in a curve."""
    centres = np.arange(0, 16, 1.2)
    bumps = np.exp(-(np.subtract.outer(centres, TIMES) ** 2) / 2).cumsum(axis=1) * STEP
    return (size * rng.standard_normal((count, len(centres)))) @ bumps


def _smooth(count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A local shape that settles at a usual value, quickly or slowly."""
    shapes, start = _usual_shapes(count, rng), rng.normal(0, 0.3, (count, 1))
    pace = np.exp(rng.uniform(-0.5, 1.5, (count, 1)))
    curves = shapes[:, None] * TIMES - start * pace * np.exp(-TIMES / pace)
    return curves + _wiggles(count, rng.uniform(0, 0.1, (count, 1)), rng), shapes


def _varied(tails: list[RealTail], count: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Real tails, bent and shifted so that none is learnt by heart, and continued with a usual shape."""
    picks = rng.integers(len(tails), size=count)
    ends, wet = (np.array([getattr(tail, name) for tail in tails])[picks, None] for name in ("end", "wet"))
    # Each record is read at a stretched time, so that its accidents fall at other ranks.
    times = np.minimum(TIMES * np.exp(rng.normal(0, 0.12, (count, 1))), ends)
    known = np.array([tail.curve for tail in tails])[picks]
    curves, last = read_at(known, times), np.diff(read_at(known, ends - [4, 0]))[:, 0] / 4
    shapes = 0.6 * _usual_shapes(count, rng) + 0.4 * np.clip(last, -0.6, 0.8)
    tilt = rng.normal(0, 0.05, count)
    curves += shapes[:, None] * np.cumsum(times >= ends, axis=1) * STEP + tilt[:, None] * TIMES
    return curves + _wiggles(count, 0.06, rng), shapes + tilt, wet[:, 0]


def _with_late(curves: Floats, shapes: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """In some, a second tail takes over, with a jump in the scale. Some others have dry days."""
    late = np.flatnonzero(rng.random(len(curves)) < LATE_SHARE)
    start, own = rng.uniform(2, 5.5, (len(late), 1)), rng.uniform(-0.2, 0.7, (len(late), 1))
    at_start = np.take_along_axis(curves[late], (start / STEP).astype(int), axis=1)
    second = at_start + rng.normal(0.6, 0.7, start.shape) + own * (TIMES - start)
    share = special.expit((TIMES - start) / rng.uniform(0.02, 0.5, start.shape))
    curves[late], shapes[late] = (1 - share) * curves[late] + share * second, own[:, 0]
    return curves, shapes, np.where(rng.random(len(curves)) < 0.15, rng.uniform(0.03, 0.5, len(curves)), 1)
