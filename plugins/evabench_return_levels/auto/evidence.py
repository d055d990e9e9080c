"""What a record says of the GEV of its annual maximum: the likelihood."""

import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from evabench import InputError, Record, evt
from evabench.evt.arrays import Floats, Integers
from evabench_return_levels.within_year.whole_years import DAY_SECONDS, DAYS, largest_by

#: The threshold leaves this many separate events in a year, and an event is the largest within this many days.
EVENTS_PER_YEAR, SEPARATION = 4, 7
#: A series with fewer values in a year, such as a monthly one, has no separate events to show.
FEWEST_PER_YEAR = 50
#: A year with less of the season of the extremes shows only what passed the threshold.
WHOLE = 0.9
#: The fewest equal values that make a mass at an end of the maxima, and the fewest others that can then be fitted.
FEWEST_IN_MASS, FEWEST_OTHERS = 3, 5
FEWEST_MAXIMA, FEWEST_EVENTS = 5, 10


@dataclass(frozen=True, eq=False)
class Evidence:
    """The events are a Poisson process, with exp(−y) above x in a year, where y = log(1 + ξ(x − μ)/σ)/ξ.

    Each row adds `density` × log(the intensity at its value) − `exposure` × exp(−y) to the log-likelihood. A year's
    maximum has 1 and 1, which is the GEV's density. Rows that are `lesser` hold what the other events add to that.
    """

    values: Floats
    years: Integers
    density: Floats
    exposure: Floats
    lesser: NDArray[np.bool_]
    #: Years whose maximum was cut off at the cap.
    capped: NDArray[np.bool_]
    cap: float = np.inf
    #: The share of the years that are not dry, and the value of the others.
    wet_share: float = 1.0
    floor: float = -np.inf
    #: The median of a series' values, from which the prior measures how high the extremes stand.
    middle: float | None = None
    #: The variance of the yearly numbers of events over their mean. It is 1 for a Poisson process.
    dispersion: float = 1.0
    words: str = ""

    @staticmethod
    def of(record: Record) -> "Evidence":
        """Raises `InputError` where the record is too short."""
        if record.per_year is None or record.year_labels is None:
            raise InputError(record.doubt)
        is_short = len(record.complete_years) < FEWEST_MAXIMA
        is_rich = record.kind == "events" or record.per_year >= FEWEST_PER_YEAR or is_short
        if record.kind != "maxima" and is_rich and (found := _of_events(record)) is not None:
            return found
        if record.kind != "maxima" and is_short:
            raise InputError(
                f"{record.name} is too short: it has neither {FEWEST_MAXIMA} complete years nor {FEWEST_EVENTS} "
                "separate events. Use a longer record, or a quantile estimator such as pot."
            )
        return _of_maxima(record.as_maxima())

    @property
    def maxima(self) -> NDArray[np.bool_]:
        """The rows that are the maxima of whole years."""
        return ~self.lesser & (self.density > 0) & (self.exposure >= WHOLE)

    def standardised(self, origin: float, unit: float) -> Self:
        middle = None if self.middle is None else (self.middle - origin) / unit
        return replace(self, values=(self.values - origin) / unit, middle=middle)

    def log_likelihood(self, draws: Floats, lesser_weight: float) -> Floats:
        """For each row of location, log scale and shape. The lesser events count with a weight of their own."""
        location, log_scale, shape = (column[:, None] for column in draws.T)
        weights = np.where(self.lesser, lesser_weight, 1.0)
        density, exposure = weights * self.density * ~self.capped, weights * self.exposure * ~self.capped
        with np.errstate(all="ignore"):
            bent = (self.values - location) * (shape * np.exp(-log_scale))
            # Past an end of the support, y is as good as infinite.
            y = np.clip(np.log1p(np.maximum(bent, -1)) / shape, -50, 1e6)
            rates = np.exp(-y)
            total = -density.sum() * log_scale[:, 0] - (1 + shape[:, 0]) * (y @ density) - rates @ exposure
            return np.asarray(total + np.log(-np.expm1(-rates[:, self.capped])).sum(axis=1))


def _of_maxima(maxima: Record) -> Evidence:
    values, years = maxima.values, np.asarray(maxima.year_labels)
    if len(values) < FEWEST_MAXIMA:
        raise InputError(f"{maxima.name} has {len(values)} years, and at least {FEWEST_MAXIMA} are needed.")
    kind = "minima" if maxima.lower_tail else "maxima"
    wet = ~_mass_at(values, values.min())
    cap = values.max() if _mass_at(values, values.max()).any() else np.inf
    if np.sum(wet & (values < cap)) < FEWEST_OTHERS:
        wet[:] = True
    capped = (values[wet] == cap) & (np.sum(values[wet] < cap) >= FEWEST_OTHERS)
    spread, ones = values[wet], np.ones(wet.sum())
    spread[~capped] = _untied(spread[~capped])
    dry = "" if wet.all() else f", and {np.sum(~wet)} more as dry years"
    return Evidence(
        values=spread,
        years=years[wet],
        density=ones,
        exposure=ones,
        lesser=np.zeros(len(spread), bool),
        capped=capped,
        cap=cap,
        wet_share=wet.mean(),
        floor=-np.inf if wet.all() else values.min(),
        words=f"{wet.sum()} annual {kind}{dry}",
    )


def _untied(values: Floats, count: int | None = None) -> Floats:
    """With rounded ties spread over their step. They are first moved between 1 and 2, where no zero is special."""
    if not (width := np.ptp(values)):
        return values
    return np.asarray(
        values.min() + width * (evt.spread_ties(1 + (values - values.min()) / width, count) - 1)
    )


def _mass_at(values: Floats, end: float) -> NDArray[np.bool_]:
    """The values at one end, if there are more of them than rounding explains."""
    distinct, counts = np.unique(values, return_counts=True)
    count, others = counts[distinct == end][0], counts[distinct != end].max(initial=0)
    return np.asarray((values == end) & (count >= FEWEST_IN_MASS) & (count > 2 * others))


def _of_events(record: Record) -> Evidence | None:
    """None if the record has too few events, or if its maxima alone can show its dry years or its cap."""
    rows = _peaks(record)
    if len(rows) <= FEWEST_EVENTS or not np.ptp(record.values[rows]):
        return None
    every, year = _years_of(record)
    tops = largest_by(record.values, year, len(every))
    complete = tops[np.isin(every, record.complete_years) & np.isfinite(tops)]
    is_series = record.kind == "series"
    if is_series and len(complete) >= FEWEST_MAXIMA and _mass_at(complete, complete.min()).any():
        return None
    heights, threshold, cap = _heights_and_limits(record, rows)
    if np.sum((heights > threshold) & (heights < cap)) < FEWEST_OTHERS:
        return None
    rows, heights = rows[heights > threshold], heights[heights > threshold]
    year_of_event, seen = year[rows], _seen_shares(record, every, year, rows)

    largest = largest_by(heights, year_of_event, len(every))
    has_event = largest > threshold
    # A series shows the maximum of a whole year even where it stays below the threshold.
    is_shown = has_event | ((seen >= WHOLE) & is_series)
    tops = np.where(has_event, largest, np.where(is_shown, tops, threshold))
    # A capped year says nothing more, since its events cannot be put in order.
    active = np.flatnonzero(has_event & (tops < cap))
    others = _lesser_events(heights, year_of_event, active)

    # Given its maximum, a year's other events are a Poisson process between the threshold and that maximum. So
    # the rows are: each year's top, each lesser event, and the lower and the upper end of each year's process.
    values = np.concatenate([tops, heights[others], np.full(len(active), threshold), tops[active]])
    lesser = np.arange(len(values)) >= len(every)
    return Evidence(
        values=values,
        years=every[np.concatenate([np.arange(len(every)), year_of_event[others], active, active])],
        density=np.concatenate([is_shown, np.ones(len(others)), np.zeros(2 * len(active))]),
        exposure=np.concatenate([seen, np.zeros(len(others)), seen[active], -seen[active]]),
        lesser=lesser,
        capped=(values >= cap) & ~lesser,
        cap=cap,
        middle=float(np.median(record.values)) if is_series else None,
        dispersion=_dispersion(year_of_event, seen),
        words=f"the {len(rows):,} most extreme separate events of {seen.sum():.3g} years",
    )


def _years_of(record: Record) -> tuple[Integers, Integers]:
    """The years, and each value's place among them. In a list of events, a year may have no value."""
    assert record.year_labels is not None
    every = np.unique(record.year_labels)
    if record.kind == "events":
        every = np.union1d(every, record.complete_years)
    return every, every.searchsorted(record.year_labels)


def _heights_and_limits(record: Record, rows: Integers) -> tuple[Floats, float, float]:
    """The events without their ties, the threshold that leaves enough of them, and the cap or infinity."""
    wanted = min(max(round(EVENTS_PER_YEAR * record.years), 2 * FEWEST_EVENTS), len(rows) - 1)
    heights, cap = record.values[rows], np.inf
    if evt.cap_doubt(heights) or _mass_at(np.sort(heights)[-wanted:], heights.max()).any():
        cap = heights.max()
    heights[heights < cap] = _untied(heights[heights < cap], wanted)
    return heights, np.sort(heights)[-wanted - 1], cap


def _lesser_events(heights: Floats, year: Integers, active: Integers) -> Integers:
    """The events of the active years, without the largest of each year."""
    order = np.lexsort([heights, year])
    has_larger = np.diff(year[order]) == 0
    return order[:-1][has_larger & np.isin(year[order[:-1]], active)]


def _dispersion(year_of_event: Integers, seen: Floats) -> float:
    counts = np.bincount(year_of_event, minlength=len(seen))
    expected = seen * len(year_of_event) / seen.sum()
    return float(np.sum((counts - expected) ** 2 / np.maximum(expected, 0.5)) / max(len(seen) - 1, 1))


def _peaks(record: Record) -> Integers:
    """The rows of the separate events. In a list of events that has no dates, each row is one."""
    from evabench_return_levels.within_year.daily_kernels import is_peak

    if record.dates is not None:
        seconds = record.dates.astype("datetime64[s]").astype(float)
    elif record.kind == "series":
        seconds = record.steps * DAYS * DAY_SECONDS / (record.per_year or 1)
    else:
        return np.arange(len(record.values))
    floor = np.median(record.values) if record.kind == "series" else -np.inf
    # A short record needs more events in a year. They must then be allowed closer, or the large would hide the small.
    days = max(SEPARATION * min(EVENTS_PER_YEAR * record.years / (2 * FEWEST_EVENTS), 1), 1)
    return np.flatnonzero(is_peak(record.values.copy(), seconds, floor, float(days * DAY_SECONDS)))


def _seen_shares(record: Record, every: Integers, year: Integers, peaks: Integers) -> Floats:
    """How much of each year was recorded. A month counts by its share of the events."""
    counts = np.bincount(year, minlength=len(every))
    if record.kind == "events" or record.dates is None:
        shares = np.minimum(counts / (record.per_year or 1), 1)
        return np.where(np.isin(every, record.complete_years) & (record.kind == "events"), 1.0, shares)
    month = record.dates.astype("datetime64[M]").astype(np.int64) % 12
    table = np.bincount(12 * year + month, minlength=12 * len(every)).reshape(-1, 12).astype(float)
    with warnings.catch_warnings(action="ignore"):
        usual = np.nan_to_num(np.nanmedian(np.where(table > 0, table, np.nan), axis=0), nan=1.0)
    recorded = np.minimum(table / usual, 1)
    rates = np.bincount(month[peaks], minlength=12) / np.maximum(recorded.sum(axis=0), 1e-9)
    # No month that was recorded is taken to be free of events.
    rates += 0.01 * rates.sum() * recorded.any(axis=0)
    return np.asarray(recorded @ rates / rates.sum())
