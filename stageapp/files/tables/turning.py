"""Turns a table with times across the top, so that each of its rows becomes a column."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from stageapp.errors import StageAppError
from stageapp.files.tables.cells import (
    Cell,
    Grid,
    as_text,
    cell_at,
    is_missing,
    is_text,
    is_value,
    shown,
)
from stageapp.files.tables.columns import ColumnReader, unused_name
from stageapp.files.tables.header import is_comment
from stageapp.files.tables.headings import TimeHeading, Top, next_top
from stageapp.files.tables.options import ReadOptions
from stageapp.files.tables.row_names import likeliest_names, row_names, total_rows
from stageapp.files.tables.selection import in_one_spelling, select
from stageapp.files.tables.spreading import rows_for, side_by_side
from stageapp.model.table import Column, LeftOut, Table
from stageapp.model.table_groups import (
    first_rows,
    group_count,
    groups_of,
    labels_of,
)
from stageapp.model.table_names import (
    SUMMARY,
    UNIT_NAME,
    TimeRank,
    time_rank,
)
from stageapp.model.wording import listing
from stageapp.task import Task


@dataclass
class _Rows:
    """The rows of data, each with the top that it stands under."""

    cells: list[tuple[Cell, ...]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    tops: list[Top] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)


def turn(
    name: str, grid: Grid, top: Top, options: ReadOptions, notes: list[str], task: Task
) -> Table:
    """`where` and `spread` name the columns that label the rows in the file."""
    grid, top = _with_corner(grid, top)
    rows = _rows_under(grid, top, task)
    if not rows.cells:
        raise StageAppError(f"{name} has no rows of data.")
    notes.append(f"The times run across row {grid.lines[top.row]}, so the table was turned.")
    labels = _labels(rows, top, grid.separator, options, notes, task)
    whole = Table(name, tuple(labels), np.array(rows.lines, dtype=np.int64))
    # A year beside months across the top is a part of the time.
    clocks = [each.name for each in labels if time_rank(each.name) and each.holds_numbers]
    naming = [each for each in labels if each.name not in clocks]
    conditions = options.conditions
    of_times = {n: conditions.pop(n) for n in [*conditions] if _is_same(n, top.time_name)}
    table, is_kept = select(whole, conditions, likeliest_names(naming))
    kept = np.flatnonzero(is_kept).tolist()
    notes += table.notes

    owners = np.repeat(np.arange(len(kept)), [len(rows.tops[i].headings) for i in kept])
    headings = [heading for i in kept for heading in rows.tops[i].headings]
    values = _values(rows, kept, grid.separator, options, notes, task)
    time = _times(top.time_name, headings, grid.lines[top.row], options, notes, task)
    names, keys = row_names(table, clocks, options.spread, [rows.tops[i] for i in kept], notes)
    keys = sorted([time, *(replace(c, values=c.values[owners]) for c in keys)], key=_coarseness)

    measures = np.array([heading.measure for heading in headings], dtype=object)
    series = groups_of(groups_of(np.array(names, dtype=object))[owners], measures)
    new_rows = rows_for(series, [key.values for key in keys])
    first = first_rows(new_rows)
    columns = {key.name: replace(key, values=key.values[first]) for key in keys}
    unit = next((each for each in table.columns if UNIT_NAME.fullmatch(each.name)), None)
    units = labels_of(unit, range(len(table))) if unit else [""] * len(table)
    numbers = side_by_side(values, new_rows, series)
    is_total = total_rows(table.columns, len(table))
    starts = first_rows(series)
    for index in np.argsort(is_total[owners[starts]], kind="stable").tolist():
        owner, measure = owners[starts[index]], measures[starts[index]]
        own = unused_name(f"{names[owner]} {measure}".strip() or "value", columns)
        columns[own] = Column(own, numbers[index], units[owner])
    turned = replace(
        table,
        columns=tuple(columns.values()),
        lines=np.array([headings[i].column + 1 for i in first.tolist()], dtype=np.int64),
        left_out=tuple(rows.left_out),
        notes=tuple(notes),
        header_line=grid.lines[top.row],
        is_turned=True,
        spread=table.column(options.spread).name if options.spread else None,
    )
    if of_times:
        within = select(turned, of_times, ())[0]
        return replace(within, labels=turned.labels, where=turned.where + within.where)
    return turned


def _is_same(name: str, other: str) -> bool:
    return name.strip().casefold() == other.casefold()


def _coarseness(column: Column) -> int:
    return time_rank(column.name) or len(TimeRank)


def _with_corner(grid: Grid, top: Top) -> tuple[Grid, Top]:
    """R writes no cell above the names of its rows."""
    row, below = grid.rows[top.row], grid.rows[top.body : top.body + 5]
    is_short = bool(grid.separator) and all(len(other) == len(row) + 1 for other in below[:1])
    if not (is_short and top.headings[0].column == 0 and below and below[0][-1] != ""):
        return grid, top
    rows = [*grid.rows[: top.row], ("", *row), *grid.rows[top.row + 1 :]]
    headings = tuple(replace(h, column=h.column + 1, flags=None) for h in top.headings)
    return grid._replace(rows=rows), replace(top, headings=headings, names=("", *top.names))


def _rows_under(grid: Grid, first: Top, task: Task) -> _Rows:
    rows, top = _Rows(), first
    rows.left_out += [
        LeftOut(line, "above the header", shown(*row))
        for row, line in zip(grid.rows[: top.row], grid.lines, strict=False)
    ]
    # A row that is the total of the years, or of the months, has no time.
    clocks = [
        j
        for j, name in enumerate(top.names)
        if time_rank(name) and time_rank(name) != time_rank(top.time_name)
    ]
    has_comments = not all(map(is_comment, grid.rows[top.body :]))
    is_other_table = False
    section: tuple[Cell, ...] = ()  # a country on a row of its own, above those of its species
    for index in range(top.body, len(grid.rows)):
        task.check()
        row, line, reason = grid.rows[index], grid.lines[index], None
        if index < top.body:
            continue
        if later := next_top(grid, index, first):
            top, is_other_table = later, False
            continue
        cells = [cell_at(row, heading.column) for heading in top.headings]
        if has_comments and is_comment(row):
            reason = "a comment"
        elif len(cells) > 2 and not any(cells[1:]) and 0.0 not in cells and ":" in str(row[0]):
            reason = "a note"  # as "Source: the station, 2020"
        elif not any(map(is_value, cells)):
            is_apart = line > grid.lines[index - 1] + 1 or rows.lines[-1:] != [
                grid.lines[index - 1]
            ]
            is_header = sum(map(is_text, row)) > 1 and any(map(is_text, cells))
            is_other_table = is_other_table or (is_apart and is_header and bool(rows.cells))
            is_gap = all(cell != "" and is_missing(cell) for cell in cells)
            reason = None if is_gap and not is_missing(row[0]) else "no numbers"
            section = row[:1] if row.count("") == len(row) - 1 else ()
        elif any(SUMMARY.fullmatch(as_text(cell_at(row, j))) for j in clocks):
            reason = "a total or an average"
        if is_other_table and not reason:
            reason = "part of another table"
        if reason:
            rows.left_out.append(LeftOut(line, reason, shown(*row)))
            continue
        _check_width(row, line, grid.rows[top.row], top, grid.separator)
        if section and row[0] == "" and top.headings[0].column > 1:
            row = section + row[1:]
        rows.cells.append(row)
        rows.lines.append(line)
        rows.tops.append(top)
    return rows


def _check_width(
    row: Sequence[Cell], line: int, header: Sequence[Cell], top: Top, separator: str | None
) -> None:
    """Refuse a row whose numbers may have slipped under other years."""
    width = max(len(header), top.headings[-1].column + 1)
    has_slipped = any(map(is_value, row[width:])) or is_text(cell_at(row, top.headings[0].column))
    if separator and (
        (len(row) > width and has_slipped) or (separator == " " and len(row) < width)
    ):
        raise StageAppError(
            f"Row {line} has {len(row)} cells where the table has {width} columns ({shown(*row)}). "
            "Mark missing values with NA, and put in quotes what holds a space or a comma."
        )


def _labels(
    rows: _Rows, top: Top, separator: str | None, options: ReadOptions, notes: list[str], task: Task
) -> list[Column]:
    reader = ColumnReader(rows.lines, options, notes, task)
    used = {j for heading in top.headings for j in (heading.column, heading.flags)}
    labels: dict[str, Column] = {}
    unused = []
    for j in range(max(map(len, rows.cells))):
        if j in used or (not any(cells := reader.cells_of(rows.cells, j)) and 0.0 not in cells):
            continue
        name = unused_name(str(cell_at(top.names, j)) or f"column {j + 1}", labels)
        if name == top.time_name:  # it names the row of times, and not what is under it
            name = unused_name("series", labels)
        is_before = j < top.headings[0].column
        if not (is_before or time_rank(name)) and any(map(is_value, cells)):
            unused.append(f"'{name}'")
            continue
        if j + 1 < top.headings[0].column:  # an outer label, such as a country above its species
            # A blank beside another country is not the species above it.
            marked = zip(cells, rows.cells, strict=True)
            cells = ["NA" if cell == "" and any(row[:j]) else cell for cell, row in marked]
            cells = reader.with_labels_filled(name, cells, is_outer=True)
        values = reader.finish(reader.read(name, cells), TimeRank.NONE, set(), separator)
        labels[name] = in_one_spelling(Column(name, values), notes)
    if unused:
        notes.append(f"These columns stand under no time, and were left out: {listing(unused)}.")
    return list(labels.values())


def _values(
    rows: _Rows,
    kept: Sequence[int],
    separator: str | None,
    options: ReadOptions,
    notes: list[str],
    task: Task,
) -> NDArray[np.float64]:
    """Row after row. They are read as one column, since they share a decimal mark."""
    cells: list[Cell] = []
    flags: list[Cell] = []
    lines: list[int] = []
    for i in kept:
        task.check()
        row, headings = rows.cells[i], rows.tops[i].headings
        cells += [cell_at(row, each.column) for each in headings]
        flags += ["" if each.flags is None else cell_at(row, each.flags) for each in headings]
        lines += [rows.lines[i]] * len(headings)
    reader = ColumnReader(lines, options, notes, task)
    cells = reader.with_flags("", reader.without_missing(cells), flags)
    return reader.finish(reader.numbers("", cells), TimeRank.NONE, set(), separator)


def _times(
    name: str,
    headings: Sequence[TimeHeading],
    line: int,
    options: ReadOptions,
    notes: list[str],
    task: Task,
) -> Column:
    cells = np.array([heading.time for heading in headings], dtype=object)
    groups = groups_of(cells)
    reader = ColumnReader([line] * group_count(groups), options, notes, task)
    rank = time_rank(name)
    distinct = cells[first_rows(groups)].tolist()
    read = reader.read(name, distinct, holds_years=name == "year")
    return Column(name, reader.finish(read, rank, set(), None)[groups])
