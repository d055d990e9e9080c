"""How a comparison on held-out years is shown."""

import numpy as np

from evabench.display.wording import NOTHING, counted, listed, number, span
from evabench.own_data.comparing.page import estimate_sentence, interval_plot, percent
from evabench.own_data.comparing.years import YearChoice
from evabench.own_data.prepared import sentence, taken_as
from evabench.report.document import Element, Paragraph, Section, Table, TableCell, plain_table
from evabench.report.palette import styles


def years_document(choice: YearChoice) -> Section:
    record = choice.held_out.record
    counts = f"Used {counted(len(record.values), 'row')}; dropped {record.dropped:,} with a missing value."
    fits = {name: choice.fits[name] for name in choice.order}
    uses = [Paragraph(f"{name}: {fitted.assumed}", "note") for name, fitted in fits.items()]
    elements: list[Element] = [
        Paragraph(counts, "note"),
        Section("Verdict", years_findings(choice)),
        Section("Estimates", [interval_plot(fits, styles(choice.fits), record.name)]),
        Section("What each fit assumes", uses, folded=True),
    ]
    period = fits[choice.pick].table["period"].fillna(choice.held_out.asked).iloc[0]
    return Section(f"The {period:g}-year level of {record.name}", elements)


def years_findings(choice: YearChoice) -> list[Element]:
    held_out = choice.held_out
    method = f"{sentence(taken_as(held_out.record))} {held_out.describe()}"
    elements: list[Element] = [
        Paragraph(" ".join(_verdict(choice)), "lead"),
        Paragraph(method),
        _ranking(choice),
    ]
    if choice.losses:
        key = (
            f"The loss is divided by that of {choice.pick}, and has a 95% interval with the year as the unit. The "
            f"verdict also allows for the number of estimators. About {len(held_out.years) / held_out.period:.1f} "
            "held-out years should pass the tested level."
        )
        elements.append(Paragraph(key, "note"))
    names_by_note: dict[str, list[str]] = {}
    for name, note in choice.notes.items():
        names_by_note.setdefault(note, []).append(name)
    return elements + [
        Paragraph(f"{'; '.join(names)}: {note}", "note") for note, names in names_by_note.items()
    ]


def _verdict(choice: YearChoice) -> list[str]:
    pick, tied = choice.pick, choice.tied
    if not choice.ranked:
        why = "it is the default" if pick == choice.default else "it is the first that answered"
        finding = f"This record cannot rank the estimators. {pick} is shown because {why}."
    elif len(choice.ranked) == 1:
        finding = f"{pick} is the only one that can be ranked."
    elif not tied:
        finding = f"{pick} loses least on held-out years, by more than chance explains."
    elif pick == choice.default:
        finding = f"{pick} is recommended: this file gives no clear evidence for another estimator."
    elif choice.default in choice.ranked:
        finding = f"{pick} loses clearly less on held-out years than the default, {choice.default}."
    else:
        finding = f"{pick} loses least on held-out years, but that may be chance."
    sentences = [finding, estimate_sentence(choice.fits[pick])]
    if tied:
        estimates = [choice.fits[name].estimate for name in (pick, *tied)]
        sentences.append(f"The data cannot separate it from {listed(tied)}.")
        sentences.append(f"Their estimates run from {span(min(estimates), max(estimates), 4)}.")
    return sentences


def _ranking(choice: YearChoice) -> Table:
    rows, key = [], styles(choice.fits)
    for name in choice.order:
        fitted, ratio = choice.fits[name], choice.ratio(name, choice.pick)
        interval = NOTHING if fitted.lower is None else span(fitted.lower, fitted.upper, 4)
        scores = [TableCell(NOTHING)] * 2
        if name in choice.losses:
            passed = np.sum(choice.held_out.maxima > choice.levels[name], axis=1).mean()
            ends = "" if name == choice.pick else span(ratio.lower, ratio.upper)
            scores = [TableCell(number(ratio.value), note=ends), TableCell(f"{passed:.1f}")]
        answer = [TableCell(number(fitted.estimate, 4)), TableCell(interval)]
        rows.append([TableCell(name, style=key[name]), *answer, *scores])
    headers = [
        "estimator",
        "estimate",
        f"{percent(choice.fits[choice.pick])} interval",
        "held-out loss",
        "passed",
    ]
    return plain_table(headers, rows)
