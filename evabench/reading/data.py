"""A user's data, with columns by name."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.errors import InputError, suggest
from evabench.reading.options import ReadOptions


class Data:
    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self.columns: list[str] = list(frame.columns)

    def __len__(self) -> int:
        return len(self._frame)

    def resolve(self, name: str) -> str:
        for column in [name] * (name in self.columns) + self.columns:
            if column.casefold() == name.strip().casefold():
                return column
        raise InputError(f"There is no column {name!r}. {suggest(name, self.columns)}")

    def numeric_columns(self) -> list[str]:
        return list(self._frame.select_dtypes("number").columns)

    def numbers(self, name: str) -> NDArray[np.float64]:
        try:
            return self._frame[self.resolve(name)].to_numpy(dtype=float)
        except ValueError as error:
            raise InputError(str(error)) from error

    def dates(self, name: str) -> NDArray[np.datetime64]:
        return pd.to_datetime(self._frame[self.resolve(name)]).to_numpy()

    def frame(self, names: Iterable[str]) -> pd.DataFrame:
        return self._frame[[self.resolve(name) for name in names]]


def read_data(sources: Any, options: ReadOptions | None = None) -> Data:
    if isinstance(sources, str | Path):
        sources = [sources]
    if not (isinstance(sources, list) and isinstance(sources[0], str | Path)):
        frame = pd.DataFrame(sources)
        return Data(frame.rename(columns=lambda name: f"Y{name + 1}" if isinstance(name, int) else name))
    try:
        frames = [pd.read_csv(sys.stdin if path == "-" else path) for path in sources]
    except (OSError, ValueError) as error:
        raise InputError(str(error)) from error
    if len(frames) > 1:
        frames = [f.add_prefix(f"{Path(path).stem}.") for f, path in zip(frames, sources, strict=True)]
    return Data(pd.concat(frames, axis=1))
