"""Reads numbers such as 200101, in which a year and a part of it are run together."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stageapp.files.tables.options import PACKED_DATES, AmbiguousTable
from stageapp.model.table_names import TimeRank
from stageapp.model.wording import in_full

_YEARS = (1800, 2100)
_MOST = {"yq": 4, "ym": 12, "yw": 53}
_BY_NAME = {TimeRank.QUARTER: "yq", TimeRank.MONTH: "ym", TimeRank.WEEK: "yw"}


def unpacked(
    name: str, rank: TimeRank, values: NDArray[np.float64], chosen: str | None, notes: list[str]
) -> NDArray[Any]:
    """Dates, or the first years of seasons. Other numbers come back as they are."""
    known = ~np.isnan(values)
    given = values[known]
    if not given.size:
        return values
    if (given != np.floor(given)).any():
        notes += _doubts_about_decimals(name, given)
        return values
    # Five digits under any other name are more often day numbers, or seconds.
    is_short = given.max() < 1e5 and rank in (TimeRank.YEAR, TimeRank.SEASON, TimeRank.QUARTER)
    years, parts = np.divmod(given, 10 if is_short else 100)
    if years.min() < _YEARS[0] or years.max() > _YEARS[1]:
        return values
    example = f"{given[0]:.0f}"
    if chosen not in PACKED_DATES and len(set(years)) > 1 and ((years + 1) % 100 == parts).all():
        notes.append(
            f"In the column '{name}', a season such as {example} counts as its first year."
        )
        return np.floor(values / 100)
    possible = [kind for kind, most in _MOST.items() if 1 <= parts.min() <= parts.max() <= most]
    if not possible:
        return values
    kind = chosen if chosen in possible else _kind(name, rank, example, possible, years)
    starts = (years - 1970).astype(np.int64).astype("datetime64[Y]")
    steps = parts.astype(np.int64) - 1
    dates = np.full(len(values), "NaT", dtype="datetime64[s]")
    if kind == "yw":
        dates[known] = starts.astype("datetime64[D]") + 7 * steps
    else:
        dates[known] = starts.astype("datetime64[M]") + (3 if kind == "yq" else 1) * steps
    notes.append(
        f"The column '{name}' was read as dates: {example} is {PACKED_DATES[str(kind)]} "
        f"{parts[0]:.0f} of {years[0]:.0f}."
    )
    return dates


def _kind(
    name: str, rank: TimeRank, example: str, possible: list[str], years: NDArray[np.float64]
) -> str:
    if _BY_NAME.get(rank) in possible:
        return _BY_NAME[rank]
    if len(example) == 5 and "yq" in possible:
        return "yq"
    if "yq" not in possible or len(set(years)) == 1:
        return "ym" if "ym" in possible else "yw"
    raise AmbiguousTable(
        f"In the column '{name}', a number such as {example} is a year and a part of it, and "
        "nothing shows which part.",
        "dates",
        {kind: f"a year and a {PACKED_DATES[kind]}" for kind in possible},
    )


def _doubts_about_decimals(name: str, given: NDArray[np.float64]) -> list[str]:
    years, hundredths = np.divmod(np.round(100 * given, 6), 100)
    if years.min() < _YEARS[0] or years.max() > _YEARS[1] or len(set(hundredths)) < 3:
        return []
    for part, marks in (("month", range(1, 13)), ("quarter", range(10, 50, 10))):
        if np.isin(hundredths, marks).all():
            return [
                f"In the column '{name}', {in_full(given[0])} was read as a year with a decimal "
                f"fraction. If its decimals are a {part}, give that a column of its own."
            ]
    return []
