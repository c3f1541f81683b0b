"""A slow ramp of one parameter, up and back down, which shows hysteresis.

The ramp is a staircase of small steps. A population that has all but vanished is held at a
remnant, or it could never return, and every model would seem to have hysteresis.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from stageapp.analysis.attractors.starts import free_states, held_at
from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.features import features_of
from stageapp.analysis.maps.grid import Span
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.ranges import checked_range
from stageapp.analysis.results.equilibria import Kind
from stageapp.analysis.seasons.averaging import forcing_period
from stageapp.analysis.wording import tipping as words
from stageapp.errors import StageAppError
from stageapp.model.scenario import Scenario, require_name
from stageapp.model.values import Schedule
from stageapp.model.wording import in_full
from stageapp.solve.failure import SimulationError
from stageapp.solve.open_run import OpenRun
from stageapp.solve.simulation import ATOL, RTOL, simulate
from stageapp.solve.stage_starts import start_warnings
from stageapp.task import Task

REMNANT = 1e-3  # of a population's largest level so far
_LEVELS = 201
_LONGEST_STAY, _SHORTEST_STAY = 6.0, 0.25  # at each level, in run lengths
_STEPS_PER_STAY = 1500
_MOST_STEPS = 2_000_000
_APART = 0.1  # of a state's largest size: the two ways differ
_OF_SWING = 0.25
_FEWEST_LEVELS_APART = 3
_CHECKS = 15  # values within a loop at which equilibria are counted


@dataclass(frozen=True, eq=False)
class Leg:
    """The second half of each stay, by increasing value. NaN where the ramp did not get to.

    The columns are the states, and then the catch if the model has one.
    """

    minimum: Floats  # (values, columns)
    mean: Floats
    maximum: Floats


@dataclass(frozen=True, eq=False)
class Ramp:
    parameter: str
    values: Floats
    up: Leg
    down: Leg
    duration: float  # of each leg
    hysteresis: tuple[Span, ...]  # where the way back differs from the way up
    explanation: str
    warnings: tuple[str, ...]


def ramp(
    scenario: Scenario,
    parameter: str,
    low: float,
    high: float,
    *,
    duration: float | None = None,
    task: Task | None = None,
) -> Ramp:
    """From the scenario's history at `low`. By default, as slowly as is quick to compute."""
    task = task or Task()
    require_name(parameter, scenario.parameters, "parameter")
    if scenario.model.parameters[parameter].constant:
        raise StageAppError(f"{parameter} cannot change during a run, so it cannot be ramped.")
    if duration is not None and not 0 < duration < math.inf:
        raise StageAppError(
            f"The ramp's duration must be a positive number, not {in_full(duration)}."
        )
    values = np.linspace(*checked_range(low, high), _LEVELS)
    usual = _usual_stay(scenario, parameter, values, task)
    stay = duration / _LEVELS if duration else usual
    there_and_back = np.concatenate([values, values[::-1]])
    times = scenario.start + stay * np.arange(2 * _LEVELS + 1)
    stairs = Schedule(tuple(times[:-1]), tuple(there_and_back))
    climb = _Climb(scenario.changed({parameter: stairs}, until=times[-1]), task)

    rows = np.full((2 * _LEVELS, 3, climb.columns), np.nan)
    warnings = []
    for level in range(2 * _LEVELS):
        try:
            rows[level] = climb.stay(float(times[level]), float(times[level + 1]))
        except SimulationError as error:
            if not level:
                raise
            warnings.append(words.ramp_ended(parameter, there_and_back[level], str(error)))
            break
        task.report(level / (2 * _LEVELS))
    if climb.went_negative:
        warnings += [*start_warnings(scenario), words.RAMP_BELOW_ZERO]
    up, down = rows[:_LEVELS], rows[: _LEVELS - 1 : -1]
    n = len(scenario.history)
    loops = _differences(values, up[..., :n], down[..., :n])
    for span in () if climb.went_negative else loops:
        if _is_lag(scenario, parameter, span, values, rows[..., :n], task):
            loops = tuple(each for each in loops if each != span)
            warnings.append(words.only_lag(parameter, span))
    if loops and stay < usual / 2:
        warnings.append(words.QUICK_RAMP)
    return Ramp(
        parameter,
        values,
        Leg(*up.transpose(1, 0, 2)),
        Leg(*down.transpose(1, 0, 2)),
        stay * _LEVELS,
        loops,
        words.hysteresis(scenario.model, parameter, values[0], loops, np.isfinite(rows[-1]).any()),
        tuple(warnings),
    )


def _usual_stay(scenario: Scenario, parameter: str, values: Floats, task: Task) -> float:
    steps = 1
    for value in values[_LEVELS // 10 :: 2 * _LEVELS // 5].tolist():
        held = scenario.changed({parameter: value})
        with suppress(SimulationError):
            solution = simulate(held, task=task.quiet())
            steps = max(steps, 2 * int((solution.steps > (held.start + held.until) / 2).sum()))
    lengths = min(max(_STEPS_PER_STAY / steps, _SHORTEST_STAY), _LONGEST_STAY)
    stay = lengths * (scenario.until - scenario.start)
    # The half of each stay that is measured should hold whole seasons.
    season = forcing_period(held) if features_of(held).seasons else None
    return 2 * season * math.ceil(stay / (2 * season)) if season and season < 10 * stay else stay


class _Climb:
    """One run along the stairs. If a population is driven below zero, a new run takes over."""

    def __init__(self, scenario: Scenario, task: Task) -> None:
        model = scenario.model
        self._scenario, self._task = scenario, task
        self._catch = [model.catch] if model.catch else []
        self.columns = len(model.states) + len(self._catch)
        self.went_negative = False
        free = free_states(model)
        self._is_kept = np.array([n in free and not s.signed for n, s in model.states.items()])
        self._kin = np.array(
            [[a.species == b.species for a in model.states.values()] for b in model.states.values()]
        )
        start = np.abs(OpenRun(scenario, RTOL, ATOL, task).state)
        self._atol = ATOL * float(start[start > 0].min(initial=1.0))
        self._run = OpenRun(scenario, RTOL, self._atol, task)
        self._first, self._largest = start, np.zeros(len(start))
        self._highs = start

    def stay(self, start: float, end: float) -> Floats:
        """Rows of minimum, mean and maximum."""
        run, n = self._run, len(self._first)
        # A population that never throve is measured by its start.
        remnants = REMNANT * np.where(
            self._largest > REMNANT * self._first, self._largest, self._first
        )
        is_scarce = self._is_kept & (self._highs < remnants)
        if run.gone_negative():
            state = np.where(is_scarce, remnants, self._highs)
            again = held_at(self._scenario.changed(start=start, until=self._scenario.until), state)
            self._run = run = OpenRun(again, RTOL, self._atol, self._task)
        elif is_scarce.any():
            run.jump(np.where(is_scarce, remnants, run.state))
        has_arrived = run.advance(end, _MOST_STEPS)
        if negative := run.gone_negative():
            return self._wiped_out(negative)
        if not has_arrived:
            raise SimulationError(run.failure or "It takes too many steps. Make it quicker.")

        times, values = run.sample((start + end) / 2, 3)
        times[-1] -= 1e-9 * (end - start)  # at the end itself, the catch is the next level's
        if self._catch:
            values = np.column_stack([values, run.solution().evaluate(self._catch, times)])
        mean = np.diff(times) @ (values[1:] + values[:-1]) / (2 * (times[-1] - times[0]))
        self._highs, self._largest = values[:, :n].max(axis=0), np.maximum(self._largest, mean[:n])
        return np.array([values.min(axis=0), mean, values.max(axis=0)])

    def _wiped_out(self, negative: list[int]) -> Floats:
        self.went_negative = True
        is_gone = self._kin[negative].any(axis=0)
        self._highs = np.where(is_gone, 0.0, self._highs)
        row = np.full(self.columns, 0.0 if is_gone.all() else np.nan)
        row[np.flatnonzero(is_gone)] = 0.0
        return np.tile(row, (3, 1))


def _differences(values: Floats, up: Floats, down: Floats) -> tuple[Span, ...]:
    sizes = np.nan_to_num(np.abs([up, down])).max(axis=(0, 1, 2))
    # Irregular swings never measure quite the same twice.
    noise = _OF_SWING * np.minimum(np.ptp(up, axis=1), np.ptp(down, axis=1))[:, None, :]
    is_apart = (np.abs(up - down) > _APART * sizes + noise).any(axis=(1, 2))
    ends = np.flatnonzero(np.diff(is_apart, prepend=False, append=False)).reshape(-1, 2)
    return tuple(
        (float(values[first]), float(values[last - 1]))
        for first, last in ends
        if last - first >= _FEWEST_LEVELS_APART
    )


def _is_lag(
    scenario: Scenario, parameter: str, span: Span, values: Floats, rows: Floats, task: Task
) -> bool:
    """Whether both ways are only slow to reach the one stable equilibrium."""
    inside = (span[0] <= values) & (values <= span[1])
    sizes = np.nan_to_num(np.abs(rows)).max(axis=(0, 1))
    swings = np.ptp(rows[np.concatenate([inside, inside[::-1]])], axis=1)
    if not (np.quantile(swings, 0.75, axis=0) <= _APART * sizes).all():
        return False
    for value in np.linspace(*span, _CHECKS + 2)[1:-1].tolist():
        try:
            found = find_equilibria(scenario.changed({parameter: value}), task=task.quiet())
        except StageAppError:  # as under seasons
            return False
        others = [each.kind for each in found.equilibria if each.kind is not Kind.SADDLE]
        if len(others) != 1 or others[0] is Kind.OSCILLATORY:
            return False
    return True
