"""A table's columns in a model's terms: observations in model time, and schedules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.fitting.calendar import dates_from_parts, known_unit, model_times
from stageapp.analysis.numerics.arrays import Floats
from stageapp.errors import ModelError, StageAppError
from stageapp.model.expression import Expr
from stageapp.model.fit_choices import TIME_UNITS, ColumnMap
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario, require_name
from stageapp.model.table import Column, Table
from stageapp.model.values import Schedule
from stageapp.model.wording import listing, number
from stageapp.solve.solution import Solution

CATCH_RATE, CATCH_TOTAL = "catch", "total_catch"
_SLICES = 24  # of a row's period, in summing its catch: seasons of whole months fit exactly
_ROWS_NAMED = 5
_SHORT = 2000  # points, for which reading every state costs little


@dataclass(frozen=True, eq=False)
class Series:
    """The values of one column that are not missing, in order of time."""

    text: str
    expression: Expr
    column: str
    times: Floats
    values: Floats
    periods: Floats | None = None  # if each value is a total over a period from its time

    def part(self, chosen: slice | NDArray[np.bool_]) -> Series:
        periods = None if self.periods is None else self.periods[chosen]
        return replace(self, times=self.times[chosen], values=self.values[chosen], periods=periods)

    def predicted(self, solution: Solution) -> Floats:
        if self.text in solution.names and len(self.times) <= _SHORT:
            # Several times quicker than an expression, and a fit comes here for every trial.
            return solution(self.times)[:, solution.names.index(self.text)]
        if self.periods is None:
            return solution.evaluate([self.expression], self.times)[:, 0]
        rates = solution.evaluate([self.expression], self._slice_times).reshape(-1, _SLICES)
        return rates.mean(axis=1) * self.periods

    @cached_property
    def _slice_times(self) -> Floats:
        assert self.periods is not None
        middles = (np.arange(_SLICES) + 0.5) / _SLICES
        return (self.times[:, None] + self.periods[:, None] * middles).ravel()


@dataclass(frozen=True, eq=False)
class Survey:
    """Make one with `map_survey`."""

    name: str
    start: float  # the first row's time
    end: float  # the last row's, or the end of its period if it has a total catch
    next_season: float  # the first time of which the table says nothing
    time_label: str
    time_unit: str | None  # one of TIME_UNITS, if it is known
    series: tuple[Series, ...]
    forcing: Mapping[str, Schedule]
    notes: tuple[str, ...]  # gaps, and other things that the user should know

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The scenario over the survey's span, driven by its columns."""
        return scenario.changed(self.forcing, start=self.start, until=self.end)

    def is_followed_by(self, scenario: Scenario) -> bool:
        """Whether the run starts with the survey, and is driven by its columns."""
        driven = all(scenario.parameters[name] == each for name, each in self.forcing.items())
        return driven and scenario.start == self.start


def map_survey(model: Model, table: Table, columns: ColumnMap) -> Survey:
    notes: list[str] = []
    clock = time_column(table, columns.time)
    own = known_unit(model.time_unit)
    unit = columns.time_unit or named_unit(clock) or own
    if unit and own and unit != own:
        notes.append(f"The times are {unit}s, so the model's rates count per {unit} here.")
    times, label = _times(table, clock, unit)
    order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    if len(order) < len(times):
        notes.append(f"Left out for lack of a time: {_rows(table.lines[np.isnan(times)])}.")
    times, lines = times[order], table.lines[order]
    distinct = np.unique(times)
    if len(distinct) < 2:
        raise StageAppError(f"The column '{columns.time}' needs at least two different times.")
    if len(distinct) < len(times):
        notes.append("Some rows have the same time. They count as repeated measurements.")
    # The last row's period is taken to be as long as is usual.
    edges = np.append(distinct, distinct[-1] + np.median(np.diff(distinct)))
    periods = np.diff(edges)[np.searchsorted(distinct, times)]

    series = []
    for text, name in columns.observed:
        values = _numbers(table, name)[order]
        is_total = text == CATCH_TOTAL and not _is_defined(model, text)
        whole = Series(text, read_quantity(model, text), name, times, values)
        series.append(replace(whole, periods=periods if is_total else None).part(~np.isnan(values)))
        if np.isnan(values).any():
            notes.append(f"'{name}' has gaps, which are skipped: {_rows(lines[np.isnan(values)])}.")
        if is_total and periods.max() > 1.5 * periods.min():
            notes.append(
                f"Each value of '{name}' counts as the catch up to the next row, and the rows are "
                "unevenly spaced. Give a missing period a row with an empty cell."
            )
    forcing: dict[str, Schedule] = {}
    for parameter, name in columns.forced:
        require_name(parameter, model.parameters, "parameter")
        if parameter in forcing:
            raise StageAppError(f"Only one column can drive {parameter}.")
        values = _numbers(table, name)[order]
        if model.parameters[parameter].effort and (values < 0).any():
            raise StageAppError(
                f"'{name}' is an effort, but is negative in {_rows(lines[values < 0])}."
            )
        forcing[parameter] = _schedule(name, times, values, lines, notes)

    has_totals = any(each.periods is not None for each in series)
    last_is_driven = any(each.times[-1] == distinct[-1] for each in forcing.values())
    end = float(edges[-1] if has_totals else distinct[-1])
    next_season = float(edges[-1]) if last_is_driven else end
    return Survey(
        table.name, float(times[0]), end, next_season, label, unit, (*series,), forcing, (*notes,)
    )


def read_quantity(model: Model, text: str) -> Expr:
    """An expression in the model's names, or the word for its catch."""
    if text in (CATCH_RATE, CATCH_TOTAL) and not _is_defined(model, text):
        if model.catch is None:
            raise StageAppError("This model has no catch.")
        return model.catch
    try:
        return model.scope.read(text)
    except ModelError as error:
        raise StageAppError(f"In '{text[:80]}': {error.problem}") from None


def _is_defined(model: Model, name: str) -> bool:
    return name in (*model.parameters, *model.states, *(each.name for each in model.definitions))


def time_column(table: Table, name: str) -> Column:
    """`name` is as in `ColumnMap.time`."""
    if name not in table.names and name.count("+") in (1, 2):
        return Column(name, dates_from_parts([_numbers(table, each) for each in name.split("+")]))
    return table.column(name)


def named_unit(clock: Column) -> str | None:
    """The unit that a column of numbers names, as "day" and "time (weeks)" do."""
    if clock.holds_dates:
        return None
    bracketed = clock.name.partition("(")[2].rstrip(")")
    return known_unit(clock.name) or known_unit(clock.unit) or known_unit(bracketed)


def _times(table: Table, clock: Column, unit: str | None) -> tuple[Floats, str]:
    name = clock.name
    if not clock.holds_dates:
        return _numbers(table, name), name[:1].upper() + name[1:] if len(name) > 1 else name
    if unit not in TIME_UNITS:
        raise StageAppError(
            f"'{name}' holds dates, and the model does not say which unit of time it uses. "
            f"Choose the time unit (--time-unit): {listing(TIME_UNITS, 'or')}."
        )
    return model_times(clock.values, unit)


def _numbers(table: Table, name: str) -> Floats:
    column = table.column(name)
    if not column.holds_numbers:
        example = next((cell for cell in column.cells(0, 1000) if cell), "")
        kind = "dates" if column.holds_dates else "text"
        raise StageAppError(f"The column '{name}' holds {kind} ({example[:40]!r}), not numbers.")
    if np.isnan(column.values).all():
        raise StageAppError(f"The column '{name}' has no values.")
    return column.values


def _schedule(
    name: str, times: Floats, values: Floats, lines: NDArray[np.int64], notes: list[str]
) -> Schedule:
    known = ~np.isnan(values)
    if (gaps := ~np.isin(times, times[known])).any():
        first = "" if not gaps[0] else " Its first value also holds before it."
        notes.append(
            f"'{name}' has gaps, where the value before holds: {_rows(lines[gaps])}.{first}"
        )
    times, values, lines = times[known], values[known], lines[known]
    is_new = np.append(True, np.diff(times) > 0)
    if (clashes := np.flatnonzero(~is_new[1:] & (np.diff(values) != 0))).size:
        at = clashes[0]
        raise StageAppError(
            f"'{name}' drives a parameter, but has two values at the time {number(times[at], 7)}, "
            f"in {_rows(lines[at : at + 2])}."
        )
    times, values = times[is_new], values[is_new]
    # The integrator stops at each entry, so only changes are kept, and the table's end.
    kept = np.append(True, np.diff(values) != 0)
    kept[-1] = True
    return Schedule(tuple(times[kept].tolist()), tuple(values[kept].tolist()))


def _rows(lines: NDArray[np.int64]) -> str:
    named = list(map(str, np.sort(lines)[:_ROWS_NAMED]))
    if len(lines) > _ROWS_NAMED:
        named.append(f"{len(lines) - _ROWS_NAMED:,} more")
    return f"row{'s' * (len(lines) > 1)} {listing(named)}"
