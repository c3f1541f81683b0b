"""From a file, or from pasted text, to a `Table`."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from stageapp.errors import StageAppError
from stageapp.files.tables import limits, lowestoft
from stageapp.files.tables.body import select_rows
from stageapp.files.tables.cells import Grid, as_text, cell_at, is_value
from stageapp.files.tables.columns import read_columns
from stageapp.files.tables.decoding import decode, plain_text
from stageapp.files.tables.delimited import split_text, too_large
from stageapp.files.tables.header import Header, find_header
from stageapp.files.tables.headings import find_top
from stageapp.files.tables.lowestoft import Lowestoft
from stageapp.files.tables.options import SEPARATORS, ReadOptions
from stageapp.files.tables.selection import select
from stageapp.files.tables.sheets.workbook import is_workbook, read_sheet, sheet_names
from stageapp.files.tables.spreading import spread
from stageapp.files.tables.time_columns import time_columns, time_name, time_order
from stageapp.files.tables.time_key import TimeKey, find_key
from stageapp.files.tables.turning import turn
from stageapp.files.text import read_bytes
from stageapp.model.table import Column, Table
from stageapp.model.table_groups import could_label, group_count, groups_of, is_constant_in
from stageapp.task import Task


def read_table(
    path: str | os.PathLike[str], options: ReadOptions | None = None, *, task: Task | None = None
) -> Table:
    """Read CSV, TSV, aligned text, XLSX, XLS or ODS, whatever the file's name says.

    Raises `AmbiguousTable` where `options` must settle something. What was assumed or left out
    is in the table's `notes` and `left_out`.
    """
    path, options, task = Path(path), options or ReadOptions(), task or Task()
    content = read_bytes(path, limits.TABLE_FILE_BYTES)
    notes: list[str] = []
    if is_workbook(content):
        grid, sheet, sheets = read_sheet(content, options.sheet, notes, task)
        source = (_is_free(options) and lowestoft.from_cells(grid)) or grid
        return replace(_table(path.name, source, options, notes, task), sheet=sheet, sheets=sheets)
    if options.sheet is not None:
        raise StageAppError(f"{path.name} is text, and has no sheets.")
    return _from_text(path.name, decode(content, options.encoding, notes), options, notes, task)


def sheets_of(path: Path) -> tuple[str, ...]:
    """So that another sheet can be chosen where one is refused. Empty if it is no workbook."""
    try:
        content = read_bytes(path, limits.TABLE_FILE_BYTES)
    except StageAppError:
        return ()
    return sheet_names(content) if is_workbook(content) else ()


def read_pasted(
    text: str, options: ReadOptions | None = None, *, task: Task | None = None
) -> Table:
    """Read cells copied from a spreadsheet, or any table as text."""
    return _from_text("Pasted data", plain_text(text), options or ReadOptions(), [], task or Task())


def _is_free(options: ReadOptions) -> bool:
    """Whether the reader is left to find the table's shape."""
    return options.header_row is None and options.layout is None


def _from_text(name: str, text: str, options: ReadOptions, notes: list[str], task: Task) -> Table:
    source = _is_free(options) and lowestoft.from_text(text)
    return _table(name, source or split_text(text, options.separator, task), options, notes, task)


def _table(
    name: str, source: Grid | Lowestoft, options: ReadOptions, notes: list[str], task: Task
) -> Table:
    grid = source.grid if isinstance(source, Lowestoft) else source
    if not grid.rows:
        raise StageAppError(f"{name} is empty.")
    if isinstance(source, Lowestoft):
        # These files are written for programs, so a point never groups digits.
        if not any("," in as_text(cell) for row in grid.rows for cell in row if is_value(cell)):
            options = replace(options, decimal=options.decimal or "point")
        header = find_header(grid, grid.lines[0])
        table = _long_table(name, grid, header, options, notes + source.notes, task)
        table = replace(table, left_out=(*source.left_out, *table.left_out), header_line=0)
    elif (top := find_top(grid, options)) and options.layout != "down":
        table = turn(name, grid, top, options, notes, task)
    else:
        line = grid.lines[top.row] if top else options.header_row
        header = _with_row_numbers(grid, find_header(grid, line))
        table = _long_table(name, grid, header, options, notes, task)
    separator = next((key for key, mark in SEPARATORS.items() if mark == grid.separator), None)
    keys = time_columns(table.columns)
    if (order := time_order(keys)) is not None:
        note = f"The rows were put in order of '{keys[0].name}'."
        table = replace(table.taking(order), notes=(*table.notes, note))
    return replace(table, time_column=time_name(keys) or table.time_column, separator=separator)


def _long_table(
    name: str, grid: Grid, header: Header, options: ReadOptions, notes: list[str], task: Task
) -> Table:
    """One whose times run down the rows."""
    if not header.names and options.header_row is None:
        notes.append("No header was found, so the columns are numbered.")
    key = find_key(grid, header)
    body, left_out = select_rows(grid, header, key, task)
    if not body.rows:
        raise StageAppError(f"{name} has no rows of data.")
    if len(body.rows) > limits.TABLE_ROWS:
        raise too_large()
    columns = read_columns(body, header, key, options, notes, task)
    table = Table(
        name,
        tuple(columns),
        np.array(body.lines, dtype=np.int64),
        left_out=tuple(left_out),
        notes=tuple(notes),
        header_line=grid.lines[header.rows[-1]] if header.rows else 0,
    )
    times = [each.name for each in time_columns(columns)] or _likeliest_time(table, header, key)
    table = replace(table, time_column=times[0] if times and key.is_time else None)
    table, _ = select(table, options.conditions, _labelling(table, times, task))
    if options.spread:
        return spread(table, options.spread, [table.column(each) for each in times])
    return table


def _likeliest_time(table: Table, header: Header, key: TimeKey) -> list[str]:
    name = str(cell_at(header.names, key.column)) or f"column {key.column + 1}"
    return [name] if name in table.names else []


def _labelling(table: Table, times: list[str], task: Task) -> list[Column]:
    """The columns by which a stock may be picked."""
    others = [column for column in table.columns if column.name not in times]
    if not times or len(others) < 2:
        return []
    groups = groups_of(*(table.column(name).values for name in times))
    has_repeats = group_count(groups) < len(groups)
    labelling = []
    for column in others:
        task.check()
        if (has_repeats or not column.holds_numbers) and could_label(column, groups):
            labelling.append(column)
    # A number that is the same for all rows of a time is an effort, or the like.
    return [c for c in labelling if not (c.holds_numbers and is_constant_in(groups, c))]


def _with_row_numbers(grid: Grid, header: Header) -> Header:
    """R numbers the rows it writes, and leaves no cell for that in the header."""
    rows = grid.rows[header.body : header.body + 100]
    if header.names and len(rows) > 1 and grid.separator not in (",", None):
        numbered = all(as_text(row[0]) == str(count) for count, row in enumerate(rows, 1))
        if numbered and all(len(row) == len(header.names) + 1 for row in rows):
            ends_filled = any(row[-1] != "" for row in rows)
            return replace(header, names=("", *header.names)) if ends_filled else header
    return header
