"""The annual maxima of the sites in a pool."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from evabench import Record, evt
from evabench.evt.arrays import Floats, Integers
from evabench_return_levels.wrappers import require_record

FEWEST_YEARS = 4


@dataclass(frozen=True, eq=False)
class Site:
    """One site's maxima, without those of the dry years."""

    record: Record
    maxima: Floats
    years: Integers
    dry_years: int

    @classmethod
    def of(cls, record: Record) -> Self:
        """Raises `ValueError` for a site that has no L-moments worth the name."""
        record = require_record(record).as_maxima()
        values = record.values
        years = np.arange(len(values)) if record.year_labels is None else record.year_labels
        wet = values > (0 if not record.lower_tail and dries_up(values) else -np.inf)
        if (count := int(wet.sum())) < FEWEST_YEARS:
            kind = "complete years" if wet.all() else "years that are not dry"
            raise ValueError(f"Pooling needs {FEWEST_YEARS} {kind} at a site, but this one has {count}.")
        if not np.ptp(values[wet]):
            raise ValueError("The maxima of this site are all equal, so it has no spread. Check its gauge.")
        return cls(record, values[wet], years[wet], len(values) - count)

    @property
    def key(self) -> tuple[Any, ...]:
        """What finds the site again in the pool, also from a copy of its record."""
        return self.record.site, self.maxima.tobytes(), self.record.lower_tail, str(self.record.descriptors)


def dries_up(values: Floats) -> bool:
    """Whether the smallest values are a mass at zero. A single zero may be a temperature."""
    return int(np.count_nonzero(values == 0)) > 1 and evt.zeros_are_a_mass(values)


def l_moments(sites: Sequence[Site]) -> tuple[Floats, Floats, Floats, Floats]:
    """The number of years, the mean, the L-scale and the L-skewness of each site."""
    mean, scale, third = np.array([evt.l_moments(site.maxima) for site in sites]).T
    return np.array([len(site.maxima) for site in sites], float), mean, scale, third / scale


def ranks_by_year(sites: Sequence[Site]) -> Floats:
    """Each maximum's rank at its site, from 0 to 1, with a row for each site and NaN for a year without one."""
    import pandas as pd

    years = np.unique(np.concatenate([site.years for site in sites]))
    table = np.full((len(sites), len(years)), np.nan)
    for row, site in zip(table, sites, strict=True):
        row[years.searchsorted(site.years)] = site.maxima
    ranks = pd.DataFrame(table).rank(axis=1).to_numpy()
    return np.asarray((ranks - 0.5) / np.isfinite(table).sum(axis=1, keepdims=True))
