"""Decides what each column holds, and reads it."""

import unicodedata
from collections.abc import Collection, Sequence
from datetime import datetime
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stageapp.files.tables.cells import (
    Cell,
    Grid,
    as_text,
    cell_at,
    examples,
    is_missing,
    is_value,
)
from stageapp.files.tables.date_column import dates_from_numbers, read_dates
from stageapp.files.tables.dates import date_parts
from stageapp.files.tables.flags import flag_remarks, flagged, voids
from stageapp.files.tables.header import Header
from stageapp.files.tables.number_column import NumberColumn
from stageapp.files.tables.numbers import readings
from stageapp.files.tables.options import DATE_ORDERS, ReadOptions
from stageapp.files.tables.packed_times import unpacked
from stageapp.files.tables.time_key import TimeKey
from stageapp.files.tables.year_column import filled_down, holds_seasons, part_number, plain_years
from stageapp.model.table import Column
from stageapp.model.table_names import FLAG_NAME, LABEL_NAME, TOTAL, TimeRank, time_rank
from stageapp.task import Task

_SAMPLE_CELLS = 500


def read_columns(
    body: Grid, header: Header, key: TimeKey, options: ReadOptions, notes: list[str], task: Task
) -> list[Column]:
    width = max(len(header.names), max(map(len, body.rows)))
    reader = ColumnReader(body.lines, options, notes, task)
    read: dict[str, NDArray[Any] | NumberColumn] = {}
    units, ranks = {}, {}
    for j in range(width):
        task.report(0.5 + 0.5 * j / width)
        cells = reader.cells_of(body.rows, j)
        given = as_text(cell_at(header.names, j))
        if not given and cells.count("") == len(cells):
            continue
        name = unused_name(given or f"column {j + 1}", read, header.names)
        if given and name != given:
            notes.append(f"Two columns are named '{given}'. The later one is now '{name}'.")
        units[name], ranks[name] = as_text(cell_at(header.units, j)), time_rank(name)
        if j == key.column and not any(map(time_rank, header.names)):
            # In Italian and Portuguese, "data" is the date.
            ranks[name] = TimeRank.DATE if name.casefold() == "data" else TimeRank.TIME
        beside = as_text(cell_at(header.names, j + 1))
        if j != key.column and j + 1 < width and (not beside or FLAG_NAME.fullmatch(beside)):
            cells = reader.with_flags(name, cells, [cell_at(row, j + 1) for row in body.rows])
        if (j == key.column and key.holds_years) or ranks[name] == TimeRank.YEAR:
            cells = filled_down(name, cells, body.lines, notes)
        elif j < key.column or reader.is_chosen(name):
            cells = reader.with_labels_filled(name, cells)
        read[name] = reader.read(name, cells, holds_years=j == key.column and key.holds_years)

    marks = {m for each in read.values() if isinstance(each, NumberColumn) for m in each.marks}
    return [
        Column(name, reader.finish(values, ranks[name], marks, body.separator), units[name])
        for name, values in read.items()
    ]


def unused_name(name: str, taken: Collection[str], reserved: Sequence[str] = ()) -> str:
    candidate, count = name, 1
    while candidate in taken or (count > 1 and candidate in reserved):
        count += 1
        candidate = f"{name} ({count})"
    return candidate


def are_flags(cells: Sequence[Cell]) -> bool:
    """Whether a column holds nothing but short marks."""
    return all(
        isinstance(cell, str) and len(cell) <= 3 and (cell[:1] == "0" or not is_value(cell))
        for cell in set(cells)
    )


class ColumnReader:
    """Reads columns whose cells stand on the same `lines`."""

    def __init__(
        self, lines: Sequence[int], options: ReadOptions, notes: list[str], task: Task
    ) -> None:
        self._lines, self._options, self._notes, self._task = lines, options, notes, task

    def cells_of(self, rows: Sequence[Sequence[Cell]], j: int) -> list[Cell]:
        return self.without_missing([row[j] if j < len(row) else "" for row in rows])

    def without_missing(self, cells: list[Cell]) -> list[Cell]:
        marks = self._options.missing
        return ["NA" if as_text(cell) in marks else cell for cell in cells] if marks else cells

    def is_chosen(self, name: str) -> bool:
        """Whether rows are to be kept or spread by it."""
        names = (*self._options.conditions, self._options.spread or "")
        return name.casefold() in (each.strip().casefold() for each in names)

    def with_flags(self, name: str, cells: list[Cell], flags: Sequence[Cell]) -> list[Cell]:
        if not are_flags(flags):
            return cells
        missing = self._options.missing
        pairs = {(c, f) for c, f in set(zip(cells, flags, strict=True)) if f != "" and is_value(c)}
        place = f"the column '{name}'" if name else "the table"
        self._notes += [f"In {place}, {each}." for each in flag_remarks([*pairs], missing)]
        void = {flag for _, flag in pairs if voids(flag, missing)}
        return ["NA" if flag in void else cell for cell, flag in zip(cells, flags, strict=True)]

    def with_labels_filled(
        self, name: str, cells: list[Cell], *, is_outer: bool = False
    ) -> list[Cell]:
        """Where each label is typed once, above the blanks of its other rows."""
        if cells[0] == "" or "" not in cells:
            return cells
        labels = [cell for cell in cells if cell != ""]
        is_once = all(a != b for a, b in pairwise(labels))
        if (
            is_once
            and (is_outer or 2 * len(labels) <= len(cells) + 1)
            and not any(map(is_value, labels))
        ):
            return filled_down(name, cells, self._lines, self._notes)
        return cells

    def read(
        self, name: str, cells: list[Cell], *, holds_years: bool = False
    ) -> NDArray[Any] | NumberColumn:
        rank, lines, notes = time_rank(name), self._lines, self._notes
        sample = _sample(cells)
        values = [cell for cell in sample if is_value(cell)]
        is_dated = 2 * sum(map(_is_date, values)) > len(values)
        is_counted = rank == TimeRank.YEAR and not is_dated and 2 * len(values) >= len(sample)
        if holds_years or is_counted or holds_seasons(sample, rank):
            return self.numbers(name, plain_years(name, cells, lines, notes))
        named = set(cells) if TimeRank.SEASON <= rank <= TimeRank.WEEK else ()
        if parts := {cell: n for cell in named if (n := part_number(as_text(cell), rank))}:
            first = next(cell for cell in cells if cell in parts)
            notes.append(
                f"In the column '{name}', names were read as numbers: {first} is {parts[first]}."
            )
            return self.read(name, [str(parts[c]) if c in parts else c for c in cells])
        is_dated = is_dated and 2 * len(values) >= len(sample)
        if not is_dated and self._holds_labels(name, cells, sample, len(values)):
            label = cache(_label)  # a long table has few distinct labels, which can share memory
            return np.array([label(cell) for cell in cells], dtype=object)
        if is_dated:
            order = self._options.dates if self._options.dates in DATE_ORDERS else None
            dates, unreadable = read_dates(name, cells, lines, order, notes, self._task)
            self._note_unreadable(f"the column '{name}'", "a date", unreadable, cells)
            return dates
        return self.numbers(name, cells)

    def _holds_labels(self, name: str, cells: list[Cell], sample: list[Cell], values: int) -> bool:
        if self.is_chosen(name) or LABEL_NAME.fullmatch(name):
            # The areas 4a and 4b are no flagged fours.
            odd = [as_text(cell) for cell in set(cells) if not is_missing(cell)]
            odd = [text for text in odd if readings(text) == (None, None)]
            if any(
                self.is_chosen(name) or text[0].isdigit() or TOTAL.fullmatch(text) for text in odd
            ):
                return True
        if 4 * values >= len(sample):
            values += sum(not is_value(c) and flagged(as_text(c)) is not None for c in sample)
        return 2 * values < len(sample)

    def numbers(self, name: str, cells: list[Cell]) -> NumberColumn:
        column = NumberColumn(name, cells, self._lines, self._options.missing)
        column.scan(self._task)
        self._note_unreadable(column.place, "a number", column.unreadable, cells)
        return column

    def finish(
        self,
        read: NDArray[Any] | NumberColumn,
        rank: TimeRank,
        marks: set[str],
        separator: str | None,
    ) -> NDArray[Any]:
        """`marks` are the decimal marks that the whole file shows."""
        if not isinstance(read, NumberColumn):
            return read
        values = read.values(self._options, marks, separator, self._notes)
        if rank and (dated := dates_from_numbers(values, day_numbers=rank == TimeRank.DATE)):
            self._notes.append(
                f"The column '{read.name}' was read as dates, written as {dated[1]}."
            )
            return dated[0]
        if rank:
            return unpacked(read.name, rank, values, self._options.dates, self._notes)
        return values

    def _note_unreadable(self, place: str, kind: str, at: list[int], cells: list[Cell]) -> None:
        if at:
            found = examples(at, cells, self._lines)
            self._notes.append(f"In {place}, what is not {kind} counts as missing: {found}.")


def _sample(cells: Sequence[Cell]) -> list[Cell]:
    filled = [cell for cell in cells if cell != ""]
    return [cell for cell in filled[:: len(filled) // _SAMPLE_CELLS + 1] if not is_missing(cell)]


def _label(cell: Cell) -> str:
    return "" if is_missing(cell) else unicodedata.normalize("NFC", as_text(cell))


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (isinstance(cell, str) and date_parts(cell) is not None)
