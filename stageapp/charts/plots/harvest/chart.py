"""The sustainable yield as a curve against one effort, or as a map over two."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from stageapp.analysis.numerics.arrays import Flags
from stageapp.analysis.results.equilibria import Diagram
from stageapp.analysis.results.harvest import Harvest, YieldGrid
from stageapp.charts.plots.bifurcation import current_rule
from stageapp.charts.plots.cycles import mean_yield_layers
from stageapp.charts.plots.harvest import summary
from stageapp.charts.spec import wording
from stageapp.charts.spec.description import (
    Axis,
    Chart,
    Dash,
    Floats,
    Handle,
    Hatch,
    HeatMap,
    Layer,
    Line,
    Markers,
    Rule,
    Shape,
    Span,
)
from stageapp.charts.spec.palette import ACCENT, CATCH, INK, MUTED, WARNING
from stageapp.model.level import level_of
from stageapp.model.scenario import Scenario

if TYPE_CHECKING:
    from stageapp.analysis.results.cycles import CycleDiagram

TITLE = "Sustainable yield"
LANDMARK = "landmark"  # a marker's key is "landmark N", for `summary.landmarks(harvest)[N]`
EFFORTS = "(efforts)"  # the key of the map's handle
_LOOKS = {
    summary.MSY: (Shape.STAR, INK, 1.3),
    summary.CLOSED_FORM: (Shape.CIRCLE, MUTED, 2.0),
    summary.MEY: (Shape.DIAMOND, "wine", 1.0),
    summary.OPEN_ACCESS: (Shape.SQUARE, "orange", 0.9),
    summary.COLLAPSE: (Shape.TRIANGLE, WARNING, 1.0),
}
_CONTOURS = 8


def yield_chart(
    harvest: Harvest, scenario: Scenario | None = None, cycles: CycleDiagram | None = None
) -> Chart:
    """Of a `harvest` with curves. The current efforts are those of `scenario`."""
    assert harvest.grid
    scenario = scenario or harvest.scenario
    if len(harvest.efforts) > 1:
        return _map(harvest, harvest.grid, scenario)
    return _curve(harvest, harvest.grid, scenario, cycles)


def _curve(
    harvest: Harvest, grid: YieldGrid, scenario: Scenario, cycles: CycleDiagram | None
) -> Chart:
    [(name, x)] = grid.axes.items()
    parameter = scenario.model.parameters[name]
    layers: list[Layer] = [*_spans(x, grid.bistable)]
    if harvest.diagram:
        layers += _equilibria(harvest.diagram)
    else:
        layers.append(Line(x, grid.catch, colour=CATCH, label="Long-run mean", width=1.15))
    if cycles:
        means = [each for each in mean_yield_layers(cycles) if isinstance(each, Line | Markers)]
        layers += [replace(each, colour="blue") for each in means]
    if harvest.economics and np.isfinite(grid.catch).any():
        layers += _cost(harvest.economics.prices.charges([name])[0], x[-1], np.nanmax(grid.catch))
    if collapse := harvest.collapses.get(name):
        layers.append(Rule(collapse.effort, colour=WARNING, label="Collapse", dash=Dash.DASH_DOT))
    layers += current_rule(scenario, name)
    layers += _markers(harvest)
    return Chart(
        f"{TITLE} against {wording.symbol(parameter)}",
        Axis(wording.axis_label(parameter), range=(0.0, float(x[-1]))),
        Axis(wording.catch_label(scenario.model), from_zero=True),
        tuple(layers),
        message="" if np.isfinite(grid.catch).any() else "No catch can be kept up in this range.",
    )


def _equilibria(diagram: Diagram) -> Iterator[Line]:
    for branch in diagram.branches:
        assert branch.catch is not None
        saddle, steps = branch.has_growing_real_root, np.diff(branch.parameter)
        # A saddle is worth drawing only as the underside of a fold: the level of no return.
        folds = bool(min(steps.max(), -steps.min()) > 1e-6 * diagram.range[1])
        looks = (
            (branch.stable, "Stable equilibrium", CATCH, Dash.SOLID, 1.15),
            (~branch.stable & ~saddle, "Oscillatory equilibrium", CATCH, Dash.DASHED, 0.8),
            (saddle & folds, "Cannot be kept up", MUTED, Dash.DASHED, 0.65),
        )
        for chosen, label, colour, dash, width in looks:
            for first, last in _runs(chosen):
                x, y = branch.parameter[first : last + 1], branch.catch[first : last + 1]
                if np.ptp(x) > 1e-4 * diagram.range[1]:
                    yield Line(x, y, colour=colour, label=label, dash=dash, width=width)


def _runs(flags: Flags) -> list[list[int]]:
    """Where each stretch of true flags begins, and the index after its end."""
    return list(np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist())


def _spans(x: Floats, bistable: Flags) -> Iterator[Span]:
    borders = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    for first, after in _runs(bistable):
        yield Span(float(borders[first]), float(borders[after]), colour=WARNING, label="Bistable")


def _cost(charge: float, reach: float, highest: float) -> list[Line]:
    """The catch that pays for the effort. It stops soon above the curve, to keep the scale."""
    if not charge or highest <= 0:
        return []
    x = np.array([0, min(reach, 1.05 * highest / charge)])
    return [Line(x, charge * x, colour="wine", label="Catch that pays the cost", width=0.7)]


def _map(harvest: Harvest, grid: YieldGrid, scenario: Scenario) -> Chart:
    model, (x, y) = scenario.model, grid.axes.values()
    name = wording.catch_label(model)
    layers: list[Layer] = [HeatMap(x, y, grid.catch, name=name, contours=_levels(grid.catch))]
    regions = (
        (grid.wiped_out, "A species is wiped out", "/", "#d1495b"),
        (grid.bistable, "Bistable", "\\", "#b86e00"),
        (grid.cycles, "Cycles", "-", "#45a9e3"),
    )
    for inside, label, pattern, colour in regions:
        if inside.any():
            layers.append(Hatch(x, y, inside, pattern=pattern, colour=colour, label=label))
    layers += _markers(harvest)
    across, up = (level_of(scenario.parameters[each]) for each in grid.axes)
    if across is not None and up is not None:
        layers.append(Handle(across, up, EFFORTS, colour=ACCENT, label="Current efforts"))
    first, second = (model.parameters[each] for each in grid.axes)
    rest = ", with the other efforts at their best" * (len(harvest.efforts) > 2)
    return Chart(
        f"{TITLE} over {wording.symbol(first)} and {wording.symbol(second)}{rest}",
        Axis(wording.axis_label(first), range=(-x[1] / 2, float(x[-1]))),
        Axis(wording.axis_label(second), range=(-y[1] / 2, float(y[-1]))),
        tuple(layers),
    )


def _levels(catch: Floats) -> tuple[float, ...]:
    """Round values."""
    highest = float(catch[np.isfinite(catch)].max(initial=0))
    if highest <= 0:
        return ()
    steps = 10 ** np.floor(np.log10(highest / _CONTOURS)) * np.array([1, 2, 2.5, 5, 10])
    step = steps[highest / steps <= 1.5 * _CONTOURS][0]
    return tuple(np.arange(step, highest, step).tolist())


def _markers(harvest: Harvest) -> Iterator[Markers]:
    """The first landmark is drawn last, on top."""
    for index, landmark in reversed(list(enumerate(summary.landmarks(harvest)))):
        place = [*landmark.efforts.values(), landmark.catch][:2]
        is_off_the_map = landmark.kind != summary.MSY and len(harvest.efforts) > 2
        if place[1] is not None and not is_off_the_map:
            shape, colour, size = _LOOKS[landmark.kind]
            yield Markers(
                np.array(place[:1]),
                np.array(place[1:]),
                colour=colour,
                label=landmark.kind,
                shape=shape,
                filled=landmark.kind != summary.CLOSED_FORM,
                size=size,
                notes=(landmark.meaning,),
                key=f"{LANDMARK} {index}",
            )
