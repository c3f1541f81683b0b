"""Rewrites a column of years, or of parts of the year, as plain numbers."""

import re
from collections.abc import Sequence

from stageapp.files.tables.cells import Cell, as_text, examples, is_missing
from stageapp.files.tables.dates import FIRST_SHORT_YEAR, full_year, month_number
from stageapp.files.tables.years import YEARS, Year, YearForm, read_year
from stageapp.model.table_names import TimeRank

_DITTO = ("", '"', "''", "〃", "„", "”")
_NUMBERED_PART = re.compile(
    r"(?:[qktsw]|qtr|wk|quarter|week|season)?[ .]?(\d\d?)(?:st|nd|rd|th)? ?(?:q|qtr|quarter)?",
    re.IGNORECASE,
)
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_SHORT_YEAR = re.compile(r"'?\d\d?")
_FURTHEST_NEIGHBOUR = 5  # years


def holds_seasons(sample: Sequence[Cell], rank: TimeRank) -> bool:
    """As against months: 2001/02 may be either, but each year starts only one season."""
    years = {cell: read_year(cell) for cell in sample}
    seasons = [y for y in years.values() if y and y.form in (YearForm.SEASON, YearForm.SPAN)]
    is_named = rank in (TimeRank.YEAR, TimeRank.SEASON, TimeRank.TIME)
    # Elsewhere 10-11 is more likely a class of lengths.
    fitting = [y for y in seasons if y.form is YearForm.SEASON and (is_named or not y.is_short)]
    if rank == TimeRank.SEASON and len({y.value for y in seasons}) == len(seasons):
        fitting = seasons
    return 2 * len(fitting) > len(years)


def plain_years(name: str, cells: list[Cell], lines: Sequence[int], notes: list[str]) -> list[Cell]:
    """What is no year stays as it is."""
    years = {cell: read_year(cell) for cell in set(cells)}
    years |= _with_footnote_run_in(years) | _across_a_century(years)
    changed = {
        cell: year for cell, year in years.items() if year and year.form is not YearForm.PLAIN
    }
    if not changed:
        return cells
    found: dict[YearForm, list[int]] = {form: [] for form in YearForm}
    for index, cell in enumerate(cells):
        if cell in changed:
            found[changed[cell].form].append(index)
    remarks = []
    if seasons := found[YearForm.SEASON]:
        remarks.append(f"a season such as {as_text(cells[seasons[0]])} counts as its first year")
    if spans := found[YearForm.SPAN]:
        odd = examples(spans, cells, lines)
        remarks.append(f"what does not end in the next year counts as its first year: {odd}")
    marked = sorted(found[YearForm.MARKED] + found[YearForm.WORDED])
    # What every year has, as in [2011], is a style and no footnote.
    if marked and len({re.sub(r"\d", "0", as_text(cell)) for cell in years}) > 1:
        remarks.append(f"only the year was read from {examples(marked, cells, lines)}")
    if any(year.is_short for year in changed.values()):
        span = f"{FIRST_SHORT_YEAR} to {FIRST_SHORT_YEAR + 99}"
        remarks.append(f"years of two digits were read as {span}")
    notes += [f"In the column '{name}', {remark}." for remark in remarks]
    return [str(changed[cell].value) if cell in changed else cell for cell in cells]


def _with_footnote_run_in(years: dict[Cell, Year | None]) -> dict[Cell, Year]:
    """A raised 1 after 2004 is saved as 20041."""
    known = {year.value for year in years.values() if year}
    return {
        cell: Year(int(text[:4]), YearForm.MARKED)
        for cell in years
        if len(text := as_text(cell)) == 5
        and text.isdecimal()
        and int(text[:4]) in YEARS
        and any(abs(int(text[:4]) - other) <= _FURTHEST_NEIGHBOUR for other in known)
    }


def _across_a_century(years: dict[Cell, Year | None]) -> dict[Cell, Year]:
    """98, 99, 00, 01, which as numbers would be put in the wrong order."""
    short = {cell: as_text(cell).lstrip("'") for cell in years if not is_missing(cell)}
    if not short or not all(map(_SHORT_YEAR.fullmatch, short.values())):
        return {}
    full = {cell: full_year(text) for cell, text in short.items()}
    span = max(full.values()) - min(full.values())
    as_written = max(map(int, short.values())) - min(map(int, short.values()))
    if as_written < 100 - 2 * _FURTHEST_NEIGHBOUR or span >= as_written - _FURTHEST_NEIGHBOUR:
        return {}
    return {cell: Year(year, YearForm.MARKED, is_short=True) for cell, year in full.items()}


def filled_down(name: str, cells: list[Cell], lines: Sequence[int], notes: list[str]) -> list[Cell]:
    """For what is typed once, at the first of its rows."""
    if not any(mark in cells for mark in _DITTO):
        return cells
    filled, blanks = list(cells), []
    for index in range(1, len(cells)):
        if cells[index] in _DITTO and not is_missing(filled[index - 1]):
            filled[index] = filled[index - 1]
            blanks.append(index)
    if blanks:
        more = f" and {len(blanks) - 1:,} more" if len(blanks) > 1 else ""
        notes.append(
            f"In the column '{name}', a blank repeats the cell above: row {lines[blanks[0]]}{more}."
        )
    return filled


def part_number(text: str, rank: TimeRank) -> int | None:
    """Of a month's name, or of a quarter, week or season written as Q1, IV or W05."""
    if rank == TimeRank.MONTH:
        return month_number(text)
    if rank not in (TimeRank.SEASON, TimeRank.QUARTER, TimeRank.WEEK) or text.isdecimal():
        return None
    match = _NUMBERED_PART.fullmatch(text)
    return int(match[1]) if match else _ROMAN.get(text)
