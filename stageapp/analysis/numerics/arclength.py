"""Pseudo-arclength continuation of a curve given by n − 1 equations in n coordinates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.task import Task

_LONGEST_STEP = 1.0
_MOST_ITERATIONS = 7
_MOST_VERTICES = 5000
_STRAIGHT = np.cos(0.22)
_ROUNDING = 1e-15


class CurveEnd(Enum):
    RANGE = auto()
    FACE = auto()  # some populations reach zero
    INFINITY = auto()
    FUTURE = auto()  # a delay turns negative
    LOOP = auto()
    STALLED = auto()


class CurveVertex(NamedTuple):
    point: Floats
    tangent: Floats
    orientation: float = 0.0  # changes sign at a branch point

    def turned(self) -> CurveVertex:
        return CurveVertex(self.point, -self.tangent, -self.orientation)


class Traced(NamedTuple):
    points: Floats
    tangents: Floats
    ends: tuple[CurveEnd, CurveEnd]


class Stepper(ABC):
    """The corrector and the control of steps. A subclass gives the equations and the ends."""

    parameters: slice  # the coordinates that stay between 0 and 1
    first_step: float
    shortest_step: float
    drift: float  # how far the corrector may move a guess, as a share of the step

    @abstractmethod
    def linearised(self, point: Floats) -> tuple[Floats, Floats]:
        """The residuals and their Jacobian."""

    @abstractmethod
    def is_solved(self, point: Floats, move: float, last_move: float, is_last: bool) -> bool | None:
        """Of the point just linearised, given the size of Newton's step. None to go on."""

    @abstractmethod
    def longest_step(self, vertex: CurveVertex) -> float: ...

    @abstractmethod
    def accepts(self, last: CurveVertex, new: CurveVertex, length: float) -> bool: ...

    @abstractmethod
    def end_at(self, vertices: list[CurveVertex], is_stuck: bool) -> CurveEnd | None:
        """Why the curve ends at the last of these, if it does. Asked before every step."""

    def correct(self, guess: Floats, normal: Floats) -> CurveVertex | None:
        """The curve's point on the plane through `guess`. Its tangent has the sense of `normal`."""
        size, point, last_move = len(guess), guess, 2 * _LONGEST_STEP
        matrix, sides = np.empty((size, size)), np.zeros((size, 2))
        matrix[-1], sides[-1, 1] = normal, 1.0
        with np.errstate(all="ignore"):
            for tries_left in reversed(range(_MOST_ITERATIONS)):
                try:
                    sides[:-1, 0], matrix[:-1] = self.linearised(point)
                    step, tangent = np.linalg.solve(matrix, sides).T
                except np.linalg.LinAlgError:
                    is_exact = self.is_solved(point, np.inf, last_move, True)
                    return CurveVertex(point, normal) if is_exact else None
                move = np.abs(step).max()
                if not move < 2 * _LONGEST_STEP:
                    return None
                if is_solved := self.is_solved(point, move, last_move, not tries_left):
                    return CurveVertex(
                        point - step if move < 1e-6 else point,
                        tangent / np.sqrt(tangent @ tangent),
                        np.linalg.slogdet(matrix).sign,
                    )
                if is_solved is not None:
                    return None
                point, last_move = point - step, move
        return None

    def trace(self, first: CurveVertex, task: Task) -> Traced:
        """The whole curve through a vertex."""
        onward, last_end = self._follow(first, task)
        back, first_end = [first], CurveEnd.LOOP
        if last_end is not CurveEnd.LOOP:
            back, first_end = self._follow(first.turned(), task)
        points, tangents, _ = zip(*(each.turned() for each in back[:0:-1]), *onward, strict=True)
        return Traced(np.array(points), np.array(tangents), (first_end, last_end))

    def _follow(self, first: CurveVertex, task: Task) -> tuple[list[CurveVertex], CurveEnd]:
        vertices, length, bend = [first], self.first_step, np.zeros(len(first.point))
        while len(vertices) < _MOST_VERTICES:
            task.check()
            last, is_stuck = vertices[-1], length < self.shortest_step
            if (end := self.end_at(vertices, is_stuck)) or is_stuck:
                return vertices, end or CurveEnd.STALLED
            length = min(length, _LONGEST_STEP, self.longest_step(last))
            new = self._step(last, bend, length)
            if new is None:
                length /= 2
            elif len(vertices) > 4 and _closes(first, last, new):
                return [*vertices, first], CurveEnd.LOOP
            else:
                vertices.append(new)
                chord, turn = new.point - last.point, new.tangent - last.tangent
                bend = turn / (np.sqrt(chord @ chord) + 1e-300)
                length *= 2 if turn @ turn < 0.01 else 1.1
        return vertices, CurveEnd.STALLED

    def _step(self, last: CurveVertex, bend: Floats, length: float) -> CurveVertex | None:
        travel, own = length * (last.tangent + length / 2 * bend), self.parameters
        guess, normal = last.point + travel, last.tangent
        if not all(0 <= share <= 1 for share in guess[own].tolist()):
            beyond = np.zeros(len(guess))
            beyond[own] = guess[own] - guess[own].clip(0, 1)
            overshoots = np.divide(beyond, travel, out=0 * beyond, where=beyond != 0)
            axis = int(overshoots.argmax())
            guess, normal = guess - overshoots[axis] * travel, np.zeros(len(guess))
            guess[axis], normal[axis] = beyond[axis] > 0, np.sign(beyond[axis])
            length *= 1 - overshoots[axis]
        new = self.correct(guess, normal)
        if (
            new is None
            or new.tangent @ last.tangent < _STRAIGHT
            or any(abs(share - 0.5) > 0.5 + _ROUNDING for share in new.point[own].tolist())
            or np.linalg.norm(new.point - guess) > self.drift * length + 1e-12
        ):
            return None
        new.point[own] = [min(max(share, 0.0), 1.0) for share in new.point[own].tolist()]
        return new if self.accepts(last, new, length) else None


def _closes(first: CurveVertex, last: CurveVertex, new: CurveVertex) -> bool:
    detour = np.linalg.norm(first.point - last.point) + np.linalg.norm(new.point - first.point)
    is_between = detour < 1.01 * np.linalg.norm(new.point - last.point)
    return bool(is_between and first.tangent @ last.tangent > _STRAIGHT**2)


def distances_to(vertices: Floats, points: Floats) -> tuple[Floats, Floats]:
    """From each point to each chord, and how far along the chord's line the point lies."""
    chords, offsets = np.diff(vertices, axis=0), points[:, None, :] - vertices[:-1]
    along = np.einsum("psk,sk->ps", offsets, chords) / ((chords**2).sum(axis=1) + 1e-300)
    return np.linalg.norm(offsets - along.clip(0, 1)[..., None] * chords, axis=2), along
