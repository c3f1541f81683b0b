"""Pseudo-arclength steps along a branch of orbits, and what happens within one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stageapp.analysis.cycles.collocation import (
    Direction,
    Jacobian,
    better_mesh,
    corrected,
    local_errors,
    solved,
)
from stageapp.analysis.cycles.floquet import Multipliers, spectrum_of
from stageapp.analysis.cycles.orbit import NotSolved, Orbit
from stageapp.analysis.numerics.bracketing import sign_change
from stageapp.analysis.results.cycles import Change
from stageapp.task import Task

_PATIENCE = 3
_MOST_CROSSINGS = 4  # located in one step


class OrbitVertex:
    """A solved orbit, reached along `heading`."""

    def __init__(self, orbit: Orbit, heading: Direction, tolerance: float, task: Task) -> None:
        self.orbit, self.heading, self.tolerance, self._task = orbit, heading, tolerance, task

    @cached_property
    def tangent(self) -> Direction:
        return Jacobian(self.orbit, self.heading).tangent()

    @cached_property
    def spectrum(self) -> Multipliers:
        return spectrum_of(self.orbit, self._task)

    @cached_property
    def errors(self) -> np.ndarray:
        return local_errors(self.orbit)

    @cached_property
    def _remeshed(self) -> tuple[Orbit, Direction]:
        mesh = better_mesh(self.orbit, self.errors, self.tolerance)
        return self.orbit.on(mesh), self.tangent.moved(self.orbit.mesh, mesh)

    def stepped(self, length: float) -> OrbitVertex:
        orbit, tangent = self._remeshed
        return self.reached((tangent * length).added_to(orbit), tangent)

    def reached(self, guess: Orbit, heading: Direction) -> OrbitVertex:
        orbit = solved(guess, self.tolerance, self._task, heading, _PATIENCE)
        return OrbitVertex(orbit, heading.moved(guess.mesh, orbit.mesh), self.tolerance, self._task)

    def at_parameter(self, value: float, beyond: OrbitVertex) -> OrbitVertex:
        """Between this vertex and the next."""
        share = (value - self.orbit.parameter) / (beyond.orbit.parameter - self.orbit.parameter)
        guess = replace(_between(self.orbit, beyond.orbit, share), parameter=value)
        orbit = solved(guess, self.tolerance, self._task)
        heading = beyond.heading.moved(guess.mesh, orbit.mesh)
        return OrbitVertex(orbit, heading, self.tolerance, self._task)

    def root(
        self, beyond: OrbitVertex, test: Callable[[OrbitVertex], float], within: float
    ) -> Located:
        """Where `test` changes sign on the way to the next vertex."""
        at_a, at_b = test(self), test(beyond)
        if at_a * at_b >= 0:
            return Located(0.5, beyond if abs(at_b) < abs(at_a) else self)
        known = {0.0: self, 1.0: beyond}

        def test_at(share: float) -> float:
            if share not in known:
                a, b = max(s for s in known if s < share), min(s for s in known if s > share)
                guess = _between(known[a].orbit, known[b].orbit, (share - a) / (b - a))
                orbit = corrected(guess, self.tolerance / 10, self._task, beyond.heading)
                known[share] = OrbitVertex(orbit, beyond.heading, self.tolerance, self._task)
            return test(known[share])

        small = within * min(abs(at_b - at_a), 1)
        share, left = map(float, sign_change(test_at, (0.0, at_a), (1.0, at_b), small))
        if not abs(left) <= 0.01:
            raise NotSolved
        return Located(share, known[share])


@dataclass(frozen=True)
class Located:
    share: float  # of the step
    vertex: OrbitVertex


@dataclass(frozen=True)
class Event:
    type: Change
    share: float
    vertex: OrbitVertex
    changes_stability: bool
    onward: bool  # the multiplier grows, or the branch turns back, as the parameter rises
    is_invasion: bool = False


def _between(a: Orbit, b: Orbit, share: float) -> Orbit:
    """On the mesh of `b`."""
    nodes = a.nodes if a.mesh is b.mesh else a.on(b.mesh).nodes
    back = Direction(nodes - b.nodes, math.log(a.period / b.period), a.parameter - b.parameter)
    return (back * (1 - share)).added_to(b)


def events_between(a: OrbitVertex, b: OrbitVertex) -> list[Event]:
    """Folds, and multipliers that cross the unit circle, in order."""
    if a.spectrum.is_neutral() and b.spectrum.is_neutral():
        return []  # whatever crosses here is rounding error
    events, span = [], a.orbit.problem.span
    before, after = a.spectrum.growing, b.spectrum.growing
    fewest, most = sorted((before, after))
    slopes = a.tangent.parameter / span, b.tangent.parameter / span
    # On an upright branch the sign of the slope is noise, unless a multiplier agrees.
    turns = slopes[0] * slopes[1] < 0 and (before != after or max(map(abs, slopes)) > 1e-4)
    if turns:
        found = a.root(b, lambda vertex: vertex.tangent.parameter / span, 1e-4)
        matters = fewest == 0 < most
        events.append(Event(Change.FOLD, found.share, found.vertex, matters, slopes[0] > 0))
    if max(a.spectrum.error, b.spectrum.error) > 0.01 or (turns and most - fewest == 1):
        return events

    # A species that can invade already gains only disturbances that would take it below zero.
    if a.spectrum.own_growing == b.spectrum.own_growing < fewest:
        return events

    rank = fewest
    while rank < most and len(events) < _MOST_CROSSINGS:
        within = 1e-6 if rank == 0 else 1e-3
        found = a.root(b, lambda vertex, k=rank: _growth(vertex, k), within)  # type: ignore[misc]
        spectrum = found.vertex.spectrum
        multiplier = spectrum.others[rank]
        is_pair = abs(multiplier.imag) > 1e-6
        kind = Change.TORUS if is_pair else Change.DOUBLING
        if not is_pair and multiplier.real > 0:
            kind = Change.BRANCHING
        if not (turns and kind is Change.BRANCHING):
            onward = (after > before) == (slopes[found.share > 0.5] > 0)
            invades = bool(spectrum.is_invasion[rank])
            events.append(Event(kind, found.share, found.vertex, rank == 0, onward, invades))
        rank += 1 + is_pair
    return sorted(events, key=lambda event: event.share)


def _growth(vertex: OrbitVertex, rank: int) -> float:
    """Of the multiplier of this rank; it is zero on the unit circle, and bounded."""
    others = vertex.spectrum.others
    size = float(abs(others[rank])) if rank < len(others) else 0.0
    return (size - 1) / (size + 1)
