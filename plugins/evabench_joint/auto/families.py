"""Families of dependence. Each has a matrix like a correlation, with one parameter for each pair of columns.

Bounds are on the exponential scale, with the columns on the last axis. Leading axes are broadcast.
"""

from dataclasses import dataclass
from math import lgamma

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_joint.auto.rectangles import log_rectangles

_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 801)[1:-1]
#: The pair parameters at which χ is tabulated.
GRID = np.sin(_ANGLES)
#: As shares of its range: where the t copula's divisor is tried, and where it is integrated.
_TRIED, _FINE = (1 - np.cos(np.pi * (np.arange(7) + 0.5) / 7)) / 2, (np.arange(200) + 0.5) / 200
_INTERPOLATION = np.linalg.solve(np.vander(_TRIED).T, np.vander(_FINE, len(_TRIED)).T)


@dataclass(frozen=True)
class Elliptical:
    """Student's copula, which is Gaussian for an infinite `df`."""

    df: float = np.inf

    @property
    def name(self) -> str:
        return "gaussian" if self.df == np.inf else f"t({self.df:g})"

    def scores(self, exponential: Floats) -> Floats:
        """From the exponential scale to the family's own."""
        from scipy.special import ndtr, stdtrit

        normal = evt.KnownMargins("normal").from_exponential(exponential)
        if self.df == np.inf:
            return normal
        beyond = np.abs(stdtrit(self.df, ndtr(-np.minimum(np.abs(normal), 20))))
        return np.where(np.isinf(normal), normal, np.copysign(beyond, normal))

    def chi(self, rate: float) -> Floats:
        """P(both exceed) / rate on `GRID`, by integrating Plackett's derivative in the correlation."""
        form = self.scores(-np.log([rate])) ** 2 / (1 + GRID)
        slope = np.exp(-form) if self.df == np.inf else (1 + 2 * form / self.df) ** (-self.df / 2)
        return (np.cumsum(slope) - slope / 2) * (_ANGLES[1] - _ANGLES[0]) / (2 * np.pi * rate)

    def log_probability(self, lower: Floats, upper: Floats, matrix: Floats) -> Floats:
        low, high, df = self.scores(lower), self.scores(upper), self.df
        if df == np.inf:
            return log_rectangles(low, high, matrix)
        # Given the common divisor the law is Gaussian, and its log probability is nearly a parabola in that.
        farthest = np.maximum(low, -high).max(axis=-1, keepdims=True).clip(1e-9)
        reach = np.minimum(1 + 4 / np.sqrt(df), (np.sqrt(df) + 5) / farthest)
        tried, fine = (reach * _TRIED)[..., None], reach * _FINE
        given = log_rectangles(low[..., None, :] * tried, high[..., None, :] * tried, matrix[..., None, :, :])
        two_sided = np.sum(np.isfinite(low) & np.isfinite(high), axis=-1, keepdims=True)
        given = (given - two_sided * np.log(_TRIED)) @ _INTERPOLATION + two_sided * np.log(_FINE)
        density = np.log(2) + df / 2 * (np.log(df / 2) - fine**2) - lgamma(df / 2) + (df - 1) * np.log(fine)
        return np.logaddexp.reduce(given + density + np.log(reach / len(_FINE)), axis=-1)


@dataclass(frozen=True)
class HuslerReiss:
    """The variogram is Γ = −8 log(matrix), so that a product along a tree is a sum."""

    name = "husler-reiss"

    def chi(self, rate: float) -> Floats:
        """P(both exceed) / rate on `GRID`."""
        from scipy.special import ndtr

        return 2 + np.expm1(2 * ndtr(np.sqrt(self._variogram(GRID)) / 2) * np.log1p(-rate)) / rate

    def log_probability(self, lower: Floats, upper: Floats, matrix: Floats) -> Floats:
        """The exponent measure, as a sum over the column that is nearest to its bound.

        The limit says nothing of a column that is bounded above, which counts as independent.
        """
        large = np.isinf(upper).reshape(-1, upper.shape[-1])[0]
        rest = np.sum((np.log(-np.expm1(lower - upper)) - lower)[..., ~large], axis=-1)
        lower, size = lower[..., large], int(large.sum())
        if size < 2:
            return rest - lower.sum(axis=-1)
        centring = np.eye(size) - 1 / size
        values, vectors = np.linalg.eigh(
            -centring @ self._variogram(matrix[..., large, :][..., large]) @ centring / 2
        )
        gram = (vectors * values.clip(1e-3)[..., None, :]) @ np.swapaxes(vectors, -1, -2)
        differences = np.array([np.delete(np.eye(size) - np.eye(size)[k], k, axis=0) for k in range(size)])
        covariance = differences @ gram[..., None, :, :] @ np.swapaxes(differences, -1, -2)
        start = np.einsum("kij,...j->...ki", differences, lower) + np.einsum("...ii->...i", covariance) / 2
        given = log_rectangles(start, np.full(start.shape, np.inf), covariance)
        return rest + np.logaddexp.reduce(given - lower, axis=-1)

    @staticmethod
    def _variogram(matrix: Floats) -> Floats:
        return -8 * np.log(matrix.clip(0.01, 1))


def structures(matrices: Floats) -> dict[str, tuple[Floats, int]]:
    """Each structure's fit to a stack of symmetric matrices, with its number of parameters."""
    size = matrices.shape[-1]
    eye, matrices = np.eye(size), matrices.clip(-0.999, 0.999)
    pairs = matrices * (1 - eye)
    found = {"full": (_definite(pairs + eye), size * (size - 1) // 2)}
    if size > 2:
        mean = (pairs.sum(axis=(1, 2), keepdims=True) / (size * (size - 1))).clip(-0.9 / (size - 1))
        found["equal"] = (mean * (1 - eye) + eye, 1)
        found["markov"] = (np.array([_along_tree(matrix) for matrix in pairs]), size - 1)
    if size > 3:
        loadings = np.full((len(pairs), size, 1), 0.5)
        for _ in range(25):
            values, vectors = np.linalg.eigh(pairs + eye * loadings**2)
            loadings = (vectors[..., -1:] * np.sqrt(values[:, None, -1:].clip(0))).clip(-0.9995, 0.9995)
        found["factor"] = (loadings * np.swapaxes(loadings, 1, 2) * (1 - eye) + eye, size)
    return found


def _along_tree(pairs: Floats) -> Floats:
    """Products along the tree of the strongest pairs, which Prim's algorithm grows."""
    fitted, inside = np.eye(len(pairs)), np.arange(len(pairs)) == 0
    while not inside.all():
        strength = np.where(np.outer(inside, ~inside), np.abs(pairs), -1)
        old, new = np.unravel_index(strength.argmax(), strength.shape)
        fitted[new, inside] = fitted[inside, new] = pairs[old, new] * fitted[old, inside]
        inside[new] = True
    return fitted


def _definite(matrices: Floats) -> Floats:
    """A negative eigenvalue shows how large the noise is, so none is left smaller than that."""
    values, vectors = np.linalg.eigh(matrices)
    values = np.maximum(values, np.maximum(-values[:, :1], 1e-3))
    return to_correlation((vectors * values[:, None]) @ np.swapaxes(vectors, 1, 2))


def to_correlation(matrices: Floats) -> Floats:
    """Scaled to a unit diagonal."""
    roots = np.sqrt(np.einsum("...ii->...i", matrices))
    return matrices / roots[..., None] / roots[..., None, :]
