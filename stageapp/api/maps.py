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
from stageapp.api.arguments import Changes, Range, Source, public_analysis, scenario_of
from stageapp.task import Task


@public_analysis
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
    """What lasts in each cell of a plane of two parameters, and the curves between regions.

    Args:
        x, y: The parameters. By default, the model's main ones.
        x_range, y_range: Their ends. By default, their sliders'.
        size: The number of cells along each side.

    Returns:
        The cells' centres `x` and `y`; `codes` of shape (y, x), which index `outcomes` (`name`,
        `kind`); `curves` (`type`, `x`, `y`); and `warnings`.

    Raises:
        StageAppError: A range is empty, or a parameter cannot be varied.
        ModelError: The model or a value is faulty.

    Example:
        >>> cells = stageapp.outcome_map("hutchinson", "E", "r", (0, 4), (0.5, 1), size=8)
        >>> str(cells.outcomes[cells.codes[0, -1]].kind)
        'extinct'
    """
    return map_outcomes(scenario_of(model, **changes), x, y, x_range, y_range, size=size, task=task)


@public_analysis
def criteria_map(
    model: Source, cells: OutcomeMap, *, task: Task | None = None, **changes: Unpack[Changes]
) -> dict[str, Flags]:
    """Where each of the model's criteria holds on a map.

    Args:
        cells: A result of `outcome_map` for the same model.

    Returns:
        For each criterion's id, an array of flags of the shape of `cells.codes`.

    Raises:
        ModelError: The model or a value is faulty.

    Example:
        >>> cells = stageapp.outcome_map("hutchinson", "E", "r", (0, 4), (0.5, 1), size=8)
        >>> bool(stageapp.criteria_map("hutchinson", cells)["extinction"][0, -1])
        True
    """
    return map_criteria(scenario_of(model, **changes), cells, task=task)


@public_analysis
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
    """Where each constant history of one or two states leads.

    Args:
        x, y: The states. By default, the first that have histories of their own.
        x_range, y_range: Their ends. By default, from 0 to beyond the attractors.
        size: The number of cells along each side.

    Returns:
        The cells' centres `x` and `y`; `codes` of shape (y, x), which index `destinations` (`name`,
        `minimum`, `maximum`) or are −1 where undecided; and `warnings`.

    Raises:
        StageAppError: A range is empty, or a state's history is computed.
        ModelError: The model or a value is faulty.

    Example:
        >>> found = stageapp.basins("hutchinson", parameters={"K": 100, "tau": 0.1, "E": 0}, size=8)
        >>> round(found.destinations[found.codes[0, 0]].maximum["x"])
        100
    """
    return find_basins(scenario_of(model, **changes), x, y, x_range, y_range, size=size, task=task)


@public_analysis
def critical_loss(
    model: Source,
    states: str | Sequence[str] | None = None,
    *,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> CriticalLosses:
    """The smallest sudden loss that is never made up.

    Args:
        states: Those that lose the same share at once. By default, each species' adults in turn.

    Returns:
        `losses`, each with its `states`, the `share` from 0 to 1 (None if no loss tips it),
        `is_decided` and an `explanation`; and `warnings`.

    Raises:
        SimulationError: The run before the loss fails.
        ModelError: The model or a value is faulty.

    Example:
        >>> found = stageapp.critical_loss("hutchinson", "x", parameters={"tau": 0.1, "E": 0})
        >>> found.losses[0].share is None  # a logistic stock always recovers
        True
    """
    struck = [states] if isinstance(states, str) else states
    return critical_losses(scenario_of(model, **changes), struck, task=task)


@public_analysis
def ramp(
    model: Source,
    parameter: str,
    range: Range,
    *,
    duration: float | None = None,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> ramping.Ramp:
    """A run in which a parameter crosses its range slowly, and comes back.

    Args:
        parameter: The name of the one to move.
        range: Where it starts, and where it turns.
        duration: The time taken each way. By default, long beside the model's own pace.

    Returns:
        The parameter's `values`; `up` and `down` (`minimum`, `mean`, `maximum`); `hysteresis`, the
        stretches in which the two ways differ; and `warnings`.

    Raises:
        StageAppError: The range is empty, or the parameter cannot be varied.
        SimulationError: The run fails.
        ModelError: The model or a value is faulty.

    Example:
        >>> found = stageapp.ramp("hutchinson", "E", (0, 1), parameters={"r": 2, "tau": 0.1})
        >>> found.hysteresis
        ()
    """
    scenario = scenario_of(model, **changes)
    return ramping.ramp(scenario, parameter, *range, duration=duration, task=task)
