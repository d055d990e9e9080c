"""One metric as a table for a paper: a booktabs `tabular`, Markdown or CSV."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from evabench.display import text
from evabench.display.wording import NOTHING, number, with_error
from evabench.errors import InputError, suggest
from evabench.report.content import Content
from evabench.report.legends import is_bold_uneven_in
from evabench.summary.comparison import Standing
from evabench.summary.ranking import Contest

FIELDS = ("scenario", "n", "target", "estimator")
FORMATS = ("latex", "markdown", "csv")
MOST_DIGITS = 15
Key = tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    """The fields that run down and across, their values in the study's order, and the figure at each crossing."""

    down: Key
    across: Key
    rows: list[Key]
    columns: list[Key]
    cells: dict[tuple[Key, Key], Standing]

    def header(self, column: Key) -> list[str]:
        return [
            f"n = {value}" if name == "n" else value for name, value in zip(self.across, column, strict=True)
        ]


def paper_table(
    content: Content,
    format: str,
    digits: int | None,
    caption: str | None,
    rows: str | Sequence[str] | None,
    columns: str | Sequence[str] | None,
) -> str:
    """The table of the content's one metric."""
    if format not in FORMATS:
        raise InputError(f"There is no format {format!r}. {suggest(format, FORMATS)}")
    if digits is not None and not (isinstance(digits, int) and 0 <= digits <= MOST_DIGITS):
        raise InputError(f"digits is {digits!r}, but it should be a whole number from 0 to {MOST_DIGITS}.")
    if len(content.metrics) != 1:
        raise InputError(f"A table shows one metric, but {len(content.metrics)} were given.")
    if format == "csv" and caption:
        raise InputError("A CSV file has no place for a caption. Leave it out, or choose latex or markdown.")
    ((metric, contest),) = content.contests.items()
    figures = {
        (case.scenario, str(case.n), case.target, name): standing
        for case, standings in contest.cases.items()
        for name, standing in standings.items()
    }
    if not any(len(standing.scored.scores) for standing in figures.values()):
        reasons = [s.scored.failure for s in figures.values() if s.scored.failure] or [
            "No stored fit has a score."
        ]
        raise InputError(f"There is no table of {metric}. {reasons[0]}")
    layout = _layout(figures, [*content.varying, "estimator"], _fields(rows), _fields(columns))
    if format == "csv":
        return _csv(layout, metric, digits)
    return (_latex if format == "latex" else _markdown)(layout, metric, digits, caption, _notes(contest))


def _fields(given: str | Sequence[str] | None) -> list[str]:
    names = [
        name.strip()
        for item in ([given] if isinstance(given, str) else given or [])
        for name in item.split(",")
    ]
    for name in names:
        if name not in FIELDS:
            raise InputError(f"Rows and columns cannot be {name!r}. {suggest(name, FIELDS)}")
    return names


def _layout(
    figures: dict[tuple[str, str, str, str], Standing], varying: list[str], down: list[str], across: list[str]
) -> Layout:
    """What varies and has no place goes to the side that the user left open, or else down."""
    if len(set(down + across)) < len(down + across):
        raise InputError(
            "Each of scenario, n, target and estimator can be given once, in the rows or the columns."
        )
    if not down and not across:
        across = ["estimator"]
    rest = [name for name in varying if name not in down + across]
    down, across = (down, rest) if not across else (down + rest, across)
    down = down or [next((name for name in FIELDS if name not in across), "")]
    if not down[0]:
        raise InputError("The columns take every field. Leave one for the rows.")
    order = [
        {value: i for i, value in enumerate(dict.fromkeys(values))} for values in zip(*figures, strict=True)
    ]

    def part(key: Sequence[str], names: list[str]) -> Key:
        return tuple(key[FIELDS.index(name)] for name in names)

    def ordered(names: list[str]) -> list[Key]:
        places = [order[FIELDS.index(name)] for name in names]
        found = {part(key, names) for key in figures}
        return sorted(found, key=lambda key: [place[value] for place, value in zip(places, key, strict=True)])

    cells = {(part(key, down), part(key, across)): standing for key, standing in figures.items()}
    return Layout(tuple(down), tuple(across), ordered(down), ordered(across), cells)


def _figure(standing: Standing | None, digits: int | None) -> tuple[str, str, str]:
    """The value, its error and its marks."""
    if standing is None or math.isnan(value := standing.scored.value):
        return NOTHING, "", ""
    error, marks = standing.scored.mcse, "†" * standing.marked + "‡" * standing.scored.carried
    if not math.isfinite(value):
        return number(value), "", marks
    if digits is None:
        shown = re.fullmatch(r"\(?([^ ]+)(?: ± ([^)]+))?\)?(e-?\d+)?", with_error(value, error))
        assert shown
        return shown[1] + (shown[3] or ""), shown[2] + (shown[3] or "") if shown[2] else "", marks
    size = max(abs(value), error if error > 0 else 0)
    # A figure that would print as zero, or fill the line, keeps its digits in front of a power of ten.
    kind = "e" if size >= 1e6 or 0 < size < 0.5 * 10.0**-digits else "f"
    value_text, error_text = (
        re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", f"{x:z.{digits}{kind}}") for x in (value, error)
    )
    return value_text, error_text if math.isfinite(error) else "", marks


def _notes(contest: Contest) -> list[str]:
    standings = [s for own in contest.cases.values() for s in own.values() if not math.isnan(s.scored.value)]
    notes = {
        "†: The estimator has no answer on some data sets that a rival answered, so it is not bold.": any(
            s.marked for s in standings
        ),
        "‡: This mean comes mostly from a few replications.": any(s.scored.carried for s in standings),
        "Bold follows a paired test, which can reject a steady figure and keep a worse, erratic one.": any(
            is_bold_uneven_in(contest, case, own.values()) for case, own in contest.cases.items()
        ),
    }
    return [note for note, applies in notes.items() if applies]


def _latex(layout: Layout, metric: str, digits: int | None, caption: str | None, notes: list[str]) -> str:
    def numeral(shown: str) -> str:
        digits, _, power = shown.partition("e")
        return text.latex(digits).replace("{-}", "$-$") + (rf"$\times10^{{{power}}}$" if power else "")

    def cell(standing: Standing | None) -> str:
        value, error, marks = _figure(standing, digits)
        bold = r"\boldmath" * ("$" in numeral(value))
        shown = (
            rf"\textbf{{{bold}{' ' * bool(bold)}{numeral(value)}}}"
            if standing and standing.best
            else numeral(value)
        )
        return shown + (f" ({numeral(error)})" if error else "") + text.latex(marks)

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    left = len(layout.down)
    lines = [rf"\begin{{tabular}}{{{'l' * left}{'r' * len(layout.columns)}}}", r"\toprule"]
    for depth in range(1, len(layout.across)):
        starts = [
            i for i, key in enumerate(layout.columns) if not i or key[:depth] != layout.columns[i - 1][:depth]
        ]
        spans = list(zip(starts, [*starts[1:], len(layout.columns)], strict=True))
        titles = [text.latex(layout.header(layout.columns[start])[depth - 1]) for start in starts]
        groups = [
            rf"\multicolumn{{{b - a}}}{{c}}{{{title}}}" for (a, b), title in zip(spans, titles, strict=True)
        ]
        lines += [
            line([""] * left + groups),
            "".join(rf"\cmidrule(lr){{{left + a + 1}-{left + b}}}" for a, b in spans),
        ]
    headers = [(layout.header(column) or [metric])[-1] for column in layout.columns]
    lines += [line([*map(text.latex, [*layout.down, *headers])]), r"\midrule"]
    for before, row in zip([None, *layout.rows], layout.rows, strict=False):
        same = next((i for i in range(left) if not before or before[i] != row[i]), 0)
        lines += [r"\addlinespace"] * bool(before and not same and left > 1)
        labels = [""] * same + [text.latex(label) for label in row[same:]]
        lines.append(line(labels + [cell(layout.cells.get((row, column))) for column in layout.columns]))
    lines.append(r"\bottomrule")
    width = left + len(layout.columns)
    lines += [line([rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {text.latex(note)}}}"]) for note in notes]
    lines.append(r"\end{tabular}")
    if caption:
        lines = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{text.latex(caption)}}}",
            *lines,
            r"\end{table}",
        ]
    return "\n".join(lines)


def _markdown(layout: Layout, metric: str, digits: int | None, caption: str | None, notes: list[str]) -> str:
    def cell(standing: Standing | None) -> str:
        value, error, marks = _figure(standing, digits)
        return (
            (f"**{value}**" if standing and standing.best else value)
            + (f" ({error})" if error else "")
            + marks
        )

    headers = [*layout.down, *(", ".join(layout.header(column)) or metric for column in layout.columns)]
    rows = [[*map(text.markdown, headers)], ["---"] * len(layout.down) + ["--:"] * len(layout.columns)]
    for row in layout.rows:
        rows.append(
            [*map(text.markdown, row), *(cell(layout.cells.get((row, column))) for column in layout.columns)]
        )
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    title = [f"Table: {text.markdown(caption)}"] if caption else []
    return "\n\n".join([*title, table, *notes])


def _csv(layout: Layout, metric: str, digits: int | None) -> str:
    """Numbers stay numbers, so the errors and the bold type have columns of their own."""

    def cells(standing: Standing | None) -> list[object]:
        if standing is None:
            return ["", "", ""]
        numbers = standing.scored.value, standing.scored.mcse
        rounded = _figure(standing, digits)[:2]
        shown = [
            "" if math.isnan(x) else float(x) if digits is None or math.isinf(x) else short
            for x, short in zip(numbers, rounded, strict=True)
        ]
        return [*shown, standing.best]

    titles = [", ".join(layout.header(column)) or metric for column in layout.columns]
    headers = [*layout.down, *(title + end for title in titles for end in ("", " mcse", " best"))]
    writer = csv.writer(buffer := io.StringIO(), lineterminator="\n")
    writer.writerow(map(text.spreadsheet, headers))
    for row in layout.rows:
        figures = [value for column in layout.columns for value in cells(layout.cells.get((row, column)))]
        writer.writerow([*map(text.spreadsheet, row), *figures])
    return buffer.getvalue().removesuffix("\n")
