"""The maximum-likelihood fit of the GPD, and its covariance."""

import warnings
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.arrays import Floats
from evabench.evt.distribution import gpd_log_density, gpd_log_survival

Information = Literal["observed", "expected"]
FEWEST_EXCESSES = 3
_EQUAL_WEIGHTS = np.empty(0)


class FitWarning(UserWarning):
    """There is an estimate, but the usual theory does not hold for it.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     shape = evabench.evt.fit_gpd([1, 2, 3]).shape
    >>> shape, caught[0].category.__name__
    (-1.0, 'FitWarning')
    """


@dataclass(eq=False)
class GPDFit:
    """A fitted GPD, as `fit_gpd` returns it.

    Parameters
    ----------
    scale, shape : float
        The estimates.
    excesses : ndarray
        The excesses that were fitted.
    weights : ndarray, optional
        Their weights. A weight counts as a number of repeats.

    Examples
    --------
    >>> fitted = evabench.evt.GPDFit(scale=1.0, shape=0.0, excesses=np.ones(100))
    >>> np.round(fitted.standard_errors("expected"), 3).tolist()
    [0.141, 0.1]
    """

    scale: float
    shape: float
    excesses: Floats = field(repr=False)
    weights: Floats | None = field(default=None, repr=False)

    @property
    def negative_log_likelihood(self) -> float:
        """The negative log-likelihood, summed over the excesses with their weights."""
        return -self._total(gpd_log_density(self.excesses, self.scale, self.shape))

    def covariance(self, information: Information = "observed") -> Floats:
        """Return the covariance matrix of (scale, shape), which is the inverse of the information.

        Parameters
        ----------
        information : {"observed", "expected"}, default "observed"
            The kind of Fisher information.

        Raises
        ------
        ValueError
            If the shape is -0.5 or less.
        """
        units = np.array([self.scale, 1.0])
        return relative_covariance(self, information) * np.outer(units, units)

    def standard_errors(self, information: Information = "observed") -> tuple[float, float]:
        """Return the standard errors of the scale and of the shape.

        Parameters
        ----------
        information : {"observed", "expected"}, default "observed"
            The kind of Fisher information.

        Raises
        ------
        ValueError
            If the shape is -0.5 or less.
        """
        relative, shape = np.sqrt(np.diag(relative_covariance(self, information))).tolist()
        return self.scale * relative, shape

    def _total(self, terms: Floats) -> float:
        return float(np.sum(terms if self.weights is None else self.weights * terms))


def fit_gpd(excesses: ArrayLike, weights: ArrayLike | None = None) -> GPDFit:
    """Fit a GPD by maximum likelihood.

    It finds the global maximum over shapes of at least -1, below which the likelihood is unbounded. A shape of
    -1 gives a `FitWarning`.

    Parameters
    ----------
    excesses : array_like
        Values above the threshold, less the threshold.
    weights : array_like, optional
        A weight for each excess. Those of weight 0 are left out. By default all weigh 1.

    Returns
    -------
    GPDFit
        The `scale` and the `shape`, with methods for their errors.

    Raises
    ------
    ValueError
        If there are fewer than three excesses, an excess is not positive, or a weight is negative.

    Examples
    --------
    >>> round(fit_gpd([0.1, 0.4, 0.7, 1.5, 3.1, 9.0]).shape, 2)
    0.52
    """
    excesses = checks.finite_vector(excesses, "excesses")
    if weights is not None:
        weights = checks.finite_vector(weights, "weights")
        if len(weights) != len(excesses) or weights.min() < 0:
            raise ValueError(f"weights must be {len(excesses)} numbers, one per excess, and none negative.")
        excesses, weights = excesses[weights > 0], weights[weights > 0]
    if len(excesses) < FEWEST_EXCESSES:
        counted = "excesses" if weights is None else "excesses of positive weight"
        raise ValueError(f"A GPD fit needs at least {FEWEST_EXCESSES} {counted}, got {len(excesses)}.")
    if excesses.min() <= 0:
        raise ValueError("Excesses must be positive. Keep only the values strictly above the threshold.")
    return fit_checked(excesses, weights)


def fit_gpd_batch(excesses: ArrayLike, sizes: ArrayLike | None = None) -> tuple[Floats, Floats]:
    """Fit a GPD to each of many groups of excesses, in one call.

    It is made for resampling, so one bad group gives no warning and no error. A fit on the boundary has a shape
    of -1. A group gives NaN if it has fewer than three excesses, or one that is not positive.

    Parameters
    ----------
    excesses : array_like
        A matrix with a row for each group, or a vector with one group after another.
    sizes : array_like of int, optional
        The size of each group, if `excesses` is a vector.

    Returns
    -------
    tuple of ndarray
        The scales and the shapes.

    Raises
    ------
    ValueError
        If a value is not finite, or the sizes do not sum to the number of excesses.

    Examples
    --------
    >>> scales, shapes = evabench.evt.fit_gpd_batch([0.1, 0.4, 0.7, 1.5, 3.1, 9.0, 1, 2], sizes=[6, 2])
    >>> shapes.round(2).tolist()
    [0.52, nan]
    """
    if sizes is None:
        if np.ndim(excesses) != 2:
            raise ValueError("Give a matrix with a row for each fit, or a vector and the groups' sizes.")
        sizes, excesses = np.full(np.shape(excesses)[0], np.shape(excesses)[1]), np.ravel(excesses)
    excesses, sizes = checks.finite_vector(excesses, "excesses"), np.asarray(sizes)
    listed = sizes.tolist()
    if sizes.ndim != 1 or sizes.dtype.kind not in "iu" or sum(listed) != len(excesses) or min(listed) < 0:
        raise ValueError(f"sizes must be a vector of counts that sum to the {len(excesses)} excesses.")
    scales, shapes = np.empty(len(sizes)), np.empty(len(sizes))
    kernels().fit_groups(excesses, _EQUAL_WEIGHTS, sizes.astype(np.int64), scales, shapes)
    return scales, shapes


def fit_checked(excesses: Floats, weights: Floats | None = None) -> GPDFit:
    """`fit_gpd` for arrays that the caller has checked and owns."""
    scale, shape = np.empty(1), np.empty(1)
    shares = _EQUAL_WEIGHTS if weights is None else weights / weights.sum()
    kernels().fit_groups(excesses.copy(), shares, np.array([len(excesses)], dtype=np.int64), scale, shape)
    fit = GPDFit(scale.item(), shape.item(), excesses, weights)
    if fit.shape == -1:
        warnings.warn(
            "The GPD fit is at the boundary, shape = -1: a uniform tail that ends at the largest "
            "observation. The excesses are too few, tied, or sharply bounded.",
            FitWarning,
            stacklevel=3,
        )
    return fit


def relative_covariance(fit: GPDFit, information: Information) -> Floats:
    """The covariance of (scale / fitted scale, shape), which is well conditioned in any unit."""
    if information not in ("observed", "expected"):
        raise ValueError(f"information must be 'observed' or 'expected', got {information!r}.")
    if (shape := fit.shape) <= -0.5:
        raise ValueError(
            f"The shape is {shape:.3g}. At -0.5 and below the maximum-likelihood estimate is not "
            "asymptotically normal, so it has no standard error and no delta interval. "
            "The profile interval needs neither."
        )
    if information == "expected":
        return (1 + shape) / fit._total(np.ones_like(fit.excesses)) * np.array([[2, -1], [-1, 1 + shape]])
    t = fit.excesses / fit.scale
    w = 1 + shape * t
    v = t / w
    # The loss is log(scale) + (1 + shape) y with y = log(w) / shape; dy and ddy are derivatives in the shape.
    if abs(shape) * t.max() < 1e-4:
        dy, ddy = t**2 * (2 * shape * t / 3 - 1 / 2), t**3 * (2 / 3 - 3 * shape * t / 2)
    else:
        dy = (v + gpd_log_survival(t, 1.0, shape)) / shape
        ddy = -(v**2 + 2 * dy) / shape
    in_scale = fit._total((1 + shape) * (v + v / w) - 1)
    mixed = fit._total((1 + shape) * v**2 - v)
    in_shape = fit._total(2 * dy + (1 + shape) * ddy)
    determinant = in_scale * in_shape - mixed**2
    if not (in_scale > 0 and determinant > 0):
        raise ValueError("The observed information is not positive definite. Use the expected information.")
    return np.array([[in_shape, -mixed], [-mixed, in_scale]]) / determinant


@cache
def kernels() -> ModuleType:
    """The compiled loops, loaded at first use because importing numba is slow."""
    return import_module("evabench.evt.kernels")
