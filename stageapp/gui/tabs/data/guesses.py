"""First guesses, which the user sees and can change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from stageapp.analysis.fitting.survey import Survey
from stageapp.model.fit_choices import WEEKS, ColumnMap, Free
from stageapp.model.level import level_of, slider_range
from stageapp.model.model import Model, Parameter, State
from stageapp.model.scenario import Scenario
from stageapp.model.table import Table
from stageapp.model.table_names import TimeRank, time_rank
from stageapp.model.wording import rounded

_SAMPLE = 1000  # rows
_MOST_PARTS = 20  # columns


def time_choices(table: Table) -> list[str]:
    """The likeliest first."""
    usable = [each.name for each in table.columns if each.holds_numbers or each.holds_dates]
    return list(dict.fromkeys(filter(None, [table.time_column, *usable, *_with_years(table)])))


def _with_years(table: Table) -> list[str]:
    """Where a year has several rows: it, with each column that could number its parts."""
    numbers = [each for each in table.columns if each.holds_numbers]
    year = next((each for each in numbers if time_rank(each.name) == TimeRank.YEAR), None)
    if year is None or len(np.unique(year.values[:_SAMPLE])) == len(year.values[:_SAMPLE]):
        return []
    return [
        f"{year.name}+{each.name}"
        for each in numbers[:_MOST_PARTS]
        if each is not year
        and (time_rank(each.name) or np.isin(each.values[:_SAMPLE], range(WEEKS + 2)).all())
    ]


def matched_columns(model: Model, table: Table, before: ColumnMap | None) -> ColumnMap:
    """What was matched before stays, so that next year's file needs no new choices."""
    times = time_choices(table)
    numbers = [each.name for each in table.columns if each.holds_numbers]
    if before and before.time in times:
        observed, forced = (
            tuple(pair for pair in pairs if pair[1] in numbers)
            for pairs in (before.observed, before.forced)
        )
        if observed:
            return replace(before, observed=observed, forced=forced)
    time = next(iter(times), "")
    rest = [name for name in numbers if name != time]
    efforts = [model.parameters[name] for name in model.efforts]
    drivers = {each.name: name for name in rest for each in efforts if _is_named(each, name)}
    if len(efforts) == 1 and (plain := [name for name in rest if name.casefold() == "effort"]):
        drivers[efforts[0].name] = plain[0]
    states = model.states.values()
    counts = [(each.name, name) for name in rest for each in states if _is_named(each, name)]
    return ColumnMap(time, tuple(counts), tuple(drivers.items()))


def _is_named(named: Parameter | State, column: str) -> bool:
    return column == named.name or column.casefold() == named.label.casefold()


def first_bounds(scenario: Scenario, survey: Survey | None, name: str, is_history: bool) -> Free:
    """A parameter's are its slider's ends. A history's lie about its column, if it has one.

    A parameter in the unit of a counted state, as a capacity is, also spans the counts.
    """
    model, series = scenario.model, survey.series if survey else ()
    if not is_history:
        low, high = slider_range(scenario, name)
        unit = model.parameters[name].unit
        for each in series:
            size = abs(each.values).max()
            if unit and size and each.text in model.states and model.states[each.text].unit == unit:
                low, high = min(low, _round(size / 10)), max(high, _round(10 * size))
        return Free(name, low, high)
    counted = [each for each in series if each.text == name]
    size = abs(counted[0].values[:5]).max() if counted else level_of(scenario.history[name])
    high = _round(10 * abs(size or 1))
    return Free(name, -high if model.states[name].signed else high / 100, high, True)


def _round(value: float) -> float:
    return rounded(value, 1)
