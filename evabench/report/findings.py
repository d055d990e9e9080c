"""What the fits found, and the study's figures beside published ones."""

import math

import numpy as np

from evabench.display.wording import NOTHING, number, span, with_error
from evabench.plan.published import Published
from evabench.report.content import Content
from evabench.report.document import Element, Paragraph, Section, TableCell, plain_table
from evabench.summary.scores import standard_error

MOST_ROWS = 120
#: A published figure has a Monte Carlo error of its own, which is seldom printed.
TOLERANCE = 0.15


def published_sections(content: Content) -> list[Element]:
    """Our figure and its error beside each published one."""
    entries = [e for e in content.manifest.published if e.parameter or e.metric in content.contests]
    notes = {note: i for i, note in enumerate(dict.fromkeys(e.note for e in entries if e.note), start=1)}
    rows = []
    for entry in entries:
        value, error = _our_figure(content, entry)
        case = [entry.scenario, f"n = {entry.n}", None if entry.parameter else entry.target]
        what = f"RMSE of {entry.parameter}" if entry.parameter else str(entry.metric)
        labels = [", ".join(str(part) for part in case if part), str(entry.estimator), what]
        ratio = number(value / entry.value) if entry.value else NOTHING
        verdict = TableCell(
            _agreement(value, error, entry.value), note=f"note {notes[entry.note]}" if entry.note else ""
        )
        rows.append(
            [*map(TableCell, [*labels, with_error(value, error), f"{entry.value:g}", ratio]), verdict]
        )
    table = plain_table(["case", "estimator", "figure", "ours", "published", "ratio", "reproduced"], rows, 3)
    key = (
        "A published figure counts as reproduced if ours is within two Monte Carlo standard errors of it, or within "
        f"{TOLERANCE:.0%} of it."
    )
    said = [Paragraph(key, "note"), *(Paragraph(f"Note {i}: {note}", "note") for note, i in notes.items())]
    return [Section("Beside the published figures", [table, *said])] if rows else []


def parameter_sections(content: Content) -> list[Element]:
    """The median and the middle 90% of each fitted parameter."""
    listed = {label for label in content.styles if label not in content.hidden}
    series = [record for record in content.manifest.series if record.estimator in listed]
    if len(series) > MOST_ROWS or not len(found := content.parameters()):
        return []
    groups = found[found["estimator"].isin(listed)].groupby(
        ["scenario", "n", "estimator", "parameter"], sort=False, observed=True
    )
    rows = []
    for (scenario, n, estimator, parameter), values in list(groups["value"])[: 2 * MOST_ROWS]:
        low, middle, high = np.quantile(values, [0.05, 0.5, 0.95], method="nearest")
        rows.append([f"{scenario}, n = {n}", estimator, parameter, number(middle), span(low, high)])
    table = plain_table(["case", "estimator", "parameter", "median", "middle 90%"], rows, 3)
    note = Paragraph("In Python, Results.parameters holds every fit's values.", "note")
    return [Section("What the fits found", [table, note], folded=True, page_only=True)]


def _our_figure(content: Content, entry: Published) -> tuple[float, float]:
    if entry.parameter:
        found = content.parameters()
        for key in ("scenario", "n", "estimator", "parameter"):
            found = found[found[key] == getattr(entry, key)]
        squares = (found["value"].to_numpy() - (entry.truth or 0)) ** 2
        root = math.sqrt(squares.mean()) if len(squares) else math.nan
        return root, root and standard_error(squares) / (2 * root)
    for case, standings in content.contests[str(entry.metric)].cases.items():
        if case[:3] == (entry.scenario, entry.n, entry.target) and entry.estimator in standings:
            return standings[entry.estimator].scored.value, standings[entry.estimator].scored.mcse
    return math.nan, math.nan


def _agreement(value: float, error: float, published: float) -> str:
    if math.isnan(value):
        return "no: we have none"
    if abs(value - published) <= max(TOLERANCE * abs(published), 2 * error if error > 0 else 0):
        return "yes"
    return "no: ours is lower" if value < published else "no: ours is higher"
