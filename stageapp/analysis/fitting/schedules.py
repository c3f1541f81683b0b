"""Turns a harvest plan into schedules of effort."""

import math

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.model.fit_choices import Plan
from stageapp.model.formula import Formula
from stageapp.model.scenario import Scenario
from stageapp.model.values import NOT_YET, Schedule, Takeover


def year_edges(span: tuple[float, float], year: float) -> Floats:
    start, end = span
    count = max(math.ceil((end - start) / year - 1e-9), 1)
    return np.append(start + year * np.arange(count), end)


def under_plan(scenario: Scenario, plan: Plan, span: tuple[float, float], year: float) -> Scenario:
    """The scenario as it is up to the span's start, and under the plan from there to its end.

    The plan's years count from its start. A closure follows the calendar, whose years begin
    at whole multiples of `year`.
    """
    model = scenario.model
    start, end = span
    changes = year_edges(span, year)[:-1]
    if plan.closed:
        calendar = np.arange(math.floor(start / year), math.ceil(end / year))
        edges = year * np.add.outer(calendar, plan.closed).ravel()
        changes = np.union1d(changes, edges[(edges > start) & (edges < end)])
    names = {*plan.efforts, *(model.efforts if plan.closed else ())}
    schedules = {name: _schedule(scenario, name, plan, changes, end, year) for name in names}
    return scenario.changed(schedules, until=end)


def _schedule(
    scenario: Scenario, name: str, plan: Plan, changes: Floats, end: float, year: float
) -> Schedule:
    old, start = scenario.parameters[name], changes[0]
    if isinstance(old, Schedule):
        past = old
    else:
        past = Schedule((scenario.start,), (NOT_YET if isinstance(old, Formula) else old,))
    times = np.union1d(changes, [t for t in past.times if start < t < end])
    middles = (times + np.append(times[1:], end)) / 2
    if name in plan.efforts:
        by_year = np.array(plan.efforts[name], dtype=float)
        values = by_year[np.minimum((middles - start) // year, len(by_year) - 1).astype(int)]
    else:
        values = past(middles)
    if plan.closed:
        first, last = plan.closed
        length = last - first if last >= first else last - first + 1
        values = np.where((middles / year - first) % 1 < length, 0.0, values)
    kept = [row for row in zip(past.times, past.values, strict=True) if row[0] < start]
    rows = [*(kept or [(scenario.start, past.values[0])]), *zip(times, values, strict=True)]
    all_times, all_values = zip(*rows, strict=True)
    if isinstance(old, Formula):
        return Takeover(all_times, all_values, old)
    return Schedule(all_times, all_values)
