"""Years as they are written: with footnotes or brackets, or as seasons such as 97/98."""

import re
from collections.abc import Sequence
from datetime import datetime
from enum import Enum, auto
from typing import NamedTuple

from stageapp.files.tables.cells import Cell, as_text, is_value
from stageapp.files.tables.dates import date_parts, full_year
from stageapp.files.tables.numbers import PLAIN_NUMBER
from stageapp.model.table_names import SUMMARY_INSIDE

YEARS = range(1500, 2200)

_YEAR = r"(?:1[5-9]|2[01])\d\d"
_BEFORE = r"[\[(~*']? ?(?:(?:fy|yr?|year|x|ca?\.?|winter|summer|season)[ _.]?)?"
_SEASON = re.compile(
    rf"{_BEFORE}(?P<year>{_YEAR}|\d\d) ?[-/–—_\\]+ ?'?(?P<end>\d{{1,4}})[\])]?"
    r"(?P<rest>(?![-/.:]?\d).*)",
    re.IGNORECASE,
)
_SINGLE = re.compile(rf"{_BEFORE}(?P<year>{_YEAR})[\])]?(?P<rest>(?![.,]?\d).*)", re.IGNORECASE)
_MARK = re.compile(r"\W*(?:[a-z\d¹²³⁴-⁹⁰ᵃ-ᶻ](?:\W+\w)?\W*|[¹²³⁴-⁹⁰]+)?|\s*[(\[].*[)\]]\W*", re.I)
_LONGEST = 40


class YearForm(Enum):
    PLAIN = auto()
    MARKED = auto()  # [2001], 2003a, 2005 (prelim.)
    WORDED = auto()  # 2005 provisional
    SEASON = auto()  # 1997/98, 97/98
    SPAN = auto()  # 2004/06, which ends in another year than the next


class Year(NamedTuple):
    value: int
    form: YearForm
    is_short: bool = False  # written with two digits


def read_year(cell: Cell) -> Year | None:
    """A span may also be a year and a month: only its column can tell."""
    text = as_text(cell)
    if isinstance(cell, datetime) or len(text) > _LONGEST or SUMMARY_INSIDE.search(text):
        return None
    if PLAIN_NUMBER.fullmatch(text):
        number = float(text)
        return (
            Year(int(number), YearForm.PLAIN)
            if number.is_integer() and int(number) in YEARS
            else None
        )
    if match := _SEASON.fullmatch(text):
        year, is_short = full_year(match["year"]), len(match["year"]) == 2
        if is_short and (len(match["end"]) not in (2, 4) or not _MARK.fullmatch(match["rest"])):
            return None
        fits = str(year + 1).endswith(match["end"])
        if is_short and len(match["end"]) == 4 and (not fits or int(match["year"]) <= 12):
            return None  # 05/2006 is a month
        return Year(year, YearForm.SEASON if fits else YearForm.SPAN, is_short)
    if (match := _SINGLE.fullmatch(text)) and not date_parts(text):
        return Year(
            int(match["year"]),
            YearForm.MARKED if _MARK.fullmatch(match["rest"]) else YearForm.WORDED,
        )
    return None


def is_time(cell: Cell) -> bool:
    """Whether it is spelt as a year, a season or a date."""
    if year := read_year(cell):
        return year.form is not YearForm.WORDED and not (
            year.is_short and year.form is YearForm.SPAN
        )
    return isinstance(cell, datetime) or date_parts(as_text(cell)) is not None


def are_times_across(row: Sequence[Cell]) -> bool:
    """Whether it could be the header of a table with times across the top."""
    is_wide = sum(map(is_time, row)) >= max(2, len(row) / 3)
    return is_wide and not any(is_value(cell) and not is_time(cell) for cell in row)
