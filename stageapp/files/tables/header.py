"""Finds the header among the titles above a table, and names the columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from stageapp.errors import StageAppError
from stageapp.files.tables.cells import Cell, Grid, as_text, cell_at, is_missing, is_text, is_value
from stageapp.files.tables.numbers import readings
from stageapp.files.tables.years import is_time
from stageapp.model.table_names import time_rank

Row = Sequence[Cell]

_SAMPLE_ROWS = 400
_ROWS_IN_LINE = 4
_COMMENT_MARKS = ("#", "//", "```")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–#%‰°].{0,2}|.*\w ?/ ?\w.*|per .*|(1000|'?000) ?\w*|[ymd/.-]{6,}|units?|text"
    r"|[kmcµ]?[gmlt]\^?[23²³]?|n|no\.?|ind\.?|ha|lbs?|yrs?|[dhs]|hrs?|min|pcs|usd|eur|[$€£]"
    r"|(year|month|week|day|hour|tonne|ton|number|individual)s",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]  # "" for a column without one
    units: tuple[str, ...]
    rows: tuple[int, ...]  # the indices of the grid's rows that gave the names
    body: int  # the index of the first row after them and their units
    value_columns: tuple[int, ...]  # those that hold numbers or dates
    has_comments: bool  # false where the data themselves start with "#"


def is_comment(row: Row) -> bool:
    first = row[0]
    return isinstance(first, str) and first.startswith(_COMMENT_MARKS) and not is_missing(first)


def find_header(grid: Grid, chosen_line: int | None) -> Header:
    if chosen_line and chosen_line not in grid.lines:
        raise StageAppError(f"Row {chosen_line} is empty, so it cannot be the header.")
    offset = grid.lines.index(chosen_line) + 1 if chosen_line else 0
    sample = grid.rows[offset : offset + _SAMPLE_ROWS]
    with_values = [row for row in sample if any(map(is_value, row))]
    has_comments = not with_values or not all(map(is_comment, with_values))
    blocks = _blocks(sample, has_comments)
    if not blocks:
        raise StageAppError("The table has no rows of data: no row holds a number or a date.")
    block = blocks[0] if chosen_line else max(blocks, key=lambda each: _count_values(sample, each))
    rows = [sample[i] for i in block]
    used = [j for j in range(max(map(len, rows))) if any(cell_at(row, j) != "" for row in rows)]
    values = tuple(j for j in used if _holds_values([cell_at(row, j) for row in rows])) or (*used,)

    if chosen_line is None:
        index = _best_row(sample, block, used, values, has_comments)
    else:
        index = offset - 1 if chosen_line else None
    if index is None:
        return Header((), (), (), 0, values, has_comments)
    return _header_at(grid, index, values, has_comments)


def _blocks(sample: Sequence[Row], has_comments: bool) -> list[list[int]]:
    """Runs of rows with values, parted by rows that could be headers."""
    blocks: list[list[int]] = [[]]
    for i, row in enumerate(sample):
        if has_comments and is_comment(row):
            continue
        if any(map(is_value, row)) or is_time(row[0]):
            blocks[-1].append(i)
        elif sum(map(is_text, row)) >= 2:
            blocks.append([])
    return [block for block in blocks if block]


def _count_values(sample: Sequence[Row], block: list[int]) -> int:
    return sum(is_value(cell) for i in block for cell in sample[i])


def _is_value_or_time(cell: Cell) -> bool:
    return is_value(cell) or is_time(cell)


def _holds_values(cells: Sequence[Cell]) -> bool:
    kept = [_is_value_or_time(cell) for cell in cells if not is_missing(cell)]
    return 2 * sum(kept) >= max(len(kept), 1)


def _goes_before(cell: Cell, later: Sequence[Cell]) -> bool:
    """Whether it is a time, in line with those of the rows under it."""
    if later and all(map(is_time, later)):
        return is_time(cell)
    numbers = [readings(as_text(each))[0] for each in (cell, *later)]
    return len(later) > 1 and None not in numbers and numbers == sorted(numbers)  # type: ignore[type-var]


def _best_row(
    sample: Sequence[Row],
    block: list[int],
    used: list[int],
    values: Sequence[int],
    has_comments: bool,
) -> int | None:
    """The row above the data that names most columns."""

    def is_data(row: Row) -> bool:
        cells = [cell_at(row, j) for j in values]
        comment = has_comments and is_comment(row)
        texts = [cell for cell in cells if is_text(cell) and not is_time(cell)]
        return not comment and any(map(_is_value_or_time, cells)) and not texts

    first = next((i for i in block if is_data(sample[i])), block[0])
    # A row with a time is data, even if the rest of it says "not counted".
    rows = sample[first : first + _ROWS_IN_LINE]
    key = next((j for j in values if all(is_time(cell_at(row, j)) for row in rows)), values[0])
    times = [cell for row in rows if _is_value_or_time(cell := cell_at(row, key))]
    while first and not is_comment(sample[first - 1]):
        row = sample[first - 1]
        if row.count("") > len(row) - 2 or not _goes_before(cell_at(row, key), times):
            break
        first -= 1
    best, best_merit, data_since_best = None, 0.0, False
    for i, row in enumerate(sample[:first]):
        if is_data(row):
            data_since_best = True
            continue
        cells = [cell_at(row, j) for j in used]
        merit = sum(1 if not is_value(cell) else 0.4 for cell in cells if cell != "")
        filled = sum(cell != "" for cell in cells)
        if is_comment(row):
            if i != first - 1 or (filled < len(used) - 1):
                continue
            merit -= 0.5
        # Columns of working beside a table often have no names.
        is_near = i == first - 1 or bool(time_rank(as_text(cell_at(row, key))))
        names_the_first = is_near and len(cells) > 2 and all(map(is_text, cells[:2]))
        is_sparse = 2 * filled < len(used) + (cells[-1] == "" and len(row) != len(used) - 1)
        if is_sparse and not names_the_first:
            continue
        if best == i - 1 and _is_units(row):
            continue
        # Of equals, the one nearest its data wins, but not over the header of earlier data.
        if merit > best_merit or (merit == best_merit and not data_since_best):
            best, best_merit, data_since_best = i, merit, False
    return best


def _is_units(row: Row) -> bool:
    filled = [as_text(cell) for cell in row if cell != ""]
    units = sum(_UNIT.fullmatch(cell) is not None for cell in filled)
    return 2 * units > len(filled) and not any(map(_is_value_or_time, row))


def _header_at(grid: Grid, index: int, values: tuple[int, ...], has_comments: bool) -> Header:
    def touching(other: int) -> list[str]:
        near = 0 <= other < len(grid.rows) and abs(grid.lines[other] - grid.lines[index]) <= 2
        row = grid.rows[other] if near else ("",)
        return (
            []
            if is_comment(row) or any(map(_is_value_or_time, row))
            else list(map(clean_name, row))
        )

    names = list(map(clean_name, grid.rows[index]))
    if has_comments and is_comment(names) and not re.match(r"#$|# ?of ", names[0]):
        names[0] = names[0].lstrip("#/ ")
    above, below = touching(index - 1), touching(index + 1)
    rows, units = [index], []
    if any(below) and _is_units(below):
        # Under a blank, what is no unit is a name, as "Year" beside "(kg)" is.
        names += [""] * (len(below) - len(names))
        for j, cell in enumerate(below):
            is_name = not names[j] and not _UNIT.fullmatch(cell)
            names[j] = cell if is_name else names[j]
            units.append("" if is_name else cell.strip("()[]"))
    elif sum(map(bool, below)) > 1 and _fills_a_gap(below, names):
        names, rows = _joined(names, below, always=True), [index, index + 1]
    elif any(above[1:]) and (_fills_a_gap(above, names) or _repeated(names)):
        names, rows = _joined(above, names, always=False), [index - 1, index]
    body = rows[-1] + 1 + bool(units)
    return Header(tuple(names), tuple(units), tuple(rows), body, values, has_comments)


def clean_name(cell: Cell) -> str:
    words = unicodedata.normalize("NFC", as_text(cell)).split()
    return "".join(filter(str.isprintable, " ".join(words)))


def _repeated(names: Sequence[str]) -> set[str]:
    return {name for name, count in Counter(names).items() if name and count > 1}


def _fills_a_gap(other: Sequence[str], names: Sequence[str]) -> bool:
    return any(theirs and not ours for theirs, ours in zip(other, names, strict=False))


def _joined(groups: Sequence[str], names: Sequence[str], *, always: bool) -> list[str]:
    """Names from a header of two rows, in which a group spans the columns up to the next."""
    joined, group, repeated = [], "", _repeated(names)
    for j in range(max(len(groups), len(names))):
        own, name = str(cell_at(groups, j)), str(cell_at(names, j))
        group = own or group
        needs_group = name and (always or name in repeated)
        joined.append(f"{group} {name}".strip() if needs_group else name or own)
    return joined
