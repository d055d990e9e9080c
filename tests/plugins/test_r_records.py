"""Scripts for return levels, against real R."""

import shutil

import numpy as np
import pandas as pd
import pytest

import evabench
from support import run

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R: apt install r-base-core")


@pytest.fixture
def script(tmp_path):
    def write(text):
        (tmp_path / "mine.R").write_text(text)
        return str(tmp_path / "mine.R")

    return write


def test_a_script_gets_the_record_in_rs_own_types(script):
    text = """
    fit <- function(record) record
    return_level <- function(model, period) period
    fitted_parameters <- function(model) with(model, list(
      class = class(dates)[1], first = if (length(dates)) format(dates[2]), kind = kind, years = years,
      last = tail(year, 1), maxima = maxima$value, of = maxima$year, rows = nrow(maxima), end = tail(dates, 1)
    ))
    """
    model = evabench.estimator("r-return-level", script=script(text))

    def seen(times):
        return model.fit(evabench.record(pd.Series(np.arange(len(times)), times))).fitted_parameters()

    with pytest.warns(evabench.EvabenchWarning, match="1963, an incomplete year"):
        days = seen(pd.date_range("1961-01-01", "1963-01-31"))
    assert days == {
        "class": "Date",
        "first": "1961-01-02",
        "kind": "series",
        "years": pytest.approx(761 / 365.25, abs=0.01),
        "last": 1963,
        "maxima": [364, 729],
        "of": [1961, 1962],
        "rows": 2,
        "end": "1963-01-31",
    }
    hours = seen(pd.date_range("2001-01-01", periods=200, freq="h"))
    assert (hours["class"], hours["first"], hours["rows"]) == ("POSIXct", "2001-01-01 01:00:00", 0)
    bare = model.fit(evabench.record([3.0, 1.0, 2.0, 7.0])).fitted_parameters()
    assert (bare["class"], bare["years"], bare["rows"]) == ("NULL", None, 0)


def test_a_scenario_gives_maxima_or_dated_values_on_its_own_clock(script):
    text = """
    draw <- function(n) switch(n - 2,
      c(5, 7, 6),
      data.frame(date = as.POSIXct("2001-01-01", tz = "Asia/Tokyo") + 3600 * 0:99, value = c(1, NA, 3:100)),
      data.frame(date = 1:5, value = 1:5)
    )
    true_return_level <- function(period) 2 * period
    """
    scenario, rng = evabench.scenario("r-record-scenario", script=script(text)), np.random.default_rng(0)
    assert scenario.sample(3, rng).maxima().tolist() == [5, 7, 6]
    hours = scenario.sample(4, rng)
    assert (hours.dates[0], hours.dropped) == (np.datetime64("2001-01-01T00"), 1)
    with pytest.raises(ValueError, match="Date or POSIXct"):
        scenario.sample(5, rng)
    assert scenario.return_level(50) == 100


def test_a_bare_quantile_script_is_wrapped_and_an_edit_renews_its_rows(script, tmp_path):
    def estimates(factor):
        path = script(f"estimate <- function(y, level) {factor} * length(y) * (1 - level)")
        keys = {"task": "return-level", "n": 20, "replications": 2, "target": {"period": 10}}
        keys |= {"scenario": ["normal"], "estimator": [{"use": "r-quantile", "script": path}]}
        return run(keys, tmp_path / "out").estimates["estimate"].tolist()

    assert estimates(1) == pytest.approx([2, 2])
    assert estimates(3) == pytest.approx([6, 6])
