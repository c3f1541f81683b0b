"""The best harvest, and all that goes with it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from stageapp.analysis.bifurcation.diagram import bifurcate
from stageapp.analysis.features import features_of
from stageapp.analysis.harvest.current_yield import swings_at
from stageapp.analysis.harvest.efforts import checked_efforts
from stageapp.analysis.harvest.fishery import Fishery
from stageapp.analysis.harvest.open_access import find_open_access
from stageapp.analysis.harvest.simulated_fishery import SimulatedFishery
from stageapp.analysis.harvest.steady_fishery import SteadyFishery
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.harvest import (
    Economics,
    Harvest,
    NoOptimum,
    NothingLasts,
    Optimum,
    Prices,
    YieldGrid,
)
from stageapp.analysis.theory.criteria import closed_form_optimum
from stageapp.analysis.wording import harvest as words
from stageapp.model.level import level_of
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.task import Task

_ROOM = 1.12  # beyond the last thing that a chart marks
_AHEAD = 1.25  # of the current effort, where that lies further out
_WIDEST = 8.0  # times the best effort, so that the peak is not squeezed against the axis


def best_yield(
    scenario: Scenario,
    efforts: str | Sequence[str] | None = None,
    *,
    near: Optimum | None = None,
    averaged: bool = False,
    task: Task | None = None,
) -> Optimum:
    """The maximum sustainable yield over all values of `efforts` from 0 up.

    With `near`, the optimum of a scenario much like this one, the search is several times
    quicker and looks only around that. Raises `NoCatch` or `NoOptimum`.
    """
    task = task or Task()
    best = _optimum(scenario, _fishery(scenario, efforts, averaged, task), near, task)[1]
    if isinstance(best, NoOptimum):
        raise best
    return best


def analyse_harvest(
    scenario: Scenario,
    efforts: str | Sequence[str] | None = None,
    *,
    prices: Prices | None = None,
    curves: bool = True,
    averaged: bool = False,
    task: Task | None = None,
) -> Harvest:
    """The optimum with its thresholds and cautions; with `curves`, what a chart needs too.

    Raises `NoCatch`. Partial results go to `task.publish`.
    """
    task = task or Task()
    fishery = _fishery(scenario, efforts, averaged, task)
    charges = prices.charges(fishery.names) if prices else None
    fishery, best = _optimum(scenario, fishery, None, task)
    seasonal = fishery.is_simulated
    averaged = not seasonal and _has_seasons(scenario, fishery.names)
    if averaged:
        fishery.warnings[words.AVERAGED] = None
    result = Harvest(scenario, fishery.names, seasonal, averaged, fishery.tolerance, None)
    if isinstance(best, NoOptimum):
        result = replace(result, problem=str(best))
    else:
        result = _with_optimum(result, fishery, best)
    task.report(0.4)
    if prices and charges is not None and result.best:
        result = replace(result, economics=_economics(fishery, result.best, prices, charges))
    if curves:
        task.report(0.6)
        result = _with_curves(result, fishery, task)
    result = replace(result, warnings=(*fishery.warnings,))
    if result.best and not result.best.stable and not averaged:
        task.publish(lambda: result)
        try:
            swings = swings_at(scenario, result.best, seasonal, task.quiet())
        except SimulationError as error:
            failure = words.no_mean_yield(str(error))
            return replace(result, warnings=(*result.warnings, failure))
        if swings is None and isinstance(fishery, SteadyFishery):
            stable = fishery.best_stable(result.best)
            found = words.without_a_cycle(scenario.model, result.cautions, stable)
            return replace(result, cautions=MappingProxyType(found))
        return replace(result, swings=swings)
    return result


def _has_seasons(scenario: Scenario, efforts: Sequence[str]) -> bool:
    return not features_of(scenario, efforts).has_equilibria


def _fishery(
    scenario: Scenario, efforts: str | Sequence[str] | None, averaged: bool, task: Task
) -> Fishery:
    names = checked_efforts(scenario.model, efforts)
    is_simulated = not averaged and _has_seasons(scenario, names)
    return (SimulatedFishery if is_simulated else SteadyFishery)(scenario, names, task)


def _optimum(
    scenario: Scenario, fishery: Fishery, near: Optimum | None, task: Task
) -> tuple[Fishery, Optimum | NoOptimum]:
    """Tried by runs. If they keep up a catch that no equilibrium gives, they take over."""
    best: Optimum | NoOptimum
    try:
        best = fishery.optimum_near(near) if near else fishery.optimum()
    except NoOptimum as error:
        best = error
    if not isinstance(fishery, SteadyFishery) or _has_seasons(scenario, fishery.names):
        return fishery, best
    if isinstance(best, NothingLasts) or (isinstance(best, Optimum) and best.catch <= 0):
        if fishery.is_caught_in_runs():
            runs = SimulatedFishery(scenario, fishery.names, task)
            runs.warnings[words.ONLY_IN_SWINGS] = None
            return _optimum(scenario, runs, None, task)
    elif isinstance(best, Optimum) and not near and not fishery.keeps_up(best):
        fishery.warnings[words.not_kept_up(scenario.model, best.practical)] = None
    return fishery, best


def _with_optimum(result: Harvest, fishery: Fishery, best: Optimum) -> Harvest:
    model = result.scenario.model
    collapses = {
        name: None if name in best.unbounded else fishery.collapse(best, name)
        for name in fishery.names
    }
    found = words.cautions(model, best, fishery.unfished, fishery.other_outcome(best), collapses)
    return replace(
        result,
        best=best,
        collapses=MappingProxyType(collapses),
        closed_form=closed_form_optimum(result.scenario, fishery.names),
        cautions=MappingProxyType(found),
    )


def _economics(fishery: Fishery, most: Optimum, prices: Prices, charges: Floats) -> Economics:
    best = fishery.optimum(charges) if charges.any() else most
    mixes = [np.array(list(each.practical.values())) for each in (best, most)]
    mix = next(each for each in (*mixes, fishery.scales) if each.any())
    free = find_open_access(fishery.catches, fishery.names, mix, charges, fishery.tolerance)
    return Economics(prices, best, prices.profit(best.catch, best.efforts), free)


def _with_curves(result: Harvest, fishery: Fishery, task: Task) -> Harvest:
    names = fishery.names[:2]
    reaches = [_reach(result, *each) for each in zip(names, fishery.scales, strict=False)]
    size = fishery.grid_sizes[len(names) - 1]
    for count in [size // 4 + 1, size] if len(names) > 1 else [size]:
        if result.grid:
            task.publish(lambda partial=result: partial)  # type: ignore[misc]
        axes = {n: np.linspace(0, reach, count) for n, reach in zip(names, reaches, strict=True)}
        mesh = np.meshgrid(*axes.values())
        rest = [result.best.efforts[n] if result.best else 0.0 for n in fishery.names[2:]]
        efforts = np.column_stack(np.broadcast_arrays(*(each.ravel() for each in mesh), *rest))
        fields: Iterator[Any] = (each.reshape(mesh[0].shape) for each in fishery.yields(efforts))
        result = replace(result, grid=YieldGrid(MappingProxyType(axes), *fields))
    if len(names) == 1 and not result.seasonal:
        diagram = bifurcate(
            result.scenario, names[0], 0, reaches[0], averaged=True, task=task.quiet()
        )
        fishery.warnings |= dict.fromkeys(diagram.warnings)
        result = replace(result, diagram=diagram)
    return result


def _reach(result: Harvest, name: str, scale: float) -> float:
    """How far a chart's axis of this effort goes."""
    slider = result.scenario.model.parameters[name].maximum
    current = level_of(result.scenario.parameters[name]) or 0.0
    if result.best is None or not result.best.catch:
        return max(slider if slider > 0 else 1.0, current)
    best, collapse = result.best.practical[name], result.collapses[name]
    widest = _WIDEST * max(best, scale)
    marks = [_ROOM * collapse.effort] if collapse and collapse.effort < widest else []
    marks = marks or [_ROOM * best if name in result.best.unbounded else 2.5 * (best or scale)]
    if len(result.efforts) > 1 and name not in result.best.unbounded:
        marks.append(2 * best)  # the other effort moves the threshold
    if result.economics and (free := result.economics.open_access):
        marks.append(min(_ROOM * free.efforts[name], widest))
    reach = float(max(*marks, scale, slider if slider < 1.6 * max(marks) else 0))
    return reach if current <= reach else min(_AHEAD * current, max(reach, 3 * widest))
