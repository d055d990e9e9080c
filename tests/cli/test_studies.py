import json

import pandas as pd

from support import write_plugin, write_study


def test_run_prints_the_table_and_report_writes_it_again(tmp_path, cli):
    done = cli("run", write_study(tmp_path), "--replications", 4)
    assert "empirical" in done.stdout
    assert "results/small/report.html" in done.stdout
    assert "4/4" in done.stderr
    cli("report", "results/small", "--out", "again", "--metric", "bias")
    assert {path.name for path in (tmp_path / "again").iterdir()} == {
        "summary.csv", "ranking.csv", "report.md", "report.tex", "report.html"
    }  # fmt: skip
    summary = pd.read_csv(tmp_path / "again" / "summary.csv")
    assert summary[["metric", "replications"]].to_numpy().tolist() == [["bias", 4]]


def test_a_bad_study_is_refused_before_any_work(tmp_path, cli):
    done = cli("run", write_study(tmp_path, sede=1, estimator=[{"use": "pto"}]), expect=2)
    assert "2 problems" in done.stderr
    assert not (tmp_path / "results").exists()
    assert "Did you mean 'paper-table1'" in cli("run", "paper-table", expect=2).stderr


def test_an_estimator_with_no_successful_row_gives_status_1(tmp_path, cli):
    write_plugin(tmp_path / "p.py", hopeless="print('chatter')\nraise RuntimeError('never')")
    path = write_study(tmp_path, estimator=[{"use": "hopeless"}, {"use": "empirical"}])
    done = cli("run", path, "--plugin", "p.py", expect=1)
    assert "No successful row: hopeless" in done.stderr
    assert "empirical" in done.stdout
    assert "chatter" not in done.stdout


def test_list_gives_each_kind(cli):
    listed = json.loads(cli("list", "--json").stdout)
    pot = next(entry for entry in listed["estimators"] if entry["name"] == "pot")
    assert (pot["task"], pot["package"], pot["parameters"]["threshold_level"]) == (
        "quantile",
        "evabench",
        0.95,
    )
    assert "paper-table1" in cli("list", "studies").stdout
    assert "Did you mean 'metrics'" in cli("list", "metric", expect=2).stderr
