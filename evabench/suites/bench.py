"""`evabench.bench`: runs newcomers on a suite's samples, and places them among the stored contestants."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from evabench.display.progress import ProgressBar
from evabench.errors import EvabenchWarning, InputError
from evabench.interfaces import Estimator, QuantileEstimator
from evabench.interfaces.files import file_text
from evabench.plan import Plan
from evabench.registry import the_registry
from evabench.registry.entries import missing_requirements
from evabench.registry.tasks import served_tasks
from evabench.report.files import refuse_foreign
from evabench.runner.run import run_plan
from evabench.store.manifest import describe_run
from evabench.suites.board import PAGE, Leaderboard
from evabench.suites.checksums import are_same, checksums, require_same_samples
from evabench.suites.entries import Contestant, Entry, cells_of, joined, rows_by_label
from evabench.suites.standings import Standings
from evabench.suites.stock import Stock
from evabench.suites.storing import refuse_losses, store_results
from evabench.suites.suite import Part, Suite, bundled_suites, cell_name, open_suite
from evabench.suites.timing import BUDGET_SECONDS, measured_times, times_of


def bench(
    estimators: Any = (),
    suite: str | PathLike[str] | None = None,
    *,
    seed: int | None = None,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    label: str | None = None,
    store: bool = False,
    replace: bool = False,
    progress: bool = True,
) -> Leaderboard:
    """Run estimators on a suite, and place them among its stored contestants.

    Parameters
    ----------
    estimators : str, path, Estimator or a list of them, optional
        Registered names, plugin files, R scripts or instances. Without any, every stored contestant is run again,
        or with `store` only what is stale or missing.
    suite : str or path, optional
        A bundled suite's name, or the folder of another. The default is the first suite of the estimator's task.
    seed : int, optional
        Run every contestant on the fresh samples of this seed.
    out : path, optional
        A folder for the rows, `leaderboard.csv` and the page. Rows that it already holds are reused.
    jobs : int, optional
        The number of worker processes. The default is one for each core.
    parameters : dict, optional
        The parameters of the one estimator.
    label : str, optional
        Its name in the table.
    store : bool, default False
        Add the results to the suite's own folder.
    replace : bool, default False
        With `store`, compute everything again, and replace the stored contestants of the same labels.
    progress : bool, default True
        Show a progress bar.

    Returns
    -------
    Leaderboard

    Raises
    ------
    InputError
        If an estimator does not suit the suite, the stored results are stale, or `store` would lose some.

    Examples
    --------
    >>> board = evabench.bench("pot", "quantile-1", parameters={"threshold_level": 0.9})  # doctest: +SKIP
    >>> print(board.table())  # doctest: +SKIP
    >>> evabench.bench("pot", "quantile-1", seed=7, store=True)
    Traceback (most recent call last):
    evabench.errors.InputError: A suite stores the results of its own seed only. Leave out --seed or --store.
    """
    given = list(estimators) if isinstance(estimators, list | tuple) else [estimators]
    if store and seed is not None:
        raise InputError("A suite stores the results of its own seed only. Leave out --seed or --store.")
    if replace and not store:
        raise InputError("--replace replaces stored results. Add --store, or leave it out.")
    if out is not None:
        refuse_foreign(Path(out, PAGE))
    chosen, newcomers = _newcomers(given, None if suite is None else open_suite(suite))
    if parameters or label:
        newcomers = [_customised(newcomers, parameters, label)]
    stock = Stock(chosen)
    if store:
        refuse_losses(stock, newcomers, replace)
    else:
        newcomers = [_relabelled(own, stock.entries) for own in newcomers]
    running = _running(stock, newcomers, everyone=seed is not None or not newcomers)
    if seed is None and stock.is_unverified:
        stock.verify(_witness(stock), jobs)
    baseline = chosen.keys.baseline
    if seed is not None and baseline not in running:
        raise InputError(f"The baseline {baseline} cannot be run here, so nothing can be scored.")
    if not running:
        raise InputError(f"No contestant of {chosen.name} can be run here.")
    members = [contestant.member for contestant in running.values()]
    plans = [
        chosen.plan(part, members, chosen.keys.seed if seed is None else seed) for part in chosen.keys.part
    ]
    if seed is None:
        _check_samples(stock, plans, runs_baseline=baseline in running, is_renewal=replace and not newcomers)
    is_growth = store and not newcomers and not replace
    entries = _run(stock, running, plans, stock.entries if is_growth else {}, out, jobs, progress)
    if store:
        store_results(stock, entries, replace)
    standings = Standings(chosen, stock.rankable(entries) if seed is None else entries)
    board = Leaderboard([standings], [own.label for own in newcomers], seed)
    if out is not None:
        board.write(out)
    return board


def _customised(
    newcomers: Sequence[Contestant], parameters: Mapping[str, Any] | None, label: str | None
) -> Contestant:
    if len(newcomers) != 1:
        raise InputError(f"--set and --label are for one estimator, but there are {len(newcomers)}.")
    member = newcomers[0].member | dict(parameters or {}) | ({"label": label} if label else {})
    return Contestant(member, newcomers[0].plugin)


def _check_samples(stock: Stock, plans: Sequence[Plan], runs_baseline: bool, is_renewal: bool) -> None:
    """New results can stand beside the stored ones only if they come from the same samples."""
    found = checksums(plans)
    require_same_samples(stock.suite, found, set() if is_renewal else stock.cells_in_use())
    if not runs_baseline:
        stock.require_baseline()
    stock.checksums |= {
        cell: value for cell, value in found.items() if not are_same(value, stock.checksums.get(cell))
    }


def _running(stock: Stock, newcomers: Sequence[Contestant], everyone: bool) -> dict[str, Contestant]:
    """By label. A suite that has no baseline yet gets it on the way."""
    running = {
        name: entry.contestant
        for name, entry in stock.entries.items()
        if everyone and all(name != own.label for own in newcomers) and _is_available(entry.contestant)
    } | {own.label: own for own in newcomers}
    if (baseline := stock.suite.keys.baseline) not in stock.entries | running:
        running[baseline] = _newcomers([baseline], stock.suite)[1][0]
    return running


def _witness(stock: Stock) -> Entry:
    """A contestant without a stored design that can be run: the baseline if possible."""
    for name in sorted(stock.entries, key=lambda name: name != stock.suite.keys.baseline):
        if (entry := stock.entries[name]).designs is None and _is_available(entry.contestant):
            return entry
    raise InputError(
        f"No contestant of {stock.suite.name} can be run here, so its results cannot be checked."
    )


def _run(
    stock: Stock,
    running: Mapping[str, Contestant],
    plans: Sequence[Plan],
    reused: Mapping[str, Entry],
    out: str | PathLike[str] | None,
    jobs: int | None,
    progress: bool,
) -> dict[str, Entry]:
    """Each contestant's whole rows. The valid rows of the `reused` entries are not computed again."""
    held = {name: stock.held(entry) for name, entry in reused.items()}
    rows = {name: [stock.valid_rows(reused[name])] if name in reused else [] for name in running}
    due = []
    for part, plan in zip(stock.suite.keys.part, plans, strict=True):
        skip = {
            own.key: held.get(own.estimator.label, {}).get(cell_name(own.cell.scenario.label, own.cell.n), 0)
            for own in plan.series
        }
        if min(skip.values()) < plan.study.replications:
            due.append((part, plan, skip))
    total = sum(plan.study.replications * len(plan.series) for _, plan, _ in due)
    with ProgressBar(stock.suite.name, total, shown=progress and bool(due)) as bar:
        for part, plan, skip in due:
            folder = out and Path(out, plan.study.name)
            results = run_plan(plan, folder, jobs, None, None, False, bar, report=False, skip=skip)
            fresh = rows_by_label(results, part)
            times = _baseline_times(stock, part, fresh, len(due)) if part.ranked else {}
            for name, own in fresh.items():
                rows[name].append(own.assign(baseline_seconds=cells_of(own).map(times).astype("float32")))
    return {
        name: Entry(contestant, joined(rows[name]), _versions(plans[0], name))
        for name, contestant in running.items()
    }


def _baseline_times(
    stock: Stock, part: Part, fresh: Mapping[str, pd.DataFrame], parts: int
) -> dict[str, float]:
    """By cell, from this run. There are none if the baseline cannot be run here."""
    if (name := stock.suite.keys.baseline) in fresh:
        return times_of(fresh[name])
    with warnings.catch_warnings(action="ignore"):
        if not _is_available(baseline := stock.entries[name].contestant):
            return {}
    suite = stock.suite
    plans = (suite.plan(part, [baseline.member], suite.keys.seed, [own["label"]]) for own in part.scenario)
    return measured_times(plans, BUDGET_SECONDS / parts)


def _newcomers(given: Sequence[Any], suite: Suite | None) -> tuple[Suite, list[Contestant]]:
    """A script's task is the suite's. Anything else may choose the suite by its own task."""
    found: list[Contestant | Path] = []
    classes: list[type] = []
    for item in given:
        if isinstance(item, Estimator):
            found.append(Contestant({"use": item, "label": getattr(item, "name", type(item).__name__)}))
            classes.append(type(item))
        elif Path(item).suffix.lower() == ".r":
            found.append(Path(item))
        else:
            names = _defined_in(Path(item)) if Path(item).suffix == ".py" else [str(item)]
            found += map(_registered, names)
            classes += [the_registry().resolve("estimator", name)[0] for name in names]
    if suite is None:
        suite = _suite_for(classes, has_script=bool(found))
    return suite, [_scripted(own, suite) if isinstance(own, Path) else own for own in found]


def _registered(name: str) -> Contestant:
    entry = the_registry().entries("estimator").get(name)
    plugin = Path(entry.provider) if entry and Path(entry.provider).is_file() else None
    return Contestant({"use": name, "label": name}, plugin)


def _scripted(path: Path, suite: Suite) -> Contestant:
    return Contestant(
        {"use": suite.keys.script_estimator, "label": path.stem, "script": str(path.absolute())}
    )


def _suite_for(classes: Sequence[type], has_script: bool) -> Suite:
    """The first bundled suite of the first estimator's task. A script alone is taken to estimate quantiles."""
    if classes:
        tasks = [task.name for task in served_tasks(the_registry(), classes[0])]
    else:
        tasks = [QuantileEstimator.task] if has_script else []
    suites = bundled_suites()
    fitting = [suite for task in tasks for suite in suites if suite.keys.task == task]
    if not fitting:
        names = ", ".join(suite.name for suite in suites)
        raise InputError(f"Name an estimator that a suite can score, or give --suite: {names}.")
    return fitting[0]


def _defined_in(path: Path) -> list[str]:
    registry = the_registry()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        registry.load_file(path)
    names = [
        name for name, entry in registry.entries("estimator").items() if entry.provider == str(path.resolve())
    ]
    if not names:
        raise InputError(" ".join([f"{path} defines no estimator.", *(str(own.message) for own in caught)]))
    for own in caught:
        warnings.warn(own.message, stacklevel=3)
    return names


def _relabelled(newcomer: Contestant, stored: Mapping[str, Entry]) -> Contestant:
    """A newcomer may take a stored contestant's place in the table only if it is that contestant."""
    if (entry := stored.get(newcomer.label)) is None or entry.contestant.is_same(newcomer):
        return newcomer
    return Contestant(newcomer.member | {"label": f"{newcomer.label} (yours)"}, newcomer.plugin)


def _is_available(contestant: Contestant) -> bool:
    registry, name = the_registry(), contestant.member["use"]
    if contestant.plugin and name not in registry.entries("estimator"):
        registry.load_file(contestant.plugin)
    try:
        cls = registry.resolve("estimator", name)[0]
        if contestant.plugin:
            provider = Path(registry.entries("estimator")[name].provider)
            if not provider.is_file() or file_text(provider) != file_text(contestant.plugin):
                raise InputError(
                    f"Another estimator is called {name} here. Give {contestant.plugin} to bench by itself."
                )
        if lacking := missing_requirements(cls):
            raise InputError(f"It {lacking[0]}.")
        cls(
            **{key: value for key, value in contestant.member.items() if key not in ("use", "label")}
        ).validate()
    except ValueError as error:
        warnings.warn(f"{contestant.label} is not run again. {error}", EvabenchWarning, stacklevel=3)
        return False
    return True


def _versions(plan: Plan, label: str) -> dict[str, str]:
    """Those of the main libraries, and of what this contestant alone computes with."""
    own = dataclasses.replace(
        plan, estimators=[member for member in plan.estimators if member.label == label], cells=[]
    )
    everything, common = (
        describe_run(own).versions,
        describe_run(dataclasses.replace(own, estimators=[])).versions,
    )
    return {
        key: value
        for key, value in everything.items()
        if key not in common or key in ("evabench", "numpy", "scipy", "scikit-learn")
    }
