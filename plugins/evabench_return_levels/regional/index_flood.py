"""The estimator `index-flood`."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from evabench import Record
from evabench.evt.arrays import Floats
from evabench_return_levels.regional.pooled import Pooled, Region
from evabench_return_levels.regional.sampling import SamplingErrors, mean_correlation
from evabench_return_levels.regional.sites import Site, l_moments, ranks_by_year

#: The test of each of the two ratios has this size.
FALSE_ALARMS = 0.005
#: Floods, rain and wind have a larger L-CV. Temperatures and water levels have a smaller one.
LEAST_L_CV = 0.05
#: A smaller share of values with the other sign says nothing about the zero.
STRAY_SIGNS = 0.01


class IndexFlood(Pooled):
    """Each site's mean, times one GEV growth curve for the whole region.

    The curve has the means of the sites' L-CV and L-skewness, weighted by their years. Call `pool(records)` first, and
    then `fit(record)` for a site. Without `pool` it is `gev-lmoments` on the annual maxima. It warns where the sites
    differ by more than chance, and where the zero of the values seems arbitrary. The interval allows for such
    differences, and for storms that hit many sites at once. Dry years are a point mass at each site.

    Raises
    ------
    ValueError
        If the site has fewer than 4 years that are not dry, equal maxima, or a mean near zero.

    References
    ----------
    Hosking and Wallis (1997), Regional Frequency Analysis.

    Examples
    --------
    >>> records = evabench.scenario("region").sample(30, np.random.default_rng(0))  # the first truth is 171
    >>> round(IndexFlood().pool(records).fit(records[0]).return_level(100))
    171
    """

    name = "index-flood"
    equivariance = ("scale",)

    def _site(self, record: Record) -> Site:
        site = Site.of(record)
        # Values of one sign always pass: their L-CV is at most 1, and their mean absolute value is the mean's size.
        if abs(site.maxima.mean()) < np.abs(site.maxima).mean() / 2:
            raise ValueError(
                "index-flood divides by a site's mean, but these values lie on both sides of zero. "
                "Use gev-hierarchical, which needs no true zero."
            )
        return site

    def _region(self, sites: Sequence[Site]) -> Region:
        return GrowthCurve(sites)

    def _use_of_pool(self) -> str:
        return "one growth curve for"


class GrowthCurve:
    """The region's two ratios. Errors are those of the log mean, the log L-CV and the L-skewness."""

    def __init__(self, sites: Sequence[Site]) -> None:
        self._years, self._means, scales, skewnesses = l_moments(sites)
        l_cvs = scales / np.abs(self._means)
        self._weights = self._years / self._years.sum()
        self._l_cv, self._skewness = float(self._weights @ l_cvs), float(self._weights @ skewnesses)
        values = np.concatenate([site.maxima for site in sites])
        self._has_both_signs = min(np.mean(values < 0), np.mean(values > 0)) > STRAY_SIGNS
        # The means of minima are negative, since the values are negated.
        step = self._l_cv * np.sign(np.median(self._means) or 1)
        change = np.array([[step, 0, 0], [-step, 1, 0], [0, 0, 1]])
        errors, ranks = SamplingErrors.at(self._skewness), ranks_by_year(sites)
        self._errors, self._together = errors, mean_correlation(ranks)
        self._covariances = change @ errors.covariance(self._years) @ change.T
        self._skewness_bias = self._weights @ errors.bias(self._years)[:, 2]
        self._shared = np.array([errors.shared(ranks, row) for row in change[1:]])
        self._ratios = np.column_stack([np.log(l_cvs), skewnesses])
        self._variances = self._covariances[:, [1, 2], [1, 2]]

    def moments(self, place: int) -> tuple[float, float, float]:
        return self._means[place], self._l_cv * abs(self._means[place]), self._skewness

    def draws(self, place: int, normals: Floats) -> tuple[Floats, Floats, Floats]:
        own = self._covariances[place]
        spreads = np.sqrt(np.diag(own))
        regional = self._together * (self._weights @ np.sqrt(self._variances)) ** 2
        regional += (1 - self._together) * (self._weights**2 @ self._variances)
        # The site's mean errs together with the region's ratios, as far as the region shares the site's storms.
        correlation = own / np.outer(spreads, spreads)
        overlap = self._together + (1 - self._together) * self._weights[place]
        correlation[0, 1:] = correlation[1:, 0] = correlation[0, 1:] * np.sqrt(overlap)
        spreads[1:] = np.sqrt(regional)
        covariance = correlation * np.outer(spreads, spreads) + np.diag([0, *self._differences[1]])
        errors = np.linalg.cholesky(covariance) @ normals[:3]
        errors = errors * self._errors.widening(errors[2])
        means = self._means[place] * np.exp(errors[0])
        skewnesses = self._skewness - self._skewness_bias + errors[2]
        return means, np.abs(means) * self._l_cv * np.exp(errors[1]), skewnesses

    def facts(self) -> dict[str, float]:
        return {"regional_l_cv": self._l_cv, "regional_l_skewness": self._skewness}

    def doubts(self) -> list[str]:
        from scipy.special import chdtrc

        doubts, freedom = [], len(self._years) - 1
        if self._has_both_signs or self._l_cv < LEAST_L_CV:
            sign = "have both signs" if self._has_both_signs else "vary little beside their mean"
            doubts.append(
                f"The values {sign}, so their zero seems arbitrary, as that of a temperature is. The answer of "
                "index-flood depends on the zero. Use gev-hierarchical."
            )
        for name, scatter in zip(("L-CV", "L-skewness"), self._differences[0], strict=True):
            if chdtrc(freedom, scatter) < FALSE_ALARMS:
                return [
                    *doubts,
                    f"The region is heterogeneous: the {name} varies between the sites "
                    f"{np.sqrt(scatter / freedom):.1f} times as much as chance explains. One growth curve is too "
                    "mild for some sites. Use gev-hierarchical, or pool sites that are more alike.",
                ]
        return doubts

    @cached_property
    def _differences(self) -> tuple[Floats, Floats]:
        """For each ratio, Cochran's Q and the variance between the sites of DerSimonian and Laird."""
        # What all sites share of their errors does not make them differ.
        weights = 1 / ((1 - self._shared) * self._variances)
        total = weights.sum(axis=0)
        scatter = (weights * (self._ratios - (weights * self._ratios).sum(axis=0) / total) ** 2).sum(axis=0)
        excess = np.maximum(scatter - (len(weights) - 1), 0)
        return scatter, excess / (total - (weights**2).sum(axis=0) / total)
