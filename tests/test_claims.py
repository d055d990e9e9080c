"""What the manual says of a leaderboard is what the stored results give.

A new statement takes one line in CLAIMS. A table under `<!-- top of SUITE -->`, and the report of a bundled suite,
need none.
"""

# A claim stays on one line, however long.
# ruff: noqa: E501

import re

import pytest

from boards import Board, kind, scenario
from evabench.suites.suite import bundled_suites
from support import ROOT

SIM, REAL, REGRESSION, JOINT = map(Board, ["quantile-1", "quantile-real-1", "regression-1", "joint-1"])
BOTH = SIM, REAL
README, CHOOSING, AUTO, PEERS = "README.md", "docs/choosing.md", "docs/auto.md", "docs/peers.md"
AUTO_REGRESSION = "docs/auto-regression.md"
AUTO_LEVEL = "docs/auto-return-level.md"
RECORDS, STATIONS, LATER = map(Board, ["return-level-1", "return-level-real-1", "return-level-forward-1"])
DEFAULT, ALONE, MOVING = "auto-return-level", "auto-return-level alone", "auto-return-level with trend"
AMOUNTS = scenario("colorado-rain", "delaware-flow", "french-flow", "french-rain")


def levels(where):
    def chosen(case):
        return case.target == "50-year" and where(case, STATIONS.standings.suite.about[case.scenario])

    return " | ".join(
        f"{STATIONS.standings.score(name, chosen).value:.3f} ({STATIONS.standings.exceedance_ratio(name, chosen):.2f})"
        for name in (ALONE, DEFAULT, "gumbel-lmoments")
    )


def later(where):
    return f"{LATER.score(MOVING, lambda case, about: case.target == '20-year' and where(case, about)):.3f}"


def real(confirmation):
    return lambda case, about: about.kind != "simulated" and confirmation in (None, about.confirmation)


def regressors(title, where):
    return f"| {title} | {REGRESSION.score('auto-regression', where):.3f} | {REGRESSION.score('egam', where):.3f} |"


def worst_of_auto():
    ratios = sorted((ratio for board in BOTH for ratio in board.ratios("auto").values()), reverse=True)
    first, second, third = (ratio for ratio in ratios if ratio > 1.5)
    return f"{first:.2f}, {second:.2f} and {third:.2f} in three of {len(ratios)} cases"


#: (page, words, test): the page has these words, and the test holds. (page, figures): it has the text that is returned.
CLAIMS = [
    (README, "None of these five is significantly worse than the first. On the confirmation cases, our default does not lead", lambda: STATIONS.standings.frame.best[:5].all() and STATIONS[DEFAULT].score_confirmation > STATIONS["gev-hierarchical"].score_confirmation),
    (CHOOSING, "It is first on the real stations, but not significantly ahead of these two", lambda: STATIONS[DEFAULT].place == 1 and not any(STATIONS.beats(DEFAULT, own) for own in ("gumbel-lmoments", "gev-gml"))),
    (CHOOSING, "The GEV by maximum likelihood is worse than by L-moments", lambda: STATIONS.beats("gev-lmoments", "gev")),
    (CHOOSING, "`smev` scores about as well there, but its intervals cover too seldom", lambda: abs(STATIONS.score("smev", AMOUNTS) - STATIONS.score(DEFAULT, AMOUNTS)) < 0.01 and STATIONS["smev"].coverage < 0.9),
    (CHOOSING, "Pooling lowers the score, most of all for rain", lambda: STATIONS.score(DEFAULT) < STATIONS.score(ALONE) and min(("cold", "heat", "rain", "floods"), key=lambda own: STATIONS.score(DEFAULT, kind(own)) / STATIONS.score(ALONE, kind(own))) == "rain"),
    (CHOOSING, "`index-flood` is worse than no pooling on cold", lambda: STATIONS.score("index-flood", kind("cold")) > 1),
    (CHOOSING, "It is first on the later years", lambda: LATER[MOVING].place == 1),
    (CHOOSING, "`gev-trend`, is worse than no trend", lambda: LATER.score("gev-trend") > 1),
    (AUTO_LEVEL, lambda: levels(lambda case, about: case.n == 20)),
    (AUTO_LEVEL, lambda: levels(lambda case, about: case.n == 15 and not about.confirmation)),
    (AUTO_LEVEL, lambda: levels(lambda case, about: about.confirmation)),
    (AUTO_LEVEL, lambda: f"it scores {later(scenario('model-heat'))} with `--trend` on a climate model that warms strongly, {later(lambda case, about: not about.confirmation and case.scenario != 'model-heat')} on the other open archives, and {later(lambda case, about: about.confirmation)} on the confirmation"),
    (AUTO_LEVEL, lambda: f"cover {RECORDS[DEFAULT].coverage:.2f} on `return-level-1`, but only {RECORDS.coverage(DEFAULT, 'rounded-heat').mean():.2f} on `rounded-heat` and {RECORDS.coverage(DEFAULT, 'two-storms').mean():.2f} on `two-storms`"),
    (CHOOSING, "It is first on both quantile suites", lambda: all(b.best() == "auto" for b in BOTH)),
    (CHOOSING, "intervals cover more than 90%", lambda: all(b["auto"].coverage > 0.9 for b in BOTH)),
    (CHOOSING, "It is first on the bounded tails of `quantile-1`", lambda: SIM.best(kind("bounded")) == "pot-eqd"),
    (CHOOSING, "where `auto` is behind `pot`", lambda: SIM.score("auto", kind("bounded")) > 1),
    (CHOOSING, lambda: f"it has up to {REAL['pot-eqd'].worst_ratio:.1f} times the loss of `pot`"),
    (CHOOSING, "But on diamond prices", lambda: next(iter(REAL.ratios("pot-eqd"))).scenario == "diamond-prices"),
    (CHOOSING, "No leaderboard has such a loss", lambda: not any("asymmetric" in p.metric for s in bundled_suites() for p in s.keys.part)),
    (CHOOSING, "It is first on `regression-1`", lambda: REGRESSION.best() == "auto-regression"),
    (CHOOSING, "It is first on `joint-1`", lambda: JOINT.best() == "auto-joint"),
    (CHOOSING, "less than half the loss of `clustered-latent`, which is second", lambda: JOINT["clustered-latent"].place == 2 and JOINT.score("auto-joint") < JOINT.score("clustered-latent") / 2),
    (AUTO, lambda: "{0.score:.3f}: {0.score_open:.3f} on open and {0.score_confirmation:.3f} on confirmation".format(REAL["auto"])),
    (AUTO, worst_of_auto),
    (AUTO, lambda: f"on public data sets | {REAL['auto'].coverage:.2f} |"),
    (AUTO, lambda: f"{SIM.coverage('auto', 'late-heavy').mean():.2f} and {SIM.coverage('auto', 'late-wide').mean():.2f} in the two scenarios, and {SIM.coverage('auto', 'late-heavy').min():.2f} at one size"),
    (AUTO, lambda: f"extremal index 0.2 they covered {SIM.coverage('auto', 'armax-long').mean():.2f}"),
    (AUTO_REGRESSION, lambda: regressors("Geometric mean, open cases", real(False))),
    (AUTO_REGRESSION, lambda: regressors("Geometric mean, confirmation cases", real(True))),
    (AUTO_REGRESSION, lambda: f"{1 - REGRESSION.score('auto-regression', real(None)) / REGRESSION.score('egam', real(None)):.0%} less than `egam`"),
    (AUTO_REGRESSION, "`egam` is the best single regressor", lambda: sorted(REGRESSION.standings.order, key=lambda name: REGRESSION.score(name, real(None)))[1] == "egam"),
    (AUTO_REGRESSION, lambda: f"{REGRESSION['auto-regression'].worst_ratio:.3f} on `{next(iter(REGRESSION.ratios('auto-regression'))).scenario}`"),
    (PEERS, "OpenTURNS never does", lambda: SIM.standings.entries["pot-openturns"].rows.query("n == 100").loss.isna().all()),
    (PEERS, lambda: f"OpenTURNS fails on {REAL['pot-openturns'].failures} samples"),
    (PEERS, lambda: f"`gev-evd` scores {REAL.score('gev-evd', kind('flow')):.2f} on river flows, and `gev` scores {REAL.score('gev', kind('flow')):.2f}"),
]  # fmt: skip


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def table_rows(text):
    return [line for line in text.splitlines() if line.startswith("|")]


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim[0])
def test_a_statement_agrees_with_the_stored_results(claim):
    page, words, *test = claim
    words = words if test else words()
    if words not in " ".join(read(page).split()):
        pytest.fail(f"{page} does not say: {words}")
    assert all(holds() for holds in test), f"{page} can no longer say: {words}"


def test_every_advice_has_a_claim():
    claimed = [claim[1] for claim in CLAIMS if claim[0] == CHOOSING and len(claim) == 3]
    for row in table_rows(read(CHOOSING)):
        if "`" in row:
            assert any(words in row for words in claimed), f"Add a line to CLAIMS for {row}"


def test_the_cases_of_auto_regression():
    for label, about in REGRESSION.standings.suite.about.items():
        title = f"`{label}`" + r"\*" * about.confirmation + ", simulated" * (about.kind == "simulated")
        assert regressors(title, scenario(label)) in read("reports/regression-details.md")


def test_the_top_of_a_leaderboard_leaves_out_no_place():
    pages = [ROOT / README, *(ROOT / "docs").rglob("*.md")]
    tables = [
        found for page in pages for found in re.findall(r"<!-- top of (\S+) -->\s+((?:\|.*\n)+)", read(page))
    ]
    assert tables
    for suite, table in tables:
        standings, shown = Board(suite).standings, table_rows(table)[2:]
        wanted = [
            f"| {row.place} | `{row.estimator}` | {row.score:.3f} | {row.score_confirmation:.3f} | "
            + f"{row.coverage:.0%} |".replace("nan%", "–")
            for row in standings.frame.itertuples()
            if row.place < len(shown) or row.estimator == standings.baseline
        ]
        assert shown == wanted, "The first places, and then the baseline:\n" + "\n".join(wanted)


@pytest.mark.parametrize("suite", [suite.name for suite in bundled_suites()])
def test_a_report_has_the_tables_of_its_suite(suite):
    assert table_rows(read(f"reports/{suite}.md")) == table_rows(Board(suite).report()), (
        f"Run `evabench leaderboard --suite {suite} --out DIR`, and copy leaderboard.md to reports/{suite}.md."
    )
