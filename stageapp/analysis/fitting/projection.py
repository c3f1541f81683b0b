"""Runs harvest plans on from a fit.

Each run starts where the survey did, so at the plan's start the state and all its history are
the fitted ones.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stageapp.analysis.fitting.calendar import YEAR_LENGTHS
from stageapp.analysis.fitting.fit import INTERVAL, Fit
from stageapp.analysis.fitting.plan_run import PlanRun, run_plan
from stageapp.analysis.fitting.progress import stage
from stageapp.analysis.fitting.schedules import under_plan, year_edges
from stageapp.analysis.fitting.survey import Survey, read_quantity
from stageapp.analysis.numerics.arrays import Floats
from stageapp.errors import StageAppError
from stageapp.model.expression import ZERO, Expr, state
from stageapp.model.fit_choices import Outlook, Plan
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario, require_name
from stageapp.model.values import Schedule
from stageapp.model.wording import number
from stageapp.parallel import parallel_map
from stageapp.solve.simulation import simulate
from stageapp.solve.solution import Solution
from stageapp.task import Task

CAVEAT = (
    "The bands and shares cover uncertainty in the fitted values only. They leave out good and "
    "bad years, errors in the model and in the fixed values, and plans that are not kept to."
)
_POINTS = 601
_MOST_YEARS = 1000


@dataclass(frozen=True, eq=False)
class Spread:
    """At the estimates, and the middle 95% of the bootstrap's runs (NaN if there are none)."""

    best: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class PlanOutcome:
    plan: Plan
    times: Floats
    states: Mapping[str, Spread]
    watched: Spread
    catch: Spread  # per unit of time
    yearly_catch: Spread  # its mean in each of the projection's `years`
    mean_catch: Spread  # over the whole plan
    final: Spread  # the watched quantity at the end
    lowest: Spread  # and at its lowest
    share_below: float | None  # of the runs; None without a level or a bootstrap
    collapses: Mapping[str, float]  # when the catch first empties each stock, at the estimates
    share_collapsed: float | None  # of the runs; None without a bootstrap
    failure: str  # why the run at the estimates stopped, or ""; its values are NaN from there


@dataclass(frozen=True, eq=False)
class Projection:
    fit: Fit
    past: Solution  # the fitted run, up to the plans' start
    start: float
    end: float
    years: Floats  # their edges, from `start` to `end`; the last year may be cut short
    watched: str
    level: float | None
    outcomes: tuple[PlanOutcome, ...]
    warnings: tuple[str, ...]


def default_watched(model: Model) -> str:
    populations = [name for name, each in model.states.items() if not each.signed]
    return " + ".join(populations or list(model.states)[:1])


def year_length(survey: Survey) -> float:
    """In model time. Where the unit is unknown, it is taken to be a year."""
    return YEAR_LENGTHS[survey.time_unit or "year"]


def plan_span(survey: Survey, outlook: Outlook) -> tuple[float, float]:
    """By default ten years from the next season, or as long as the survey if that is shorter."""
    start = survey.next_season if outlook.start is None else outlook.start
    duration = outlook.duration
    if duration is None:
        duration = min(10 * year_length(survey), survey.next_season - survey.start)
    if not survey.start < start < math.inf:
        raise StageAppError(
            f"Plans must start after the survey does, at {number(survey.start, 6)}."
        )
    if not (duration > 0 and start + duration - survey.end <= _MOST_YEARS * year_length(survey)):
        raise StageAppError(f"Plans must last some time, and end within {_MOST_YEARS:,} years.")
    return start, start + duration


def check_outlook(model: Model, survey: Survey, outlook: Outlook) -> None:
    """Refuse what `project` would, without waiting for a fit."""
    plan_span(survey, outlook)
    read_quantity(model, outlook.watched or default_watched(model))
    if outlook.level is not None and not math.isfinite(outlook.level):
        raise StageAppError("The level to stay above must be a finite number.")
    for plan in outlook.plans:
        for name in plan.efforts:
            require_name(name, model.parameters, "parameter")
        if plan.closed and not (model.efforts or plan.efforts):
            raise StageAppError("This model marks no parameter as an effort, so nothing can close.")


def project(fit: Fit, outlook: Outlook, *, task: Task | None = None) -> Projection:
    task = task or Task()
    model = fit.scenario.model
    check_outlook(model, fit.survey, outlook)
    start, end = plan_span(fit.survey, outlook)
    past = simulate(fit.scenario.changed(until=start), task=task.quiet())
    watched = outlook.watched or default_watched(model)
    quantities = [read_quantity(model, watched), model.catch or ZERO, *map(state, model.states)]
    warnings = [
        f"{name} keeps its last value from the table throughout the plans."
        for name in fit.survey.forcing
        if name not in model.efforts and not any(name in plan.efforts for plan in outlook.plans)
    ]
    if fit.survey.time_unit is None:
        warnings.append("The unit of time is not known, so the plans take it to be a year.")
    years = year_edges((start, end), year_length(fit.survey))
    outcomes = []
    for index, plan in enumerate(outlook.plans):
        part = stage(task, index / len(outlook.plans), (index + 1) / len(outlook.plans))
        outcomes.append(_outcome(fit, plan, years, quantities, outlook.level, warnings, part))
    return Projection(
        fit, past, start, end, years, watched, outlook.level, (*outcomes,), (*warnings,)
    )


def _outcome(
    fit: Fit,
    plan: Plan,
    years: Floats,
    quantities: list[Expr],
    level: float | None,
    warnings: list[str],
    task: Task,
) -> PlanOutcome:
    year, span = year_length(fit.survey), (years[0], years[-1])
    central = under_plan(fit.scenario, plan, span, year)
    times = _sampling_times(central, span)

    def run(scenario: Scenario) -> PlanRun:
        return run_plan(under_plan(scenario, plan, span, year), quantities, times, years, task)

    best = run(fit.scenario)
    attempts = parallel_map(run, fit.resampled_scenarios(), task)
    runs = [each for each in attempts if not each.failure]
    failed = len(attempts) - len(runs)
    collapsed = sum(bool(each.collapses) for each in attempts)
    remarks = [each for each in best.warnings if each not in fit.warnings]
    warnings += [f"Under '{plan.name}': {each}" for each in remarks]
    if best.failure:
        warnings.append(f"The plan '{plan.name}' cannot be run to its end. {best.failure}")
    if collapsed and not best.collapses:
        warnings.append(
            f"Under '{plan.name}', a stock collapses in {collapsed} of {len(attempts)} runs."
        )
    if failed:
        warnings.append(
            f"Under '{plan.name}', {failed} of {len(attempts)} runs failed. They are left out of "
            "the bands, and count as falling below the level."
        )
    share = None
    if level is not None and attempts:
        below = sum(each.lowest < level or each.lowest == level == 0 for each in runs)
        share = (failed + below) / len(attempts)
    watched, catch, *states = (
        spread_of(best.curves[:, i], [each.curves[:, i] for each in runs])
        for i in range(len(quantities))
    )
    return PlanOutcome(
        plan,
        times,
        dict(zip(central.model.states, states, strict=True)),
        watched,
        catch,
        spread_of(best.yearly_catch, [each.yearly_catch for each in runs]),
        spread_of(best.mean_catch, [each.mean_catch for each in runs]),
        Spread(watched.best[-1], watched.low[-1], watched.high[-1]),
        spread_of(best.lowest, [each.lowest for each in runs]),
        share,
        best.collapses,
        collapsed / len(attempts) if attempts else None,
        best.failure,
    )


def _sampling_times(scenario: Scenario, span: tuple[float, float]) -> Floats:
    """Even times, and both sides of each change of effort, so that the catch jumps."""
    schedules = [each for each in scenario.parameters.values() if isinstance(each, Schedule)]
    changes = np.array([t for each in schedules for t in each.times if span[0] < t < span[1]])
    before = changes - 1e-9 * (span[1] - span[0])
    return np.unique(np.concatenate([np.linspace(*span, _POINTS), changes, before]))


def spread_of(best: Floats | float, runs: list[Floats] | list[float]) -> Spread:
    best = np.asarray(best)
    low, high = np.quantile(runs, INTERVAL, axis=0) if runs else (best * np.nan, best * np.nan)
    return Spread(best, low, high)
