"""Basins of attraction, the runs after a sudden loss, and a ramp over a diagram."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.wording.tipping import percent_lost, victims
from stageapp.charts.plots.maps import CURRENT
from stageapp.charts.plots.regions import UNDECIDED, Regions, categories
from stageapp.charts.spec import wording
from stageapp.charts.spec.description import (
    Arrows,
    Axis,
    Band,
    Category,
    Chart,
    Dash,
    Floats,
    Handle,
    Layer,
    Line,
    Markers,
    Rule,
    Span,
    edges,
)
from stageapp.charts.spec.palette import ACCENT, GOOD, INK, MUTED, WARNING, state_colours
from stageapp.model.level import level_of
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario

if TYPE_CHECKING:
    from stageapp.analysis.results.attractors import NamedAttractor
    from stageapp.analysis.tipping.basins import Basins
    from stageapp.analysis.tipping.loss import CriticalLosses
    from stageapp.analysis.tipping.ramp import Ramp

BASINS_TITLE = "Where each history leads"
LOSS_TITLE = "After a sudden loss"
_NOW = "Current"
_RECOVERY = {
    True: ("recovers", GOOD, Dash.SOLID),
    False: ("does not recover", WARNING, Dash.DASHED),
    None: ("undecided", MUTED, Dash.DOTTED),
}
_CLEARANCE = (0.22, 0.25)  # the basins are often drawn small
_ARROWS_PER_LEG = 6
_JUMP = 0.15  # of the height
_SWING = 0.02


def basins_chart(scenario: Scenario, basins: Basins) -> Chart:
    model = scenario.model
    x = model.states[basins.x_state]
    across = level_of(scenario.history[x.name])
    x_axis = Axis(wording.axis_label(x), range=basins.x_range)
    if basins.y_state is None:
        rules = [] if across is None else [Rule(across, colour=ACCENT, label=_NOW, key=CURRENT)]
        x_axis = replace(x_axis, label=f"History: {x_axis.label}")
        y_axis = Axis(f"{wording.symbol(x)} in the end", from_zero=True)
        return Chart(BASINS_TITLE, x_axis, y_axis, (*_strips(model, basins), *rules))
    y = model.states[basins.y_state]
    resting = [each for each in basins.destinations if _is_at_rest(each)]
    points = [(each.minimum[x.name], each.minimum[y.name]) for each in resting]
    marks: list[Layer] = []
    if resting:
        notes = tuple(each.name for each in resting)
        marks.append(Markers(*np.array(points).T, label="Stable", notes=notes))
    if across is not None and (up := level_of(scenario.history[y.name])) is not None:
        marks.append(Handle(across, up, CURRENT, colour=ACCENT, label=_NOW))
        points.append((across, up))
    regions, y_axis = _regions(model, basins), Axis(wording.axis_label(y), range=basins.y_range)
    return Chart(
        BASINS_TITLE, x_axis, y_axis, (regions.cells, *regions.labels(points, _CLEARANCE), *marks)
    )


def _is_at_rest(end: NamedAttractor) -> bool:
    return end.type.kind is AttractorKind.STEADY and end.minimum == end.maximum


def _kinds(model: Model, basins: Basins) -> list[Category]:
    """The last is for the undecided code, −1."""
    named = [(each.name, [each.type]) for each in basins.destinations]
    return [*categories(model, named), UNDECIDED]


@lru_cache(maxsize=4)
def _regions(model: Model, basins: Basins) -> Regions:
    assert basins.y is not None
    kinds = _kinds(model, basins)
    return Regions(basins.x, basins.y, basins.codes % len(kinds), kinds)


def _strips(model: Model, basins: Basins) -> list[Layer]:
    """With one history to vary, the height is free to show where it leads."""
    kinds, name = _kinds(model, basins), basins.x_state
    borders = np.linspace(*edges(basins.x), len(basins.x) + 1)
    layers: list[Layer] = []
    first, colour = 0, state_colours(model)[name]
    for code, cells in groupby(basins.codes[0].tolist()):
        last = first + len(list(cells))
        ends, kind, first = borders[[first, last]], kinds[code], last
        layers.append(Span(*ends.tolist(), colour=kind.colour, label=kind.label, opacity=0.9))
        if code >= 0:
            end = basins.destinations[code]
            low, high = np.full(2, end.minimum[name]), np.full(2, end.maximum[name])
            if high[0] > low[0]:
                layers.append(Band(ends, low, high, colour=colour, label="Minimum to maximum"))
            layers += [Line(ends, level, colour=colour, name=end.name) for level in (low, high)]
    return layers


def loss_chart(scenario: Scenario, found: CriticalLosses) -> Chart:
    """The runs either side of the smallest critical loss."""
    model = scenario.model
    time = Axis(wording.with_unit("Time since the loss", model.time_unit))
    if not found.losses:
        return Chart(LOSS_TITLE, time, Axis(""), message="No lasting population was found.")
    loss = found.losses[0]
    state = model.states[loss.states[-1]]
    lines = [
        Line(
            run.times,
            run.states[:, list(model.states).index(state.name)],
            colour=colour,
            label=f"{percent_lost(run.loss)} lost: {verdict}",
            dash=dash,
        )
        for run in loss.runs
        for verdict, colour, dash in [_RECOVERY[run.recovers]]
    ]
    return Chart(
        f"{LOSS_TITLE} of {victims(model, loss.states)}",
        time,
        Axis(wording.with_unit(wording.title(state), state.unit), from_zero=True),
        tuple(lines),
    )


def with_ramp(chart: Chart, model: Model, ramp: Ramp, quantities: Sequence[str]) -> Chart:
    """Broad trails under a diagram of these states, or of `wording.CATCH` alone."""
    trails: list[Layer] = []
    arrows: list[Layer] = []
    legs = (ramp.up, "Ramp up", "pink", 1), (ramp.down, "Ramp back", "mint", -1)
    for leg, label, colour, sense in legs:
        for quantity in quantities:
            column = -1 if quantity == wording.CATCH else list(model.states).index(quantity)
            low, mean, high = (each[:, column] for each in (leg.minimum, leg.mean, leg.maximum))
            height = np.abs(np.nan_to_num(high)).max()
            if (high - low > _SWING * height).sum() > 3:
                swing = f"{label}, minimum to maximum"
                trails.append(Band(ramp.values, low, high, colour=colour, name=swing, opacity=0.12))
            width = 5.0 if sense > 0 else 3.0
            trails.append(
                Line(ramp.values, mean, colour=colour, label=label, width=width, opacity=0.7)
            )
            arrows.append(_arrows(ramp.values, mean, sense, height))
    return replace(chart, layers=(*trails, *chart.layers, *arrows))


def _arrows(values: Floats, levels: Floats, sense: int, height: float) -> Arrows:
    """On each jump, and at even steps. The legs take turns, for where they coincide."""
    shares = (np.arange(_ARROWS_PER_LEG) + 0.5 + 0.25 * sense) / _ARROWS_PER_LEG
    across, up = np.diff(values), np.diff(levels)
    at = np.union1d((shares * len(up)).astype(int), np.flatnonzero(np.abs(up) > _JUMP * height))
    x, y = values[at] + across[at] / 2, levels[at] + up[at] / 2
    return Arrows(x, y, sense * across[at], sense * up[at], colour=INK, opacity=1.0)
