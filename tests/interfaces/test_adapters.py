import numpy as np
import pytest
from sklearn.base import clone
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.linear_model import LinearRegression, QuantileRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import evabench
from support import numbers, run, study, write_study

FUNCTION = '''
import evabench

@evabench.quantile_estimator
def scaled_top(y, level, factor=1.0):
    """The largest value, scaled."""
    y.sort()
    return factor * y[-1]
'''


def test_a_function_in_a_file_is_listed_checked_and_run(tmp_path, cli):
    (tmp_path / "mine.py").write_text(FUNCTION)
    assert "factor=1.0" in cli("list", "estimators", "--plugin", "mine.py").stdout
    assert "failed" not in cli("check", "mine.py").stdout
    write_study(tmp_path, estimator=[{"use": "scaled-top", "grid": {"factor": [1, 2]}}])
    for edit, computed in (("y[-1]", None), ("y[-2]", "The code changed")):
        (tmp_path / "mine.py").write_text(FUNCTION.replace("y[-1]", edit))
        done = cli("run", "small.toml", "--plugin", "mine.py", "--jobs", 2)
        assert computed is None or computed in done.stderr
    once, twice = (
        evabench.load(tmp_path / "results" / "small").estimates["estimate"].to_numpy().reshape(2, -1)
    )
    assert (2 * once == twice).all()


def test_a_function_in_a_notebook_gets_a_name_and_a_seed():
    @evabench.quantile_estimator(name="seed")
    def anything(y, level, random_state=None):
        return random_state

    assert anything([1.0], 0.5, 3) == 3
    assert clone(anything(random_state=7)).fit([1.0]).quantile(0.5) == 7
    assert numbers(run(study(estimator="seed")))["estimate"].nunique() == 6


def test_a_function_of_the_wrong_form_is_refused():
    with pytest.raises(evabench.InputError, match="y, level"):
        evabench.quantile_estimator(lambda y: 0)


@pytest.mark.parametrize(
    ("model", "at_level"),
    [
        (
            {"use": "sklearn.linear_model.QuantileRegressor", "alpha": 0},
            QuantileRegressor(quantile=0.9, alpha=0),
        ),
        (
            make_pipeline(
                StandardScaler(), GradientBoostingRegressor(loss="quantile", alpha=0.5, subsample=0.5)
            ),
            make_pipeline(
                StandardScaler(),
                GradientBoostingRegressor(loss="quantile", alpha=0.9, subsample=0.5, random_state=3),
            ),
        ),
    ],
)
def test_the_adapter_gives_the_models_own_predictions(model, at_level):
    X, y = evabench.scenario("step", p=2).sample(200, np.random.default_rng(0))
    adapted = evabench.estimator("sklearn-regression", model=model, random_state=3).fit(X, y)
    assert (adapted.predict(X, 0.9) == at_level.fit(X, y).predict(X)).all()


@pytest.mark.parametrize(
    ("model", "cause"),
    [(LinearRegression(), "no parameter for the level"), ("os.system", "should be a class of")],
)
def test_the_adapter_refuses_what_is_no_quantile_regressor(model, cause):
    with pytest.raises(evabench.InputError, match=cause):
        run(study(estimator={"use": "sklearn-regression", "model": model}, scenario="step"))
