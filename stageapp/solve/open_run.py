"""A run that goes on for as long as it is asked to, and whose populations can be made to jump."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from types import MappingProxyType

import numpy as np

from stageapp.analysis.maps.axes import free_states
from stageapp.analysis.numerics.arrays import Floats
from stageapp.kernel.layout import Status
from stageapp.model.binding import binding_of
from stageapp.model.model import Model
from stageapp.model.native import COEFFICIENTS, PIECE_HEADER
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import why_stopped
from stageapp.solve.launch import Launch
from stageapp.solve.program import program_of
from stageapp.solve.solution import Solution
from stageapp.task import Task

_FEWEST_STEPS = 8  # in each stretch


class OpenRun:
    """Raises `SimulationError` if it cannot even begin. Later failures are kept in `status`."""

    def __init__(self, scenario: Scenario, rtol: float, atol: float, task: Task) -> None:
        self.scenario, self._task = scenario, task
        self._program = program = program_of(binding_of(scenario))
        self._launch = Launch(program, scenario, rtol, atol, task)
        self._integration = self._launch.begin()
        self._n = len(program.names)
        self._has_jumped = False
        self.status = Status.DONE

    @property
    def time(self) -> float:
        return self._integration.run.t

    @property
    def steps(self) -> int:
        return self._integration.run.piece_count

    @property
    def state(self) -> Floats:
        return self._integration.part("y")[: self._n]

    @property
    def delay(self) -> float:
        """The longest one, as last seen."""
        return max(self._integration.part("delays").tolist())

    @property
    def failure(self) -> str:
        if self.status in (Status.DONE, Status.PAUSED):
            return ""
        return why_stopped(self.status, self._integration, self._program)

    def gone_negative(self) -> list[int]:
        """The populations that did. A computed one may dip while the rest are sound."""
        times = self._integration.part("negative_times").tolist()
        if min(times) == math.inf:
            return []
        computed = self._program.computed
        return [i for i in range(self._n) if times[i] < math.inf and i not in computed]

    def advance(self, until: float, most_steps: float = math.inf) -> bool:
        """False if it failed, or took too many steps, before it got there."""
        while True:
            self._task.check()
            run = self._integration.run
            run.until = until
            if not self._program.follows_the_clock:
                run.longest_step = (until - run.t) / _FEWEST_STEPS
            self.status = status = self._integration.advance()
            if status is Status.TOO_EARLY and not self._has_jumped and self._launch.reach_further():
                self._integration = self._launch.begin()
            elif status is not Status.PAUSED or run.piece_count > most_steps:
                return status is Status.DONE

    def jump(self, state: Floats) -> None:
        """The past stays as it was, so juveniles that were born before now still mature."""
        integration, run = self._integration, self._integration.run
        self.state[:] = state
        if run.break_count + 2 >= run.break_capacity:
            integration.restart_record(integration.pieces, integration.breaks)
        integration.add_break(0)
        run.is_settled, run.h = 0, 0.0
        self._has_jumped = True

    def since(self, time: float) -> Floats:
        """The states at the start of each step from that time on: (steps, states)."""
        pieces = self._integration.pieces
        first = max(int(pieces[:, 0].searchsorted(time, "right")) - 1, 0)
        return pieces[first:, PIECE_HEADER : PIECE_HEADER + COEFFICIENTS * self._n : COEFFICIENTS]

    def solution(self) -> Solution:
        return Solution(self.scenario, self._program, self._integration, self.scenario.start)

    def sample(self, since: float, per_step: int) -> tuple[Floats, Floats]:
        """Times that follow the steps, and the states then."""
        starts = self._integration.pieces[:, 0]
        steps = np.concatenate(
            [[since], starts[starts.searchsorted(since, "right") :], [self.time]]
        )
        places = np.arange((len(steps) - 1) * per_step + 1) / per_step
        times = np.interp(places, np.arange(len(steps)), steps)
        return times, self.solution()(times)


def consistent(scenario: Scenario) -> Scenario:
    """With computed cohorts, and without any jump that the model makes at the start."""
    model = _without_jumps(scenario.model)
    history = {
        name: None if model.states[name].history is None else given
        for name, given in scenario.history.items()
    }
    return replace(scenario, model=model, history=MappingProxyType(history))


def held_at(scenario: Scenario, state: Floats) -> Scenario:
    """With this state as the constant history of the free states."""
    pairs = zip(scenario.model.states.items(), state.tolist(), strict=True)
    return scenario.changed(history={n: x for (n, own), x in pairs if own.history is not None})


@lru_cache(maxsize=16)
def _without_jumps(model: Model) -> Model:
    jumping = [name for name in free_states(model) if model.states[name].initial]
    if not jumping:
        return model
    changed = {name: replace(model.states[name], initial=None) for name in jumping}
    return replace(model, states=MappingProxyType({**model.states, **changed}))
