"""Extreme quantile regression neural networks (Pasche and Engelke), alone and as an ensemble."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_regression.base.tail import TailSample
from evabench_regression.base.tail_regressor import TailRegressor
from evabench_regression.eqrn.network.fitted import InputScaling, NetworkTail
from evabench_regression.eqrn.network.jobs import Job, Settings, Trained
from evabench_regression.eqrn.network.runtime import INSTALL_TORCH, require_torch

if TYPE_CHECKING:
    from evabench_regression.eqrn.network.layers import Architecture


#: A stack is trained once it has this many networks, or this many rows over all of them. More would be
#: no faster, and would hold more samples in memory.
STACK_NETWORKS, STACK_ROWS = 100, 2_000_000
#: In units of the pooled scale. Larger excesses would overflow single precision in the gradient.
LARGEST_EXCESS = 1e12


class _Task(NamedTuple):
    """All that is kept of a sample until its networks are trained."""

    architecture: "Architecture"
    scaling: InputScaling
    table: NDArray[np.float32]
    jobs: list[Job]


def _is_widths(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0 and all(map(Rule.whole(1).accepts, value))


@dataclass(eq=False, repr=False, kw_only=True)
class NetworkRegressor(TailRegressor):
    """Networks from the covariates and u(x) to ν(x) = σ(x)(1 + ξ(x)) and ξ(x), fitted to the excesses.

    Parameters
    ----------
    hidden_layers : sequence of int, default (16,)
        The width of each hidden layer.
    activation : {"silu", "tanh", "sigmoid", "relu"}, default "silu"
        The activation function of the hidden layers.
    shape : {"varying", "constant"}, default "varying"
        With "constant", ξ is one learned value for all x.
    l2 : float, default 5.0
        The penalty on the squared weights. It is added to the summed loss, so a penalty λ on the mean loss of
        k training excesses is `l2` = kλ.
    sparsity : float, default 1.5
        The penalty that switches off inputs without effect. Give 0 for none.
    learning_rate : float, default 0.01
        The first learning rate of the optimiser, Adam.
    batch_size : int, default 256
        The most excesses in a batch.
    min_epochs : int, default 80
        The fewest epochs of training, unless `max_epochs` is lower.
    max_epochs : int, default 300
        The most epochs of training.
    patience : int, default 10
        The number of epochs without a gain after which a network stops.
    validation_fraction : float, default 0.25
        The share of the exceedances that is held out.
    device : str, default "cpu"
        Where torch trains. Only the CPU has been tested, and prediction is always on the CPU.
    """

    requires: ClassVar[dict[str, str]] = {"torch": INSTALL_TORCH}

    hidden_layers: Any = (16,)
    activation: str = "silu"
    shape: str = "varying"
    l2: float = 5.0
    sparsity: float = 1.5
    learning_rate: float = 0.01
    batch_size: int = 256
    min_epochs: int = 80
    max_epochs: int = 300
    patience: int = 10
    validation_fraction: float = 0.25
    device: str = "cpu"

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "hidden_layers": Rule("a list of layer widths, such as [20, 10]", _is_widths),
        "activation": Rule.one_of("silu", "tanh", "sigmoid", "relu"),
        "shape": Rule.one_of("varying", "constant"),
        "l2": Rule.number(0),
        "sparsity": Rule.number(0),
        "learning_rate": Rule.positive(),
        "batch_size": Rule.whole(1),
        "min_epochs": Rule.whole(1),
        "max_epochs": Rule.whole(1),
        "patience": Rule.whole(1),
        "validation_fraction": Rule.number(0.05, 0.5),
        "device": Rule("a torch device, such as 'cuda'", lambda value: isinstance(value, str)),
    }

    @abstractmethod
    def _splits(
        self, sample: TailSample, rng: np.random.Generator, warm: bool, refit: bool
    ) -> list[NDArray[np.bool_]]:
        """For each network to train, whether each exceedance is held out."""

    @abstractmethod
    def _kept(self, networks: list[Trained]) -> list[Trained]:
        """Those of a sample's networks that make its tail."""

    def _fit_matrix(self, matrix: Floats, y: Floats) -> None:
        # Before the threshold is fitted, which takes a while.
        require_torch(self.name, self.device)
        super()._fit_matrix(matrix, y)

    def _fit_tail(self, sample: TailSample, rng: np.random.Generator, start: Any = None) -> NetworkTail:
        return next(self._tails([sample], rng, start, refit=start is not None))

    def _refit_tails(
        self, samples: Iterable[TailSample], rng: np.random.Generator, start: Any
    ) -> Iterator[NetworkTail]:
        return self._tails(samples, rng, start, refit=True)

    def _tails(
        self, samples: Iterable[TailSample], rng: np.random.Generator, start: Any, refit: bool
    ) -> Iterator[NetworkTail]:
        require_torch(self.name, self.device)
        tasks: list[_Task] = []
        for sample in samples:
            tasks.append(self._task(sample.take(sample.exceeds), rng.spawn(1)[0], start, refit))
            sizes = [len(task.table) for task in tasks for _ in task.jobs]
            if len(sizes) >= STACK_NETWORKS or sum(sizes) >= STACK_ROWS:
                yield from self._train(tasks)
                tasks = []
        if tasks:
            yield from self._train(tasks)

    def _task(
        self, sample: TailSample, rng: np.random.Generator, start: NetworkTail | None, refit: bool
    ) -> _Task:
        """Scale the inputs, split the exceedances, and start each network at the pooled fit or at `start`."""
        from evabench_regression.eqrn.network.layers import Architecture
        from evabench_regression.eqrn.network.likelihood import outputs_for

        splits = self._splits(sample, rng, warm=start is not None, refit=refit)
        if start is None:
            layers = tuple(map(int, self.hidden_layers))
            architecture = Architecture(
                sample.features.shape[1], layers, self.activation, self.shape == "varying"
            )
            scaling = InputScaling.of(sample.features)
            scale, shape = evt.fit_gpd_batch(sample.excesses[None])
            weights = [architecture.initial_weights(outputs_for(scale[0], shape[0]), rng) for _ in splits]
        else:
            # These weights have seen the new validation rows, so early stopping would keep them as they are.
            # It is `min_epochs` that makes a refit move to its own sample.
            assert isinstance(start.architecture, Architecture)
            architecture, scaling = start.architecture, start.scaling
            order = rng.permutation(len(start.networks))
            weights = [start.networks[order[i % len(order)]].weights for i in range(len(splits))]
        table = np.column_stack([scaling(sample.features), np.minimum(sample.excesses, LARGEST_EXCESS)])
        jobs = [
            Job(first, np.flatnonzero(~held_out), np.flatnonzero(held_out), rng.spawn(1)[0])
            for first, held_out in zip(weights, splits, strict=True)
        ]
        return _Task(architecture, scaling, table.astype(np.float32), jobs)

    def _train(self, tasks: list[_Task]) -> list[NetworkTail]:
        """Train the networks of several samples as one stack."""
        from evabench_regression.eqrn.network.training import train

        settings = Settings(**{item.name: getattr(self, item.name) for item in fields(Settings)})
        offsets = np.cumsum([0] + [len(task.table) for task in tasks[:-1]])
        jobs = [
            job._replace(training=job.training + offset, validation=job.validation + offset)
            for task, offset in zip(tasks, offsets, strict=True)
            for job in task.jobs
        ]
        trained = iter(
            train(tasks[0].architecture, settings, np.vstack([task.table for task in tasks]), jobs)
        )
        return [
            NetworkTail(task.architecture, task.scaling, self._kept([next(trained) for _ in task.jobs]))
            for task in tasks
        ]

    def _held_out(self, sample: TailSample, rng: np.random.Generator) -> NDArray[np.bool_]:
        held_out = sample.held_out(self.validation_fraction, rng)
        if held_out.all():
            raise ValueError("Too few exceedances: none is left to train on. Lower threshold_level.")
        return held_out

    def _warm_up_on(self, X: Floats, y: Floats) -> None:
        type(self)(max_epochs=1, device=self.device, random_state=0).fit(X, y).predict(X[:2])


@dataclass(eq=False, repr=False, kw_only=True)
class EQRN(NetworkRegressor):
    """A neural network for the GPD's scale and shape: the best of a few restarts on one validation split.

    The quantile at the level τ is u(x) + σ(x)(d^ξ(x) − 1)/ξ(x), with d = (1 − τ₀)/(1 − τ). The threshold u(x)
    is the conditional quantile at the level τ₀, and σ and ξ are the scale and the shape of the GPD above it.

    The network takes the covariates and u(x), and gives two numbers a and b. Then ξ = 0.6 tanh(b) + 0.1 and
    σ(1 + ξ) = exp(a). So the shape stays between −0.5 and 0.7, and a heavier tail is underestimated. Training
    minimises the GPD's negative log-likelihood, with penalties on the weights. It needs torch.

    Parameters
    ----------
    restarts : int, default 3
        The number of networks that are trained. The one with the least validation loss is kept.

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
    Pasche and Engelke (2024), Neural networks for extreme quantile regression with an application to
    forecasting of flood risk. Annals of Applied Statistics 18(4), 2818–2839.

    Buriticá, Hentschel, Pasche, Röttger and Zhang (2025), Modeling extreme events: univariate and
    multivariate data-driven approaches. Extremes 28(1), 75–99. https://doi.org/10.1007/s10687-024-00499-9

    Examples
    --------
    >>> model = EQRN(hidden_layers=[20, 10], activation="tanh", shape="constant")
    >>> model.get_params()["restarts"]
    3
    """

    name = "eqrn"

    restarts: int = 3

    parameter_rules: ClassVar[dict[str, Rule]] = {"restarts": Rule.whole(1)}

    def _splits(
        self, sample: TailSample, rng: np.random.Generator, warm: bool, refit: bool
    ) -> list[NDArray[np.bool_]]:
        # One split for all, or their losses could not be compared. A warm start has one place to start from.
        return [self._held_out(sample, rng)] * (1 if warm else self.restarts)

    def _kept(self, networks: list[Trained]) -> list[Trained]:
        return [min(networks, key=lambda network: network.loss)]


@dataclass(eq=False, repr=False, kw_only=True)
class EQRNEnsemble(NetworkRegressor):
    """The mean scale and shape of many EQRN networks, each with its own first weights and validation split.

    The quantile at the level τ is u(x) + σ(x)(d^ξ(x) − 1)/ξ(x), with d = (1 − τ₀)/(1 − τ). The threshold u(x)
    is the conditional quantile at the level τ₀, and σ and ξ are the scale and the shape of the GPD above it.

    Each network is that of `eqrn`, so the shape stays between −0.5 and 0.7. The mean removes much of the
    noise that comes from the split and the first weights. The ensemble is evabench's own. It needs torch.

    Parameters
    ----------
    n_networks : int, default 12
        The number of networks.
    refit_networks : int, default 1
        The number of networks in each bootstrap refit.
    resampling : {"semi-parametric", "non-parametric"}, default "non-parametric"
        How the bootstrap draws its samples. Both ways resample the rows. The semi-parametric way then
        replaces each exceedance by u(x) plus a draw from its fitted GPD.
    interval_method : {"normal", "percentile", "basic", "relative"}, default "relative"
        The kind of bootstrap interval. The relative interval is h·exp(±t·r) for the estimate's height h above
        u(x) − σ(x), where r is the root mean square of log(a refit's height/h) and t is Student's quantile.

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
    Pasche and Engelke (2024), Neural networks for extreme quantile regression with an application to
    forecasting of flood risk. Annals of Applied Statistics 18(4), 2818–2839.

    Examples
    --------
    >>> EQRNEnsemble(n_networks=4).get_params()["interval_method"]
    'relative'
    """

    name = "eqrn-ensemble"

    n_networks: int = 12
    # The paper's bootstrap covers too little: see the study `bootstrap-coverage`.
    refit_networks: int = 1
    resampling: str = "non-parametric"
    interval_method: str = "relative"

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "n_networks": Rule.whole(1),
        "refit_networks": Rule.whole(1),
    }

    def _splits(
        self, sample: TailSample, rng: np.random.Generator, warm: bool, refit: bool
    ) -> list[NDArray[np.bool_]]:
        return [self._held_out(sample, rng) for _ in range(self.refit_networks if refit else self.n_networks)]

    def _kept(self, networks: list[Trained]) -> list[Trained]:
        return networks
