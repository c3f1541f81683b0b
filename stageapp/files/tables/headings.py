"""Recognises a row of times across the top of a table, and says what each column under it is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from stageapp.errors import StageAppError
from stageapp.files.tables.cells import Cell, Grid, as_text, cell_at, is_text, is_value
from stageapp.files.tables.columns import are_flags
from stageapp.files.tables.header import is_comment
from stageapp.files.tables.numbers import readings
from stageapp.files.tables.options import ReadOptions
from stageapp.files.tables.year_column import holds_seasons, part_number
from stageapp.files.tables.years import YearForm, is_time, read_year
from stageapp.model.table_names import FLAG_NAME, SUMMARY_INSIDE, TimeRank, time_rank

Row = Sequence[Cell]

_ROWS_SEARCHED = 60
_LONGEST_STEP = 10  # years, where the numbers under them look like years too
_FEWEST_PARTS = {TimeRank.MONTH: 6, TimeRank.QUARTER: 4}  # fewer are more often separate surveys
_WITH_MEASURE = re.compile(r"(\D*?)[ _.]*((?:1[89]|20)\d\d)[ _.]*(\D*)")
_WHOLE_TIMES = (TimeRank.DATE, TimeRank.YEAR, TimeRank.TIME, TimeRank.DAY)


@dataclass(frozen=True)
class TimeHeading:
    column: int
    time: Cell
    measure: str = ""  # where each time has several columns, such as a catch and an effort
    flags: int | None = None  # the column of its flags


@dataclass(frozen=True)
class Top:
    """The top of a table whose times run across."""

    row: int  # the index of the grid's row that has the times
    body: int  # that of the first row under the header
    time_name: str
    headings: tuple[TimeHeading, ...]
    names: tuple[str, ...]  # of all columns; those before the first time label the rows


def find_top(grid: Grid, options: ReadOptions) -> Top | None:
    is_forced = options.layout == "across"
    if options.header_row == 0 and not is_forced:
        return None
    indices = range(min(len(grid.rows) - 1, _ROWS_SEARCHED))
    if options.header_row in grid.lines:
        indices = range(start := grid.lines.index(options.header_row), start + 1)
    found = {i: each for i in indices if (each := _times_in(grid, i, is_forced))}
    for index in sorted(found, key=lambda i: -len(found[i][1])):
        name, times = found[index]
        is_alone = options.header_row or not _has_header_above(grid, index, times)
        if is_forced or (is_alone and _heads_its_columns(grid, index, times)):
            return _top(grid, index, name, times)
    if is_forced:
        raise StageAppError("No row near the top of the table holds two times or more.")
    return None


def next_top(grid: Grid, index: int, first: Top) -> Top | None:
    """Where a wide table goes on under itself, with more years."""
    row, start = grid.rows[index], first.headings[0].column
    labels = [as_text(cell).casefold() for cell in row[:start]]
    ours = [as_text(cell).casefold() for cell in grid.rows[first.row][:start]]
    if any(labels) and labels != ours:
        return None
    times = {j: h for j in range(start, len(row)) if (h := _heading(j, row[j]))}
    if row == grid.rows[first.row]:
        return replace(first, row=index, body=index + first.body - first.row)
    if start not in times or any(is_value(row[j]) and j not in times for j in range(len(row))):
        return None
    steps = _steps(times)
    if not any(labels) and not (len(times) > 1 and all(abs(step) <= 1 for step in steps)):
        return None
    return _top(grid, index, first.time_name, times)


def _heading(column: int, cell: Cell) -> TimeHeading | None:
    if is_time(cell):
        return TimeHeading(column, cell)
    text = as_text(cell)
    if (match := _WITH_MEASURE.fullmatch(text)) and not is_value(cell) and len(text) <= 40:
        measure = f"{match[1]} {match[3]}".strip(" []()")
        return TimeHeading(column, match[2], measure)
    return None


def _times_in(grid: Grid, index: int, is_forced: bool) -> tuple[str, dict[int, TimeHeading]] | None:
    """A name for the times in this row, and the times by their columns."""
    row = grid.rows[index]
    start = next((j for j, cell in enumerate(row) if is_value(cell) or is_time(cell)), len(row))
    corner = next((as_text(cell) for cell in reversed(row[:start]) if cell != ""), "")
    name = corner if time_rank(corner) and not _holds_values(grid, index, row.index(corner)) else ""
    if name or is_forced:
        times = {j: TimeHeading(j, c) for j, c in enumerate(row) if is_value(c) or is_time(c)}
    else:
        times = {j: h for j, cell in enumerate(row) if (h := _heading(j, cell))}
        if any(is_value(cell) and j not in times for j, cell in enumerate(row)):
            return None
    if len({each.time for each in times.values()}) >= 2:
        cells = [each.time for each in times.values()]
        single = [
            y for y in map(read_year, cells) if y and y.form in (YearForm.PLAIN, YearForm.MARKED)
        ]
        if 2 * len(single) > len(cells):
            # Among single years, 2001–05 is their mean or their sum.
            spans = [
                j for j, h in times.items() if (y := read_year(h.time)) and y.form is YearForm.SPAN
            ]
            name = name if time_rank(name) == TimeRank.YEAR else "year"
            return name, {j: h for j, h in times.items() if j not in spans}
        if holds_seasons(cells, TimeRank.YEAR):
            return name or "year", times
        return name or ("date" if all(map(is_time, cells)) else "time"), times
    for rank, fewest in _FEWEST_PARTS.items():
        parts = {j: n for j, cell in enumerate(row) if (n := part_number(as_text(cell), rank))}
        is_named = rank == TimeRank.MONTH or all("q" in as_text(row[j]).lower() for j in parts)
        if is_named and len(set(parts.values())) >= (2 if is_forced else fewest):
            return rank.name.lower(), {j: TimeHeading(j, str(n)) for j, n in parts.items()}
    return None


def _under(grid: Grid, index: int, column: int) -> list[Cell]:
    return [cell_at(row, column) for row in grid.rows[index + 1 : index + _ROWS_SEARCHED]]


def _holds_values(grid: Grid, index: int, column: int) -> bool:
    cells = _under(grid, index, column)
    rank = time_rank(as_text(grid.rows[index][column]))
    values = sum(is_value(c) or is_time(c) or bool(part_number(as_text(c), rank)) for c in cells)
    return 3 * values > sum(cell != "" for cell in cells)


def _steps(times: dict[int, TimeHeading]) -> list[float]:
    """From each time to the next, or none if they are dates."""
    numbers = []
    for heading in times.values():
        year = read_year(heading.time)
        numbers.append(year.value if year else readings(as_text(heading.time))[0])
    return [b - a for a, b in pairwise(numbers) if a is not None and b is not None]


def _has_header_above(grid: Grid, index: int, times: dict[int, TimeHeading]) -> bool:
    """Then it is a row of data whose numbers happen to look like years."""
    for row in grid.rows[:index]:
        cells = [cell_at(row, j) for j in times]
        names = {cell for cell in cells if is_text(cell)}
        numbers = [cell for cell in cells if is_value(cell) and not is_time(cell)]
        if 2 * len(numbers) >= max(len(cells), 3) and not is_comment(row):
            return True
        # A title that commas have split is shorter than the table, or longer.
        if len(names) == len(cells) and len(row) >= len(grid.rows[index]) - 1:
            return len(cells) < 4 or len(row) == len(grid.rows[index])
    return False


def _heads_its_columns(grid: Grid, index: int, times: dict[int, TimeHeading]) -> bool:
    row, start = grid.rows[index], min(times)
    are_parts = not any(is_value(row[j]) or _heading(j, row[j]) for j in times)
    for j in range(start):
        if time_rank(as_text(row[j])) in _WHOLE_TIMES and _holds_values(grid, index, j):
            return are_parts and time_rank(as_text(row[j])) == TimeRank.YEAR
    below = grid.rows[index + 1 : index + _ROWS_SEARCHED]
    for other in below[: len(below) - 1]:
        if sum(is_value(cell_at(other, j)) for j in times) > 1:
            break
        # A title such as "Survey, 2001, 2005" has the real header under it.
        names = [cell for j in times if is_text(cell := cell_at(other, j))]
        is_header = len(set(names)) == len(names) > len(times) / 2 or (
            names and any(time_rank(as_text(cell)) for cell in other)
        )
        if is_header and not any(map(is_value, other)) and len(times) < 4:
            return False
    steps = _steps(times)
    is_even = len(steps) >= 2 and (
        all(0 < step <= _LONGEST_STEP for step in steps)
        or all(0 < -step <= _LONGEST_STEP for step in steps)
    )
    cells = [cell for cell in _under(grid, index, start) if is_value(cell) or is_time(cell)]
    if cells and all(map(is_time, cells)) and not (is_even or are_parts):
        return False
    if not any(is_value(cell_at(other, j)) for other in below for j in times):
        return False
    is_ordered = min(steps, default=0) >= 0 or max(steps, default=0) <= 0
    return is_ordered or (len(times) >= 4 and all(is_time(each.time) for each in times.values()))


def _top(grid: Grid, index: int, time_name: str, times: dict[int, TimeHeading]) -> Top:
    row, start, last = grid.rows[index], min(times), max(times)
    above = grid.rows[index - 1] if index and grid.lines[index - 1] + 1 == grid.lines[index] else ()
    below = grid.rows[index + 1] if index + 1 < len(grid.rows) else ()
    between = Counter(as_text(row[j]) for j in range(start, last) if j not in times)
    headings: list[TimeHeading] = []
    for j in range(start, max(len(row), len(below))):
        name, own = as_text(cell_at(row, j)), times.get(j)
        before = headings[-1] if headings and headings[-1].column == j - 1 else None
        is_flag = not name or FLAG_NAME.fullmatch(name) or (own and before and own != before)
        cells = _under(grid, index + (not any(map(is_value, below))), j)
        if before and is_flag and are_flags(cells) and not _is_new_time(own, before):
            headings[-1] = replace(before, flags=j)
        elif own:
            headings.append(own)
        elif before and name in between and not SUMMARY_INSIDE.search(name):
            headings.append(
                TimeHeading(j, before.time, name)
            )  # as under a year merged over several

    if start and FLAG_NAME.fullmatch(as_text(row[start - 1])) and headings[-1].flags is None:
        headings = _with_flags_before(headings)
    body = index + 1
    if len({(each.time, each.measure) for each in headings}) < len(headings):
        if all(is_text(cell_at(below, each.column)) for each in headings):
            headings = [replace(h, measure=as_text(below[h.column])) for h in headings]
            body += 1
        elif sum(cell != "" for cell in above[start:]) > 1:
            headings = [replace(h, measure=_spanning(above, h.column)) for h in headings]
    measures = Counter(each.measure for each in headings)
    # One that all share tells nothing, and one that a single year has is a footnote.
    headings = [
        replace(each, measure="") if measures[each.measure] in (1, len(headings)) else each
        for each in headings
    ]
    is_second_row = not any(map(is_value, below)) and not any(cell != "" for cell in row[:start])
    other = (below if is_second_row else above if any(above[start:]) else ())[:start]
    names = [" ".join(as_text(cell or cell_at(other, j)).split()) for j, cell in enumerate(row)]
    return Top(index, body, time_name, tuple(headings), tuple(names))


def _with_flags_before(headings: list[TimeHeading]) -> list[TimeHeading]:
    if not all(each.flags for each in headings[:-1]):
        return headings
    return [replace(each, flags=each.column - 1) for each in headings]


def _is_new_time(own: TimeHeading | None, before: TimeHeading) -> bool:
    if own is None:
        return False
    years = read_year(own.time), read_year(before.time)
    if years[0] and years[1] and YearForm.SPAN not in (years[0].form, years[1].form):
        return years[0].value != years[1].value or (own.time == before.time and not own.measure)
    return True


def _spanning(row: Row, column: int) -> str:
    return next((as_text(cell) for cell in reversed(row[: column + 1]) if cell != ""), "")
