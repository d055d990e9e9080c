"""The choice among tail models or hyperparameters, on held-out GPD loss."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_regression.base.tail import Tail, TailSample, gpd_loss
from evabench_regression.base.tail_regressor import TailRegressor

#: An excess costs at most this much more than it does under a heavy tail of the pooled scale.
MOST_LOSS = 15.0


@dataclass(frozen=True, eq=False)
class SelectedTail:
    """The winner, refitted on all rows, and every candidate's held-out loss."""

    winner: TailRegressor
    tail: Tail
    losses: dict[str, float]

    def parameters(self, features: Floats) -> tuple[Floats, Floats]:
        return self.tail.parameters(features)


@dataclass(eq=False, repr=False, kw_only=True)
class TailSelection(TailRegressor):
    """The candidate tail model with the least GPD loss on held-out exceedances.

    All candidates share one threshold and one validation split. Only a candidate's tail model counts: the
    threshold, the covariates and the bootstrap are this estimator's. The winner is refitted on all rows, and
    a bootstrap refits the winner alone. `fitted_parameters()` names the winner and lists the losses.

    Parameters
    ----------
    candidates : sequence, default ("egam", "gbex", "erf")
        The tail models. Each is a name, an instance, or a table with `use`, parameters and a `grid`, as in a
        study.
    validation_fraction : float, default 0.25
        The share of the exceedances that is held out, from 0.05 to 0.5.

    Attributes
    ----------
    threshold_ : object
        The fitted model of u(x).
    tail_ : object
        The fitted model of σ(x) and ξ(x). Read it through `tail_parameters(X)`.

    Raises
    ------
    ValueError
        If a candidate is not a valid tail model, if y is constant or not finite, or if there are too few
        exceedances.

    References
    ----------
    Buriticá, Hentschel, Pasche, Röttger and Zhang (2025), Modeling extreme events: univariate and
    multivariate data-driven approaches. Extremes 28(1), 75–99. https://doi.org/10.1007/s10687-024-00499-9

    Examples
    --------
    >>> X, y = evabench.scenario("step", p=2).sample(500, np.random.default_rng(0))
    >>> candidates = ["pot-semiconditional", {"use": "egam", "n_basis": 4}]
    >>> model = TailSelection(candidates=candidates, threshold_model="constant", random_state=0).fit(X, y)
    >>> model.fitted_parameters()["selected"]
    'egam(n_basis=4)'
    """

    name = "tail-selection"
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}

    candidates: Any = ("egam", "gbex", "erf")
    validation_fraction: float = 0.25

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "candidates": Rule("a list of tail models", lambda v: isinstance(v, list | tuple) and len(v) > 0),
        "validation_fraction": Rule.number(0.05, 0.5),
    }

    def validate(self) -> None:
        super().validate()
        try:
            models = self._models()
        except ValueError as error:
            raise ValueError(f"candidates: {error}") from error
        faults = []
        for label, model in models.items():
            try:
                model.validate()
            except ValueError as error:
                faults.append(f"{label}: {error}")
        if faults:
            raise ValueError(" ".join(faults))

    def fitted_parameters(self) -> dict[str, Any]:
        assert isinstance(self.tail_, SelectedTail)
        # In the response's unit, the loss is larger by the logarithm of the unit.
        losses = {label: loss + float(np.log(self.unit_)) for label, loss in self.tail_.losses.items()}
        return super().fitted_parameters() | {
            "selected": min(losses, key=losses.__getitem__),
            "losses": losses,
        }

    def _fit_tail(self, sample: TailSample, rng: np.random.Generator, start: Any = None) -> Tail:
        held_out = sample.held_out(self.validation_fraction, rng)
        training, validation = sample.take(~held_out), sample.take(held_out)
        # One seed for all, so that adding a candidate changes no other's loss.
        seed = rng.integers(2**31)
        # One excess past a fitted end point must not decide the choice.
        ceiling = gpd_loss(validation.excesses, 1.0, 0.5) + MOST_LOSS
        models, losses = self._models(), {}
        for label in evabench.track(list(models), "Candidates"):
            tail = models[label]._fit_tail(training, np.random.default_rng(seed))
            loss = gpd_loss(validation.excesses, *tail.parameters(validation.excess_features))
            losses[label] = float(np.minimum(loss, ceiling).mean())
        winner = models[min(losses, key=losses.__getitem__)]
        return SelectedTail(winner, winner._fit_tail(sample, np.random.default_rng(seed)), losses)

    def _refit_tails(
        self, samples: Iterable[TailSample], rng: np.random.Generator, start: Any
    ) -> Iterable[Tail]:
        assert isinstance(self.tail_, SelectedTail)
        return self.tail_.winner._refit_tails(samples, rng, start and start.tail)

    def _exceedance_parameters(self, tail: Any, features: Floats) -> tuple[Floats, Floats]:
        return tail.winner._exceedance_parameters(tail.tail, features)

    def _warm_up_on(self, X: Floats, y: Floats) -> None:
        for model in {type(model): model for model in self._models().values()}.values():
            model._warm_up_on(X, y)

    def _models(self) -> dict[str, TailRegressor]:
        models = {}
        for candidate in self.candidates:
            if isinstance(candidate, TailRegressor):
                candidate = {"use": candidate.name, **_changed(candidate)}
            keys = dict(candidate) if isinstance(candidate, Mapping) else {"use": candidate}
            name, grid = str(keys.pop("use", None)), keys.pop("grid", {})
            if not isinstance(grid, Mapping) or not all(
                isinstance(v, list | tuple) and v for v in grid.values()
            ):
                raise ValueError("`grid` should give a list of values for each key.")
            for values in itertools.product(*grid.values()):
                chosen = keys | dict(zip(grid, values, strict=True))
                model = evabench.estimator(name, **chosen)
                if not isinstance(model, TailRegressor):
                    raise ValueError(f"{name} is not one of the GPD tail models.")
                if idle := [key for key in chosen if key in {item.name for item in fields(TailRegressor)}]:
                    raise ValueError(f"{idle[0]} is common to all candidates. Set it on {self.name} itself.")
                settings = ", ".join(f"{key}={value}" for key, value in chosen.items())
                models[f"{name}({settings})" if chosen else name] = model.set_params(n_jobs=self.n_jobs)
        return models


def _changed(model: TailRegressor) -> dict[str, Any]:
    return {
        item.name: getattr(model, item.name)
        for item in fields(model)
        if getattr(model, item.name) != item.default
    }
