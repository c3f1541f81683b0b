"""Follows one curve of bifurcations across the plane, by pseudo-arclength continuation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stageapp.analysis.maps.defining import DefiningSystem
from stageapp.analysis.numerics.arrays import Floats
from stageapp.errors import StageAppError
from stageapp.task import Task

_PLANE_STEP = 1 / 40
_LONGEST_STEP = 1.0
_SHORTEST_STEP = 1e-7
_STRAIGHT = np.cos(0.25)
_SAG = 3e-4  # of the plane: how far the drawn chord may lie from the curve
_CONVERGED = 1e-6  # a Newton step this short leaves an error of about its square
_MOST_ITERATIONS = 7
_MOST_VERTICES = 2000
_AT_REST = 1e-5  # movement in the plane, for each e-fold of a vanishing state or frequency
_NEARLY_THERE = 2e-3
_ON_CURVE = 1e-5
_VANISHED = 1e-4


class Vertex(NamedTuple):
    point: Floats
    tangent: Floats


@dataclass(frozen=True, eq=False)
class TracedCurve:
    system: DefiningSystem
    points: Floats
    lost_at: tuple[Floats, ...]  # the ends at which it could not be followed further

    def between(self, segment: int, share: float) -> Floats | None:
        """A point of the true curve."""
        start, chord = self.points[segment], self.points[segment + 1] - self.points[segment]
        self.system.recentre(start)
        found = correct(self.system, start + share * chord, chord)
        return found.point if found else None

    def passes(self, point: Floats) -> bool:
        chords, offsets = np.diff(self.points, axis=0), point - self.points[:-1]
        squares = (chords**2).sum(axis=1) + 1e-300
        along = (offsets * chords).sum(axis=1) / squares
        gaps = np.linalg.norm(offsets - along.clip(0, 1)[:, None] * chords, axis=1)
        nearest = int(gaps.argmin())
        if gaps[nearest] > 0.2 * np.sqrt(squares[nearest]) + _ON_CURVE:
            return False
        there = self.between(nearest, float(along[nearest]))
        return there is None or bool(np.abs(there - point).max() < _ON_CURVE)


def correct(system: DefiningSystem, guess: Floats, normal: Floats) -> Vertex | None:
    """The curve's point on the plane through `guess`. Its tangent has the sense of `normal`."""
    size, point, last_move = len(guess), guess, 2 * _LONGEST_STEP
    matrix, sides = np.empty((size, size)), np.zeros((size, 2))
    matrix[-1], sides[-1, 1] = normal, 1.0
    for _ in range(_MOST_ITERATIONS):
        try:
            with np.errstate(all="ignore"):
                sides[:-1, 0], matrix[:-1] = system.linearised(point)
                step, tangent = np.linalg.solve(matrix, sides).T
        except (np.linalg.LinAlgError, StageAppError):  # singular, or a delay is negative there
            return None
        move = np.abs(step).max()
        if not move < last_move:
            return None
        point, last_move = point - step, move
        if move < _CONVERGED:
            found = Vertex(point, tangent / np.linalg.norm(tangent))
            return found if system.holds_at(point) else None
    return None


def trace(system: DefiningSystem, first: Vertex, task: Task) -> TracedCurve | None:
    """The whole curve through a vertex, or None if it does not go on from there."""
    onward, is_lost = _follow(system, first, task)
    lost_at = [onward[-1]] * is_lost
    back = [first.point]
    if len(onward) == 1 or onward[-1] is not first.point:
        back, is_lost = _follow(system, Vertex(first.point, -first.tangent), task)
        lost_at += [back[-1]] * is_lost
    points = np.array([*back[:0:-1], *onward])
    return (
        TracedCurve(system, points, tuple(lost_at))
        if np.ptp(points[:, :2], axis=0).max() > 1e-6
        else None
    )


def _follow(system: DefiningSystem, first: Vertex, task: Task) -> tuple[list[Floats], bool]:
    """The points one way from `first`, and whether the curve was lost before its end."""
    points, last, length = [first.point], first, _PLANE_STEP / 2
    bend = np.zeros(len(first.point))
    while len(points) < _MOST_VERTICES:
        task.check()
        shares, heading = last.point[:2], last.tangent[:2]
        speed = float(np.abs(heading).max())
        is_leaving = np.where(heading > 0, 1 - shares, shares) < 1e-12
        if (is_leaving & (np.abs(heading) > 1e-7)).any() or speed < _AT_REST:
            return points, False
        length = min(length, _LONGEST_STEP, _PLANE_STEP / speed)
        system.recentre(last.point)
        new = _step(system, last, bend, length)
        if new is None:
            length /= 2
            if length < _SHORTEST_STEP:
                is_inside = min(*shares, *(1 - shares), speed) > _NEARLY_THERE
                return points, bool(is_inside and not _has_lost_a_population(system, points))
        elif len(points) > 4 and _closes(first, last, new):
            return [*points, first.point], False
        else:
            turn = new.tangent - last.tangent
            bend = turn / (np.linalg.norm(new.point - last.point) + 1e-300)
            length *= 1.8 if np.linalg.norm(turn) < 0.1 else 1.1
            points.append(new.point)
            last = new
    return points, True


def _has_lost_a_population(system: DefiningSystem, points: list[Floats]) -> bool:
    """A fold ends so on an invasion threshold, and rounding stops it just short."""
    sizes = np.abs(system.states(np.array(points)))
    usual = np.maximum(sizes.max(axis=0), system.plane.steady.scales)
    return bool((system.free & (sizes[-1] < _VANISHED * usual)).any())


def _step(system: DefiningSystem, last: Vertex, bend: Floats, length: float) -> Vertex | None:
    guess, normal = last.point + length * last.tangent + length**2 / 2 * bend, last.tangent
    beyond = guess[:2] - guess[:2].clip(0, 1)
    if beyond.any():
        travel = guess - last.point
        overshoots = np.divide(beyond, travel[:2], out=np.zeros(2), where=beyond != 0)
        axis = int(overshoots.argmax())
        guess, normal = guess - overshoots[axis] * travel, np.zeros(len(guess))
        guess[axis], normal[axis] = beyond[axis] > 0, np.sign(beyond[axis])
    new = correct(system, guess, normal)
    if new is None or new.tangent @ last.tangent < _STRAIGHT:
        return None
    shares, chord = new.point[:2], new.point - last.point
    if np.abs(shares - 0.5).max() > 0.5 + 1e-12:
        return None
    if np.linalg.norm(new.point - guess) > 0.1 * length + 1e-12:
        return None
    turn = (new.tangent - last.tangent)[:2] * np.linalg.norm(chord)
    if abs(turn[0] * chord[1] - turn[1] * chord[0]) > 8 * _SAG * np.linalg.norm(chord[:2]):
        return None
    new.point[:2] = np.where(np.abs(shares - 0.5) > 0.5 - 1e-12, shares.round(), shares)
    return new


def _closes(first: Vertex, last: Vertex, new: Vertex) -> bool:
    detour = np.linalg.norm(first.point - last.point) + np.linalg.norm(new.point - first.point)
    is_between = detour < 1.01 * np.linalg.norm(new.point - last.point)
    return bool(is_between and first.tangent @ last.tangent > _STRAIGHT**2)
