"""Separates a table's rows from the titles, totals and notes around them."""

import math
from collections.abc import Sequence
from functools import cached_property
from operator import add

from stageapp.errors import StageAppError
from stageapp.files.tables.cells import (
    Cell,
    Grid,
    as_text,
    cell_at,
    in_chunks,
    is_text,
    is_value,
    shown,
)
from stageapp.files.tables.header import Header, is_comment
from stageapp.files.tables.numbers import readings
from stageapp.files.tables.time_key import TimeKey
from stageapp.files.tables.years import YearForm, read_year
from stageapp.model.table import LeftOut
from stageapp.model.table_names import SUMMARY, SUMMARY_INSIDE, TimeRank, time_rank
from stageapp.task import Task

_TOTAL = "a total or an average"
_LAST_FOOTNOTE = 99
_ROWS_ADDED_UP = 10_000
_OTHER_TABLE = "part of another table"


def select_rows(grid: Grid, header: Header, key: TimeKey, task: Task) -> tuple[Grid, list[LeftOut]]:
    """The rows of data, and every other row with the reason for leaving it out."""
    body = Grid([], [], grid.separator)
    left_out = [
        LeftOut(grid.lines[i], _before_body(row, i < header.rows[0]), shown(*row))
        for i, row in enumerate(grid.rows[: header.body])
        if i not in header.rows
    ]
    judge = _Judge(grid, header, key)
    reason = None
    for chunk in in_chunks(range(header.body, len(grid.rows)), task):
        part = slice(chunk[0], chunk[-1] + 1)
        if reason != _OTHER_TABLE and judge.are_all_data(grid.rows[part]):
            body.rows.extend(grid.rows[part])
            body.lines.extend(grid.lines[part])
            continue
        for i in chunk:
            reason = reason if reason == _OTHER_TABLE else judge.reason_against(i)
            if reason:
                left_out.append(LeftOut(grid.lines[i], reason, shown(*grid.rows[i])))
            else:
                body.rows.append(grid.rows[i])
                body.lines.append(grid.lines[i])
    for i in reversed(_bare_totals(body.rows, judge.time_columns, header.value_columns)):
        left_out.append(LeftOut(body.lines.pop(i), _TOTAL, shown(*body.rows.pop(i))))
    return body, sorted(left_out, key=lambda each: each.line)


def _is_plain_year(cell: Cell) -> bool:
    return len(text := as_text(cell)) == 4 and text.isdecimal()


def _before_body(row: Sequence[Cell], is_above: bool) -> str:
    return "a comment" if is_comment(row) else "above the header" if is_above else "units"


class _Judge:
    def __init__(self, grid: Grid, header: Header, key: TimeKey) -> None:
        self._grid = grid
        self._header = header
        self._header_row = grid.rows[header.rows[-1]] if header.rows else ()
        self.key, self._key_is_time, self._holds_years = key
        names = header.names
        named = [j for j, name in enumerate(names) if time_rank(name) and j != self.key]
        self.time_columns = [self.key, *named]
        sample = grid.rows[header.body : header.body + 200]
        widths = [len(row) for row in sample if is_value(cell_at(row, self.key))]
        self._width = len(names) or max(set(widths), key=widths.count, default=0)
        # A column in which every row says "total" is a label, not a mark of subtotals.
        self._label_columns = [
            j
            for j in range(max(self._width, 1))
            if j not in header.value_columns
            and not all(SUMMARY.fullmatch(as_text(cell_at(row, j))) for row in sample)
        ]
        # A row with a time is data whatever its labels say, but "Total" is no month.
        self._telling_columns = (
            [j for j in named if j in header.value_columns or time_rank(names[j]) == TimeRank.MONTH]
            if self._key_is_time
            else self._label_columns
        )

    def are_all_data(self, rows: Sequence[Sequence[Cell]]) -> bool:
        """A quick look at many rows. Where it fails, each is judged by itself."""
        if set(map(len, rows)) != {self._width} or self.key >= self._width:
            return False
        columns = list(zip(*rows, strict=True))
        labels = {cell for j in self._telling_columns for cell in columns[j]}
        keys = set(columns[self.key])
        return (
            all(map(_is_plain_year if self._holds_years else is_value, keys))
            and not any(SUMMARY.fullmatch(as_text(cell)) for cell in labels)
            and not (self.key and any(map(is_comment, rows)))
            and self._header_row not in rows
        )

    def reason_against(self, index: int) -> str | None:
        row = self._grid.rows[index]
        if self._header.has_comments and is_comment(row):
            return "a comment"
        if row == self._header_row:
            return "the header again"
        cell = cell_at(row, self.key)
        has_key = is_value(cell) or bool(self._holds_years and read_year(cell))
        for j in self._telling_columns if has_key else self._label_columns + self._telling_columns:
            if SUMMARY.fullmatch(as_text(cell_at(row, j))):
                return _TOTAL
        if reason := self._despite_key(row) if has_key else self._without_key(index):
            return reason
        if len(row) != self._width and self._grid.separator:
            self._check_width(row, self._grid.lines[index])
        return None

    def _despite_key(self, row: Sequence[Cell]) -> str | None:
        cell = cell_at(row, self.key)
        if not self._holds_years or _is_plain_year(cell):
            return None
        year, others = read_year(cell), [each for j, each in enumerate(row) if j != self.key]
        if year and year.form is YearForm.SPAN and year.value in self._single_years:
            return "a span of years"
        if any(map(is_value, others)):
            return None
        if year:
            is_alone = others.count("") == len(others)
            return "no numbers" if year.form is YearForm.WORDED and is_alone else None
        number = readings(as_text(cell).partition(" ")[0])[0]
        return "a footnote" if number is not None and number <= _LAST_FOOTNOTE else None

    @cached_property
    def _single_years(self) -> set[int]:
        years = map(read_year, {cell_at(row, self.key) for row in self._grid.rows})
        return {
            year.value for year in years if year and year.form in (YearForm.PLAIN, YearForm.MARKED)
        }

    def _without_key(self, index: int) -> str | None:
        row = self._grid.rows[index]
        cells = [cell_at(row, j) for j in self._header.value_columns]
        values, texts = sum(map(is_value, cells)), sum(map(is_text, cells))
        if not values:
            if self._starts_another_table(index):
                return _OTHER_TABLE
            is_gap = not self._key_is_time and not texts and len(row) - row.count("") > 1
            return None if is_gap else "no numbers"
        names = self._header.names
        if (
            self._key_is_time
            and any(names)
            and not any(map(all, zip(names, map(as_text, row), strict=False)))
        ):
            return "beside the table"
        label = next(as_text(cell) for cell in row if cell != "")
        if SUMMARY_INSIDE.search(label) or SUMMARY.fullmatch(as_text(cell_at(row, self.key))):
            return _TOTAL
        if is_text(cell_at(row, self.key)):
            if self._key_is_time:
                return f"text in place of the {cell_at(self._header.names, self.key) or 'time'}"
            if texts >= values:
                return "text in place of numbers"
        return None

    def _starts_another_table(self, index: int) -> bool:
        rows, lines = self._grid.rows, self._grid.lines
        names = [as_text(cell) for cell in rows[index] if cell != ""]
        if len(names) < 2 or not all(is_text(name) and ":" not in name for name in names):
            return False
        if index + 1 == len(rows) or not any(map(is_value, rows[index + 1])):
            return False
        ours = [name.casefold() for name in self._header.names if name]
        theirs = [name.casefold() for name in names]
        set_apart = lines[index] > lines[index - 1] + 1 or not any(map(is_value, rows[index - 1]))
        short = all(len(name.split()) <= 3 for name in names)
        return theirs != ours and (bool(set(ours) & set(theirs)) or (set_apart and short))

    def _check_width(self, row: Sequence[Cell], line: int) -> None:
        """Refuse a row whose cells may have slipped into the wrong columns."""
        if self._grid.separator == " ":
            remedy = "Mark missing values with NA, and put names of several words in quotes."
        elif any(map(is_value, row[self._width :])) or (
            len(row) > self._width and any(is_value(row[j]) for j in self._label_columns)
        ):
            remedy = "Give every column a name."
            if self._grid.separator == ",":
                remedy += " A number with a comma in it must stand in quotes."
        else:
            return
        raise StageAppError(
            f"Row {line} has {len(row)} cells where the table has {self._width} columns "
            f"({shown(*row)}). {remedy}"
        )


def _bare_totals(
    rows: Sequence[Sequence[Cell]], times: Sequence[int], columns: Sequence[int]
) -> list[int]:
    """The rows with no time and no label that add up those since the last such row, or all.

    The last may also be the mean of all.
    """
    if len(rows) > _ROWS_ADDED_UP or all(cell_at(row, times[0]) != "" for row in rows):
        return []
    totals: list[int] = []
    group = whole = [0.0] * len(columns)
    count = 0
    blanks = sum(cell_at(row, times[0]) == "" for row in rows)
    for index, row in enumerate(rows):
        values = [readings(as_text(cell_at(row, j)))[0] or 0.0 for j in columns]
        # Where other rows lack a time too, a blank in the last one says nothing.
        is_last = index == len(rows) - 1 and index >= 2 and blanks == len(totals) + 1
        has_no_time = all(cell_at(row, j) == "" for j in times)
        is_bare = has_no_time and (is_last or not any(map(is_text, row)))
        sums = [group] * (count >= 2) + [whole] * is_last
        if is_last and blanks == 1:
            sums.append([each / index for each in whole])
        # Before the end, one column could match by chance.
        enough = any if is_last else all
        if is_bare and any(values) and any(enough(_matches(values, each)) for each in sums):
            totals.append(index)
            group, count = [0.0] * len(columns), 0
        else:
            group, whole = ([*map(add, each, values)] for each in (group, whole))
            count += 1
    return totals


def _matches(values: Sequence[float], sums: Sequence[float]) -> list[bool]:
    return [math.isclose(a, b, rel_tol=1e-6) for a, b in zip(values, sums, strict=True) if a]
