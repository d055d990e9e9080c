"""The leaderboard's page in Chromium, on made-up results."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from browsing import open_page
from evabench.display.text import printable
from evabench.suites.board import Leaderboard
from evabench.suites.entries import Contestant, Entry
from evabench.suites.standings import Standings
from evabench.suites.suite import open_suite
from support import HOSTILE

SUITE = """
name = "NAME"
description = "<img src=x> Three records."
task = "return-level"
seed = 4
baseline = "middling"
script_estimator = "r-return-level"

[[part]]
name = "all"
metric = "tail-error"
optional = true
worst = 99.0
n = [20, 50]
target = { period = [10, 100] }
scenario = [
    { use = "gpd", label = "a", kind = "flood" },
    { use = "gpd", label = "b", kind = "flood", confirmation = true },
    { use = "gpd", label = "<i>c", kind = "<b>rain" },
]
"""
CASES = {"scenario": ["a", "b", "<i>c"], "n": [20, 50], "target": ["10", "100"], "replication": range(8)}
SIZES = {"poor": 8, "good": 0.5, "middling": 2, "floods only": 0.1}


def results(sizes):
    rng, found = np.random.default_rng(0), {}
    for name, size in sizes.items():
        rows = pd.MultiIndex.from_product(CASES.values(), names=CASES).to_frame(index=False)
        rows = rows[(rows["scenario"] != "<i>c") | (rows["n"] == 20)].reset_index(drop=True)
        loss, passed = rng.uniform(0.5, 1.5, (2, len(rows)))
        rows = rows.assign(loss=size * loss, exceedance_ratio=passed, covered=np.nan)
        found[name] = rows.assign(seconds=1 / size, baseline_seconds=0.5)
        if name == "floods only":
            found[name].loc[rows["scenario"] == "<i>c", "loss"] = np.nan
    return found


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    folder, standings = tmp_path_factory.mktemp("web"), []
    for name, sizes in (
        ("plain", SIZES),
        ("</script>", dict.fromkeys(["middling", "__proto__", *HOSTILE], 1)),
    ):
        (folder / "suite.toml").write_text(SUITE.replace("NAME", name))
        entries = {label: Entry(Contestant({"label": label}), own) for label, own in results(sizes).items()}
        standings.append(Standings(open_suite(folder), entries))
    board = Leaderboard(standings)
    return board.scores.set_index("estimator"), board.write(folder / "out")


@pytest.fixture
def page(browser, board):
    browser.get("about:blank")
    open_page(browser, board[1], 1280)
    yield browser
    assert not browser.get_log("browser")


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent)"
    return page.execute_script(script, selector)


def figures(page, selector):
    return [float(text) for text in texts(page, selector)]


def choose(page, **options):
    from selenium.webdriver.support.select import Select

    for name, option in options.items():
        Select(page.find_element("id", name)).select_by_visible_text(option)


def ranked(page):
    return [name.removesuffix(" (baseline)") for name in texts(page, "#ranking tbody th")]


def test_it_opens_with_three_sentences_and_the_figures_of_the_table(page, board):
    good = board[0].loc["good"]
    first, *others = texts(page, "[data-suite='0'] .opening span")
    assert first.startswith(
        f"good is first of 3 ranked contestants on 10 cases, with a score of {good.score:.3f}"
    )
    assert len(others) == 2
    assert others[0] == "It is significantly better than each of the others."
    assert ranked(page) == ["good", "middling", "poor"]
    assert texts(page, "#ranking td small")[0] == f"{good.general_lower:.3f} to {good.general_upper:.3f}"
    assert "floods only" in texts(page, "#absent")[0]


def test_every_part_follows_the_filters_and_a_reload_keeps_them(page):
    choose(page, kind="flood", n="50", target="100")
    page.refresh()
    order = ["floods only", "good", "middling", "poor"]
    rows = {name: own.query("n == 50 and target == '100'") for name, own in results(SIZES).items()}
    losses = pd.DataFrame({name: rows[name].groupby("scenario")["loss"].mean() for name in order})
    ratios = losses.div(losses["middling"], axis=0).to_numpy()
    assert ranked(page) == order
    assert figures(page, "#ranking td > span:first-child") == pytest.approx(stats.gmean(ratios), rel=0.005)
    assert figures(page, "#map td") == pytest.approx(ratios.ravel(), abs=0.011)
    passed = [rows[name]["exceedance_ratio"].mean() for name in order]
    assert figures(page, "#passed td") == pytest.approx(passed, abs=0.011)
    # The better ones are the slower, so the points go from the lower right to the upper left.
    points = [point.rect for point in page.find_elements("css selector", "#time circle")]
    assert len(points) == 4
    assert (np.diff([[point["x"], point["y"]] for point in points], axis=0) < 0).all()


def test_it_says_when_the_cases_have_one_source_or_are_none(page):
    assert not page.find_element("id", "one-source").is_displayed()
    choose(page, kind="<b>rain")
    assert page.find_element("id", "one-source").is_displayed()
    choose(page, n="50")
    assert texts(page, "#count")[0].startswith("No case")
    assert not page.find_element("id", "ranking").is_displayed()


def test_the_keyboard_filters_and_sorts(page):
    from selenium.webdriver import ActionChains, Keys

    ActionChains(page).send_keys(Keys.TAB * 2, Keys.DOWN).perform()
    assert texts(page, "#count") == ["Cases: 8 of 10"]
    ActionChains(page).send_keys(Keys.TAB * 6, Keys.ENTER, Keys.ENTER).perform()
    assert texts(page, "[aria-sort=descending]") == ["score"]
    assert ranked(page) == ["poor", "middling", "good", "floods only"]


@pytest.mark.parametrize("width", [1280, 320])
def test_names_stay_text_and_nothing_sticks_out_or_is_fetched(page, board, width):
    open_page(page, board[1], width)
    choose(page, suite="</script>", rows="kind of data")
    assert set(ranked(page)) == {"middling", "__proto__", *map(printable, HOSTILE)}
    assert texts(page, "#map tbody th") == ["flood", "<b>rain"]
    assert not texts(page, "img, i, th b")
    assert page.execute_script("""
        document.querySelectorAll("details").forEach(part => part.open = true);
        const root = document.documentElement;
        return [root.scrollWidth - root.clientWidth, performance.getEntriesByType("resource").length,
                document.scripts.length];
    """) == [0, 0, 2]
