"""An estimator with `fit_block` gives the rows of its single fits, whatever befalls a block."""

import os
import time

import numpy as np
import pytest

import evabench
from evabench.runner.blocks import has_block
from evabench.testing import check
from support import assert_same_numbers, run, study


class Means:
    def __init__(self, means):
        self.means = means

    def quantile(self, level):
        return self.means

    def fitted_parameters(self):
        return {"mean": self.means, "kind": "text"}


class Mean(evabench.QuantileEstimator):
    """The mean. It has its fault on a sample that starts above 1.2."""

    name = "block-mean"

    def __init__(self, fault=None, in_blocks=True):
        self.fault, self.in_blocks = fault, in_blocks

    def _misbehave(self, starts):
        if self.fault and np.any(starts > 1.2):
            {
                "error": lambda: float(f"starts at {np.max(starts)}"),
                "warning": lambda: np.log(np.zeros(1)),
                "crash": lambda: os._exit(7),
                "hang": lambda: time.sleep(600),
            }[self.fault]()

    def fit(self, y):
        self._misbehave(y[0])
        self.mean_ = y.mean()
        return self

    def quantile(self, level):
        return self.mean_

    def fitted_parameters(self):
        return {"mean": self.mean_}

    def fit_block(self, samples):
        if not self.in_blocks:
            return None
        self._misbehave(samples[:, 0])
        return Means(samples.mean(axis=1))


COLUMNS = ["replication", "estimate", "lower", "upper", "truth", "status", "message"]


def rows_of(estimator, **keys):
    rows = run(
        study(**{"estimator": [estimator], "scenario": "normal", "n": 50, "replications": 12} | keys)
    ).estimates
    return rows.sort_values("replication", kind="stable").reset_index(drop=True)


@pytest.mark.parametrize(
    ("fault", "status"), [("error", "error"), ("warning", "ok"), ("crash", "crashed"), ("hang", "timeout")]
)
def test_a_fault_in_a_block_costs_only_its_own_row(fault, status):
    errors = rows_of(Mean("error", in_blocks=False))
    is_bad = errors["status"] != "ok"
    assert 0 < is_bad[1:].sum() < 4
    rows = rows_of(Mean(fault), **{"timeout": 0.5} if fault == "hang" else {})
    assert rows[COLUMNS][~is_bad].equals(errors[COLUMNS][~is_bad])
    assert set(rows["status"][is_bad]) == {status}
    assert (rows["message"][is_bad] != "").all()
    if fault == "error":
        assert list(rows["message"]) == list(errors["message"])


def test_a_study_uses_the_block_and_can_be_resumed(tmp_path):
    keys = study(estimator=[Mean()], replications=40, target={"level": [0.9, 0.99]})
    whole = run(keys)
    # The fits of one block share its time.
    assert whole.estimates["seconds"].nunique() < len(whole.estimates) / 8
    run(keys | {"target": {"level": 0.9}}, tmp_path, shard="1/3")
    assert_same_numbers(run(keys, tmp_path), whole)


@pytest.mark.parametrize("name", ["pot", "pot-finetuned", "hill", "weissman", "moment"])
def test_only_a_subclass_without_methods_inherits_the_block(name):
    cls, task = type(evabench.estimator(name)), evabench.task("quantile")
    assert has_block(cls, task)
    assert has_block(type("Renamed", (cls,), {"name": "other"}), task)
    for method in ("fit", "quantile", "_threshold_of"):
        assert not has_block(type("Changed", (cls,), {method: lambda self, x: x}), task)
        assert not has_block(type("Mixed", (type("Mixin", (), {method: lambda self, x: x}), cls), {}), task)


class Biased(Mean):
    def fit_block(self, samples):
        return Means(samples.mean(axis=1) * 1.001)


class Pooling(Mean):
    def fit_block(self, samples):
        return Means(np.full(len(samples), samples.mean()))


class Silent(Mean):
    def fit(self, y):
        if y.min() < 0:
            raise ValueError("It is negative.")
        return super().fit(y)

    fit_block = Mean.fit_block


@pytest.mark.parametrize(
    ("cls", "words"),
    [(Mean, ""), (Biased, "in a single fit"), (Pooling, "than alone"), (Silent, "It is negative")],
)
def test_check_compares_the_block_with_the_single_fit(cls, words):
    (outcome,) = [outcome for outcome in check(cls) if outcome.check == "block"]
    assert outcome.status == ("failed" if words else "passed")
    assert words in outcome.message
