"""Follows one curve of bifurcations across the plane."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stageapp.analysis.maps.defining import DefiningSystem
from stageapp.analysis.numerics.arclength import CurveEnd, CurveVertex, PythonStepper, distances_to
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.tolerances import SAME
from stageapp.errors import StageAppError
from stageapp.task import Task

_PLANE_STEP = 1 / 40
_SAG = 3e-4  # of the plane: how far the drawn chord may lie from the curve
_CONVERGED = 1e-6  # a Newton step this short leaves an error of about its square
_AT_REST = 1e-5  # movement in the plane, for each e-fold of a vanishing state or frequency
_NEARLY_THERE = 2e-3
_ON_CURVE = 1e-5


class PlaneStepper(PythonStepper):
    parameters = slice(2)
    first_step, shortest_step, drift = _PLANE_STEP / 2, 1e-7, 0.1

    def __init__(self, system: DefiningSystem) -> None:
        super().__init__(len(system.seed))
        self.system = system

    def linearised(self, point: Floats) -> tuple[Floats, Floats]:
        try:
            return self.system.linearised(point)
        except StageAppError as error:  # a delay is negative there
            raise np.linalg.LinAlgError from error

    def is_solved(self, point: Floats, move: float, last_move: float) -> bool | None:
        if move < _CONVERGED:
            return self.system.holds_at(point)
        return None if move < last_move else False

    def longest_step(self, vertex: CurveVertex) -> float:
        self.system.recentre(vertex.point)
        return _PLANE_STEP / float(np.abs(vertex.tangent[:2]).max())

    def accepts(self, last: CurveVertex, new: CurveVertex) -> bool:
        chord = new.point - last.point
        turn = (new.tangent - last.tangent)[:2] * np.linalg.norm(chord)
        sag = abs(turn[0] * chord[1] - turn[1] * chord[0]) / 8
        return bool(sag <= _SAG * np.linalg.norm(chord[:2]))

    def end_at(self, points: Floats, tangent: Floats, is_stuck: bool) -> CurveEnd | None:
        shares, heading = points[-1, :2], tangent[:2]
        speed = float(np.abs(heading).max())
        is_leaving = (np.where(heading > 0, 1 - shares, shares) < 1e-12) & (np.abs(heading) > 1e-7)
        if is_leaving.any() or (is_stuck and min(*shares, *(1 - shares)) <= _NEARLY_THERE):
            return CurveEnd.RANGE
        if speed < (_NEARLY_THERE if is_stuck else _AT_REST):
            return CurveEnd.FACE
        return CurveEnd.FACE if is_stuck and self._has_lost_a_population(points) else None

    def _has_lost_a_population(self, points: Floats) -> bool:
        """A fold ends so on an invasion threshold, and rounding stops it just short."""
        sizes = np.abs(self.system.states(points))
        usual = np.maximum(sizes.max(axis=0), self.system.plane.steady.scales)
        return bool((self.system.free & (sizes[-1] < SAME * usual)).any())


@dataclass(frozen=True, eq=False)
class TracedCurve:
    system: DefiningSystem
    points: Floats
    lost_at: tuple[Floats, ...]  # the ends at which it could not be followed further

    def between(self, segment: int, share: float) -> Floats | None:
        """A point of the true curve."""
        start, chord = self.points[segment], self.points[segment + 1] - self.points[segment]
        self.system.recentre(start)
        found = PlaneStepper(self.system).correct(start + share * chord, chord)
        return found.point if found else None

    def passes(self, point: Floats) -> bool:
        [gaps], [along] = distances_to(self.points, point[None, :])
        k = int(gaps.argmin())
        if gaps[k] > 0.2 * np.linalg.norm(self.points[k + 1] - self.points[k]) + _ON_CURVE:
            return False
        there = self.between(k, float(along[k]))
        return there is None or bool(np.abs(there - point).max() < _ON_CURVE)


def trace(system: DefiningSystem, first: CurveVertex, task: Task) -> TracedCurve | None:
    """The whole curve through a vertex, or None if it does not go on from there."""
    points, _, ends = PlaneStepper(system).trace(first, task)
    lost_at = tuple(points[-side] for side in (1, 0) if ends[side] is CurveEnd.STALLED)
    goes_on = np.ptp(points[:, :2], axis=0).max() > 1e-6
    return TracedCurve(system, points, lost_at) if goes_on else None
