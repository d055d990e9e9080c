"""`evabench.Record`."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from evabench.display.wording import counted, listed
from evabench.errors import EvabenchWarning, InputError
from evabench.records.conditions import conditions_at
from evabench.records.years import COMPLETE, kind_of_year

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Record:
    """One variable at one site, in time order, with its calendar and its gaps. It is read-only.

    `evabench.record` makes one.

    Parameters
    ----------
    **members
        The attributes.

    Attributes
    ----------
    values : ndarray
        The observed values. None is missing.
    kind : {"series", "maxima", "events"}
        Whether there is a value at each time step, for each year, or only where something happened.
    per_year : float or None
        The number of values in a year of recording. Where it is not known, `doubt` says why.
    dates : ndarray of datetime64, or None
        The time of each value. A model's February of 29 or 30 days is squeezed into ours.
    steps : ndarray
        The time of each value, counted in time steps. A gap shows as a jump.
    year_labels : ndarray of int, or None
        The year of each value. It starts in the month `year_start`, and has the name of the calendar year in which
        it ends. Without dates, the years are counted from 1.
    complete_years : ndarray of int
        The years that have at least 80% of a usual year's record.
    lower_tail : bool
        Whether the values are negated, so that the smallest ones are the extremes.
    name, description : str
        The variable's name, and what the record was taken to be.
    changes : str
        "log", "relative" or "difference" if the values are changes from row to row, and otherwise empty.
    dropped : int
        The number of rows that were left out because the value or the date is missing.
    site : str
        The site's name, if the record is one of several.
    descriptors : dict
        Numbers that describe the site, such as its position, by name.
    covariates : dict
        By name, a dictionary of each covariate's value in each year. Of a column, that is the year's mean. It may
        have years that the record lacks.

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.date_range("2001-01-01", "2003-02-28")
    >>> flows = evabench.record(pd.Series(np.arange(len(days)) % 400, index=days))
    >>> flows.kind, round(flows.years, 1), flows.maxima().to_dict()
    ('series', 2.2, {2001: 364.0, 2002: 399.0})
    """

    values: NDArray[np.float64]
    kind: Literal["series", "maxima", "events"]
    per_year: float | None
    dates: NDArray[np.datetime64] | None
    steps: NDArray[np.float64]
    year_labels: NDArray[np.int64] | None
    complete_years: NDArray[np.int64]
    year_start: int
    lower_tail: bool
    name: str
    description: str
    doubt: str
    changes: str
    dropped: int
    site: str
    descriptors: Mapping[str, float]
    covariates: Mapping[str, Mapping[int, float]]

    def __init__(self, **members: Any) -> None:
        self.__setstate__({"changes": "", "site": "", "descriptors": {}, "covariates": {}, **members})

    def __setstate__(self, members: dict[str, Any]) -> None:
        for name, member in members.items():
            if isinstance(member, np.ndarray):
                # A copy, since a view would lead back to the values that were left out of it.
                member = member.copy()
                member.flags.writeable = False
            elif name == "covariates":
                member = {key: dict(yearly) for key, yearly in member.items()}
            vars(self)[name] = dict(member) if isinstance(member, dict) else member

    def __deepcopy__(self, memo: Any) -> Self:
        return replace(self)

    def __repr__(self) -> str:
        return f"<Record of {self.name}: {len(self.values):,} values, {self.description}>"

    @property
    def years(self) -> float:
        """The length of the recording in years, without outages. Raises `InputError` where it is not known."""
        if self.per_year is None:
            raise InputError(self.doubt)
        return len(self.values) / self.per_year

    @property
    def wanders(self) -> bool:
        """Whether the values wander like prices, with no level to return to. Only their changes have a tail."""
        from evabench.records.prices import is_random_walk

        return self.kind != "maxima" and is_random_walk(self.values)

    def maxima(self) -> "pd.Series":
        """The maximum of each complete year, as a pandas Series that is indexed by the year.

        Raises
        ------
        InputError
            If no year is complete.
        """
        import pandas as pd

        maxima = self.as_maxima()
        return pd.Series(maxima.values, pd.Index(maxima.year_labels, name="year"), name=self.name)

    def as_maxima(self) -> Self:
        """The maxima of the complete years, as a record whose `description` names the years that are left out."""
        if self.kind == "maxima":
            return self
        if self.year_labels is None:
            raise InputError(self.doubt)
        first = np.flatnonzero(np.diff(self.year_labels, prepend=self.year_labels[0] - 1))
        years, maxima = self.year_labels[first], np.maximum.reduceat(self.values, first)
        complete = np.isin(years, self.complete_years)
        if not complete.any():
            raise InputError(
                f"{self.name} has no complete year, so it has no annual maxima. Use an estimator of all the values, "
                "such as cluster-peaks."
            )
        self._warn_of_lost_years(years, maxima, complete)
        kind = "years" if self.dates is None else kind_of_year(self.year_start)
        words = f"the {'minima' if self.lower_tail else 'maxima'} of {complete.sum()} {kind}"
        if left_out := [str(year) for year in years[~complete]]:
            words += f" (left out, with under {COMPLETE:.0%} of a usual year's record: {listed(left_out)})"
        return replace(
            self,
            values=maxima[complete],
            kind="maxima",
            per_year=1.0,
            dates=None,
            steps=years[complete].astype(float),
            year_labels=years[complete],
            complete_years=years[complete],
            description=words,
            doubt="",
        )

    def of_years(self, years: Iterable[int]) -> Self:
        """The record of some whole years. The others become an outage.

        Parameters
        ----------
        years : list of int
            Years, as in `year_labels`.
        """
        if self.year_labels is None:
            raise InputError(self.doubt)
        wanted = np.fromiter(years, np.int64)
        if not (rows := np.flatnonzero(np.isin(self.year_labels, wanted))).size:
            raise InputError(f"{self.name} has no value in these years.")
        complete = np.intersect1d(self.complete_years, wanted)
        per_year = self.per_year
        if self.kind == "events" and np.isin(self.year_labels[rows], complete).all():
            # The rate of events is a finding of the years that are kept, not a property of the instrument.
            per_year = len(rows) / len(complete)
        return replace(
            self,
            values=self.values[rows],
            per_year=per_year,
            dates=None if self.dates is None else self.dates[rows],
            steps=self.steps[rows],
            year_labels=self.year_labels[rows],
            complete_years=complete,
        )

    def conditions(self, at: Any = None, covariates: Sequence[str] = ()) -> dict[str, float]:
        """The `year` and the covariates' values for which an estimator with a trend is asked.

        Parameters
        ----------
        at : float or dict, optional
            A year, the value of the only covariate, or values by name, such as `{"year": 1990, "SOI": -1}`. A
            covariate without a value has that of the year. The default year is the last that has every covariate.
        covariates : list of str, optional
            The names of those that are needed.
        """
        if self.year_labels is None:
            raise InputError(self.doubt)
        return conditions_at(at, self.year_labels, {name: self.covariates[name] for name in covariates})

    def _warn_of_lost_years(
        self, years: NDArray[np.int64], maxima: NDArray[np.float64], complete: NDArray[np.bool_]
    ) -> None:
        if maxima[~complete].max(initial=-np.inf) > maxima[complete].max():
            message = (
                f"The most extreme value is in {years[maxima.argmax()]}, an incomplete year that is left out. The "
                "estimate may be too mild. A threshold estimator uses every value."
            )
            warnings.warn(message, EvabenchWarning, stacklevel=4)
        if empty := len(self.complete_years) - int(complete.sum()):
            message = (
                f"{counted(empty, 'year')} had no event, and so no maximum. Without them the estimate is too extreme. "
                "Use a threshold estimator."
            )
            warnings.warn(message, EvabenchWarning, stacklevel=4)


def with_members(record: Record, **members: Any) -> Record:
    """As `replace`, but many times quicker: the two records share the other arrays, which are read-only."""
    other = Record.__new__(Record)
    vars(other).update(vars(record))
    other.__setstate__({"descriptors": record.descriptors, "covariates": record.covariates, **members})
    return other
