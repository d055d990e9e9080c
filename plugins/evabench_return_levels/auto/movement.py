"""How one site's level moves with the year and with covariates."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from evabench import Record
from evabench.evt.arrays import Floats
from evabench_return_levels.auto import trend
from evabench_return_levels.trends.terms import Terms

#: Past the ends of the record, a trend in the year fades within this many times the record's length.
FADING = 1.0


class Shared(NamedTuple):
    """What the sites of a pool have in common: the slopes for an estimate and for an interval, and their scatter."""

    slopes: tuple[trend.Slopes, trend.Slopes]
    between: Floats
    sites: int


def regression_of(record: Record, in_year: bool, covariates: Sequence[str]) -> tuple[Terms, trend.Regression]:
    """Of the annual maxima, on the terms in their own units, which all sites share."""
    with warnings.catch_warnings(action="ignore"):
        maxima = record.as_maxima()
    terms = Terms(record, np.asarray(maxima.year_labels), in_year, covariates)
    return terms, trend.regress(
        terms.years, terms.design[:, 1:] * terms.spreads, maxima.values[terms.is_known]
    )


def shared_by(sites: Sequence[trend.Regression]) -> Shared:
    estimate, cautious = (
        trend.common_slopes(sites, own) for own in (trend.PRIOR_CHANCES, trend.INTERVAL_CHANCES)
    )
    return Shared((estimate, cautious), trend.between_sites(sites), len(sites))


@dataclass(frozen=True, eq=False)
class Movement:
    """The location is linear in the terms. Slopes are in units of the `spread` of the maxima about the line."""

    terms: Terms
    spread: float
    slopes: trend.Slopes
    cautious_slopes: trend.Slopes
    words: str

    @classmethod
    def of(
        cls, record: Record, in_year: bool, covariates: Sequence[str], shared: Shared | None
    ) -> Self | None:
        if not (in_year or covariates):
            return None
        terms, own = regression_of(record, in_year, covariates)
        if shared is None:
            slopes = shared_by([own]).slopes
        else:
            slopes = tuple(trend.site_slopes(own, common, shared.between) for common in shared.slopes)  # type: ignore[assignment]
        source = "the data asks" if shared is None else f"the {shared.sites:,} sites ask"
        return cls(
            terms, own.spread, *slopes, f"a change with {' and '.join(terms.names)}, as far as {source}"
        )

    def steadied(self, record: Record) -> Record:
        """The record without its change, in the years that have every covariate."""
        if len(self.terms.names) > ("year" in self.terms.names):
            record = record.of_years(self.terms.years)
        years, place = np.unique(np.asarray(record.year_labels), return_inverse=True)
        rows = np.array([self.terms.row({"year": year})[1:] for year in years.tolist()]) * self.terms.spreads
        return replace(record, values=record.values - self.spread * (rows @ self.slopes.mean)[place])

    def shift(self, at: Any) -> float:
        return float(self.spread * self._row(at) @ self.slopes.mean)

    def shifts(self, at: Any, count: int, cautious: bool) -> Floats:
        """A draw of the shift for each draw of the GEV. An interval does not count on the trend to fade."""
        slopes, row = (
            (self.cautious_slopes, self._row(at, False)) if cautious else (self.slopes, self._row(at))
        )
        values, vectors = np.linalg.eigh(slopes.covariance)
        errors = _normals(len(row))[:count] @ (np.sqrt(np.maximum(values, 0)) * (row @ vectors))
        return np.asarray(self.spread * (row @ slopes.mean + errors))

    def facts(self) -> dict[str, float]:
        slopes = zip(self.terms.names, self.slopes.mean, strict=True)
        return {f"location_per_{name}": float(self.spread * slope) for name, slope in slopes}

    def _row(self, at: Any, fades: bool = True) -> Floats:
        """The terms, less their means."""
        row = np.array(self.terms.row(at)[1:]) * self.terms.spreads
        if fades and self.terms.names[0] == "year":
            first, last = self.terms.years[[0, -1]] - self.terms.centres[0]
            beyond, reach = row[0] - np.clip(row[0], first, last), FADING * (last - first)
            row[0] += np.sign(beyond) * -reach * np.expm1(-abs(beyond) / reach) - beyond
        return row


@lru_cache
def _normals(columns: int) -> Floats:
    """The same for every fit, so that no answer needs a seed. Each row is followed by its opposite."""
    half = np.random.default_rng(0).standard_normal((1024, columns))
    return np.stack([half, -half], axis=1).reshape(-1, columns) / half.std(axis=0)
