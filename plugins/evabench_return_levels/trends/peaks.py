"""The peaks of the clusters over a threshold that moves from year to year."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench import EvabenchWarning, Record, evt
from evabench.evt.arrays import Floats
from evabench_return_levels.trends.terms import Terms

_ABOVE_PER_YEAR, _LEVELS, _FEWEST_CLUSTERS = 7, (0.5, 0.98), 20


class Peaks(NamedTuple):
    """Each peak with its place among the years, and each year's threshold and recorded share."""

    peaks: Floats
    places: NDArray[np.int64]
    thresholds: Floats
    exposures: Floats


def peaks_of(record: Record, terms: Terms, level: float | None, run: int | None) -> Peaks:
    """Of the years that the terms have."""
    assert record.year_labels is not None
    assert record.per_year is not None
    if level is None:
        level = float(np.clip(1 - _ABOVE_PER_YEAR / record.per_year, *_LEVELS))
    kept = np.isin(record.year_labels, terms.years)
    values, places = record.values[kept], terms.years.searchsorted(record.year_labels[kept])
    if record.values.max() > values.max():
        message = "The most extreme value is in a year that is left out. The estimate may be too mild."
        warnings.warn(message, EvabenchWarning, stacklevel=4)
    counts = np.bincount(places, minlength=len(terms.years))
    years = np.split(values, counts.cumsum()[:-1])
    upper = [np.sort(year)[int(level * len(year))] for year in years if len(year)]
    trend = terms.design @ np.linalg.lstsq(terms.design[counts > 0], upper)[0]
    thresholds = _between_values(trend + np.quantile(values - trend[places], level), np.unique(values))
    peaks = evt.decluster(values - thresholds[places], 0, run, record.steps[kept]).peaks
    if len(peaks) < _FEWEST_CLUSTERS:
        raise ValueError(
            f"There are {len(peaks)} clusters over the threshold, but the fit needs {_FEWEST_CLUSTERS}. Lower "
            "threshold_level, or use gev-trend."
        )
    exposures = counts / record.per_year if record.kind == "series" else np.ones(len(counts))
    return Peaks(values[peaks], places[peaks], thresholds, exposures)


def _between_values(thresholds: Floats, distinct: Floats) -> Floats:
    """Midway, where rounding cannot change what passes. Never below the smallest value, which may be a dry day."""
    if len(distinct) < 2:
        raise ValueError("All the values are equal.")
    above = np.clip(distinct.searchsorted(thresholds, "right"), 1, len(distinct) - 1)
    return np.asarray((distinct[above - 1] + distinct[above]) / 2)
