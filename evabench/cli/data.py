"""The commands that work on the user's own data."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import evabench
from evabench.cli.data_options import Angle, Column, Confidence, Files, Predict, Seed, Value, data_command
from evabench.cli.options import Jobs, Json, Settings, default_folder, parse_settings, print_json, wants_bold
from evabench.display.plain import to_plain
from evabench.display.text import printable

if TYPE_CHECKING:
    from evabench.own_data.answering import Fitted
    from evabench.own_data.diagnosis.run import Diagnosis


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
    value: Value = None,
    predict: Predict = None,
    angle: Angle = None,
    event: Annotated[
        str | None, typer.Option(metavar="TEXT", help='Probability: such as "Y1>6,Y2<0.4".')
    ] = None,
    margins: Annotated[str | None, typer.Option(metavar="NAME", help="Probability: known margins.")] = None,
    confidence: Confidence = None,
    seed: Seed = 0,
    site: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Fit every site of a long table. This column names them."),
    ] = None,
    wide: Annotated[bool, typer.Option("--wide", help="Fit every numeric column as a site.")] = False,
    no_pooling: Annotated[
        bool, typer.Option("--no-pooling", help="Fit each site from its own record alone.")
    ] = False,
    descriptor: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="For pooling: a column with one number for each site. May be repeated."
        ),
    ] = None,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Fit the sites on this Dask scheduler's workers.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table, as .csv, .parquet or .nc.")
    ] = None,
    as_json: Json = False,
    **shared: Any,
) -> None:
    """Estimate return levels, quantiles, conditional quantiles or a joint probability from your data."""
    # What a plugin prints is no result.
    with redirect_stdout(sys.stderr):
        fitted = evabench.fit(
            files,
            estimator,
            parse_settings(settings),
            task=task,
            column=column,
            value=value,
            predict=predict,
            angle=angle or (),
            event=event,
            margins=margins,
            confidence=confidence,
            seed=seed,
            site=site,
            wide=wide,
            pooling=not no_pooling,
            descriptors=descriptor or (),
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            **shared,
        )
    _say_rows(fitted)
    if as_json:
        print_json(_plain(fitted))
    elif "reason" in fitted.table:
        _print_sites(fitted, with_table=out is None)
    elif fitted.task.answer_axes:
        print(fitted.assumed, file=sys.stderr)
        _print_entries(fitted)
    elif "row" in fitted.table:
        print(fitted.assumed, file=sys.stderr)
        _print_predictions(fitted)
    else:
        _print_answers(fitted)
    if fitted.change and not as_json:
        _print_table([_change_texts(fitted, row) for row in fitted.change])
    if out is not None:
        print(f"Table: {printable(str(out))}", file=sys.stderr)
    if any(row.get("reason") is not None for row in fitted.rows):
        raise typer.Exit(1)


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
    estimator: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Draw its return levels. May be repeated.")
    ] = None,
    settings: Settings = None,
    value: Value = None,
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
        estimators=estimator or (),
        parameters=parse_settings(settings),
        value=value,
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
    table = fitted.table.astype(object).where(fitted.table.notna(), None).to_dict("records")
    return {key: value for key, value in vars(fitted).items() if key not in ("model", "task", "rows")} | {
        "table": table
    }


def _print_entries(fitted: Fitted) -> None:
    """A lone matrix as a matrix, and anything else with a line for each entry."""
    table = fitted.table.dropna(axis=1, how="all")
    if list(table.columns) == ["axis_1", "axis_2", "estimate"]:
        table = table.pivot_table("estimate", "axis_1", "axis_2", sort=False).reset_index(names="")
    for line in table.to_csv(index=False, float_format="%.6g").splitlines():
        print(printable(line))


def _print_predictions(fitted: Fitted) -> None:
    asked = ["period", "level"] if fitted.table["level"].nunique() > 1 else []
    table = fitted.table[["row", *asked, "estimate", "lower", "upper"]].dropna(axis=1, how="all")
    print(",".join(table.columns))
    for row in table.to_dict("records"):
        print(
            ",".join(f"{value:{'.12g' if key in ('row', 'level') else '.6g'}}" for key, value in row.items())
        )


def _print_sites(fitted: Fitted, with_table: bool) -> None:
    answered = {row["site"]: row["reason"] is None for row in fitted.rows}
    lines = {
        "estimator": fitted.estimator,
        "sites": f"{sum(answered.values()):,} of {len(answered):,} have an answer",
    }
    _print_columns([*lines.items(), ("assumed", fitted.assumed)])
    if with_table:
        answers = [{"site": row["site"]} | _answer_texts(fitted, row) for row in fitted.rows]
        _print_table(answers, [row["reason"] for row in fitted.rows])


def _print_table(answers: list[dict[str, str]], reasons: Sequence[str | None] = ()) -> None:
    heads = list(dict.fromkeys(key for answer in sorted(answers, key=len, reverse=True) for key in answer))
    rows = [heads, *([printable(answer.get(key, "")) for key in heads] for answer in answers)]
    if any(reasons):
        rows = [[*row, reason or ""] for row, reason in zip(rows, ["reason", *reasons], strict=True)]
    print()
    _print_columns(rows)


def _print_answers(fitted: Fitted) -> None:
    """One answer stands among the fit's figures. Several make a table below them."""
    answers = [_answer_texts(fitted, row) for row in fitted.table.to_dict("records")]
    lines = {"estimator": fitted.estimator} | (answers[0] if len(answers) == 1 else {})
    lines |= {key: _show(value) for key, value in to_plain(fitted.parameters).items()}
    lines["assumed"] = fitted.assumed
    _print_columns(list(lines.items()))
    if len(answers) > 1:
        _print_table(answers)


def _change_texts(fitted: Fitted, row: dict[str, Any]) -> dict[str, str]:
    texts = {
        key: _show(row[key]) for key in ("site", "from", "to", "period", "value") if row.get(key) is not None
    }
    texts[row["measure"]] = "undefined" if math.isnan(row["estimate"]) else f"{row['estimate']:.4g}"
    if fitted.confidence is not None and not math.isnan(row["lower"]):
        texts[f"{100 * fitted.confidence:g}% interval"] = f"{row['lower']:.4g} to {row['upper']:.4g}"
    return texts


def _answer_texts(fitted: Fitted, row: dict[str, Any]) -> dict[str, str]:
    digits, texts, estimand = ".2e" if fitted.task.logarithmic else ".5g", {}, "estimate"
    if "at" in row:
        texts["at"] = _show(row["at"])
    if "value" in row:
        texts["value"], estimand = f"{row['value']:.12g}", "return period"
    elif len(fitted.rows) > 1 and not math.isnan(row["period"]):
        texts["period"] = f"{row['period']:g}"
    if "value" not in row and not math.isnan(row["level"]):
        texts["level"] = f"{row['level']:.12g}"
    unit = " years" if "value" in row else ""
    texts[estimand] = "" if row.get("reason") else f"{row['estimate']:{digits}}{unit}"
    if fitted.confidence is not None and not math.isnan(row["lower"]):
        texts[f"{100 * fitted.confidence:g}% interval"] = (
            f"{row['lower']:{digits}} to {row['upper']:{digits}}{unit}"
        )
    return texts


def _print_columns(rows: list[Any]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            printable("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
        )


def _show(value: Any) -> str:
    if isinstance(value, list):
        separator = "; " if any(isinstance(item, str) and "," in item for item in value) else ", "
        return f"[{separator.join(map(_show, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
