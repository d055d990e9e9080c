"""What a comparison found, and how it is shown."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evabench.comparing.studies import CROSS_VALIDATION, SIMULATION
from evabench.fitting import Fitted
from evabench.problems import Problem
from evabench.report.document import Block, Cell, Link, Paragraph, Section, Table, plain_table
from evabench.report.figures import canvas
from evabench.report.formats.html import html_fragment
from evabench.report.formats.terminal import terminal_text
from evabench.report.palette import styles
from evabench.report.tables import loss_tables
from evabench.report.wording import NOTHING, counted, listed, number, span, with_error
from evabench.results import Results, content_of
from evabench.study import Study
from evabench.summary.ranking import Contest

MOST_ROWS_SHOWN = 200


@dataclass(frozen=True)
class Trial:
    """One way of ranking. The study and its results are None where the data does not allow it."""

    description: str
    study: Study | None
    results: Results | None


class Comparison:
    """What `evabench.compare` returns.

    `fits` holds each estimator's answer on all the data, `notes` its warnings or why it has none, and `trials`
    each study with its results.
    """

    def __init__(
        self,
        column: str,
        problem: Problem,
        fits: dict[str, Fitted],
        notes: dict[str, str],
        trials: dict[str, Trial],
    ) -> None:
        self.fits, self.notes, self.trials = fits, notes, trials
        self._column, self._problem, self._styles = column, problem, styles(fits)
        self._contents = {
            title: content_of(trial.results) for title, trial in trials.items() if trial.results
        }
        self._contests = {title: next(iter(c.contests.values())) for title, c in self._contents.items()}

    @cached_property
    def pick(self) -> str:
        """The best of the estimators that always answered, in the first study that could be run."""
        places = next((contest.places for contest in self._contests.values()), [])
        return min(places, key=lambda place: place.marked).estimator if places else next(iter(self.fits))

    @cached_property
    def tied(self) -> list[str]:
        """Those that the data cannot separate from the pick: tied with it overall, or best under some tail."""
        if not self._contests:
            return list(self.fits)[1:]
        contest = next(iter(self._contests.values()))
        leaders = {
            name for own in contest.cases.values() for name, standing in own.items() if standing.leader
        }
        return [
            place.estimator
            for place in contest.places
            if place.estimator != self.pick and (place.best or place.estimator in leaders)
        ]

    def summary(self) -> pd.DataFrame:
        """A row for each estimator, the best first: its answer, and its loss over the pick's in each study."""
        rows = []
        for name in self._order:
            fitted = self.fits[name]
            ratios = {
                title: contest.ratio(name, self.pick).value for title, contest in self._contests.items()
            }
            rows.append(
                {"estimator": name, "estimate": fitted.estimate, "lower": fitted.lower, "upper": fitted.upper}
                | ratios
            )
        return pd.DataFrame(rows)

    def table(self, ansi: bool = False) -> str:
        """What `evabench compare` prints."""
        return terminal_text(self._findings(), ansi)

    def document(self) -> Section:
        """The page."""
        problem = self._problem
        facts = [f"Used {counted(problem.used, 'row')}; dropped {problem.dropped:,} with a missing value."]
        facts += [
            f"{key.replace('_', ' ').capitalize()}: {value:.5g}." for key, value in problem.facts.items()
        ]
        answers = self._predictions() if problem.points is not None else [self._interval_plot()]
        blocks: list[Block] = [Paragraph(" ".join(facts), "note"), Section("Verdict", self._findings())]
        blocks.append(Section("Estimates", answers))
        for title, trial in self.trials.items():
            evidence: list[Block] = [Paragraph(trial.description)]
            if content := self._contents.get(title):
                for metric in list(content.contests)[: 1 if problem.points is None else 2]:
                    evidence.append(Section(metric, loss_tables(content, metric)))
                evidence.append(Link("The full report of this study", f"{title}/report.html"))
            blocks.append(Section(title.capitalize(), evidence))
        return Section(f"The {problem.level:.10g} quantile of {self._column}", blocks)

    def _repr_html_(self) -> str:
        return html_fragment(self._findings())

    @cached_property
    def _order(self) -> list[str]:
        ranked = [place.estimator for contest in self._contests.values() for place in contest.places]
        return list(dict.fromkeys([self.pick, *ranked, *self.fits]))

    def _findings(self) -> list[Block]:
        losses = ", ".join(dict.fromkeys(next(iter(content.contests)) for content in self._contents.values()))
        key = (
            f"Each study's column is the {losses} over that of {self.pick}, with its 95% interval. Bold: a paired "
            "comparison cannot tell it from that study's best. †: it failed where a rival answered."
        )
        notes = [Paragraph(f"{name}: {note}", "note") for name, note in self.notes.items()]
        return [Paragraph(" ".join(self._verdict()), "lead"), self._ranking(), Paragraph(key, "note"), *notes]

    def _verdict(self) -> list[str]:
        fitted, deciding = self.fits[self.pick], next(iter(self._contests), None)
        how = {
            SIMULATION: "loses least on tails like yours",
            CROSS_VALIDATION: "loses least on held-out data",
        }
        is_ranked = deciding is not None and len(self.fits) > 1
        sentences = [
            f"{self.pick} {how[deciding] if deciding and is_ranked else 'is the only one that can be ranked'}."
        ]
        if self._problem.points is None:
            interval = (
                ""
                if fitted.lower is None
                else f", with the {_percent(fitted)} interval {span(fitted.lower, fitted.upper, 4)}"
            )
            sentences.append(f"Its estimate is {number(fitted.estimate, 4)}{interval}.")
        if self.tied:
            sentences.append(f"The data cannot separate it from {listed(self.tied)}.")
            if self._problem.points is None:
                estimates = [self.fits[name].estimate for name in (self.pick, *self.tied)]
                sentences.append(f"Their estimates run from {span(min(estimates), max(estimates), 4)}.")
        elif is_ranked:
            sentences.append("There, it is ahead of all others by more than chance explains.")
        if deciding == SIMULATION and is_ranked:
            sentences += [self._second_opinion(), self._range_of_tails()]
        return sentences

    def _second_opinion(self) -> str:
        contest = self._contests.get(CROSS_VALIDATION)
        if contest is None:
            return self.trials[CROSS_VALIDATION].description
        best = [place.estimator for place in contest.places if place.best]
        if best == [self.pick]:
            return "Cross-validation agrees."
        if self.pick in best:
            return f"Cross-validation cannot tell it from {counted(len(best) - 1, 'other')}."
        return (
            f"Cross-validation prefers {listed(best)}, so the choice is in doubt."
            if best
            else "Cross-validation decides nothing."
        )

    def _range_of_tails(self) -> str:
        study = self.trials[SIMULATION].study
        assert study is not None
        sign = -1 if self._problem.lower_tail else 1
        truths = [sign * item["use"].quantile(self._problem.question) for item in study.scenario]
        return f"The tails that fit your data put the quantile anywhere from {span(min(truths), max(truths), 4)}."

    def _ranking(self) -> Table:
        rows: list[list[Any]] = []
        for name in self._order:
            fitted = self.fits[name]
            cells = [self._ratio_cell(contest, name) for contest in self._contests.values()]
            if self._problem.points is None:
                interval = NOTHING if fitted.lower is None else span(fitted.lower, fitted.upper, 4)
                cells = [Cell(number(fitted.estimate, 4)), Cell(interval), *cells]
            else:
                cells += [self._calibration_cell(name), Cell(number(float(np.mean(fitted.estimate)), 4))]
            rows.append([Cell(name, style=self._styles[name]), *cells])
        if self._problem.points is None:
            return plain_table(
                ["estimator", "estimate", f"{_percent(self.fits[self.pick])} interval", *self._contests], rows
            )
        return plain_table(["estimator", *self._contests, "exceedances / expected", "mean prediction"], rows)

    def _ratio_cell(self, contest: Contest, name: str) -> Cell:
        place = next((place for place in contest.places if place.estimator == name), None)
        if place is None:
            return Cell(NOTHING)
        ratio = contest.ratio(name, self.pick)
        interval = "" if name == self.pick else span(*ratio.interval())
        return Cell(number(ratio.value) + " †" * place.marked, place.best, interval)

    def _calibration_cell(self, name: str) -> Cell:
        for content in self._contents.values():
            for standings in list(content.contests.values())[1].cases.values():
                if name in standings:
                    return Cell(with_error(1 + standings[name].scored.value, standings[name].scored.mcse))
        return Cell(NOTHING)

    def _predictions(self) -> list[Block]:
        def cell(name: str, row: int) -> Cell:
            fitted = self.fits[name]
            interval = "" if fitted.lower is None else span(fitted.lower[row], fitted.upper[row], 4)
            return Cell(number(fitted.estimate[row], 4), note=interval)

        count = len(self._problem.points)
        rows = [
            [Cell(str(row + 1)), *(cell(n, row) for n in self._order)]
            for row in range(min(count, MOST_ROWS_SHOWN))
        ]
        title = (
            f"At the first {len(rows)} of {count:,} rows; --json gives all"
            if count > len(rows)
            else "At each row"
        )
        return [
            self._agreement_plot(),
            Section(title, [plain_table(["row", *self._order], rows)], folded=True),
        ]

    def _agreement_plot(self) -> Block:
        def draw(axes: Any) -> None:
            shown = slice(None, None, math.ceil(len(self._problem.points) / MOST_ROWS_SHOWN))
            picked = self.fits[self.pick].estimate[shown]
            for name in self._order[1:]:
                style = self._styles[name]
                axes.plot(
                    picked, self.fits[name].estimate[shown], style.marker, color=style.colour, markersize=2.5
                )
            axes.axline((picked[0], picked[0]), slope=1, color=canvas.GREY, linewidth=0.8, linestyle="--")

        panel = canvas.Panel("", draw, self.pick, "the others", width=3.6, height=2.8)
        others = {name: self._styles[name] for name in self._order[1:]}
        return canvas.gallery(
            f"The other estimators' predictions against those of {self.pick}.", [panel], others
        )

    def _interval_plot(self) -> Block:
        def draw(axes: Any) -> None:
            for row, name in enumerate(self._order):
                fitted, style = self.fits[name], self._styles[name]
                axes.plot(fitted.estimate, row, style.marker, color=style.colour)
                if fitted.lower is not None:
                    axes.plot([fitted.lower, fitted.upper], [row, row], color=style.colour)
            canvas.name_rows(axes, self._order)

        size = {"width": 3.2, "height": 0.3 + 0.25 * len(self.fits), "left": canvas.label_inches(self.fits)}
        return canvas.gallery(
            "Each estimator on all the data, with its interval.",
            [canvas.Panel("", draw, self._column, "", **size)],
        )


def _percent(fitted: Fitted) -> str:
    return f"{100 * (fitted.confidence or 0):g}%"
