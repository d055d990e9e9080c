import json
import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import evabench
from evabench.store.parts import list_parts, write_part
from support import ROOT, assert_same_numbers, run, study

STORED = sorted((ROOT / "tests" / "data").glob("format-*/*"))


@pytest.mark.parametrize("folder", STORED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_runs_stored_by_a_release_still_open_whole(folder, tmp_path):
    """Never regenerate these folders. A new format adds its own."""
    results = evabench.load(folder)
    order = ["scenario", "n", "target", "estimator", "replication", "point"]
    raw = pd.read_parquet(folder / "rows").sort_values(order, ignore_index=True)
    raw = raw.drop(columns=["series", "question", "parameters"], errors="ignore")
    opened = results.estimates.sort_values(order, ignore_index=True)[raw.columns]
    pd.testing.assert_frame_equal(opened, raw, check_dtype=False, check_exact=True)
    then, now = pd.read_csv(folder / "summary.csv"), results.summary()
    for column in ("value", "mcse", "replications", "failures"):
        np.testing.assert_allclose(now[column], then[column], rtol=1e-9)
    assert results.report(tmp_path).is_file()


def test_there_is_a_stored_run_of_each_task():
    assert {path.name for path in STORED} == {"quantile", "regression", "probability"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run(study(replications=3), folder)
    return folder, run(study(), folder)


@pytest.fixture
def out(finished, tmp_path):
    """A folder with two parts of three rows."""
    return shutil.copytree(finished[0], tmp_path / "out")


def test_the_store_is_plain_and_records_what_made_it(out):
    manifest = json.loads((out / "evabench.json").read_text())
    assert (manifest["format"], manifest["seed"]) == (3, 1)
    assert manifest["runs"][0]["versions"]["numpy"] == np.__version__
    suffixes = {path.suffix for path in out.rglob("*") if path.is_file()}
    assert suffixes <= {".json", ".toml", ".parquet", ".csv", ".md", ".tex", ".html", ".lock"}


def test_the_documented_seed_gives_the_data(out):
    from hashlib import blake2b

    stream = json.loads((out / "evabench.json").read_text())["series"][0]["stream"]
    seed = int.from_bytes(blake2b(f"data {stream} 2".encode(), digest_size=16).digest(), "little")
    y = np.random.default_rng(seed).standard_normal(400)
    assert evabench.load(out).estimates["estimate"][2] == pytest.approx(np.quantile(y, 0.999))


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:99] + b"?" + b[100:]]
)
def test_a_damaged_part_is_named_and_recomputed(out, finished, damage):
    part = min((out / "rows").iterdir())
    part.write_bytes(damage(part.read_bytes()))
    with pytest.warns(UserWarning, match=part.name):
        assert evabench.load(out).partial
    with pytest.warns(UserWarning, match=part.name):
        assert_same_numbers(run(study(), out), finished[1])


def test_a_damaged_manifest_is_rebuilt_and_the_rows_are_kept(out, finished):
    (out / "evabench.json").write_text('{"format": 1, "na')
    with pytest.raises(evabench.InputError, match="damaged"):
        evabench.load(out)
    with pytest.warns(UserWarning, match="rebuilt"):
        assert run(study(), out).estimates.equals(finished[1].estimates)


def test_a_newer_format_is_refused(out):
    (out / "evabench.json").write_text('{"format": 99}')
    for attempt in (lambda: evabench.load(out), lambda: run(study(), out)):
        with pytest.raises(evabench.InputError, match=r"format 99.*Upgrade evabench"):
            attempt()


def test_a_strangers_parquet_file_is_not_mixed_in(out, finished):
    shutil.copy(min((out / "rows").iterdir()), out / "rows" / "mine.parquet")
    with pytest.warns(UserWarning, match="mine.parquet was not written by evabench"):
        assert_same_numbers(run(study(), out), finished[1])
    assert (out / "rows" / "mine.parquet").exists()


def test_many_small_parts_and_repeated_rows_become_one_part(tmp_path):
    whole = run(study(replications=40), tmp_path)
    rows = pq.read_table(tmp_path / "rows")
    shutil.rmtree(tmp_path / "rows")
    for part in [rows.slice(0, 2), *(rows.slice(start, 1) for start in range(40))]:
        write_part(tmp_path / "rows", part)
    assert run(study(replications=40), tmp_path).estimates.equals(whole.estimates)
    assert [pq.read_metadata(path).num_rows for path in (tmp_path / "rows").iterdir()] == [40]


@pytest.mark.parametrize("largest_first", [True, False])
@pytest.mark.parametrize("replications", [5, 10])
def test_a_run_killed_while_it_splits_a_part_loses_nothing(
    tmp_path, monkeypatch, replications, largest_first
):
    whole = run(study(replications=10), tmp_path).estimates
    rows = pq.read_table(tmp_path / "rows")
    shutil.rmtree(tmp_path / "rows")
    write_part(tmp_path / "rows", rows)
    run(study(replications=5), tmp_path)
    write_part(tmp_path / "rows", rows)

    # Names are checksums, so either order occurs.
    def by_size(folder):
        return sorted(
            list_parts(folder), key=lambda path: pq.read_metadata(path).num_rows, reverse=largest_first
        )

    monkeypatch.setattr("evabench.store.writer.list_parts", by_size)
    assert run(study(replications=replications), tmp_path).estimates.equals(whole[:replications])
    assert run(study(replications=10), tmp_path).estimates.equals(whole)
