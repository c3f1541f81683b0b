"""The basins of attraction: where each constant history of two populations leads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from stageapp.analysis.attractors.known import Attractor
from stageapp.analysis.maps.axes import basin_axes
from stageapp.analysis.maps.grid import (
    SIZE,
    Numbering,
    Span,
    centres,
    evaluate_all,
    follow_boundaries,
    lattices,
)
from stageapp.analysis.numerics.arrays import Codes, Floats
from stageapp.analysis.numerics.ranges import checked_range
from stageapp.analysis.results.attractors import AttractorKind, NamedAttractor
from stageapp.analysis.tipping.trials import Trials
from stageapp.analysis.wording.tipping import basin_doubts
from stageapp.errors import StageAppError
from stageapp.model.level import level_of
from stageapp.model.scenario import Scenario
from stageapp.model.wording import rounded
from stageapp.solve.failure import SimulationError
from stageapp.task import Task

_RTOL = 1e-5
_MOST_STEPS = 6000
_ROOM = 1.5  # times the largest equilibrium
_ROOM_FOR_HISTORY = 1.1


@dataclass(frozen=True, eq=False)
class Basins:
    """If only one state has a history of its own, there is no `y_state`, and one row."""

    x_state: str
    y_state: str | None
    x_range: Span
    y_range: Span | None
    x: Floats  # (columns,): the centres of the cells
    y: Floats | None  # (rows,)
    codes: Codes  # (rows, columns): indices into `destinations`, or −1 where undecided
    destinations: tuple[NamedAttractor, ...]
    warnings: tuple[str, ...]


def find_basins(
    scenario: Scenario,
    x: str | None = None,
    y: str | None = None,
    x_range: Span | None = None,
    y_range: Span | None = None,
    *,
    size: int = SIZE,
    task: Task | None = None,
) -> Basins:
    """Other states keep their histories, and cohorts are computed afresh for each cell.

    Coarser maps go to `task.publish`.
    """
    task = task or Task()
    x, y = basin_axes(scenario.model, x, y)
    if y is None and y_range is not None:
        raise StageAppError(f"Only {x} has a history of its own, so there is no second range.")
    trials = Trials(scenario, task, varied=(x, y))
    spans = {
        name: _span(trials, name, given) for name, given in ((x, x_range), (y, y_range)) if name
    }
    grid = _BasinGrid(trials, spans, size, task)
    if y is None:
        return grid.result(grid.evaluate(np.arange(size))[None, :])
    for done, picture in enumerate(follow_boundaries(size, grid.evaluate), 1):
        task.report(done / len(lattices(size)))
        task.publish(partial(grid.result, picture))
    return grid.result(picture)


def _span(trials: Trials, name: str, given: Span | None) -> Span:
    state = trials.model.states[name]
    if given:
        span = checked_range(*given)
        if span[0] < 0 and not state.signed:
            raise StageAppError(f"{name} is a population, so its range cannot begin below zero.")
        return span
    history = abs(level_of(trials.scenario.history[name]) or 0.0)
    scale = float(trials.scales[list(trials.model.states).index(name)])
    end = rounded(max(_ROOM * scale, _ROOM_FOR_HISTORY * history), 2)
    return -end if state.signed else 0.0, end


class _BasinGrid:
    def __init__(self, trials: Trials, spans: dict[str, Span], size: int, task: Task) -> None:
        self._trials, self._spans, self._size, self._task = trials, spans, size, task
        self._axes = [centres(span, size) for span in spans.values()]
        history = trials.scenario.history
        absent = [name not in spans and not value for name, value in history.items()]
        self._classifier = trials.classifier(np.array(absent), _RTOL)
        self._found: Numbering[Attractor | None] = Numbering()
        self._failures: dict[int, str] = {}

    def evaluate(self, cells: Codes) -> Codes:
        return evaluate_all(lambda cell: self._found.of(self._attractor(cell)), cells, self._task)

    def _attractor(self, cell: int) -> Attractor | None:
        places = zip(self._spans, self._axes, divmod(cell, self._size)[::-1], strict=False)
        history = {name: float(axis[index]) for name, axis, index in places}
        try:
            run = self._classifier.begin(self._trials.scenario.changed(history=history), self._task)
        except SimulationError as error:
            self._failures[cell] = str(error)
            return None
        found = self._classifier.follow(run, _MOST_STEPS).attractor
        if found is None and run.failure:
            self._failures[cell] = run.failure
        return found if found and found.attracts else None

    def result(self, picture: Codes) -> Basins:
        reached = [self._found.things[code] for code in np.unique(picture).tolist()]
        attractors = self._classifier.known.attractors
        named = dict(zip(attractors, self._trials.named(attractors), strict=True))
        shown = [each for each in attractors if each in reached]
        codes = np.take([shown.index(e) if e in shown else -1 for e in self._found.things], picture)

        unseen = [
            named[each].name
            for each in attractors
            if each not in shown and each.type.kind is AttractorKind.STEADY
        ]
        failure = self._failures[min(self._failures)] if self._failures else ""
        warnings = [*self._trials.warnings, *basin_doubts(unseen, failure, bool((codes < 0).any()))]
        (x, x_range), (y, y_range) = [*self._spans.items(), (None, None)][:2]
        assert x and x_range
        return Basins(
            *(x, y, x_range, y_range),
            x=self._axes[0],
            y=self._axes[1] if y else None,
            codes=codes,
            destinations=tuple(named[each] for each in shown),
            warnings=tuple(warnings),
        )
