"""Maps of outcomes, and tipping."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

from stageapp.analysis.maps.grid import SIZE
from stageapp.analysis.maps.outcome_map import OutcomeMap, map_criteria, map_outcomes
from stageapp.analysis.numerics.arrays import Flags
from stageapp.analysis.tipping import ramp as ramping
from stageapp.analysis.tipping.basins import Basins, find_basins
from stageapp.analysis.tipping.loss import CriticalLosses, critical_losses
from stageapp.api.arguments import Changes, Range, Source, scenario_of
from stageapp.task import Task


def outcome_map(
    model: Source,
    x: str | None = None,
    y: str | None = None,
    x_range: Range | None = None,
    y_range: Range | None = None,
    *,
    size: int = SIZE,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> OutcomeMap:
    """What lasts in each cell of a plane of two parameters, and the curves between regions."""
    return map_outcomes(scenario_of(model, **changes), x, y, x_range, y_range, size=size, task=task)


def criteria_map(
    model: Source, cells: OutcomeMap, *, task: Task | None = None, **changes: Unpack[Changes]
) -> dict[str, Flags]:
    """For each of the model's criteria, the cells of a map in which it holds."""
    return map_criteria(scenario_of(model, **changes), cells, task=task)


def basins(
    model: Source,
    x: str | None = None,
    y: str | None = None,
    x_range: Range | None = None,
    y_range: Range | None = None,
    *,
    size: int = SIZE,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> Basins:
    """Where each constant history of two states leads."""
    return find_basins(scenario_of(model, **changes), x, y, x_range, y_range, size=size, task=task)


def critical_loss(
    model: Source,
    states: str | Sequence[str] | None = None,
    *,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> CriticalLosses:
    """The smallest sudden loss of `states`, or of each species' adults, that is never made up."""
    struck = [states] if isinstance(states, str) else states
    return critical_losses(scenario_of(model, **changes), struck, task=task)


def ramp(
    model: Source,
    parameter: str,
    range: Range,
    *,
    duration: float | None = None,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> ramping.Ramp:
    """A run in which the parameter crosses its range and comes back, taking `duration` each way."""
    scenario = scenario_of(model, **changes)
    return ramping.ramp(scenario, parameter, *range, duration=duration, task=task)
