"""Equilibria, their branches and theorems, and the best harvest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Unpack

from stageapp.analysis.attractors.long_run import scan
from stageapp.analysis.bifurcation import diagram as bifurcation
from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.harvest.best_yield import analyse_harvest
from stageapp.analysis.results.equilibria import Diagram, Equilibria, LongRun
from stageapp.analysis.results.harvest import Harvest, NoOptimum, Prices
from stageapp.analysis.results.theory import Criteria
from stageapp.analysis.theory.criteria import check_criteria
from stageapp.api.arguments import Changes, Range, Source, scenario_of
from stageapp.errors import StageAppError
from stageapp.task import Task


def equilibria(
    model: Source, *, averaged: bool = False, task: Task | None = None, **changes: Unpack[Changes]
) -> Equilibria:
    """Every non-negative equilibrium. A seasonal model needs `averaged=True`."""
    return find_equilibria(scenario_of(model, **changes), averaged=averaged, task=task)


def bifurcate(
    model: Source,
    parameter: str,
    range: Range,
    *,
    averaged: bool = False,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> Diagram:
    """Every branch of equilibria over a range of one parameter, with its special points."""
    scenario = scenario_of(model, **changes)
    return bifurcation.bifurcate(scenario, parameter, *range, averaged=averaged, task=task)


def long_run(
    model: Source,
    parameter: str,
    range: Range,
    *,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> LongRun:
    """The simulated long-run minimum, mean and maximum against a constant parameter."""
    return scan(scenario_of(model, **changes), parameter, *range, task=task)


def criteria(model: Source, *, task: Task | None = None, **changes: Unpack[Changes]) -> Criteria:
    """The theorems of the model's file, checked at these values."""
    return check_criteria(scenario_of(model, **changes), task=task)


def best_yield(
    model: Source,
    efforts: str | Sequence[str] | None = None,
    *,
    price: float | None = None,
    cost: float | Mapping[str, float] | None = None,
    curves: bool = False,
    averaged: bool = False,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> Harvest:
    """The maximum sustainable yield over all values of `efforts` from 0 up.

    With `curves`, also the yield around it. Raises `NoCatch` or `NoOptimum`.
    """
    if (price is None) != (cost is None):
        raise StageAppError("A price and a cost are needed together.")
    harvest = analyse_harvest(
        scenario_of(model, **changes),
        efforts,
        prices=None if price is None or cost is None else Prices(price, cost),
        curves=curves,
        averaged=averaged,
        task=task,
    )
    if harvest.best is None:
        raise NoOptimum(harvest.problem)
    return harvest
