import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evabench

DAYS = pd.date_range("1990-01-01", "2001-12-31")
FLOW = pd.Series(np.random.default_rng(0).lognormal(size=len(DAYS)), DAYS, name="flow")


def test_every_source_gives_the_same_record(tmp_path):
    FLOW.rename_axis("day").to_csv(path := tmp_path / "flow.csv")
    sources = [
        evabench.record(FLOW),
        evabench.record(FLOW[::-1].to_frame()),
        evabench.record(FLOW.to_period("D")),
        evabench.record(FLOW.set_axis(DAYS.date)),
        evabench.record(path, column="flow", date="day"),
    ]
    for record in sources:
        assert (record.kind, record.years) == ("series", pytest.approx(12, abs=0.01))
        np.testing.assert_allclose(record.values, FLOW, 1e-15)
        np.testing.assert_allclose(record.maxima(), FLOW.groupby(DAYS.year).max(), 1e-15)
        assert record.maxima().index.tolist() == list(range(1990, 2002))


def test_a_data_array_brings_its_times():
    array = pytest.importorskip("xarray").DataArray(FLOW.to_numpy(), {"time": DAYS})
    assert (
        evabench.record(array.expand_dims(site=["a"])).maxima().tolist()
        == evabench.record(FLOW).maxima().tolist()
    )
    with pytest.raises(evabench.InputError, match="one site"):
        evabench.record(array.expand_dims(site=["a", "b"]))


def test_an_index_of_years_gives_maxima_and_one_of_rows_gives_no_dates():
    peaks = evabench.record(pd.Series([5.0, 3, np.nan, 4], [1990, 1991, 1992, 1994]))
    assert (peaks.kind, peaks.years, peaks.maxima().to_dict()) == ("maxima", 3, {1990: 5, 1991: 3, 1994: 4})
    for rows in (FLOW.reset_index(drop=True), FLOW.reset_index(drop=True)[1900:]):
        with pytest.raises(evabench.InputError, match="--per-year"):
            evabench.record(rows).maxima()


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(month=st.integers(1, 12), start=st.integers(400, 3000), length=st.integers(0, 900))
def test_the_maxima_are_those_of_the_years_with_four_fifths_of_their_days(month, start, length):
    kept = FLOW.drop(DAYS[start : start + length])
    by_year = kept.groupby(kept.index.year + (kept.index.month >= month) * (month > 1))
    record = evabench.record(kept, year_start=month)
    maxima = record.maxima()
    assert set(by_year.size()[lambda days: days > 295].index) <= set(maxima.index)
    assert not set(by_year.size()[lambda days: days < 290].index) & set(maxima.index)
    assert maxima.to_dict() == by_year.max()[maxima.index].to_dict()
    if length > 30:
        assert record.years == pytest.approx(len(kept) / 365.25)


def test_a_few_months_have_no_maxima_but_a_recurring_season_has():
    with pytest.raises(evabench.InputError, match=r"no complete year.*cluster-peaks"):
        evabench.record(FLOW[:200]).maxima()
    summers = FLOW[DAYS.month.isin([6, 7, 8]) & (DAYS.year < 1994)]
    assert evabench.record(summers).maxima().index.tolist() == [1990, 1991, 1992, 1993]


def test_peaks_of_water_years_get_a_year_each():
    dates = pd.to_datetime(["2000-03-01", "2000-11-20", "2002-09-05", "2002-12-01", "2004-05-01"])
    record = evabench.record(pd.Series([1.0, 2, 3, 4, 5], dates), maxima=True)
    assert record.maxima().to_dict() == {2000: 1, 2001: 2, 2002: 3, 2003: 4, 2004: 5}


def test_some_years_keep_nothing_of_the_others():
    part = evabench.record(FLOW).of_years([1999, 1992])
    assert part.maxima().to_dict() == {1992: FLOW["1992"].max(), 1999: FLOW["1999"].max()}
    assert (part.years, part.values.base) == (pytest.approx(2, abs=0.01), None)


@pytest.mark.parametrize("carry", [lambda r: r, copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))])
def test_a_record_is_read_only(carry):
    record = carry(evabench.record(FLOW))
    with pytest.raises(ValueError, match="read-only"):
        record.values[0] = 0
    with pytest.raises(AttributeError):
        record.kind = "maxima"
    maxima = record.maxima()
    maxima.iloc[0] = 0
    assert record.maxima().iloc[0] == FLOW["1990"].max()
