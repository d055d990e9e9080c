"""scikit-learn's own checks, its routing of metadata, and its fitted attributes."""

import re

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import evabench
from support import ROOT

X = np.random.default_rng(0).random((300, 2))
Y = np.random.default_rng(1).exponential(size=300)


def cannot_apply(models):
    """The checks that the manual excuses for these models."""
    rows = re.findall(rf"^\| (?:{models}) \|.*", (ROOT / "docs" / "regression.md").read_text(), re.MULTILINE)
    return set(re.findall(r"`(check_\w+)`", "".join(rows)))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "parameters", "models", "passes"),
    [("pot-unconditional", {}, "Both|Tail model", 27), ("grf", {"n_trees": 4}, "Both", 45)],
)
def test_check_estimator_fails_only_where_the_manual_says(name, parameters, models, passes):
    model = evabench.estimator(name, imputation="median", n_jobs=1, **parameters)
    found = check_estimator(model, on_fail=None)
    failed = {own["check_name"]: own["exception"] for own in found if own["status"] == "failed"}
    assert set(failed) == cannot_apply(models)
    for check in set(failed) - cannot_apply("Both"):
        assert "Too few exceedances" in f"{failed[check]} {failed[check].__cause__}"
    assert sum(own["status"] == "passed" for own in found) >= passes


def test_metadata_is_routed():
    model = evabench.estimator("pot-unconditional", random_state=0)
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(StandardScaler(), model).fit(X, Y)
        assert pipeline.predict(X[:2], level=0.999) == pytest.approx(model.predict(X[:2], 0.999))
        search = GridSearchCV(
            pipeline, {f"{pipeline.steps[1][0]}__level": [0.9]}, cv=GroupKFold(2), error_score="raise"
        )
        assert search.fit(X, Y, groups=np.arange(300) % 4).best_score_ < 0


def test_feature_names_do_not_outlive_a_refit():
    model = evabench.estimator("pot-unconditional").fit(pd.DataFrame(X, columns=["a", "b"]), Y)
    assert list(model.feature_names_in_) == ["a", "b"]
    assert not hasattr(model.fit(X, Y), "feature_names_in_")
