"""Periodic solutions."""

from __future__ import annotations

from typing import Unpack

from stageapp.analysis.cycles import diagram
from stageapp.analysis.cycles.attractor import find_cycle
from stageapp.analysis.results.cycles import Cycle, CycleDiagram
from stageapp.api.arguments import Changes, Range, Source, public_analysis, scenario_of
from stageapp.task import Task


@public_analysis
def cycle(model: Source, *, task: Task | None = None, **changes: Unpack[Changes]) -> Cycle:
    """The cycle that the history leads to.

    Returns:
        One period of it: `period`, `times`, `states`; `minimum`, `mean` and `maximum` by state;
        `mean_yield`, `stable`, the Floquet `multipliers`, and `warnings`.

    Raises:
        NoCycle: The run comes to rest, is irregular or has not settled.
        ModelError: The model or a value is faulty.

    Example:
        >>> orbit = stageapp.cycle("hutchinson", parameters={"r": 2, "tau": 1, "E": 0})
        >>> round(orbit.period, 3)
        4.403
    """
    return find_cycle(scenario_of(model, **changes), task=task)


@public_analysis
def bifurcate_cycles(
    model: Source,
    parameter: str,
    range: Range,
    *,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> CycleDiagram:
    """The branches of stable and unstable cycles over a range of one parameter.

    Args:
        parameter: The name of the one to vary.
        range: Its lowest and highest value.

    Returns:
        `branches` (`parameter`, `cycles`, `stable`), `points` (`type`, `parameter`, `cycle`) and
        `warnings`.

    Raises:
        StageAppError: The range is empty, or the parameter cannot be varied.
        ModelError: The model or a value is faulty.

    Example:
        >>> unfished = {"r": 2, "E": 0}
        >>> found = stageapp.bifurcate_cycles("hutchinson", "tau", (0.7, 0.8), parameters=unfished)
        >>> round(float(found.branches[0].parameter.min()), 4)
        0.7854
    """
    return diagram.bifurcate_cycles(scenario_of(model, **changes), parameter, *range, task=task)
