"""Every built-in passes, and each check catches a plugin that is broken in its way."""

import numpy as np
import pytest
from scipy import stats

import evabench
from evabench import testing
from evabench.interfaces import Estimator
from evabench.testing import estimators, metrics, scenarios
from support import SAMPLE_MAXIMUM, write_plugin

SLOW_REGRESSORS = ("grf", "erf", "gbex", "egam", "eqrn", "eqrn-ensemble", "tail-selection")


@testing.parametrize_with_checks("evabench")
def test_built_ins(check):
    if " (forecast):" in str(check) and str(check).split()[0] in SLOW_REGRESSORS:
        pytest.skip("All regressors forecast with the same code, and a second round of their fits is slow.")
    try:
        check()
    except AssertionError as error:
        if "R lacks the package" not in str(error):
            raise
        pytest.skip(str(error))


class Sound(evabench.QuantileEstimator):
    name = "sound"
    equivariance = ("location", "scale")

    def __init__(self, width=1.0):
        self.width = width

    def fit(self, y):
        self.y_ = np.array(y)
        return self

    def quantile(self, level):
        return np.quantile(self.y_, level)

    def interval(self, level, confidence=0.95):
        return self.quantile(level) - confidence, self.quantile(level) + confidence


class Exponential(evabench.QuantileScenario):
    name = "exponential"

    def sample(self, n, rng):
        return rng.exponential(size=n)

    def quantile(self, level):
        return -np.log1p(-level)


class Absolute(evabench.Metric):
    name = "absolute"

    def score(self, answers):
        return np.abs(answers.estimate - answers.truth)


class Careless(evabench.QuantileRegressor):
    name = "careless"

    def fit(self, X, y):
        self.y_ = y + 0 * np.mean(np.asarray(X)[:, 1])
        return self

    def predict(self, X, level=None):
        return np.full(len(X), np.quantile(self.y_, level))


def renames(self, width=1.0):
    self.w = width


def forgets_return(self, y):
    self.y_ = np.array(y)


def keeps_generator(self, y):
    self.rows_ = (value for value in y)
    return Sound.fit(self, y)


def accumulates(self, y):
    return Sound.fit(self, np.concatenate([getattr(self, "y_", []), y]))


def sorts(self, y):
    y.sort()
    return Sound.fit(self, y)


def overwrites(self, answers):
    answers.estimate[:] -= answers.truth
    return np.abs(answers.estimate)


def broken(base, **members):
    return type("Broken", (base,), {"__qualname__": "broken.<locals>.Broken", **members})


STEP, GAUSSIAN = type(evabench.scenario("step")), type(evabench.scenario("gaussian-copula"))
JOINT = type(evabench.estimator("empirical-joint"))
LEGACY = np.random.mtrand._rand
BROKEN = [
    ("clones", broken(Sound, __init__=renames), "under its own name"),
    ("fit-returns-self", broken(Sound, fit=forgets_return), "return self"),
    ("pickles", broken(Sound, fit=keeps_generator), "generator"),
    (
        "same-seed",
        broken(Sound, fit=lambda self, y: Sound.fit(self, LEGACY.choice(y, len(y)))),
        "random_state",
    ),
    ("refits", broken(Sound, fit=accumulates), "start from nothing"),
    ("input-untouched", broken(Sound, fit=sorts), "copy"),
    ("monotone", broken(Sound, quantile=lambda self, level: 7 - level), "for 0.96"),
    (
        "monotone",
        broken(JOINT, log_probability=lambda self, region: -9 / region.lower.sum()),
        "more extreme question cannot have a higher",
    ),
    ("equivariant", broken(Sound, quantile=lambda self, level: Sound.quantile(self, level) + 1), "'scale'"),
    (
        "equivariant",
        broken(Sound, quantile=lambda self, level: Sound.quantile(self, level) * 1.1),
        "'location'",
    ),
    ("ordered-intervals", broken(Sound, interval=lambda self, level, confidence: (2, 1)), "lower <= upper"),
    ("ordered-intervals", broken(Sound, interval=lambda self, level, c: (0, 1 - c)), "error rate"),
    (
        "easy-case",
        broken(Sound, quantile=lambda self, level: Sound.quantile(self, 1 - level)),
        "times the truth",
    ),
    ("answers", broken(Sound, quantile=lambda self, level: np.nan), "The estimate is nan"),
    ("answers", broken(Sound, quantile=lambda self: 1.0), "quantile(self, level)"),
    ("data-frames", Careless, "Fill the gaps"),
    ("block", broken(Sound, fit_block=lambda self, samples: 1 / 0), "fit_block fails on a plain sample"),
    ("answers", broken(Sound, quantile=lambda self, level: [][0]), "IndexError"),
    (
        "easy-case",
        broken(JOINT, log_probability=lambda s, r: JOINT.log_probability(s, r) / np.log(10)),
        "natural",
    ),
    ("clones", broken(Exponential, __init__=renames), "under its own name"),
    ("sample-shape", broken(Exponential, sample=lambda self, n, rng: rng.random((n, 1))), "(37,)"),
    (
        "same-seed",
        broken(Exponential, sample=lambda self, n, rng: LEGACY.exponential(size=n)),
        "only from the rng",
    ),
    (
        "true-answer",
        broken(Exponential, quantile=lambda self, level: -1.02 * np.log1p(-level)),
        "expects 40,000",
    ),
    ("true-answer", broken(STEP, quantile=lambda self, X, level: STEP.quantile(self, -X, level)), "quantile"),
    (
        "true-answer",
        broken(GAUSSIAN, log_probability=lambda s, r: stats.gumbel_r.logsf(r.lower).sum()),
        "above all",
    ),
    ("clones", broken(Absolute, __init__=renames), "under its own name"),
    ("score-shape", broken(Absolute, score=lambda self, answers: answers.estimate.mean()), "do not average"),
    ("repeatable", broken(Absolute, score=overwrites), "copy"),
    ("prefers-better", broken(Absolute, score=lambda self, answers: -Absolute.score(self, answers)), "sign"),
]


@pytest.mark.parametrize("cls", [Sound, Exponential, Absolute])
def test_a_sound_plugin_passes_every_check(cls):
    assert {outcome.status for outcome in testing.check(cls) if outcome.check != "data-frames"} == {"passed"}


@pytest.mark.parametrize(("name", "cls", "cure"), BROKEN, ids=[name for name, _, _ in BROKEN])
def test_a_check_catches_its_fault_and_says_how_to_mend_it(name, cls, cure):
    outcome = next(outcome for outcome in testing.check(cls) if outcome.check == name)
    assert outcome.status == "failed"
    assert cure in outcome.message


def test_each_check_has_a_broken_plugin():
    kinds = {Estimator: estimators, evabench.Scenario: scenarios, evabench.Metric: metrics}
    for base, module in kinds.items():
        assert {name for name, cls, _ in BROKEN if issubclass(cls, base)} == set(module.CHECKS)


def test_a_declared_exemption_is_shown_with_its_reason():
    outcomes = testing.check(
        broken(Sound, fit=sorts, check_exemptions={"input-untouched": "It saves memory."})
    )
    assert [(o.status, o.message) for o in outcomes if o.status in ("failed", "exempt")] == [
        ("exempt", "It saves memory.")
    ]


def test_the_command_takes_a_name_or_a_file(tmp_path, cli):
    (tmp_path / "good.py").write_text(SAMPLE_MAXIMUM)
    assert "9 passed, 3 skipped" in cli("check", "good.py").stdout
    write_plugin(tmp_path / "bad.py", bad="return 1 / 0")
    assert "ZeroDivisionError: division by zero (line" in cli("check", "bad.py", expect=1).stdout
    shown = cli("check", "pot", "--set", "threshold_level=0.9").stdout
    assert "33 passed" in shown
    assert "Did you mean 'pot'" in cli("check", "pott", expect=2).stderr
    (tmp_path / "unfinished.py").write_text("def (")
    assert "SyntaxError" in cli("check", "unfinished.py", expect=2).stderr
