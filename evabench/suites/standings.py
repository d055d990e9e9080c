"""A suite's contestants, scored and compared as the estimators of a study are."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from evabench.interfaces import Answers
from evabench.suites.entries import CASE, Entry
from evabench.suites.suite import Suite
from evabench.summary.answer_sets import AnswerSet, Case
from evabench.summary.judgement import pair_level
from evabench.summary.ranking import Contest
from evabench.summary.ratios import Ratio
from evabench.summary.scores import Scored, standard_error

#: Where a part has no `worst`, a failure scores this many times the baseline's mean.
WORST_TIMES = 100


class Standings:
    """Every replication has a score, since a failure has the worst."""

    def __init__(self, suite: Suite, entries: Mapping[str, Entry]) -> None:
        self.suite, self.entries, self.baseline = suite, entries, suite.keys.baseline
        self._parts = {entry["label"]: part for part in suite.keys.part for entry in part.scenario}
        self._metrics = {part.name: part.built_metric() for part in suite.keys.part}
        finite = entries[self.baseline].rows.replace(np.inf, np.nan)
        self._usual = finite.groupby(CASE)["loss"].mean().to_dict()
        scored = [item for entry in entries.values() for item in self._scored(entry)]
        self.contest = Contest(scored, next(iter(self._metrics.values())), self.baseline)
        self.order = [place.estimator for place in self.contest.places]

    def score(self, name: str, chosen: Callable[[Case], bool] = lambda case: True) -> Ratio:
        """The geometric mean of its loss over the baseline's, in the chosen cases."""
        return self.contest.ratio(name, self.baseline, [case for case in self.contest.cases if chosen(case)])

    def inseparable(self, name: str) -> list[str]:
        """Those that a paired comparison cannot tell from this contestant."""
        level, place = pair_level(len(self.order)), self.order.index(name)
        pairs = {
            other: (other, name) if i > place else (name, other)
            for i, other in enumerate(self.order)
            if i != place
        }
        return [
            other
            for other, pair in pairs.items()
            if self.contest.duel(*pair).outcome(level) in ("equal", "tied")
        ]

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A row for each contestant, the best first."""
        about, count, rows = self.suite.about, len(self.order), []
        for position, place in enumerate(self.contest.places, start=1):
            name = place.estimator
            own, (lower, upper) = self.entries[name].rows, place.ratio.interval()
            rows.append(
                {
                    "suite": self.suite.name,
                    "estimator": name,
                    "score": place.ratio.value,
                    "score_lower": lower,
                    "score_upper": upper,
                    "win_rate": (count - place.mean_rank) / max(count - 1, 1),
                    "coverage": float(own["covered"].mean()),
                    "failures": int(own["loss"].isna().sum()),
                    "seconds": float(own["seconds"].mean()),
                    "place": position,
                    "score_open": self.score(name, lambda case: not about[case.scenario].confirmation).value,
                    "score_confirmation": self.score(
                        name, lambda case: about[case.scenario].confirmation
                    ).value,
                    "worst_ratio": place.worst[1].value if place.worst else math.nan,
                    "best": place.best,
                }
            )
        return pd.DataFrame(rows)

    def _scored(self, entry: Entry) -> Iterator[Scored]:
        losses, replications = (entry.rows[name].to_numpy() for name in ("loss", "replication"))
        for (scenario, n, target), own in entry.rows.groupby(CASE, sort=False).indices.items():
            part = self._parts[scenario]
            worst = part.worst or WORST_TIMES * self._usual[scenario, n, target]
            finish = self._metrics[part.name].finish
            scores = np.fmin(losses[own].astype(float), worst)
            column = scores[:, None]
            answers = Answers(column, column, column, column, column, None)
            case, numbers = Case(scenario, int(n), target, None, None), replications[own]
            answer_set = AnswerSet(case, entry.contestant.label, numbers, numbers[:0], answers)
            yield Scored(
                answer_set,
                numbers,
                scores,
                value=finish(float(scores.mean())),
                mcse=standard_error(scores),
                median=finish(float(np.median(scores))),
                carried=False,
                finish=finish,
            )
