"""Turns dates into model time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stageapp.model.fit_choices import TIME_UNITS

_CODES = {"year": "Y", "month": "M", "day": "D", "hour": "h"}
_ABBREVIATIONS = {"yr": "year", "y": "year", "a": "year", "mo": "month", "wk": "week"}
_ABBREVIATIONS |= {"d": "day", "h": "hour", "hr": "hour"}
YEAR_LENGTHS = {"year": 1.0, "month": 12.0, "week": 365.25 / 7, "day": 365.25, "hour": 8766.0}


def known_unit(text: str) -> str | None:
    """The one of `TIME_UNITS` that a model's time unit names."""
    word = text.strip().lower().removesuffix("s")
    return word if word in TIME_UNITS else _ABBREVIATIONS.get(word)


def model_times(dates: NDArray[Any], unit: str) -> tuple[NDArray[np.float64], str]:
    """The times, and a label for their axis.

    Years are those of the calendar. Other units count from 1 January of the first year, so a
    seasonal rate keeps its place in the year whenever the survey began.
    """
    known = ~np.isnat(dates)
    times = np.full(len(dates), np.nan)
    if not known.any():
        return times, ""
    dates = dates[known]
    origin = dates.min().astype("datetime64[Y]")
    whole = dates.astype(f"datetime64[{_CODES.get(unit, 'D')}]")
    begins, ends = whole.astype(dates.dtype), (whole + 1).astype(dates.dtype)
    counted = (whole - origin).astype(float) + (dates - begins) / (ends - begins)
    if unit == "year":
        times[known] = counted + int(str(origin))
        return times, "Year"
    times[known] = counted / 7 if unit == "week" else counted
    return times, _counted_from(origin, unit)


def dates_from_parts(parts: list[NDArray[np.float64]]) -> NDArray[Any]:
    """From years, months and perhaps days. What is no date gives NaT."""
    year, month, day = [*parts, np.ones(len(parts[0]))][:3]
    valid = _are_years(year) & np.isin(month, range(1, 13)) & np.isin(day, range(1, 32))
    months = np.where(valid, 12 * (year - 1970) + month - 1, 0).astype(int).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(int)
    valid &= dates.astype("datetime64[M]") == months
    return np.where(valid, dates, np.datetime64("NaT")).astype("datetime64[s]")


def dates_from_days(years: NDArray[np.float64], days: NDArray[np.float64]) -> NDArray[Any]:
    """From the days since each year began. What lies outside its year gives NaT."""
    valid = _are_years(years) & (days >= 0) & (days < 366)
    starts = np.where(valid, years - 1970, 0).astype(int).astype("datetime64[Y]")
    seconds = np.rint(np.where(valid, 86400 * days, 0)).astype(np.int64)
    return np.where(valid, starts.astype("datetime64[s]") + seconds, np.datetime64("NaT"))


def times_from_fractions(
    years: NDArray[np.float64], fractions: NDArray[np.float64], unit: str
) -> tuple[NDArray[np.float64], str]:
    """As `model_times`, where the parts of a year are of equal length."""
    valid = (years == np.floor(years)) & (fractions >= 0) & (fractions < 1)
    times = np.where(valid, years + fractions, np.nan)
    if unit == "year" or not valid.any():
        return times, "Year"
    origin = years[valid].min()
    return (times - origin) * YEAR_LENGTHS[unit], _counted_from(f"{origin:.0f}", unit)


def _are_years(years: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (years >= 1) & (years <= 9999) & (years == np.floor(years))


def _counted_from(year: object, unit: str) -> str:
    return f"{unit.capitalize()}s since 1 January {year}"
