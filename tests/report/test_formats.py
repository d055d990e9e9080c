import csv
import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import evabench
from evabench.display import text
from evabench.display.wording import number, with_error
from support import HOSTILE


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (1.23456, 0.0123, "1.235 ± 0.012"),
        (12345.6, 432.1, "12350 ± 430"),
        (0.5, 0.0996, "0.50 ± 0.10"),
        (-0.00001, 0.02, "0.000 ± 0.020"),
        (2.14e-25, 3e-27, "(2.140 ± 0.030)e-25"),
        (3.5e9, 1.2e9, "(3.5 ± 1.2)e9"),
        (1.0, 0.0, "1.00 ± 0"),
        (2.0, float("nan"), "2.00"),
        (float("inf"), float("nan"), "∞"),
    ],
)
def test_a_value_has_the_digits_that_its_error_justifies(value, error, shown):
    assert with_error(value, error) == shown


@given(
    st.floats(allow_nan=False, min_value=-1e300, max_value=1e300, allow_subnormal=False), st.floats(0, 1e300)
)
def test_any_number_is_shown_briefly_and_rightly(value, error):
    assert float(number(value)) == pytest.approx(value, rel=0.006)
    assert len(with_error(value, error)) < 50


def test_every_format_has_the_same_winner_and_figures(reports):
    results, folder = reports("pair")
    rows = results.summary("relative-rmse").set_index("estimator")
    assert rows["best"]["fair"].all()
    assert not rows["best"]["high"].any()
    shown = with_error(rows["value"]["fair"].iloc[0], rows["mcse"]["fair"].iloc[0])
    assert f"{shown} *" in results.table()
    assert f"**{shown}**" in (folder / "report.md").read_text()
    assert rf"\textbf{{{text.latex(shown)}}}" in (folder / "report.tex").read_text()
    assert f"<b>{shown}</b>" in (folder / "report.html").read_text()
    assert f"<b>{shown}</b>" in results._repr_html_()


def test_the_verdict_is_computed_from_the_results(reports):
    results, folder = reports("pair")
    ratio = results.ranking("relative-rmse")["ratio"][0]
    written = (folder / "report.md").read_text()
    assert f"fair has the lowest relative-rmse. Its relative-rmse is {number(ratio)} times" in written
    assert "best or tied for best in 4 of 4 cases" in written
    assert "No fit of hopeless succeeded" in (reports("crowded")[1] / "report.md").read_text()


def test_messages_are_grouped_and_zeros_are_counted(reports):
    written = (reports("crowded")[1] / "report.md").read_text()
    assert written.count("no luck") == 1
    assert "hopeless, error in 150 fits" in written
    results, _ = reports("probability")
    assert re.search(r"empirical-joint +∞ \(6 zeros", results.table())


def test_users_text_stays_text_in_markdown_csv_and_the_terminal(reports):
    results, folder = reports("hostile")
    tokens = MarkdownIt().enable("table").parse((folder / "report.md").read_text())
    inline = [child for token in tokens for child in token.children or []]
    assert {child.type for child in inline} <= {"text", "strong_open", "strong_close"}
    assert {text.printable(label) for label in HOSTILE} <= {child.content for child in inline}
    for name in ("summary.csv", "ranking.csv"):
        with (folder / name).open(newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@", "+"))]
    assert "\x1b" not in results.table()


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_a_command_gives_its_words_back_to_the_shell():
    shown = subprocess.check_output(["bash", "-c", text.shell(["printf", r"%s\0", *HOSTILE])], text=True)
    assert shown.split("\0")[:-1] == HOSTILE


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext"
)
@pytest.mark.parametrize("name", ["hostile", "crowded", "single", "probability"])
def test_the_latex_compiles_and_fits_the_page(reports, name, tmp_path):
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", reports(name)[1] / "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout[-1000:]
    assert b"Overfull" not in done.stdout
    if name == "hostile":
        assert r"\input{x} 50% #1 &" in subprocess.check_output(
            ["pdftotext", tmp_path / "report.pdf", "-"], text=True
        )


def test_a_plugins_metric_scores_a_stored_run(reports, command, miss_plugin, tmp_path):
    results, folder = reports("small")
    miss = (results.estimates["estimate"] - results.estimates["truth"]).abs()
    shutil.copytree(folder, tmp_path / "out")
    shown = command("report", "out", "--metric", "miss", "--plugin", miss_plugin, "--plots", "pdf")
    assert with_error(miss.mean(), miss.sem()) in shown
    assert (tmp_path / "out" / "plots" / "errors.pdf").read_bytes().startswith(b"%PDF")
    command("report", "out", "--plots", "pdf")
    with pytest.raises(evabench.InputError, match="Did you mean 'rmse'"):
        command("report", "out", "--metric", "rsme")


def test_a_report_never_replaces_a_strangers_file(reports, tmp_path):
    (tmp_path / "report.tex").write_text("my thesis")
    with pytest.raises(evabench.InputError, match="not written by evabench"):
        reports("single")[0].report(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my thesis"]
