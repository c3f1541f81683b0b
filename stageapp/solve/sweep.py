"""Simulates one scenario for many sets of values, on all cores."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stageapp import limits
from stageapp.errors import StageAppError
from stageapp.kernel.calls import call_each
from stageapp.kernel.library import kernel
from stageapp.model.scenario import Scenario
from stageapp.model.values import Given
from stageapp.model.wording import in_full, megabytes
from stageapp.parallel import core_count, parallel_map
from stageapp.solve.failure import SimulationError
from stageapp.solve.open_run import OpenRun
from stageapp.solve.simulation import ATOL, RTOL
from stageapp.task import Task

# Threads take turns at Python's part of the work. With single short runs they would mostly wait.
_MOST_RUNS_AT_ONCE = 32
_FEWEST_BATCHES_PER_THREAD = 4
_BRIEF = 2000  # steps; a longer run is read at once, so that its memory is not kept


@dataclass(frozen=True, eq=False)
class Sweep:
    """The states of many runs at the same times. `sweep` makes one, and it can be pickled.

    Attributes:
        names: The states, in the order of the last axis of `values`.
        values: An array of shape (runs, times, states), with NaN from where a run stopped.
        failures: Why each run that stopped did so, by its index.
        warnings: Sentences on what is doubtful about a run, by its index.
    """

    names: tuple[str, ...]
    values: NDArray[np.float64]
    failures: Mapping[int, str]
    warnings: Mapping[int, tuple[str, ...]]


def sweep(
    scenario: Scenario,
    runs: Iterable[Mapping[str, Given]],
    times: ArrayLike,
    *,
    rtol: float = RTOL,
    atol: float = ATOL,
    threads: int | None = None,
    task: Task | None = None,
) -> Sweep:
    """Each of `runs` changes some parameters. A run that fails does not end the others."""
    changes, at, names = list(runs), np.array(times, np.float64), tuple(scenario.history)
    _check(scenario, len(changes), at, threads)
    values = np.empty((len(changes), len(at), len(names)))
    failures: dict[int, str] = {}
    warnings: dict[int, tuple[str, ...]] = {}
    part = task.quiet() if task else None

    def fail(index: int, error: SimulationError) -> None:
        failures[index], values[index] = str(error), math.nan
        if error.solution:
            solved = at <= error.solution.end
            values[index, solved] = error.solution(at[solved])

    def solve(batch: range) -> None:
        begun, solutions = {}, {}
        for index in batch:
            try:
                begun[index] = OpenRun(scenario.changed(changes[index]), rtol, atol, part)
            except SimulationError as error:
                fail(index, error)
        replies = call_each(kernel().advance, [each.integration.run for each in begun.values()])
        for index, reply in zip(list(begun), replies, strict=True):
            simulation = begun.pop(index)
            try:
                solution = simulation.finish(reply)
            except SimulationError as error:
                fail(index, error)
                continue
            if solution.warnings:
                warnings[index] = solution.warnings
            if simulation.integration.run.piece_count > _BRIEF:
                values[index] = solution(at)
            else:
                solutions[index] = solution
        call_each(kernel().sample, [each.sampling(at, values[i]) for i, each in solutions.items()])

    threads = threads or core_count()
    size = min(len(changes) // (_FEWEST_BATCHES_PER_THREAD * threads) + 1, _MOST_RUNS_AT_ONCE)
    indices = range(len(changes))
    parallel_map(solve, [indices[first : first + size] for first in indices[::size]], task, threads)
    return Sweep(names, values, dict(sorted(failures.items())), dict(sorted(warnings.items())))


def _check(scenario: Scenario, runs: int, times: NDArray[np.float64], threads: int | None) -> None:
    if times.ndim != 1 or not ((times >= scenario.start) & (times <= scenario.until)).all():
        raise StageAppError(
            f"The times must be a list within the run, from {in_full(scenario.start)} until "
            f"{in_full(scenario.until)}."
        )
    if threads is not None and threads < 1:
        raise StageAppError(f"A sweep needs at least one thread, not {threads}.")
    if 8 * runs * len(times) * len(scenario.history) > limits.RUN_BYTES:
        raise StageAppError(
            f"The result would pass the limit of {megabytes(limits.RUN_BYTES)}. Ask for fewer "
            "runs or times at once."
        )
