"""The complete years of a record, as the methods that look inside a year need them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import evt
from evabench.evt.arrays import Floats, Integers

DAYS, DAY_SECONDS = 365, 86_400
FEWEST_YEARS = 5


@dataclass(frozen=True, eq=False)
class WholeYears:
    """The values of the complete years. `year` counts these years from 0, and `seconds` is the time of each value."""

    values: Floats
    year: Integers
    seconds: Floats
    day_of_year: Integers
    count: int
    #: The top of the mass of dry days, or minus infinity if there is none.
    dry_limit: float

    @classmethod
    def of(cls, record: evabench.Record, method: str) -> Self:
        """Raises `ValueError`, in the name of the `method`, for a record that has too few such years."""
        if not isinstance(record, evabench.Record):
            raise ValueError(f"{method} needs a record, not a {type(record).__name__}. Use evabench.record.")
        if record.kind == "maxima":
            raise ValueError(
                f"{method} needs the values within each year, but this record has only annual maxima. "
                "Use gev or gev-lmoments."
            )
        if record.per_year is None or record.year_labels is None:
            raise ValueError(f"{method} needs to know the years. {record.doubt}")
        if record.dates is None and record.kind == "events":
            raise ValueError(
                f"{method} needs the time of each event. Give the dates, or use all-values, which needs only "
                "the number of events in a year."
            )
        if (count := len(record.complete_years)) < FEWEST_YEARS:
            raise ValueError(
                f"{method} needs {FEWEST_YEARS} complete years, but this record has {count}. "
                "Use cluster-peaks, which takes incomplete years too."
            )
        # For its warning that the most extreme value lies in a year that is left out.
        if record.kind == "series" or len(np.intersect1d(record.year_labels, record.complete_years)) == count:
            record.maxima()
        kept = np.isin(record.year_labels, record.complete_years)
        values, labels = record.values[kept], record.year_labels[kept]
        if record.dates is None:
            steps, per_year = record.steps[kept], record.per_year
            seconds = steps * round(DAYS * DAY_SECONDS / per_year)
            day_of_year = (steps % per_year * DAYS // per_year).astype(np.int64)
        else:
            seconds = record.dates[kept].astype("datetime64[s]").astype(float)
            day_of_year = _day_of_year(record.dates[kept], record.year_start)
        limit = evt.dry_limit(values)
        year = record.complete_years.searchsorted(labels)
        return cls(values, year, seconds, day_of_year, count, -np.inf if limit is None else limit)

    def peaks(self, separation: float) -> NDArray[np.bool_]:
        """Whether each value is wet, and the largest within `separation` days on either side."""
        from evabench_return_levels.within_year.daily_kernels import is_peak

        return np.asarray(is_peak(self.values, self.seconds, self.dry_limit, separation * float(DAY_SECONDS)))

    def maxima(self) -> Floats:
        """The maximum of each year. It is minus infinity for a year without an event."""
        return largest_by(self.values, self.year, self.count)


def _day_of_year(dates: NDArray[np.datetime64], first_month: int) -> Integers:
    """From 0 to 364. The leap day is joined to 28 February, so that a date has one number in all years."""
    lengths = np.roll([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], 1 - first_month)
    months = dates.astype("datetime64[M]")
    month = (months.astype(np.int64) + 1 - first_month) % 12
    day = (dates.astype("datetime64[D]") - months).astype(np.int64)
    return np.asarray((lengths.cumsum() - lengths)[month] + np.minimum(day, lengths[month] - 1))


def largest_by(values: Floats, group: Integers, groups: int) -> Floats:
    """The largest value of each group, such as a year. An empty group has minus infinity."""
    largest = np.full(groups, -np.inf)
    np.maximum.at(largest, group, values)
    return largest
