"""What `evabench check` tries on the estimators and the scenarios of return levels."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench_return_levels.task.at_sites import Panel

#: A scenario's years come from many records of this length, since a long one may outrun its calendar.
RECORD_YEARS = 100
MOST_RECORDS = 100
#: Drawing stops early at this many values, which are 2,000 years of days, once there are enough maxima.
MOST_VALUES = 730_000
FEWEST_MAXIMA = 200
#: The length of the records of which only the last year counts.
SHORT_YEARS = 6


def example(rng: np.random.Generator) -> evabench.Example:
    """A daily record. To take a day for a year, or a year for a day, is wrong by a factor of over 4."""
    import pandas as pd

    days, period = pd.date_range("1981-01-01", "2020-12-31"), 20.0
    return evabench.Example(
        "the 20-year level of 40 years of daily Pareto values with shape 0.25",
        (evabench.record(pd.Series(1 + rng.pareto(4, len(days)), days)),),
        [2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 1000.0],
        trend=1,
        easy=period,
        truth=(1 - (1 - 1 / period) ** (1 / 365.25)) ** -0.25,
        hint="It is the quantile at 1 − 1/period of a year's maximum, not of a day's value; check the formula.",
    )


def sample_problem(sample: Any, n: int) -> str | None:
    """Why a sample is not a record of `n` years. Outages may take some years from its ends."""
    if isinstance(sample, list | tuple) and sample and isinstance(sample[0], evabench.Record):
        # Some sites of a region may be shorter than the others, but each must know its years.
        dated = [own for own in sample if getattr(own, "year_labels", None) is not None]
        if len(dated) == len(sample) and not all(sample_problem(own, n) for own in dated):
            return None
        return sample_problem(next((own for own in sample if own not in dated), sample[0]), n)
    if isinstance(sample, Panel):
        # An archive's years are scattered through its record.
        return None
    if not isinstance(sample, evabench.Record):
        return f"sample() gave {type(sample).__name__}, not a Record. Make one with evabench.record."
    if sample.year_labels is None:
        return (
            f"sample({n}) gave {len(sample.values):,} values, whose years are not known. n counts years. Give "
            "evabench.record the dates, maxima=True or per_year."
        )
    spanned = int(np.ptp(sample.year_labels)) + 1
    if not 0.75 * n <= spanned <= n + 1 and len(sample.complete_years) != n:
        return (
            f"sample({n}) gave {len(sample.values):,} values, and the number of their years is {spanned:,}. "
            "n counts years, not values."
        )
    return None


def count_problem(scenario: Any, records: Sequence[evabench.Record]) -> str | None:
    """Why the records of a sample cannot be matched with the scenario's truths."""
    if not hasattr(scenario, "site_count"):
        if len(records) == 1:
            return None
        return f"sample() gave {len(records):,} records. A scenario of several sites needs site_count()."
    if len(records) != (count := scenario.site_count()):
        return (
            f"sample() gave {len(records):,} records, but site_count() is {count:,}. Give one for each site."
        )
    return None


def events(scenario: Any, rng: np.random.Generator) -> Iterator[tuple[str, Any, float]]:
    """Whether each year's maximum passes the scenario's return levels."""
    # A truth that belongs to one record, such as that of its last year, is not the level of all its years.
    if scenario.truth_varies:
        return
    if hasattr(scenario, "site_count"):
        scenario = _LastSite(scenario)
    is_of_last_year = getattr(scenario, "truth_of_last_year", False)
    maxima = _last_maxima(scenario, rng) if is_of_last_year else _many_maxima(scenario, rng)
    for period in (2, 10, 100):
        try:
            level = scenario.return_level(period)
        except ValueError:
            # A scenario may know only the rare levels. The check has asked for the 100-year level already.
            continue
        # Before rounding, the maxima nearest to the level may have been on either side. They make up the count.
        nearest = maxima == maxima[np.argmin(np.abs(maxima - level))]
        above = (maxima > level) & ~nearest
        lacking = max(round(len(maxima) / period) - int(above.sum()), 0)
        above[rng.permutation(np.flatnonzero(nearest))[:lacking]] = True
        yield f"of a year's maximum above its {period}-year level", above, 1 / period


class _LastSite:
    """One site of a region. All would not be independent draws."""

    def __init__(self, region: Any) -> None:
        self._region = region

    def sample(self, n: int, rng: np.random.Generator) -> Any:
        return self._region.sample(n, rng)[-1]

    def return_level(self, period: float) -> float:
        return self._region.return_level(period)[-1]


def _many_maxima(scenario: Any, rng: np.random.Generator) -> NDArray[np.float64]:
    maxima: list[float] = []
    values = 0
    for _ in range(MOST_RECORDS):
        record = scenario.sample(RECORD_YEARS, rng)
        if problem := sample_problem(record, RECORD_YEARS):
            raise ValueError(problem)
        maxima.extend(_maxima_of_full_years(record))
        values += len(record.values)
        if values >= MOST_VALUES and len(maxima) >= FEWEST_MAXIMA:
            break
    if len(maxima) < FEWEST_MAXIMA:
        raise ValueError("Its records have too few complete years to check its truth. Give it fewer gaps.")
    return np.array(maxima)


def _last_maxima(scenario: Any, rng: np.random.Generator) -> NDArray[np.float64]:
    """The last year's maximum of many short records. Gaps may take that year from some."""
    records = [scenario.sample(SHORT_YEARS, rng) for _ in range(2 * FEWEST_MAXIMA)]
    last = max(record.year_labels[-1] for record in records)
    whole = [record.of_years([last]) for record in records if last in record.complete_years]
    usual = np.quantile([len(year.values) for year in whole], 0.75)
    return np.array(
        [year.values.max() for year in whole if year.kind == "events" or len(year.values) >= 0.98 * usual]
    )


def _maxima_of_full_years(record: Any) -> NDArray[np.float64]:
    if not len(record.complete_years):
        return np.empty(0)
    maxima = record.maxima()
    if record.kind == "events":
        # A year without an event passes no level.
        return np.asarray(maxima.reindex(record.complete_years, fill_value=-np.inf))
    # A complete year may still have a gap, which lowers its maximum.
    years, counts = np.unique(record.year_labels, return_counts=True)
    counts = counts[np.isin(years, maxima.index)]
    return np.asarray(maxima[counts >= 0.98 * np.quantile(counts, 0.75)])
