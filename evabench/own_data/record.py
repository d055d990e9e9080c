"""One of the user's columns, made ready for an estimator of the upper tail of independent values."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.errors import EvabenchWarning, InputError
from evabench.own_data.sampling_rate import Dates, Sampling, read_sampling
from evabench.own_data.years import MAXIMA, annual_maxima, detect_maxima, first_month, year_of
from evabench.reading import Data

Floats = NDArray[np.float64]

THRESHOLD_LEVEL = 0.95
FEWEST_YEARS = 5
_TIME_OF_DAY = re.compile(r"hour|hr|hh|time|min|stunde|heure|hora|uur|period", re.IGNORECASE)
#: Exceedances plainly cluster when the share that directly follows another is this far above chance.
_PLAIN_SHARE, _FALSE_ALARM_RATE = 0.15, 1e-4


@dataclass(frozen=True, eq=False)
class Record:
    """`values` are in time order, and negated for the lower tail. Each stands for `1/share` of the `used` rows."""

    name: str
    values: Floats
    steps: Floats
    used: int
    dropped: int
    sampling: Sampling
    lower_tail: bool
    dates: Dates | None = None
    first_month: int = 1
    #: For annual maxima, where they are known.
    years: NDArray[np.int64] | None = None
    share: float = 1.0
    runs: evt.Runs | None = None

    @property
    def per_year(self) -> float | None:
        return self.sampling.per_year

    @property
    def is_maxima(self) -> bool:
        return self.sampling.kind == "maxima"

    @property
    def sign(self) -> int:
        return -1 if self.lower_tail else 1

    def level_for(self, level: float) -> float:
        """The level at which to ask an estimator of `values`, for the user's level."""
        upper = 1 - level if self.lower_tail else level
        if self.share < 1 and upper <= 1 - self.share:
            raise InputError(
                f"After declustering, the level {level:g} is not in the tail. Ask for a rarer one."
            )
        return upper if self.share == 1 else 1 - (1 - upper) / self.share

    def restore(self, estimate: Any, lower: Any, upper: Any) -> tuple[Any, Any, Any]:
        """An estimate and its interval, in the data's own direction."""
        return mirrored(estimate, lower, upper) if self.lower_tail else (estimate, lower, upper)

    def declustered(self, run: int | str | None, threshold: float | None = None) -> Self:
        """The clusters' peaks, with the same share of the other values: a shorter, independent series.

        Any estimator then finds the threshold at its usual level. Without a `run`, this only warns of clusters.
        """
        if self.is_maxima:
            if run is not None:
                message = "--decluster is not used: annual maxima already count each cluster once."
                warnings.warn(message, EvabenchWarning, stacklevel=3)
            return self
        threshold = float(np.quantile(self.values, THRESHOLD_LEVEL)) if threshold is None else threshold
        if run is None:
            self._warn_of_clusters(threshold)
            return self
        if run != "auto" and not (str(run).isdecimal() and int(run) > 0):
            raise InputError(f"--decluster is {run!r}, but it should be a run length of at least 1, or auto.")
        try:
            runs = evt.decluster(self.values, threshold, None if run == "auto" else int(run), self.steps)
        except ValueError as error:
            raise InputError(str(error)) from None
        if len(runs.peaks) < 5:
            raise InputError(
                f"Declustering leaves {len(runs.peaks)} clusters. Are the rows in time order? Try a shorter run."
            )
        body = np.flatnonzero(self.values <= threshold)
        body = body[np.argsort(-self.values[body], kind="stable")]
        thinned = body[
            np.linspace(0, len(body) - 1, round(len(body) * runs.extremal_index)).round().astype(int)
        ]
        kept = np.sort(np.concatenate([runs.peaks, thinned]))
        return replace(
            self,
            values=self.values[kept],
            steps=self.steps[kept],
            dates=None,
            share=len(kept) / self.used,
            runs=runs,
        )

    def by_years(self) -> Self | None:
        """The annual maxima, or None without dates or with too few complete years."""
        if self.is_maxima or self.dates is None or self.sampling.recorded is None:
            return self if self.is_maxima else None
        found = annual_maxima(self.dates, self.values, self.sampling.recorded, self.first_month, FEWEST_YEARS)
        if found is None:
            return None
        words = found.words.replace("maxima", "minima") if self.lower_tail else found.words
        steps, sampling = found.years.astype(float), replace(MAXIMA, words=words)
        return replace(
            self, values=found.values, steps=steps, sampling=sampling, dates=None, years=found.years
        )

    def assumed(self, meaning: str = "") -> str:
        """One line on what the record was taken to be."""
        parts = [f"The data is taken as {self.sampling.words}"]
        if self.per_year is not None and not self.is_maxima:
            parts[0] += f", with {self.per_year:,.6g} values a year"
        parts += ["each cluster of extremes counts once"] * bool(self.runs)
        return "; ".join(filter(None, [*parts, meaning])) + "."

    def facts(self) -> dict[str, Any]:
        """What was worked out on the way, for the user to see."""
        facts: dict[str, Any] = {} if self.per_year is None else {"per_year": self.per_year}
        if runs := self.runs:
            facts |= {"extremal_index": runs.extremal_index, "run_length": runs.run, "peaks": len(runs.peaks)}
        return facts

    def _warn_of_clusters(self, threshold: float) -> None:
        above = self.values > threshold
        count, repeats = int(above.sum()), int(np.sum(above[1:] & above[:-1]))
        changes = np.diff(self.values)
        # A sorted file says nothing of time.
        if repeats <= (_PLAIN_SHARE + above.mean()) * count or not changes.min() < 0 < changes.max():
            return
        from scipy.special import bdtrc

        if bdtrc(repeats - 1, count, above.mean()) < _FALSE_ALARM_RATE:
            warnings.warn(
                f"The extremes of {self.name} come in clusters: {repeats / count:.0%} directly follow another. "
                "Return levels are then too extreme, and intervals too short. Use --decluster auto.",
                EvabenchWarning,
                stacklevel=3,
            )


def read_record(
    table: Data,
    column: str | None,
    date: str | None,
    per_year: float | None,
    lower_tail: bool,
    maxima: bool | None = None,
    year_start: int | str | None = None,
) -> Record:
    """The column without its missing values. Dates put it in order, and say what kind of record it is."""
    if year_start is not None and date is None:
        raise InputError("--year-start needs --date.")
    if maxima and per_year not in (None, 1):
        raise InputError(f"--maxima means one value a year, but --per-year is {per_year:g}. Give only one.")
    month, calendar = first_month(year_start), [] if date is None else table.date_columns(date)
    name = _response_column(table, column, calendar)
    values = table.numbers(name)
    steps, dates, sampling = np.arange(len(values), dtype=float), None, given_sampling(per_year)
    rows = np.flatnonzero(~np.isnan(values))
    if date is not None:
        all_dates = table.dates(date)
        rows = rows[~np.isnat(all_dates[rows])]
        rows = rows[np.argsort(all_dates[rows], kind="stable")]
        dates = all_dates[rows]
    if not len(rows):
        raise InputError(f"None of the {len(table):,} rows has the values that are needed.")
    values, steps = values[rows], steps[rows]
    if dates is not None:
        seconds = (dates - dates[0]) / np.timedelta64(1, "s")
        steps = np.round(seconds / np.median(gaps)) if len(gaps := np.diff(np.unique(seconds))) else seconds
        detected = detect_maxima(dates) if maxima is None and per_year is None else None
        with warnings.catch_warnings():
            if maxima or per_year is not None:
                warnings.simplefilter("ignore", EvabenchWarning)
            sampling = detected or read_sampling(dates, values, all_dates[~np.isnat(all_dates)])
        if doubt := _repeats(table, [name, *calendar], rows, dates, values):
            sampling = replace(sampling, per_year=None, doubt=doubt)
        if per_year is not None:
            sampling = replace(sampling, per_year=per_year, doubt="")
        if maxima and len(dates) > 1.5 * (np.ptp(year_of(dates, month)) + 1):
            raise InputError(
                "--maxima says that each row is one year's maximum, but the dates have several rows a year. Leave it "
                "out: a block estimator then finds each year's maximum. For several stations, choose one with --where."
            )
    if maxima or (per_year == 1 and maxima is None):
        sampling = MAXIMA
    if sampling is MAXIMA and lower_tail:
        sampling = replace(MAXIMA, words="one minimum for each year")
    years = year_of(dates, month) if dates is not None and sampling.kind == "maxima" else None
    counts = len(rows), len(table) - len(rows)
    return Record(
        name, -values if lower_tail else values, steps, *counts, sampling, lower_tail, dates, month, years
    )


def given_sampling(per_year: float | None) -> Sampling:
    """Of rows without dates."""
    if per_year is not None and not 0 < per_year < np.inf:
        raise InputError(f"--per-year is {per_year:g}, but it should be a positive number.")
    return Sampling("values", per_year, "values from one distribution, in the order of the rows")


def mirrored(estimate: Any, lower: Any, upper: Any) -> tuple[Any, Any, Any]:
    # Subtracted, since a negated zero would print as -0.
    return (0.0 - estimate, None, None) if lower is None else (0.0 - estimate, 0.0 - upper, 0.0 - lower)


def _repeats(table: Data, used: list[str], rows: NDArray[np.int64], dates: Dates, values: Floats) -> str:
    """Warn of repeated dates. If another column tells the rows apart, return the advice to choose by it."""
    if not (repeated := dates[1:] == dates[:-1]).any():
        return ""
    advice = ""
    for name in table.columns[:50] if repeated.mean() > 0.3 else ():
        with suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", EvabenchWarning)
            if name in used or _TIME_OF_DAY.search(name):
                continue
            labels = table.frame([name]).iloc[rows].set_axis(["label"], axis=1)
            count = labels["label"].nunique()
            if 1 < count <= len(rows) / 5 and labels.assign(date=dates).duplicated().mean() < 0.001:
                first = labels["label"].dropna().iloc[0]
                advice = (
                    f"The dates repeat for each of the {count} values of {name}. Choose one, as in --where "
                    f'"{name}={str(first).removesuffix(".0")}". To pool them, give --per-year.'
                )
                break
    copies = np.sum(repeated & (np.diff(values[np.lexsort([values, dates])]) == 0))
    # The hour that summer time repeats is no fault of the file.
    if advice or copies or repeated.sum() > min(np.ptp(year_of(dates, 1)) + 1, len(dates) / 1000):
        message = advice or (
            f"{repeated.sum():,} rows repeat a date, {copies:,} of them with the same value. Each counts as an "
            "observation: remove any that were entered twice."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=3)
    return advice


def _response_column(table: Data, column: str | None, calendar: list[str]) -> str:
    """The named column, or the only one that holds numbers."""
    if column is not None:
        return table.resolve(column)
    candidates = [name for name in table.numeric_columns() or table.columns if name not in calendar]
    if len(candidates) != 1:
        raise InputError(
            f"Say which column to use, with --column. The data has {', '.join(table.columns[:20])}."
        )
    return candidates[0]
