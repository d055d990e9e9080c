"""The commands that work on the user's own data."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import evabench
from evabench.cli.data_options import Angle, Column, Confidence, Files, Predict, Seed, data_command
from evabench.cli.options import Jobs, Json, Settings, default_folder, parse_settings, print_json, wants_bold
from evabench.display.plain import to_plain
from evabench.display.text import printable

if TYPE_CHECKING:
    from evabench.own_data.diagnosis.run import Diagnosis
    from evabench.own_data.fitting import Fitted


@data_command
def fit(
    files: Files,
    estimator: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="See `evabench list estimators`. Default: the task's own."),
    ] = None,
    task: Annotated[
        str | None, typer.Option(metavar="NAME", help="What to estimate. Default: the estimator's own task.")
    ] = None,
    settings: Settings = None,
    column: Column = None,
    predict: Predict = None,
    angle: Angle = None,
    event: Annotated[
        str | None, typer.Option(metavar="TEXT", help='Probability: such as "Y1>6,Y2<0.4".')
    ] = None,
    margins: Annotated[str | None, typer.Option(metavar="NAME", help="Probability: known margins.")] = None,
    confidence: Confidence = None,
    seed: Seed = 0,
    as_json: Json = False,
    **shared: Any,
) -> None:
    """Estimate a quantile, conditional quantiles or a joint probability from your data."""
    # What a plugin prints is no result.
    with redirect_stdout(sys.stderr):
        fitted = evabench.fit(
            files,
            estimator,
            parse_settings(settings),
            task=task,
            column=column,
            predict=predict,
            angle=angle or (),
            event=event,
            margins=margins,
            confidence=confidence,
            seed=seed,
            **shared,
        )
    _say_rows(fitted)
    if as_json:
        print_json(_plain(fitted))
    elif hasattr(fitted.estimate, "__len__"):
        print(fitted.assumed, file=sys.stderr)
        _print_predictions(fitted)
    else:
        _print_answer(fitted)


@data_command
def diagnose(
    files: Files,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A variable. May be repeated. Default: all numeric."),
    ] = None,
    by: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Several variables: a covariate for subgroups.")
    ] = None,
    threshold_level: Annotated[
        float | None, typer.Option(metavar="L", help="Default: 0.95 for one variable, 0.9 for several.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/diagnose-FILE.")] = None,
    **shared: Any,
) -> None:
    """Write a page of plots on one column's tail, or on the dependence of several."""
    diagnosis = evabench.diagnose(
        files,
        out or default_folder("diagnose", Path(files[0]).stem, *(column or [])[:3]),
        column=column or (),
        by=by or (),
        threshold_level=threshold_level,
        **shared,
    )
    _say_rows(diagnosis)
    print(printable(diagnosis.assumed))
    print(f"Page: {printable(str(diagnosis.page))}")


@data_command
def compare(
    files: Files,
    column: Column = None,
    predict: Predict = None,
    angle: Angle = None,
    estimator: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A candidate. May be repeated. Default: all.")
    ] = None,
    metric: Annotated[str | None, typer.Option(metavar="NAME", help="The loss to rank by.")] = None,
    confidence: Confidence = None,
    replications: Annotated[int, typer.Option(metavar="R", help="Simulated data sets for each tail.")] = 50,
    seed: Seed = 0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/compare-FILE.")] = None,
    jobs: Jobs = None,
    as_json: Json = False,
    **shared: Any,
) -> None:
    """Say which estimator suits your data, and what each one gives."""
    out = out or default_folder(
        "compare", Path(files[0]).stem, column, predict and "regression", seed and f"seed-{seed}"
    )
    with redirect_stdout(sys.stderr):
        found = evabench.compare(
            files,
            column=column,
            predict=predict,
            angle=angle or (),
            estimators=estimator or (),
            metric=metric,
            confidence=confidence,
            replications=replications,
            seed=seed,
            out=out,
            jobs=jobs,
            **shared,
        )
    _say_rows(found.fits[found.pick])
    if as_json:
        rows = [_plain(found.fits[row["estimator"]]) | row for row in found.summary().to_dict("records")]
        print_json({"pick": found.pick, "tied": found.tied, "estimators": rows, "notes": found.notes})
    else:
        print(f"{found.table(wants_bold())}\n\nPage: {printable(str(out / 'compare.html'))}")


def _say_rows(work: Fitted | Diagnosis) -> None:
    print(f"Used {work.n:,} rows; dropped {work.dropped:,} with a missing value.", file=sys.stderr)


def _plain(fitted: Fitted) -> dict[str, Any]:
    return {key: value for key, value in vars(fitted).items() if key not in ("model", "task")}


def _print_predictions(fitted: Fitted) -> None:
    columns = {name: getattr(fitted, name) for name in ("estimate", "lower", "upper")}
    columns = {name: values for name, values in columns.items() if values is not None}
    print(",".join(["row", *columns]))
    for row, values in enumerate(zip(*columns.values(), strict=True), start=1):
        print(",".join([str(row), *(f"{value:.6g}" for value in values)]))


def _print_answer(fitted: Fitted) -> None:
    digits = ".2e" if fitted.task.logarithmic else ".5g"
    lines = {"estimator": fitted.estimator}
    if fitted.level is not None:
        lines["level"] = f"{fitted.level:.12g}"
    lines["estimate"] = f"{fitted.estimate:{digits}}"
    if fitted.lower is not None and fitted.confidence is not None:
        lines[f"{100 * fitted.confidence:g}% interval"] = (
            f"{fitted.lower:{digits}} to {fitted.upper:{digits}}"
        )
    lines |= {key: _show(value) for key, value in to_plain(fitted.parameters).items()}
    lines["assumed"] = fitted.assumed
    width = max(map(len, lines))
    for key, value in lines.items():
        print(printable(f"{key:<{width}}  {value}"))


def _show(value: Any) -> str:
    if isinstance(value, list):
        separator = "; " if any(isinstance(item, str) and "," in item for item in value) else ", "
        return f"[{separator.join(map(_show, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
