"""Results made from arrays, for tests that need thousands of comparisons or an odd study."""

import numpy as np

import evabench
from evabench.summary.answer_sets import AnswerSet, Case
from evabench.summary.ranking import Contest
from evabench.summary.scores import score_answers


class Given(evabench.Metric):
    """The estimate is the score."""

    name = "given"

    def score(self, answers):
        return answers.estimate


def contest(*cases, metric=None, same_data=False):
    """Each case maps an estimator to its scores, with NaN for a failure. The first is the baseline."""
    answer_sets = []
    for position, case in enumerate(cases):
        where = (
            Case("s", 1, str(position), None, 0.9) if same_data else Case(f"s{position}", 1, "t", None, 0.9)
        )
        for name, scores in case.items():
            scores = np.asarray(scores, dtype=float)
            ok = ~np.isnan(scores)
            column = scores[ok, None]
            answers = evabench.Answers(
                column, column, column, 0 * np.ones_like(column), np.ones_like(column), 0.9
            )
            answer_sets.append(AnswerSet(where, name, np.flatnonzero(ok), np.flatnonzero(~ok), answers))
    metric = metric or Given()
    return Contest(score_answers(answer_sets, "given", metric), metric, next(iter(cases[0])))


#: Draws of equal estimators' losses.
LOSSES = {
    "normal": lambda rng, size: rng.normal(5, 1, size),
    "zero-inflated": lambda rng, size: rng.exponential(size=size) * (rng.random(size) < 0.2),
    "lognormal": lambda rng, size: rng.lognormal(0, 1.5, size),
    "Pareto 3": lambda rng, size: rng.pareto(3, size),
    "Pareto 1.5": lambda rng, size: rng.pareto(1.5, size),
    "Pareto 1.2": lambda rng, size: rng.pareto(1.2, size),
}


def declares_a_winner(found):
    """Whether the ranking sets one estimator alone in bold."""
    return sum(place.best for place in found.places) == 1


def standings(case, **options):
    return next(iter(contest(case, **options).cases.values()))
