"""The choices in a field study: how data map to the model, what is free, and what is planned."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from stageapp.errors import StageAppError
from stageapp.model.wording import in_full

TIME_UNITS = ("year", "month", "week", "day", "hour")
QUARTERS, MONTHS, WEEKS, DAYS = 4, 12, 52, 365  # in a year
RESIDUALS = ("log", "plain")
MOST_RESAMPLES = 10_000


@dataclass(frozen=True)
class ColumnMap:
    time: str  # a column, or several: "year+month+day", or a year and a part, as "year+quarter"
    observed: tuple[tuple[str, str], ...] = ()  # (expression, column)
    forced: tuple[tuple[str, str], ...] = ()  # (parameter, column)
    time_unit: str | None = None  # one of TIME_UNITS; None for the column's or the model's own
    per_year: int | None = None  # of that part; None to tell from its name and its range

    def __post_init__(self) -> None:
        if self.per_year is not None and self.per_year not in range(1, DAYS + 1):
            raise StageAppError(f"A year has a whole number of parts, from 1 to {DAYS}.")


@dataclass(frozen=True)
class Free:
    """A parameter, or a state's constant history, that the fit may move between bounds."""

    name: str
    low: float
    high: float
    is_history: bool = False

    def __post_init__(self) -> None:
        if not (math.isfinite(self.high - self.low) and self.low < self.high):
            raise StageAppError(
                f"The bounds of {self} must be finite, with the lower one first; they are "
                f"{in_full(self.low)} and {in_full(self.high)}."
            )

    def __str__(self) -> str:
        return f"the history of {self.name}" if self.is_history else self.name


@dataclass(frozen=True)
class FitSettings:
    free: tuple[Free, ...] = ()
    residuals: str = "log"  # one of RESIDUALS
    resamples: int = 200  # of the bootstrap; 0 for no intervals
    seed: int = 0

    def __post_init__(self) -> None:
        if self.residuals not in RESIDUALS:
            raise StageAppError("Residuals are either 'log' or 'plain'.")
        if self.resamples and not 40 <= self.resamples <= MOST_RESAMPLES:
            raise StageAppError(
                f"The bootstrap needs from 40 to {MOST_RESAMPLES:,} resamples, or 0 to skip it."
            )
        if self.seed < 0:
            raise StageAppError("The seed must not be negative.")


@dataclass(frozen=True)
class Plan:
    """Each effort has a value for the first year, the second, and so on; the last one holds.

    An effort that is not named goes on as it was. `closed` gives the start and the end of a
    closure as fractions of the year, in which every effort is zero. It may span the new year.
    """

    name: str
    efforts: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    closed: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        by_year = {
            name: tuple(map(float, given if isinstance(given, Iterable) else [given]))
            for name, given in self.efforts.items()
        }
        object.__setattr__(self, "efforts", by_year)
        for name, values in by_year.items():
            if not values or not all(0 <= value < math.inf for value in values):
                raise StageAppError(f"In the plan '{self.name}', {name} must be 0 or more.")
        if self.closed and not (min(self.closed) >= 0 and max(self.closed) <= 1):
            raise StageAppError(f"In the plan '{self.name}', the closure must lie within a year.")


@dataclass(frozen=True)
class Outlook:
    """The plans to compare, and what to watch. None takes a default from the survey."""

    plans: tuple[Plan, ...] = ()
    start: float | None = None
    duration: float | None = None
    watched: str | None = None  # an expression; by default all the populations together
    level: float | None = None  # that it should not fall below


def closure(first_month: int, last_month: int) -> tuple[float, float]:
    """`Plan.closed` for whole months, both included, each a twelfth of the year."""
    if not (1 <= first_month <= 12 and 1 <= last_month <= 12):
        raise StageAppError("Months are numbered from 1 to 12.")
    if first_month == last_month + 1:
        return 0.0, 1.0
    return (first_month - 1) / 12, last_month / 12
