"""Which estimator to pick, and which others the data cannot separate from it."""

from dataclasses import dataclass
from functools import cached_property

from evabench.own_data.answering import Fitted
from evabench.own_data.query import Query
from evabench.report.palette import styles
from evabench.results import Results, content_of
from evabench.study import Study
from evabench.summary.judgement import pair_level

#: To replace the default, a rival must have at most this share of its loss. A file's own accidents are in every
#: study that is made from it, and in no standard error. Rows that are held out for a regression have fewer.
ONE_COLUMN_MARGIN, REGRESSION_MARGIN = 0.6, 0.9


@dataclass(frozen=True)
class Trial:
    """One way of ranking. The study and its results are None where the data does not allow it."""

    description: str
    study: Study | None
    results: Results | None


class Choice:
    """The estimators' answers and the studies' results, and the pick that follows from them."""

    def __init__(
        self,
        column: str,
        query: Query,
        fits: dict[str, Fitted],
        notes: dict[str, str],
        trials: dict[str, Trial],
        default: str | None,
        short: set[str],
    ) -> None:
        #: The task's default if it was fitted, and those that cannot reach the level.
        self.default, self.short = default if default in fits else None, short
        self.fits, self.notes, self.trials = fits, notes, trials
        self.column, self.query, self.styles = column, query, styles(fits)
        self.contents = {title: content_of(trial.results) for title, trial in trials.items() if trial.results}
        self.contests = {title: next(iter(c.contests.values())) for title, c in self.contents.items()}

    @cached_property
    def pick(self) -> str:
        """The default, unless every study speaks for a rival. Without one, the best in the first study."""
        places = next((contest.places for contest in self.contests.values()), [])
        ranked = [
            name for name in [*(place.estimator for place in places), *self.fits] if name not in self.short
        ]
        if self.default is None:
            return next(iter(ranked or self.fits))
        return next((name for name in ranked if self._beats_default(name)), self.default)

    def ratios(self, name: str) -> dict[str, float]:
        """Its loss over the pick's, in each study."""
        return {title: contest.ratio(name, self.pick).value for title, contest in self.contests.items()}

    def _beats_default(self, name: str) -> bool:
        margin = ONE_COLUMN_MARGIN if self.query.points is None else REGRESSION_MARGIN
        return len(self.contests) == len(self.trials) and all(
            any(place.estimator == name and not place.marked for place in contest.places)
            and contest.ratio(name, str(self.default)).value <= margin
            and contest.duel(str(self.default), name).outcome(pair_level(len(contest.places))) == "worse"
            for contest in self.contests.values()
        )

    @cached_property
    def tied(self) -> list[str]:
        """Those that the data cannot rule out: no worse than the pick overall, or best under some tail."""
        if not self.contests:
            return [name for name in self.fits if name != self.pick and name not in self.short]
        contest = next(iter(self.contests.values()))
        leaders = {
            name for own in contest.cases.values() for name, standing in own.items() if standing.leader
        }
        return [
            place.estimator
            for place in contest.places
            if place.estimator not in (self.pick, *self.short)
            and (
                place.best
                or place.estimator in leaders
                or (not place.unanswered and contest.ratio(place.estimator, self.pick).value <= 1)
            )
        ]

    @cached_property
    def order(self) -> list[str]:
        ranked = [place.estimator for contest in self.contests.values() for place in contest.places]
        return list(dict.fromkeys([self.pick, *ranked, *self.fits]))
