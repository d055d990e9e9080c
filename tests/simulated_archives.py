"""Archives whose sites share their storms, and two estimators that are equally good on them. All on arrays."""

import functools
from dataclasses import replace

import numpy as np
from scipy import optimize, special

import evabench
from evabench.summary.answer_sets import AnswerSet, Case
from evabench.summary.general import general_ratio
from evabench.summary.ranking import Contest
from evabench.summary.scores import Scored, standard_error
from evabench.summary.years import years_of

SITES, YEARS, SEEN, CORRELATION = 30, 50, 20, 0.6


class Loss(evabench.Metric):
    name = "loss"

    def score(self, answers):
        return answers.estimate


def estimates(seen, level, shift):
    """The Gumbel fit by moments, moved by `shift` standard deviations. The years are on the last axis."""
    factor = (-np.log(-np.log(level)) - np.euler_gamma) * np.sqrt(6) / np.pi
    return seen.mean(axis=-1) + (factor + shift) * seen.std(axis=-1, ddof=1)


@functools.cache
def expected_loss(level, shift):
    """On Gumbel maxima, the mean of (y − q)₊ is Ein(exp(−q))."""
    q = estimates(np.random.default_rng(0).gumbel(size=(100_000, SEEN)), level, shift)
    above = special.exp1(np.exp(-q)) - q + np.euler_gamma
    return float(np.mean(above + (1 - level) * (q - np.euler_gamma)))


@functools.cache
def equal_shifts(level, low=-0.2):
    """One estimator is too low, and the other too high by as much as gives the same expected loss."""
    return low, optimize.brentq(
        lambda s: expected_loss(level, s) - expected_loss(level, low), 0.1, 3, xtol=1e-4
    )


def scored_archive(rng, label, level, is_forward, shifts, replications=10):
    """Without `shifts`, the two are the same fit, on alternate years of those that are seen."""
    storms = np.sqrt(CORRELATION) * rng.normal(size=YEARS)
    maxima = -np.log(-special.log_ndtr(storms + np.sqrt(1 - CORRELATION) * rng.normal(size=(SITES, YEARS))))
    orders = np.array(
        [np.arange(YEARS)] if is_forward else [rng.permutation(YEARS) for _ in range(replications)]
    )
    numbers, years = np.arange(len(orders)), orders[:, SEEN:]
    for place, name in enumerate("ab"):
        seen, shift = (orders[:, :SEEN], shifts[place]) if shifts else (orders[:, place:SEEN:2], 0)
        errors = maxima[:, years] - estimates(maxima[:, seen], level, shift)[..., None]
        by_year = (errors * (level - (errors < 0))).mean(axis=0)
        scores = by_year.mean(axis=1)
        answers = evabench.Answers(*[scores[:, None]] * 5, None)
        own = years_of(numbers.repeat(years.shape[1]), years.ravel(), by_year.ravel(), SEEN, is_forward)
        yield Scored(
            AnswerSet(Case(label, SEEN, "t", level, None), name, numbers, numbers[:0], answers),
            *(numbers, scores, scores.mean(), standard_error(scores), np.median(scores), False),
            years=replace(own, passed=(errors > 0).mean() / (1 - level)),
        )


def trial(rng, archives, is_forward, period, shifts):
    """Whether the general interval holds 1, and whether a study has one winner. Each archive has its own storms."""
    level, labels = 1 - 1 / period, [str(place) for place in range(archives)]
    scored = [item for own in labels for item in scored_archive(rng, own, level, is_forward, shifts)]
    contest = Contest(scored, Loss(), "a", dict(zip(labels, labels, strict=True)))
    by_source = [contest.ratio("b", "a", [case], True) for case in contest.cases]
    lower, upper = general_ratio(contest.ratio("b", "a"), by_source, True).interval()
    return lower <= 1 <= upper, sum(place.best for place in contest.places) == 1


def rates(trials, archives, is_forward, period, shifts, seed=1):
    rng = np.random.default_rng(seed)
    return np.mean([trial(rng, archives, is_forward, period, shifts) for _ in range(trials)], axis=0)
