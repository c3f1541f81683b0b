"""A table of field data, as it was read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stageapp.errors import StageAppError, did_you_mean

_ROWS_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False)
class Column:
    """`values` are floats (NaN if missing), `datetime64[s]` (NaT), or strings ("")."""

    name: str
    values: NDArray[Any]
    unit: str = ""

    @property
    def holds_numbers(self) -> bool:
        return self.values.dtype.kind == "f"

    @property
    def holds_dates(self) -> bool:
        return self.values.dtype.kind == "M"

    def cells(self, start: int, stop: int) -> list[Any]:
        """Some of the values as plain floats and strings, with dates in ISO form."""
        part = self.values[start:stop]
        if not self.holds_dates:
            return list(part.tolist())
        texts = np.datetime_as_string(part).tolist()
        return ["" if text == "NaT" else text.removesuffix("T00:00:00") for text in texts]


@dataclass(frozen=True)
class LeftOut:
    """A row of the file that is not in the table."""

    line: int
    reason: str
    text: str

    def __str__(self) -> str:
        return f"Row {self.line} was left out ({self.reason}): {self.text}"


@dataclass(frozen=True)
class Labels:
    """The values of a column of the file, such as its species, by which rows may be picked."""

    column: str
    values: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Table:
    """Make one with `read_table`."""

    name: str
    columns: tuple[Column, ...]
    lines: NDArray[np.int64]  # where each row stands in the file, counting from 1
    time_column: str | None = None  # what looks like time, if anything does; as in `ColumnMap`
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()  # what the reader assumed or could not read
    sheets: tuple[str, ...] = ()  # all those of a workbook
    sheet: str | None = None
    separator: str | None = None  # that was found or chosen; None in a workbook
    header_line: int = 0  # 0 if the columns have no names
    is_turned: bool = False  # the times ran across the file, so `lines` count its columns
    labels: tuple[Labels, ...] = ()
    where: tuple[tuple[str, str], ...] = ()  # the columns and values by which rows were kept
    spread: str | None = None  # the column whose values became columns

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def column(self, name: str) -> Column:
        """By its name, whose case matters only where two names differ in nothing else."""
        matches = [each for each in self.columns if each.name == name] or [
            each for each in self.columns if each.name.casefold() == name.strip().casefold()
        ]
        if len(matches) != 1:
            hint = did_you_mean(name, self.names) or f" It has: {', '.join(self.names[:30])}."
            raise StageAppError(f"{self.name} has no column '{name}'.{hint}")
        return matches[0]

    def taking(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> Table:
        columns = tuple(replace(column, values=column.values[rows]) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])

    def rows(self) -> Iterator[tuple[Any, ...]]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            parts = (column.cells(start, start + _ROWS_AT_ONCE) for column in self.columns)
            yield from zip(*parts, strict=True)


def column_letters(number: int) -> str:
    """As a spreadsheet names its columns: 1 is A, and 27 is AA."""
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before > 0 else "") + chr(ord("A") + last)
