"""Finds the column whose cell shows that a row is data: that of the times, if there is one."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from stageapp.files.tables.cells import Cell, Grid, cell_at, is_missing, is_value
from stageapp.files.tables.header import Header
from stageapp.files.tables.year_column import holds_seasons
from stageapp.files.tables.years import YearForm, is_time, read_year
from stageapp.model.table_names import TimeRank, time_rank

_SAMPLE_ROWS = 200
_LONGEST_STEP = 5  # years, between the rows of a column that is not named as years


class TimeKey(NamedTuple):
    column: int
    is_time: bool
    holds_years: bool


def find_key(grid: Grid, header: Header) -> TimeKey:
    sample = grid.rows[header.body : header.body + _SAMPLE_ROWS]
    ranks = {j: time_rank(str(cell_at(header.names, j))) for j in header.value_columns}
    cells = {j: [c for row in sample if not is_missing(c := cell_at(row, j))] for j in ranks}
    if named := [j for j, rank in ranks.items() if rank]:
        j = next((j for j in named if ranks[j] == TimeRank.YEAR), named[0])
        years = _holds_years(cells[j], ranks[j])
        return TimeKey(j, True, years)
    for j in ranks:
        if _holds_years(cells[j], TimeRank.TIME) and _goes_by_small_steps(cells[j]):
            return TimeKey(j, True, True)
    j = header.value_columns[0]
    dates = [cell for cell in cells[j] if is_time(cell) and not read_year(cell)]
    return TimeKey(j, 2 * len(dates) > len(cells[j]), False)


def _holds_years(cells: Sequence[Cell], rank: TimeRank) -> bool:
    years = [year for year in map(read_year, cells) if year]
    forms = (YearForm.PLAIN, YearForm.MARKED)
    single = sum(year.form in forms for year in years)
    candidates = [cell for cell in cells if is_value(cell) or read_year(cell)]
    return 2 * single > len(candidates) or holds_seasons(candidates, rank)


def _goes_by_small_steps(cells: Sequence[Cell]) -> bool:
    years = sorted({year.value for year in map(read_year, cells) if year})
    return len(years) > 1 and median(b - a for a, b in pairwise(years)) <= _LONGEST_STEP
