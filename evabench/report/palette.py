"""Each estimator's colour and marker, the same in every table and plot."""

from collections.abc import Iterable
from typing import NamedTuple

#: Okabe and Ito's palette without its yellow, which is faint on white, then eight of Paul Tol's. No long list
#: of colours is distinct for every reader, so the markers differ too.
COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#332288",
    "#882255", "#999933", "#44AA99", "#AA4499", "#117733", "#CC6677", "#777777",
)  # fmt: skip
_MARKERS = {"o": "●", "s": "■", "^": "▲", "D": "◆", "v": "▼", "P": "✚", "*": "★"}


class Style(NamedTuple):
    colour: str
    marker: str
    #: The marker as a character.
    symbol: str


def styles(labels: Iterable[str]) -> dict[str, Style]:
    """A style for each label, by its position."""
    markers = list(_MARKERS.items())
    return {
        label: Style(COLOURS[position % len(COLOURS)], *markers[position % len(markers)])
        for position, label in enumerate(labels)
    }
