"""Each adapter against a direct call of its package."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
import evabench_peers
from evabench.registry.entries import missing_requirements

#: 30 blocks of 30, and 10 values that are left out.
Y = 1 + np.random.default_rng(0).pareto(4, 910)
MAXIMA = np.array([Y[start : start + 30].max() for start in range(0, 900, 30)])
U = np.quantile(Y, 0.95)
RATE = np.mean(Y > U)
LEVEL = 0.999


def estimate(name, **parameters):
    return evabench.estimator(name, **parameters).fit(Y).quantile(LEVEL)


def test_scipy():
    direct = stats.genextreme.ppf(LEVEL**30, *stats.genextreme.fit(MAXIMA))
    assert estimate("gev-scipy") == pytest.approx(direct)


def test_lmoments3():
    distr = pytest.importorskip("lmoments3.distr")
    assert estimate("gev-lmoments3") == pytest.approx(distr.gev(**distr.gev.lmom_fit(MAXIMA)).ppf(LEVEL**30))
    tail = distr.gpa(**distr.gpa.lmom_fit(Y[Y > U]))
    assert RATE * (1 - tail.cdf(estimate("pot-lmoments3"))) == pytest.approx(1 - LEVEL)


def test_pyextremes():
    EVA = pytest.importorskip("pyextremes").EVA
    # At this spacing the package's own window of 24 hours merges nothing.
    series = pd.Series(Y, index=pd.date_range("1990-01-01", periods=len(Y), freq="2D"))
    peaks, blocks = EVA(series), EVA(series.iloc[:900])
    peaks.get_extremes("POT", threshold=U)
    blocks.get_extremes("BM", block_size="60D")
    peaks.fit_model()
    blocks.fit_model(distribution="gumbel_r")
    assert estimate("pot-pyextremes") == pytest.approx(peaks.get_return_value(1000, "2D")[0])
    direct = blocks.get_return_value(1 / (1 - LEVEL**30), "60D")[0]
    assert estimate("gev-pyextremes", distribution="gumbel_r") == pytest.approx(direct)


def test_openturns(capfd):
    ot = pytest.importorskip("openturns")
    models = [evabench.estimator(name).fit(Y) for name in ("pot-openturns", "gev-openturns")]
    found = [(model.quantile(LEVEL), *model.interval(LEVEL, 0.9)) for model in models]
    assert capfd.readouterr() == ("", "")
    gpd, gev, sample = (
        ot.GeneralizedParetoFactory(),
        ot.GeneralizedExtremeValueFactory(),
        ot.Sample(Y[:, None]),
    )
    peaks = gpd.buildMethodOfLikelihoodMaximizationEstimator(sample, U)
    blocks = gev.buildMethodOfLikelihoodMaximizationEstimator(ot.Sample(MAXIMA[:, None]))
    laws = (
        gpd.buildReturnLevelEstimator(peaks, sample, 1000),
        gev.buildReturnLevelEstimator(blocks, 1 / (1 - LEVEL**30)),
    )
    for ours, law in zip(found, laws, strict=True):
        assert ours == pytest.approx([law.computeQuantile(p)[0] for p in (0.5, 0.05, 0.95)], rel=1e-5)


def test_tailestim():
    hill = pytest.importorskip("tailestim").HillEstimator(r_bootstrap=20, base_seed=3)
    hill.fit(Y)
    k, shape = hill.get_result().k_star_, hill.get_result().xi_star_
    assert estimate("weissman-tailestim", r_bootstrap=20, random_state=3) == pytest.approx(
        sorted(Y, reverse=True)[k] * (1000 * k / 910) ** shape
    )


DIRECT_R = {
    "evd": """
        a <- fpot(y, u); b <- fgev(m)
        wald <- function(f, name) fitted(f)[name] + qnorm(c(0.05, 0.95)) * std.errors(f)[name]
        found <- c(
          qgpd(1 - 0.001 / mean(y > u), u, fitted(a)[1], fitted(a)[2]),
          qgev(p, fitted(b)[1], fitted(b)[2], fitted(b)[3]),
          wald(fpot(y, u, npp = 1, mper = 100), "rlevel"), wald(fgev(m, prob = 1 - 0.99^30), "quantile"))""",
    "fExtremes": """
        b <- gevFit(m)@fit$par.ests
        found <- c(gpdRiskMeasures(gpdFit(y), 0.999)$quantile, qgev(p, b["xi"], b["mu"], b["beta"]))""",
}


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize("package", DIRECT_R)
def test_r_packages(package, tmp_path, capfd):
    (tmp_path / "direct.R").write_text(
        f"if (!require({package})) quit(status = 77)\n"
        "y <- scan('stdin'); u <- quantile(y, 0.95, names = FALSE)\n"
        "m <- apply(matrix(y[1:900], 30), 2, max); p <- 0.999^30\n"
        f"{DIRECT_R[package]}\ncat(sprintf('%.17g', found))"
    )
    values = " ".join(map(str, Y.tolist()))
    direct = subprocess.run(["Rscript", tmp_path / "direct.R"], input=values, capture_output=True, text=True)
    if direct.returncode == 77:
        pytest.skip(f"R lacks {package}")
    models = [evabench.estimator(f"{kind}-{package.lower()}").fit(Y) for kind in ("pot", "gev")]
    found = [model.quantile(LEVEL) for model in models]
    if package == "evd":
        # At LEVEL, fgev itself stops on these maxima: its information is singular.
        found += [end for model in models for end in model.interval(0.99, 0.9)]
    assert found == pytest.approx(list(map(float, direct.stdout.split())), rel=1e-5), direct.stderr
    assert f"{package} (R)" in models[0].versions()
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def table():
    rng = np.random.default_rng(1)
    X = pd.DataFrame({"a": rng.random(200), "kind": rng.choice(["u", "v", "w", None], 200)})
    y = (1 + X["a"] + (X["kind"] == "v")).to_numpy() * rng.exponential(size=200)
    X.loc[::9, "a"] = np.nan
    return X, y


def test_boosting(table):
    from sklearn.ensemble import HistGradientBoostingRegressor

    X, y = table
    coded = X.astype({"kind": "category"})
    direct = HistGradientBoostingRegressor(loss="quantile", quantile=0.9, max_iter=5).fit(coded, y)
    model = evabench.estimator("sklearn-boosting", max_iter=5).fit(X, y)
    np.testing.assert_array_equal(model.predict(X, 0.9), direct.predict(coded))
    with pytest.raises(ValueError, match="Give those of the fit"):
        model.predict(X[["kind", "a"]], 0.9)


def test_quantile_forest(table):
    Forest = pytest.importorskip("quantile_forest").RandomForestQuantileRegressor
    X, y = table
    coded = np.column_stack([X["a"].fillna(X["a"].median()), *(X["kind"] == k for k in "uvw"), X["a"].isna()])
    direct = Forest(10, random_state=2).fit(coded, y).predict(coded, quantiles=0.9)
    model = evabench.estimator("quantile-forest", n_estimators=10, random_state=2).fit(X, y)
    np.testing.assert_array_equal(model.predict(X, 0.9), direct)
    np.testing.assert_array_equal(model.predict(X[:1], 0.9), direct[:1])
    assert model.predict(X[:1].assign(kind="new")) == model.predict(X[:1].assign(kind=None))


def test_the_threshold_and_the_blocks_are_those_of_pot_and_gev():
    pytest.importorskip("lmoments3")
    peaks, ours = evabench.estimator("pot-lmoments3").fit(Y), evabench.estimator("pot").fit(Y)
    assert peaks.threshold_ == ours.fitted_parameters()["threshold"]
    assert peaks.quantile(0.5) == pytest.approx(np.median(Y))
    assert (
        evabench.estimator("gev-lmoments3").fit(Y).block_size_ == evabench.estimator("gev").fit(Y).block_size_
    )
    with pytest.raises(ValueError, match="Too few exceedances"):
        peaks.fit(np.ones(100))
    with pytest.raises(ValueError, match="not fitted"):
        peaks.quantile(LEVEL)


def test_peers_stay_out_of_comparisons_and_are_not_imported():
    classes = evabench_peers.evabench_estimators()
    assert all(cls.compared_as == {} and cls.requires for cls in classes)
    code = "import sys, evabench_peers; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not set(loaded.split()) & {name for cls in classes for name in cls.requires}


ROUNDED = np.random.default_rng(2).gumbel(10, 1.5, 1000).round()
MOSTLY_DRY = np.where(np.arange(910) % 30, 0, Y)
PEERS = {cls.name: cls for cls in evabench_peers.evabench_estimators()}


def available(name, **parameters):
    if lacking := missing_requirements(PEERS[name]):
        pytest.skip(f"{name} {lacking[0]}")
    return evabench.estimator(name, **parameters)


@pytest.mark.parametrize("name", [name for name in PEERS if name.startswith("pot-")])
@pytest.mark.parametrize("y", [ROUNDED, MOSTLY_DRY], ids=["rounded", "dry"])
def test_a_package_gets_the_excesses_of_pot(name, y, monkeypatch):
    given = []
    monkeypatch.setattr(PEERS[name], "_fit_tail", lambda self, y: given.append(np.sort(y)))
    ours, theirs = evabench.estimator("pot").fit(y).tail_, available(name).fit(y)
    assert (theirs.threshold_, theirs.rate_) == (ours.threshold, ours.rate)
    excesses = given[0][given[0] > ours.threshold] - ours.threshold
    np.testing.assert_array_equal(excesses, np.sort(ours.gpd.excesses))
    assert available(name, prepare=False).fit(y).threshold_ == np.quantile(y, 0.95) != ours.threshold
    np.testing.assert_array_equal(given[1], np.sort(y))


def test_a_package_gets_the_mass_at_zero_of_gev():
    maxima = np.append(np.zeros(12), 100 * MAXIMA)
    ours = evabench.estimator("gev-lmoments", block_size=1).fit(maxima)
    theirs = available("gev-lmoments3", block_size=1).fit(maxima)
    for level in (0.2, 0.5, 0.99):
        assert theirs.quantile(level) == pytest.approx(ours.quantile(level), rel=1e-4)
    raw = available("gev-lmoments3", block_size=1, prepare=False).fit(maxima)
    assert raw.quantile(0.99) != pytest.approx(ours.quantile(0.99), rel=0.01)


def test_tailestim_gets_only_values_with_a_logarithm():
    model = available("weissman-tailestim", r_bootstrap=20, random_state=3)
    wet = model.fit(Y).quantile(LEVEL)
    assert model.fit(np.append(Y, np.zeros(910))).quantile(1 - (1 - LEVEL) / 2) == pytest.approx(wet)
