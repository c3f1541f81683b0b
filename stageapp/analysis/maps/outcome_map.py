"""The outcome at each point of a plane of two parameters."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.features import features_of
from stageapp.analysis.maps.axes import map_axes
from stageapp.analysis.maps.curves import Boundary, CurveSearch
from stageapp.analysis.maps.defining import ParameterPlane
from stageapp.analysis.maps.grid import (
    SIZE,
    Numbering,
    Span,
    cells_of,
    centres,
    code_at,
    follow_boundaries,
    lattices,
    nearest_cells,
    on_boundaries,
)
from stageapp.analysis.maps.outcome_grid import Attractors, OutcomeGrid
from stageapp.analysis.numerics.arrays import Codes, Flags, Floats
from stageapp.analysis.numerics.ranges import checked_range
from stageapp.analysis.results.attractors import AttractorKind, Regime
from stageapp.analysis.theory.criteria import where_criteria_hold
from stageapp.analysis.wording.attractors import regime_name
from stageapp.analysis.wording.maps import UNDECIDED_CELLS, UNMARKED_SWITCH
from stageapp.analysis.wording.starts import restarted
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario, with_computed_stages
from stageapp.solve.stage_starts import replaceable_starts
from stageapp.task import Task

_WORK_OF_A_LATTICE = 45_000  # cells × states², beyond which only boundaries are refined


@dataclass(frozen=True, eq=False)
class OutcomeMap:
    x_parameter: str
    y_parameter: str
    x_range: Span
    y_range: Span
    x: Floats  # (columns,): the centres of the cells
    y: Floats  # (rows,)
    codes: Codes  # (rows, columns): indices into `outcomes`
    outcomes: tuple[Regime, ...]
    curves: tuple[Boundary, ...]
    averaged: bool
    warnings: tuple[str, ...]

    def at(self, x: float, y: float) -> Regime | None:
        """In the cell that holds this point, or None if it is off the map."""
        code = code_at(self.codes, (self.x_range, self.y_range), x, y)
        return None if code is None else self.outcomes[code]


def map_outcomes(
    scenario: Scenario,
    x: str | None = None,
    y: str | None = None,
    x_range: Span | None = None,
    y_range: Span | None = None,
    *,
    size: int = SIZE,
    curves: bool = True,
    task: Task | None = None,
) -> OutcomeMap:
    """Over the sliders' ranges, unless others are given. Coarser maps go to `task.publish`.

    A seasonal model is mapped with averaged coefficients, and the result says so.
    """
    model = scenario.model
    x, y = map_axes(model, x, y)
    spans = _span_of(model, x, x_range), _span_of(model, y, y_range)
    steady = SteadyProblem(with_computed_stages(scenario), [x, y], averaged=True)
    if scenario.model.stages and not steady.equations.laws:
        # A stage that crowds itself has no formula for its start, and so hides a conserved level.
        given = SteadyProblem(scenario, [x, y], averaged=True)
        steady = given if given.equations.laws else steady
    found = _Mapping(ParameterPlane(steady, (x, y), spans), size, task or Task()).run(curves)
    return replace(found, warnings=(*restarted(replaceable_starts(scenario)), *found.warnings))


def map_criteria(
    scenario: Scenario, outcomes: OutcomeMap, *, task: Task | None = None
) -> dict[str, Flags]:
    """For each of the model's criteria, the cells of the map in which it holds."""
    cells = {outcomes.x_parameter: outcomes.x[None, :], outcomes.y_parameter: outcomes.y[:, None]}
    return where_criteria_hold(scenario, cells, task=task)


def _span_of(model: Model, name: str, given: Span | None) -> Span:
    parameter = model.parameters[name]
    return checked_range(*(given or (parameter.minimum, parameter.maximum)))


def _regime(model: Model, attractors: Attractors) -> Regime:
    ranked = tuple(sorted(attractors, key=lambda each: each.rank))
    name = regime_name(model, ranked)
    match ranked:
        case ():
            return Regime(name, "undecided", ranked)
        case [(AttractorKind.CYCLING, _)]:
            return Regime(name, "cycling", ranked)
        case [(AttractorKind.UNBOUNDED, _)]:
            return Regime(name, "unbounded", ranked)
        case [only]:
            lasts = only.kind is AttractorKind.STEADY and (only.present or not model.species)
            return Regime(name, "persists" if lasts else "extinct", ranked)
    return Regime(name, "bistable", ranked)


class _Mapping:
    def __init__(self, plane: ParameterPlane, size: int, task: Task) -> None:
        self._plane, self._size, self._task = plane, size, task
        self._grid = OutcomeGrid(plane, size, task)
        self._search = CurveSearch(plane, task)
        self._regions = np.zeros((size, size), np.int64)  # codes of `OutcomeGrid.linearly`
        self._seen = np.zeros((size, size), np.int64)  # codes of `OutcomeGrid.seen`
        self._is_recounted = np.zeros((size, size), bool)

    def run(self, with_curves: bool) -> OutcomeMap:
        self._count_lattices()
        self._recount_boundaries()
        self._show(0.3)
        if with_curves:
            self._find_curves()
        # A cycle that no equilibrium betrays is most often found beside a Hopf curve.
        moods = [each.is_restless + 2 * bool(each.stable) for each in self._grid.linearly.things]
        pictures = follow_boundaries(self._size, self._grid.simulate, np.take(moods, self._regions))
        for level, picture in enumerate(pictures):
            self._seen = picture
            self._show(1 - 0.3 / (level + 1))
        return self._result(is_final=True)

    def _count_lattices(self) -> None:
        grid, size, n = self._grid, self._size, self._plane.steady.equations.n
        for level, lattice in enumerate(lattices(size)):
            cells = cells_of(lattice, size).ravel()
            if level and (len(lattice) == size or len(cells) * n * n > _WORK_OF_A_LATTICE):
                break
            grid.count(cells[grid.codes[cells] < 0])
            self._regions = grid.codes[nearest_cells(lattice, size)]
            self._show(0.8 * len(cells) / size**2 if len(lattice) < size else 0.2)

    def _recount_boundaries(self, also: Flags | bool = False) -> None:
        """This sharpens them, and removes false ones, where an equilibrium was missed."""
        while (wanted := (on_boundaries(self._regions) | also) & ~self._is_recounted).any():
            self._grid.recount(np.flatnonzero(wanted))
            self._is_recounted |= wanted
            self._regions = np.where(wanted, self._grid.codes.reshape(wanted.shape), self._regions)

    def _find_curves(self) -> None:
        lines = self._search.lines()
        for done, line in enumerate(lines, 1):
            self._search.along(*line)
            self._show(0.3 + 0.3 * done / len(lines))
        stable: Numbering[Attractors] = Numbering()
        known = self._grid.linearly.things
        by_code = [-1 if each.is_undecided else stable.of(each.stable) for each in known]
        self._search.explain(np.take(by_code, self._regions))
        # A region too thin for the lattices still has curves for its borders.
        self._recount_boundaries(self._search.cells_crossed(self._size))

    def _show(self, progress: float) -> None:
        self._task.report(progress)
        self._task.publish(self._result)

    def _result(self, is_final: bool = False) -> OutcomeMap:
        plane, grid, size = self._plane, self._grid, self._size
        linearly, seen = grid.linearly.things, grid.seen.things
        pairs, inverse = np.unique(self._regions * len(seen) + self._seen, return_inverse=True)
        found = [
            _regime(plane.steady.model, linearly[region].attractors(seen[runs]))
            for region, runs in (divmod(pair, len(seen)) for pair in pairs.tolist())
        ]
        outcomes = sorted(
            set(found),
            key=lambda o: (len(o.attractors) or 99, [each.rank for each in o.attractors]),
        )
        doubts = [*grid.warnings, *[UNDECIDED_CELLS] * (is_final and not outcomes[-1].attractors)]
        if is_final and features_of(plane.steady.scenario, plane.names).switches:
            doubts.append(UNMARKED_SWITCH)
        return OutcomeMap(
            *plane.names,
            *plane.spans,
            x=centres(plane.spans[0], size),
            y=centres(plane.spans[1], size),
            codes=np.take([outcomes.index(each) for each in found], inverse).reshape(size, size),
            outcomes=tuple(outcomes),
            curves=self._search.curves,
            averaged=plane.steady.averaged,
            warnings=(*plane.steady.warnings, *doubts, *self._search.warnings),
        )
