"""Each row's time in a model's unit, from one column or from a year and a part of it."""

from typing import NamedTuple

import numpy as np

from stageapp.analysis.fitting.calendar import (
    dates_from_days,
    dates_from_parts,
    known_unit,
    model_times,
    times_from_fractions,
)
from stageapp.analysis.numerics.arrays import Floats
from stageapp.errors import StageAppError
from stageapp.model.fit_choices import DAYS, MONTHS, QUARTERS, TIME_UNITS, WEEKS, ColumnMap
from stageapp.model.table import Column, Table
from stageapp.model.table_names import TimeRank, time_rank
from stageapp.model.wording import listing, number

_PER_YEAR = {
    TimeRank.QUARTER: QUARTERS,
    TimeRank.MONTH: MONTHS,
    TimeRank.WEEK: WEEKS,
    TimeRank.DAY: DAYS,
}
_SHORT_NAMES = {"h": 2, "half": 2, "semester": 2, "semestre": 2, "halfyear": 2, "halbjahr": 2}
_SHORT_NAMES |= {"q": QUARTERS, "m": MONTHS, "mm": MONTHS, "mo": MONTHS, "w": WEEKS, "ww": WEEKS}
_WORDS = {QUARTERS: "quarters", MONTHS: "months", WEEKS: "weeks", DAYS: "days of the year"}
_LONGEST_MONTH = 31
_STRAY_SHARE = 0.25  # of the rows: more than this beyond its range, and a name is not believed


class Clock(NamedTuple):
    times: Floats  # NaN in a row that has none
    label: str
    unit: str | None  # one of TIME_UNITS, if it is known
    columns: tuple[Column, ...]


def read_clock(table: Table, choices: ColumnMap, model_unit: str | None, notes: list[str]) -> Clock:
    parts = _parts(table, choices.time)
    first = parts[0]
    unit = choices.time_unit or (_named_unit(first) if len(parts) == 1 else None) or model_unit
    if len(parts) == 1 and not first.holds_dates:
        name = first.name
        notes += _doubts_about_numbers(name, times := numbers_of(first))
        return Clock(times, name[:1].upper() + name[1:] if len(name) > 1 else name, unit, parts)
    if len(parts) == 2 and not unit:
        unit = _named_unit(first)
    if unit not in TIME_UNITS:
        raise StageAppError(
            f"'{choices.time}' holds dates, and the model does not say which unit of time it uses. "
            f"Choose the time unit (--time-unit): {listing(TIME_UNITS, 'or')}."
        )
    if len(parts) == 1:
        return Clock(*model_times(first.values, unit), unit, parts)
    if time_rank(first.name) == TimeRank.SEASON:
        notes.append(
            f"'{first.name}' counts as the calendar year of each row. If a season runs over the "
            "new year, give the rows after it their own year."
        )
    if len(parts) == 2:
        return Clock(*_within_years(first, parts[1], choices.per_year, unit, notes), unit, parts)
    if _PER_YEAR.get(time_rank(parts[1].name), MONTHS) != MONTHS or (
        time_rank(parts[1].name) == TimeRank.SEASON
    ):
        raise StageAppError("A time in three columns must be a year, a month and a day.")
    return Clock(*model_times(dates_from_parts(list(map(numbers_of, parts))), unit), unit, parts)


def numbers_of(column: Column) -> Floats:
    if not column.holds_numbers:
        example = next((cell for cell in column.cells(0, 1000) if cell), "")
        kind = "dates" if column.holds_dates else "text"
        raise StageAppError(
            f"The column '{column.name}' holds {kind} ({example[:40]!r}), not numbers."
        )
    if np.isnan(column.values).all():
        raise StageAppError(f"The column '{column.name}' has no values.")
    return column.values


def _parts(table: Table, name: str) -> tuple[Column, ...]:
    if name in table.names or name.count("+") not in (1, 2):
        return (table.column(name),)
    parts = [table.column(each) for each in name.split("+")]
    if all(time_rank(each.name) for each in parts):  # as in "month+year"
        parts.sort(key=lambda each: time_rank(each.name))
    return tuple(parts)


def _named_unit(column: Column) -> str | None:
    """The unit that a column of numbers names, as "day" and "time (weeks)" do."""
    if column.holds_dates:
        return None
    bracketed = column.name.partition("(")[2].rstrip(")")
    return known_unit(column.name) or known_unit(column.unit) or known_unit(bracketed)


def _doubts_about_numbers(name: str, times: Floats) -> list[str]:
    years, parts = np.divmod(times[~np.isnan(times)], 100)
    if ((years >= 1800) & (years <= 2100) & np.isin(parts, range(1, WEEKS + 2))).all():
        return [
            f"'{name}' has times such as {100 * years[0] + parts[0]:.0f}, which count as plain "
            "numbers. If each is a year and a month, name the column 'date'."
        ]
    return []


def _within_years(
    year: Column, part: Column, chosen: int | None, unit: str, notes: list[str]
) -> tuple[Floats, str]:
    years, counts = numbers_of(year), numbers_of(part)
    given = counts[~np.isnan(counts)]
    per_year = chosen or _per_year(part.name, given, notes)
    # Seasons and quarters may be counted from 0, but a month of 0 more often means none.
    is_from_zero = given.min() < 1 and given.max() < per_year and per_year not in (WEEKS, DAYS)
    if is_from_zero and (per_year != MONTHS or np.mean(given < 1) * MONTHS >= 0.5):
        notes.append(f"'{part.name}' is counted from 0.")
        counts = counts + 1
    if per_year in (WEEKS, DAYS):
        days = (counts - 1) * (7 if per_year == WEEKS else 1)
        return model_times(dates_from_days(years, days), unit)
    if per_year == MONTHS and (given == np.floor(given)).all():
        return model_times(dates_from_parts([years, counts]), unit)
    return times_from_fractions(years, (counts - 1) / per_year, unit)


def _per_year(name: str, given: Floats, notes: list[str]) -> int:
    """How many of what the column counts make a year, from its name and its range."""
    rank, distinct = time_rank(name), np.unique(given)
    low, high = distinct[0], distinct[-1]
    if named := _PER_YEAR.get(rank) or _SHORT_NAMES.get(name.casefold()):
        beyond = named + (2 if named in (WEEKS, DAYS) else 1)
        is_of_month = named == DAYS and high <= _LONGEST_MONTH
        if np.mean(given >= beyond) <= _STRAY_SHARE and not is_of_month:
            return named
    elif rank == TimeRank.SEASON:
        is_whole_round = low in (0, 1) and (np.diff(distinct) == 1).all()
        if is_whole_round and 2 <= len(distinct) <= MONTHS:
            notes.append(f"'{name}' counts {len(distinct)} seasons of equal length in a year.")
            return len(distinct)
    elif low >= 1 and (ranged := {MONTHS: MONTHS, WEEKS: WEEKS, WEEKS + 1: WEEKS}.get(int(high))):
        notes.append(f"'{name}' runs up to {number(high)}, so it counts as {_WORDS[ranged]}.")
        return ranged
    raise StageAppError(
        f"'{name}' runs from {number(low)} to {number(high)}, which does not show what it counts. "
        f"Choose quarters, months, weeks, days or a number of seasons (--per-year {QUARTERS}, "
        f"{MONTHS}, {WEEKS}, {DAYS} or that number)."
    )
