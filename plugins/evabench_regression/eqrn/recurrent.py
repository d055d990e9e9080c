"""The recurrent extreme quantile regression network of Pasche and Engelke."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_regression.base.dry import DryDays
from evabench_regression.base.lagged import lagged_rows, latest_rows
from evabench_regression.base.tail_regressor import FEWEST_EXCEEDANCES, check_exceedances, vetted
from evabench_regression.eqrn.estimators import LARGEST_EXCESS
from evabench_regression.eqrn.network.fitted import InputScaling, NetworkQuantile, NetworkTail
from evabench_regression.eqrn.network.jobs import Job, Settings, Trained
from evabench_regression.eqrn.network.runtime import INSTALL_TORCH, require_torch

if TYPE_CHECKING:
    from evabench_regression.eqrn.network.recurrent import Recurrent


#: The running average of the weights needs about this many steps to forget its start.
FEWEST_STEPS = 100


@dataclass(eq=False, repr=False, kw_only=True)
class RecurrentEQRN(evabench.Estimator):
    """Recurrent networks for the intermediate quantile of a series' next value, and for the GPD above it.

    The series is cut into `n_folds` stretches. For each, a GRU learns the quantile at `threshold_level` from the
    others, and stops early on that stretch, to which it then gives thresholds. Further GRUs learn the GPD of the
    excesses in the same way, from the window and the threshold. A forecast uses the networks' means.

    Parameters
    ----------
    lags : int, default 10
        How many of the latest rows a network reads.
    threshold_level : float, default 0.8
        The level of the intermediate quantile, and the lowest that can be forecast.
    hidden_size : int, default 8
        The size of a GRU's state.
    shape : {"constant", "varying"}, default "constant"
        Whether the GPD's shape depends on the window.
    n_folds : int, default 4
        The number of networks of each kind.
    threshold_l2, l2 : float, default 0.3 and 5
        The penalties on squared weights that are added to the summed pinball loss and GPD loss.
    learning_rate : float, default 0.01
        The step size of Adam.
    batch_size : int, default 256
        The windows in one step.
    max_epochs : int, default 200
        The most passes over the data.
    patience : int, default 6
        A network stops after this many epochs without a gain.
    device : str, default "cpu"
        Where torch computes.
    random_state : int, optional
        The seed of the starting weights and the batches.

    Attributes
    ----------
    threshold_, tail_
        The networks of the intermediate quantile and of the GPD, for the standardised series.

    Raises
    ------
    ValueError
        If the series has missing values, is constant or is too short, or a level is below `threshold_level`.

    References
    ----------
    Pasche and Engelke (2024), Neural networks for extreme quantile regression with an application to
    forecasting of flood risk. Annals of Applied Statistics 18(4), 2818–2839.

    Examples
    --------
    >>> y = np.random.default_rng(0).exponential(size=500)
    >>> RecurrentEQRN(lags=2, max_epochs=2, random_state=0).fit(y).forecast(y[None], 0.99).shape
    (1,)
    """

    name = "eqrn-recurrent"
    task = "forecast"
    equivariance = ("location", "scale")
    requires: ClassVar[dict[str, str]] = {"torch": INSTALL_TORCH}
    check_parameters: ClassVar[dict[str, Any]] = {"lags": 2, "n_folds": 2, "max_epochs": 3}

    lags: int = 10
    threshold_level: float = 0.8
    hidden_size: int = 8
    shape: str = "constant"
    n_folds: int = 4
    threshold_l2: float = 0.3
    l2: float = 5.0
    learning_rate: float = 0.01
    batch_size: int = 256
    max_epochs: int = 200
    patience: int = 6
    device: str = "cpu"
    random_state: Any = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "lags": Rule.whole(1),
        "threshold_level": Rule.fraction(),
        "hidden_size": Rule.whole(1),
        "shape": Rule.one_of("constant", "varying"),
        "n_folds": Rule.whole(2, 10),
        "threshold_l2": Rule.number(0),
        "l2": Rule.number(0),
        "learning_rate": Rule.positive(),
        "batch_size": Rule.whole(1),
        "max_epochs": Rule.whole(1),
        "patience": Rule.whole(1),
        "device": Rule("a torch device, such as 'cuda'", lambda value: isinstance(value, str)),
        "random_state": Rule.seed(),
    }

    def fit(self, y: ArrayLike) -> Self:
        """Fit to a vector in time order, or to a matrix with the response first and then covariate series."""
        self.validate()
        require_torch(self.name, self.device)
        from evabench_regression.eqrn.network.likelihood import outputs_for
        from evabench_regression.eqrn.network.recurrent import Recurrent

        rows, responses = lagged_rows(y, self.lags)
        self.validate_size(len(rows) + self.lags)
        if not np.ptp(responses):
            raise ValueError("The response is constant, so it has no tail to fit.")
        series = np.asarray(y, dtype=float).reshape(len(rows) + self.lags, -1)
        # One scaling for all lags of a column, since each step of a GRU has the same weights.
        self.centre_, self.spread_ = series.mean(0), np.where(np.ptp(series, axis=0), series.std(0), 1)
        self.y_, dry = responses, DryDays.of(responses)
        rows, responses = self._standardised(rows), (responses - self.centre_[0]) / self.spread_[0]
        rng, sizes = np.random.default_rng(self.random_state), (self.lags, series.shape[1], self.hidden_size)

        network = Recurrent(*sizes, extras=0, level=self.threshold_level)
        start = float(np.quantile(responses, self.threshold_level)), 0.0
        trained = self._train(network, rows, responses, start, self.threshold_l2, rng)
        self.threshold_ = NetworkQuantile(network, trained)
        stretches = zip(trained, np.array_split(rows, self.n_folds), strict=True)
        threshold = np.concatenate(
            [NetworkQuantile(network, [own]).quantile(part) for own, part in stretches]
        )

        # From here on, the floor is in the standardised unit too.
        dry = DryDays((dry.floor - self.centre_[0]) / self.spread_[0])
        self.dry_ = dry.counted(responses, threshold, self.threshold_level)
        threshold = np.maximum(threshold, dry.floor)
        exceeds = responses > threshold
        check_exceedances(int(exceeds.sum()), self.dry_.rates(threshold, self.threshold_level))
        features, excesses = np.column_stack([rows, threshold])[exceeds], (responses - threshold)[exceeds]
        pooled, scaling = evt.fit_gpd(excesses), InputScaling.of(features)
        network = Recurrent(*sizes, extras=1, level=None, varying_shape=self.shape == "varying")
        excesses, start = np.minimum(excesses / pooled.scale, LARGEST_EXCESS), outputs_for(1, pooled.shape)
        trained = self._train(network, scaling(features), excesses, start, self.l2, rng)
        self.tail_, self.unit_ = NetworkTail(network, scaling, trained), pooled.scale
        self.doubts_ = evt.warn_of(evt.shape_doubt(pooled.shape, len(pooled.excesses)))

        scale, shape = self.tail_.parameters(features)
        self.typical_ = {
            "threshold": float(self.centre_[0] + self.spread_[0] * np.median(threshold)),
            "scale": float(self.spread_[0] * self.unit_ * np.median(scale)),
            "shape": float(np.median(shape)),
            "exceedances": len(excesses),
        }
        self._lagged_width = rows.shape[1]
        return self

    def forecast(self, past: ArrayLike, level: float) -> Floats:
        """The quantile of the response that follows each window of `past`."""
        if not self.threshold_level <= level < 1:
            raise ValueError(
                f"The level is {level:g}, but it should be from threshold_level, {self.threshold_level}, to 1."
            )
        rows = self._standardised(latest_rows(past, self.lags, getattr(self, "_lagged_width", None)))
        threshold = np.maximum(self.threshold_.quantile(rows), self.dry_.floor)
        scale, shape = self.tail_.parameters(np.column_stack([rows, threshold]))
        quantiles = self.dry_.quantile(level, self.threshold_level, threshold, self.unit_ * scale, shape)
        is_dry = 1 - level > self.dry_.rates(threshold, self.threshold_level)
        return vetted(np.where(is_dry, 0.0, self.centre_[0] + self.spread_[0] * quantiles), level, self.y_)

    def fitted_parameters(self) -> dict[str, Any]:
        return dict(self.typical_)

    def validate_size(self, n: int) -> None:
        if (expected := round(max(n - self.lags, 0) * (1 - self.threshold_level))) < FEWEST_EXCEEDANCES:
            raise ValueError(
                f"Too few exceedances: {n} values give about {expected}, and the fit needs {FEWEST_EXCEEDANCES}. "
                "Lower threshold_level or use more data."
            )

    def warm_up(self) -> None:
        quick = RecurrentEQRN(lags=1, max_epochs=1, device=self.device, random_state=0)
        quick.fit(np.random.default_rng(0).exponential(size=300))

    def _standardised(self, rows: Floats) -> Floats:
        return (rows - np.tile(self.centre_, self.lags)) / np.tile(self.spread_, self.lags)

    def _train(
        self,
        network: "Recurrent",
        inputs: Floats,
        responses: Floats,
        start: tuple[float, float],
        l2: float,
        rng: np.random.Generator,
    ) -> list[Trained]:
        """A network for each stretch of the rows, which is its validation set."""
        from evabench_regression.eqrn.network.training import train

        rows = np.arange(len(inputs))
        jobs = [
            Job(network.initial_weights(start, rng), np.delete(rows, stretch), stretch, rng.spawn(1)[0])
            for stretch in np.array_split(rows, self.n_folds)
        ]
        settings = Settings(
            l2=l2,
            sparsity=0,
            learning_rate=self.learning_rate,
            batch_size=self.batch_size,
            min_epochs=FEWEST_STEPS // -(-len(jobs[0].training) // self.batch_size),
            max_epochs=self.max_epochs,
            patience=self.patience,
            device=self.device,
        )
        return train(network, settings, np.column_stack([inputs, responses]).astype(np.float32), jobs)
