import numpy as np
import pandas as pd
import pytest

import evabench
from browsing import assert_reads_well
from drawn import recording
from evabench.report.figures.canvas import compose
from support import HOSTILE, invoke


def test_the_page_of_one_column_has_the_reference_fit(browser, data_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rain = data_file("rain.csv")
    level = (pd.read_csv(rain)["rain"] <= 30).mean() - 1e-4
    options = ["--return-period", "100", "--per-year", "365", "--threshold-level", str(level)]
    assert "Used 17,531 rows" in invoke("diagnose", rain, *options).output
    shown = assert_reads_well(browser, tmp_path / "results" / "diagnose-rain" / "diagnose.html")
    assert (
        "as 106.3 (95% interval 80.86 to 185.0). On average, this value is passed once in 100 years" in shown
    )
    pictures = browser.execute_script("return [...document.images].map(image => image.alt).join()")
    for title in ("Mean excess", "Stability of the shape", "Hill plot", "QQ plot", "Return levels", "Loss"):
        assert title in pictures


def test_the_page_of_several_columns_names_their_clusters(browser, tmp_path):
    blocks = [{"use": "logistic-copula", "dimension": 4}, {"use": "gaussian-copula", "dimension": 2}]
    table = pd.DataFrame(evabench.scenario("blocks", blocks=blocks).sample(3000, np.random.default_rng(0)))
    table = table.set_axis([*HOSTILE[:4], "e", "f"], axis=1).assign(season=["wet", "dry"] * 1500)
    table.loc[:9, "e"] = np.nan
    shown = assert_reads_well(browser, evabench.diagnose(table, tmp_path).page)
    for words in (
        "form 2 clusters",
        "e and f",
        "By season",
        "dropped 10",
        "Fitted against empirical",
        HOSTILE[0],
    ):
        assert words in shown


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "values",
    [
        np.random.default_rng(0).random(100),
        -np.random.default_rng(0).exponential(size=500),
        np.random.default_rng(0).poisson(3, 2000),
        np.random.default_rng(0).pareto(0.5, 1000) * 1e9,
        np.random.default_rng(0).normal(size=(200, 2)),
    ],
    ids=["small", "negative", "counts", "huge", "independent"],
)
def test_awkward_data_gets_a_page(browser, values, tmp_path):
    with recording() as pictures:
        assert "Used" in assert_reads_well(browser, evabench.diagnose(values, tmp_path).page)
    for axes in compose(pictures).axes:
        assert np.isfinite([*axes.get_xlim(), *axes.get_ylim(), *axes.get_xticks(), *axes.get_yticks()]).all()


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (np.ones(100), {}, "constant"),
        (np.arange(4.0), {}, "Too few exceedances"),
        ({"a": np.arange(200.0), "b": np.ones(200)}, {}, "b is constant"),
        (np.eye(200)[:, :2], {"level": 0.99}, "--level is for one column"),
    ],
)
def test_data_without_a_tail_is_refused_with_the_cause(data, options, cause, tmp_path):
    with pytest.raises(evabench.InputError, match=cause):
        evabench.diagnose(data, tmp_path, **options)


@recording()
def test_annual_maxima_get_a_low_threshold_and_no_finding_on_the_shape(tmp_path):
    page = evabench.diagnose(np.random.default_rng(0).gumbel(100, 30, 60), tmp_path).page.read_text()
    assert "30 exceedances are too few to show" in page


@recording()
def test_in_the_lower_tail_a_thresholds_level_may_be_small(tmp_path):
    y = np.random.default_rng(0).normal(size=2000)
    pages = [
        evabench.diagnose(y, tmp_path, lower_tail=True, threshold_level=u).page.read_text()
        for u in (0.25, 0.75)
    ]
    assert pages[0] == pages[1]
