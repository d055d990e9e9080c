"""The tables of one metric: its values in each case, and the ranking across cases."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import groupby

from evabench.display.wording import NOTHING, about, counted, duration, number, span, with_error
from evabench.report.content import Content
from evabench.report.document import Element, Paragraph, Table, TableCell, plain_table
from evabench.report.legends import cases_key, ranking_key
from evabench.summary.answer_sets import Case
from evabench.summary.comparison import Standing
from evabench.summary.curves import Curve
from evabench.summary.ranking import Contest, Place
from evabench.summary.ratios import Ratio

MOST_COLUMNS = 5
MOST_OPEN_COMPARISONS = 30
_ORACLE = (
    "An oracle has the best value of its parameter, chosen with knowledge of the truth. No user can do that. "
    "The file summary.csv has the results for every value."
)


def loss_tables(content: Content, metric: str) -> list[Element]:
    """Estimators down and cases across, so that rivals share a column. Then the key to the marks."""
    contest = content.contests[metric]
    tables: list[Element] = []
    for headers, bands in groupby(_bands(content), key=lambda band: tuple(band[1])):
        groups = [(title, list(columns.values())) for title, columns in bands]
        labels = ["scenario", "estimator"] if groups[0][0] else ["estimator"]
        rows = [_rows(content, contest, title, cases) for title, cases in groups]
        tables.append(Table([*labels, *headers], rows, len(labels)))
    shown = {}
    for case, standings in contest.cases.items():
        oracles = {contest.oracle(case, curve.values) for curve in content.curves}
        shown[case] = [s for name, s in standings.items() if name not in content.hidden or name in oracles]
    return [*tables, Paragraph(cases_key(contest, shown) + f" {_ORACLE}" * bool(content.curves), "note")]


def ranked_places(content: Content, contest: Contest) -> list[Place]:
    """The rows of the ranking. The best value of a long curve stands for the whole curve."""
    firsts: dict[Curve | str, Place] = {}
    for place in contest.places:
        firsts.setdefault(content.curve_of(place.estimator) or place.estimator, place)
    return list(firsts.values())


def ranking_table(content: Content, metric: str) -> list[Element]:
    """One row for each estimator, the best first."""
    contest = content.contests[metric]
    places = ranked_places(content, contest)
    rows = [_ranking_row(content, contest, place) for place in places]
    key = ranking_key(contest, metric, places) + f" {_ORACLE}" * bool(content.curves)
    return [plain_table(list(rows[0]), [list(row.values()) for row in rows]), Paragraph(key, "note")]


def open_comparisons(contest: Contest) -> list[tuple[float, Case, str, str]]:
    """The replications needed, the case, the leader and the rival of each, the nearest to settled first."""
    found = [
        (standing.more, case, next(name for name, s in standings.items() if s.leader), rival)
        for case, standings in contest.cases.items()
        for rival, standing in standings.items()
        if standing.more is not None
    ]
    return sorted(found, key=lambda comparison: comparison[0])


def open_table(content: Content, metric: str) -> list[Element]:
    found = open_comparisons(content.contests[metric])
    rows = [
        [content.name_case(case), *pair, about(more)] for more, case, *pair in found[:MOST_OPEN_COMPARISONS]
    ]
    key = (
        "If the observed difference is the true one, these further replications give an 80% chance of a "
        "significant result."
    )
    if len(found) > len(rows):
        key += f" The table shows the {len(rows)} that need the fewest. The file summary.csv has all {len(found):,}."
    return [plain_table(["case", "leader", "rival", "more replications"], rows, 3), Paragraph(key, "note")]


def _bands(content: Content) -> list[tuple[str, dict[str, Case]]]:
    """Each band of rows: its title, and its cases by their column's header."""
    by_scenario: dict[str, list[Case]] = defaultdict(list)
    for case in content.cases:
        by_scenario[case.scenario].append(case)
    across = [
        name
        for name in ("n", "target")
        if any(len({getattr(case, name) for case in cases}) > 1 for cases in by_scenario.values())
    ]
    if len(across) == 2 and max(map(len, by_scenario.values())) > MOST_COLUMNS:
        across = ["n"]
    down = ["scenario", *(name for name in content.varying if name not in ("scenario", *across))]
    if not across:
        across, down = down, []
    titled: dict[str, list[Case]] = defaultdict(list)
    for case in content.cases:
        titled[content.name_case(case, down)].append(case)
    bands = []
    for title, cases in titled.items():
        width = math.ceil(len(cases) / math.ceil(len(cases) / MOST_COLUMNS))
        for start in range(0, len(cases), width):
            bands.append(
                (start, title, {content.name_case(c, across): c for c in cases[start : start + width]})
            )
    return [(title, columns) for _, title, columns in sorted(bands, key=lambda band: band[0])]


def _rows(content: Content, contest: Contest, title: str, cases: list[Case]) -> list[list[TableCell]]:
    rows = []
    for name in contest.estimators:
        if name not in content.hidden:
            cells = [_cell(contest.cases[case].get(name)) for case in cases]
            rows.append([TableCell(name, style=None if content.curves else content.styles[name]), *cells])
    for curve in content.curves:
        rows.append(
            [TableCell(f"{curve.label} (oracle)"), *(_oracle_cell(contest, case, curve) for case in cases)]
        )
    return [
        [TableCell("" if position else title), *row] if title else row for position, row in enumerate(rows)
    ]


def _oracle_cell(contest: Contest, case: Case, curve: Curve) -> TableCell:
    if (name := contest.oracle(case, curve.values)) is None:
        return TableCell(NOTHING)
    cell = _cell(contest.cases[case][name])
    return replace(cell, note=", ".join(filter(None, [curve.setting(name), cell.note])))


def _cell(standing: Standing | None) -> TableCell:
    if standing is None:
        return TableCell(NOTHING)
    item = standing.scored
    failed, unscored = len(item.answer_set.failed), max(len(item.answer_set.answered) - len(item.scores), 0)
    if not len(item.scores):
        return TableCell(NOTHING, note=f"{failed:,} failed" if failed else "")
    median = f"median {number(item.median)}"
    unsteady = item.carried or math.isinf(item.value)
    notes = {
        f"{failed:,} failed": failed,
        f"sites failed in {len(item.answer_set.incomplete):,}": len(item.answer_set.incomplete),
        f"{unscored:,} without an interval": unscored,
        counted(item.zeros, "zero"): item.zeros,
        median: unsteady,
        "too wild": standing.outcome == "wild",
    }
    marks = "†" * standing.marked + "‡" * item.carried
    return TableCell(
        f"{with_error(item.value, item.mcse)} {marks}".strip(),
        standing.best,
        ", ".join(note for note, applies in notes.items() if applies),
        ""
        if unsteady or item.raw is not None or len(item.scores) < 3 or set(item.scores[:99]) <= {0, 1}
        else median,
    )


def _ranking_row(content: Content, contest: Contest, place: Place) -> dict[str, TableCell]:
    name, first = place.estimator, contest.places[0].estimator
    wild = "too wild" * (place.outcome == "wild")
    label = name + " (oracle)" * bool(content.curve_of(name)) + " †" * place.marked
    row = {"estimator": TableCell(label, style=None if content.curves else content.styles[name])}
    if contest.has_ratios:
        row["ratio"], row["worst ratio"] = TableCell("1", place.best, wild or "baseline"), TableCell(NOTHING)
        if name != contest.baseline:
            row["ratio"] = _ratio_cell(contest, place.ratio, place.best, wild)
            if place.worst:
                case, worst = place.worst
                row["worst ratio"] = TableCell(number(worst.value), detail=content.name_case(case))
    # A baseline with a † hides data sets that decide the order, and a rival with one is compared with the first.
    if first != contest.baseline and _has_gaps(contest) and contest.ratio(first, first).cases:
        ratio = contest.ratio(name, first)
        row[f"ratio to {first}"] = TableCell("1") if name == first else _ratio_cell(contest, ratio)
    rank = f"{place.mean_rank:.2f} ± {place.rank_error:.2f}".replace(" ± nan", "").replace("nan", NOTHING)
    return row | {
        "mean rank": TableCell(rank) if contest.has_ratios else TableCell(rank, place.best, wild),
        "best in": TableCell(f"{place.times_best} of {len(contest.cases)}"),
        "time per fit": TableCell(duration(place.seconds)),
    }


def _has_gaps(contest: Contest) -> bool:
    return any(place.marked for place in contest.places)


def _ratio_cell(contest: Contest, ratio: Ratio, bold: bool = False, remark: str = "") -> TableCell:
    cases = f"in {counted(ratio.cases, 'case')}" * (0 < ratio.cases < len(contest.cases))
    return TableCell(
        number(ratio.value), bold, ", ".join(filter(None, [span(*ratio.interval()), cases, remark]))
    )
