"""The plots of the leaderboard and of `compare`, drawn from made-up results."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats

from drawn import dashed, labels, points, recording
from evabench.own_data.answering import Fitted
from evabench.own_data.comparing.choice import Choice
from evabench.own_data.comparing.page import document
from evabench.own_data.query import Query
from evabench.report.files import html_file
from evabench.suites.board import Leaderboard
from evabench.suites.entries import Contestant, Entry
from evabench.suites.standings import Standings
from evabench.suites.suite import open_suite

SUITE = """
name = "small-1"
description = "Two tails."
task = "quantile"
seed = 4
baseline = "middling"
script_estimator = "r-quantile"

[[part]]
name = "all"
metric = "tail-error"
worst = 9.0
replications = 20
n = [400]
target = { level = 0.999, confidence = 0.9 }
scenario = [{ use = "gpd", label = "gpd", kind = "heavy" }, { use = "normal", label = "normal", kind = "light" }]
"""


def test_the_leaderboard_draws_each_score_time_place_and_coverage(tmp_path):
    (tmp_path / "suite.toml").write_text(SUITE)
    rng, order = np.random.default_rng(0), ["good", "middling", "poor"]
    cases = {"scenario": np.repeat(["gpd", "normal"], 20), "n": 400, "target": "0.999"}
    rows = {
        name: pd.DataFrame(cases | {"replication": np.tile(np.arange(20), 2)}).assign(
            loss=size * rng.random(40), seconds=rng.random(40) / size, covered=1.0 * (rng.random(40) < 0.8)
        )
        for name, size in (("poor", 8), ("good", 0.5), ("middling", 2))
    }
    rows["good"].loc[0, "loss"] = rows["middling"]["covered"] = np.nan
    entries = {name: Entry(Contestant({"label": name}), own) for name, own in rows.items()}
    with recording() as pictures:
        Leaderboard([Standings(open_suite(tmp_path), entries)]).write(tmp_path / "out")

    losses = {
        name: own["loss"].fillna(9).to_numpy().reshape(2, 20).mean(axis=1) for name, own in rows.items()
    }
    places = [
        (rows[name]["seconds"].mean(), stats.gmean(losses[name] / losses["middling"])) for name in order
    ]
    axes = pictures.axes("Accuracy against time")
    assert_allclose([points(line).ravel() for line in axes.lines[:3]], places)
    assert_allclose([words.xy for words in axes.texts], places)
    assert [words.get_text() for words in axes.texts] == ["1", "2", "3"]

    axes = pictures.axes(pictures[1].title)
    assert labels(axes.yaxis) == ["good", "poor"]
    assert_allclose(points(axes.lines[0]), [[rows[n]["covered"].mean() for n in ("good", "poor")], [0, 1]])
    assert_allclose(dashed(axes)[0], 0.9)


def comparison_plot(answers, pick, points=None):
    fits = {name: Fitted(name, 99, 0, 0.99, *own, 0.95, {}, None, None) for name, own in answers.items()}
    query = Query(None, (), 0.99, 99, 0, 0.99, points=points)
    choice = Choice("y", query, fits, {}, {}, None, set())
    choice.pick = pick
    with recording() as pictures:
        html_file(document(choice))
    return pictures.axes("")


def test_compare_draws_each_estimate_and_its_interval_with_the_pick_on_top():
    axes = comparison_plot({"a": (5.0, 4.0, 7.5), "b": (3.0, None, None), "c": (6.0, 5.5, 9.0)}, "c")
    assert labels(axes.yaxis) == ["c", "a", "b"]
    assert [points(line).tolist() for line in axes.lines] == [
        *([[6], [0]], [[5.5, 9], [0, 0]]),
        *([[5], [1]], [[4, 7.5], [1, 1]]),
        [[3], [2]],
    ]


def test_compare_draws_the_other_predictions_against_the_picks():
    a, b, c = np.random.default_rng(0).random((3, 300))
    answers = {"a": (a, None, None), "b": (b, None, None), "c": (c, None, None)}
    first, second, diagonal = comparison_plot(answers, "b", np.zeros((300, 1))).lines
    assert_allclose([points(first), points(second)], [[b[::2], a[::2]], [b[::2], c[::2]]])
    assert (diagonal.get_slope(), np.ptp(diagonal.get_xy1())) == (1, 0)
