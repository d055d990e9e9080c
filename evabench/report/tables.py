"""The tables of one metric: its values in each case, and the ranking across cases."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import groupby

from evabench.display.wording import NOTHING, about, counted, duration, number, span, with_error
from evabench.report.content import Content
from evabench.report.document import Element, Paragraph, Table, TableCell, plain_table
from evabench.summary.answer_sets import Case
from evabench.summary.comparison import Standing
from evabench.summary.curves import Curve
from evabench.summary.ranking import Contest, Place
from evabench.summary.ratios import BEYOND

MOST_COLUMNS = 5
MOST_OPEN_COMPARISONS = 30
_WILD = 'A figure that is "too wild" is many times the best, but it varies too much for the test.'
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
    return [*tables, Paragraph(_key(contest) + f" {_ORACLE}" * bool(content.curves), "note")]


def ranking_table(content: Content, metric: str) -> list[Element]:
    """One row for each estimator, the best first."""
    contest = content.contests[metric]
    headers = ["estimator", "ratio", "worst ratio", "mean rank", "best in", "time per fit"]
    rows, seen = [], set()
    for place in contest.places:
        if (curve := content.curve_of(place.estimator)) is None or curve not in seen:
            rows.append(_ranking_row(content, contest, place, " (oracle)" * bool(curve)))
            seen.add(curve)
    kept = [i for i, name in enumerate(headers) if contest.has_ratios or "ratio" not in name]
    key = (
        (
            f"The ratio is an estimator's {metric} divided by that of {contest.baseline}, on the replications that "
            "both answered. It is a geometric mean over the cases, with its 95% interval. An estimator in bold is not "
            "significantly worse than the best, by a paired test. "
        )
        * contest.has_ratios
        + 'The column "best in" counts the cases where an estimator is best or tied for best.'
    )
    values = [s.scored.value for own in contest.cases.values() for s in own.values()]
    if contest.has_ratios and not all(0 < value < math.inf for value in values):
        key += (
            f" A loss of zero counts as 1/{BEYOND} of the smallest positive loss in its case. An infinite or missing "
            f"loss counts as {BEYOND} times the largest."
        )
    if any(place.outcome == "wild" for place in contest.places):
        key += f" {_WILD}"
    if any(place.marked for place in contest.places):
        key += " An estimator with † has no answer on some data sets that a rival answered, so it may look too good."
    key += f" {_ORACLE}" * bool(content.curves)
    table = plain_table([headers[i] for i in kept], [[row[i] for i in kept] for row in rows])
    return [table, Paragraph(key, "note")]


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
    return replace(
        cell, note=", ".join(filter(None, [f"{curve.parameter} = {curve.values[name]:g}", cell.note]))
    )


def _cell(standing: Standing | None) -> TableCell:
    if standing is None:
        return TableCell(NOTHING)
    item = standing.scored
    failed, unscored = len(item.answer_set.failed), len(item.answer_set.answered) - len(item.scores)
    if not len(item.scores):
        return TableCell(NOTHING, note=f"{failed:,} failed" if failed else "")
    median = f"median {number(item.median)}"
    unsteady = item.carried or math.isinf(item.value)
    notes = {
        f"{failed:,} failed": failed,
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


def _key(contest: Contest) -> str:
    standings = [standing for own in contest.cases.values() for standing in own.values()]
    goals = {"lowest": "Lower", "zero": "Nearer to 0", "nominal": "Nearer to the nominal confidence"}
    goal = f"{goals[contest.metric.best]} is better."
    repeated = any(len(s.scored.scores) > 1 for s in standings)
    sentences = {
        goal: True,
        "The Monte Carlo standard error follows the ±.": repeated,
        "A figure in bold is not significantly worse than the best in its case, by a paired test.": any(
            s.best for s in standings
        ),
        "An estimator with † has no answer on some data sets that a rival answered, so it cannot be best.": any(
            s.marked and len(s.scored.scores) for s in standings
        ),
        "A mean with ‡ comes mostly from a few replications, so its standard error is unreliable.": any(
            s.scored.carried for s in standings
        ),
        _WILD: any(s.outcome == "wild" for s in standings),
        "The zeros are probabilities that were estimated as 0.": any(s.scored.zeros for s in standings),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _ranking_row(content: Content, contest: Contest, place: Place, remark: str) -> list[TableCell]:
    is_baseline = place.estimator == contest.baseline
    notes = [span(*place.ratio.interval()), "too wild" * (place.outcome == "wild")]
    ratio = TableCell(number(place.ratio.value), place.best, ", ".join(filter(None, notes)))
    worst = TableCell(NOTHING)
    if place.worst and not is_baseline:
        worst = TableCell(number(place.worst[1].value), detail=content.name_case(place.worst[0]))
    return [
        TableCell(
            place.estimator + remark + " †" * place.marked,
            style=None if content.curves else content.styles[place.estimator],
        ),
        TableCell("1", place.best, "baseline") if is_baseline else ratio,
        worst,
        TableCell(
            f"{place.mean_rank:.2f} ± {place.rank_error:.2f}".replace(" ± nan", "").replace("nan", NOTHING),
            place.best and not contest.has_ratios,
        ),
        TableCell(f"{place.times_best} of {len(contest.cases)}"),
        TableCell(duration(place.seconds)),
    ]
