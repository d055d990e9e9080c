"""One group's answer: its models, weighted by their predictions of the counts on the way to the region."""

from dataclasses import dataclass

import numpy as np

from evabench.evt.arrays import Floats
from evabench_joint.auto.candidates import Candidate
from evabench_joint.base.misfit import misfit
from evabench_joint.base.sample import Bounds
from evabench_joint.clusters.common_factor import log_mean

#: The counts on the way, as multiples of √n.
DEPTHS = np.array([1.1, 0.45, 0.18, 0.07])
#: A model's probabilities are off by a factor whose logarithm is normal, with one of these variances.
OFFSET_VARIANCES, OFFSET_PRIOR = np.array([0, 0.4, 2]) ** 2, np.array([0.6, 0.35, 0.05])
#: A model whose score is this far behind the best is not computed.
HOPELESS = 15
#: The standard error of what all families miss, as a share of the log probability beyond the counts.
DRIFT = 0.05
RESCALED = (
    "The families misfit the joint counts, so the estimate falls back to one that is rescaled to those counts. "
    "Far beyond the data it may be much too large or too small."
)


@dataclass(frozen=True, eq=False)
class Average:
    """`latent` is how the log probability departs from its mean with the latent variable."""

    log_probability: float
    variance: float
    latent: Floats
    #: Each model's weight and probability.
    models: dict[str, tuple[float, float]]
    doubt: str | None


def average(candidates: list[Candidate], exponential: Floats, bounds: Bounds) -> Average:
    """For a region that bounds at least two of the group's columns."""
    columns, n = np.flatnonzero(bounds.log_margins()), len(exponential)
    lower, upper = bounds.lower[columns], bounds.upper[columns]
    corners, counts = _way(exponential[:, columns], lower, upper)
    # Pairs say little about a column that stays small, so upper bounds leave every model in play.
    least = max(model.score for model in candidates) - HOPELESS * (1 if np.isinf(upper).all() else 4)
    models = [model for model in candidates if model.score > least]
    nodes, own_variances = zip(*(model.answer(columns, lower, upper) for model in models), strict=True)
    plain = np.array([log_mean(own) for own in nodes])
    scores, logs, variances, doubt = (
        np.array([model.score for model in models]),
        plain,
        np.array(own_variances),
        None,
    )
    if len(counts):
        expected = np.log(n) + np.array(
            [model.log_probabilities(columns, corners, upper) for model in models]
        )
        scores += _count_scores(expected[:, :-1], counts[:-1])
        gaps = np.log(counts[-1]) - expected[:, -1]
        trust = _offset(gaps, counts[-1])[1]
        logs, variances = plain + trust * gaps, variances + trust / counts[-1]
    weights = _weights(scores)
    estimate = float(weights @ logs)
    if len(counts):
        rescaled = weights @ (expected + (logs - plain)[:, None])
        doubt = next(filter(None, map(misfit, counts, rescaled)), None)
        doubt = doubt or (misfit(counts[-1], weights @ expected[:, -1]) and RESCALED)
    beyond = max(np.log((counts[-1] if len(counts) else n) / n) - estimate, 0)
    # The scores are no true likelihood, so the interval trusts them half as much.
    variance = weights @ variances + _weights(scores / 2) @ (logs - estimate) ** 2 + (DRIFT * beyond) ** 2
    return Average(
        estimate,
        float(variance),
        weights @ (np.array(nodes) - plain[:, None]),
        {m.name: (float(w), float(np.exp(log))) for m, w, log in zip(models, weights, logs, strict=True)},
        doubt,
    )


def _way(rows: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The corners of nested regions along the ray through `lower`, and their counts; none if rows are too few.

    The last one is the anchor: the second again, or the region itself if that holds more rows.
    """
    moving = np.isinf(upper)
    inside = np.all(((rows > lower) | moving) & (rows <= upper), axis=1)
    depths = np.ceil(DEPTHS * np.sqrt(len(rows))).astype(int)
    if not moving.any() or inside.sum() <= 2 * depths[0]:
        return np.empty((0, len(lower))), np.empty(0)
    reach = np.sort(np.min(rows[inside][:, moving] / lower[moving], axis=1))
    factors = (reach[-depths] + reach[-depths - 1]) / 2
    factors = np.append(factors, min(factors[1], 1))
    counts = np.maximum(np.sum(reach > factors[:, None], axis=1), 1)
    return np.where(moving, factors[:, None] * lower, lower), counts.astype(float)


def _count_scores(expected: Floats, counts: Floats) -> Floats:
    """The log-likelihood of the outermost count, and of how it divides among the nested regions."""
    shares = -np.diff(np.exp(expected - expected[:, :1]), append=0, axis=1)
    return _offset(np.log(counts[0]) - expected[:, 0], counts[0])[0] - np.log(shares.clip(1e-6)) @ np.diff(
        counts, append=0
    )


def _offset(gaps: Floats, count: float) -> tuple[Floats, Floats]:
    """For log(count / expected): its log-likelihood, and the share of it that the posterior mean corrects."""
    total = OFFSET_VARIANCES + 1 / count
    logs = np.log(OFFSET_PRIOR) - (np.log(total) + gaps[:, None] ** 2 / total) / 2
    evidence = np.logaddexp.reduce(logs, axis=1)
    return evidence, np.exp(logs - evidence[:, None]) @ (OFFSET_VARIANCES / total)


def _weights(scores: Floats) -> Floats:
    return np.exp(scores - np.logaddexp.reduce(scores))
