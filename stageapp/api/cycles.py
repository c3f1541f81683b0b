"""Periodic solutions."""

from __future__ import annotations

from typing import Unpack

from stageapp.analysis.cycles import diagram
from stageapp.analysis.cycles.attractor import find_cycle
from stageapp.analysis.results.cycles import Cycle, CycleDiagram
from stageapp.api.arguments import Changes, Range, Source, scenario_of
from stageapp.task import Task


def cycle(model: Source, *, task: Task | None = None, **changes: Unpack[Changes]) -> Cycle:
    """The cycle that the history leads to. Raises `NoCycle` if it leads to something else."""
    return find_cycle(scenario_of(model, **changes), task=task)


def bifurcate_cycles(
    model: Source,
    parameter: str,
    range: Range,
    *,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> CycleDiagram:
    """The branches of stable and unstable cycles over a range of one parameter."""
    return diagram.bifurcate_cycles(scenario_of(model, **changes), parameter, *range, task=task)
