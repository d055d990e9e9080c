"""Panels that have a row for each estimator, and within it a line for each sample size."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from evabench.evt.arrays import Floats
from evabench.report.content import Content
from evabench.report.figures import canvas
from evabench.report.figures.canvas import Panel
from evabench.summary.answer_sets import AnswerSet, Case


def settings(content: Content, cases: Sequence[Case], archives: bool = False) -> dict[str, list[AnswerSet]]:
    """The answer sets of each scenario and target. Sizes share a panel. Archives have no truth."""
    fields = ["scenario", *({"target"} & set(content.varying))]
    chosen, found = set(cases), defaultdict(list)
    for item in content.answer_sets:
        if item.case in chosen and (archives or item.unseen is None):
            found[content.name_case(item.case, fields)].append(item)
    return found


def rows_panel(
    content: Content, title: str, items: list[AnswerSet], draw: partial[None], x_label: str
) -> Panel:
    row = 0.13 + 0.06 * min(len({item.case.n for item in items}), 6)
    left = canvas.label_inches(content.styles)
    height = max(row * len(content.styles), 0.9)
    return Panel(title, draw, x_label, width=max(3.5 - left, 2.1), height=height, left=left)


def by_estimator(
    content: Content, items: list[AnswerSet], marks: dict[AnswerSet, Floats]
) -> dict[str, tuple[Floats, Floats]]:
    """The heights and marks of each estimator: its own row, with the smallest n on top."""
    sizes, found = sorted({item.case.n for item in items}), {}
    for row, name in enumerate(content.styles):
        if own := [item for item in marks if item.estimator == name]:
            offsets = np.array([(sizes.index(item.case.n) + 0.5) / len(sizes) - 0.5 for item in own])
            found[name] = row + 0.75 * offsets, np.array([marks[item] for item in own])
    return found
