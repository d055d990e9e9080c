"""Whole commands on large studies, and the cost of a report."""

from measuring import seconds, watch
from support import COMMAND, SAMPLE_MAXIMUM, write_study


def test_from_a_hundred_thousand_to_a_million_rows(benchmark, figure, tmp_path):
    (tmp_path / "mine.py").write_text(SAMPLE_MAXIMUM)
    write_study(tmp_path, estimator=["sample-maximum", "empirical"], n=[100, 200, 300, 400, 500])

    def run(rows):
        options = ["--plugin", "mine.py", "--replications", rows // 10, "--out", rows, "--jobs", 2]
        return watch([*COMMAND, "run", "small.toml", *options], cwd=tmp_path)

    measured = {
        "10⁵ rows, run": run(10**5),
        "10⁶ rows, run": benchmark.pedantic(run, (10**6,)),
        "10⁶ rows, resumed when finished": run(10**6),
        "10⁶ rows, report": watch([*COMMAND, "report", 10**6], cwd=tmp_path),
    }
    for title, (taken, memory) in measured.items():
        figure(title, f"{taken:.1f} s, {memory:.0f} MB")


def test_the_report_of_table1(benchmark, figure, cli, tmp_path):
    cli("run", "paper-table1", "--out", "out")
    listing = seconds(cli, "list", rounds=5)
    benchmark.pedantic(cli, ("report", "out"), rounds=7, warmup_rounds=1)
    size = (tmp_path / "out" / "report.html").stat().st_size / 1e6
    figure(
        "report of paper-table1", f"{benchmark.stats['median']:.2f} s, {size:.2f} MB; `list` {listing:.2f} s"
    )
