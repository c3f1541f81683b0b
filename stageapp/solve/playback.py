"""A run without an end, whose harvest can be changed as it goes."""

from bisect import bisect_right
from contextlib import suppress

import numpy as np

from stageapp.errors import ModelError
from stageapp.kernel.layout import Status
from stageapp.model.binding import binding_of
from stageapp.model.formula import Formula
from stageapp.model.scenario import Scenario
from stageapp.model.values import NOT_YET, Schedule, Takeover
from stageapp.solve.launch import Launch
from stageapp.solve.program import program_of
from stageapp.solve.simulation import ATOL, RTOL, conclude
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
        self._scenario = scenario
        self._window = scenario.until - scenario.start
        self._program = program_of(binding_of(scenario))
        self._launch = Launch(self._program, scenario, RTOL, ATOL, None)
        self._integration = self._launch.begin()
        self._longest_delay = 0.0
        self._has_forgotten = False

    def advance(self, until: float, task: Task | None = None) -> Solution:
        """Raises `SimulationError` as `simulate` does."""
        scenario = self._scenario
        until = max(until, self._integration.run.t, scenario.start + 1e-9 * self._window)
        self._forget()
        while True:
            self._integration.run.until = until
            status = self._integration.advance()
            if task:
                task.check()
            if (
                status is Status.TOO_EARLY
                and not self._has_forgotten
                and self._launch.reach_further()
            ):
                self._integration = self._launch.begin()
                self._use_schedules()
            elif status is not Status.PAUSED:
                start = max(scenario.start, self._integration.run.t - self._window)
                return conclude(status, self._integration, scenario, self._program, start)

    def set_effort(self, name: str, value: float) -> None:
        """From the time reached so far."""
        if name not in self.live_efforts:
            raise ModelError(f"{name} cannot change during a run.")
        old, now = self._scenario.parameters[name], self._integration.run.t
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
        self._scenario = self._scenario.changed({name: new})
        self._use_schedules()

    def _use_schedules(self) -> None:
        values = self._scenario.parameters.values()
        if schedules := [value for value in values if isinstance(value, Schedule)]:
            self._integration.use_schedules(schedules)

    def _oldest_needed(self) -> float:
        return self._integration.run.t - self._window - _KEPT_DELAYS * self._longest_delay

    def _forget(self) -> None:
        """Drops the old part of the record once it is the larger part."""
        integration = self._integration
        self._longest_delay = max(self._longest_delay, integration.part("delays").max())
        oldest, pieces, breaks = self._oldest_needed(), integration.pieces, integration.breaks
        first = int(np.searchsorted(pieces[:, 0], oldest)) - 1
        if oldest > self._scenario.start and 2 * first > len(pieces):
            integration.restart_record(pieces[first:], breaks[:, breaks[0] >= oldest])
            self._has_forgotten = True


def _as_schedule(scenario: Scenario, name: str) -> Schedule:
    value = scenario.parameters[name]
    if isinstance(value, Formula):
        return Takeover((scenario.start,), (NOT_YET,), value)
    return value if isinstance(value, Schedule) else Schedule((scenario.start,), (value,))
