"""Follows a curve of equilibria on one face, by pseudo-arclength continuation.

The coordinates are the logarithms of the populations, and the equations are their rates per
head. So the curve cannot jump to the equilibrium on a face that it meets, and it stays regular
all the way there. A signed state's coordinate is its inverse hyperbolic sine. The last
coordinate is the parameter, from 0 at one end of its range to 1 at the other.
The kernel evaluates them and decides where a curve ends, in `kernel/source/face.py`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.numerics.arclength import CurveEnd, CurveVertex, Stepper, distances_along
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.bracketing import bisect
from stageapp.analysis.results.equilibria import stretches_of
from stageapp.kernel.layout import STEP_OVER_BRANCH_POINT, VANISHING, address_of
from stageapp.task import Task

_PARAMETER_STEP = 1 / 64
_EDGE = 1e-7  # of a segment: how near a curve comes to where a delay turns negative


class Face(Stepper):
    """The equations with only the `free` states, which have the given `typical` sizes."""

    parameters = slice(-1, None)
    first_step, shortest_step, drift = _PARAMETER_STEP, 1e-10, 0.2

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
        super().__init__(len(indices) + 1)
        job = self._job
        job.rates = equations.newton.address
        job.by_parameter = equations.by_parameter(parameter).address
        job.n, job.slot = n, equations.binding.parameter_index[parameter]
        job.low, job.high, job.longest_parameter_step = *span, _PARAMETER_STEP
        self._memory = {
            "indices": np.argsort(~free, kind="stable").astype(np.int64),
            "is_population": self.is_population.astype(np.int64),
            "typical": self.typical,
            "states": np.zeros(n),
            "values": steady.values.copy(),
            "out": np.zeros(n * (n + 3)),
        }
        for name, array in self._memory.items():
            setattr(job, name, address_of(array))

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

    def vertex_at(self, point: Floats) -> CurveVertex | None:
        """For an isolated equilibrium, heading towards a larger parameter."""
        return self.correct(point, np.eye(len(point))[-1])


@dataclass(frozen=True, eq=False)
class Curve:
    face: Face
    points: Floats
    tangents: Floats
    ends: tuple[CurveEnd, CurveEnd]

    def covers(self, points: Floats) -> NDArray[np.bool_]:
        """Which of these points, on the same face, lie on the curve."""
        chords = np.diff(self.points, axis=0)
        lengths = np.linalg.norm(chords, axis=1)
        tangents = np.array([self.tangents[1:], self.tangents[:-1]])
        bends = np.linalg.norm(tangents * lengths[:, None] - chords, axis=2).sum(axis=0)
        # The parameter alone rules out nearly every pair of a point and a chord.
        reach, shares = bends / 2 + 1e-6, self.points[:, -1]
        apart = np.abs(points[:, -1:] - (shares[1:] + shares[:-1]) / 2)
        which, chord = np.nonzero(apart <= lengths / 2 + reach)
        distances, _ = distances_along(chords[chord], points[which] - self.points[chord])
        return np.bincount(which[distances <= reach[chord]], minlength=len(points)) > 0

    def at(self, position: float) -> CurveVertex:
        """Vertex k is at position k; between vertices the point is on the true curve."""
        first = min(int(position), len(self.points) - 2)
        share, chord = position - first, self.points[first + 1] - self.points[first]
        length = np.linalg.norm(chord)
        if (
            length < 3 * STEP_OVER_BRANCH_POINT
            and np.ptp(self.tangents[first : first + 2], axis=0).max() < 1e-3
        ):
            # At a branch point Newton's method would only add noise.
            return CurveVertex(
                self.points[first] + share * chord, self.tangents[first + round(share)], 0.0
            )
        # Hermite's cubic is so near the curve that one Newton step is often enough.
        bends = self.tangents[first : first + 2] * length - chord
        guess = self.points[first] + share * (
            chord + (1 - share) * ((1 - share) * bends[0] - share * bends[1])
        )
        return self.face.correct(guess, chord / length) or CurveVertex(guess, chord / length, 0.0)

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


def trace(face: Face, seed: Floats, task: Task) -> Curve | None:
    """The whole curve through an equilibrium, or None if it does not go on from there."""
    first = face.vertex_at(seed)
    if first is None:
        return None
    traced = face.trace(first, task)
    return Curve(face, *traced) if np.ptp(traced.points, axis=0).max() >= 1e-7 else None


def _vanishing(face: Face, tangent: Floats) -> NDArray[np.bool_]:
    return np.asarray(face.is_population & (tangent[:-1] < VANISHING))


def without_negative_delays(curve: Curve) -> list[Curve]:
    """The parts of a curve on which no delay is negative."""
    face = curve.face

    def is_causal(points: Floats) -> Flags:
        states, parameters = face.from_points(points)
        values = face.steady.values_with({face.parameter: parameters})
        return ~face.steady.equations.reads_the_future(states, values)

    def last_causal(good: int, bad: int) -> list[CurveVertex]:
        if not 0 <= bad < len(curve.points):
            return []
        edge, _ = bisect(
            lambda at: bool(is_causal(curve.at(at).point[None, :])[0]), good, bad, _EDGE
        )
        # Short of the edge, so that rounding cannot cross it.
        return [curve.at(edge + _EDGE * (good - bad))] if abs(edge - good) > 2 * _EDGE else []

    causal = is_causal(curve.points)
    if causal.all():
        return [curve]
    parts = []
    for first, beyond in stretches_of(causal):
        if causal[first]:
            own = map(CurveVertex, curve.points[first:beyond], curve.tangents[first:beyond])
            vertices = [*last_causal(first, first - 1), *own, *last_causal(beyond - 1, beyond)]
            points, tangents, _ = map(np.array, zip(*vertices, strict=True))
            ends = (
                CurveEnd.FUTURE if first else curve.ends[0],
                CurveEnd.FUTURE if beyond < len(causal) else curve.ends[1],
            )
            parts += [Curve(face, points, tangents, ends)] * (len(points) > 1)
    return parts
