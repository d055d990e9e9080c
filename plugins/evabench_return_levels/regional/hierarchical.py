"""The estimator `gev-hierarchical`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_return_levels.regional.features import site_features, spread_laws
from evabench_return_levels.regional.pooled import Pooled, Region
from evabench_return_levels.regional.sampling import SamplingErrors, mean_correlation
from evabench_return_levels.regional.shrinkage import from_others, if_odd, shrink
from evabench_return_levels.regional.sites import Site, l_moments, ranks_by_year

#: The prior medians of the standard deviations between sites, for the log L-scale and the L-skewness.
USUAL_SPREAD, USUAL_SKEWNESS = 0.15, 0.05
#: The prior share of odd sites, and how many times those standard deviations they differ by.
ODD_SHARE, ODDNESS = 0.05, 4


@dataclass(eq=False, repr=False)
class Hierarchical(Pooled):
    """A GEV for each site, whose spread and shape move toward the region's as far as the sites are alike.

    The log L-scale and the L-skewness of a site are the region's, plus a regression on the site's size, plus a
    normal term, which is larger at a few odd sites. The L-scale may also follow the descriptors.
    The variances of these parts are learned from the data. So is the way in which
    the spread grows with the size, so the answer depends neither on the unit nor on its zero. The estimate is the
    level at the posterior mean of the parameters. The interval allows for storms that hit many sites at once.

    Call `pool(records)` first, and then `fit(record)` for a site. Without `pool` it is `gev-lmoments` on the annual
    maxima. Dry years are a point mass at each site.

    Parameters
    ----------
    descriptors : bool, default True
        Whether to use the records' descriptors. `longitude` and `latitude`, `lon` and `lat`, `easting` and
        `northing`, or `x` and `y` also give a smooth map, from 40 sites.

    Raises
    ------
    ValueError
        If the site has fewer than 4 years that are not dry, or equal maxima.

    References
    ----------
    Fay and Herriot (1979), Estimates of income for small places.

    Examples
    --------
    >>> records = evabench.scenario("region").sample(30, np.random.default_rng(0))  # the first truth is 171
    >>> round(Hierarchical().pool(records).fit(records[0]).return_level(100))
    177
    """

    name = "gev-hierarchical"
    equivariance = ("location", "scale")
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "descriptors": Rule("true or false", lambda value: isinstance(value, bool))
    }

    descriptors: bool = True

    def _region(self, sites: Sequence[Site]) -> Region:
        return Hierarchy(sites, self.descriptors)

    def _use_of_pool(self) -> str:
        return "a spread and a shape that are shrunk toward those of"


class Expectation(NamedTuple):
    """What the other sites say of one site's spread and L-skewness."""

    means: Floats
    variances: Floats
    #: The spread is the log L-scale, less this many times the L-skewness.
    of_scale: float
    #: The share of the L-skewness's variance that more sites and years would remove.
    doubt: float


class Hierarchy:
    """The posterior of each site's size, spread and L-skewness.

    One large flood raises a site's mean, L-scale and L-skewness together. So the spread is the log L-scale less the
    part that goes with the L-skewness, and the size is the mean less the parts that go with both. The three then have
    uncorrelated errors, and are treated one by one. The size is not shrunk.
    """

    def __init__(self, sites: Sequence[Site], use_descriptors: bool) -> None:
        from scipy.special import expit, logit

        years, means, scales, skewnesses = l_moments(sites)
        self._centre = float(np.average(skewnesses, weights=years))
        errors, ranks = SamplingErrors.at(self._centre), ranks_by_year(sites)
        covariances, biases = errors.covariance(years), errors.bias(years)
        usual = errors.covariance(np.median(years, keepdims=True))[0]
        self._of_mean, self._of_scale = (
            np.linalg.solve(usual[1:, 1:], usual[0, 1:]),
            usual[1, 2] / usual[2, 2],
        )
        change = np.array([[1, *-self._of_mean], [0, 1, -self._of_scale], [0, 0, 1]])
        noises = np.einsum("ka,sab,kb->ks", change, covariances, change)
        sizes = means - self._lift(scales, skewnesses - biases[:, 2])
        described = [site.record.descriptors if use_descriptors else {} for site in sites]
        observed = change[1:] @ (np.array([means, np.log(scales), skewnesses]) - biases.T)
        # A map of the L-skewness would mostly show where the few great storms fell, so it gets no descriptors.
        models = [
            (site_features(sizes, described), spread_laws(sizes), USUAL_SPREAD),
            (site_features(sizes, [{}] * len(sites)), np.zeros((1, len(sites))), USUAL_SKEWNESS),
        ]
        # For each statistic, a row for a usual site and a row for an odd one.
        centres, variances = [[sizes, sizes]], [[noises[0], noises[0]]]
        self._errors, self._between, log_odds = errors, [], np.full(len(sites), logit(ODD_SHARE))
        self._expected = []
        for own, noise, row, model in zip(observed, noises[1:], change[1:], models, strict=True):
            # The part of the error that all sites share does not average out, and does not make them differ.
            common = mean_correlation(ranks) * np.minimum(noise, np.median(noise))
            apart = (1 - errors.shared(ranks, row)) * noise
            shrunk = shrink(own, apart, *model)
            odd, log_factor = if_odd(own, apart, shrunk, ODDNESS * model[-1])
            centres.append([shrunk.mean, odd.mean])
            variances.append([shrunk.variance + common, odd.variance + common])
            log_odds += log_factor
            gap, variance = from_others(own, apart, shrunk)
            self._expected.append((own + gap, variance + common))
            self._between.append(shrunk.between)
        self._centres, self._spreads, self._odd = np.array(centres), np.sqrt(variances), expit(log_odds)

    def moments(self, place: int) -> tuple[float, float, float]:
        return self._moments(
            self._centres[..., place] @ [1 - self._odd[place], self._odd[place]], np.zeros(3)
        )

    def draws(self, place: int, normals: Floats) -> tuple[Floats, Floats, Floats]:
        from scipy.special import ndtr

        kind = (ndtr(normals[3]) < self._odd[place]).astype(int)
        errors = self._spreads[:, kind, place] * normals[:3]
        return self._moments(self._centres[:, kind, place], errors * self._errors.widening(errors[2]))

    def expectation(self, place: int) -> Expectation:
        means, variances = np.array([(mean[place], variance[place]) for mean, variance in self._expected]).T
        doubt = np.clip(1 - self._between[1] ** 2 / variances[1], 0, 1)
        return Expectation(means, variances, self._of_scale, float(doubt))

    def facts(self) -> dict[str, float]:
        return dict(zip(("spread_between_sites", "skewness_between_sites"), self._between, strict=True))

    def doubts(self) -> list[str]:
        return []

    def _moments(self, centres: Floats, errors: Floats) -> tuple[Any, Any, Any]:
        skewness = centres[2] + errors[2]
        scale = np.exp(centres[1] + errors[1] + self._of_scale * skewness)
        return centres[0] + scale * errors[0] + self._lift(scale, skewness), scale, skewness

    def _lift(self, scale: Floats, skewness: Floats) -> Floats:
        """The mean less the size."""
        return np.asarray(scale * (self._of_mean[0] + self._of_mean[1] * (skewness - self._centre)))
