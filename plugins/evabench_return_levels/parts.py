"""The part of a record that an estimator of independent values gets, and the level at which it is then asked."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench import EvabenchWarning, InputError, Record, evt

THRESHOLD_LEVEL = 0.95
FEWEST_CLUSTERS = 5
#: Exceedances plainly cluster when the share that directly follows another is this far above chance.
_PLAIN_SHARE, _FALSE_ALARM_RATE = 0.15, 1e-4


class Level(NamedTuple):
    """One question: as a level of the record's values, as a level of the part's, and as a period if it is one."""

    of_record: float
    of_part: float
    period: float | None = None
    recurrence: str | None = None


@dataclass(frozen=True, eq=False)
class Part:
    """`values` come from `source`, which is the `whole` record or its maxima. Each stands for `1/share` of them."""

    whole: Record
    source: Record
    values: NDArray[np.float64]
    share: float = 1.0
    runs: evt.Runs | None = None
    #: Parameters with which the estimator takes these values.
    settings: dict[str, Any] = field(default_factory=dict)

    def at_period(self, period: float, recurrence: str | None) -> Level:
        """Without a `recurrence`, a period is annual for maxima, and otherwise an average."""
        of_maxima, per_year = self.source.kind == "maxima", self.source.per_year
        if per_year is None:
            raise InputError(self.source.doubt)
        recurrence = recurrence or ("annual" if of_maxima else "average")
        if recurrence == "annual":
            check_period(period)
        if of_maxima and recurrence == "average" and 0.05 < period < 1e15:
            level = math.exp(-1 / period)
        else:
            level = evt.return_period_level(period, per_year, "average" if of_maxima else recurrence)
        return Level(level, self._thinned(level), period, recurrence)

    def at_level(self, level: float) -> Level:
        """`level` is that of one of the whole record's values."""
        if self.source is self.whole:
            return Level(level, self._thinned(level))
        if self.whole.per_year is None:
            raise InputError(self.whole.doubt)
        # A year's maximum is below a value only if all the year's values are.
        yearly = level**self.whole.per_year
        if yearly < 1 / len(self.values):
            raise InputError(
                f"The level {self._shown(level):g} is passed in nearly every year, so annual maxima say nothing of it. "
                "Use a threshold estimator."
            )
        return self.at_period(1 / (1 - yearly), "annual")._replace(of_record=level)

    def facts(self) -> dict[str, Any]:
        """What was worked out on the way, for the user to see."""
        facts: dict[str, Any] = {} if self.source.per_year is None else {"per_year": self.source.per_year}
        if runs := self.runs:
            facts |= {"extremal_index": runs.extremal_index, "run_length": runs.run, "peaks": len(runs.peaks)}
        return facts

    def _thinned(self, level: float) -> float:
        if self.share == 1:
            return level
        if level <= 1 - self.share:
            raise InputError(
                f"After declustering, the level {self._shown(level):g} is not in the tail. Ask for a rarer one."
            )
        return 1 - (1 - level) / self.share

    def _shown(self, level: float) -> float:
        return 1 - level if self.whole.lower_tail else level


def check_period(period: float) -> None:
    if not period > 1:
        raise InputError(
            f"The return period is {period:g}, but a year's maximum cannot pass a level with a probability of 1 or "
            "more. Give a period above 1, or --recurrence average."
        )


def all_values(record: Record) -> Part:
    return Part(record, record, record.values)


def annual_maxima(record: Record) -> Part:
    maxima = record.as_maxima()
    return Part(record, maxima, maxima.values)


def cluster_peaks(record: Record, run: int | str, threshold: float | None) -> Part:
    """The clusters' peaks, with the same share of the other values: a shorter, independent series.

    Any estimator then finds the threshold at its usual level. Annual maxima are peaks already.
    """
    if record.kind == "maxima":
        return all_values(record)
    values, threshold = record.values, _threshold(record, threshold)
    runs = evt.decluster(values, threshold, None if run == "auto" else int(run), record.steps)
    if len(runs.peaks) < FEWEST_CLUSTERS:
        raise InputError(
            f"Declustering leaves {len(runs.peaks)} clusters. Are the rows in time order? Try a shorter run."
        )
    body = np.flatnonzero(values <= threshold)
    body = body[np.argsort(-values[body], kind="stable")]
    ranks = np.linspace(0, len(body) - 1, round(len(body) * runs.extremal_index)).round().astype(int)
    kept = np.sort(np.concatenate([runs.peaks, body[ranks]]))
    return Part(record, record, values[kept], len(kept) / len(values), runs)


def values_or_peaks(record: Record, run: int | str | None, threshold: float | None) -> Part:
    """As the option `--decluster` says."""
    if record.kind == "maxima":
        warn_of_idle_run(run)
    if run is None:
        warn_of_clusters(record, threshold)
        return all_values(record)
    if not is_run(run):
        raise InputError(f"--decluster is {run!r}, but it should be a run length of at least 1, or auto.")
    return cluster_peaks(record, run, threshold)


def warn_of_idle_run(run: int | str | None) -> None:
    if run is not None:
        warn("--decluster is not used: annual maxima already count each cluster once.")


def is_run(run: Any) -> bool:
    return run == "auto" or (str(run).isdecimal() and int(run) > 0)


def warn_of_clusters(record: Record, threshold: float | None) -> None:
    if record.kind == "maxima":
        return
    above = record.values > _threshold(record, threshold)
    count, repeats = int(above.sum()), int(np.sum(above[1:] & above[:-1]))
    changes = np.diff(record.values)
    # A sorted file says nothing of time.
    if repeats <= (_PLAIN_SHARE + above.mean()) * count or not changes.min() < 0 < changes.max():
        return
    from scipy.special import bdtrc

    if bdtrc(repeats - 1, count, above.mean()) < _FALSE_ALARM_RATE and not record.wanders:
        warn(
            f"The extremes of {record.name} come in clusters: {repeats / count:.0%} directly follow another. "
            "Return levels are then too extreme, and intervals too short. Use --decluster auto."
        )


def warn(message: str) -> None:
    warnings.warn(message, EvabenchWarning, stacklevel=3)


def _threshold(record: Record, given: float | None) -> float:
    return float(np.quantile(record.values, THRESHOLD_LEVEL)) if given is None else given
