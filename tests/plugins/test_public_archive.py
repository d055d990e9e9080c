import numpy as np
import pandas as pd
import pytest

import evabench
import evabench.testing
from evabench_records.archives import ARCHIVES, SOURCES, archive_records
from evabench_records.tables import kept, r_objects


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path):
    monkeypatch.setattr("pooch.os_cache", lambda _: tmp_path)


@pytest.fixture
def load(data_file, monkeypatch):
    def records(name):
        for file in SOURCES[ARCHIVES[name].source].files:
            monkeypatch.setenv("EVABENCH_DATA", str(data_file(f"real/{file}").parents[file.count("/")]))
        return archive_records(name)

    return records


def test_a_table_is_kept_until_what_it_depends_on_changes():
    def read(checksum, value):
        return kept("table", checksum, lambda: pd.DataFrame({"a": [value]}))["a"].item()

    assert [read("old", 1), read("old", 2), read("new", 3)] == [1, 1, 3]


def test_the_uk_floods_agree_with_the_agencys_counts(load):
    records = load("uk-floods")
    counts = r_objects("PeakFlowData.rda")["PeakFlowData"]["N"]
    assert {own.site: len(own.complete_years) for own in records} == counts.rename(index=str).to_dict()
    assert max(own.complete_years.max() for own in records) == 2024


def test_the_cold_is_negated_and_named_by_the_end_of_its_winter(load):
    assert load("us-cold")[0].maxima().head(2).to_dict() == {1912: -16, 1913: -28}


def test_no_site_of_the_model_repeats_another(load):
    pytest.importorskip("xarray")
    first, second = load("model-heat")
    assert not np.array_equal(first.values, second.values)


def test_the_scenario_is_an_archive_of_its_records(load):
    options = {"split": "forward", "scored_sites": 2}
    own = evabench.scenario("archive", file=load("delaware-flow"), **options)
    public = evabench.scenario("public-archive", archive="delaware-flow", **options)
    assert repr(public.for_task("return-level")) == repr(own.for_task("return-level"))


@evabench.testing.parametrize_with_checks("public-archive")
def test_the_checks_need_no_download(check, monkeypatch):
    monkeypatch.setattr("evabench_records.public_archive.archive_records", pytest.fail)
    check()
