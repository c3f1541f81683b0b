"""Reads columns of dates, in the one order of day and month that suits them all."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stageapp.errors import StageAppError
from stageapp.files.tables.cells import Cell, as_text, in_chunks, is_missing, shown
from stageapp.files.tables.dates import FIRST_SHORT_YEAR, DateParts, date_parts
from stageapp.files.tables.options import DATE_ORDERS, AmbiguousTable
from stageapp.task import Task

_EPOCH = datetime(1970, 1, 1)
_SECOND = timedelta(seconds=1)
_NO_DATE = np.iinfo(np.int64).min
_SERIAL_OF_EPOCH = 25569  # spreadsheets count days from the end of 1899
_SERIALS = (10_000, 73_000)  # 1927 to 2099


def read_dates(
    name: str,
    cells: Sequence[Cell],
    lines: Sequence[int],
    chosen: str | None,
    notes: list[str],
    task: Task,
) -> tuple[NDArray[Any], list[int]]:
    """The dates, and the indices of the cells that are neither a date nor missing."""
    seconds: list[int] = []
    undecided: dict[int, DateParts] = {}
    short_years = False
    for chunk in in_chunks(cells, task):
        for cell in chunk:
            date = cell if isinstance(cell, datetime) else None
            if isinstance(cell, str) and (parts := date_parts(cell)):
                short_years = short_years or max(map(len, parts.numbers)) < 4
                if len(parts.orders) > 1:
                    undecided[len(seconds)] = parts
                else:
                    date = parts.read(parts.orders[0])
            seconds.append(_seconds(date))
    if undecided:
        order = chosen or _order(name, undecided, cells, lines)
        for index, parts in undecided.items():
            seconds[index] = _seconds(parts.read(order))
        if any(isinstance(cell, datetime) for cell in cells):
            notes.append(
                f"The column '{name}' mixes real dates with dates stored as text. The spreadsheet "
                "may have swapped day and month in the real ones: check them."
            )
    if short_years:
        notes.append(
            f"In the column '{name}', years of two digits were read as {FIRST_SHORT_YEAR} to "
            f"{FIRST_SHORT_YEAR + 99}."
        )
    dates = np.array(seconds, dtype=np.int64).view("datetime64[s]")
    return dates, [i for i in np.flatnonzero(np.isnat(dates)).tolist() if not is_missing(cells[i])]


def dates_from_numbers(
    values: NDArray[np.float64], *, day_numbers: bool
) -> tuple[NDArray[Any], str] | None:
    """The dates, and how they were written, if all are like 43833 or all like 20200103."""
    known = ~np.isnan(values)
    given = values[known]
    dates = np.full(len(values), "NaT", dtype="datetime64[s]")
    if day_numbers and given.size and _SERIALS[0] <= given.min() and given.max() <= _SERIALS[1]:
        dates[known] = np.rint((given - _SERIAL_OF_EPOCH) * 86400).astype(np.int64)
        return dates, "a spreadsheet's day numbers, which count from 1900"
    if given.size and given.min() >= 1e7 and given.max() < 3e7:
        try:
            dates[known] = [datetime.strptime(as_text(each), "%Y%m%d") for each in given.tolist()]
        except ValueError:
            return None
        return dates, "year, month and day run together"
    return None


def _seconds(date: datetime | None) -> int:
    return _NO_DATE if date is None else round((date - _EPOCH) / _SECOND)


def _order(
    name: str, undecided: dict[int, DateParts], cells: Sequence[Cell], lines: Sequence[int]
) -> str:
    distinct = {parts.numbers: index for index, parts in reversed(undecided.items())}
    indices = sorted(distinct.values())
    orders = [each for each in DATE_ORDERS if all(each in undecided[i].orders for i in indices)]
    dates = {order: {i: undecided[i].read(order) for i in indices} for order in orders}
    readable = [i for i in indices if any(dates[order][i] for order in orders)]
    suitable = [order for order in orders if all(dates[order][i] for i in readable)]
    if not suitable:
        clash = sorted({next(i for i in readable if not dates[order][i]) for order in orders})
        examples = " and ".join(f"{shown(cells[i])} in row {lines[i]}" for i in clash)
        raise StageAppError(
            f"The dates in the column '{name}' mix orders of day and month: {examples}. "
            "Write them all the same way."
        )
    # Dates with dots put the day first wherever they are used.
    if suitable[0] == "dmy" and all(as_text(cells[i]).count(".") >= 2 for i in readable):
        return "dmy"
    for i in readable:
        choices = {order: date for order in suitable if (date := dates[order][i])}
        if len(set(choices.values())) > 1:
            raise AmbiguousTable(
                f"In row {lines[i]}, column '{name}', the date {shown(cells[i])} can be read in "
                "more than one way, and no other date shows the order of day and month.",
                "dates",
                {order: f"{date.day} {date:%B %Y}" for order, date in choices.items()},
            )
    return suitable[0]
