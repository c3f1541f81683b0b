"""The long-run bounds of a model's theorems, as bands for its time series."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

import numpy as np

from stageapp.charts.plots.trace import Trace
from stageapp.charts.spec.description import EMPTY, Band, Dash, Layer, Line
from stageapp.charts.spec.palette import MUTED, WARNING, state_colours
from stageapp.charts.spec.wording import short_title
from stageapp.model.expression import names_in

if TYPE_CHECKING:
    from stageapp.analysis.results.theory import CheckedBound

_OPACITY = 0.1
_LAST_PART = 0.25  # of the run: the bounds say nothing about its beginning
_SLACK = 1e-4  # relative; more than the solver's error


def bound_layers(
    run: Trace, bounds: Iterable[CheckedBound], shown: Collection[str] = ()
) -> list[Layer]:
    """`shown` are the states on the chart. Without any, all are."""
    model = run.scenario.model
    wanted = [
        each
        for each in bounds
        if set(names_in([each.bound.of.expression], "state")) <= set(shown or model.states)
    ]
    if run.solution is None or not wanted:
        return []
    if not any(each.holds for each in wanted):
        return [_note("No bounds: the theorem's conditions are not met", MUTED)]
    start = run.solution.start
    span = np.array([start, start + run.scenario.until - run.scenario.start])
    late = run.times >= run.times[-1] - _LAST_PART * (run.times[-1] - run.times[0])
    layers: list[Layer] = []
    notes: list[Layer] = []
    for each in filter(lambda each: each.holds, wanted):
        bound, state = each.bound, model.states.get(each.bound.of.text)
        name = short_title(state) if state else model.with_symbols(bound.of.text)
        values = run.solution.evaluate([bound.of.expression], run.times)[:, 0]
        colour = state_colours(model).get(bound.of.text, MUTED)
        if not state:
            layers.append(Line(run.times, values, colour=colour, label=name, width=0.7))
        ends = [end for end in (each.lower, each.upper) if math.isfinite(end)]
        for end in ends:
            edge, about = np.full(2, end), f"{name}, bound"
            layers.append(Line(span, edge, colour=colour, name=about, dash=Dash.DOTTED, width=0.7))
        if len(ends) == 2:
            low, high = np.full(2, each.lower), np.full(2, each.upper)
            layers.append(Band(span, low, high, colour=colour, name=name, opacity=_OPACITY))
        notes.append(_note(f"Bounds: {bound.credit or 'in the long run'}", MUTED))
        slack = _SLACK * np.abs(values[late])
        if np.any((values[late] + slack < each.lower) | (values[late] - slack > each.upper)):
            kind = "published" if bound.as_published else "long-run"
            notes.append(_note(f"{name}: outside the {kind} bounds at the end", WARNING))
    return layers + notes


def _note(text: str, colour: str) -> Line:
    return Line(EMPTY, EMPTY, colour=colour, label=text, dash=Dash.DOTTED, width=0.7)
