"""The prior that the other sites give to one site."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from evabench import Record, evt
from evabench.evt.arrays import Floats
from evabench_return_levels.auto.movement import Movement, Shared, regression_of, shared_by
from evabench_return_levels.regional.hierarchical import Expectation, Hierarchy
from evabench_return_levels.regional.sites import Site

#: Fewer sites cannot show how alike they are.
FEWEST_SITES = 3
#: Student's t, so that a site which is plainly unlike the others can say so.
FREEDOM = 6
#: Real maxima are not quite GEV, so even a large pool leaves this much doubt of the spread and the L-skewness.
MISFIT = np.array([0.1, 0.05])
#: An interval's prior is this many times as wide.
CAUTION = 1.6


class Neighbours(NamedTuple):
    expected: Expectation
    sites: int

    def log_prior(self, draws: Floats, unit: float, general: Floats, cautious: bool) -> Floats:
        """The `general` prior of the shape counts as far as the pool leaves the region's own shape in doubt."""
        shapes, skewnesses, log_scales = _l_moments_by_shape()
        skewness = np.interp(draws[:, 2], shapes, skewnesses)
        log_scale = np.log(unit) + draws[:, 1] + np.interp(draws[:, 2], shapes, log_scales)
        found = np.array([log_scale - self.expected.of_scale * skewness, skewness]).T
        squares = (found - self.expected.means) ** 2 / (
            (self.expected.variances + MISFIT**2) * (CAUTION if cautious else 1) ** 2
        )
        pooled = -(FREEDOM + 1) / 2 * np.log1p(squares / FREEDOM).sum(axis=1)
        return np.asarray(pooled + self.expected.doubt * general)


class Pool:
    """The hierarchy of `gev-hierarchical`, after any trend has been taken out of the sites."""

    def __init__(self, records: Sequence[Record], in_year: bool, covariates: Sequence[str]) -> None:
        if len({record.lower_tail for record in records}) > 1:
            raise ValueError("Maxima and minima cannot be pooled. Give all the records the same lower_tail.")
        self._terms, self._sites, regressions = (in_year, covariates), list[Site](), []
        self.movement: Shared | None = None
        # A site that cannot be used is left out. Its own fit says why.
        with warnings.catch_warnings(action="ignore"):
            for record in records if in_year or covariates else ():
                with suppress(ValueError):
                    regressions.append(regression_of(record, in_year, covariates)[1])
            if len(regressions) >= FEWEST_SITES:
                self.movement = shared_by(regressions)
            self._sites = [site for record in records if (site := self._site(record))]
        self._places = {site.key: place for place, site in enumerate(self._sites)}
        self._hierarchy = Hierarchy(self._sites, True) if len(self._sites) >= FEWEST_SITES else None

    def prior(self, record: Record) -> Neighbours | None:
        """A record that was not pooled joins the pool, in place of its namesake."""
        with warnings.catch_warnings(action="ignore"):
            site = self._site(record)
        if site is None or self._hierarchy is None:
            return None
        if (place := self._places.get(site.key)) is not None:
            return Neighbours(self._hierarchy.expectation(place), len(self._sites))
        others = [own for own in self._sites if not record.site or own.record.site != record.site]
        return Neighbours(Hierarchy([site, *others], True).expectation(0), len(others) + 1)

    def _site(self, record: Record) -> Site | None:
        try:
            maxima = record.as_maxima()
            movement = Movement.of(maxima, *self._terms, self.movement)
            return Site.of(movement.steadied(maxima) if movement else maxima)
        except ValueError:
            return None


@cache
def _l_moments_by_shape() -> tuple[Floats, Floats, Floats]:
    """A grid of shapes, with the L-skewness and the log L-scale of the GEV that has the scale 1."""
    skewnesses = np.linspace(-0.4, 0.95, 136)
    _, scales, shapes = evt.gev_from_l_moments(0.0, 1.0, skewnesses)
    return shapes, skewnesses, -np.log(scales)
