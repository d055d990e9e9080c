"""What answers are scored on, where no truth is known."""

from typing import Any, NamedTuple


class Unseen(NamedTuple):
    """The real values that one replication holds back. The arrays have an entry for each value.

    Parameters
    ----------
    point : ndarray of int
        Which of the estimator's answers the value scores, counted from 0. Every answer has at least one value.
    site, year : ndarray
        Where and when it was observed. The values of one year are not independent.
    value : ndarray
        The value.
    scale : ndarray
        The spread of the site's values, which makes the scores of sites comparable.
    paired : bool, default False
        Whether the answers come in pairs, each from separate years of one site.
    note : str, optional
        What the report should say of the scenario, such as how many sites are left out.

    Examples
    --------
    >>> evabench.Unseen([0, 0], ["A", "A"], [2019, 2020], [3.1, 4.7], [0.8, 0.8]).points
    1
    """

    point: Any
    site: Any
    year: Any
    value: Any
    scale: Any
    paired: bool = False
    note: str = ""

    @property
    def points(self) -> int:
        """The number of answers."""
        return int(max(self.point)) + 1
