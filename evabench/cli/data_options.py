"""Options of the commands that work on the user's own data."""

from typing import Annotated, Any

import typer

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
Date = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="Dates: they give the order and --per-year.")
]
Decluster = Annotated[
    str | None, typer.Option(metavar="RUN", help="The quiet steps that end a cluster of extremes, or auto.")
]
LowerTail = Annotated[bool, typer.Option("--lower-tail", help="The small values are the extremes.")]
Confidence = Annotated[float | None, typer.Option(metavar="C", help="Ask for an interval, such as 0.95.")]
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


def reading(context: typer.Context) -> dict[str, Any]:
    """The options that say how a file is read."""
    return {key: context.params[key] for key in _READING} | {
        "missing": tuple(context.params["missing"] or ())
    }
