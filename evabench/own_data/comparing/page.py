"""How a comparison is shown."""

import math
from typing import Any

import numpy as np

from evabench.display.wording import NOTHING, counted, listed, number, span, with_error
from evabench.own_data.answering import Fitted
from evabench.own_data.comparing.choice import Choice
from evabench.own_data.comparing.studies import CROSS_VALIDATION, SIMULATION
from evabench.report.document import Element, Link, Paragraph, Section, Table, TableCell, plain_table
from evabench.report.figures import canvas
from evabench.report.palette import Style
from evabench.report.tables import loss_tables
from evabench.summary.ranking import Contest

MOST_ROWS_SHOWN = 200


def document(choice: Choice) -> Section:
    """The page."""
    query = choice.query
    facts = [f"Used {counted(query.used, 'row')}; dropped {query.dropped:,} with a missing value."]
    facts += [f"{key.replace('_', ' ').capitalize()}: {value:.5g}." for key, value in query.facts.items()]
    fits = {name: choice.fits[name] for name in choice.order}
    answers = (
        _predictions(choice)
        if query.points is not None
        else [interval_plot(fits, choice.styles, choice.column)]
    )
    elements: list[Element] = [Paragraph(" ".join(facts), "note"), Section("Verdict", findings(choice))]
    elements.append(Section("Estimates", answers))
    for title, trial in choice.trials.items():
        evidence: list[Element] = [Paragraph(trial.description)]
        if content := choice.contents.get(title):
            for metric in list(content.contests)[: 1 if query.points is None else 2]:
                evidence.append(Section(metric, loss_tables(content, metric)))
            evidence.append(Link("The full report of this study", f"{title}/report.html"))
        elements.append(Section(title.capitalize(), evidence))
    return Section(f"The {query.level:.10g} quantile of {choice.column}", elements)


def findings(choice: Choice) -> list[Element]:
    losses = ", ".join(dict.fromkeys(next(iter(content.contests)) for content in choice.contents.values()))
    key = (
        f"Each study's column is the {losses} divided by that of {choice.pick}, with its 95% interval. Bold: not "
        "significantly worse than that study's best. †: it failed where a rival answered."
    )
    notes = [Paragraph(f"{name}: {note}", "note") for name, note in choice.notes.items()]
    said = [Paragraph(" ".join(_verdict(choice)), "lead"), Paragraph(choice.query.assumed)]
    return [*said, _ranking(choice), Paragraph(key, "note"), *notes]


def _verdict(choice: Choice) -> list[str]:
    fitted, deciding = choice.fits[choice.pick], next(iter(choice.contests), None)
    how = {
        SIMULATION: "loses least on tails like yours",
        CROSS_VALIDATION: "loses least on held-out data",
    }
    is_ranked = deciding is not None and len(choice.fits) > 1
    sentences = [
        f"{choice.pick} {how[deciding] if deciding and is_ranked else 'is the only one that can be ranked'}."
    ]
    if is_ranked and choice.pick == choice.default:
        sentences = [
            f"{choice.pick} is recommended: this file gives no clear evidence for another estimator."
        ]
    if choice.query.points is None:
        sentences.append(estimate_sentence(fitted))
    if choice.tied:
        sentences.append(f"The data cannot separate it from {listed(choice.tied)}.")
        if choice.query.points is None:
            estimates = [choice.fits[name].estimate for name in (choice.pick, *choice.tied)]
            sentences.append(f"Their estimates run from {span(min(estimates), max(estimates), 4)}.")
    elif is_ranked and not any(place.best for place in choice.contests[str(deciding)].places):
        sentences.append("There are too few answers to test that.")
    elif is_ranked and choice.contests[str(deciding)].places[0].estimator == choice.pick:
        sentences.append(f"In the {deciding}, it is ahead of all others by more than chance explains.")
    if deciding == SIMULATION and is_ranked:
        sentences += [_second_opinion(choice), _range_of_tails(choice)]
    return sentences


def estimate_sentence(fitted: Fitted) -> str:
    interval = (
        ""
        if fitted.lower is None
        else f", with the {percent(fitted)} interval {span(fitted.lower, fitted.upper, 4)}"
    )
    return f"Its estimate is {number(fitted.estimate, 4)}{interval}."


def _second_opinion(choice: Choice) -> str:
    contest = choice.contests.get(CROSS_VALIDATION)
    if contest is None:
        return choice.trials[CROSS_VALIDATION].description
    best = [place.estimator for place in contest.places if place.best]
    if best == [choice.pick]:
        return "Cross-validation agrees."
    if choice.pick == choice.default and best and choice.pick not in best:
        return f"Cross-validation prefers {listed(best)}, but not by enough in both studies."
    if choice.pick in best:
        return f"In cross-validation it ties for best with {counted(len(best) - 1, 'other')}."
    return (
        f"Cross-validation prefers {listed(best)}, so the choice is in doubt."
        if best
        else "Cross-validation decides nothing."
    )


def _range_of_tails(choice: Choice) -> str:
    study = choice.trials[SIMULATION].study
    assert study is not None
    sign = -1 if choice.query.lower_tail else 1
    truths = [sign * item["use"].quantile(choice.query.question) for item in study.scenario]
    return (
        f"The simulated tails give {span(min(truths), max(truths), 4)}, which is no interval for the truth."
    )


def _ranking(choice: Choice) -> Table:
    rows: list[list[Any]] = []
    for name in choice.order:
        fitted = choice.fits[name]
        cells = [_ratio_cell(choice, contest, name) for contest in choice.contests.values()]
        if choice.query.points is None:
            interval = NOTHING if fitted.lower is None else span(fitted.lower, fitted.upper, 4)
            cells = [TableCell(number(fitted.estimate, 4)), TableCell(interval), *cells]
        else:
            cells += [_calibration_cell(choice, name), TableCell(number(float(np.mean(fitted.estimate)), 4))]
        rows.append([TableCell(name, style=choice.styles[name]), *cells])
    if choice.query.points is None:
        return plain_table(
            ["estimator", "estimate", f"{percent(choice.fits[choice.pick])} interval", *choice.contests],
            rows,
        )
    return plain_table(["estimator", *choice.contests, "exceedances / expected", "mean prediction"], rows)


def _ratio_cell(choice: Choice, contest: Contest, name: str) -> TableCell:
    place = next((place for place in contest.places if place.estimator == name), None)
    if place is None:
        return TableCell(NOTHING)
    ratio = contest.ratio(name, choice.pick)
    interval = "" if name == choice.pick else span(*ratio.interval())
    return TableCell(number(ratio.value) + " †" * place.marked, place.best, interval)


def _calibration_cell(choice: Choice, name: str) -> TableCell:
    for content in choice.contents.values():
        for standings in list(content.contests.values())[1].cases.values():
            if name in standings:
                return TableCell(with_error(1 + standings[name].scored.value, standings[name].scored.mcse))
    return TableCell(NOTHING)


def _predictions(choice: Choice) -> list[Element]:
    def cell(name: str, row: int) -> TableCell:
        fitted = choice.fits[name]
        interval = "" if fitted.lower is None else span(fitted.lower[row], fitted.upper[row], 4)
        return TableCell(number(fitted.estimate[row], 4), note=interval)

    count = len(choice.query.points)
    rows = [
        [TableCell(str(row + 1)), *(cell(n, row) for n in choice.order)]
        for row in range(min(count, MOST_ROWS_SHOWN))
    ]
    title = (
        f"At the first {len(rows)} of {count:,} rows; --json gives all"
        if count > len(rows)
        else "At each row"
    )
    return [
        _agreement_plot(choice),
        Section(title, [plain_table(["row", *choice.order], rows)], folded=True),
    ]


def _agreement_plot(choice: Choice) -> Element:
    def draw(axes: Any) -> None:
        shown = slice(None, None, math.ceil(len(choice.query.points) / MOST_ROWS_SHOWN))
        picked = choice.fits[choice.pick].estimate[shown]
        for name in choice.order[1:]:
            style = choice.styles[name]
            axes.plot(
                picked, choice.fits[name].estimate[shown], style.marker, color=style.colour, markersize=2.5
            )
        axes.axline((picked[0], picked[0]), slope=1, color=canvas.GREY, linewidth=0.8, linestyle="--")

    panel = canvas.Panel("", draw, choice.pick, "the others", width=3.6, height=2.8)
    others = {name: choice.styles[name] for name in choice.order[1:]}
    return canvas.gallery(
        f"The other estimators' predictions against those of {choice.pick}.", [panel], others
    )


def interval_plot(fits: dict[str, Fitted], styles: dict[str, Style], column: str) -> Element:
    def draw(axes: Any) -> None:
        for row, name in enumerate(fits):
            fitted, style = fits[name], styles[name]
            axes.plot(fitted.estimate, row, style.marker, color=style.colour)
            if fitted.lower is not None:
                axes.plot([fitted.lower, fitted.upper], [row, row], color=style.colour)
        canvas.name_rows(axes, list(fits))

    size = {"width": 3.2, "height": 0.3 + 0.25 * len(fits), "left": canvas.label_inches(fits)}
    return canvas.gallery(
        "Each estimator on all the data, with its interval.",
        [canvas.Panel("", draw, column, "", **size)],
    )


def percent(fitted: Fitted) -> str:
    return f"{100 * (fitted.confidence or 0):g}%"
