"""`compare` and `diagnose` on a dated record."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.metrics import mean_pinball_loss

import evabench
from browsing import assert_reads_well
from drawn import band, points, recording
from evabench.own_data.candidates import record_candidates
from evabench.own_data.comparing.years import HeldOutYears, loss_ratio

DAYS = pd.date_range("1991-01-01", "2020-12-31")
FLOWS = pd.Series(np.random.default_rng(0).gamma(2, 10, len(DAYS)), DAYS, name="flow")
PEAKS = pd.Series(np.random.default_rng(1).gumbel(100, 20, 60), range(1951, 2011), name="peak")

PLUGIN = """
import evabench, numpy as np

@evabench.register
class Spy(evabench.Estimator):
    name, task, seen = "spy", "return-level", []
    def fit(self, record):
        self.seen.append(record)
        self.mean_ = record.maxima().mean()
        return self
    def return_level(self, period):
        return self.mean_ + 10 * np.log(period)

@evabench.register
class Fussy(Spy):
    name = "fussy"
    def fit(self, record):
        if 1991 not in record.complete_years:
            raise ValueError("I need 1991.")
        return super().fit(record)

@evabench.register
class High(Spy):
    name = "high"
    def return_level(self, period):
        return 10 * self.mean_ + period
"""


@pytest.fixture
def spy(tmp_path):
    (tmp_path / "spies.py").write_text(PLUGIN)
    evabench.load_plugin(tmp_path / "spies.py")
    return type(evabench.estimator("spy"))


def compare(data, *names, **options):
    return evabench.compare(data, estimators=names, **{"return_period": 100, "replications": 1} | options)


def test_whole_years_are_held_out_and_scored_by_the_pinball_loss(spy):
    found = compare(FLOWS, "spy", "high")
    maxima, held, means = FLOWS.groupby(DAYS.year).max(), [], []
    for record in spy.seen[1:6]:
        assert_allclose(record.values, FLOWS[DAYS.year.isin(record.complete_years)])
        held += list(others := maxima.index.difference(record.complete_years))
        means += [maxima[record.complete_years].mean()] * len(others)
    assert sorted(held) == list(maxima.index)
    low, high = (
        mean_pinball_loss(maxima[held], levels, alpha=5 / 6)
        for levels in (np.add(means, 10 * np.log(6)), np.multiply(means, 10) + 6)
    )
    assert_allclose(found.summary()["cross-validation"], [1, high / low])
    assert (found.pick, found.tied) == ("spy", [])


def test_a_failure_never_helps_and_a_default_yields_only_to_evidence(spy, monkeypatch):
    monkeypatch.setattr("evabench.own_data.comparing.run.record_default", lambda: "high")
    found = compare(FLOWS, "fussy", "high", "spy")
    assert (found.pick, found.tied) == ("spy", [])
    assert "I need 1991" in found.notes["fussy"]
    monkeypatch.setattr("evabench.own_data.comparing.run.record_default", lambda: "glo-lmoments")
    found = compare(PEAKS, "gumbel-lmoments", "glo-lmoments", "smev")
    assert (found.pick, found.tied) == ("glo-lmoments", ["gumbel-lmoments"])
    assert found.notes["smev"].startswith("Left out.")


def test_the_methods_of_practice_are_candidates_without_being_named():
    of_maxima = {"gev", "gumbel-lmoments", "glo-lmoments", "log-pearson3", "gev-gml"}
    of_days = {"cluster-peaks", "gev-sliding", "r-largest", "smev"}
    assert of_maxima | of_days <= {candidate.label for candidate in record_candidates()}


@pytest.mark.parametrize("sign", [1, -1])
def test_each_answer_is_that_of_fit(sign):
    options = {"return_period": 100, "lower_tail": sign < 0, "decluster": 2, "confidence": 0.9}
    found = compare(sign * FLOWS, "pot", "cluster-peaks", **options)
    for name in ("pot", "cluster-peaks"):
        assert found.fits[name].table.equals(evabench.fit(sign * FLOWS, name, **options).table)


def test_equally_good_estimators_are_seldom_separated():
    """Each estimates the level from one half of the years, so neither is better."""
    rng, separated = np.random.default_rng(0), 0
    for seed in range(40):
        record = evabench.record(pd.Series(rng.gumbel(size=40), range(1951, 1991)))
        years = HeldOutYears(record, 100, 1, seed)
        losses = [
            years.losses(
                years.levels(lambda r, t, i=i: np.quantile(r.values[r.year_labels % 2 == i], 1 - 1 / t))
            )
            for i in (0, 1)
        ]
        ratio = loss_ratio(*losses)
        separated += not ratio.lower <= 1 <= ratio.upper
    assert separated <= stats.binom.ppf(0.99, 40, 0.05)


def test_a_short_record_and_several_periods_are_named_as_such():
    assert "cannot rank" in compare(FLOWS[:"1996"], "cluster-peaks", "all-values").table()
    with pytest.raises(evabench.InputError, match="one level or return period at a time"):
        compare(PEAKS, return_period=[10, 100])


def test_an_estimator_that_cannot_extrapolate_is_not_picked():
    found = compare(FLOWS, "empirical", "pot")
    assert (found.pick, found.tied) == ("pot", [])
    assert "cannot go beyond the data" in found.notes["empirical"]


def test_the_command_writes_a_page(browser, cli, tmp_path):
    PEAKS.rename_axis("year").to_csv(tmp_path / "peaks.csv")
    names = ["--estimator", "gumbel-lmoments", "--estimator", "glo-lmoments"]
    done = cli(
        "compare", "peaks.csv", "--date", "year", "--return-period", 50, *names, "--out", "out", "--json"
    )
    assert len(json.loads(done.stdout)["tied"]) == 1
    assert "cannot separate" in assert_reads_well(browser, tmp_path / "out" / "compare.html")


def test_diagnose_draws_and_tabulates_any_estimator(tmp_path):
    record, settings = evabench.record(FLOWS), {"run": 3}
    with recording() as pictures:
        found = evabench.diagnose(
            record,
            tmp_path,
            estimators="cluster-peaks",
            parameters=settings,
            return_period=[10, 200],
            value=130,
        )
    fitted = evabench.fit(record, "cluster-peaks", settings, return_period=[10, 200])
    axes = pictures.axes("Return levels, cluster-peaks")
    assert_allclose(band(axes)[:, -1], [200, fitted.lower[1], fitted.upper[1]])
    assert_allclose(points(axes.lines[1])[1], np.sort(FLOWS.groupby(DAYS.year).max()))
    period = evabench.fit(record, "cluster-peaks", settings, value=130).estimate
    for figure in (*fitted.estimate, period):
        assert f">{figure:#.4g}<" in found.page.read_text()
    with pytest.raises(evabench.InputError, match="--set run needs an --estimator"):
        evabench.diagnose(record, tmp_path, parameters=settings)


def test_diagnose_says_why_an_estimator_has_no_curve(tmp_path):
    with pytest.warns(evabench.EvabenchWarning, match="left out. smev needs the values within each year"):
        evabench.diagnose(PEAKS, tmp_path, estimators=["smev", "gumbel-lmoments"])
    with pytest.raises(evabench.InputError, match=r"^smev needs the values within each year"):
        evabench.diagnose(PEAKS, tmp_path, estimators="smev")
