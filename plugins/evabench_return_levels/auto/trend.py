"""How far the extremes move with the year or with covariates, shrunk toward no change."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evabench.evt.arrays import Floats, Integers

#: The change, in standard deviations of the maxima for one of the term, is next to none, moderate or large.
PRIOR_SPREADS, PRIOR_CHANCES = (0.05, 0.4, 3.0), (0.75, 0.2, 0.05)
#: An interval must hold where the change is real.
INTERVAL_CHANCES = (0.1, 0.45, 0.45)
MOST_PERSISTENT = 0.7


class Slopes(NamedTuple):
    """A normal distribution of the slopes."""

    mean: Floats
    covariance: Floats


class Regression(NamedTuple):
    """One site's least squares. The design is centred, and the residuals and slopes are in units of the `spread`."""

    years: Integers
    design: Floats
    residuals: Floats
    slopes: Floats
    spread: float


def regress(years: Integers, design: Floats, maxima: Floats) -> Regression:
    design, centred = design - design.mean(axis=0), maxima - maxima.mean()
    slopes = np.linalg.lstsq(design, centred)[0]
    residuals = centred - design @ slopes
    spread = np.sqrt(residuals @ residuals / (len(years) - design.shape[1] - 1))
    # Maxima that lie on a line have no spread about it.
    spread = max(spread, 1e-3 * maxima.std()) or 1.0
    return Regression(years, design, residuals / spread, slopes / spread, float(spread))


def variance_inflation(series: Floats) -> float:
    """How much the persistence from year to year raises the variance of a mean."""
    centred, count = series - series.mean(), len(series)
    if count < 8 or not centred.any():
        return 1.0
    correlation = centred[1:] @ centred[:-1] / (centred @ centred)
    correlation = np.clip(correlation + (1 + 4 * correlation) / count, 0, MOST_PERSISTENT)
    return float((1 + correlation) / (1 - correlation))


def common_slopes(sites: Sequence[Regression], chances: Sequence[float]) -> Slopes:
    """The slopes that the sites share, shrunk. Their error comes from the years, since storms hit many sites."""
    years, place = np.unique(np.concatenate([own.years for own in sites]), return_inverse=True)
    design = np.concatenate([own.design for own in sites])
    values = np.concatenate([own.design @ own.slopes + own.residuals for own in sites])
    inverse = np.linalg.pinv(design.T @ design)
    slopes = inverse @ design.T @ values
    counts = np.bincount(place)
    yearly = np.bincount(place, values - design @ slopes) / counts
    leverage = np.column_stack([np.bincount(place, column) for column in design.T]) @ inverse
    noise = np.average(yearly**2, weights=counts) * len(years) / (len(years) - len(slopes) - 1)
    error = leverage.T @ leverage * max(noise, 1e-6) * variance_inflation(yearly[counts >= counts.max() / 4])
    term_variances = np.maximum(design.var(axis=0), 1e-12)
    priors = [np.diag(spread**2 / term_variances) for spread in PRIOR_SPREADS]
    return _averaged(
        [_updated(Slopes(0 * slopes, prior), Slopes(slopes, error)) for prior in priors], chances
    )


def between_sites(sites: Sequence[Regression]) -> Floats:
    """The variance of each true slope from site to site: that of the estimates, less their own noise."""
    precisions = np.array([np.sum(own.design**2, axis=0) for own in sites]) + 1e-12
    slopes = np.array([own.slopes for own in sites])
    mean = np.sum(precisions * slopes, axis=0) / precisions.sum(axis=0)
    noise = np.mean([variance_inflation(own.residuals) for own in sites])
    excess = np.sum(precisions * (slopes - mean) ** 2, axis=0) - noise * (len(sites) - 1)
    return np.asarray(np.maximum(excess, 0) / precisions.sum(axis=0))


def site_slopes(site: Regression, common: Slopes, between: Floats) -> Slopes:
    error = np.linalg.pinv(site.design.T @ site.design) * variance_inflation(site.residuals)
    return _updated(Slopes(common.mean, common.covariance + np.diag(between)), Slopes(site.slopes, error))[0]


def _updated(prior: Slopes, estimate: Slopes) -> tuple[Slopes, float]:
    """The posterior, and the logarithm of the estimate's density."""
    total, gap = prior.covariance + estimate.covariance, estimate.mean - prior.mean
    inverse = np.linalg.pinv(total)
    gain = prior.covariance @ inverse
    log_density = -(np.linalg.slogdet(total)[1] + gap @ inverse @ gap) / 2
    return Slopes(prior.mean + gain @ gap, prior.covariance - gain @ prior.covariance), float(log_density)


def _averaged(posteriors: Sequence[tuple[Slopes, float]], before: Sequence[float]) -> Slopes:
    logs = np.log(before) + [log_density for _, log_density in posteriors]
    chances = np.exp(logs - np.logaddexp.reduce(logs))
    mean = chances @ np.array([own.mean for own, _ in posteriors])
    squares = np.array([own.covariance + np.outer(own.mean - mean, own.mean - mean) for own, _ in posteriors])
    return Slopes(mean, np.tensordot(chances, squares, 1))
