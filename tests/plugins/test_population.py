import hashlib
import pickle
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import evabench
from evabench.plan.build import make_plan
from evabench_records import download

CONTENT = b"flow\n" + b"1.5\n" * 1000


def plan(folder, estimator="pot", target="level = 0.99", keys='column = "y"'):
    (folder / "study.toml").write_text(
        f'name = "own"\nn = 200\nreplications = 2\nestimator = ["{estimator}"]\n[target]\n{target}\n'
        f'[[scenario]]\nuse = "population"\nfile = "table.csv"\n{keys}\n'
    )
    return make_plan(folder / "study.toml")


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "study").mkdir()
    y = np.arange(1001.0)
    table = {
        "date": pd.date_range("2000", periods=1001),
        "y": y,
        "x": 2 * y,
        "site": np.resize(["a", "b"], 1001),
    }
    pd.DataFrame(table).to_csv(folder / "table.csv", index=False)
    return folder


def test_the_truths_are_the_columns_own(folder):
    assert plan(folder, target="level = 0.9905").cells[0].targets[0].truth == pytest.approx(990.5)
    population = evabench.scenario("population", file=folder / "table.csv", column="y", where="site=b")
    assert population.expected_shortfall(0.98) == pytest.approx(990)
    assert (population.sample(2000, np.random.default_rng(0)) % 2 == 1).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": "level = 0.996"}, "leaves 4 of its 1,001"),
        ({"keys": ""}, "Give `column`"),
        ({"keys": 'column = "z"'}, "no column 'z'"),
        ({"keys": 'column = "y"\nread = { decimals = "," }'}, "no option 'decimals'"),
        ({"keys": 'record = "england"'}, "either `file` or `record`"),
        ({"estimator": "gaussian-ai", "target": 'event = "y>996"', "keys": ""}, "holds 4 of its"),
    ],
)
def test_refusals(folder, arguments, message):
    with pytest.raises(evabench.InputError, match=message):
        plan(folder, **arguments)


def test_seeds_and_keys_follow_the_content_and_not_the_path(folder, tmp_path):
    first, moved = plan(folder), shutil.copytree(folder, tmp_path / "moved")
    assert plan(moved).cells[0].stream == first.cells[0].stream
    assert plan(moved).series[0].key == first.series[0].key
    with (moved / "table.csv").open("a") as file:
        file.write("2010-01-01,5,5,a\n")
    assert plan(moved).series[0].key != first.series[0].key
    sent = pickle.dumps(first.cells[0].scenario.instance)
    (folder / "table.csv").unlink()
    assert pickle.loads(sent).quantile(0.5) == 500


def test_regression_never_trains_on_its_test_rows(folder):
    planned = plan(folder, "pot-unconditional", keys='column = "y"\nheld_out = 300')
    cell = planned.cells[0]
    X, y = cell.scenario.instance.sample(5000, np.random.default_rng(0))
    assert planned.metrics[0].label == "pinball-loss"
    assert list(X) == ["x", "site"]
    np.testing.assert_array_equal(cell.targets[0].truth, cell.test_points["x"] / 2)
    assert len(cell.test_points) == 300
    assert not set(y) & set(cell.targets[0].truth)


def test_a_probability_is_a_share_of_rows(folder):
    for target, keys in [('event = "y>900,x>1980"', ""), ("", "probability = 0.01")]:
        truth = plan(folder, "gaussian-ai", target, keys).cells[0].targets[0].truth
        assert np.exp(truth) == pytest.approx(10 / 1001)


def test_a_study_runs_and_opens_again(folder, tmp_path):
    plan(folder)
    evabench.run(folder / "study.toml", out=tmp_path / "out", jobs=1)
    assert evabench.load(tmp_path / "out").estimates["truth"].tolist() == pytest.approx([990, 990])


@pytest.fixture
def requests(tmp_path, monkeypatch):
    pooch, seen = pytest.importorskip("pooch"), []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append(name := self.path.rpartition("/")[2])
            is_busy = name == "busy" and len(seen) < 3
            self.send_response(404 if name == "absent" else 503 if is_busy else 200)
            self.send_header("Content-Length", len(CONTENT))
            self.end_headers()
            self.wfile.write({"cut": CONTENT[:100], "wrong": CONTENT[::-1]}.get(name, CONTENT))

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    digest = hashlib.sha256(CONTENT).hexdigest()
    files = {
        name: download.Pinned("a/b", "c", name, digest) for name in ("good", "cut", "wrong", "absent", "busy")
    }
    monkeypatch.setattr(download, "FILES", files)
    monkeypatch.setattr(download, "HOST", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    monkeypatch.setattr(pooch.core, "time", SimpleNamespace(sleep=lambda seconds: None))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("EVABENCH_DATA", str(tmp_path))
    yield seen
    server.shutdown()
    server.server_close()


def test_a_busy_server_is_asked_again(requests):
    assert download.fetch("busy").read_bytes() == CONTENT
    assert requests == ["busy"] * 3


def test_a_file_is_downloaded_once_with_a_bar(requests, capsys):
    assert download.fetch("good").read_bytes() == download.fetch("good").read_bytes() == CONTENT
    assert requests == ["good"]
    assert "4.0/4.0 kB" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "message"), [("cut", "Cannot download"), ("wrong", "checksum"), ("absent", "404")]
)
def test_a_bad_download_is_refused_and_not_kept(requests, tmp_path, name, message):
    with pytest.raises(evabench.InputError, match=f"{message}.*EVABENCH_DATA"):
        download.fetch(name)
    assert not list(tmp_path.glob("cache/*"))


@pytest.mark.parametrize("place", ["good", "real/good"])
def test_a_local_copy_comes_first_and_is_checked(requests, tmp_path, place):
    (tmp_path / "real").mkdir()
    (tmp_path / place).write_bytes(CONTENT)
    assert download.fetch("good") == tmp_path / place
    (tmp_path / place).write_bytes(b"other")
    with pytest.raises(evabench.InputError, match="wrong checksum"):
        download.fetch("good")
    assert not requests
