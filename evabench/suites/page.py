"""The leaderboard as a document, and a newcomer's place in words."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from evabench.display.wording import NOTHING, counted, duration, listed, number, span
from evabench.report.document import Element, Paragraph, Section, Table, TableCell, plain_table
from evabench.report.legends import UNEVEN_BOLD, WILD, applying
from evabench.suites.standings import Standings
from evabench.summary.answer_sets import Case
from evabench.summary.judgement import duel

_KEY = (
    "The score is a contestant's loss divided by that of {baseline}, so lower is better. It is a geometric mean over "
    "the cases, with its 95% interval for other years and records. The next two columns give the score on the open "
    "cases, which "
    'may be used to develop a method, and on the confirmation cases, which may not. The column "worst" is the largest '
    'ratio in any one case. The column "wins" is the average share of rivals that the contestant beats in a case. The '
    "time is for one fit, on the machine where the contestant ran."
)
_OF_INTERVALS = {
    "coverage": "The coverage is the share of its intervals that hold the truth.",
    "agreement": "The agreement is how often two fits to separate years of a site differ by no more than their "
    "intervals allow.",
}
SHOWN_CASES = 3


def intervals_key(standings: Standings) -> str:
    """What the column on the intervals means. It is empty where no interval was judged."""
    return _OF_INTERVALS[standings.coverage_title] if standings.frame["coverage"].notna().any() else ""


def _key(standings: Standings) -> str:
    frame = standings.frame
    bold = list(frame.loc[frame["answers_all"], "best"])
    of_intervals = intervals_key(standings)
    return applying(
        {
            _KEY.format(baseline=standings.baseline): True,
            of_intervals: bool(of_intervals),
            "A failed answer gets the worst possible loss.": bool(frame["failures"].any()),
            "A score in bold could be as good as the best, in other years and records.": any(bold),
            UNEVEN_BOLD: bold != sorted(bold, reverse=True),
            WILD: "wild" in standings.outcomes.values(),
            "Each archive weighs as one.": standings.has_years,
            "A contestant with † does not apply to some cases. Its score is for the others, and it comes after those "
            "that answer all.": not frame["answers_all"].all(),
            'The column "passed" says how often its levels were passed, over how often they should be.': bool(
                frame["exceedance_ratio"].notna().any()
            ),
            "A time with × is relative to the baseline's in the same run.": _has_time_ratios(standings),
        }
    )


def _has_time_ratios(standings: Standings) -> bool:
    return bool(standings.frame["time_ratio"].count() > 1)


def _time(standings: Standings, row: Any) -> str:
    is_relative = _has_time_ratios(standings) and not math.isnan(row.time_ratio)
    return f"{number(row.time_ratio, 2)}×" if is_relative else duration(row.seconds)


def ranking(standings: Standings) -> Table:
    has_passed = bool(standings.frame["exceedance_ratio"].notna().any())
    headers = [
        "place",
        "estimator",
        "score",
        "open",
        "confirmation",
        "worst",
        "wins",
        standings.coverage_title,
        *["passed"] * has_passed,
        "failures",
        "time",
    ]
    rows = [
        [
            *(str(row.place), row.estimator + " †" * (not row.answers_all)),
            TableCell(
                number(row.score),
                row.best,
                span(row.general_lower, row.general_upper) * (row.estimator != standings.baseline)
                + " (too wild)" * (standings.outcomes[row.estimator] == "wild"),
            ),
            *map(number, (row.score_open, row.score_confirmation, row.worst_ratio)),
            *(NOTHING if math.isnan(share) else f"{share:.0%}" for share in (row.win_rate, row.coverage)),
            *[number(row.exceedance_ratio)] * has_passed,
            *(f"{row.failures:,}", _time(standings, row)),
        ]
        for row in standings.frame.itertuples()
    ]
    return plain_table(headers, rows, 2)


def suite_section(standings: Standings, seed: int, newcomers: Sequence[str] = ()) -> Section:
    suite, about, cases = standings.suite, standings.suite.about, standings.contest.cases
    losses = " and ".join(dict.fromkeys(part.metric_keys["use"] for part in suite.keys.part if part.ranked))
    design = (
        f"{suite.keys.description} It has {counted(len(cases), 'case')}, of which "
        f"{sum(about[case.scenario].confirmation for case in cases)} are confirmation cases. The loss is {losses}, "
        f"and the seed is {seed}."
    )
    versions = [
        [
            name,
            ", ".join(
                f"{package} {version}" for package, version in standings.entries[name].versions.items()
            ),
        ]
        for name in standings.order
    ]
    scenarios = [
        [label, own.kind, "confirmation" if own.confirmation else "open", own.credit]
        for label, own in about.items()
    ]
    sites = [[label, str(n), f"{count:,}", note] for (label, n), (count, note) in standings.sites.items()]
    elements: list[Element] = [
        *(Paragraph(placing(standings, name), "lead") for name in newcomers),
        *(Paragraph(design), ranking(standings), Paragraph(_key(standings), "note")),
        Section("By kind of tail", [_breakdown(standings, lambda case: about[case.scenario].kind)]),
        Section("By size", [_breakdown(standings, lambda case: f"n = {case.n:,}")]),
        Section(
            "Scenarios and credits",
            [plain_table(["scenario", "kind", "cases", "credit"], scenarios, 4)],
            True,
        ),
        *[Section("Sites", [plain_table(["archive", "n", "sites scored", "left out"], sites, 4)], True)]
        * bool(sites),
        Section("Versions", [plain_table(["estimator", "versions"], versions, 2)], True, page_only=True),
    ]
    return Section(suite.name, elements)


def placing(standings: Standings, name: str) -> str:
    """Its place, its score, with whom it is tied, and where it wins and loses against the baseline."""
    row, contest = standings.frame.set_index("estimator").loc[name], standings.contest
    sentences = [
        f"{name} is in place {row['place']} of {len(standings.order)} on {standings.suite.name}.",
        f"Its score is {number(row['score'])} (95% interval {span(row['general_lower'], row['general_upper'])} for "
        "other years and records), and "
        f"{number(row['score_confirmation'])} on the confirmation cases.",
    ]
    if not row["answers_all"]:
        leader = standings.order[0]
        ratio = standings.general(name, reference=leader)
        sentences.append(
            f"It answers {row['cases']} of {counted(len(contest.cases), 'case')}. In those, its loss is "
            f"{number(ratio.value)} times that of {leader} (95% interval {span(*ratio.interval())})."
        )
    tied = standings.inseparable(name)
    sentences.append(
        f"It does not differ significantly from {listed(tied, 8)}."
        if tied
        else "It differs significantly from every other contestant."
    )
    for word, side in (("better", -1), ("worse", 1)):
        worse, better = (name, standings.baseline)[::side]
        found = {
            case: contest.ratios[case, name]
            for case, own in contest.cases.items()
            if name in own and duel(own[worse].scored, own[better].scored, None)[1].outcome(0.025) == "worse"
        }
        most = sorted(found, key=lambda case: -side * found[case].log)[:SHOWN_CASES]
        examples = "; ".join(
            f"{case.scenario}, n = {case.n}, target {case.target} (ratio {number(found[case].value)})"
            for case in most
        )
        sentences.append(
            f"It is significantly {word} than {standings.baseline} in {len(found)} of "
            f"{counted(len(contest.cases), 'case')}."
            + f" The difference is largest in {examples}."
            * bool(found)
        )
    if row["failures"]:
        sentences.append(
            f"{counted(row['failures'], 'answer')} failed, and each failure gets the worst possible loss."
        )
    return " ".join(sentences)


def _breakdown(standings: Standings, group: Callable[[Case], str]) -> Table:
    """The score in each group of cases. The lowest is bold."""
    cases = standings.contest.cases
    groups = list(dict.fromkeys(map(group, cases)))
    scores: Mapping[str, list[float]] = {
        name: [
            standings.contest.ratio(name, standings.baseline, [c for c in cases if group(c) == own]).value
            for own in groups
        ]
        for name in standings.order
    }
    least = [np.fmin.reduce(column) for column in zip(*scores.values(), strict=True)]
    rows = [
        [
            TableCell(name),
            *(
                TableCell(number(value, 2 if value < 0.995 else 3), value == best)
                for value, best in zip(own, least, strict=True)
            ),
        ]
        for name, own in scores.items()
    ]
    return plain_table(["estimator (the lowest is bold)", *groups], rows)
