"""One run under a harvest plan, and what is measured on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.model.expression import Expr
from stageapp.model.scenario import Scenario
from stageapp.solve.cautions import emptied_sentence
from stageapp.solve.failure import SimulationError
from stageapp.solve.observation import gauss_rule
from stageapp.solve.simulation import simulate
from stageapp.solve.solution import Solution
from stageapp.task import Task


@dataclass(frozen=True, eq=False)
class PlanRun:
    """After a `failure`, whatever lies beyond it is NaN."""

    curves: Floats  # (times, quantities)
    yearly_catch: Floats
    mean_catch: float
    lowest: float
    collapses: Mapping[str, float]
    warnings: tuple[str, ...]
    failure: str


def run_plan(
    scenario: Scenario, quantities: list[Expr], times: Floats, years: Floats, task: Task
) -> PlanRun:
    """The first two `quantities` are the watched one and the catch."""
    solution: Solution | None
    try:
        solution, failure = simulate(scenario, task=task.quiet()), ""
    except SimulationError as error:
        solution, failure = error.solution, str(error)
    curves = np.full((len(times), len(quantities)), math.nan)
    yearly = np.full(len(years) - 1, math.nan)
    if solution is None or solution.end <= times[0]:
        return PlanRun(curves, yearly, math.nan, math.nan, {}, (), failure)

    solved = times <= solution.end
    curves[solved] = solution.evaluate(quantities, times[solved])
    curves[:, 1] = np.maximum(curves[:, 1], 0)
    if whole_years := int((years[1:] <= solution.end).sum()):
        yearly[:whole_years] = mean_catches(solution, quantities[1], years[: whole_years + 1])
    # At the integrator's own steps too, so that no short dip is missed.
    dips = solution.evaluate(quantities[:1], solution.steps[solution.steps > times[0]])
    collapses = _collapses(solution, times[0])
    ever = [emptied_sentence(*each) for each in solution.emptied_at.items()]
    warnings = [emptied_sentence(*each) for each in collapses.items()]
    warnings += [each for each in solution.warnings if each not in ever]
    return PlanRun(
        curves,
        yearly,
        float(np.average(yearly, weights=np.diff(years))),
        float(np.minimum(dips.min(), curves[:, 0].min())),
        collapses,
        tuple(warnings),
        failure,
    )


def mean_catches(solution: Solution, catch: Expr, edges: Floats) -> Floats:
    """From each edge to the next. A stock that some other loss has made negative yields nothing."""
    grid = np.union1d(edges, solution.steps.clip(edges[0], edges[-1]))
    nodes, weights = gauss_rule(grid, 3)
    values = np.maximum(solution.evaluate([catch], nodes.ravel()), 0).reshape(nodes.shape)
    sums = np.add.reduceat((values * weights).sum(axis=1), np.searchsorted(grid, edges[:-1]))
    return sums / np.diff(edges)


def _collapses(solution: Solution, start: float) -> dict[str, float]:
    """The first time from `start` on at which each stock is held empty."""
    collapses = {}
    for name, first in solution.emptied_at.items():
        if first < start:  # it may have recovered before the plan began
            ends = np.append(start, solution.steps[solution.steps > start])
            is_empty = solution(ends)[:, solution.names.index(name)] == 0
            stays_empty = is_empty[:-1] & is_empty[1:]
            if not stays_empty.any():
                continue
            first = float(ends[stays_empty.argmax()])
        collapses[name] = first
    return collapses
