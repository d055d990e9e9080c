"""The keys under tables. Each explains the marks that its table shows, and no others."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from evabench.display.wording import NOTHING
from evabench.summary.answer_sets import Case
from evabench.summary.comparison import Standing, distance
from evabench.summary.ranking import Contest, Place
from evabench.summary.ratios import BEYOND

WILD = 'A figure that is "too wild" is many times worse than the best, but it varies too much for the test.'
UNEVEN_BOLD = (
    "A worse figure can be bold where a better one is not, because the test finds a small, steady difference "
    "sooner than a large, erratic one."
)
_PLAIN_LEADER = "The best figure is not bold where most of its rivals are too wild to judge."
_GOALS = {
    "lowest": "Lower",
    "highest": "Higher",
    "zero": "Nearer to 0",
    "one": "Nearer to 1",
    "nominal": "Nearer to the nominal confidence",
}


def applying(sentences: dict[str, bool]) -> str:
    """Those that apply, as one text."""
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def is_bold_uneven(in_order: Iterable[Place | Standing]) -> bool:
    """Whether, from best to worst and without the marked, a bold figure follows one that is not."""
    bold = [one.best for one in in_order if not one.marked]
    return bold != sorted(bold, reverse=True)


def is_bold_uneven_in(contest: Contest, case: Case, standings: Iterable[Standing]) -> bool:
    """The same, for some figures of one case."""
    goal = contest.goal(case)
    return is_bold_uneven(sorted(standings, key=lambda s: float(distance(np.array(s.scored.value), goal))))


def cases_key(contest: Contest, shown: dict[Case, list[Standing]]) -> str:
    """For a table of these figures."""
    cells = [standing for own in shown.values() for standing in own]
    scored = [s for s in cells if len(s.scored.scores)]
    return applying(
        {
            f"{_GOALS[contest.metric.best]} is better.": True,
            "The Monte Carlo standard error follows the ±.": any(
                math.isfinite(s.scored.mcse) and not s.scored.years for s in scored
            ),
            "For an archive, the ± is the standard error for other years at the same sites, with the Monte Carlo "
            "error. The comparisons allow for it too.": any(s.scored.years for s in scored),
            "A figure in bold is not significantly worse than the best in its case, by a paired test.": any(
                s.best for s in scored
            ),
            UNEVEN_BOLD: any(is_bold_uneven_in(contest, case, own) for case, own in shown.items()),
            "An estimator with † has no answer on some data sets that a rival answered, so it cannot be best, even "
            "with a better figure.": any(s.marked for s in scored),
            f"A {NOTHING} means that the estimator has no score in that case.": any(
                math.isnan(s.scored.value) for s in cells
            ),
            "A mean with ‡ comes mostly from a few replications, so its standard error is unreliable.": any(
                s.scored.carried for s in scored
            ),
            WILD: any(s.outcome == "wild" for s in scored),
            _PLAIN_LEADER: any(s.leader and not s.best for s in scored),
            "The zeros are probabilities that were estimated as 0.": any(s.scored.zeros for s in scored),
        }
    )


def ranking_key(contest: Contest, metric: str, shown: Sequence[Place]) -> str:
    """For a ranking with these rows."""
    values = {s.scored.value for own in contest.cases.values() for s in own.values()}
    ratios = contest.has_ratios
    return applying(
        {
            f"The ratio is an estimator's {metric} divided by that of {contest.baseline}, on the replications that "
            "both answered. It is a geometric mean over the cases, with its 95% interval.": ratios,
            "A higher ratio is better.": ratios and contest.metric.best == "highest",
            f"A zero counts as 1/{BEYOND} of the smallest positive figure in its case.": ratios
            and 0 in values,
            f"An infinite figure counts as {BEYOND} times the largest finite one.": ratios
            and math.inf in values,
            "An estimator in bold is not significantly worse than the best, by a paired test.": any(
                place.best for place in shown
            ),
            UNEVEN_BOLD: is_bold_uneven(shown),
            WILD: any(place.outcome == "wild" for place in shown),
            _PLAIN_LEADER: shown[0].outcome == "leader" and not shown[0].best,
            'The column "best in" counts the cases where an estimator is best or tied for best.': True,
            "An estimator with † has no answer on some data sets that a rival answered, so it may look too good. It "
            "is never bold, and the more answers it lacks, the later it comes.": any(p.marked for p in shown),
            "In a case that it does not answer, it has the last rank.": any(p.unanswered for p in shown),
        }
    )
