"""What the estimators that pool share: the pool, dry years, and the way from L-moments to levels."""

import warnings
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, Protocol, Self

import numpy as np

import evabench
from evabench import Record, Rule, evt
from evabench.evt.arrays import Floats
from evabench_return_levels.regional.sites import Site, dries_up
from evabench_return_levels.wrappers import AnnualMaxima, require_record

#: A GEV with more L-skewness than this has a shape of over 0.9, and hardly a mean.
MOST_SKEWED = 0.9


class Region(Protocol):
    """What has been learned from a pool."""

    def moments(self, place: int) -> tuple[float, float, float]:
        """The estimate of a site's mean, L-scale and L-skewness."""

    def draws(self, place: int, normals: Floats) -> tuple[Floats, Floats, Floats]:
        """What they might be, from four rows of independent standard normal values."""

    def facts(self) -> dict[str, float]:
        """The region's fitted parameters."""

    def doubts(self) -> list[str]:
        """The reasons to doubt that the sites can be pooled in this way."""


class Pooled(evabench.Estimator):
    """A GEV whose L-moments come from a pool of sites. Without a second site, it is `gev-lmoments`."""

    task = "return-level"
    sites_: Sequence[Site] = ()

    @abstractmethod
    def _region(self, sites: Sequence[Site]) -> Region:
        """Learn from two or more sites."""

    @abstractmethod
    def _use_of_pool(self) -> str:
        """What the fit takes from the other sites, in words."""

    def _site(self, record: Record) -> Site:
        return Site.of(record)

    def pool(self, records: Iterable[Record]) -> Self:
        """Learn from all the sites. One that cannot be used is left out, and its own `fit` says why.

        Parameters
        ----------
        records : list of Record
            The sites, as from `evabench.sites`.
        """
        self.validate()
        if isinstance(records, Record):
            raise ValueError("pool takes a list of records, one for each site. Make it with evabench.sites.")
        sites = []
        # A site's own warnings come when it is fitted.
        with warnings.catch_warnings(action="ignore"):
            for record in map(require_record, records):
                with suppress(ValueError):
                    sites.append(self._site(record))
        self.sites_, self.places_ = sites, {site.key: place for place, site in enumerate(sites)}
        self.pooled_ = self._learn(sites)
        return self

    def fit(self, record: Record) -> Self:
        self.validate()
        self.region_, self.alone_ = None, None
        if self.sites_:
            self.site_ = self._site(record)
            self.region_, self.place_, self.count_ = self._find(self.site_)
        if self.region_ is None:
            self.alone_ = AnnualMaxima(of="gev-lmoments", random_state=0).fit(record)
        else:
            self.gev_ = _gev(*self.region_.moments(self.place_))
        self.is_fitted_ = True
        return self

    def return_level(self, period: float) -> float:
        """The level that a year's maximum passes with the probability 1/`period`."""
        evt.require_fitted(self, "is_fitted_")
        if fault := Rule.number(above=1).fault("period", period):
            raise ValueError(fault)
        if self.alone_:
            return self.alone_.return_level(period)
        return float(self._levels(self.gev_, len(self.site_.maxima) / len(self.site_.record.values), period))

    def return_level_interval(self, period: float, confidence: float = 0.95) -> tuple[float, float]:
        """An interval that allows for the site's own error, the region's, and the differences between sites."""
        from scipy.special import betaincinv, ndtr

        estimate = self.return_level(period)
        if fault := Rule.fraction().fault("confidence", confidence):
            raise ValueError(fault)
        if self.region_ is None:
            return self.alone_.return_level_interval(period, confidence)  # type: ignore[union-attr]
        normals, site = _normals(), self.site_
        wet = betaincinv(len(site.maxima), site.dry_years, ndtr(normals[4])) if site.dry_years else 1.0
        levels = self._levels(_gev(*self.region_.draws(self.place_, normals[:4])), wet, period)
        lower, upper = np.quantile(levels, [(1 - confidence) / 2, (1 + confidence) / 2])
        return min(float(lower), estimate), max(float(upper), estimate)

    def assumed(self) -> str:
        """What the fit uses, in words."""
        evt.require_fitted(self, "is_fitted_")
        if self.alone_:
            return f"{self.alone_.assumed()}, at this site alone, since no other site was pooled"
        return f"the site's annual extremes, with {self._use_of_pool()} {self.count_:,} sites"

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "is_fitted_")
        if self.region_ is None:
            return self.alone_.fitted_parameters()  # type: ignore[union-attr]
        own = dict(zip(("location", "scale", "shape"), map(float, self.gev_), strict=True))
        dry = {"dry_share": self.site_.dry_years / len(self.site_.record.values)}
        return own | (dry if self.site_.dry_years else {}) | {"sites": self.count_} | self.region_.facts()

    def _learn(self, sites: Sequence[Site]) -> Region | None:
        if len({site.record.lower_tail for site in sites}) > 1:
            raise ValueError("Maxima and minima cannot be pooled. Give all the records the same lower_tail.")
        if len(sites) < 2:
            return None
        region = self._region(sites)
        for doubt in region.doubts():
            warnings.warn(doubt, evt.FitWarning, stacklevel=3)
        return region

    def _find(self, site: Site) -> tuple[Region | None, int, int]:
        """The region, the site's place in it, and its size. A new record joins it, in place of its namesake."""
        if (place := self.places_.get(site.key)) is not None:
            return self.pooled_, place, len(self.sites_)
        others = [own for own in self.sites_ if not site.record.site or own.record.site != site.record.site]
        return self._learn([site, *others]), 0, len(others) + 1

    def _levels(self, gev: tuple[Any, Any, Any], wet_share: Any, period: float) -> Floats:
        levels = evt.gev_quantile(np.maximum(1 - 1 / (period * wet_share), 0), *gev)
        if self.site_.dry_years:
            return np.where(period * wet_share > 1, np.maximum(levels, 0), 0)
        # The minima of a river that dries up cannot fall further.
        is_capped = self.site_.record.lower_tail and dries_up(-self.site_.maxima)
        return np.minimum(levels, 0) if is_capped else levels


def _gev(mean: Any, scale: Any, skewness: Any) -> tuple[Any, Any, Any]:
    return evt.gev_from_l_moments(mean, scale, np.clip(skewness, -MOST_SKEWED, MOST_SKEWED))


@cache
def _normals() -> Floats:
    """Five rows of evenly spread normal values. They are always the same, so an interval needs no seed."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    count = 2048
    return np.asarray(ndtri(qmc.Sobol(5, scramble=False).random(count).T + 0.5 / count))
