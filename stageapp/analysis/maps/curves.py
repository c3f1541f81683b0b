"""The fold, transcritical and Hopf curves of a plane, seeded from diagrams along lines in it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stageapp.analysis.bifurcation.diagram import bifurcate
from stageapp.analysis.maps.defining import DefiningSystem, ParameterPlane
from stageapp.analysis.maps.tracing import PlaneStepper, TracedCurve, trace
from stageapp.analysis.numerics.arclength import distances_to
from stageapp.analysis.numerics.arrays import Codes, Flags, Floats
from stageapp.analysis.numerics.bracketing import bisect
from stageapp.analysis.numerics.tolerances import NEAR_THE_AXIS
from stageapp.analysis.results.equilibria import SpecialPoint, stretches_of
from stageapp.analysis.stability.growth import block_growth
from stageapp.analysis.wording import maps as words
from stageapp.errors import StageAppError
from stageapp.task import Task

# Just inside the edges, where the model is seldom singular, and one line across.
_LINES = (0.4871, 0.0043, 0.9957)
_MOST_EXTRA_LINES = 8
_MOST_CURVES = 40
_TAKEOVER = 4e-3  # of a segment


@dataclass(frozen=True, eq=False)
class Boundary:
    """A curve of bifurcations."""

    type: str  # "fold", "transcritical", "pitchfork" or "hopf"
    x: Floats  # (vertices,)
    y: Floats
    states: Floats  # (vertices, states)
    frequency: Floats | None  # along a Hopf curve
    changes_stability: Flags  # (vertices - 1,): a stable equilibrium lies on one side

    def stretches(self) -> list[tuple[int, int]]:
        """The first and last vertex of each part that changes stability, or does not."""
        return stretches_of(self.changes_stability)


class CurveSearch:
    def __init__(self, plane: ParameterPlane, task: Task) -> None:
        self._plane, self._task = plane, task
        self._traces: list[TracedCurve] = []
        self.curves: tuple[Boundary, ...] = ()
        self.warnings: dict[str, None] = {}

    @staticmethod
    def lines() -> list[tuple[int, float]]:
        """The parameter to vary, and the share at which to hold the other."""
        return [(axis, share) for share in _LINES for axis in (0, 1)]

    def along(self, axis: int, share: float, part: tuple[float, float] = (0.0, 1.0)) -> None:
        """Follows each new curve that crosses this part of a line."""
        plane, other = self._plane, 1 - axis
        ends = plane.parameters(np.array([np.roll([end, share], axis) for end in part]))
        held = plane.steady.scenario.changed({plane.names[other]: float(ends[0, other])})
        try:
            diagram = bifurcate(
                held, plane.names[axis], *ends[:, axis], averaged=True, task=self._task.quiet()
            )
        except StageAppError as error:
            self.warnings[words.refused_curves(str(error))] = None
            return
        for point in sorted(diagram.points, key=lambda point: not point.changes_stability):
            if point.type != "border":
                place = np.roll([point.parameter, ends[0, other]], axis)
                self._start_from(point, plane.shares(place), axis)

    def explain(self, regions: Codes) -> None:
        """Looks across the boundaries between regions that no curve accounts for yet."""
        size = len(regions)
        across = np.argwhere((np.diff(regions, axis=1) != 0) & _both_known(regions))[:, ::-1]
        up = np.argwhere((np.diff(regions.T, axis=1) != 0) & _both_known(regions.T))
        places = np.concatenate([np.add(across, [1, 0.5]), np.add(up, [0.5, 1])]) / size
        axes = np.repeat([0, 1], [len(across), len(up)])
        unexplained = np.ones(len(places), bool)
        for _ in range(_MOST_EXTRA_LINES):
            for each in self._traces:
                distances, _ = distances_to(each.points[:, :2], places[unexplained])
                unexplained[unexplained] = distances.min(axis=1) > 1 / size
            if not unexplained.any():
                return
            chosen = np.flatnonzero(unexplained)[unexplained.sum() // 2]
            place, axis = places[chosen], int(axes[chosen])
            part = max(place[axis] - 1 / size, 0), min(place[axis] + 1 / size, 1)
            self.along(axis, place[1 - axis], part)
            unexplained &= np.abs(places - place).max(axis=1) > 0.1

    def cells_crossed(self, size: int) -> Flags:
        """By the curves, where they change what is stable."""
        crossed = np.zeros((size, size), bool)
        steps = np.linspace(0, 1, size // 10 + 2)[:, None, None]
        for curve in self.curves:
            shares = self._plane.shares(np.column_stack([curve.x, curve.y]))
            along = (shares[:-1] + steps * np.diff(shares, axis=0))[:, curve.changes_stability]
            columns, rows = (along.reshape(-1, 2) * size).astype(int).clip(0, size - 1).T
            crossed[rows, columns] = True
        return crossed

    def _start_from(self, seed: SpecialPoint, shares: Floats, axis: int) -> None:
        system = DefiningSystem(self._plane, seed, shares, axis)
        first = PlaneStepper(system).correct(system.seed, np.eye(len(system.seed))[1 - axis])
        if first is None or np.abs(first.point[:2] - shares).max() > 1e-4:
            if seed.changes_stability and 1e-3 < shares[axis] < 1 - 1e-3:
                self._warn_lost(seed.type, shares)
            return
        if any(old.system.key == system.key and old.passes(first.point) for old in self._traces):
            return
        if len(self._traces) >= _MOST_CURVES and not seed.changes_stability:
            self.warnings[words.CURVES_LEFT_OUT] = None
        elif found := trace(system, first, self._task):
            self._traces.append(found)
            self.curves += (_boundary(found),)
            for end in found.lost_at:
                self._warn_lost(seed.type, end[:2])

    def _warn_lost(self, type: str, shares: Floats) -> None:
        plane = self._plane
        place = dict(zip(plane.names, plane.parameters(shares).tolist(), strict=True))
        self.warnings[words.lost_curve(type, place)] = None


def _both_known(regions: Codes) -> Flags:
    return np.asarray((regions[:, 1:] >= 0) & (regions[:, :-1] >= 0))


def _is_otherwise_stable(system: DefiningSystem, points: Floats) -> Flags:
    """But for the curve's own root, which is near the axis."""
    linear = system.linear(points)
    band = np.full(len(points), NEAR_THE_AXIS * np.nan_to_num(np.median(linear.pace)) + 1e-12)
    counts = [block_growth(linear.part(block), band).growing for block in linear.blocks()]
    return np.asarray(~np.any(counts, axis=0))


def _takeover(found: TracedCurve, segment: int, before: bool) -> Floats | None:
    def is_before(share: float) -> bool | None:
        point = found.between(segment, share)
        if point is None:
            return None
        return bool(_is_otherwise_stable(found.system, point[None, :])[0] == before)

    return found.between(segment, sum(bisect(is_before, 0.0, 1.0, _TAKEOVER)) / 2)


def _boundary(found: TracedCurve) -> Boundary:
    """With a vertex added wherever another root takes over as the rightmost."""
    system = found.system
    matters = _is_otherwise_stable(system, found.points)
    # An end often lies where two roots are on the axis, or where the model is singular.
    if len(matters) > 3:
        matters[[0, -1]] = matters[[1, -2]]
    points, flags = [found.points[0]], []
    for i, (before, after) in enumerate(pairwise(matters.tolist())):
        if before != after and (change := _takeover(found, i, before)) is not None:
            points.append(change)
            flags.append(before)
        points.append(found.points[i + 1])
        flags.append(after)
    vertices = np.array(points)
    x, y = system.plane.parameters(vertices[:, :2]).T
    frequency = np.exp(vertices[:, -1]) if system.type == "hopf" else None
    return Boundary(system.type, x, y, system.states(vertices), frequency, np.array(flags))
