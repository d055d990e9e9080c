"""`evabench.leaderboard`: the stored contestants, as a table and a page."""

import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from evabench.errors import EvabenchWarning
from evabench.report.document import Element, Paragraph, Section
from evabench.report.files import csv_file, markdown_file, write_files
from evabench.report.formats.html import html_fragment
from evabench.report.formats.terminal import terminal_text
from evabench.suites.page import placing, ranking, suite_section
from evabench.suites.standings import Standings
from evabench.suites.stock import Stock
from evabench.suites.suite import Suite, bundled_suites, open_suite
from evabench.suites.web.assembly import web_page

PAGE = "leaderboard.html"


class Leaderboard:
    """The contestants of one suite or of several, in order.

    Attributes
    ----------
    scores : pandas.DataFrame
        A row for each suite and contestant, as in `leaderboard.csv`.
    newcomers : list of str
        The contestants that were named to `bench`.
    """

    def __init__(
        self, standings: Sequence[Standings], newcomers: Sequence[str] = (), seed: int | None = None
    ) -> None:
        self._standings, self._seed, self.newcomers = standings, seed, list(newcomers)
        self.scores = pd.concat([own.frame for own in standings], ignore_index=True)

    def table(self, ansi: bool = False) -> str:
        """Return the text that the command prints.

        Parameters
        ----------
        ansi : bool, default False
            Use the terminal's codes for bold type.
        """
        return terminal_text(self._brief(), ansi)

    def never_succeeded(self) -> list[str]:
        """The newcomers without one answer."""
        return [
            name
            for own in self._standings
            for name in self.newcomers
            if own.entries[name].rows["loss"].isna().all()
        ]

    def write(self, out: str | PathLike[str]) -> Path:
        """Write `leaderboard.csv`, `leaderboard.md` and the page. Return the page's path.

        Parameters
        ----------
        out : path
            The folder.
        """
        sections = [
            suite_section(own, own.suite.keys.seed if self._seed is None else self._seed, self.newcomers)
            for own in self._standings
        ]
        document = Section("Leaderboard", sections)
        files = {"leaderboard.csv": csv_file(self.scores), "leaderboard.md": markdown_file(document)}
        write_files(Path(out), files | {PAGE: web_page(self._standings, sections, self.newcomers)})
        return Path(out, PAGE)

    def _brief(self) -> list[Element]:
        return [
            Section(
                own.suite.name, [ranking(own), *(Paragraph(placing(own, name)) for name in self.newcomers)]
            )
            for own in self._standings
        ]

    def _repr_html_(self) -> str:
        return html_fragment(self._brief())


def leaderboard(
    suite: str | PathLike[str] | None = None, out: str | PathLike[str] | None = None
) -> Leaderboard:
    """Rank the stored contestants. It runs no estimator, and needs no data.

    Parameters
    ----------
    suite : str or path, optional
        A bundled suite's name, or the folder of another. The default is all bundled suites.
    out : path, optional
        A folder for `leaderboard.csv` and the page.

    Returns
    -------
    Leaderboard

    Examples
    --------
    >>> scores = leaderboard("quantile-1").scores.set_index("estimator")
    >>> float(scores.loc["pot", "score"])
    1.0
    """
    suites = bundled_suites() if suite is None else [open_suite(suite)]
    board = Leaderboard([_stored_standings(own) for own in suites])
    if out is not None:
        board.write(out)
    return board


def _stored_standings(suite: Suite) -> Standings:
    stock = Stock(suite)
    stock.require_baseline()
    if stock.is_unverified:
        warnings.warn(
            f"The results of {suite.name} do not say under which metric and cases they were computed, so a later "
            f"change to the suite is not seen here. To check them once, run: {suite.command('--store')}",
            EvabenchWarning,
            stacklevel=3,
        )
    return Standings(suite, stock.rankable({}))
