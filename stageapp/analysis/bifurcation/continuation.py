"""Follows a curve of equilibria on one face, by pseudo-arclength continuation.

The coordinates are the logarithms of the populations, and the equations are their rates per
head. So the curve cannot jump to the equilibrium on a face that it meets, and it stays regular
all the way there. A signed state's coordinate is its inverse hyperbolic sine. The last
coordinate is the parameter, from 0 at one end of its range to 1 at the other.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.equilibria.equations import SteadyProblem
from stageapp.analysis.numerics.arrays import Floats
from stageapp.kernel.layout import address_of
from stageapp.task import Task

_PARAMETER_STEP = 1 / 64
_STATE_STEP = 1 / 24  # of a state's typical size, so that the curve draws smoothly
_LONGEST_STEP = 1.0
_SHORTEST_STEP = 1e-10
_STEP_OVER_BRANCH_POINT = 1e-5  # longer ones may be jumping a narrow gap between two curves
_STRAIGHT = np.cos(0.22)
_MOST_ITERATIONS = 7
_MOST_VERTICES = 5000
_SETTLED = 1e-7  # the parameter's change, for each e-fold of a vanishing population
_EXTREME = 500.0


class End(Enum):
    RANGE = auto()
    FACE = auto()  # some populations reach zero
    INFINITY = auto()
    LOOP = auto()
    STALLED = auto()


class Vertex(NamedTuple):
    point: Floats
    tangent: Floats
    orientation: float  # changes sign at a branch point


class Face:
    """The equations with only the `free` states, which have the given `typical` sizes."""

    def __init__(
        self,
        steady: SteadyProblem,
        parameter: str,
        span: tuple[float, float],
        free: NDArray[np.bool_],
        typical: Floats,
    ) -> None:
        equations, n = steady.equations, steady.equations.n
        self.steady, self.parameter, self.span, self.free = steady, parameter, span, free
        self.indices = indices = np.flatnonzero(free)
        self.typical = typical[indices]
        self.is_population = ~equations.signed[indices]
        self._absent = np.flatnonzero(~free)
        self._slot = equations.binding.parameter_index[parameter]
        self._calls = equations.newton.call, equations.by_parameter(parameter).call
        self._x, self._values = np.zeros(n), steady.values.copy()
        self._out = np.zeros(n * (n + 3))
        self._addresses = [address_of(each) for each in (self._x, self._values, self._out)]
        # Where the Jacobian of the free states, with the parameter's column, lies in `_out`.
        self._places = np.column_stack(
            [(2 + indices[:, None]) * n + indices, (n + 2) * n + indices]
        )
        self._diagonal = np.flatnonzero(self.is_population)

    def to_points(self, states: Floats, parameters: Floats) -> Floats:
        sizes = states[:, self.indices] / self.typical
        logs = np.log(np.where(self.is_population, sizes, 1.0))
        shares = (parameters - self.span[0]) / (self.span[1] - self.span[0])
        return np.column_stack([np.where(self.is_population, logs, np.arcsinh(sizes)), shares])

    def from_points(self, points: Floats) -> tuple[Floats, Floats]:
        states = np.zeros((len(points), len(self.free)))
        states[:, self.indices] = self._sizes(points[:, :-1])
        return states, self.span[0] * (1 - points[:, -1]) + self.span[1] * points[:, -1]

    def _sizes(self, coordinates: Floats) -> Floats:
        return self.typical * np.where(
            self.is_population, np.exp(coordinates), np.sinh(coordinates)
        )

    def _equations(self, point: Floats) -> tuple[Floats, Floats, float]:
        """The rates, their Jacobian, and how far from zero they are beside their terms."""
        n, out, (low, high) = len(self._x), self._out, self.span
        self._x[self.indices] = sizes = self._sizes(point[:-1])
        self._values[self._slot] = low * (1 - point[-1]) + high * point[-1]
        x, values, address = self._addresses
        self._calls[0](0, 0.0, x, values, values, address)
        self._calls[1](0, 0.0, x, values, values, address + 8 * n * (n + 2))
        residual = float((np.abs(out[:n]) / (out[n : 2 * n] + 1e-300)).max())
        weights = 1 / np.where(self.is_population, sizes, self.typical)
        slopes = np.where(self.is_population, sizes, np.hypot(sizes, self.typical))
        rates = out[self.indices] * weights
        jacobian = out[self._places] * weights[:, None]
        jacobian[:, :-1] *= slopes
        jacobian[:, -1] *= high - low
        jacobian[self._diagonal, self._diagonal] -= rates[self._diagonal]
        return rates, jacobian, residual

    def correct(self, guess: Floats, normal: Floats) -> Vertex | None:
        """The curve's point on the plane through `guess`. Its tangent has the sense of `normal`."""
        size = len(guess)
        matrix, sides, point = np.empty((size, size)), np.zeros((size, 2)), guess
        matrix[-1], sides[-1, 1] = normal, 1.0
        with np.errstate(all="ignore"):
            for tries_left in reversed(range(_MOST_ITERATIONS)):
                sides[:-1, 0], matrix[:-1], residual = self._equations(point)
                try:
                    step, tangent = np.linalg.solve(matrix, sides).T
                except np.linalg.LinAlgError:
                    return Vertex(point, normal, 0.0) if residual < 1e-13 else None
                moved = np.abs(step).max()
                if not moved < 2 * _LONGEST_STEP or residual != residual:
                    return None
                # Near a branch point the rates are tiny well before the point is right.
                is_solved = residual < (1e-11 if moved < 1e-10 or not tries_left else 1e-16)
                if is_solved or (moved < 1e-13 and not self._out[self._absent].any()):
                    point = point - step if moved < 1e-6 else point
                    return Vertex(
                        point, tangent / np.sqrt(tangent @ tangent), np.linalg.slogdet(matrix).sign
                    )
                point = point - step
        return None

    def vertex_at(self, point: Floats) -> Vertex | None:
        """For an isolated equilibrium, heading towards a larger parameter."""
        return self.correct(point, np.eye(len(point))[-1])

    def longest_step(self, vertex: Vertex) -> float:
        coordinates = vertex.point[:-1]
        # A state far above its typical size is off the chart.
        heights = np.exp(
            -np.abs(coordinates) * np.where(self.is_population | (np.abs(coordinates) > 1), 1, 0)
        )
        speeds = np.abs(vertex.tangent) * np.append(heights / _STATE_STEP, 1 / _PARAMETER_STEP)
        return min(_LONGEST_STEP, 1 / float(speeds.max()))


@dataclass(frozen=True, eq=False)
class Curve:
    face: Face
    points: Floats
    tangents: Floats
    ends: tuple[End, End]

    def covers(self, points: Floats) -> NDArray[np.bool_]:
        """Which of these points, on the same face, lie on the curve."""
        chords = np.diff(self.points, axis=0)
        lengths = np.linalg.norm(chords, axis=1)
        bends = sum(
            np.linalg.norm(t * lengths[:, None] - chords, axis=1)
            for t in (self.tangents[1:], self.tangents[:-1])
        )
        offsets = points[:, None, :] - self.points[:-1]
        along = (np.einsum("psk,sk->ps", offsets, chords) / (lengths**2 + 1e-300)).clip(0, 1)
        distances = np.linalg.norm(offsets - along[..., None] * chords, axis=2)
        return np.asarray((distances <= bends / 2 + 1e-6).any(axis=1))

    def at(self, position: float) -> Vertex:
        """Vertex k is at position k; between vertices the point is on the true curve."""
        first = min(int(position), len(self.points) - 2)
        share, chord = position - first, self.points[first + 1] - self.points[first]
        length = np.linalg.norm(chord)
        if (
            length < 3 * _STEP_OVER_BRANCH_POINT
            and np.ptp(self.tangents[first : first + 2], axis=0).max() < 1e-3
        ):
            # At a branch point Newton's method would only add noise.
            return Vertex(
                self.points[first] + share * chord, self.tangents[first + round(share)], 0.0
            )
        # Hermite's cubic is so near the curve that one Newton step is often enough.
        bends = self.tangents[first : first + 2] * length - chord
        guess = self.points[first] + share * (
            chord + (1 - share) * ((1 - share) * bends[0] - share * bends[1])
        )
        return self.face.correct(guess, chord / length) or Vertex(guess, chord / length, 0.0)

    def limit(self, side: int) -> tuple[Floats, float]:
        """The states and parameter that a `FACE` end tends to; side 0 is the first end."""
        point, tangent = self.points[-side], self.tangents[-side] * (1 if side else -1)
        vanishing = _vanishing(self.face, tangent)
        ahead = (
            point
            + np.where(np.append(vanishing, False), 0, tangent) / -tangent[:-1][vanishing].max()
        )
        states, parameters = self.face.from_points(ahead[None, :])
        states[0, self.face.indices[vanishing]] = 0.0
        return states[0], float(np.clip(parameters[0], *self.face.span))


def trace(face: Face, seed: Floats, task: Task | None = None) -> Curve | None:
    """The whole curve through an equilibrium, or None if it does not go on from there."""
    first = face.vertex_at(seed)
    if first is None:
        return None
    onward, last_end = _follow(face, first, task)
    back, first_end = [first], End.LOOP
    if last_end is not End.LOOP:
        back, first_end = _follow(
            face, Vertex(first.point, -first.tangent, -first.orientation), task
        )
    points = np.array([each.point for each in (*back[:0:-1], *onward)])
    tangents = np.array(
        [*(-each.tangent for each in back[:0:-1]), *(each.tangent for each in onward)]
    )
    if np.ptp(points, axis=0).max() < 1e-7:
        return None
    return Curve(face, points, tangents, (first_end, last_end))


def _follow(face: Face, first: Vertex, task: Task | None) -> tuple[list[Vertex], End]:
    vertices, length = [first], _PARAMETER_STEP
    while len(vertices) < _MOST_VERTICES:
        if task:
            task.check()
        last = vertices[-1]
        if end := _end_at(face, last, _SETTLED):
            return vertices, end
        length = min(length, face.longest_step(last))
        new = _step(face, last, length)
        if new is None:
            length /= 2
            if length < _SHORTEST_STEP:
                return vertices, _end_at(face, last, 100 * _SETTLED) or End.STALLED
        elif len(vertices) > 4 and _passes(first, last, new):
            return [*vertices, first], End.LOOP
        else:
            vertices.append(new)
            length *= 2 if new.tangent @ last.tangent > 1 - (1 - _STRAIGHT) / 5 else 1.1
    return vertices, End.STALLED


def _step(face: Face, last: Vertex, length: float) -> Vertex | None:
    guess, normal = last.point + length * last.tangent, last.tangent
    if not 0 <= guess[-1] <= 1:
        edge = float(guess[-1] > 1)
        length = (edge - last.point[-1]) / last.tangent[-1]
        guess, normal = last.point + length * last.tangent, np.zeros(len(guess))
        guess[-1], normal[-1] = edge, 2 * edge - 1
    new = face.correct(guess, normal)
    if (
        new is None
        or new.tangent @ last.tangent < _STRAIGHT
        or not -1e-15 <= new.point[-1] <= 1 + 1e-15
    ):
        return None
    if np.linalg.norm(new.point - guess) > 0.2 * length + 1e-12:
        return None
    new.point[-1] = min(max(new.point[-1], 0.0), 1.0)
    may_hide_something = new.orientation * last.orientation < 0 or _may_fold_twice(last, new)
    return None if may_hide_something and length > _STEP_OVER_BRANCH_POINT else new


def _may_fold_twice(last: Vertex, new: Vertex) -> bool:
    """True if the cubic through both vertices turns back and forth in the parameter."""
    a, b = last.tangent[-1], new.tangent[-1]
    mean = (new.point[-1] - last.point[-1]) / np.linalg.norm(new.point - last.point)
    s = np.linspace(0, 1, 9)
    slopes = a + (b - a) * s + 6 * (mean - (a + b) / 2) * s * (1 - s)
    return bool(min(abs(a), abs(b)) > 1e-9 and a * b > 0 and (slopes * a < 0).any())


def _passes(first: Vertex, last: Vertex, new: Vertex) -> bool:
    before, after = first.point - last.point, new.point - first.point
    direct = np.linalg.norm(new.point - last.point)
    is_between = np.linalg.norm(before) + np.linalg.norm(after) < 1.01 * direct
    return bool(is_between and first.tangent @ last.tangent > _STRAIGHT**2)


def _vanishing(face: Face, tangent: Floats) -> NDArray[np.bool_]:
    return np.asarray(face.is_population & (tangent[:-1] < -0.02))


def _end_at(face: Face, vertex: Vertex, settled: float) -> End | None:
    coordinates, share, heading = vertex.point[:-1], vertex.point[-1], vertex.tangent[-1]
    vanishing = _vanishing(face, vertex.tangent)
    if abs(heading) < settled or np.abs(coordinates).max(initial=0) > _EXTREME:
        heights = np.where(face.is_population, coordinates, np.abs(coordinates))
        if ((heights > 7) & (vertex.tangent[:-1] * coordinates > 0.1)).any():
            return End.INFINITY
        if vanishing.any() and (coordinates[vanishing] < -9).all():
            return End.FACE
    at_edge = share > 1 - settled / 1e3 if heading > 0 else share < settled / 1e3
    return End.RANGE if at_edge else None
