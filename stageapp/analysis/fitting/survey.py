"""A table's columns in a model's terms: observations in model time, and schedules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.fitting.calendar import known_unit
from stageapp.analysis.fitting.clock import numbers_of, read_clock
from stageapp.analysis.fitting.shared_times import SharedTimes
from stageapp.analysis.numerics.arrays import Floats
from stageapp.errors import ModelError, StageAppError
from stageapp.model.expression import Expr
from stageapp.model.fit_choices import ColumnMap
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario, require_name
from stageapp.model.table import Table, column_letters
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
    own = known_unit(model.time_unit)
    times, label, unit, clock = read_clock(table, columns, own, notes)
    if unit and own and unit != own:
        notes.append(f"The times are {unit}s, so the model's rates count per {unit} here.")
    order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    if len(order) < len(times):
        notes.append(f"Left out for lack of a time: {_rows(table, np.isnan(times))}.")
    used = [*clock, *(table.column(name) for _, name in (*columns.observed, *columns.forced))]
    unused = [column.name for column in table.columns if column not in used]
    times, table = times[order], table.taking(order)
    distinct = np.unique(times)
    if len(distinct) < 2:
        raise StageAppError(f"The column '{columns.time}' needs at least two different times.")
    shared = SharedTimes(times, [table.column(name) for name in unused])
    # The last row's period is taken to be as long as is usual.
    edges = np.append(distinct, distinct[-1] + np.median(np.diff(distinct)))
    periods = np.diff(edges)[np.searchsorted(distinct, times)]

    series = []
    for text, name in columns.observed:
        values = numbers_of(table.column(name))
        is_total = text == CATCH_TOTAL and not _is_defined(model, text)
        gaps = shared.gaps(values) if is_total else np.isnan(values)
        values = shared.added(name, values, notes) if is_total else values
        whole = Series(text, read_quantity(model, text), name, times, values)
        fitted = shared.repeats(name, values, notes)
        series.append(replace(whole, periods=periods if is_total else None).part(fitted))
        if gaps.any():
            notes.append(f"'{name}' has gaps, which are skipped: {_rows(table, gaps)}.")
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
        values = numbers_of(table.column(name))
        if model.parameters[parameter].effort and (values < 0).any():
            raise StageAppError(
                f"'{name}' is an effort, but is negative in {_rows(table, values < 0)}."
            )
        # A quota is a total catch too, unless each row only repeats it.
        if model.catch is model.scope.read(parameter) and not shared.are_alike(values):
            values = shared.added(name, values, notes)
        forcing[parameter] = _schedule(name, times, values, table, shared, notes)

    has_totals = any(each.periods is not None for each in series)
    last_is_driven = any(each.times[-1] == distinct[-1] for each in forcing.values())
    end = float(edges[-1] if has_totals else distinct[-1])
    next_season = float(edges[-1]) if last_is_driven else end
    said = tuple(dict.fromkeys(notes))
    return Survey(
        table.name, float(times[0]), end, next_season, label, unit, (*series,), forcing, said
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


def _schedule(
    name: str, times: Floats, values: Floats, table: Table, shared: SharedTimes, notes: list[str]
) -> Schedule:
    if (gaps := shared.gaps(values)).any():
        first = "" if not gaps[0] else " Its first value also holds before it."
        notes.append(
            f"'{name}' has gaps, where the value before holds: {_rows(table, gaps)}.{first}"
        )
    known = np.flatnonzero(~np.isnan(values))
    times, values = times[known], values[known]
    is_new = np.append(True, np.diff(times) > 0)
    if (clashes := np.flatnonzero(~is_new[1:] & (np.diff(values) != 0))).size:
        at = clashes[0]
        raise StageAppError(
            f"'{name}' drives a parameter, but has two values at the time {number(times[at], 7)}, "
            f"in {_rows(table, known[at : at + 2])}.{shared.advice}"
        )
    times, values = times[is_new], values[is_new]
    # The integrator stops at each entry, so only changes are kept, and the table's end.
    kept = np.append(True, np.diff(values) != 0)
    kept[-1] = True
    return Schedule(tuple(times[kept].tolist()), tuple(values[kept].tolist()))


def _rows(table: Table, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> str:
    """As they are numbered in the file."""
    lines = np.unique(table.lines[chosen])
    named = list(map(column_letters if table.is_turned else str, lines[:_ROWS_NAMED].tolist()))
    if len(lines) > _ROWS_NAMED:
        named.append(f"{len(lines) - _ROWS_NAMED:,} more")
    return f"{'column' if table.is_turned else 'row'}{'s' * (len(lines) > 1)} {listing(named)}"
