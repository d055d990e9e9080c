"""Reads the numbers back from a plot's artists."""

from contextlib import contextmanager

import numpy as np
import pytest
from matplotlib.figure import Figure

import evabench.plots  # noqa: F401 (imported later, it would keep the stand-in for `compose`)
from evabench.report.figures import canvas


class Pictures(list):
    """The panels of the pages that were written."""

    def axes(self, title, y_label=None):
        """Draw the first panel that has this title, and this label if one is given."""
        panel = next(own for own in self if own.title == title and y_label in (None, own.y_label))
        return canvas.compose([panel]).axes[0]


@contextmanager
def recording(blank=True):
    """Collect the pictures of a page. Drawing takes most of a page's time, so blanks of their size may stand in."""
    pictures, compose = Pictures(), canvas.compose

    def record(panels):
        (panel,) = panels
        pictures.append(panel)
        size = panel.left + panel.width + panel.right, panel.bottom + panel.height
        return Figure(figsize=size) if blank else compose(panels)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(canvas, "compose", record)
        yield pictures


def points(line):
    """The x and the y of a line."""
    return np.asarray(line.get_xydata()).T


def segments(line):
    """The x and the y of separate strokes that share a line, with a row of two ends for each."""
    return points(line).reshape(2, -1, 3)[:, :, :2]


def band(axes, position=0):
    """The increasing x of a band, with its lower and its upper edge."""
    x, y = np.concatenate([path.vertices for path in axes.collections[position].get_paths()]).T
    return np.array([(at, y[x == at].min(), y[x == at].max()) for at in np.unique(x)]).T


def dashed(axes):
    """The x and the y of the one dashed line."""
    (line,) = (line for line in axes.lines if line.get_linestyle() == "--")
    return points(line)


def labels(axis):
    return [label.get_text() for label in axis.get_ticklabels()]
