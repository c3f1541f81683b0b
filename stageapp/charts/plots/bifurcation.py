"""Equilibria against a parameter; for a seasonal model, the long-run range."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from stageapp.analysis.results.equilibria import Branch, Diagram, LongRun, SpecialPoint
from stageapp.charts.plots.phase_plane import leading_states
from stageapp.charts.spec import wording
from stageapp.charts.spec.description import (
    EMPTY,
    Axis,
    Band,
    Chart,
    Dash,
    Floats,
    Layer,
    Line,
    Markers,
    Rule,
    Shape,
)
from stageapp.charts.spec.palette import ACCENT, CATCH, INK, MUTED, Colour, state_colours
from stageapp.model.level import level_of
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario

if TYPE_CHECKING:
    from stageapp.analysis.results.cycles import Cycle, RunEnd

POINT = "point"  # a special point's markers have the key "point N", for `Diagram.points[N]`
_SHAPES = {"fold": Shape.TRIANGLE, "transcritical": Shape.DIAMOND, "hopf": Shape.STAR}


def point_name(point: SpecialPoint) -> str:
    return point.type.capitalize()


def sweep_chart(
    scenario: Scenario, result: Diagram | LongRun, quantities: Sequence[str] = ()
) -> Chart:
    if isinstance(result, Diagram):
        return bifurcation_chart(scenario, result, quantities)
    return long_run_chart(scenario, result, quantities)


@lru_cache(maxsize=4)  # a drag of the diagram's own parameter moves only the rule
def _branch_lines(
    model: Model, branches: tuple[Branch, ...], quantities: tuple[str, ...]
) -> tuple[Layer, ...]:
    layers: list[Layer] = []
    for stable in (False, True):
        for quantity in quantities:
            colour, name = look(model, quantity)
            for branch in branches:
                if (branch.stable == stable).any():
                    x, y = _stretches(branch, column_of(branch, model, quantity), stable)
                    layers.append(
                        Line(
                            x,
                            y,
                            colour=colour,
                            name=f"{name}, {'stable' if stable else 'unstable'}: {branch.name}",
                            dash=Dash.SOLID if stable else Dash.DASHED,
                            width=1.15 if stable else 0.65,
                        )
                    )
    if len(quantities) > 1:
        looks = [look(model, quantity) for quantity in quantities]
        layers += [Line(EMPTY, EMPTY, colour=colour, label=name) for colour, name in looks]
    layers.append(Line(EMPTY, EMPTY, colour=MUTED, label="Stable", width=1.15))
    layers.append(Line(EMPTY, EMPTY, colour=MUTED, label="Unstable", dash=Dash.DASHED, width=0.65))
    return tuple(layers)


def bifurcation_chart(
    scenario: Scenario, diagram: Diagram, quantities: Sequence[str] = ()
) -> Chart:
    """`quantities` are states, or `wording.CATCH` alone."""
    model = scenario.model
    quantities = tuple(quantities or leading_states(model))
    layers = [
        *_branch_lines(model, diagram.branches, quantities),
        *current_rule(scenario, diagram.parameter),
    ]
    layers += [_marker(point, index, quantities) for index, point in enumerate(diagram.points)]
    parameter = model.parameters[diagram.parameter]
    subject = "Equilibria of the averaged model" if diagram.averaged else "Equilibria"
    return Chart(
        f"{subject} against {wording.symbol(parameter)}",
        Axis(wording.axis_label(parameter), range=diagram.range),
        Axis(wording.quantities_label(model, quantities), from_zero=True),
        tuple(layers),
        message="" if diagram.branches else "No equilibrium was found in this range.",
    )


def long_run_chart(scenario: Scenario, scan: LongRun, quantities: Sequence[str] = ()) -> Chart:
    model = scenario.model
    quantities = quantities or leading_states(model)
    layers: list[Layer] = []
    for quantity in quantities:
        colour, name = look(model, quantity)
        column = -1 if quantity == wording.CATCH else list(model.states).index(quantity)
        low, mean, high = (each[:, column] for each in (scan.minimum, scan.mean, scan.maximum))
        layers.append(Band(scan.values, low, high, colour=colour, name=name, opacity=0.25))
        layers.append(Line(scan.values, mean, colour=colour, label=f"{name}, mean"))
        if (doubtful := ~scan.settled & np.isfinite(mean)).any():
            layers.append(
                Markers(
                    scan.values[doubtful],
                    mean[doubtful],
                    colour=MUTED,
                    label="Not yet settled",
                    shape=Shape.CROSS,
                    size=0.6,
                )
            )
    layers.append(Band(EMPTY, EMPTY, EMPTY, label="Minimum to maximum", opacity=0.25))
    parameter = model.parameters[scan.parameter]
    return Chart(
        f"The long run against a constant {wording.symbol(parameter)}",
        Axis(wording.axis_label(parameter), range=(float(scan.values[0]), float(scan.values[-1]))),
        Axis(wording.quantities_label(model, quantities), from_zero=True),
        (*layers, *current_rule(scenario, scan.parameter)),
    )


def current_rule(scenario: Scenario, name: str) -> list[Rule]:
    """The line at a parameter's current value, if it has one. Its key is the parameter's name."""
    value = scenario.parameters[name]
    level = level_of(value)
    if level is None:
        return []
    text = f"{wording.symbol(scenario.model.parameters[name])} = {wording.value_text(value)}"
    return [Rule(level, colour=ACCENT, text=text, key=name)]


def look(model: Model, quantity: str) -> tuple[Colour, str]:
    if quantity == wording.CATCH:
        return CATCH, "Total catch"
    return state_colours(model)[quantity], wording.short_title(model.states[quantity])


def column_of(result: Branch | Cycle | RunEnd, model: Model, quantity: str) -> Floats:
    if quantity == wording.CATCH and result.catch is not None:
        return result.catch
    return result.states[:, list(model.states).index(quantity)]


def _stretches(branch: Branch, values: Floats, stable: bool) -> tuple[Floats, Floats]:
    """The parts of a branch that have one stability, with NaN between them."""
    chosen = np.concatenate([[False], branch.stable == stable, [False]])
    ends = np.flatnonzero(chosen[1:] != chosen[:-1]).reshape(-1, 2)
    indices = np.concatenate([[*range(first, last + 1), -1] for first, last in ends])[:-1]
    return np.append(branch.parameter, np.nan)[indices], np.append(values, np.nan)[indices]


def _marker(point: SpecialPoint, index: int, quantities: Sequence[str]) -> Markers:
    heights = [point.catch if each == wording.CATCH else point.state[each] for each in quantities]
    return Markers(
        np.full(len(heights), point.parameter),
        np.array(heights, dtype=float),
        colour=INK if point.changes_stability else MUTED,
        label=point_name(point),
        shape=_SHAPES.get(point.type, Shape.SQUARE),
        filled=point.changes_stability,
        size=0.85 if point.changes_stability else 0.65,
        notes=(point.explanation,) * len(heights),
        key=f"{POINT} {index}",
    )
