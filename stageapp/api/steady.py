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
from stageapp.api.arguments import Changes, Range, Source, public_analysis, scenario_of
from stageapp.errors import StageAppError
from stageapp.task import Task


@public_analysis
def equilibria(
    model: Source, *, averaged: bool = False, task: Task | None = None, **changes: Unpack[Changes]
) -> Equilibria:
    """Every equilibrium with no negative population, and its stability.

    Args:
        averaged: For a model that varies in time, analyse it with averaged coefficients.

    Returns:
        `equilibria`, each with its `state`, `stable`, `kind`, `name`, `catch`, the species
        `present`, and its rightmost characteristic `roots`; and `warnings`.

    Raises:
        NoEquilibria: The model varies in time, and `averaged` is not set.
        ModelError: The model or a value is faulty.

    Example:
        >>> found = stageapp.equilibria("hutchinson", parameters={"r": 1, "K": 100, "E": 0})
        >>> sorted(round(each.state["x"]) for each in found.equilibria)
        [0, 100]
    """
    return find_equilibria(scenario_of(model, **changes), averaged=averaged, task=task)


@public_analysis
def bifurcate(
    model: Source,
    parameter: str,
    range: Range,
    *,
    averaged: bool = False,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> Diagram:
    """Every branch of equilibria over a range of one parameter, with its special points.

    Args:
        parameter: The name of the one to vary.
        range: Its lowest and highest value.
        averaged: For a model that varies in time, analyse it with averaged coefficients.

    Returns:
        `branches` (`name`, `parameter`, `states`, `catch`, `stable`), `points` (`type`,
        `parameter`, `state`) by rising parameter, and `warnings`.

    Raises:
        NoEquilibria: The model varies in time, and `averaged` is not set.
        StageAppError: The range is empty, or the parameter cannot be varied.
        ModelError: The model or a value is faulty.

    Example:
        >>> diagram = stageapp.bifurcate("hutchinson", "tau", (0, 3), parameters={"r": 2, "E": 0})
        >>> round(diagram.points[0].parameter, 4)  # the Hopf point, at π/4
        0.7854
    """
    scenario = scenario_of(model, **changes)
    return bifurcation.bifurcate(scenario, parameter, *range, averaged=averaged, task=task)


@public_analysis
def long_run(
    model: Source,
    parameter: str,
    range: Range,
    *,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> LongRun:
    """The simulated long-run minimum, mean and maximum against a constant parameter.

    It serves seasonal and irregular models too, which have no equilibria to follow.

    Args:
        parameter: The name of the one to vary.
        range: Its lowest and highest value.

    Returns:
        The parameter's `values`; `minimum`, `mean` and `maximum`, with a row for each value and a
        column for each state, and the catch last; `settled` for each value; and `warnings`.

    Raises:
        StageAppError: The range is empty, or the parameter cannot be varied.
        ModelError: The model or a value is faulty.

    Example:
        >>> logistic = {"r": 2, "K": 100, "tau": 0.1}
        >>> found = stageapp.long_run("hutchinson", "E", (0, 1), parameters=logistic)
        >>> round(found.mean[-1, 0])
        50
    """
    return scan(scenario_of(model, **changes), parameter, *range, task=task)


@public_analysis
def criteria(model: Source, *, task: Task | None = None, **changes: Unpack[Changes]) -> Criteria:
    """The theorems of the model's file, checked at these values.

    Each is a sufficient condition: where it fails, nothing follows.

    Returns:
        `holds`, by the id of each criterion; the `quantities` that they use; `criteria` and
        `bounds`, with their conditions' values; and `warnings`.

    Raises:
        ModelError: The model or a value is faulty.

    Example:
        >>> stageapp.criteria("hutchinson", parameters={"r": 1, "E": 2}).holds["extinction"]
        True
    """
    return check_criteria(scenario_of(model, **changes), task=task)


@public_analysis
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
    """The maximum sustainable yield, over all values of the efforts from 0 up.

    Args:
        efforts: The parameter or parameters to choose. By default, the model's main effort.
        price, cost: Of a unit of catch and of effort, for the economic optimum. Give both or
            neither. `cost` may map each effort to its own.
        curves: Also compute the yield around the optimum.
        averaged: For a model that varies in time, analyse it with averaged coefficients.

    Returns:
        `best` (`catch`, `efforts`, `state`, `stable`), `collapses`, `cautions` and `warnings`; with
        prices, `economics` (`best`, `profit`, `open_access`); with `curves`, `grid` (`axes`,
        `catch`).

    Raises:
        NoCatch: No state has a catch.
        NoOptimum: No catch lasts, or it grows without limit.
        ModelError: The model or a value is faulty.

    Example:
        >>> harvest = stageapp.best_yield("hutchinson", parameters={"r": 2, "K": 100, "tau": 0.1})
        >>> round(harvest.best.catch, 3), round(harvest.best.efforts["E"], 3)
        (50.0, 1.0)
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
