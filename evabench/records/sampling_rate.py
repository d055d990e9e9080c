"""What the dates of a record say: its kind, its observations a year, and the time that it covers."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.errors import EvabenchWarning
from evabench.evt.arrays import Dates, Floats
from evabench.records.years import YEAR_DAYS, distinct_dates, year_of

#: A gap of this many usual ones is no chance wait between events.
_LONG_GAP = 30
#: A series that lacks less than this share of its time is counted as it stands.
_FEW_MISSING = 0.1


@dataclass(frozen=True, eq=False)
class Sampling:
    """`doubt` says why `per_year` should not be used, and which option to give."""

    kind: Literal["series", "events", "maxima"]
    per_year: float | None
    words: str
    doubt: str = ""
    #: For each wait between two distinct dates, the days of it that were recorded.
    recorded: Floats | None = None


MAXIMA = Sampling("maxima", 1.0, "one maximum for each year")


def detect_maxima(dates: Dates) -> Sampling | None:
    """Annual maxima have one date in each year, for some first month. Events have two now and then, by chance."""
    span = int(np.ptp(year_of(dates[[0, -1]], 1))) + 1
    if not 2 < len(dates) <= 1.2 * span + 1:
        return None
    repeats = min(len(dates) - len(np.unique(year_of(dates, month))) for month in range(1, 13))
    by_chance = len(dates) - span * (1 - (1 - 1 / span) ** len(dates))
    years_alone = (dates == dates.astype("datetime64[Y]")).all()
    if not repeats and (years_alone or by_chance > 5 or len(dates) >= 0.8 * span):
        return MAXIMA
    if repeats > by_chance / 3:
        return None
    doubt = (
        f"The {len(dates)} dates in {span} years could be annual maxima or single events. If each row is one year's "
        f"maximum, give --maxima. If the rows are all the events, give --per-year {len(dates) / span:.3g}."
    )
    return Sampling("events", None, "events or annual maxima", doubt)


def read_sampling(dates: Dates, values: Floats, all_dates: Dates, year_days: float = YEAR_DAYS) -> Sampling:
    """`dates` are those of the `values` that are there, in order. `all_dates` include the rows without one."""
    distinct = distinct_dates(dates)
    if len(distinct) < 2:
        return Sampling("series", None, "independent values", "The dates are all the same. Use --per-year.")
    gaps = np.diff(distinct) / np.timedelta64(1, "D")
    counted, usual, long = observations_per_year(dates, year_days), _usual_gaps(distinct, gaps), _long(gaps)
    recorded = np.where(gaps > 1.5 * usual, usual, gaps)
    missing = 1 - recorded[~long].sum() / gaps[~long].sum()
    as_series = Sampling(
        "series", float(f"{counted / (1 - missing):.12g}"), _series_words(usual), "", recorded
    )
    as_events = Sampling(
        "events", counted, "events only, with no row where nothing happened", "", np.where(long, 0, gaps)
    )
    padded = len(all_dates) - len(dates) > missing / 2 * len(dates) > 0
    if missing < _FEW_MISSING and not padded:
        return Sampling("series", counted, as_series.words, "", recorded)
    on_grid = np.unique(gaps, return_counts=True)[1].max() > 0.25 * len(gaps)
    if not on_grid:
        return as_events
    if _is_continuous_record(values) or (padded and missing < 0.5):
        return as_series
    if _is_cut_off_below(values) and not padded:
        return as_events
    doubt = (
        f"About {missing:.0%} of the time steps have no value. If nothing happened then, give --per-year "
        f"{counted:.5g}. If they were not recorded, give --per-year {as_series.per_year:.5g}."
    )
    return Sampling("series", None, as_series.words, doubt, recorded)


def observations_per_year(dates: Dates, year_days: float = YEAR_DAYS) -> float:
    """The values in a year of recording. An outage is not such time, but gaps that recur, such as a dry season, are."""
    distinct = distinct_dates(np.sort(dates, kind="stable"))
    gaps = np.diff(distinct) / np.timedelta64(1, "D")
    rows_per_date = len(dates) / len(distinct)
    if np.mean((gaps >= 365) & (gaps <= 366)) > 0.5:
        return rows_per_date
    if np.mean((gaps >= 28) & (gaps <= 31)) > 0.5 and gaps.min() >= 28 and gaps.sum() > year_days:
        return rows_per_date * len(np.unique(distinct.astype("datetime64[M]").astype(int) % 12))
    long = _long(gaps)
    if long.sum() >= max(gaps.sum() / year_days / 2, 2):
        # The record ends with one more such gap, and a much longer one holds years that were lost.
        recurring = float(np.median(gaps[long]))
        lost = year_days * float(np.floor(gaps[gaps > 2 * recurring] / year_days).sum())
        return len(dates) * year_days / (float(gaps.sum()) + recurring - lost)
    if (share := gaps[long].sum() / gaps.sum()) > 0.1:
        warnings.warn(
            f"{share:.0%} of the dates' span has no values, and is taken as an outage. If it was recorded and had no "
            "event, give --per-year.",
            EvabenchWarning,
            stacklevel=2,
        )
    return rows_per_date * year_days / float(gaps[~long].mean())


def _long(gaps: Floats) -> NDArray[np.bool_]:
    """Outages and closed seasons. A coarser part of the record is neither."""
    if gaps.max() <= 20:
        return np.zeros(len(gaps), bool)
    ordinary = gaps[gaps < _LONG_GAP * np.median(gaps)].mean()
    nearby = pd.Series(gaps).rolling(9, center=True, min_periods=1).median().to_numpy()
    return (gaps > max(_LONG_GAP * ordinary, 20)) & (gaps > 2 * nearby)


def _usual_gaps(distinct: Dates, gaps: Floats) -> Floats:
    """The wait after each date if nothing were missing: the step nearby, or a pause that recurs, such as a weekend."""
    if gaps.min() == gaps.max():
        return gaps
    waits, seconds = pd.Series(gaps), distinct[:-1].astype("datetime64[s]").astype(np.int64)
    nearby = waits.rolling(41, center=True, min_periods=1).quantile(0.3, interpolation="lower").to_numpy()
    # At a change of step, the window holds both, and the longer one is no missing time.
    steady = np.append(np.diff(gaps) == 0, False) & np.append(False, np.diff(gaps) == 0) & (gaps > 3 * nearby)
    at_phase = waits.groupby(seconds % (86400 * (7 if gaps.sum() > 60 else 1)))
    recurring = np.where(at_phase.transform("size") >= 4, at_phase.transform("quantile", 0.3), 0)
    return np.where(steady, gaps, np.maximum(nearby, np.where(gaps > 0.9 * recurring, recurring, 0)))


def _series_words(usual: Floats) -> str:
    """The step, or the steps where each holds a fair part of the record."""
    if usual.min() == usual.max():
        return f"a series with a step of {_duration(usual[0])}"
    parts = np.array_split(usual, min(max(len(usual) // 100, 1), 2000))
    steps = (
        pd.Series([part.sum() for part in parts])
        .groupby([np.quantile(part, 0.25, method="lower") for part in parts], sort=False)
        .sum()
    )
    shown = dict.fromkeys(
        _duration(step) for step in steps.index[steps >= min(0.1 * steps.sum(), steps.max())]
    )
    if len(shown) == 1:
        return f"a series with a step of {next(iter(shown))}"
    return f"a series whose step changes ({', '.join(shown)}), so that the finer part has more weight"


def _duration(days: float) -> str:
    units = {"year": 365, "month": 28, "day": 1, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86400}
    name, size = next(
        ((name, size) for name, size in units.items() if days >= 0.999 * size), ("second", 1 / 86400)
    )
    count = round(days / {"year": YEAR_DAYS, "month": YEAR_DAYS / 12}.get(name, size))
    return f"{count} {name}{'s' * (count != 1)}"


def _is_continuous_record(values: Floats) -> bool:
    """Dry days have rows, or each value is close to the last, as a river's or the sea's are."""
    if np.mean(values == 0) > 0.02:
        return True
    return bool(values.min() < values.max() and pd.Series(values).rank().autocorr() > 0.7)


def _is_cut_off_below(values: Floats) -> bool:
    """Amounts on wet days, and peaks above a threshold, crowd at their lower end."""
    lowest, low, middle = np.quantile(values, [0, 0.1, 0.5])
    return bool(low - lowest < 0.5 * (middle - low) or 0 < lowest < 0.1 * middle)
