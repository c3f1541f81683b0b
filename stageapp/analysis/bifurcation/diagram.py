"""The bifurcation diagram: every curve of non-negative equilibria over a range of a parameter.

Equilibria are searched for across the range, so that isolated curves are found too, and on
both sides of each branch point. Each one that lies on no known curve starts a new one.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from stageapp.analysis.bifurcation.continuation import Curve, Face, trace, without_negative_delays
from stageapp.analysis.bifurcation.crossings import (
    MOST_GROWING,
    count_at_vertices,
    find_crossings,
    linear_at,
)
from stageapp.analysis.bifurcation.special_points import at_crossing, at_end
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.equilibria.search import SteadyStates, search
from stageapp.analysis.numerics.arclength import CurveEnd
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.ranges import checked_range
from stageapp.analysis.numerics.tolerances import are_same
from stageapp.analysis.results.equilibria import Branch, Diagram, SpecialPoint
from stageapp.analysis.stability.growth import Counted, growth_of
from stageapp.analysis.wording import equilibria as sentences
from stageapp.analysis.wording.naming import outcome_name, species_in
from stageapp.errors import StageAppError
from stageapp.model.scenario import Scenario
from stageapp.task import Task

_SECTIONS = 96
_STARTS = 20
_MOST_CURVES = 200
_BESIDE_BRANCH_POINTS = np.array([-1e-3, -2e-5, 2e-5, 1e-3])


def bifurcate(
    scenario: Scenario,
    parameter: str,
    low: float,
    high: float,
    *,
    averaged: bool = False,
    task: Task | None = None,
) -> Diagram:
    """Raises `NoEquilibria` for a seasonal model, unless `averaged` is set."""
    steady = SteadyProblem(scenario, [parameter], averaged)
    return _DiagramBuilder(steady, parameter, checked_range(low, high), task or Task()).run()


class _DiagramBuilder:
    def __init__(
        self, steady: SteadyProblem, parameter: str, span: tuple[float, float], task: Task
    ) -> None:
        self._steady, self._parameter, self._span, self._task = steady, parameter, span, task
        self._faces: dict[bytes, Face] = {}
        self._curves: list[Curve] = []
        self._branches: list[Branch] = []
        self._points: list[SpecialPoint] = []
        self._warnings = dict.fromkeys(steady.warnings)
        self._refusal: StageAppError | None = None

    def run(self) -> Diagram:
        low, high = self._span
        # The middle comes first, since the ends of a range are often singular.
        shares = (np.arange(_SECTIONS) + 0.382) / _SECTIONS
        near_ends = np.geomspace(2e-3, 1e-6, 8)
        shares = np.concatenate(
            [shares[np.argsort(np.abs(shares - 0.5))], near_ends, 1 - near_ends[:2]]
        )
        found = self._explore(low + (high - low) * shares, None)
        if len(np.unique(found.rows[~found.isolated])) > _SECTIONS // 4:
            self._warnings[sentences.FAMILIES] = None

        explored: list[SpecialPoint] = []
        while fresh := [
            point
            for point in self._points
            if point.type not in ("hopf", "fold")
            and not any(self._same(point, old) for old in explored)
        ]:
            explored += fresh
            beside = np.add.outer(
                [point.parameter for point in fresh], (high - low) * _BESIDE_BRANCH_POINTS
            )
            states = np.array([list(point.state.values()) for point in fresh])
            nudges = np.array([1e-2, 1e-4, -1e-3])[:, None, None] * self._steady.scales
            near = np.concatenate([*(states + nudges), *np.where(states == 0, 0, states + nudges)])
            near = np.where(self._steady.equations.signed, near, np.abs(near))
            if len(inside := beside[(beside > low) & (beside < high)]):
                self._explore(inside, near)
        if self._refusal and not self._branches:
            raise self._refusal
        return self._diagram()

    def _diagram(self) -> Diagram:
        points = sorted(self._points, key=lambda point: point.parameter)
        return Diagram(
            self._parameter,
            self._span,
            tuple(self._branches),
            tuple(points),
            self._steady.averaged,
            tuple(self._warnings),
        )

    def _explore(self, parameters: Floats, near: Floats | None) -> SteadyStates:
        """Searches at these values, and follows each equilibrium that is new."""
        steady = self._steady
        values = steady.values_with({self._parameter: parameters})
        found = search(steady, values, _STARTS, near=near, task=self._task)
        if found.may_be_incomplete:
            self._warnings[sentences.MAY_BE_INCOMPLETE] = None
        states, at = found.states[found.isolated], parameters[found.rows[found.isolated]]
        frees, groups = np.unique(
            (states != 0) | steady.equations.signed, axis=0, return_inverse=True
        )
        for group, free in enumerate(frees):
            face = self._face(free, states[groups == group])
            seeds = face.to_points(states[groups == group], at[groups == group])
            for curve in self._curves:
                if curve.face is face:
                    seeds = seeds[~curve.covers(seeds)]
            while len(seeds):
                if len(self._curves) >= _MOST_CURVES:
                    self._warnings[sentences.MAY_BE_INCOMPLETE] = None
                    return found
                traced, seeds = trace(face, seeds[0], self._task), seeds[1:]
                if traced:
                    seeds = seeds[~traced.covers(seeds)]
                    self._add(traced)
            if near is None:
                self._task.report((group + 1) / (len(frees) + 1))
        return found

    def _face(self, free: np.ndarray, states: Floats) -> Face:
        if free.tobytes() not in self._faces:
            sizes = np.abs(states)
            typical = np.minimum(sizes.max(axis=0), 4 * np.quantile(sizes, 0.75, axis=0))
            signed = self._steady.equations.signed
            typical = np.where(
                signed & (typical < 1e-6 * self._steady.scales), self._steady.scales, typical
            )
            self._faces[free.tobytes()] = Face(
                self._steady, self._parameter, self._span, free, typical
            )
        return self._faces[free.tobytes()]

    def _add(self, curve: Curve) -> None:
        # A seed in the last sliver of a known curve leads back along that curve.
        some = curve.points[len(curve.points) // 3 :: len(curve.points) // 3 + 1]
        if any(old.face is curve.face and old.covers(some).all() for old in self._curves):
            return
        self._curves.append(curve)
        parts = without_negative_delays(curve)
        if parts != [curve]:
            self._note_negative_delay(curve, parts)
        for part in parts:
            self._add_branch(part)

    def _note_negative_delay(self, curve: Curve, parts: list[Curve]) -> None:
        try:
            linear_at(curve, curve.points)
        except StageAppError as error:
            self._refusal = error
        ends = [
            p.points[-side] for p in parts for side in (0, 1) if p.ends[side] is CurveEnd.FUTURE
        ]
        edges = curve.face.from_points(np.array(ends))[1].tolist() if ends else []
        edges = [0.0 if abs(e) < 1e-7 * (self._span[1] - self._span[0]) else e for e in edges]
        name = outcome_name(self._steady.model, species_in(self._steady.model, curve.face.free))
        self._warnings[sentences.cut_by_a_delay(name, self._parameter, edges)] = None

    def _add_branch(self, curve: Curve) -> None:
        counts = count_at_vertices(curve, self._task)
        crossings = find_crossings(curve, counts, self._task)
        special = sorted({each.position for each in crossings})
        # A jump at the very end of the range, as at a quota of zero, would leave only a sliver.
        crossings = [e for e in crossings if not e.is_jump or abs(e.point[-1] - 0.5) < 0.5 - 1e-9]
        vertices = dict(enumerate(curve.points)) | {each.position: each.point for each in crossings}
        for before, after in pairwise(special):
            if int(before) == int(after):
                vertices[(before + after) / 2] = curve.at((before + after) / 2).point
        positions = sorted(vertices)
        points = np.array([vertices[position] for position in positions])

        # With no band, since the crossings are located to the last digit.
        counted = Counted(np.searchsorted(positions, np.arange(len(curve.points))), counts)
        band = np.zeros(len(points))
        growth, has_real = growth_of(linear_at(curve, points), band, self._task, counted)
        if growth.growing.max() > MOST_GROWING + 1:
            self._warnings[sentences.unmarked_hopfs(MOST_GROWING // 2)] = None
        # A vertex at or next to a crossing cannot speak for a segment.
        gaps = np.abs(np.subtract.outer(np.array(positions), np.array(special))).min(
            axis=1, initial=1
        )
        gaps[growth.in_doubt] = -1
        speakers = np.arange(len(points) - 1) + (gaps[1:] > gaps[:-1])
        stable, has_real = growth.stable[speakers], has_real[speakers]
        if growth.in_doubt[speakers].sum() > 3:
            self._warnings[sentences.UNDECIDED_STRETCH] = None

        for crossing in crossings:
            i = positions.index(crossing.position)
            around = stable[max(i - 2, 0) : i + 2]
            self._note(at_crossing(curve, crossing, bool(around.any() and not around.all())))
        states, parameters = curve.face.from_points(points)
        name = outcome_name(self._steady.model, species_in(self._steady.model, curve.face.free))
        for side, end in enumerate(curve.ends):
            self._note(at_end(curve, side, bool(stable[-side])), is_rough=True)
            if end is CurveEnd.FACE:
                states[-side], parameters[-side] = curve.limit(side)
            elif end is CurveEnd.STALLED and not self._steady.equations.has_switches:
                lost = sentences.lost_branch(name, self._parameter, parameters[-side])
                self._warnings[lost] = None
        catch = self._steady.catch(states, self._steady.values_with({self._parameter: parameters}))
        self._branches.append(Branch(name, parameters, states, catch, stable, has_real))
        self._task.publish(self._diagram)

    def _note(self, point: SpecialPoint | None, is_rough: bool = False) -> None:
        """Each point once. The end of a curve is rough beside a crossing at the same place."""
        if point is None:
            return
        for i, old in enumerate(self._points):
            if self._same(point, old):
                matters = old.changes_stability or point.changes_stability
                # A curve that turns where it meets another has no fold there.
                keeps = is_rough or (point.type == "fold" and old.type != "border")
                self._points[i] = replace(old if keeps else point, changes_stability=matters)
                return
        self._points.append(point)

    def _same(self, a: SpecialPoint, b: SpecialPoint) -> bool:
        x, y = (np.array(list(point.state.values())) for point in (a, b))
        return bool(
            abs(a.parameter - b.parameter) < 1e-7 * (self._span[1] - self._span[0])
            and abs(a.parameter - b.parameter)
            < 1e-5 * abs(a.parameter) + 1e-9 * (self._span[1] - self._span[0])
            and math.isclose(a.frequency or 0, b.frequency or 0, rel_tol=1e-6)
            and are_same(y, x, self._steady.scales)
        )
