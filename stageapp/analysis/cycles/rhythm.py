"""The rhythm of a run that swings: whether it repeats, still drifts, or is irregular."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from stageapp.analysis.features import population_flags
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.bracketing import sign_change
from stageapp.solve.open_run import OpenRun

_MOST_RETURNS = 32  # swings, or years, in one period
_COMPARED = 200  # times at which two periods are compared


class Repeat(NamedTuple):
    start: float  # of the last whole period
    period: float
    swings: int  # in one period
    mismatch: float  # with the periods before it, relative to the swing of each state


class Rhythm:
    """`gone` are the states that end at zero. `season` is the period of the rates, or 0."""

    def __init__(self, run: OpenRun, gone: Flags, season: float) -> None:
        self.solution = solution = run.solution()
        self._rtol, self._season, self._memory = run.rtol, season, run.delay
        self.steps = steps = solution.steps
        bounds = np.linspace(solution.start, solution.end, 5)
        self.times = np.sort(np.concatenate([steps, (steps[1:] + steps[:-1]) / 2, bounds]))
        self.states = solution(self.times)
        self._quarters = firsts = np.searchsorted(self.times, bounds[:-1])
        self.low = np.minimum.reduceat(self.states, firsts)  # (quarters, states)
        self.high = np.maximum.reduceat(self.states, firsts)
        self.swings = self.high - self.low
        sizes = np.maximum(self.high, -self.low)
        is_signed = ~population_flags(solution.scenario.model)
        self.lacks_some = not run.peaks.all()
        is_tally = np.isin(solution.names, solution.scenario.model.tallies)
        self.present = (is_signed | (~gone & (run.peaks > 0))) & ~is_tally
        peak = np.where(self.present & ~is_signed, sizes[3], sizes.max(axis=0))
        self.sizes = np.where(peak > 0, peak, peak.max())

    @property
    def only_ripples(self) -> bool:
        """The integrator's own error keeps up so small a swing where damping is weak."""
        return bool((self.swings[3] <= 1e3 * self._rtol * self.sizes)[self.present].all())

    @property
    def keeps_its_size(self) -> bool:
        change = np.abs(self.swings[3] - self.swings[2])
        return bool((change <= 0.02 * self.swings[3] + 1e-6 * self.sizes)[self.present].all())

    @property
    def trend(self) -> int:
        """The sign of the change in the size of the swings."""
        before, last = (self.swings[2:] * self.present / self.sizes).max(axis=1)
        is_clear = len(self.returns) > 3 and not np.isclose(before, last, rtol=1e-3)
        return int(np.sign(last - before)) * is_clear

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
        small = 1e-3 * self._rtol * self.swings[3, self._lead]
        before, after = ((times[each], heights[each]) for each in (rises, rises + 1))

        def height(at: Floats) -> Floats:
            return np.asarray(self.solution(at)[:, self._lead] - level)

        return np.asarray(sign_change(height, before, after, small)[0])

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
