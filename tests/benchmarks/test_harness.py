import itertools
import subprocess
import sys

import numpy as np
from scipy import stats

import evabench
from measuring import keep_to_one_core, seconds
from support import SAMPLE_MAXIMUM, run, study

FOLDERS = (f"out-{i}" for i in itertools.count())


def scipy_replication(y, rng):
    """The nine fits of one replication: `pot`, then `pot-finetuned` on the sample and on its seven folds."""
    for sample in [y, y, *np.array_split(rng.permutation(y), 7)]:
        threshold = np.quantile(sample, 0.95)
        stats.genpareto.fit(sample[sample > threshold] - threshold, floc=0)


def scipy_loop(replications):
    rng = np.random.default_rng(0)
    for name, n in itertools.product(["frechet", "normal", "student-t", "burr"], [5000, 7000, 9000]):
        for _ in range(replications):
            scipy_replication(evabench.scenario(name).sample(n, rng), rng)


def test_table1_against_a_scipy_loop(benchmark, figure, cli):
    # The loop's cost is linear, and in full it takes a quarter of an hour.
    baseline = 100 * seconds(scipy_loop, 10)
    benchmark.pedantic(
        lambda: cli("run", "paper-table1", "--jobs", 1, "--out", next(FOLDERS), preexec_fn=keep_to_one_core),
        rounds=3,
        setup=lambda: evabench.estimator("pot-finetuned").warm_up(),
    )
    ours = benchmark.stats["median"]
    figure(
        "paper-table1, one core",
        f"{ours:.2f} s; SciPy loop {baseline:.0f} s; {baseline / ours:.0f} times faster",
    )


def test_overhead_per_fit(benchmark, figure, tmp_path):
    (tmp_path / "mine.py").write_text(SAMPLE_MAXIMUM)
    evabench.load_plugin(tmp_path / "mine.py")
    fits, rng = 100_000, np.random.default_rng(0)
    cls, scenario = type(evabench.estimator("sample-maximum")), evabench.scenario("normal")
    bare = seconds(lambda: [cls().fit(scenario.sample(100, rng)).quantile(0.999) for _ in range(fits)])
    keys = study(estimator="sample-maximum", n=100, replications=fits)
    benchmark.pedantic(lambda: run(keys, tmp_path / next(FOLDERS)), rounds=3)
    added = (benchmark.stats["median"] - bare) / fits
    figure("harness per fit", f"adds {added * 1e3:.3f} ms to a bare loop's {bare / fits * 1e3:.3f} ms")


def test_two_workers_against_one(benchmark, figure, cli):
    def long_study(jobs):
        cli("run", "paper-table1", "--replications", 8000, "--jobs", jobs, "--out", next(FOLDERS))

    # In turns, and the best of each, because a shared machine's speed drifts within minutes.
    alone = []
    benchmark.pedantic(long_study, (2,), setup=lambda: alone.append(seconds(long_study, 1)), rounds=2)
    one, two = min(alone), benchmark.stats["min"]
    figure("2 workers", f"{two:.1f} s; 1 worker {one:.1f} s; {one / two:.2f} times the throughput")


def test_help(benchmark, figure, cli):
    bare = seconds(subprocess.run, [sys.executable, "-c", "pass"], rounds=9)
    benchmark.pedantic(cli, ("--help",), rounds=9)
    figure("--help", f"{benchmark.stats['median']:.2f} s; bare Python {bare:.2f} s")
