"""Reads the Lowestoft layout of ICES's assessments, whose first lines give the years and ages.

    A title
    1 2          the sex, and what the file holds
    2010 2014    the years of the rows
    1 3          the ages of the columns
    1            1: a row for each year; 2: one row for all; 3: one value; 5: one value a year

A file of surveys has a title and a number, and then for each fleet its name, its years, a line
of four numbers, its ages, and rows that start with the effort.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from stageapp.errors import StageAppError
from stageapp.files.tables.cells import Cell, Grid, as_text, is_missing, is_value, shown
from stageapp.files.tables.numbers import readings
from stageapp.files.tables.years import YEARS
from stageapp.model.table import LeftOut

_LINES_SEARCHED = 20
_OLDEST = 200
_BY_YEAR_AND_AGE, _BY_AGE, _CONSTANT, _BY_YEAR = 1, 2, 3, 5


class NumberedLine(NamedTuple):
    number: int
    text: str
    values: tuple[str, ...]  # those at its start; a remark may follow them


class Lowestoft(NamedTuple):
    grid: Grid  # its first row names the columns
    left_out: list[LeftOut]
    notes: list[str]


def from_text(text: str) -> Lowestoft | None:
    start = text[:4000]
    # Where a comma parts the two years, it is no decimal mark.
    marks = r"[\s;|,\"]+" if re.search(r"\d{4}\"? *, *\"?\d{4}", start) else r"[\s;|\"]+"

    def lines(part: str) -> Iterator[NumberedLine]:
        for number, line in enumerate(part.split("\n"), 1):
            cells = re.sub(r"(?<=[,;])(?=[,;]+\"?\d)|^(?=[,;]+\"?\d)", "NA", line.strip(" "))
            if words := [word for word in re.split(marks, cells) if word]:
                yield _line(number, line.strip(' \t,;"'), words)

    return _read(list(lines(text))) if _start(list(islice(lines(start), _LINES_SEARCHED))) else None


def from_cells(grid: Grid) -> Lowestoft | None:
    def lines() -> Iterator[NumberedLine]:
        for number, row in zip(grid.lines, grid.rows, strict=True):
            filled = [j for j, cell in enumerate(row) if cell != ""]
            cells = [as_text(cell) or "NA" for cell in row[margin : filled[-1] + 1]]
            yield _line(number, shown(*row), [word for cell in cells for word in cell.split()])

    top = grid.rows[:_LINES_SEARCHED]
    margin = min((next(j for j, c in enumerate(row) if c != "") for row in top), default=0)
    return _read(list(lines())) if _start(list(islice(lines(), _LINES_SEARCHED))) else None


def _line(number: int, text: str, words: Iterable[str]) -> NumberedLine:
    values = tuple(takewhile(lambda word: is_value(word) or is_missing(word), words))
    return NumberedLine(
        number, text, values if any(map(is_value, values)) or len(values) > 1 else ()
    )


def _whole(line: NumberedLine, count: int) -> list[int]:
    """Its numbers, if it has just so many whole ones."""
    numbers = [readings(text)[0] for text in line.values]
    wholes = [int(each) for each in numbers if each is not None and each == int(each)]
    return wholes if len(wholes) == len(numbers) == count else []


def _span(line: NumberedLine, within: range) -> range:
    ends = _whole(line, 2)
    is_inside = ends and all(end in within for end in ends)
    return range(ends[0], ends[1] + 1) if is_inside else range(0)


def _is_matrix(lines: Sequence[NumberedLine]) -> bool:
    if len(lines) < 4 or not (_span(lines[0], YEARS) and _span(lines[1], range(_OLDEST))):
        return False
    return _whole(lines[2], 1) in ([_BY_YEAR_AND_AGE], [_BY_AGE], [_CONSTANT], [_BY_YEAR])


def _is_fleet(lines: Sequence[NumberedLine]) -> bool:
    if len(lines) < 4 or not _span(lines[0], YEARS) or len(lines[1].values) != 4:
        return False
    return bool(_span(lines[2], range(-1, _OLDEST)))


def _start(lines: Sequence[NumberedLine]) -> tuple[int, bool] | None:
    """The index of the line of years, and whether the file is one of surveys."""
    for index in range(1, min(len(lines), _LINES_SEARCHED)):
        following = lines[index : index + 4]
        if _is_matrix(following) or _is_fleet(following):
            return index, _is_fleet(following)
    return None


def _read(lines: list[NumberedLine]) -> Lowestoft:
    left_out = [
        LeftOut(e.number, "a comment", shown(e.text)) for e in lines[1:] if e.text[:1] == "#"
    ]
    lines = lines[:1] + [each for each in lines[1:] if each.text[:1] != "#"]
    start, has_fleets = _start(lines) or (1, False)
    result = _fleets(lines, start) if has_fleets else _matrix(lines, start)
    result.left_out.extend(left_out)
    result.left_out.sort(key=lambda each: each.line)
    return result


def _matrix(lines: list[NumberedLine], start: int) -> Lowestoft:
    years, ages = _span(lines[start], YEARS), _span(lines[start + 1], range(_OLDEST))
    (kind,) = _whole(lines[start + 2], 1)
    names = ["value"] if kind == _BY_YEAR else [f"age {age}" for age in ages]
    notes = [
        f"The file has the Lowestoft layout: row {lines[start].number} gives the years, "
        f"{years[0]} to {years[-1]}, and the next the ages, {ages[0]} to {ages[-1]}."
    ]
    body = lines[start + 3 :]
    if kind == _BY_YEAR and len(body[0].values) == len(years):  # all on one line
        body = [body[0]._replace(values=(value,)) for value in body[0].values] + body[1:]
    wanted = years if kind in (_BY_YEAR_AND_AGE, _BY_YEAR) else years[:1]
    rows, rest = _rows(body, wanted, 1 if kind == _CONSTANT else len(names), notes)
    if wanted is not years:
        notes.append("It gives the same values for every year.")
        values = rows[0].values * (len(names) if kind == _CONSTANT else 1)
        rows = [rows[0]._replace(values=values)] * len(years)
    cells: list[tuple[Cell, ...]] = [("year", *names)]
    cells += [(str(year), *row.values) for year, row in zip(years, rows, strict=True)]
    grid = Grid(cells, [lines[start + 1].number, *(row.number for row in rows)], None)
    return Lowestoft(grid, rest, notes)


def _fleets(lines: list[NumberedLine], first: int) -> Lowestoft:
    starts = [i for i in range(first, len(lines)) if _is_fleet(lines[i : i + 4])]
    notes = [
        "The file has the Lowestoft layout for surveys. The numbers are as written, and are not "
        "divided by the effort. A negative one counts as missing."
    ]
    records, numbers, left_out = [], [lines[first].number], []
    every_age: set[int] = set()
    for start, end in zip(starts, [*(i - 1 for i in starts[1:]), len(lines)], strict=True):
        years, ages = _span(lines[start], YEARS), _span(lines[start + 2], range(-1, _OLDEST))
        rows, rest = _rows(lines[start + 3 : end], years, 1 + len(ages), notes)
        for year, row in zip(years, rows, strict=True):
            effort, *values = ("" if text.startswith("-") else text for text in row.values)
            by_age = dict(zip(ages, values, strict=True))
            records.append(((str(year), lines[start - 1].text, effort), by_age))
            numbers.append(row.number)
        every_age.update(ages)
        left_out += rest
    order = sorted(every_age)
    names = ("all ages" if age < 0 else f"age {age}" for age in order)
    cells: list[tuple[Cell, ...]] = [("year", "fleet", "effort", *names)]
    cells += [(*labels, *(by_age.get(age, "") for age in order)) for labels, by_age in records]
    return Lowestoft(Grid(cells, numbers, None), left_out, notes)


def _rows(
    lines: Sequence[NumberedLine], years: range, width: int, notes: list[str]
) -> tuple[list[NumberedLine], list[LeftOut]]:
    """A row of that width for each year, and the lines that are left over."""
    numbered = [line for line in lines if line.values]
    starts = [line.values[0] for line in numbered[: len(years)] if len(line.values) > width]
    if len(years) > 1 and starts == list(map(str, years)):  # each row repeats its year
        numbered = [line._replace(values=line.values[1:]) for line in numbered]
    rows: list[NumberedLine] = []
    taken = 0
    for line in numbered:
        if rows and len(rows[-1].values) < width:  # a long row goes on in the next line
            rows[-1] = rows[-1]._replace(values=rows[-1].values + line.values)
            if len(rows[-1].values) > width:
                rows[-1] = rows[-1]._replace(values=rows[-1].values[: -len(line.values)])
                break
        elif len(rows) < len(years):
            rows.append(line)
        else:
            break
        taken += 1
    if rows and len(rows[-1].values) < width:
        raise StageAppError(
            f"Row {rows[-1].number} has {len(rows[-1].values)} values, where the ages at the top "
            f"of this Lowestoft file call for {width}. Mark missing values with NA."
        )
    if len(rows) < len(years):
        raise StageAppError(
            f"This Lowestoft file announces the years {years[0]} to {years[-1]}, but has "
            f"{len(rows)} rows for those {len(years)} years."
        )
    if longer := [row for row in rows if len(row.values) > width]:
        notes.append(
            f"Row {longer[0].number} has more values than there are ages. In such rows only the "
            f"first {width} were read."
        )
    rest = [(line, "no numbers") for line in lines if not line.values]
    rest += [(line, f"after the last year, {years[-1]}") for line in numbered[taken:]]
    left_out = [LeftOut(line.number, reason, shown(line.text)) for line, reason in rest]
    return [row._replace(values=row.values[:width]) for row in rows], left_out
