"""`--censored`, and the warning without it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import evabench
from evabench import EvabenchWarning, InputError
from evabench.cli import app
from support import invoke

ASKED = {"column": "paid", "level": 0.998}


@pytest.fixture
def claims():
    rng = np.random.default_rng(0)
    loss = stats.genpareto.rvs(0.5, scale=20_000, size=2000, random_state=rng).round(2)
    limit = rng.choice([100_000, 150_000, 200_000, 300_000, 1_000_000], 2000)
    return pd.DataFrame({"paid": np.minimum(loss, limit), "limit": limit, "at_limit": (loss > limit) * 1})


def advice(data, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        evabench.fit(data, "empirical", level=0.9, **options)
    return " ".join(str(own.message) for own in caught if "--censored" in str(own.message))


def test_claims_at_their_limits_give_a_warning(claims):
    assert "pile up at several amounts: 100000, 150000" in advice(claims["paid"])
    assert "equals limit" in advice(claims, column="paid")
    assert not advice(claims, column="paid", censored="at_limit")


def test_limits_that_all_differ_are_found_in_their_column(claims):
    limit = np.random.default_rng(1).uniform(50_000, 100_000, 2000)
    assert "equals cover" in advice(
        {"paid": np.minimum(claims["paid"], limit), "cover": limit}, column="paid"
    )


@pytest.mark.parametrize("n", [100, 2000, 20_000])
@pytest.mark.parametrize("step", [0.01, 0.1, 0.254, 1, 5])
def test_rounded_values_give_no_warning(n, step):
    rng = np.random.default_rng(n)
    y = step * np.round(rng.gamma(0.8, 10, n) / step)
    by_habit = np.where(rng.random(n) < 0.3, y.round(), y)
    yearly = pd.Series(y).groupby(np.arange(n) // 50).transform("max")
    assert not advice({"y": y, "copy": y, "yearly": yearly}, column="y")
    assert not advice(by_habit)


def test_the_command_gives_scipys_censored_fit(claims, tmp_path):
    claims.to_csv(path := tmp_path / "claims.csv", index=False)
    top = claims[claims["paid"] > (threshold := claims["paid"].quantile(0.9))]
    excesses = stats.CensoredData.right_censored((top["paid"] - threshold) / 1e5, top["at_limit"] == 1)
    shape, _, scale = stats.genpareto.fit(excesses, floc=0)
    options = "--column paid --level 0.998 --censored at_limit --estimator pot --set threshold_level=0.9"
    printed = invoke("fit", path, *options.split()).stdout
    expected = threshold + 1e5 * stats.genpareto.isf(0.02, shape, scale=scale)
    assert float(printed.split("estimate")[1].split()[0]) == pytest.approx(expected, rel=1e-3)
    for command in ("diagnose", "compare"):
        done = CliRunner().invoke(app, [command, str(path), "--censored", "at_limit"])
        assert done.exit_code
        assert "cannot use censored values" in f"{done.output}{done.exception}"


@pytest.mark.parametrize(
    ("yes", "no"), [("TRUE", "FALSE"), ("Yes", "no"), ("x", ""), (1, None), (True, False)]
)
def test_flags_as_people_write_them(claims, yes, no, tmp_path):
    expected = evabench.fit(claims, censored="at_limit", **ASKED).estimate
    written = pd.DataFrame(
        {"paid": claims["paid"], "cut": [yes if own else no for own in claims["at_limit"]]}
    )
    written.to_csv(path := tmp_path / "claims.csv", index=False)
    for data, flags in [(path, "cut"), (written, "cut"), (written["paid"], written["cut"])]:
        assert evabench.fit(data, censored=flags, level=0.998).estimate == pytest.approx(expected)


@pytest.mark.parametrize("cell", ["2", "?", "NA", "open", ""])
def test_an_ambiguous_flag_is_refused(claims, cell):
    claims["at_limit"] = [cell, *map(str, claims["at_limit"][1:])]
    with pytest.raises(InputError, match="Column 'at_limit'"):
        evabench.fit(claims, censored="at_limit", **ASKED)


def test_reversed_flags_give_a_warning(claims):
    with pytest.warns(EvabenchWarning, match="reverse the flags"):
        evabench.fit(claims, "empirical", censored=1 - claims["at_limit"], **ASKED)


def test_flags_follow_their_values_through_dates_and_gaps(claims):
    claims["day"] = pd.date_range("2000-01-01", periods=2000)
    claims.loc[::7, "paid"] = np.nan
    shuffled, options = claims.sample(frac=1, random_state=0), {"date": "day", "censored": "at_limit"}
    fitted = evabench.fit(shuffled, column="paid", return_period=10, **options)
    kept = claims.dropna()
    model = evabench.estimator("auto").fit(kept["paid"], censored=kept["at_limit"])
    assert fitted.estimate == pytest.approx(model.quantile(fitted.level))
    assert evabench.fit(shuffled, column="paid", value=fitted.estimate, **options).estimate == pytest.approx(
        10
    )
    with pytest.raises(InputError, match="annual maxima of a censored series"):
        evabench.fit(shuffled, "gev", column="paid", return_period=10, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"lower_tail": True},
        {"site": "limit"},
        {"decluster": 2},
        {"changes": "log"},
        {"estimator": "pot-pwm"},
        {"estimator": "weissman", "task": "expectile"},
        {"estimator": "cluster-peaks", "level": None, "return_period": 10, "per_year": 100},
    ],
)
def test_what_would_lose_the_flags_is_refused(claims, options):
    with pytest.raises(InputError, match=r"cannot (be used with|use censored)"):
        evabench.fit(claims, censored="at_limit", **ASKED | options)
