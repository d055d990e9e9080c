"""What a user may say about a data file. Whatever is left unsaid is detected."""

from dataclasses import dataclass

from evabench.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """How to read a data file. Each field is the command-line flag of the same name."""

    delimiter: str | None = None
    """One character, or "tab", or "space" for any run of blanks."""
    decimal: str | None = None
    """The decimal mark, "." or ","."""
    encoding: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    """The number of lines above the header, or above the data where there is none."""
    sheet: str | int | None = None
    """A sheet's name, or its position counted from 1."""
    missing: tuple[str | float, ...] = ()
    """Further spellings of a missing value, or sentinels such as -999."""
    date_format: str | None = None
    """A `strptime` format, such as "%d/%m/%Y"."""

    def __post_init__(self) -> None:
        if isinstance(self.missing, str | int | float):
            object.__setattr__(self, "missing", (self.missing,))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be '.' or ',', not {self.decimal!r}.")
        if self.skip_rows is not None and self.skip_rows < 0:
            raise InputError(f"--skip-rows must be 0 or more, not {self.skip_rows}.")
        if self.delimiter is not None:
            names = {
                "tab": "\t",
                "\\t": "\t",
                "space": " ",
                "whitespace": " ",
                "comma": ",",
                "semicolon": ";",
            }
            mark = names.get(self.delimiter.lower(), self.delimiter)
            if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
                raise InputError(
                    f"--delimiter must be one character such as ';', or 'tab' or 'space', not {mark!r}."
                )
            object.__setattr__(self, "delimiter", mark)
