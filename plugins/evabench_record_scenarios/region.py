"""Annual maxima at many sites."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_record_scenarios.calendar import FIRST_YEAR
from evabench_record_scenarios.daily import yearly_probability

#: The storms' centres are a grid with this many points on each side of the region.
CENTRES = 4
#: The standard deviation of a storm's Gaussian profile, as a share of the region's side.
REACH = 0.3


class _Sites(NamedTuple):
    x: Floats
    y: Floats
    location: Floats
    scale: Floats
    shape: Floats


@dataclass(eq=False, repr=False, kw_only=True)
class Region(evabench.Scenario):
    """The annual floods at the sites of a unit square, with storms that hit many sites at once.

    Each site has a GEV, and the descriptors `x` and `y`. The locations run from 30 to 300. The sites are the same in
    every sample, and each has its own truth.

    Parameters
    ----------
    likeness : {"alike", "unlike", "one-odd"}, default "alike"
        Sites that are alike have the shape 0.1, and a scale of 0.3 times the location. Among unlike sites, the shape
        runs from −0.1 to 0.3 whatever the position, and the ratio from 0.15 to 0.6, partly with `x`. The one odd site
        is the last. It has the shape 0.3 and the ratio 0.6.
    sites : int, default 12
        The number of sites.
    dependence : float, default 0.5
        The share 1 − α of the storms in the logarithm of a Fréchet maximum. With 0 the sites are independent.

    References
    ----------
    Reich and Shaby (2012), A hierarchical max-stable spatial model for extreme precipitation.

    Examples
    --------
    >>> Region(sites=3).return_level(100).round().tolist()
    [171.0, 355.0, 736.0]
    """

    name = "region"
    task = "return-level"

    likeness: str = "alike"
    sites: int = 12
    dependence: float = 0.5

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "likeness": Rule.one_of("alike", "unlike", "one-odd"),
        "sites": Rule.whole(2),
        "dependence": Rule.number(0, 0.9),
    }

    def site_count(self) -> int:
        """The number of records in a sample, and of truths."""
        return self.sites

    def sample(self, n: int, rng: np.random.Generator) -> "list[evabench.Record]":
        import pandas as pd

        sites = self._sites()
        levels = np.exp(-1 / self._frechet(sites, n, rng))
        maxima = evt.gev_quantile(levels, sites.location, sites.scale, sites.shape).T
        # The sites share their calendar, so it is worked out once.
        years = range(FIRST_YEAR, FIRST_YEAR + n)
        first = evabench.record(pd.Series(maxima[0], years, name="flood"), maxima=True)
        return [
            replace(first, values=own, site=str(place + 1), descriptors={"x": float(x), "y": float(y)})
            for place, (own, x, y) in enumerate(zip(maxima, sites.x, sites.y, strict=True))
        ]

    def return_level(self, period: float) -> Floats:
        """For each site, the level that a year's maximum passes with the probability 1/`period`."""
        sites = self._sites()
        return evt.gev_quantile(1 - yearly_probability(period), sites.location, sites.scale, sites.shape)

    def _sites(self) -> _Sites:
        # The multiples of independent irrational numbers fill a cube evenly, and need no seed.
        x, y, size, width, tail = np.sqrt([[2], [3], [11], [7], [13]]) * np.arange(1, self.sites + 1) % 1
        ratio, shape = np.full(self.sites, 0.3), np.full(self.sites, 0.1)
        if self.likeness == "unlike":
            ratio, shape = 0.15 * 2 ** (x + width), 0.4 * tail - 0.1
        elif self.likeness == "one-odd":
            ratio[-1], shape[-1] = 0.6, 0.3
        location = 30 * 10**size
        return _Sites(x, y, location, ratio * location, shape)

    def _frechet(self, sites: _Sites, n: int, rng: np.random.Generator) -> Floats:
        """Unit Fréchet values, with a row for each year."""
        local = 1 / rng.standard_exponential((n, self.sites))
        if not self.dependence:
            return local
        alpha = 1 - self.dependence
        across, up = (np.indices((CENTRES, CENTRES)).reshape(2, -1, 1) + 0.5) / CENTRES
        weights = np.exp(-((sites.x - across) ** 2 + (sites.y - up) ** 2) / (2 * REACH**2))
        weights /= weights.sum(axis=0)
        # Kanter's formula for positive stable values.
        angle = rng.uniform(0, np.pi, (n, CENTRES**2))
        mixed = np.sin(self.dependence * angle) / rng.standard_exponential(angle.shape)
        storms = np.sin(alpha * angle) / np.sin(angle) ** (1 / alpha) * mixed ** (self.dependence / alpha)
        return np.asarray((local * (storms @ weights ** (1 / alpha))) ** alpha)
