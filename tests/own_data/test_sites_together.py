"""Sites that go through a step together get what each would get alone."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri
from scipy.stats import rankdata

import evabench
from evabench.own_data.fitting import RecordQuestion
from evabench.reading import ReadOptions, read_data
from evabench.records.change import _normal_scores
from evabench.records.site_warnings import collected_warnings


def awkward_table(seed):
    rng = np.random.default_rng(seed)
    spoilers = [
        lambda x: x,
        lambda x: np.where(rng.random(40) < 0.2, np.nan, x),
        lambda x: np.round(x / 10),
        lambda x: np.where(rng.random(40) < 0.3, 0, x),
        lambda x: np.where(np.arange(40) < rng.integers(2, 9), x, np.nan),
        lambda x: x + 2 * np.arange(40),
        lambda x: np.minimum(x, np.median(x)),
        lambda x: np.exp(x / 7),
        lambda x: x - 60,
        lambda x: x - x.min() + 0.1,
        lambda x: 0 * x + 3,
    ]
    sites = {f"s{at}": spoilers[at % len(spoilers)](rng.gumbel(50, 10, 40)).round(2) for at in range(33)}
    return pd.DataFrame({"year": rng.permutation(np.arange(1981, 2021))} | sites)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("estimator", "lower_tail", "is_long"),
    [("gev", False, False), ("gev", True, True), ("gev-lmoments", False, True)],
)
def test_each_site_is_as_if_alone(estimator, lower_tail, is_long, monkeypatch):
    table, single, ask = awkward_table(lower_tail + is_long), [], RecordQuestion.ask
    options = {"date": "year", "return_period": [10, 100], "lower_tail": lower_tail, "maxima": True}
    monkeypatch.setattr(RecordQuestion, "ask", lambda *given: single.append(1) or ask(*given))
    data, layout = (table.melt("year"), {"site": "variable"}) if is_long else (table, {"wide": True})
    found = evabench.fit(data, estimator, jobs=1, **layout, **options).table
    assert 0 < len(single) < 25
    for name, rows in found.groupby("site"):
        if rows["reason"].notna().any():
            with pytest.raises(evabench.InputError) as refusal:
                evabench.fit(table[["year", name]], estimator, **options)
            assert set(rows["reason"]) == {str(refusal.value)}
            continue
        with collected_warnings() as said:
            alone = evabench.fit(table[["year", name]], estimator, **options)
        columns = ["period", "level", "estimate", "lower", "upper"]
        np.testing.assert_array_equal(rows[columns], alone.table[columns])
        assert set(rows["warning"].fillna("")) == {" ".join(said)}


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("options", [{}, {"missing": ["-999"]}, {"decimal": ","}])
def test_columns_read_together_are_as_if_read_alone(tmp_path, delimiter, options):
    rng = np.random.default_rng(0)
    odd = ["", "NA", "-999", "99.9", "1.234", "1e3", "word", "inf", "7", "12*"]
    cells = [[f"{value:.{at % 4}f}" for value in rng.gumbel(50, 10, 12)] for at in range(60)]
    for column in cells[:40]:
        column[rng.integers(2, 12)] = rng.choice(odd)
    cells.append([*"12345678901", "46"])
    lines = [[f"s{at}" for at in range(len(cells))], *zip(*cells, strict=True)]
    (path := tmp_path / "wide.csv").write_text("\n".join(map(delimiter.join, lines)))

    def read(table, name):
        try:
            with collected_warnings() as said:
                return str(table.numbers(name).tolist()), said
        except evabench.InputError as error:
            return str(error)

    with warnings.catch_warnings(action="ignore"):
        together, alone = (read_data(path, ReadOptions(**options)) for _ in range(2))
    together.numeric_columns()
    assert together._plain
    assert [read(together, name) for name in alone.columns] == [read(alone, name) for name in alone.columns]


def test_tied_values_have_the_scores_of_their_mean_rank():
    rows = np.random.default_rng(0).integers(8, size=(20, 15)).astype(float)
    scores = ndtri(rankdata(rows, axis=1) / 16)
    np.testing.assert_allclose(_normal_scores(rows), scores - scores.mean(axis=1, keepdims=True), atol=1e-14)
