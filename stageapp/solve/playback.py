"""A run without an end, whose harvest can be changed as it goes."""

from bisect import bisect_right
from contextlib import suppress

import numpy as np

from stageapp.errors import ModelError
from stageapp.model.binding import binding_of
from stageapp.model.formula import Formula
from stageapp.model.scenario import Scenario
from stageapp.model.values import NOT_YET, Schedule, Takeover
from stageapp.solve.open_run import OpenRun
from stageapp.solve.simulation import ATOL, RTOL
from stageapp.solve.solution import Solution
from stageapp.task import Task

_KEPT_DELAYS = 4.0  # beyond the window, since a delay may grow


class Playback:
    """Use it from one thread at a time. Its solutions cover the scenario's run length at most.

    `live_efforts` are those that `set_effort` can change: the ones that may vary in time.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.live_efforts: tuple[str, ...] = ()
        for name in scenario.model.efforts:
            with suppress(ModelError):
                scheduled = scenario.changed({name: _as_schedule(scenario, name)})
                binding_of(scheduled)
                scenario = scheduled
                self.live_efforts += (name,)
        self._window = scenario.until - scenario.start
        self._run = OpenRun(scenario, RTOL, ATOL, None)
        self._longest_delay = 0.0
        self._has_forgotten = False

    def advance(self, until: float, task: Task | None = None) -> Solution:
        """Raises `SimulationError` as `simulate` does."""
        run, start = self._run, self._run.scenario.start
        self._longest_delay = max(self._longest_delay, run.delay)
        self._has_forgotten |= run.forget(self._oldest_needed())
        run.task = task
        run.advance(max(until, run.time, start + 1e-9 * self._window))
        return run.concluded(max(start, run.time - self._window))

    def set_effort(self, name: str, value: float) -> None:
        """From the time reached so far."""
        if name not in self.live_efforts:
            raise ModelError(f"{name} cannot change during a run.")
        old, now = self._run.scenario.parameters[name], self._run.time
        assert isinstance(old, Schedule)
        oldest = self._oldest_needed() if self._has_forgotten else -np.inf
        first = max(bisect_right(old.times, oldest) - 1, 0)
        rows = [row for row in zip(old.times, old.values, strict=True) if row[0] < now][first:]
        times, values = zip(
            *(rows or [(now - self._window, old.values[0])]), (now, value), strict=True
        )
        new = (
            Takeover(times, values, old.formula)
            if isinstance(old, Takeover)
            else Schedule(times, values)
        )
        self._run.reschedule(self._run.scenario.changed({name: new}))

    def _oldest_needed(self) -> float:
        return self._run.time - self._window - _KEPT_DELAYS * self._longest_delay


def _as_schedule(scenario: Scenario, name: str) -> Schedule:
    value = scenario.parameters[name]
    if isinstance(value, Formula):
        return Takeover((scenario.start,), (NOT_YET,), value)
    return value if isinstance(value, Schedule) else Schedule((scenario.start,), (value,))
