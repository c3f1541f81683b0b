"""A run sampled finely enough to draw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stageapp.charts.spec.description import Floats
from stageapp.model.scenario import Scenario
from stageapp.task import Task

if TYPE_CHECKING:
    from stageapp.solve.solution import Solution

_EVEN_POINTS = 801
_POINTS_A_STEP = 4
_MOST_VALUES = 2_000_000
_BEFORE_THE_END = 0.97  # of a run that blows up: the part whose size sets the scale
_DWARFED = 100


@dataclass(frozen=True, eq=False)
class Trace:
    scenario: Scenario
    solution: Solution | None  # None if the run could not start
    times: Floats  # (points,)
    values: Floats  # (points, states)
    failure: str = ""  # why the run stopped early
    events: tuple[tuple[float, str], ...] = ()  # when an effort was changed during play, and how

    @classmethod
    def of(cls, solution: Solution, failure: str = "", most_values: int = _MOST_VALUES) -> Trace:
        """Even times show the slow parts, and the integrator's own steps the fast ones."""
        steps = solution.steps
        count = min(_POINTS_A_STEP * (len(steps) - 1), most_values // len(solution.names)) + 1
        along_steps = np.interp(np.linspace(0, len(steps) - 1, count), np.arange(len(steps)), steps)
        times = np.union1d(np.linspace(solution.start, solution.end, _EVEN_POINTS), along_steps)
        return cls(solution.scenario, solution, times, solution(times), failure)

    @property
    def warnings(self) -> tuple[str, ...]:
        doubts = self.solution.warnings if self.solution else ()
        return (self.failure, *doubts) if self.failure else doubts

    def legible_range(self, states: Sequence[str]) -> tuple[float, float] | None:
        """If these states blow up, a range in which the part before can still be read."""
        if not (self.failure and self.solution):
            return None
        values = np.column_stack([self.column(name) for name in states])
        early = values[self.times - self.times[0] <= _BEFORE_THE_END * np.ptp(self.times)]
        size = float(np.abs(early).max())
        if not 0 < _DWARFED * size < np.abs(values).max():
            return None
        low, high = np.clip([min(values.min(), 0), max(values.max(), 0)], -2 * size, 2 * size)
        return float(low - size / 10), float(high + size / 10)

    def column(self, state: str) -> Floats:
        return self.values[:, list(self.scenario.model.states).index(state)]


def trace(scenario: Scenario, task: Task | None = None) -> Trace:
    """Run the scenario. If it fails, this holds the part before, and the reason."""
    from stageapp.solve.failure import SimulationError
    from stageapp.solve.simulation import simulate

    try:
        return Trace.of(simulate(scenario, task=task))
    except SimulationError as error:
        return failed_trace(scenario, error.solution, str(error))


def failed_trace(scenario: Scenario, solution: Solution | None, failure: str) -> Trace:
    if solution is not None and solution.end > solution.start:
        return Trace.of(solution, failure)
    return Trace(scenario, None, np.empty(0), np.empty((0, len(scenario.model.states))), failure)
