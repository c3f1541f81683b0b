"""Recognises the columns that hold time, and puts rows in their order."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stageapp.model.table import Column
from stageapp.model.table_names import TimeRank, time_rank

_MOST_SEASONS = 53
_DAYS_IN_MONTH = 31


def time_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns that together give each row's time, the coarsest first."""
    named = sorted((c for c in columns if time_rank(c.name)), key=lambda c: time_rank(c.name))
    years = next((c for c in named if time_rank(c.name) == TimeRank.YEAR and c.holds_numbers), None)
    for column in columns:
        # The date of a release or of an entry changes less often than the year.
        if column.holds_dates and not (years and _variety(column) < _variety(years)):
            return [column]
    named = [column for column in named if not (years and _says_nothing_beside_years(column))]
    usable = next((i for i, column in enumerate(named) if not column.holds_numbers), len(named))
    return named[:usable]


def _variety(column: Column) -> int:
    return len(np.unique(column.values))


def _says_nothing_beside_years(column: Column) -> bool:
    rank = time_rank(column.name)
    if rank in (TimeRank.SEASON, TimeRank.QUARTER):
        return not column.holds_numbers or not (column.values <= _MOST_SEASONS).any()
    return rank == TimeRank.DATE


def time_name(keys: Sequence[Column]) -> str | None:
    """As in "year", or "year+month" where a date stands in several columns."""
    if not keys or time_rank(keys[0].name) not in (TimeRank.YEAR, TimeRank.SEASON):
        return keys[0].name if keys else None
    finer = {time_rank(key.name): key for key in reversed(keys[1:])}
    day = finer.get(TimeRank.DAY)
    parts: list[Column | None]
    if TimeRank.MONTH in finer:
        parts = [finer[TimeRank.MONTH], day]
    elif day and (day.values > _DAYS_IN_MONTH).any():
        parts = [day]
    else:
        ranks = (TimeRank.WEEK, TimeRank.QUARTER, TimeRank.SEASON)
        parts = [next((finer[rank] for rank in ranks if rank in finer), None)]
    return "+".join(key.name for key in (keys[0], *parts) if key)


def time_order(keys: Sequence[Column]) -> NDArray[np.intp] | None:
    """The stable order by time, or None if the rows are in it already."""
    if not keys or any(np.isnan(key.values).any() for key in keys):
        return None
    order = np.lexsort([key.values for key in reversed(keys)])
    return order if (np.diff(order) < 0).any() else None
