"""The commands that work on the user's own data."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

import evabench
from evabench.cli.options import Json, Plugins, Settings, load_plugins, parse_settings, print_json
from evabench.plain import to_plain
from evabench.text import printable

if TYPE_CHECKING:
    from evabench.fitting import Fitted

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Data files, side by side; - is standard input.")
]
Column = Annotated[str | None, typer.Option(metavar="NAME", help="The variable, or a regression's response.")]
Level = Annotated[float | None, typer.Option(metavar="L", help="The quantile's level, such as 0.999.")]
ReturnPeriod = Annotated[float | None, typer.Option(metavar="T", help="In years, in place of --level.")]
PerYear = Annotated[float | None, typer.Option(metavar="N", help="Observations a year.")]
Predict = Annotated[
    str | None, typer.Option(metavar="FILE", help="Regression: the covariate rows to predict.")
]
Angle = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN", help="Regression: an angle. May be repeated.")
]
Seed = Annotated[int, typer.Option(metavar="S", help="The seed of any randomness.")]

Delimiter = Annotated[str | None, typer.Option(metavar="CHAR", help="Reading: what separates the columns.")]
Decimal = Annotated[str | None, typer.Option(metavar="CHAR", help="Reading: the decimal mark, . or ,")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Reading: such as cp1252.")]
Header = Annotated[
    bool | None, typer.Option("--header/--no-header", help="Reading: whether columns are named.")
]
SkipRows = Annotated[int | None, typer.Option(metavar="N", help="Reading: lines above the table.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Reading: the sheet of a workbook.")]
Missing = Annotated[
    list[str] | None, typer.Option(metavar="TEXT", help="Reading: a missing value, such as -999.")
]
DateFormat = Annotated[str | None, typer.Option(metavar="FORMAT", help="Reading: such as %d/%m/%Y.")]
_READING = ("delimiter", "decimal", "encoding", "header", "skip_rows", "sheet", "date_format")


def fit(
    context: typer.Context,
    files: Files,
    estimator: Annotated[str, typer.Option(metavar="NAME", help="See `evabench list estimators`.")],
    settings: Settings = None,
    column: Column = None,
    level: Level = None,
    return_period: ReturnPeriod = None,
    per_year: PerYear = None,
    predict: Predict = None,
    angle: Angle = None,
    event: Annotated[
        str | None, typer.Option(metavar="TEXT", help='Probability: such as "Y1>6,Y2<0.4".')
    ] = None,
    margins: Annotated[str | None, typer.Option(metavar="NAME", help="Probability: known margins.")] = None,
    confidence: Annotated[
        float | None, typer.Option(metavar="C", help="Ask for an interval, such as 0.95.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
    plugin: Plugins = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    header: Header = None,
    skip_rows: SkipRows = None,
    sheet: Sheet = None,
    missing: Missing = None,
    date_format: DateFormat = None,
) -> None:
    """Estimate a quantile, conditional quantiles or a joint probability from your data."""
    load_plugins(plugin)
    fitted = evabench.fit(
        files[0] if len(files) == 1 else files,
        estimator,
        parse_settings(settings),
        column=column,
        level=level,
        return_period=return_period,
        per_year=per_year,
        predict=predict,
        angle=angle or (),
        event=event,
        margins=margins,
        confidence=confidence,
        seed=seed,
        read=_reading(context),
    )
    print(f"Used {fitted.n:,} rows; dropped {fitted.dropped:,} with a missing value.", file=sys.stderr)
    if as_json:
        print_json({key: value for key, value in vars(fitted).items() if key != "model"})
    elif fitted.model.task == "regression":
        _print_predictions(fitted)
    else:
        _print_answer(fitted)


def _reading(context: typer.Context) -> dict[str, Any]:
    return {key: context.params[key] for key in _READING} | {
        "missing": tuple(context.params["missing"] or ())
    }


def _print_predictions(fitted: Fitted) -> None:
    columns = {name: getattr(fitted, name) for name in ("estimate", "lower", "upper")}
    columns = {name: values for name, values in columns.items() if values is not None}
    print(",".join(["row", *columns]))
    for row, values in enumerate(zip(*columns.values(), strict=True), start=1):
        print(",".join([str(row), *(f"{value:.6g}" for value in values)]))


def _print_answer(fitted: Fitted) -> None:
    digits = ".2e" if fitted.level is None else ".5g"
    lines = {"estimator": fitted.estimator}
    if fitted.level is not None:
        lines["level"] = f"{fitted.level:.12g}"
    lines["estimate"] = f"{fitted.estimate:{digits}}"
    if fitted.lower is not None and fitted.confidence is not None:
        lines[f"{100 * fitted.confidence:g}% interval"] = (
            f"{fitted.lower:{digits}} to {fitted.upper:{digits}}"
        )
    lines |= {key: _show(value) for key, value in to_plain(fitted.parameters).items()}
    width = max(map(len, lines))
    for key, value in lines.items():
        print(printable(f"{key:<{width}}  {value}"))


def _show(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_show, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
