"""Follows a branch of orbits in one direction, until something ends it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stageapp.analysis.cycles.collocation import Direction, inner, metric, solved
from stageapp.analysis.cycles.describe import described, meets_a_jump
from stageapp.analysis.cycles.floquet import ROUGH_MULTIPLIERS
from stageapp.analysis.cycles.orbit import NotSolved, Orbit
from stageapp.analysis.cycles.polish import FINE, ROUGH
from stageapp.analysis.cycles.stepping import Event, OrbitVertex, events_between
from stageapp.analysis.results.cycles import BranchEnd, Cycle
from stageapp.task import Task

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.02, 0.2, 1e-5
_LONGEST_PARAMETER_STEP = 0.04  # of the range
_BEND = 0.2  # the angle between successive tangents that steps aim for
_MOST_STEPS = 250
_DEEPEST = math.log(1e-100)
_MOST_GROWING = 8
_MOST_NEUTRAL = 8  # vertices in a row


@dataclass(frozen=True)
class Stop:
    """A vertex of a branch as it is drawn."""

    parameter: float
    cycle: Cycle
    is_stable_before: bool  # on the way from the stop before
    event: Event | None = None


class Tracer:
    """Iterate over `stops`. Afterwards `end` says why they ended, and `last` where.

    If the branch shrinks away, `limit` is the parameter at which it does.
    """

    def __init__(
        self, first: OrbitVertex, span: tuple[float, float], task: Task, can_shrink: bool = True
    ) -> None:
        self._can_shrink = can_shrink
        self.first = self.last = first
        self.end, self.limit = BranchEnd.STALLED, math.nan
        self._span, self._task = span, task
        self._shortest_period = first.orbit.period
        self._widest = 0.0
        self._neutral = 0

    @classmethod
    def leaving(
        cls, orbit: Orbit, heading: Direction, span: tuple[float, float], task: Task
    ) -> Tracer:
        """From a point where this branch is born, and the equations are singular."""
        origin = OrbitVertex(orbit, heading, ROUGH, task)
        for length in _FIRST_STEP / 4.0 ** np.arange(5):
            try:
                first = origin.reached((heading * length).added_to(orbit), heading)
            except NotSolved:
                continue
            moved = abs(first.orbit.parameter - orbit.parameter) / orbit.problem.span
            if moved < 2e-3 and abs(first.orbit.period / orbit.period - 1) < 0.01:
                return cls(first, span, task)
        raise NotSolved

    def stops(self) -> Iterator[Stop]:
        here, length = self.first, _FIRST_STEP
        if end := self._refusal(here.orbit):
            self.end = end
            return
        yield _stop(here, _is_stable(here))
        for count in range(_MOST_STEPS):
            slope = abs(here.tangent.parameter) / here.orbit.problem.span
            length = min(length, _LONGEST_STEP, _LONGEST_PARAMETER_STEP / max(slope, 1e-9))
            room = self._room(here) if self._can_shrink else math.inf
            if room == 0:
                self.end = BranchEnd.SHRINKS
                return
            try:
                there, events, length = self._step(here, min(length, room))
            except _Ended as ended:
                self.end = ended.end
                return
            closes = count > 4 and self._passes_first(here, there)
            is_stable = _is_stable(here)
            for event in events:
                yield _stop(event.vertex, is_stable, event)
                is_stable ^= event.changes_stability
            self.last = here = self.first if closes else there
            yield _stop(here, _is_stable(there))
            if end := BranchEnd.CLOSES if closes else self._arrival(here):
                self.end = end
                return

    def _step(self, here: OrbitVertex, length: float) -> tuple[OrbitVertex, list[Event], float]:
        """The next vertex, what happens on the way, and the length to try next."""
        end, failures = BranchEnd.STALLED, 0
        while length >= _SHORTEST_STEP and failures < 8:
            try:
                there = self._within_range(here, here.stepped(length))
                if refusal := self._refusal(there.orbit):
                    end, failures = refusal, failures + 1
                    if length < _FIRST_STEP / 2:
                        break
                    raise NotSolved
                bend = math.acos(min(1, inner(there.heading, there.tangent, there.orbit)))
                if bend > 2.5 * _BEND and failures < 4:
                    raise NotSolved
                there = self._with_sure_stability(there)
                growth = np.clip(_BEND / max(bend, 1e-9), 0.6, 1.0 if failures else 1.8)
                return there, events_between(here, there), length * float(growth)
            except NotSolved:
                length, failures = length * 0.4, failures + 1
        raise _Ended(end)

    def _within_range(self, here: OrbitVertex, there: OrbitVertex) -> OrbitVertex:
        low, high = self._span
        inside = min(max(there.orbit.parameter, low), high)
        if inside == there.orbit.parameter:
            return there
        if not low < here.orbit.parameter < high:
            raise _Ended(BranchEnd.RANGE)
        return here.at_parameter(inside, there)

    def _with_sure_stability(self, vertex: OrbitVertex) -> OrbitVertex:
        if vertex.spectrum.error > ROUGH_MULTIPLIERS and vertex.tolerance > FINE:
            with suppress(NotSolved):
                orbit = solved(vertex.orbit, FINE, self._task, vertex.heading)
                heading = vertex.heading.moved(vertex.orbit.mesh, orbit.mesh)
                vertex = OrbitVertex(orbit, heading, FINE, self._task)
        if not vertex.spectrum.is_sure:
            raise NotSolved
        return vertex

    def _refusal(self, orbit: Orbit) -> BranchEnd | None:
        if meets_a_jump(orbit):
            return BranchEnd.JUMP
        return BranchEnd.FUTURE if orbit.at_nodes.delays.min() < -1e-9 * orbit.period else None

    def _arrival(self, vertex: OrbitVertex) -> BranchEnd | None:
        orbit, logs = vertex.orbit, vertex.orbit.problem.logs
        self._shortest_period = min(self._shortest_period, orbit.period)
        pace = abs(vertex.tangent.parameter) / orbit.problem.span
        if not self._span[0] < orbit.parameter < self._span[1]:
            return BranchEnd.RANGE
        self._neutral = self._neutral + 1 if vertex.spectrum.is_neutral() else 0
        if self._neutral >= _MOST_NEUTRAL:
            return BranchEnd.FAMILY
        fall = (orbit.nodes.max(axis=0) - self.first.orbit.nodes.max(axis=0))[logs]
        if fall.min(initial=0) < math.log(1e-2) and pace < 1e-3:
            return BranchEnd.DIES_OUT
        if -np.ptp(orbit.nodes[:, logs], axis=0).max(initial=0) < _DEEPEST:
            return BranchEnd.TOO_DEEP
        if orbit.period > 3 * self._shortest_period and pace < 1e-4 * vertex.tangent.log_period:
            return BranchEnd.ENDLESS
        return BranchEnd.VERY_UNSTABLE if vertex.spectrum.own_growing > _MOST_GROWING else None

    def _room(self, vertex: OrbitVertex) -> float:
        """How far a step may go before the two halves of the period become alike, or 0.

        They do so at a Hopf point and at a period doubling, where the branch would only turn
        back along itself.
        """
        orbit, weights = vertex.orbit, metric(vertex.orbit)
        odd, change = (odd_part(orbit, each.nodes) for each in (orbit, vertex.tangent))
        size = math.sqrt((weights * odd**2).sum())
        self._widest = max(self._widest, size)
        shrinking = -(weights * odd * change).sum() / max(size, 1e-300)
        if shrinking <= 1e-9:
            return math.inf
        distance = size / shrinking
        if distance < 0.02 and size < 0.2 * self._widest + 1e-4 and shrinking > 0.7:
            self.limit = orbit.parameter + vertex.tangent.parameter * distance / 2
            return 0.0
        return 0.7 * distance

    def _passes_first(self, here: OrbitVertex, there: OrbitVertex) -> bool:
        """Whether the branch has come round in a loop."""
        first = self.first
        a, b, start = here.orbit.parameter, there.orbit.parameter, first.orbit.parameter
        if (a - start) * (b - start) > 0 or (b - a) * first.tangent.parameter <= 0:
            return False
        try:
            again = here.at_parameter(start, there)
            return are_alike(_stop(again, True).cycle, _stop(first, True).cycle, 1e-4)
        except NotSolved:
            return False


class _Ended(Exception):
    def __init__(self, end: BranchEnd) -> None:
        self.end = end


def odd_part(orbit: Orbit, nodes: np.ndarray) -> np.ndarray:
    """What changes sign after half a period. Running sums are left out."""
    nodes = nodes * ~orbit.problem.system.is_sum
    return np.asarray(nodes - orbit.mesh.read(nodes, orbit.mesh.phases + 0.5)) / 2


def signature(cycle: Cycle) -> np.ndarray:
    """Rows of minimum, mean and maximum: what tells cycles apart whatever their phase."""
    return np.array([list(part.values()) for part in (cycle.minimum, cycle.mean, cycle.maximum)])


def are_alike(a: Cycle, b: Cycle, within: float) -> bool:
    x, y = signature(a), signature(b)
    is_close = np.abs(x - y) <= within * np.abs(x).max(axis=0)
    return bool(is_close.all()) and abs(a.period / b.period - 1) <= within


def _is_stable(vertex: OrbitVertex) -> bool:
    return vertex.spectrum.growing == 0 and not vertex.spectrum.is_neutral(1e-10)


def _stop(vertex: OrbitVertex, is_stable_before: bool, event: Event | None = None) -> Stop:
    cycle = described(vertex.orbit, vertex.spectrum, float(vertex.errors.sum()))
    if event:
        cycle = replace(cycle, stable=False)  # a multiplier is on the circle
    return Stop(vertex.orbit.shown_parameter, cycle, is_stable_before, event)
