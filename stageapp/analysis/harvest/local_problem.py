"""The search for the best harvest near one equilibrium, as a smooth constrained problem.

The unknowns are the states and the efforts together, so a fold is an ordinary point. States go
by their logarithms, and efforts by asinh(effort / scale), which reaches both 0 and the far end.
All coordinates count from the start.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from stageapp.analysis.equilibria.equations import SteadyEquations
from stageapp.analysis.harvest.yield_surface import Samples, YieldSurface
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.stability.linearisation import Linear
from stageapp.analysis.stability.real_roots import clearance, weakest_point
from stageapp.kernel.calls import tabulate
from stageapp.model.derivative import jacobian
from stageapp.model.expression import slot
from stageapp.model.native import INPUTS, Routine

FARTHEST = 1e11  # times an effort's scale
DIFFERENCE = 1e-5


class Values(NamedTuple):
    """The last axis of `slopes` is the coordinate."""

    levels: Floats
    slopes: Floats


@lru_cache(maxsize=64)
def _routine(equations: SteadyEquations, efforts: tuple[str, ...]) -> Routine:
    """The catch and the rates, then their derivatives by the states and the efforts."""
    outputs = [equations.steady_catch, *equations.rates]
    unknowns = [slot(INPUTS, i) for i in range(equations.n)]
    unknowns += [equations.binding.parameters[name] for name in efforts]
    return Routine([*outputs, *jacobian(outputs, unknowns)])


class LocalProblem:
    """Around one sample, on its face."""

    def __init__(self, surface: YieldSurface, start: Samples, scales: Floats) -> None:
        self.surface, self._scales = surface, scales
        equations, state = surface.equations, start.states[0]
        self._routine = _routine(equations, surface.names)
        self._free = free = np.flatnonzero((state != 0) | equations.signed)
        self.state_count, self.size = len(free), len(free) + len(scales)
        self._is_population = ~equations.signed[free]
        self._state = state[free]
        self._units = np.abs(self._state) + surface.steady.scales[free]
        self._offsets = np.arcsinh(start.efforts[0] / scales)
        unlimited = np.full(len(free), np.inf)
        self.lower = np.concatenate([-unlimited, -self._offsets])
        self.upper = np.concatenate([unlimited, np.arcsinh(FARTHEST) - self._offsets])

        self._weights = np.ones(1 + len(free))
        levels, slopes = self.smooth(np.zeros((1, self.size)))
        sizes = np.abs(slopes[0]).max(axis=1)
        sizes[0] = max(sizes[0], abs(levels[0, 0]))
        self._weights = 1 / np.where(sizes > 0, sizes, 1.0)

    def unpacked(self, points: Floats) -> tuple[Floats, Floats]:
        """The states and the efforts at each row of coordinates."""
        own = points[:, : self.state_count]
        states = np.zeros((len(points), self.surface.equations.n))
        states[:, self._free] = np.where(
            self._is_population, self._state * np.exp(own), self._state + self._units * own
        )
        return states, self._scales * np.sinh(points[:, self.state_count :] + self._offsets)

    def smooth(self, points: Floats) -> Values:
        """The worth, then the rates per head, which must be zero."""
        surface, free, n = self.surface, self._free, self.surface.equations.n
        states, efforts = self.unpacked(points)
        out = tabulate(self._routine, states, surface.values(efforts))
        rows = np.append(0, 1 + free)
        columns = np.append(free, n + np.arange(len(self._scales)))
        levels = out[:, rows]
        slopes = out[:, n + 1 :].reshape(len(points), n + 1, -1)[:, rows[:, None], columns]
        levels[:, 0] -= efforts @ surface.charges
        slopes[:, 0, len(free) :] -= surface.charges
        heads = np.where(self._is_population, states[:, free], self._units)
        slopes *= np.hstack([heads, np.hypot(efforts, self._scales)])[:, None, :]
        levels[:, 1:] /= heads
        slopes[:, 1:] /= heads[:, :, None]
        own = np.flatnonzero(self._is_population)
        slopes[:, 1 + own, own] -= levels[:, 1 + own]
        return Values(levels * self._weights, slopes * self._weights[:, None])

    def stencil(self, point: Floats) -> Floats:
        """The point, a step up in each coordinate, and a step down in each."""
        steps = DIFFERENCE * np.eye(self.size)
        return point + np.vstack([np.zeros(self.size), steps, -steps])

    def differences(self, values: Floats) -> Floats:
        """Derivatives from values on a stencil; the first axis is the coordinate."""
        return (values[1 : 1 + self.size] - values[1 + self.size :]) / (2 * DIFFERENCE)

    def _linear(self, point: Floats) -> Linear:
        states, efforts = self.unpacked(self.stencil(point))
        return self.surface.equations.linearise(states, self.surface.values(efforts))

    @cached_property
    def _blocks(self) -> list[tuple[np.ndarray, float]]:
        """The groups of states whose roots move, each with the size of its clearance."""
        linear, blocks = self._linear(np.zeros(self.size)), []
        for block in linear.blocks():
            values = clearance(linear.part(block), weakest_point(linear.part(block)))
            if (speed := np.abs(self.differences(values)).max()) > 1e-9 * abs(values[0]):
                blocks.append((block, max(speed, abs(values[0]))))
        return blocks

    def clearances(self, point: Floats) -> Values:
        """One for each block. The equilibrium is sustainable where none is negative."""
        linear = self._linear(point)
        values = np.empty((len(linear.pace), len(self._blocks)))
        for i, (block, size) in enumerate(self._blocks):
            part = linear.part(block)
            values[:, i] = clearance(part, weakest_point(part)) / size
        return Values(values[0], self.differences(values).T)

    def sample(self, point: Floats) -> Samples:
        states, efforts = self.unpacked(point[None, :])
        return self.surface.judged(states, np.where(efforts > 1e-14 * self._scales, efforts, 0))
