"""Peaks over a threshold that varies: Q(τ) = u(x) + σ(x)/ξ(x)·[((1 − τ₀)/(1 − τ))^ξ(x) − 1]."""

import warnings
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_regression.base.dry import DryDays
from evabench_regression.base.intervals import relative_interval
from evabench_regression.base.regressor import BOOTSTRAP, TAIL, THRESHOLD, Regressor
from evabench_regression.base.tail import Tail, TailSample
from evabench_regression.base.threshold import Threshold, build_threshold_model, fit_threshold

FEWEST_EXCEEDANCES = 20
BOOTSTRAP_PARAMETERS = ("n_bootstrap", "resampling", "start", "interval_method", "refit_networks")


class TailParameters(NamedTuple):
    """u(x), σ(x) and ξ(x), in the response's unit."""

    threshold: Floats
    scale: Floats
    shape: Floats


def _is_threshold_model(value: Any) -> bool:
    """Building the model raises an error that says what is wrong with it."""
    build_threshold_model(value, 0.8)
    return True


@dataclass(eq=False, repr=False, kw_only=True)
class TailRegressor(Regressor):
    """The base of the regressors that fit a GPD above a threshold that depends on the covariates.

    The quantile at the level τ is u(x) + σ(x)(d^ξ(x) − 1)/ξ(x), with d = (1 − τ₀)/(1 − τ). The threshold u(x)
    is the conditional quantile at the level τ₀, and σ and ξ are the scale and the shape of the GPD above it.
    A subclass supplies the model of σ(x) and ξ(x). `tail_parameters(X)` returns u, σ and ξ at each row.

    Parameters
    ----------
    threshold_level : float, default 0.8
        The level τ₀ of the conditional quantile that serves as the threshold u(x).
    threshold_model : str, dict or regressor, default "grf"
        The model of u(x). The default is the quantile forest, out of bag, and "constant" ignores the
        covariates. A scikit-learn quantile regressor is cross-fitted over 5 folds. Give it as an instance, or
        as a table such as ``{ use = "sklearn.linear_model.QuantileRegressor", alpha = 0 }``.
    resampling : {"semi-parametric", "non-parametric"}, default "semi-parametric"
        How the bootstrap draws its samples. Both ways resample the rows. The semi-parametric way then
        replaces each exceedance by u(x) plus a draw from its fitted GPD.
    start : {"warm", "cold"}, default "warm"
        A warm refit starts from the weights and the tuning of the original fit. A cold refit starts from
        nothing.
    interval_method : {"normal", "percentile", "basic", "relative"}, default "normal"
        The kind of bootstrap interval. The normal interval is the estimate ± z times the standard deviation
        of the refits. The relative interval is h·exp(±t·r) for the estimate's height h above u(x) − σ(x),
        where r is the root mean square of log(a refit's height/h) and t is Student's quantile.

    Attributes
    ----------
    threshold_ : object
        The fitted model of u(x).
    tail_ : object
        The fitted model of σ(x) and ξ(x). Read it through `tail_parameters(X)`.
    """

    threshold_level: float = 0.8
    threshold_model: Any = "grf"
    resampling: str = "semi-parametric"
    start: str = "warm"
    interval_method: str = "normal"

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "threshold_level": Rule.fraction(),
        "threshold_model": Rule("a quantile regressor", _is_threshold_model),
        "resampling": Rule.one_of("semi-parametric", "non-parametric"),
        "start": Rule.one_of("warm", "cold"),
        "interval_method": Rule.one_of("normal", "percentile", "basic", "relative"),
    }

    @abstractmethod
    def _fit_tail(self, sample: TailSample, rng: np.random.Generator, start: Any = None) -> Tail:
        """Fit the tail model. A warm start passes the original fit, whose tuning and state may be reused."""

    def _refit_tails(
        self, samples: Iterable[TailSample], rng: np.random.Generator, start: Any
    ) -> Iterable[Tail]:
        """A tail for each bootstrap sample, in order. Both come lazily, since each may be large."""
        return (self._fit_tail(sample, rng.spawn(1)[0], start) for sample in samples)

    def _exceedance_parameters(self, tail: Any, features: Floats) -> tuple[Floats, Floats]:
        """The scale and shape at the training exceedances, from which the bootstrap draws."""
        return tail.parameters(features)

    def tail_parameters(self, X: Any) -> TailParameters:
        """The threshold, scale and shape at each row."""
        return self._parameters(self._matrix(X))

    def exceedance_probability(self, X: Any, y: ArrayLike) -> Floats:
        """P(Y > y) at each row; `y` is one value, or one for each row."""
        matrix = self._matrix(X)
        values = np.broadcast_to(np.asarray(y, dtype=float), len(matrix))
        threshold, scale, shape = self._parameters(matrix)
        rate = self.dry_.rates(threshold, self.threshold_level)
        probability = rate * evt.gpd_survival(values - threshold, scale, shape)
        if (body := values < threshold).any():
            probability[body] = np.maximum(self.threshold_.survival(matrix[body], values[body]), rate[body])
        # No value lies between 0 and the floor.
        dry = body & (values >= 0) & (threshold <= self.dry_.floor)
        probability[dry] = rate[dry]
        return probability

    def fitted_parameters(self) -> dict[str, Any]:
        # Medians over some training rows, since all of them would take ERF as long as its fit.
        rows = slice(None, None, max(1, len(self.y_) // 200))
        typical = self._parameters(self.covariates_.training[rows])
        medians = {name: float(np.median(values)) for name, values in typical._asdict().items()}
        return medians | {"exceedances": int(np.sum(self.y_ > self._floored(self.threshold_.training)))}

    def validate_size(self, n: int) -> None:
        if (expected := round(n * (1 - self.threshold_level))) < FEWEST_EXCEEDANCES:
            raise ValueError(
                f"Too few exceedances: {n} samples give about {expected}, and the fit needs {FEWEST_EXCEEDANCES}. "
                "Lower threshold_level or use more data."
            )

    def _fit_matrix(self, matrix: Floats, y: Floats) -> None:
        dry = DryDays.of(y)
        self.y_ = y = dry.zeroed(y)
        self.threshold_: Threshold = evabench.shared(
            (fit_threshold, self.threshold_model, self.threshold_level, matrix, y, self.seed_),
            lambda: self._fit_threshold(matrix, y, None, self._seed(THRESHOLD)),
        )
        self.dry_ = dry.counted(y, self.threshold_.training, self.threshold_level)
        threshold = self._floored(self.threshold_.training)
        excesses = (y - threshold)[y > threshold]
        check_exceedances(len(excesses), self.dry_.rates(threshold, self.threshold_level))
        pooled = evt.fit_gpd(excesses)
        self.unit_, self.doubts_ = (
            pooled.scale,
            evt.warn_of(evt.shape_doubt(pooled.shape, len(pooled.excesses))),
        )
        # A threshold that is constant but for rounding must not be blown up into a feature.
        self.threshold_scaling_ = float(threshold.mean()), max(float(threshold.std()), 1e-6 * self.unit_)
        self.refits_: dict[Any, list[TailParameters]] = {}
        sample = self._sample(matrix, y, threshold, np.arange(len(y)))
        self.tail_: Tail = evabench.shared(
            (self._identity(but=BOOTSTRAP_PARAMETERS), matrix, y, self.seed_),
            lambda: self._fit_tail(sample, np.random.default_rng(self._seed(TAIL))),
        )

    def _fit_threshold(
        self, matrix: Floats, y: Floats, groups: NDArray[np.int64] | None, seed: int
    ) -> Threshold:
        model = build_threshold_model(self.threshold_model, self.threshold_level)
        return fit_threshold(model, self.threshold_level, matrix, y, groups, seed, self._threads)

    def _floored(self, threshold: Floats) -> Floats:
        return np.maximum(threshold, self.dry_.floor)

    def _features(self, matrix: Floats, threshold: Floats) -> Floats:
        centre, spread = self.threshold_scaling_
        return np.column_stack([matrix, (threshold - centre) / spread])

    def _sample(self, matrix: Floats, y: Floats, threshold: Floats, groups: NDArray[np.int64]) -> TailSample:
        return TailSample(self._features(matrix, threshold), y / self.unit_, threshold / self.unit_, groups)

    def _parameters(self, matrix: Floats) -> TailParameters:
        return self._parameters_of(self.tail_, matrix, self.threshold_.quantile(matrix, self.threshold_level))

    def _parameters_of(self, tail: Tail, matrix: Floats, threshold: Floats) -> TailParameters:
        threshold = self._floored(threshold)
        scale, shape = tail.parameters(self._features(matrix, threshold))
        return TailParameters(threshold, scale * self.unit_, shape)

    def _quantile(self, matrix: Floats, level: float) -> Floats:
        if level <= self.threshold_level:
            return self.dry_.zeroed(self.threshold_.quantile(matrix, level))
        return vetted(self._extrapolate(self._parameters(matrix), level), level, self.y_)

    def _extrapolate(self, parameters: TailParameters, level: float) -> Floats:
        return self.dry_.quantile(level, self.threshold_level, *parameters)

    def _interval(
        self, matrix: Floats, estimate: Floats, refits: Floats, confidence: float
    ) -> tuple[Floats, Floats]:
        if self.interval_method != "relative":
            return super()._interval(matrix, estimate, refits, confidence)
        threshold, scale, _ = self._parameters(matrix)
        # One scale below the threshold, so that the height is positive at every level.
        return relative_interval(estimate, refits, threshold - scale, confidence)

    def _bootstrap_quantiles(self, matrix: Floats, level: float) -> Floats:
        if level < self.threshold_level:
            raise ValueError(
                f"Intervals are for levels from threshold_level, {self.threshold_level}, upwards."
            )
        # The refits' parameters at the last rows asked about are kept, so another level or confidence is free.
        settings = self._identity(but=("interval_method",))
        if (key := (matrix.tobytes(), repr(settings))) not in self.refits_:
            everything = (settings, self.covariates_.training, self.y_, self.seed_, matrix)
            self.refits_ = {key: evabench.shared(everything, lambda: self._refit_parameters(matrix))}
        return np.array([self._extrapolate(parameters, level) for parameters in self.refits_[key]])

    def _identity(self, but: tuple[str, ...]) -> tuple[type, dict[str, Any]]:
        return type(self), {
            key: value for key, value in self.get_params(deep=False).items() if key not in but
        }

    def _refit_parameters(self, new: Floats) -> list[TailParameters]:
        thresholds: list[Floats] = []

        def refit_threshold(rows: NDArray[np.int64], y: Floats, seed: int) -> tuple[Floats, Floats]:
            model = self._fit_threshold(self.covariates_.training[rows], y, rows, seed)
            return model.training, model.quantile(new, self.threshold_level)

        def samples() -> Iterator[TailSample]:
            for refit, (rows, y) in enumerate(self._resamples()):
                matrix, seed = self.covariates_.training[rows], self._seed(BOOTSTRAP, THRESHOLD, refit)
                key = (self.threshold_model, self.threshold_level, matrix, y, seed, new)
                training, at_new = evabench.shared(key, partial(refit_threshold, rows, y, seed))
                thresholds.append(at_new)
                yield self._sample(matrix, y, self._floored(training), rows)

        rng = np.random.default_rng(self._seed(BOOTSTRAP, TAIL))
        tails = self._refit_tails(samples(), rng, self.tail_ if self.start == "warm" else None)
        return [self._parameters_of(tail, new, thresholds[refit]) for refit, tail in enumerate(tails)]

    def _resamples(self) -> Iterator[tuple[NDArray[np.int64], Floats]]:
        """Rows drawn with replacement. The semi-parametric scheme draws each exceedance anew from its GPD."""
        rng = np.random.default_rng(self._seed(BOOTSTRAP))
        threshold = self._floored(self.threshold_.training)
        redrawn = (self.y_ > threshold) & (self.resampling == "semi-parametric")
        scale, shape = np.ones_like(threshold), np.zeros_like(threshold)
        if redrawn.any():
            features = self._features(self.covariates_.training[redrawn], threshold[redrawn])
            scale[redrawn], shape[redrawn] = self._exceedance_parameters(self.tail_, features)
            scale *= self.unit_
        for _ in evabench.track(range(self.n_bootstrap), "Bootstrap refits"):
            rows = rng.integers(len(threshold), size=len(threshold))
            y, fresh = self.y_[rows], rows[redrawn[rows]]
            y[redrawn[rows]] = threshold[fresh] + evt.gpd_sample(scale[fresh], shape[fresh], rng)
            yield rows, y


def check_exceedances(count: int, rates: Floats) -> None:
    """`rates` holds each row's chance of exceeding its threshold."""
    n, expected = len(rates), float(rates.sum())
    if count < FEWEST_EXCEEDANCES / 2:
        raise ValueError(
            f"Too few exceedances: {count} of {n} responses are above their threshold. "
            "Lower threshold_level, or check the response for ties."
        )
    if abs(count - expected) > max(0.25 * expected, 4 * np.sqrt(expected)):
        warnings.warn(
            f"{count / n:.1%} of the responses exceed their threshold, not {expected / n:.1%}, so the quantiles "
            "are biased. Tied responses or a poor threshold model can cause this.",
            evt.FitWarning,
            stacklevel=2,
        )


def vetted(estimates: Floats, level: float, y: Floats) -> Floats:
    """The predictions, with a warning if one is far beyond the responses."""
    lowest, highest = float(y.min()), float(y.max())
    evt.warn_of(evt.estimate_doubt(float(estimates.max(initial=lowest)), level, len(y), lowest, highest))
    return estimates
