"""A long simulation, and what its end looks like: steady, repeating, drifting or irregular."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.numerics.arrays import Floats
from stageapp.model.scenario import Scenario
from stageapp.solve.simulation import simulate
from stageapp.solve.solution import Solution
from stageapp.task import Task

_MOST_RETURNS = 32  # swings, or years, in one period
_COMPARED = 200  # times at which two periods are compared


class Repeat(NamedTuple):
    start: float  # of the last whole period
    period: float
    swings: int  # in one period
    mismatch: float  # with the periods before it, relative to the swing of each state


class _Enough(Exception):
    def __init__(self, solution: Solution) -> None:
        self.solution = solution


def simulate_at_most(
    scenario: Scenario, steps: int, rtol: float, atol: float, task: Task
) -> Solution:
    """Stops early, soon after so many steps."""

    def watch(partial: Solution) -> None:
        task.check()
        if len(partial.steps) > steps:
            raise _Enough(partial)

    task.check()
    try:
        return simulate(scenario, rtol=rtol, atol=atol, task=Task(on_partial=watch))
    except _Enough as enough:
        return enough.solution


class Run:
    """`season` is the period of the rates, if they have one; `memory` is the longest delay."""

    def __init__(
        self, solution: Solution, rtol: float, atol: float, season: float | None, memory: float
    ) -> None:
        self.solution, self._rtol, self._atol = solution, rtol, atol
        self._season, self._memory = season, memory
        self.steps = steps = solution.steps
        bounds = np.linspace(solution.start, solution.end, 5)
        self.times = np.sort(np.concatenate([steps, (steps[1:] + steps[:-1]) / 2, bounds]))
        self.states = solution(self.times)
        self._quarters = firsts = np.searchsorted(self.times, bounds[:-1])
        self.low = np.minimum.reduceat(self.states, firsts)  # (quarters, states)
        self.high = np.maximum.reduceat(self.states, firsts)
        self.swings = self.high - self.low
        sizes = np.maximum(self.high, -self.low)
        states = solution.scenario.model.states.values()
        self._is_population = np.array([not each.signed for each in states])
        peak, last = sizes.max(axis=0), sizes[3]
        fades = (last < 0.5 * sizes[2]) & (sizes[2] < 0.5 * sizes[1]) & (last < 1e-4 * peak)
        self.is_zero = peak == 0
        self.present = ~(self._is_population & (fades | (last <= 100 * atol)))
        self.sizes = np.where(self._is_population & self.present, last, peak) + 100 * atol

    @property
    def is_steady(self) -> bool:
        _, early, before, last = self.swings
        is_flat = last <= 30 * (self._rtol * self.sizes + self._atol)
        dies_away = (last < 1e-4 * self.sizes) & (last < 0.3 * before) & (before < 0.3 * early)
        return bool((is_flat | dies_away | ~self.present).all())

    @property
    def only_ripples(self) -> bool:
        """The integrator's own error keeps up so small a swing where damping is weak."""
        return bool((self.swings[3] <= 1e3 * self._rtol * self.sizes)[self.present].all())

    def sunk(self) -> NDArray[np.bool_]:
        """The populations that have at some time been lost in the absolute tolerance."""
        nearest = np.abs(self.states).min(axis=0)
        return np.asarray(self._is_population & (nearest <= self._atol) & (self.states[0] > 0))

    @property
    def has_deep_troughs(self) -> bool:
        """A population comes back from so low that the absolute tolerance spoils it."""
        is_deep = self.low[1:].min(axis=0) < self._atol / self._rtol
        is_near_zero = self.low[1:].min(axis=0) > -1e3 * self._atol
        comes_back = self.high[2:].max(axis=0) > 1e3 * self._atol / self._rtol
        return bool(
            (self._is_population & self.present & is_deep & is_near_zero & comes_back).any()
        )

    @property
    def keeps_its_size(self) -> bool:
        change = np.abs(self.swings[3] - self.swings[2])
        return bool((change <= 0.02 * self.swings[3] + 1e-6 * self.sizes)[self.present].all())

    @cached_property
    def _lead(self) -> int:
        return int(np.argmax(self.present * self.swings[3] / self.sizes))

    @cached_property
    def returns(self) -> Floats:
        """The times in the second half at which the seasons, or else a swing, begin again."""
        first = self._quarters[2]
        if self._season:
            years = np.array([self.times[first], self.solution.end]) / self._season
            return self._season * np.arange(np.ceil(years[0]), np.floor(years[1]) + 1)
        level = 0.55 * self.low[3, self._lead] + 0.45 * self.high[3, self._lead]
        times, heights = self.times[first:], self.states[first:, self._lead] - level
        rises = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))
        a, b, at_a, at_b = times[rises], times[rises + 1], heights[rises], heights[rises + 1]
        for _ in range(8 if len(rises) else 0):  # false position, with Illinois halving
            c = b - at_b * (b - a) / np.where(at_b == at_a, np.inf, at_b - at_a)
            at_c = self.solution(c)[:, self._lead] - level
            crossed = at_c * at_b < 0
            a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
            b, at_b = c, at_c
        return np.asarray(b)

    def repeats(self, within: float) -> list[Repeat]:
        """Shortest first. A longer one is listed only if it fits much better."""
        found, returns = [], self.returns
        scales = np.where(self.present, self.swings[3] + 1e3 * self._rtol * self.sizes, np.inf)
        for count in range(1, min(_MOST_RETURNS, (len(returns) - 1) // 2) + 1):
            end, period = returns[-1], returns[-1] - returns[-1 - count]
            if self._season:
                period = count * self._season
            first = max(end - max(2 * period, self._memory), self.solution.start + period)
            low, high = np.searchsorted(self.times, [first, end])
            times = self.times[low : high + 1 : (high - low) // _COMPARED + 1]
            gaps = np.abs(self.solution(times) - self.solution(times - period))
            if (mismatch := float((gaps / scales).max())) < within:
                found.append(Repeat(float(end - period), float(period), count, mismatch))
                within = 0.2 * mismatch if mismatch > 30 * self._rtol else 0.0
        return found

    @property
    def is_drifting(self) -> bool:
        """Whether successive swings still change in one direction, or draw together."""
        returns = self.returns
        if len(returns) < 16 or self.only_ripples:
            return True
        _, early, before, last = self.swings[:, self.present]
        if ((last < 0.97 * before) & (before < 0.97 * early)).any():
            return True
        heights = self.solution(returns[:-1] + 0.25 * np.diff(returns).min())[:, self._lead]
        for count in range(1, min(_MOST_RETURNS, len(heights) // 8) + 1):
            rows = heights[: len(heights) // count * count].reshape(-1, count)
            changes = np.diff(rows, axis=0)
            if count <= 8 and np.abs(changes.sum(axis=0)).sum() > 0.8 * np.abs(changes).sum():
                return True
            before, last = (np.ptp(half, axis=0).max() for half in np.array_split(rows, 2))
            if last < 0.5 * before or (count == 1 and before < 0.5 * last):
                return True
            # Chance hardly makes a fainter trend hold through six parts in a row.
            spreads = np.array([part.std(axis=0).max() for part in np.array_split(rows, 6)])
            if len(rows) >= 120 and (spreads[1:] < 0.97 * spreads[:-1]).all():
                return True
        return False

    def tail(self, swings: int) -> Floats:
        """Times that trace the last so many swings closely enough to show their peaks."""
        steps = self.steps[self.steps >= self.returns[-swings:][0]]
        return np.interp(np.arange(4 * len(steps) - 3) / 4, np.arange(len(steps)), steps)
