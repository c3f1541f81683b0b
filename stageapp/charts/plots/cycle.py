"""One cycle: its profile over a period, and its Floquet multipliers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stageapp.analysis.results.cycles import Cycle
from stageapp.charts.plots.bifurcation import column_of, look
from stageapp.charts.plots.roots import root_text
from stageapp.charts.spec import wording
from stageapp.charts.spec.description import Axis, Chart, Dash, Layer, Line, Markers, Rule, Shape
from stageapp.charts.spec.palette import CATCH, INK, MUTED, WARNING
from stageapp.model.model import Model

PROFILE_TITLE = "One period"
MULTIPLIERS_TITLE = "Floquet multipliers"
_FURTHEST = 3.0  # a larger multiplier is drawn at this distance, or the circle would be a dot


def profile_chart(
    model: Model, cycle: Cycle, quantities: Sequence[str] = (), title: str = PROFILE_TITLE
) -> Chart:
    """`quantities` are states, or `wording.CATCH` alone. Without any, every state is drawn."""
    quantities = quantities or tuple(model.without_tallies(model.states))
    layers: list[Layer] = []
    for quantity in quantities:
        colour, name = look(model, quantity)
        dash = Dash.SOLID if cycle.stable else Dash.DASHED
        values = column_of(cycle, model, quantity)
        layers.append(Line(cycle.times, values, colour=colour, label=name, dash=dash))
    if wording.CATCH in quantities and cycle.mean_yield is not None:
        mean = f"mean {wording.number(cycle.mean_yield)}"
        layers.append(Rule(cycle.mean_yield, vertical=False, colour=CATCH, text=mean))
    return Chart(
        title,
        Axis(wording.time_label(model), range=(0.0, cycle.period)),
        Axis(wording.quantities_label(model, quantities), from_zero=True),
        tuple(layers),
    )


def multipliers_chart(cycle: Cycle) -> Chart:
    if not cycle.multipliers and cycle.warnings:
        message = "This cycle was read from a run, so it has no multipliers."
        return Chart(MULTIPLIERS_TITLE, Axis(""), Axis(""), message=message)
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 121))
    layers: list[Layer] = [
        Line(circle.real, circle.imag, colour=MUTED, name="The unit circle", width=0.5)
    ]
    others = np.array(cycle.nontrivial, dtype=complex)
    others = np.concatenate([others, others[others.imag != 0].conj()])
    sizes = np.abs(others)
    drawn = others * (_FURTHEST / np.maximum(sizes, _FURTHEST))
    for label, chosen, colour, shape in (
        ("Dies away", sizes <= 1, INK, Shape.CIRCLE),
        ("Grows", (sizes > 1) & (sizes <= _FURTHEST), WARNING, Shape.CIRCLE),
        ("Grows, off the scale", sizes > _FURTHEST, WARNING, Shape.TRIANGLE),
    ):
        if chosen.any():
            layers.append(
                Markers(
                    drawn[chosen].real,
                    drawn[chosen].imag,
                    colour=colour,
                    label=label,
                    shape=shape,
                    filled=colour == INK,
                    size=0.75,
                    notes=tuple(map(_meaning, others[chosen])),
                )
            )
    if cycle.trivial is not None:
        trivial = cycle.multipliers[cycle.trivial].real
        note = f"{wording.number(trivial, 9)}: this one only shifts the cycle in time, and is 1."
        x, y = np.array([trivial]), np.zeros(1)
        label = "Shift in time"
        layers.append(Markers(x, y, colour=MUTED, label=label, shape=Shape.CROSS, notes=(note,)))
    reach = 1.15 * float(np.abs(drawn).max(initial=1))
    return Chart(
        MULTIPLIERS_TITLE,
        Axis("Real part", range=(-reach, reach)),
        Axis("Imaginary part", range=(-reach, reach)),
        tuple(layers),
        same_scale=True,
    )


def _meaning(multiplier: complex) -> str:
    size = wording.number(abs(multiplier))
    return f"{root_text(multiplier)}: a disturbance is {size} times as large after one period."
