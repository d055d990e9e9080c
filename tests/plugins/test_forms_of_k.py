"""k as a power, as a share, and by the stability rule."""

import numpy as np
import pytest

import evabench
from evabench import evt

Y = np.random.default_rng(0).pareto(3, 243) + 1


@pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")
@pytest.mark.parametrize(
    "name",
    ["pot", "pot-finetuned", "hill", "hill-corrected", "moment", "pickands", "pot-pwm", "runs", "k-gaps"],
)
def test_each_form_is_the_fit_at_its_whole_number(name):
    def fitted(k):
        return evabench.estimator(name, k=k).fit(Y).fitted_parameters()

    assert fitted({"power": 0.8}) == fitted({"share": 1 / 3}) == fitted(81)
    stable = fitted("stable")
    assert stable == fitted(int(np.sum(stable["threshold"] < Y)))


def test_the_rule_takes_the_last_mode_of_the_longest_run():
    path = [0.9, 0.9, 0.9, 0.31, 0.32, 0.33, 0.32, 0.34, np.nan, 0.3, 0.3]
    assert evt.resolve_k("stable", 28, lambda k: path[k - 4]) == 10


def test_the_rule_reads_the_estimators_own_path():
    logs = np.log(np.sort(Y)[::-1])
    expected = evt.resolve_k("stable", len(Y), lambda k: logs[:k].mean() - logs[k])
    assert evabench.estimator("hill", k="stable").fit(Y).exceedances_ == expected


@pytest.mark.parametrize("k", [{"power": 1}, {"share": 0.001}, {"power": 0.5, "share": 0.1}, {}, "best", 0.1])
def test_other_forms_are_refused(k):
    with pytest.raises(ValueError, match="k is"):
        evabench.estimator("hill", k=k).fit(Y)
