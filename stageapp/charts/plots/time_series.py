"""The populations over time, with earlier runs for comparison."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from stageapp.charts.plots.trace import Trace
from stageapp.charts.spec import wording
from stageapp.charts.spec.description import EMPTY, Axis, Chart, Dash, Layer, Line, Rule
from stageapp.charts.spec.palette import CATCH, INK, WARNING, state_colours
from stageapp.model.scenario import Scenario

if TYPE_CHECKING:
    from stageapp.solve.solution import Solution

TITLE = "Populations over time"
PIN_DASHES = (Dash.DASHED, Dash.DOTTED, Dash.DASH_DOT, Dash.SOLID)
PIN_WIDTH = 0.7
PIN_OPACITY = 0.75


def time_series(
    run: Trace | Solution, pins: Sequence[Trace] = (), quantities: Sequence[str] = ()
) -> Chart:
    """`quantities` are states, or `wording.CATCH` alone. Without any, every state is drawn."""
    run = run if isinstance(run, Trace) else Trace.of(run)
    scenario, model = run.scenario, run.scenario.model
    quantities = quantities or tuple(model.states)
    layers: list[Layer] = []
    for index, pin in enumerate(pins):
        dash, name = PIN_DASHES[index % len(PIN_DASHES)], pin_label(pin.scenario, scenario)
        layers += [
            Line(
                line.x,
                line.y,
                colour=line.colour,
                name=f"{line.label} ({name})",
                dash=dash,
                width=PIN_WIDTH,
                opacity=PIN_OPACITY,
            )
            for line in _lines(pin, quantities)
        ]
    layers += _lines(run, quantities)
    layers += pin_legend(scenario, [pin.scenario for pin in pins])
    layers += [Rule(time, text=change, dash=Dash.DOTTED) for time, change in run.events]
    if run.failure and run.solution:
        layers.append(Rule(run.solution.end, colour=WARNING, text="stopped", dash=Dash.DOTTED))

    # A run that is playing has moved on from the scenario's start.
    start = run.solution.start if run.solution else scenario.start
    end = max([start + scenario.until - scenario.start, *(pin.scenario.until for pin in pins)])
    if run.failure and run.solution and not pins:
        end = min(end, start + 1.25 * (run.solution.end - start))
    legible = None if wording.CATCH in quantities else run.legible_range(quantities)
    return Chart(
        "Catch over time" if wording.CATCH in quantities else TITLE,
        Axis(wording.time_label(model), range=(start, end)),
        Axis(wording.quantities_label(model, quantities), range=legible, from_zero=True),
        tuple(layers),
        message="" if run.solution else run.failure,
    )


def _lines(run: Trace, quantities: Sequence[str]) -> list[Line]:
    model = run.scenario.model
    if wording.CATCH in quantities and model.catch and run.solution:
        catch = run.solution.evaluate([model.catch], run.times)[:, 0]
        return [Line(run.times, catch, colour=CATCH, label="Total catch")]
    colours = state_colours(model)
    return [
        Line(run.times, run.column(name), colour=colours[name], label=wording.short_title(state))
        for name, state in model.states.items()
        if name in quantities
    ]


def pin_label(pin: Scenario, current: Scenario) -> str:
    return f"Pinned: {wording.differences(pin, current) or 'the same values'}"


def pin_legend(current: Scenario, pins: Sequence[Scenario]) -> list[Line]:
    """Legend entries that say how each pinned run differs from the current one."""
    entries = [
        Line(
            EMPTY,
            EMPTY,
            colour=INK,
            label=pin_label(pin, current),
            dash=PIN_DASHES[index % len(PIN_DASHES)],
            width=PIN_WIDTH,
            opacity=PIN_OPACITY,
        )
        for index, pin in enumerate(pins)
    ]
    if now := wording.differences(current, *pins):
        entries.append(Line(EMPTY, EMPTY, colour=INK, label=f"Now: {now}"))
    return entries
