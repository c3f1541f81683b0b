"""Populations over time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Unpack

from numpy.typing import ArrayLike

from stageapp.analysis.results.attractors import Outcome
from stageapp.api.arguments import Changes, Source, public_analysis, scenario_of
from stageapp.model.values import Given
from stageapp.solve import simulation
from stageapp.solve import sweep as sweeping
from stageapp.solve.solution import Solution
from stageapp.task import Task


@public_analysis
def simulate(
    model: Source,
    parameters: Mapping[str, Given] | None = None,
    *,
    preset: str | None = None,
    history: Mapping[str, Given | None] | None = None,
    start: float | None = None,
    until: float | None = None,
    rtol: float = simulation.RTOL,
    atol: float = simulation.ATOL,
    task: Task | None = None,
) -> Solution:
    """The populations over time.

    Args:
        rtol, atol: The relative and the absolute tolerance of each step.

    Returns:
        A `Solution`. Call it with times to get an array of (times, states), with the states as in
        its `names`. Its `evaluate` gives any expression along the run.

    Raises:
        SimulationError: The run stopped early. The error's `solution` is the part before.
        ModelError: The model or a value is faulty.

    Example:
        >>> solution = stageapp.simulate("hutchinson", {"r": 2, "K": 100, "tau": 0.1, "E": 1})
        >>> solution([solution.end]).round(2).tolist()
        [[50.0]]
    """
    scenario = scenario_of(model, preset, parameters, history, start, until)
    return simulation.simulate(scenario, rtol=rtol, atol=atol, task=task)


@public_analysis
def sweep(
    model: Source,
    runs: Iterable[Mapping[str, Given]],
    times: ArrayLike,
    *,
    rtol: float = simulation.RTOL,
    atol: float = simulation.ATOL,
    threads: int | None = None,
    task: Task | None = None,
    **changes: Unpack[Changes],
) -> sweeping.Sweep:
    """The states at the same times, for many sets of parameters, on all cores.

    Args:
        runs: For each run, the parameters that it changes.
        times: When to record the states.
        rtol, atol: The relative and the absolute tolerance of each step.
        threads: How many to use, if not all.

    Returns:
        A `Sweep`: `values` of shape (runs, times, states), the states' `names`, and `failures` by
        run. A run that stops gives NaN from there on, and raises nothing.

    Raises:
        StageAppError: A time lies outside the run, or the result would be too large.
        ModelError: The model or a value is faulty.

    Example:
        >>> logistic = {"r": 2, "K": 100, "tau": 0.1}
        >>> runs = stageapp.sweep("hutchinson", [{"E": 0}, {"E": 1}], [30], parameters=logistic)
        >>> runs.values[:, 0, 0].round(2).tolist()
        [100.0, 50.0]
    """
    scenario = scenario_of(model, **changes)
    return sweeping.sweep(scenario, runs, times, rtol=rtol, atol=atol, threads=threads, task=task)


@public_analysis
def outcome(model: Source, *, task: Task | None = None, **changes: Unpack[Changes]) -> Outcome:
    """Where the run from the history ends, however long that takes.

    Returns:
        `kind`, which is "steady", "cycle", "irregular", "unbounded" or "undecided"; `present`, the
        species that last; `verdict`, the window's sentence; and `warnings`. A run that fails or
        goes negative is undecided.

    Raises:
        SimulationError: The run cannot even begin.
        ModelError: The model or a value is faulty.

    Example:
        >>> found = stageapp.outcome("al-omari-competition", parameters={"E2": 1.3})
        >>> found.kind, found.present
        ('steady', ('V',))
    """
    from stageapp.analysis.outcome import find_outcome  # which a plain run need not wait for

    return find_outcome(scenario_of(model, **changes), task=task)
