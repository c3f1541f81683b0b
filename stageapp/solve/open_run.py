"""A run that goes on for as long as it is asked to. Every simulation is one."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from stageapp.kernel.calls import Floats
from stageapp.kernel.layout import Status
from stageapp.model.binding import binding_of
from stageapp.model.native import COEFFICIENTS, PIECE_HEADER
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule
from stageapp.solve.cautions import at_zero
from stageapp.solve.failure import SimulationError, why_stopped
from stageapp.solve.launch import Launch
from stageapp.solve.program import program_of
from stageapp.solve.solution import Solution
from stageapp.task import Task

_FEWEST_STEPS = 8  # in a stretch that is longer than the scenario's own run


class OpenRun:
    """Raises `SimulationError` if it cannot even begin. Later failures are kept in `status`."""

    def __init__(self, scenario: Scenario, rtol: float, atol: float, task: Task | None) -> None:
        self.scenario, self.rtol, self.task = scenario, rtol, task
        self._program = program_of(binding_of(scenario))
        self._launch = Launch(self._program, scenario, rtol, atol, task)
        self.integration = self._launch.begin()
        self._is_altered = False  # so that it can no longer be made again from its history
        self.status = Status.DONE

    @property
    def time(self) -> float:
        return self.integration.run.t

    @property
    def steps(self) -> int:
        return self.integration.run.piece_count

    @property
    def state(self) -> Floats:
        return self.integration.part("y")[: len(self._program.names)]

    @property
    def delay(self) -> float:
        """The longest one, as last seen."""
        return max(self.integration.part("delays").tolist())

    @property
    def peaks(self) -> Floats:
        """The greatest size that each state has had."""
        return np.maximum(self.integration.part("peaks")[: len(self.state)], np.abs(self.state))

    @property
    def failure(self) -> str:
        if self.status in (Status.DONE, Status.PAUSED):
            return ""
        return why_stopped(self.status, self.integration, self._program)

    @property
    def emptied_at(self) -> dict[str, float]:
        """As in `Solution`. Those that are still held empty are exactly zero in `state`."""
        return at_zero(self.integration, self._program).emptied_at

    @property
    def underflowed_at(self) -> dict[str, float]:
        """As in `Solution`: these were put at zero, though they may not be extinct."""
        return at_zero(self.integration, self._program).underflowed_at

    def gone_negative(self) -> list[int]:
        """The populations that did. A computed one may dip while the rest are sound."""
        times = self.integration.part("negative_times").tolist()
        if min(times) == math.inf:
            return []
        computed = self._program.computed
        return [i for i in range(len(self.state)) if times[i] < math.inf and i not in computed]

    def finish(self, reply: int | None = None) -> Solution:
        """To the scenario's end, reporting to the task. `reply` is as for `Integration.advance`."""
        start, until, task = self.scenario.start, self.scenario.until, self.task
        while self._go_on(reply) is Status.PAUSED:
            reply = None
            if task:
                task.report((self.time - start) / (until - start))
                task.publish(partial(self.solution, start))
        return self.concluded(start)

    def advance(self, until: float, most_steps: float = math.inf) -> bool:
        """False if it failed, or took too many steps, before it got there."""
        while True:
            run = self.integration.run
            run.until = until
            if not self._program.follows_the_clock:
                run.longest_step = max(run.longest_step, (until - run.t) / _FEWEST_STEPS)
            if self._go_on() is not Status.PAUSED or self.steps > most_steps:
                return self.status is Status.DONE

    def _go_on(self, reply: int | None = None) -> Status:
        """For a few milliseconds. It begins again if a delay outgrows the past that was summed."""
        if self.task:
            self.task.check()
        self.status = self.integration.advance(reply)
        may_repeat = self.status is Status.TOO_EARLY and not self._is_altered
        if may_repeat and self._launch.reach_further():
            self.integration, self.status = self._launch.begin(), Status.PAUSED
            self.reschedule(self.scenario)
        return self.status

    def jump(self, state: Floats) -> None:
        """The past stays as it was, so juveniles that were born before now still mature."""
        integration, run = self.integration, self.integration.run
        self.state[:] = state
        if run.break_count + 2 >= run.break_capacity:
            integration.restart_record(integration.pieces, integration.breaks)
        integration.add_break(0)
        run.is_settled, run.h = 0, 0.0
        self._is_altered = True

    def reschedule(self, scenario: Scenario) -> None:
        """Goes on with this scenario, which may differ only in the rows of its schedules."""
        self.scenario = scenario
        if schedules := [v for v in scenario.parameters.values() if isinstance(v, Schedule)]:
            self.integration.use_schedules(schedules)

    def forget(self, before: float) -> bool:
        """Drops the record before that time, if it is the larger part."""
        pieces, breaks = self.integration.pieces, self.integration.breaks
        first = int(np.searchsorted(pieces[:, 0], before)) - 1
        if is_worth_it := before > self.scenario.start and 2 * first > len(pieces):
            self.integration.restart_record(pieces[first:], breaks[:, breaks[0] >= before])
            self._is_altered = True
        return is_worth_it

    def since(self, time: float) -> Floats:
        """The states at the start of each step from that time on: (steps, states)."""
        pieces, width = self.integration.pieces, COEFFICIENTS * len(self._program.names)
        first = max(int(pieces[:, 0].searchsorted(time, "right")) - 1, 0)
        return pieces[first:, PIECE_HEADER : PIECE_HEADER + width : COEFFICIENTS]

    def sample(self, since: float, per_step: int) -> tuple[Floats, Floats]:
        """Times that follow the steps, and the states then."""
        solution = self.solution(since)
        steps = solution.steps
        places = np.arange((len(steps) - 1) * per_step + 1) / per_step
        times = np.interp(places, np.arange(len(steps)), steps)
        return times, solution(times)

    def solution(self, since: float | None = None) -> Solution:
        """Up to the time that has been reached."""
        start = self.scenario.start if since is None else since
        return Solution(self.scenario, self._program, self.integration, start)

    def concluded(self, since: float) -> Solution:
        """As `solution`. After a failure, raises the `SimulationError` that holds it."""
        if self.status is Status.DONE:
            return self.solution(since)
        has_begun = self.time > self.scenario.start
        raise SimulationError(self.failure, self.solution(since) if has_begun else None)
