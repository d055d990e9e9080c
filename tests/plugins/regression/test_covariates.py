import numpy as np
import pandas as pd
import pytest

from evabench_regression.base.covariates import Covariates


@pytest.fixture
def X():
    rng = np.random.default_rng(0)
    a = rng.normal(10, 3, 600)
    return pd.DataFrame(
        {
            "a": a,
            "twin": a + rng.normal(0, 0.3, 600),
            "wind": rng.uniform(-3, 3, 600),
            "site": list("xyz") * 200,
        }
    )


def learn(X, angles=None, imputation="forest"):
    return Covariates(X, angles, imputation, seed=0)


def test_new_rows_are_standardised_by_the_training_rows(X):
    new = learn(X[["a"]]).transform(pd.DataFrame({"a": [100.0]}))
    assert new.item() == pytest.approx((100 - X["a"].mean()) / X["a"].std(ddof=0))


def test_an_angle_is_periodic_in_radians_or_degrees(X):
    radians = learn(X, ["wind"])
    assert radians.transform(X.assign(wind=X["wind"] + 2 * np.pi)) == pytest.approx(radians.training)
    with pytest.warns(UserWarning, match="read as degrees"):
        assert learn(X.assign(wind=np.degrees(X["wind"]) % 360), ["wind"]).training == pytest.approx(
            radians.training
        )
    with pytest.raises(ValueError, match="Did you mean 'wind'"):
        learn(X, ["wnid"])


def test_forests_fill_gaps_far_better_than_the_median(X):
    complete, gaps = learn(X).training[:60, 0], X.assign(a=X["a"].mask(X.index < 60))
    forest, median = (
        np.std(learn(gaps, imputation=m).training[:60, 0] - complete) for m in ("forest", "median")
    )
    assert forest < 0.4 * median


def test_a_rows_imputation_does_not_depend_on_the_other_new_rows(X):
    gaps = X.assign(a=X["a"].mask(X.index < 60))
    covariates = learn(gaps)
    assert covariates.transform(gaps[:1]) == pytest.approx(covariates.transform(gaps)[:1])


def test_columns_are_matched_by_name(X):
    covariates = learn(X)
    assert np.array_equal(covariates.transform(X[X.columns[::-1]].assign(extra=1)), covariates.training)
    with pytest.raises(ValueError, match="lack the covariates 'twin'"):
        covariates.transform(X.drop(columns="twin"))


def test_an_unseen_category_is_named_and_treated_as_missing(X):
    covariates = learn(X)
    with pytest.warns(UserWarning, match="'site' has categories .*'w'"):
        unseen = covariates.transform(X[:2].assign(site="w"))
    assert np.array_equal(unseen, covariates.transform(X[:2].assign(site=None)))


@pytest.mark.parametrize("dtype", ["category", "string", object])
def test_the_type_of_a_text_column_does_not_matter(X, dtype):
    assert np.array_equal(learn(X.astype({"site": dtype})).training, learn(X).training)


def test_constant_and_empty_columns_are_dropped(X):
    assert np.array_equal(learn(X.assign(one=0.1, none=np.nan, word="same")).training, learn(X).training)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda X: X.assign(a=np.inf), "'a' has an infinite value"),
        (lambda X: X.assign(site=X.index.astype(str)), "600 categories"),
        (lambda X: X["a"], "Reshape"),
        (lambda X: X[["a", "a"]], "Two covariates are called 'a'"),
    ],
)
def test_unusable_covariates_name_the_cause(X, change, cause):
    with pytest.raises(ValueError, match=cause):
        learn(change(X))
