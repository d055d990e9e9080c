"""The bridge, against real R."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evabench
from support import assert_same_numbers, numbers, run, study, wait_until, write_study

needs_r = pytest.mark.skipif(
    not shutil.which("Rscript"), reason="needs R: apt install r-base-core r-cran-evd"
)


def script(folder, body, name="mine.R", arguments="y, level"):
    (folder / name).write_text(f"estimate <- function({arguments}) {{\n{body}\n}}\n")
    return str(folder / name)


def test_without_r_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(evabench.InputError, match="needs Rscript: install R"):
        run(study(estimator={"use": "r-quantile", "script": script(tmp_path, "1")}))


@needs_r
def test_numbers_travel_to_the_last_bit(tmp_path):
    path = script(tmp_path, "y[[position]]", arguments="y, level, position")

    @given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=5))
    def travels(y):
        model = evabench.estimator("r-quantile", script=path, arguments={"position": len(y)}).fit(y)
        assert model.quantile(0.5).hex() == y[-1].hex()

    travels()


@needs_r
def test_one_process_serves_a_worker_and_seeds_do_not_depend_on_it(tmp_path):
    bodies = {"pid": "Sys.getpid()", "random": "cat('noise'); runif(1)", "same": "quantile(y, level)"}
    in_r = [
        {"use": "r-quantile", "label": k, "script": script(tmp_path, v, f"{k}.R")} for k, v in bodies.items()
    ]
    one, two = (run(study(estimator=[*in_r, "empirical"]), jobs=jobs) for jobs in (1, 2))
    assert numbers(one, estimator="pid")["estimate"].nunique() == 1
    assert numbers(one, estimator="random")["estimate"].nunique() == 6
    assert_same_numbers(one, two, estimator="random")
    np.testing.assert_allclose(*(numbers(one, estimator=name)["estimate"] for name in ("same", "empirical")))


@needs_r
def test_rs_seed_is_the_estimators(tmp_path):
    # R's own documentation and countless tutorials show this value for set.seed(1).
    model = evabench.estimator("r-quantile", script=script(tmp_path, "runif(1)"), random_state=1)
    assert model.fit([1.0]).quantile(0.5) == pytest.approx(0.2655087, abs=1e-7)


@needs_r
def test_rs_faults_cost_only_their_rows(tmp_path):
    faults = {
        "stop('no ξ')": ("error", "in estimate(): no ξ"),
        "warning('careful')": ("ok", "RWarning: in estimate(): careful"),
        "return(NA)": ("error", "The estimate is nan"),
        "return('high')": ("error", "returned character"),
        "return(1:2)": ("error", "2 numbers, not 1"),
        "quit(status = 4)": ("error", "R ended with status 4"),
        "repeat {}": ("timeout", "No answer within 2 s"),
    }
    estimators = [
        {
            "use": "r-quantile",
            "label": fault,
            "script": script(tmp_path, f"if (y[1] > 0) {fault}\ny[1]", f"{i}.R"),
        }
        for i, fault in enumerate(["NULL", *faults])
    ]
    results = run(study(estimator=estimators, replications=3, timeout=2))
    hard = numbers(results, estimator="NULL")["estimate"] > 0
    assert 0 < hard.sum() < 3
    for fault, (status, message) in faults.items():
        rows = numbers(results, estimator=fault)
        assert rows["status"].tolist() == np.where(hard, status, "ok").tolist(), fault
        assert all(message in text for text in rows["message"][hard]), rows["message"]


@needs_r
@pytest.mark.parametrize(
    ("text", "cause"), [("estimate <- function(", "unexpected end"), ("x <- 1", "should define")]
)
def test_a_broken_script_is_named(tmp_path, text, cause):
    (tmp_path / "mine.R").write_text(text)
    with pytest.raises(ValueError, match=f"(?s)mine.R.*{cause}"):
        evabench.estimator("r-quantile", script=tmp_path / "mine.R").fit([1.0]).quantile(0.5)


@needs_r
def test_a_syntax_error_is_refused_before_any_work(tmp_path):
    with pytest.raises(evabench.InputError, match=r"mine.R:2:3: unexpected"):
        run(study(estimator={"use": "r-quantile", "script": script(tmp_path, "a b")}))


@needs_r
def test_the_script_is_found_beside_the_study_and_counts_as_code(tmp_path, cli):
    (folder := tmp_path / "project").mkdir()
    write_study(folder, estimator=["empirical", {"use": "r-quantile", "script": ["helper.R", "mine.R"]}])
    assert "Cannot read" in cli("run", "project/small.toml", expect=2).stderr
    script(folder, "value")
    for value in (1, 2):
        (folder / "helper.R").write_bytes(
            f"# Größe\r\nvalue <- {value}\r\n".encode("utf-16" if value == 1 else "cp1252")
        )
        done = cli("run", "project/small.toml", "--out", "out", "--jobs", 1)
        assert set(numbers(evabench.load(tmp_path / "out"), estimator="r-quantile")["estimate"]) == {value}
    assert "recomputing r-quantile." in done.stderr
    assert "Reusing 6" in done.stderr
    assert ",2.0," in cli("replay", "out", "--estimator", "r-quantile").stdout


@needs_r
def test_a_regression_gets_data_frames_with_factors_and_gaps(tmp_path):
    body = """
    stopifnot(is.data.frame(X), identical(levels(X$kind), levels(newX$kind)), identical(names(X), names(newX)))
    stopifnot(is.na(X$x[2]), is.na(X$kind[3]), nrow(X) == length(y))
    tapply(y, X$kind, mean)[newX$kind] + newX$x * level
    }
    interval <- function(X, y, newX, level, confidence) { cbind(newX$x - confidence, newX$x + confidence)
    """
    X = pd.DataFrame({"x": [1, np.nan, 3, 4], "kind": ["é", "b", None, "b"]})
    new = pd.DataFrame({"kind": ["é", "é"], "x": [10.0, 20.0]})
    model = evabench.estimator("r-regression", script=script(tmp_path, body, arguments="X, y, newX, level"))
    assert model.fit(X, [1, 2, 3, 4]).predict(new, 0.5).tolist() == [6, 11]
    assert np.array(model.interval(new, 0.5, 0.5)).tolist() == [[9.5, 19.5], [10.5, 20.5]]


@needs_r
def test_a_probability_gets_a_matrix_and_bounds(tmp_path):
    Y, region = (
        np.random.default_rng(0).random((500, 3)),
        evabench.Region([0.5, -np.inf, 0.1], [np.inf, 0.3, 0.9]),
    )
    path = script(
        tmp_path,
        "f(mean(colSums(t(Y) > lower & t(Y) <= upper) == 3))\n}\nf <- {identity",
        arguments="Y, lower, upper",
    )
    found = evabench.estimator("r-probability", script=path).fit(Y).log_probability(region)
    assert found == pytest.approx(np.log(region.contains(Y).mean()))
    in_logs = evabench.estimator("r-probability", script=script(tmp_path, "-900", arguments="...")).fit(Y)
    with pytest.raises(ValueError, match="set log = true"):
        in_logs.log_probability(region)
    assert in_logs.set_params(log=True).log_probability(region) == -900


@needs_r
def test_a_busy_r_ends_with_its_python(tmp_path):
    path = script(tmp_path, f"file.create('{tmp_path}/busy'); repeat {{}}")
    code = f"import evabench; evabench.estimator('r-quantile', script={path!r}).fit([1]).quantile(0.5)"
    with psutil.Popen([sys.executable, "-c", code]) as python:
        wait_until((tmp_path / "busy").exists)
        children = python.children(recursive=True)
        python.kill()
    wait_until(lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children))


@needs_r
def test_evd_and_scipy_agree_with_pot_where_the_unit_suits_them():
    if subprocess.run(["Rscript", "-e", "library(evd)"], capture_output=True).returncode:
        pytest.skip("needs the R package evd")
    rows = run("gpd-peers", replications=3).estimates.query("scenario == 'student-t'")
    ours, *peers = rows["estimate"].to_numpy().reshape(3, -1)
    np.testing.assert_allclose(peers, [ours, ours], rtol=0.005)
