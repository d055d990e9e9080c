"""Options of the commands that work on the user's own data."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from evabench.cli.options import Plugins, load_plugins
from evabench.errors import InputError

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Data files, side by side; - is standard input.")
]
Column = Annotated[str | None, typer.Option(metavar="NAME", help="The variable, or a regression's response.")]
Predict = Annotated[
    str | None, typer.Option(metavar="FILE", help="Regression: the covariate rows to predict.")
]
Angle = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN", help="Regression: an angle. May be repeated.")
]
Confidence = Annotated[float | None, typer.Option(metavar="C", help="Ask for an interval, such as 0.95.")]
Value = Annotated[
    list[float] | None, typer.Option(metavar="X", help="Ask for the return period of X. May be repeated.")
]
Seed = Annotated[int, typer.Option(metavar="S", help="The seed of any randomness.")]


def _option(kind: Any, metavar: str, help: str) -> Any:
    return Annotated[kind | None, typer.Option(metavar=metavar, help=help)]


#: What is asked of a record. Each is a keyword of `evabench.fit`, `diagnose` and `compare`.
_QUESTION = {
    "level": _option(list[float], "L", "The quantile's level, such as 0.999. fit and diagnose take several."),
    "return_period": _option(
        list[float], "T", "In years, in place of --level. fit and diagnose take several."
    ),
    "per_year": _option(float, "N", "Observations a year."),
    "recurrence": _option(
        str, "KIND", "average: passed once in T years. annual: by a year's maximum, with probability 1/T."
    ),
    "date": _option(str, "COLUMN", "Dates, or several columns as Y,M,D. They give the order and --per-year."),
    "maxima": Annotated[
        bool | None,
        typer.Option("--maxima/--no-maxima", help="Each row is one year's maximum. Default: by the dates."),
    ],
    "year_start": _option(str, "MONTH", "The first month of a block's year: 10 for a water year."),
    "where": _option(list[str], "COLUMN=VALUE", 'Keep these rows. Also "year>=1983". May be repeated.'),
    "decluster": _option(str, "RUN", "The quiet steps that end a cluster of extremes, or auto."),
    "changes": _option(
        str, "KIND", "Use the changes from row to row, as for prices: log, relative or difference."
    ),
    "lower_tail": Annotated[bool, typer.Option("--lower-tail", help="The small values are the extremes.")],
}
#: For a level that changes. Only `evabench.fit` has these keywords.
_TREND = {
    "trend": Annotated[bool | None, typer.Option("--trend", help="fit: the level changes with the year.")],
    "covariate": _option(
        list[str], "NAME", "fit: the level changes with this column or yearly file. May be repeated."
    ),
    "at": _option(list[str], "X", "fit: a year, or NAME=VALUE. Default: the last year. Two give the change."),
}
_CENSORED = _option(
    str, "COLUMN", "fit: where this column is true, the real value is at least the given one."
)
#: How a file is read. Each is a key of their keyword `read`.
_READING = {
    "delimiter": _option(str, "CHAR", "Reading: what separates the columns."),
    "decimal": _option(str, "CHAR", "Reading: the decimal mark, . or ,"),
    "encoding": _option(str, "NAME", "Reading: such as cp1252."),
    "header": Annotated[
        bool | None, typer.Option("--header/--no-header", help="Reading: are columns named?")
    ],
    "skip_rows": _option(int, "N", "Reading: lines above the table."),
    "sheet": _option(str, "NAME", "Reading: the sheet of a workbook, or the object of an R file."),
    "missing": _option(list[str], "TEXT", "Reading: a missing value, such as -999."),
    "date_format": _option(str, "FORMAT", "Reading: such as %d/%m/%Y."),
}


def data_command(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that all these commands share. The command gets those that are given as `**shared`."""

    def with_options(plugin: Any, **options: Any) -> None:
        load_plugins(plugin)
        read = {key: options.pop(key) for key in _READING}
        shared = {key: value for key in _QUESTION if (value := options.pop(key)) is not None}
        shared |= {key: shared[key][0] for key in ("level", "return_period") if len(shared.get(key, ())) == 1}
        moving = {key: value for key in _TREND if (value := options.pop(key))}
        if moving and command.__name__ != "fit":
            raise InputError(
                f"--{next(iter(moving))} does not apply to {command.__name__}, which takes the level to be the same in "
                "every year. Give it to evabench fit."
            )
        if (censored := options.pop("censored")) is not None:
            if command.__name__ != "fit":
                raise InputError(
                    f"{command.__name__} cannot use censored values. Give --censored to evabench fit. To rank the "
                    "methods, run the study censoring."
                )
            shared["censored"] = censored
        command(**options, **moving, **shared, read=read | {"missing": tuple(read["missing"] or ())})

    *own, _ = inspect.signature(command, eval_str=True).parameters.values()
    added = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for key, annotation in {
            **_QUESTION,
            **_TREND,
            "censored": _CENSORED,
            "plugin": Plugins,
            **_READING,
        }.items()
    ]
    with_options.__name__, with_options.__doc__ = command.__name__, command.__doc__
    with_options.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in [*own, *added]}
    return with_options
