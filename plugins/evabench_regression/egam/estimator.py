"""EGAM: a generalized additive model of the GPD's scale, and on request of its shape."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_regression.base.splines import AdditiveBasis
from evabench_regression.base.tail import Tail, TailSample
from evabench_regression.base.tail_regressor import TailRegressor
from evabench_regression.egam.penalised_gpd import Design, expected_hessian, minimise

#: The intercepts' fixed penalty. It weighs about as much as one excess, and keeps a boundary fit finite.
INTERCEPT_PENALTY = 1.0
#: The search starts at about this many degrees of freedom in all. From a rough start with many features, σ
#: follows single excesses, ξ falls to its bound, and the search stays there.
FIRST_FREEDOM = 4
LEAST_PENALTY = 1e-4
#: A block is dropped once its degrees of freedom are below this and still falling.
NEGLIGIBLE_FREEDOM = 1e-3
#: The smoothness has settled when no block's degrees of freedom change by more than this.
SETTLED = 2e-3
MAX_UPDATES = 200


@dataclass(frozen=True, eq=False)
class AdditiveTail:
    """A fitted model. `penalties`, `coefficients` and `freedom` have an entry for each `kept` column."""

    scale_basis: AdditiveBasis
    shape_basis: AdditiveBasis
    kept: NDArray[np.bool_]
    penalties: Floats
    coefficients: Floats
    freedom: Floats

    def design(self, features: Floats) -> Design:
        return Design(self.scale_basis.design(features), self.shape_basis.design(features)).keep(self.kept)

    def parameters(self, features: Floats) -> tuple[Floats, Floats]:
        return self.design(features).parameters(self.coefficients)


@dataclass(eq=False, repr=False, kw_only=True)
class EGAM(TailRegressor):
    """A GPD whose log scale is a sum of penalised splines.

    The quantile at the level τ is u(x) + σ(x)(d^ξ(x) − 1)/ξ(x), with d = (1 − τ₀)/(1 − τ). The threshold u(x)
    is the conditional quantile at the level τ₀, and σ and ξ are the scale and the shape of the GPD above it.

    Each feature has a cubic spline, with one penalty on its curvature and one on its slope, so a useless
    feature drops out. If `parsimony` is 1, the penalties maximise the Laplace approximation of the restricted
    likelihood. Every spline is flat beyond the 0.5% and 99.5% quantiles of its feature.

    Parameters
    ----------
    n_basis : int, default 10
        The number of B-splines for each feature, from 4 to 50.
    shape : {"constant", "additive"}, default "constant"
        With "additive", ξ has splines of its own.
    parsimony : float, optional
        The evidence that each degree of freedom needs: a slope stays only if its squared z-score is above
        about this value. The default is the logarithm of the number of penalties, and at least 1.

    Attributes
    ----------
    threshold_ : object
        The fitted model of u(x).
    tail_ : object
        The fitted model of σ(x) and ξ(x). Read it through `tail_parameters(X)`.

    Raises
    ------
    ValueError
        If X and y differ in length, if y is constant or not finite, or if there are too few exceedances.

    References
    ----------
    Youngman (2019), Generalized additive models for exceedances of high thresholds with an application to
    return level estimation for U.S. wind gusts. Journal of the American Statistical Association 114(528),
    1865–1879.

    Examples
    --------
    >>> X, y = evabench.scenario("step", p=2).sample(500, np.random.default_rng(0))
    >>> model = EGAM(threshold_model="constant", n_basis=4).fit(X, y)
    >>> model.predict([[-0.5, 0], [0.5, 0]], 0.99).round(1)
    array([5.4, 7.4])
    """

    name = "egam"

    n_basis: int = 10
    shape: str = "constant"
    parsimony: float | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "n_basis": Rule.whole(4, 50),
        "shape": Rule.one_of("constant", "additive"),
        "parsimony": Rule.number(1).or_none(),
    }

    def fitted_parameters(self) -> dict[str, Any]:
        tail = self.tail_
        assert isinstance(tail, AdditiveTail)
        freedom = np.zeros(len(tail.kept))
        freedom[tail.kept] = tail.freedom
        of_scale, of_shape = np.split(freedom, [len(tail.scale_basis.owners)])
        features = self.covariates_.training.shape[1] + 1
        return super().fitted_parameters() | {
            "scale_degrees_of_freedom": float(of_scale.sum()),
            "shape_degrees_of_freedom": float(of_shape.sum()),
            "scale_terms": np.bincount(tail.scale_basis.owners + 1, of_scale, features + 1)[1:]
            .round(2)
            .tolist(),
        }

    def _fit_tail(self, sample: TailSample, rng: np.random.Generator, start: Any = None) -> Tail:
        tail = self._choose_smoothness(sample) if start is None else start
        design = tail.design(sample.excess_features)
        return replace(
            tail, coefficients=minimise(design, sample.excesses, tail.penalties, tail.coefficients)
        )

    def _choose_smoothness(self, sample: TailSample) -> AdditiveTail:
        """Fellner–Schall updates: fit, then set each block's λ to parsimony × degrees of freedom / Σβ²."""
        features = sample.excess_features
        scale_basis = AdditiveBasis(features, self.n_basis)
        shape_basis = (
            scale_basis if self.shape == "additive" else AdditiveBasis(features[:, :0], self.n_basis)
        )
        design = Design(scale_basis.design(features), shape_basis.design(features))
        blocks = np.concatenate([scale_basis.blocks, scale_basis.blocks[-1] + 1 + shape_basis.blocks])
        intercept = np.concatenate([scale_basis.blocks, shape_basis.blocks]) == 0
        # A useless slope survives if its z² exceeds the parsimony, so the bar rises with the number of tries.
        parsimony = self.parsimony or np.log(max(np.e, blocks[-1] - 1))

        kept = np.ones(len(blocks), bool)
        penalties = np.where(intercept, INTERCEPT_PENALTY, len(features) * blocks[-1] / FIRST_FREEDOM)
        coefficients, freedom, previous = np.zeros((3, len(blocks)))
        for _ in evabench.track(range(MAX_UPDATES), "Choosing the smoothness"):
            coefficients[kept] = minimise(
                design, sample.excesses, penalties[kept], coefficients[kept], tolerance=0.1
            )
            variances = _inverse_diagonal(expected_hessian(design, penalties[kept], coefficients[kept]))
            freedom[kept] = np.maximum(1 - penalties[kept] * variances, 0)
            block_freedom = np.bincount(blocks, freedom)[blocks]
            if np.abs(block_freedom - previous).max() < SETTLED:
                break
            previous = block_freedom
            size = np.maximum(np.bincount(blocks, coefficients**2)[blocks], 1e-100)
            updated = np.maximum(parsimony * block_freedom / size, LEAST_PENALTY)
            vanishing = (block_freedom < NEGLIGIBLE_FREEDOM) & (updated > penalties) | (block_freedom == 0)
            staying = kept & (intercept | ~vanishing)
            design, kept = design.keep(staying[kept]), staying
            penalties = np.where(intercept, INTERCEPT_PENALTY, updated)
        return AdditiveTail(
            scale_basis, shape_basis, kept, penalties[kept], coefficients[kept], freedom[kept]
        )

    def _warm_up_on(self, X: Floats, y: Floats) -> None:
        EGAM(threshold_model=self.threshold_model, random_state=0).fit(X, y).predict(X[:2])


def _inverse_diagonal(positive_definite: Floats) -> Floats:
    from scipy.linalg.lapack import dtrtri

    return (dtrtri(np.linalg.cholesky(positive_definite), lower=1)[0] ** 2).sum(axis=0)
