"""What the populations do in the long run, by simulation. Seasonal models have nothing else."""

from dataclasses import dataclass

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.ranges import checked_range
from stageapp.analysis.results.equilibria import LongRun
from stageapp.analysis.seasons.averaging import forcing_period
from stageapp.model.expression import state
from stageapp.model.scenario import Scenario, require_name
from stageapp.model.wording import number
from stageapp.parallel import parallel_map
from stageapp.solve.failure import SimulationError
from stageapp.solve.observation import gauss_rule
from stageapp.solve.simulation import simulate
from stageapp.solve.solution import Solution
from stageapp.task import Task

_RUNS = 61
_LENGTHS = (2, 8, 32)  # in run lengths, until one settles
_MOST_STEPS = 30_000  # beyond which a run is not made longer
_SETTLED = 1e-3


@dataclass(frozen=True, eq=False)
class Outcome:
    """For each state, and then the catch if there is one. The mean is over whole seasons."""

    minimum: Floats
    mean: Floats
    maximum: Floats
    settled: bool  # the last stretch of the run is like the one before


def long_run(
    scenario: Scenario, *, tolerance: float = _SETTLED, task: Task | None = None
) -> Outcome:
    """Raises `SimulationError` if the run fails."""
    length, period = scenario.until - scenario.start, forcing_period(scenario)
    for factor in _LENGTHS:
        window = factor * length / 4
        if period and period < 50 * window:
            window = period * max(round(window / period), 1)
        run = scenario.changed(until=scenario.start + 4 * window)
        solution = simulate(
            run, rtol=min(1e-6, tolerance / 100), task=task.quiet() if task else None
        )
        before, last = (_statistics(solution, run.until - k * window, window) for k in (2, 1))
        early = np.abs(_statistics(solution, run.start, min(window, length / 4))[1])
        is_like = np.abs(last - before) <= tolerance * np.abs(last).max(axis=0)
        # A population on its way out never repeats itself, but it soon stops mattering.
        is_gone = (last[2] < before[2]) & (np.abs(before).max(axis=0) < tolerance * early)
        settled = bool((is_like | is_gone).all())
        if settled or len(solution.steps) > _MOST_STEPS:
            break
    return Outcome(last[0], last[1], last[2], settled)


def _statistics(solution: Solution, start: float, length: float) -> Floats:
    """Rows of minimum, mean and maximum."""
    model, end = solution.scenario.model, min(start + length, solution.end)
    times, weights = gauss_rule(np.unique(solution.steps.clip(start, end)), 3)
    columns = [*map(state, model.states), *([model.catch] if model.catch else [])]
    values = solution.evaluate(columns, times.ravel())
    return np.array(
        [values.min(axis=0), weights.ravel() @ values / (end - start), values.max(axis=0)]
    )


def scan(
    scenario: Scenario, parameter: str, low: float, high: float, *, task: Task | None = None
) -> LongRun:
    """Each run starts from the scenario's history."""
    require_name(parameter, scenario.parameters, "parameter")
    values = np.linspace(*checked_range(low, high), _RUNS)
    blank = np.full(len(scenario.history) + (scenario.model.catch is not None), np.nan)
    failures: dict[float, SimulationError] = {}

    def run(value: float) -> Outcome:
        try:
            return long_run(scenario.changed({parameter: value}), task=task)
        except SimulationError as error:
            failures[value] = error
            return Outcome(blank, blank, blank, False)

    outcomes = parallel_map(run, values.tolist(), task)
    settled = np.array([each.settled for each in outcomes])
    warnings = []
    if failures:
        first = min(failures)
        warnings.append(
            f"{len(failures)} of {_RUNS} runs failed. "
            f"At {parameter} = {number(first)}: {failures[first]}"
        )
    if unsettled := int((~settled).sum()) - len(failures):
        warnings.append(
            f"{unsettled} of {_RUNS} runs had not settled by their end, so their values are rough."
        )
    return LongRun(
        parameter,
        values,
        np.array([each.minimum for each in outcomes]),
        np.array([each.mean for each in outcomes]),
        np.array([each.maximum for each in outcomes]),
        settled,
        tuple(warnings),
    )
