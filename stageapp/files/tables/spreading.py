"""Gives each value of a column, such as each species, a column of its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stageapp.errors import StageAppError
from stageapp.files.tables import limits
from stageapp.files.tables.columns import unused_name
from stageapp.files.tables.delimited import too_large
from stageapp.files.tables.selection import in_one_spelling
from stageapp.model.table import Column, Table
from stageapp.model.table_groups import (
    Groups,
    could_label,
    first_rows,
    group_count,
    groups_of,
    is_constant_in,
    labels_of,
    places_in,
    telling_apart,
)
from stageapp.model.table_names import UNIT_NAME
from stageapp.model.wording import listing

_BLANKS = {"f": np.nan, "M": np.datetime64("NaT"), "O": ""}


def spread(table: Table, name: str, times: Sequence[Column]) -> Table:
    """`times` are the columns that say which rows belong together."""
    by = table.column(name)
    keys = [column for column in times if column is not by]
    rest = [column for column in table.columns if column is not by and column not in keys]
    notes: list[str] = []
    by = in_one_spelling(by, notes)
    measured = [column for column in rest if column.holds_numbers]
    if not keys or not measured:
        raise StageAppError(
            f"To give each value of '{by.name}' a column, the table needs a column of times and "
            "one of numbers beside it."
        )
    series = groups_of(by.values)
    cells = groups_of(series, *(key.values for key in keys))
    others = [each for each in rest if each is not measured[-1] and could_label(each, cells)]
    keys += telling_apart(cells, others)
    rows = rows_for(series, [key.values for key in keys])
    varying, shared, fixed = _sorted_out([each for each in rest if each not in keys], rows, series)

    labels = [label or "(blank)" for label in labels_of(by, first_rows(series))]
    unit = next((each for each in fixed + shared if UNIT_NAME.fullmatch(each.name)), None)
    is_bare = sum(each.holds_numbers for each in varying) == 1
    first = first_rows(rows)
    columns = {each.name: replace(each, values=each.values[first]) for each in keys}
    for column in varying:
        is_named = is_bare and column.holds_numbers
        has_units = unit and is_named and is_constant_in(series, unit)
        units = labels_of(unit, first_rows(series)) if unit and has_units else None
        for index, values in enumerate(side_by_side(column.values, rows, series)):
            wanted = labels[index] if is_named else f"{labels[index]} {column.name}"
            own = unused_name(wanted, columns, [each.name for each in shared])
            columns[own] = Column(own, values, units[index] if units else column.unit)
    for column in shared:
        own = unused_name(column.name, columns)
        columns[own] = Column(own, column.values[first], column.unit)

    held = listing(f"'{each.name}'" for each in varying if each.holds_numbers)
    notes.append(f"Each value of '{by.name}' now has its own column of {held}.")
    if dropped := [f"'{each.name}'" for each in fixed if each is not unit]:
        notes.append(f"Left out, since '{by.name}' says as much: {listing(dropped)}.")
    return replace(
        table,
        columns=tuple(columns.values()),
        lines=table.lines[first],
        notes=(*table.notes, *notes),
        spread=by.name,
    )


def _sorted_out(
    columns: Sequence[Column], rows: Groups, series: Groups
) -> tuple[list[Column], list[Column], list[Column]]:
    """Those to spread, those that belong to the time as an effort does, and to the series."""
    # With few rows to compare, a column is constant by chance.
    can_share, can_fix = (4 * group_count(each) <= 3 * len(each) for each in (rows, series))
    varying, shared, fixed = list[Column](), list[Column](), list[Column]()
    for column in columns:
        if (can_share or not column.holds_numbers) and is_constant_in(rows, column):
            shared.append(column)
        elif can_fix and is_constant_in(series, column):
            fixed.append(column)
        else:
            varying.append(column)
    if not any(each.holds_numbers for each in varying):
        varying = [each for each in columns if each.holds_numbers or each in varying]
        shared, fixed = ([c for c in each if c not in varying] for each in (shared, fixed))
    return varying, shared, fixed


def rows_for(series: Groups, keys: Sequence[NDArray[Any]]) -> Groups:
    """Each value's new row. A series that has a key twice gets two rows, so nothing is lost."""
    together = groups_of(*keys)
    return groups_of(together, places_in(groups_of(together, series)))


def side_by_side(values: NDArray[Any], rows: Groups, series: Groups) -> NDArray[Any]:
    """Of shape (series, rows)."""
    shape = group_count(series), group_count(rows)
    if shape[0] * shape[1] > limits.TABLE_CELLS:
        raise too_large()
    result = np.full(shape, _BLANKS[values.dtype.kind], dtype=values.dtype)
    result[series, rows] = values
    return result
