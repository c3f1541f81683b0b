"""Cycles against a parameter: layers for the bifurcation diagram, and their period."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from stageapp.analysis.results.cycles import Change, Cycle, CycleDiagram, RunEnd
from stageapp.charts.plots.bifurcation import column_of, current_rule, look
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
    Shape,
)
from stageapp.charts.spec.palette import CATCH, INK, MUTED, Colour
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario

# Keys of markers. "cycle B V": marker i is vertex V + i of branch B.
CYCLE = "cycle"
CYCLE_POINT = "cycle-point"  # "cycle-point N" is `CycleDiagram.points[N]`
SIMULATED = "simulated-cycle"  # "simulated-cycle N" is `CycleDiagram.simulated[N]`
PERIOD_TITLE = "Period of the cycles"
_SHAPES = {
    Change.FOLD: Shape.TRIANGLE,
    Change.DOUBLING: Shape.SQUARE,
    Change.TORUS: Shape.CROSS,
    Change.BRANCHING: Shape.DIAMOND,
}
_NAMES = {Change.TORUS: "Torus point"}
_DOT = 0.42

Measure = Callable[[Cycle], float]


def change_name(change: Change) -> str:
    return _NAMES.get(change, change.value.capitalize())


def with_cycles(
    chart: Chart, model: Model, cycles: CycleDiagram, quantities: Sequence[str] = ()
) -> Chart:
    """A diagram against the same parameter, with each cycle's minimum and maximum."""
    under, over = _layers(model, cycles, tuple(quantities or leading_states(model)))
    if not under:
        return chart
    title = chart.title.replace("Equilibria against", "Equilibria and cycles against")
    return replace(chart, title=title, layers=(*under, *chart.layers, *over), message="")


@lru_cache(maxsize=2)  # the diagram is drawn again for each move of its own parameter
def _layers(
    model: Model, cycles: CycleDiagram, quantities: tuple[str, ...]
) -> tuple[list[Layer], list[Layer]]:
    """Those that go under the equilibria, and those that go over them."""
    under: list[Layer] = []
    over = _legend(cycles)
    for quantity in quantities:
        colour, name = look(model, quantity)
        lowest, highest = (partial(_extreme, quantity, side) for side in (False, True))
        for _, _, x, some, stable in _stretches(cycles):
            if stable:
                low, high = _measured(some, lowest), _measured(some, highest)
                under.append(Band(x, low, high, colour=colour, name=f"{name}, cycle", opacity=0.07))
        under += _curves(cycles, lowest, colour, f"{name}, minimum")
        under += _curves(cycles, highest, colour, f"{name}, maximum")
        under += _simulated_peaks(model, cycles, quantity)
        over += _points(cycles, [lowest, highest])
    if under and wording.CATCH in quantities:
        over += mean_yield_layers(cycles)
    return under, over


def period_chart(scenario: Scenario, cycles: CycleDiagram) -> Chart:
    model = scenario.model
    parameter = model.parameters[cycles.parameter]

    def period(cycle: Cycle) -> float:
        return cycle.period

    rules = current_rule(scenario, cycles.parameter)  # its text would cover a flat curve
    layers = _curves(cycles, period, INK, "Period")
    for index, (value, found) in enumerate(cycles.simulated):
        if found.cycle:
            layers.append(_simulated_cycle(index, value, np.array([found.cycle.period]), INK))
    return Chart(
        PERIOD_TITLE,
        Axis(wording.axis_label(parameter), range=cycles.range),
        Axis(wording.with_unit("Period", model.time_unit), from_zero=True),
        (
            *layers,
            *_legend(cycles, irregular=False),
            *(replace(rule, text="", label=rule.text) for rule in rules),
            *_points(cycles, [period]),
        ),
        message="" if layers else "No cycle was found in this range.",
    )


def mean_yield_layers(cycles: CycleDiagram) -> list[Layer]:
    """The mean catch over exactly one period of each stable cycle, and that of irregular runs."""
    layers: list[Layer] = [
        Line(
            x,
            np.array([cycle.mean_yield for cycle in some], dtype=float),
            colour=CATCH,
            label="Mean over a cycle",
            dash=Dash.DOTTED,
        )
        for _, _, x, some, stable in _stretches(cycles)
        if stable
    ]
    means = [(value, found.mean_yield) for value, found in cycles.simulated]
    if means:
        x, y = np.array(means, dtype=float).T
        label = "Mean of a simulated run"
        layers.append(Markers(x, y, colour=CATCH, label=label, shape=Shape.CROSS, size=0.5))
    return layers


def irregular_note(model: Model, cycles: CycleDiagram) -> str:
    values = [value for value, found in cycles.simulated if not found.cycle]
    if not values:
        return ""
    symbol = wording.symbol(model.parameters[cycles.parameter])
    first, last = wording.number(values[0]), wording.number(values[-1])
    where = f"{len(values)} values of {symbol} from {first} to {last}"
    return (
        f"At {where if len(values) > 1 else f'{symbol} = {first}'} the run is irregular: neither "
        "steady nor periodic. The diagram shows its simulated peaks."
    )


def _stretches(cycles: CycleDiagram) -> Iterator[tuple[int, int, Floats, Sequence[Cycle], bool]]:
    """Branch, first vertex, parameters, cycles and stability."""
    for index, branch in enumerate(cycles.branches):
        for first, last in branch.stretches():
            part = slice(first, last + 1)
            yield index, first, branch.parameter[part], branch.cycles[part], branch.stable[first]


def _measured(cycles: Sequence[Cycle], measure: Measure) -> Floats:
    return np.array([measure(cycle) for cycle in cycles])


def _extreme(quantity: str, highest: bool, cycle: Cycle) -> float:
    if quantity == wording.CATCH and cycle.catch is not None:
        return float(cycle.catch.max() if highest else cycle.catch.min())
    return (cycle.maximum if highest else cycle.minimum)[quantity]


def _curves(cycles: CycleDiagram, measure: Measure, colour: Colour, name: str) -> list[Layer]:
    """A thin line, with a dot for each computed cycle."""
    layers: list[Layer] = []
    for branch, first, x, some, stable in sorted(_stretches(cycles), key=lambda each: each[-1]):
        y, kind = _measured(some, measure), "stable" if stable else "unstable"
        notes = tuple(
            f"{name}: {kind} cycle of period {wording.number(cycle.period)}. Click to see it."
            for cycle in some
        )
        line = Line(x, y, colour=colour, name=f"{name}, {kind} cycle", width=0.5)
        layers.append(line if stable else replace(line, dash=Dash.DASHED, opacity=0.6))
        layers.append(
            Markers(
                x,
                y,
                colour=colour,
                name=line.name,
                filled=bool(stable),
                size=_DOT,
                opacity=1.0 if stable else 0.6,
                notes=notes,
                key=f"{CYCLE} {branch} {first}",
            )
        )
    return layers


def _legend(cycles: CycleDiagram, irregular: bool = True) -> list[Layer]:
    kinds = {
        (bool(stable), "periodic response" if some[0].seasonal else "cycle")
        for _, _, _, some, stable in _stretches(cycles)
    }
    entry = partial(Markers, EMPTY, EMPTY, colour=MUTED)
    layers: list[Layer] = [
        entry(label=f"{'Stable' if stable else 'Unstable'} {noun}", filled=stable, size=0.6)
        for stable, noun in sorted(kinds, reverse=True)
    ]
    if any(found.cycle for _, found in cycles.simulated):
        layers.append(entry(label="Simulated cycle", shape=Shape.DIAMOND, size=0.6))
    if irregular and not all(found.cycle for _, found in cycles.simulated):
        layers.append(entry(label="Irregular: simulated peaks", size=0.25))
    return layers


def _points(cycles: CycleDiagram, measures: Sequence[Measure]) -> list[Layer]:
    return [
        Markers(
            np.full(len(measures), point.parameter),
            np.array([measure(point.cycle) for measure in measures]),
            colour=INK if point.changes_stability else MUTED,
            label=change_name(point.type),
            shape=_SHAPES[point.type],
            filled=point.changes_stability,
            size=0.65,
            notes=(point.explanation,) * len(measures),
            key=f"{CYCLE_POINT} {index}",
        )
        for index, point in enumerate(cycles.points)
    ]


def _simulated_peaks(model: Model, cycles: CycleDiagram, quantity: str) -> list[Layer]:
    colour, name = look(model, quantity)
    layers: list[Layer] = []
    irregular = []
    for index, (value, found) in enumerate(cycles.simulated):
        peaks = _peaks(model, found, quantity)
        if found.cycle:
            heights = np.append(peaks, _extreme(quantity, False, found.cycle))
            layers.append(_simulated_cycle(index, value, heights, colour))
        else:
            irregular.append([np.full(len(peaks), value), peaks])
    if irregular:
        x, y = np.hstack(irregular)
        name = f"{name}: peak of an irregular run"
        layers.append(Markers(x, y, colour=colour, name=name, size=0.18, opacity=0.7))
    return layers


def _simulated_cycle(index: int, value: float, heights: Floats, colour: Colour) -> Markers:
    return Markers(
        np.full(len(heights), value),
        heights,
        colour=colour,
        name="Simulated cycle",
        shape=Shape.DIAMOND,
        size=_DOT,
        key=f"{SIMULATED} {index}",
    )


def _peaks(model: Model, found: RunEnd, quantity: str) -> Floats:
    """Every local maximum. A quantity that has none is given by its largest value."""
    values = column_of(found.cycle or found, model, quantity)
    if found.cycle:
        values = np.append(values, values[1])
    inner = values[1:-1]
    peaks = inner[(inner > values[:-2]) & (inner >= values[2:])]
    return peaks if len(peaks) else values.max(keepdims=True)
