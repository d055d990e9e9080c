import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import evabench
from drawn import recording
from evabench.display import text
from evabench.registry import the_registry
from support import HOSTILE, run, write_study


@pytest.mark.parametrize(
    ("metric", "formula"),
    [
        ("mae", lambda error, truth: np.abs(error).mean()),
        ("mse", lambda error, truth: np.mean(error**2)),
        ("variance", lambda error, truth: error.var(ddof=1)),
        ("median-bias", lambda error, truth: np.median(error)),
        ("median-absolute-error", lambda error, truth: np.median(np.abs(error))),
        ("relative-median-bias", lambda error, truth: np.median(error / truth)),
        ("relative-median-absolute-error", lambda error, truth: np.median(np.abs(error / truth))),
    ],
)
def test_a_table_holds_the_metric_of_the_stored_rows(reports, metric, formula):
    results = reports("pair")[0]
    table = pd.read_csv(io.StringIO(results.paper_table(metric, "csv"))).set_index(["n", "target"])
    for (n, target, name), rows in results.estimates.groupby(["n", "level", "estimator"]):
        expected = formula((rows["estimate"] - rows["truth"]).to_numpy(), rows["truth"].to_numpy())
        assert table.loc[(n, target), name] == pytest.approx(expected)
        assert table.loc[(n, target), f"{name} mcse"] > 0
        assert table.loc[(n, target), f"{name} best"] == (name == "fair")


def test_rows_and_columns_can_be_chosen(reports, command):
    results, folder = reports("pair")
    options = ["--metric", "mae", "--digits", 2, "--rows", "estimator", "--columns", "n,target"]
    row = results.summary("mae").query("estimator == 'fair' and n == 400 and level == 0.99").iloc[0]
    lines = command("table", folder, *options, "--format", "markdown").splitlines()
    assert lines[0].split(" | ")[3] == "n = 400, 0.99"
    assert lines[3].split(" | ")[3] == f"**{row['value']:.2f}** ({row['mcse']:.2f})"
    for wrong, message in [({"rows": "size"}, "cannot be 'size'"), ({"rows": "n", "columns": "n"}, "once")]:
        with pytest.raises(evabench.InputError, match=message):
            results.paper_table("mae", **wrong)


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and poppler"
)
def test_the_tabular_compiles_and_markup_stays_text(reports, tmp_path):
    hostile = reports("hostile")[0]
    tables = [
        hostile.paper_table("mse", caption=HOSTILE[2], rows="estimator", columns=["scenario", "n"], digits=1),
        hostile.paper_table("bias"),
        reports("probability")[0].paper_table("challenge-score", digits=2),
        reports("single")[0].paper_table("rmse", rows="estimator"),
    ]
    page = (
        r"\documentclass{article}\usepackage[paperwidth=90cm]{geometry}\usepackage{booktabs}\begin{document}"
    )
    (tmp_path / "a.tex").write_text("\n\n".join([page, *tables, r"\end{document}"]))
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "a.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, stdin=subprocess.DEVNULL)
    assert (
        subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"], text=True).count(
            r"\input{x} 50% #1 &"
        )
        >= 3
    )
    tokens = MarkdownIt().enable("table").parse(hostile.paper_table("mse", "markdown", caption=HOSTILE[3]))
    assert set(map(text.printable, HOSTILE)) <= {
        child.content for token in tokens for child in token.children or []
    }


def test_no_poorer_report_replaces_a_good_one(tmp_path, command, miss_plugin):
    write_study(tmp_path, metrics=["miss"])
    evabench.load_plugin(miss_plugin)
    with recording():
        for shard in "12":
            run(tmp_path / "small.toml", tmp_path / shard, shard=f"{shard}/2")
        (both := evabench.load(tmp_path / "1", tmp_path / "2")).report(tmp_path / "1")
    good = {path: path.read_bytes() for path in (tmp_path / "1").glob("*.*")}
    with pytest.raises(evabench.InputError, match="every shard"):
        evabench.load(tmp_path / "1").report(tmp_path / "1")
    broken = type("Broken", (evabench.Metric,), {"name": "miss", "score": lambda self, answers: 1 / 0})()
    with pytest.raises(evabench.InputError, match="ZeroDivision"), pytest.warns(UserWarning, match="failed"):
        both.report(tmp_path / "1", [broken])
    the_registry.cache_clear()
    with pytest.raises(evabench.InputError, match="--plugin"):
        command("report", 1, 2)
    assert {path: path.read_bytes() for path in good} == good
