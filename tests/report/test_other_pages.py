"""The plots of `compare`, drawn from made-up results."""

import numpy as np
from numpy.testing import assert_allclose

from drawn import labels, points, recording
from evabench.own_data.answering import Fitted
from evabench.own_data.comparing.choice import Choice
from evabench.own_data.comparing.page import document
from evabench.own_data.query import Query
from evabench.report.files import html_file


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
