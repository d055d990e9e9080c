"""A suite's contestants, scored as the estimators of a study are, and compared for other years and records."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.typing import DataFrameGroupBy

from evabench.interfaces import Answers
from evabench.suites.archives import WORST_SITE
from evabench.suites.entries import CASE, COLUMNS, Entry
from evabench.suites.suite import Suite
from evabench.summary.answer_sets import AnswerSet, Case
from evabench.summary.general import LEVEL, general_ratio
from evabench.summary.judgement import WILD_FIGURE, Outcome, is_bold
from evabench.summary.ranking import Contest
from evabench.summary.ratios import Ratio, case_weights
from evabench.summary.scores import Scored, standard_error
from evabench.summary.years import Years

#: Where a part has no `worst`, a failure scores this many times the baseline's mean.
WORST_TIMES = 100
Chosen = Callable[[Case], bool]


def _every(case: Case) -> bool:
    return True


class Standings:
    """Every replication has a score, since a failure has the worst. A case that does not apply has none."""

    def __init__(self, suite: Suite, entries: Mapping[str, Entry]) -> None:
        self.suite, self.entries, self.baseline = suite, entries, suite.keys.baseline
        parts = [part for part in suite.keys.part if part.ranked]
        self._parts = {entry["label"]: part for part in parts for entry in part.scenario}
        self._metrics = {part.name: part.built_metric() for part in parts}
        self._rows = {name: self._ranked_rows(name) for name in entries}
        self._by_case = {name: rows.groupby(CASE, sort=False) for name, rows in self._rows.items()}
        finite = self._rows[self.baseline][[*CASE, "loss"]].replace(np.inf, np.nan)
        self._usual = finite.groupby(CASE)["loss"].mean().to_dict()
        scored = [item for name in entries for item in self._scored(name)]
        self.has_years = any(item.years for item in scored)
        is_paired = any(part.built_metric().against == "pairs" for part in suite.keys.part)
        #: What a table calls its column `coverage`. Real records have no truth to cover.
        self.coverage_title = "agreement" if is_paired else "coverage"
        sources = {label: about.source for label, about in suite.about.items()} if self.has_years else None
        # The outcomes come from the general comparison, and not from a study's tests.
        self.contest = Contest(
            scored, next(iter(self._metrics.values())), self.baseline, sources, tested=False
        )
        self.order = [place.estimator for place in self.contest.places]

    def score(self, name: str, chosen: Chosen = _every) -> Ratio:
        """The geometric mean of its loss over the baseline's in the chosen cases, with the Monte Carlo error."""
        return self.contest.ratio(name, self.baseline, list(filter(chosen, self.contest.cases)), True)

    def general(self, name: str, chosen: Chosen = _every, reference: str | None = None) -> Ratio:
        """The same ratio, with the error for other years and sources. The default reference is the baseline."""
        cases, reference = list(filter(chosen, self.contest.cases)), reference or self.baseline
        groups = defaultdict(list)
        for case in cases:
            groups[self.suite.about[case.scenario].source].append(case)
        by_source = [self.contest.ratio(name, reference, own, True) for own in groups.values()]
        return general_ratio(self.contest.ratio(name, reference, cases), by_source, self.has_years)

    def exceedance_ratio(self, name: str, chosen: Chosen = _every) -> float:
        """How often its levels were passed in the chosen cases, over how often they should be. NaN if unknown."""
        ratios = {case: ratio for case, ratio in self._exceedance_ratios[name].items() if chosen(case)}
        weights = case_weights(ratios, self.contest.sources)
        return (
            float(np.average(list(ratios.values()), weights=list(weights.values()))) if ratios else math.nan
        )

    @cached_property
    def _exceedance_ratios(self) -> dict[str, dict[Case, float]]:
        found: dict[str, dict[Case, float]] = {name: {} for name in self._rows}
        for name, rows in self._rows.items():
            if rows["exceedance_ratio"].notna().any():
                means = rows.groupby(CASE)["exceedance_ratio"].mean().dropna()
                found[name] = {_case(*key): own for key, own in means.items()}
        return found

    @cached_property
    def sites(self) -> dict[tuple[str, int], tuple[int, str]]:
        """By archive and size: the number of sites that were scored, and a sentence on those that are left out."""
        found = self._rows[self.baseline].groupby(CASE[:2], sort=False)[["sites", "note"]].first().dropna()
        return {cell: (int(sites), note) for cell, sites, note in found.itertuples()}

    def inseparable(self, name: str) -> list[str]:
        """Those that the general comparison cannot tell from this contestant, in the cases that both answer."""
        return [own for own in self.order if own != name and self._outcome(own, name, either=True) != "worse"]

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        """Each against the leader, by the general comparison. One that lacks a case is unranked."""
        whole = [place.estimator for place in self.contest.places if not place.marked]
        found: dict[str, Outcome] = dict.fromkeys(self.order, "unranked")
        for name in whole:
            found[name] = "leader" if name == whole[0] else self._outcome(name, whole[0])
        return found

    def _outcome(self, rival: str, leader: str, either: bool = False) -> Outcome:
        """With `either`, a difference counts in both directions."""
        ratio = self.general(rival, reference=leader)
        if not ratio.cases:
            return "unranked"
        if either and ratio.log < 0:
            rival, leader, ratio = leader, rival, replace(ratio, log=-ratio.log)
        # The interval of a ratio is too short where one storm moves its denominator, so a study's test must agree.
        if (
            self._is_above(rival, leader, ratio)
            and self.contest.duel(rival, leader).outcome(LEVEL) == "worse"
        ):
            return "worse"
        return "wild" if ratio.value >= WILD_FIGURE else "tied"

    def _is_above(self, rival: str, leader: str, ratio: Ratio) -> bool:
        """Failures in a few sources widen the interval. That must not help, so the other cases may decide alone."""
        if ratio.interval(LEVEL)[0] > 1:
            return True
        rows = self._rows[rival]
        failed = {
            _case(*key) for key in rows.loc[rows["loss"].isna() | (rows["failed_sites"] > 0), CASE].to_numpy()
        }
        if not failed or ratio.value <= 1:
            return False
        return self.general(rival, lambda case: case not in failed, leader).interval(LEVEL)[0] > 1

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A row for each contestant, the best first."""
        about, rows, outcomes = self.suite.about, [], list(self.outcomes.values())
        for position, place in enumerate(self.contest.places, start=1):
            name = place.estimator
            own, score, general = self._rows[name], self.score(name), self.general(name)
            rows.append(
                {
                    "suite": self.suite.name,
                    "estimator": name,
                    "score": score.value,
                    **dict(zip(("score_lower", "score_upper"), score.interval(), strict=True)),
                    "win_rate": self._win_rate(name),
                    "coverage": float(self.entries[name].rows["covered"].mean()),
                    "failures": int(own["failed_sites"].fillna(own["loss"].isna().astype(float)).sum()),
                    "seconds": float(own["seconds"].mean()),
                    "place": position,
                    "score_open": self.score(name, lambda case: not about[case.scenario].confirmation).value,
                    "score_confirmation": self.score(
                        name, lambda case: about[case.scenario].confirmation
                    ).value,
                    "worst_ratio": place.worst[1].value if place.worst else math.nan,
                    "best": len(outcomes) > 1 and is_bold(self.outcomes[name], outcomes),
                    **dict(zip(("general_lower", "general_upper"), general.interval(), strict=True)),
                    "exceedance_ratio": self.exceedance_ratio(name),
                    "time_ratio": 1.0 if name == self.baseline else _time_ratio(self._by_case[name]),
                    "cases": score.cases,
                    "answers_all": not place.marked,
                }
            )
        return pd.DataFrame(rows)

    def _ranked_rows(self, name: str) -> pd.DataFrame:
        """Without the cases that do not apply. For the baseline, and for one that never answers, all apply."""
        # A release stored fewer columns.
        rows = self.entries[name].rows.reindex(columns=COLUMNS)
        rows = rows[rows["scenario"].isin(list(self._parts))]
        if name == self.baseline or rows["loss"].isna().all():
            return rows
        optional = [label for label, part in self._parts.items() if part.optional]
        is_optional = rows["scenario"].isin(optional) | rows["sites"].notna()
        if not is_optional.any():
            return rows
        return rows[~is_optional | (rows.groupby(CASE)["loss"].transform("count") > 0)]

    def _win_rate(self, name: str) -> float:
        """Among those that answer each case."""
        rates = {
            case: (len(own) - own[name].rank) / max(len(own) - 1, 1)
            for case, own in self.contest.cases.items()
            if name in own
        }
        weights = list(case_weights(rates, self.contest.sources).values())
        return float(np.average(list(rates.values()), weights=weights)) if rates else math.nan

    def _scored(self, name: str) -> Iterator[Scored]:
        rows = self._rows[name]
        columns = {column: rows[column].to_numpy() for column in COLUMNS if column not in (*CASE, "note")}
        losses, replications = columns["loss"], columns["replication"]
        for key, own in self._by_case[name].indices.items():
            part = self._parts[key[0]]
            is_archive = self._metrics[part.name].against == "unseen"
            worst = part.worst or (WORST_SITE if is_archive else WORST_TIMES * self._usual.get(key, math.nan))
            finish = self._metrics[part.name].finish
            scores = np.fmin(losses[own].astype(float), worst)
            column, numbers = scores[:, None], replications[own]
            answers = Answers(column, column, column, column, column, None)
            yield Scored(
                AnswerSet(_case(*key), name, numbers, numbers[:0], answers),
                numbers,
                scores,
                value=finish(float(scores.mean())),
                mcse=standard_error(scores),
                median=finish(float(np.median(scores))),
                carried=False,
                finish=finish,
                years=_years(columns, own) if is_archive else None,
            )


def _years(columns: Mapping[str, NDArray[Any]], rows: NDArray[np.intp]) -> Years:
    """Those of the case that has these rows."""
    first = rows[columns["replication"][rows].argmin()]
    passed = float(pd.Series(columns["exceedance_ratio"][rows]).mean())
    shares = columns["year_shares"][first].astype(float)
    return Years(columns["years"][first], shares, bool(columns["is_forward"][first]), passed)


def _case(scenario: str, n: int, target: str) -> Case:
    return Case(scenario, int(n), target, None, None)


def _time_ratio(cases: DataFrameGroupBy) -> float:
    """A geometric mean over the cases in which the baseline was timed in the same run."""
    # The median, since a worker's first fit loads libraries.
    times = cases[["seconds", "baseline_seconds"]].median().sort_index()
    times = times[(times > 0).all(axis=1)]
    return float(np.exp(np.log(times["seconds"] / times["baseline_seconds"]).mean()))
