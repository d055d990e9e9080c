import numpy as np
import pytest
from scipy import stats

import evabench
from drawn import band, recording
from support import run, study

KS = list(range(10, 210, 10))


@pytest.fixture(scope="module")
def results():
    published = [
        {"estimator": "pot", "parameter": "threshold", "truth": 0, "value": 20},
        {"estimator": "weissman(k=50)", "value": 1e-3, "note": "Made up."},
    ]
    curves = [{"use": name, "grid": {"k": KS}} for name in ("weissman", "moment")]
    return run(study(scenario="frechet", estimator=["pot", *curves], replications=30, published=published))


def test_the_curves_are_the_bias_and_the_rmse_of_the_rows(results):
    rows = results.estimates
    errors = (rows["estimate"] / rows["truth"] - 1).groupby(rows["estimator"])
    bias, rmse = evabench.plots.against_parameter(results, "k").axes
    for axes, expected in ((bias, errors.mean()), (rmse, errors.apply(lambda e: np.sqrt(np.mean(e**2))))):
        lines = {line.get_label(): line for line in axes.lines}
        assert list(lines["moment"].get_xdata()) == KS
        np.testing.assert_allclose(lines["moment"].get_ydata(), [expected[f"moment(k={k})"] for k in KS])
        np.testing.assert_allclose(lines["pot"].get_ydata(), expected["pot"])
    own = [errors.get_group(f"moment(k={k})") for k in KS]
    means, margins = np.mean(own, axis=1), 1.96 * stats.sem(own, axis=1)
    np.testing.assert_allclose(band(bias, 1), [KS, means - margins, means + margins])
    losses = np.sqrt(np.mean(np.square(own), axis=1))
    np.testing.assert_allclose(rmse.collections[-1].get_offsets(), [[KS[losses.argmin()], losses.min()]])
    with pytest.raises(evabench.InputError, match="No estimators differ only in 'kk'"):
        evabench.plots.against_parameter(results, "kk")


def test_the_report_has_curves_and_an_oracle_in_place_of_the_rows(results, tmp_path):
    with recording():
        page = results.report(tmp_path).read_text()
    assert "Against k" in page
    table = results.table(format="markdown").partition("Beside the published")[0]
    assert sum(line.startswith("| moment(k=") for line in table.splitlines()) == 4
    summary = results.summary("relative-rmse").set_index("estimator")["value"]
    assert len(summary) == 41
    best = min(KS, key=lambda k: summary[f"moment(k={k})"])
    assert f"k = {best}" in next(line for line in table.splitlines() if "moment (oracle)" in line)


def test_published_figures_stand_beside_ours(results):
    thresholds = results.parameters.query("estimator == 'pot' and parameter == 'threshold'")["value"]
    threshold, other = (
        line for line in results.table(format="markdown").splitlines() if "| frechet, n" in line
    )
    assert float(threshold.split("|")[4].split()[0]) == pytest.approx(
        np.sqrt(np.mean(thresholds**2)), abs=0.06
    )
    assert "| yes" in threshold
    assert "no: ours is higher (note 1)" in other
