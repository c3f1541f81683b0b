"""One population against another, with the equilibria and the paths between them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stageapp.analysis.equilibria.nullclines import PlanarField, Range, planar_field
from stageapp.analysis.results.equilibria import Equilibria, Equilibrium, Kind
from stageapp.charts.plots.time_series import PIN_DASHES, PIN_OPACITY, PIN_WIDTH, pin_label
from stageapp.charts.plots.trace import Trace
from stageapp.charts.spec import wording
from stageapp.charts.spec.description import (
    Arrows,
    Axis,
    Chart,
    Dash,
    Floats,
    Layer,
    Line,
    Markers,
    Shape,
)
from stageapp.charts.spec.palette import ACCENT, INK, MUTED, state_colours
from stageapp.model.expression import TIME, Expr, walk
from stageapp.model.model import Model

if TYPE_CHECKING:
    from stageapp.solve.solution import Solution

TITLE = "Phase plane"
_ROUND_ENDS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def leading_states(model: Model) -> tuple[str, ...]:
    """The states that tell the story: both of two, or else the last stage of each species."""
    states = tuple(model.without_tallies(model.states))
    if len(states) > 2 and len(model.species) > 1:
        return tuple(members[-1] for members in model.species.values())
    return states


@dataclass(frozen=True)
class Plane:
    """What is on the two axes. A lone state is drawn against its own past, or its rate."""

    model: Model
    x: str
    y: str

    @classmethod
    def of(cls, model: Model, x: str = "", y: str = "") -> Plane:
        """With the usual axes in place of any that the model does not have."""
        if x in model.states and y in model.states and x != y:
            return cls(model, x, y)
        leading = leading_states(model)
        return cls(model, leading[0], leading[-1] if len(model.species) == 1 else leading[:2][-1])

    @property
    def lone(self) -> bool:
        return self.x == self.y

    def _past(self) -> Expr | None:
        reads = walk([self.model.states[self.x].rate.expression])
        return next((e for e in reads if e.op == "state" and e.args[0] is not TIME), None)

    def labels(self) -> tuple[str, str]:
        x, y = self.model.states[self.x], self.model.states[self.y]
        if not self.lone:
            return wording.axis_label(x), wording.axis_label(y)
        other = "{} one delay earlier" if self._past() else "Rate of change of {}"
        return wording.axis_label(x), other.format(wording.symbol(x))

    def path(self, run: Trace) -> tuple[Floats, Floats]:
        if not self.lone or run.solution is None:
            return run.column(self.x), run.column(self.y)
        other = self._past() or self.model.states[self.x].rate.expression
        return run.column(self.x), run.solution.evaluate([other], run.times)[:, 0]

    def rest(self, state: Mapping[str, float]) -> tuple[float, float]:
        """Where an equilibrium lies."""
        return state[self.x], 0.0 if self.lone and not self._past() else state[self.y]


def phase_plane(
    run: Trace | Solution,
    equilibria: Equilibria | None = None,
    *,
    plane: Plane | None = None,
    pins: Sequence[Trace] = (),
    others: Sequence[Trace] = (),
    field: bool = True,
    playing: bool = False,
) -> Chart:
    """`others` are runs from other starts. `field` applies only to a planar ODE."""
    run = run if isinstance(run, Trace) else Trace.of(run)
    plane = plane or Plane.of(run.scenario.model)
    layers: list[Layer] = []
    for index, pin in enumerate(pins):
        dash, name = PIN_DASHES[index % len(PIN_DASHES)], pin_label(pin.scenario, run.scenario)
        layers.append(
            Line(*plane.path(pin), label=name, dash=dash, width=PIN_WIDTH, opacity=PIN_OPACITY)
        )
    for other in others:
        x, y = plane.path(other)
        layers.append(Line(x, y, colour=MUTED, name="From another start", width=0.7))
        layers.append(Markers(x[:1], y[:1], colour=MUTED, shape=Shape.SQUARE, size=0.55))
    x, y = plane.path(run)
    if legible := run.legible_range((plane.x, plane.y)):
        x, y = (np.where((legible[0] <= v) & (v <= legible[1]), v, np.nan) for v in (x, y))
    layers.append(Line(x, y, colour=ACCENT, name="This run"))
    if not playing:
        layers.append(
            Markers(x[:1], y[:1], colour=ACCENT, label="Start", shape=Shape.SQUARE, size=0.75)
        )
    if equilibria:
        layers += _equilibrium_markers(equilibria, plane)
    if playing:
        layers.append(Markers(x[-1:], y[-1:], colour=ACCENT, label="Now", shape=Shape.DIAMOND))
    x_axis, y_axis = (Axis(label, from_zero=True) for label in plane.labels())
    if field and len(plane.model.states) == 2:
        order = 1 if plane.x == next(iter(plane.model.states)) else -1
        across, up = _round_range(layers, "x"), _round_range(layers, "y")
        if found := planar_field(run.scenario, (across, up) if order == 1 else (up, across)):
            layers[:0] = _field_layers(found, plane.model, order)
            x_axis, y_axis = _axis_around(x_axis.label, across), _axis_around(y_axis.label, up)
    return Chart(TITLE, x_axis, y_axis, tuple(layers), "" if run.solution else "There is no run.")


def _equilibrium_markers(found: Equilibria, plane: Plane) -> list[Markers]:
    suffix = " (averaged)" if found.averaged else ""
    layers = []
    for label in ("Unstable", "Borderline", "Stable"):
        chosen = [each for each in found.equilibria if _standing(each) == label]
        if chosen and {plane.x, plane.y}.isdisjoint(plane.model.tallies):
            x, y = np.array([plane.rest(each.state) for each in chosen]).T
            layers.append(
                Markers(
                    x,
                    y,
                    colour=INK,
                    label=label + suffix,
                    name=f"{label} equilibrium{suffix}",
                    shape=Shape.DIAMOND if label == "Borderline" else Shape.CIRCLE,
                    filled=label == "Stable",
                    notes=tuple(f"{each.name}: {each.kind}{suffix}" for each in chosen),
                )
            )
    return layers


def _standing(equilibrium: Equilibrium) -> str:
    if equilibrium.kind == Kind.BORDERLINE:
        return "Borderline"
    return "Stable" if equilibrium.stable else "Unstable"


def _round_range(layers: Sequence[Layer], side: str) -> Range:
    values = np.concatenate([[0.0], *(getattr(layer, side) for layer in layers)])
    values = values[np.abs(values) < 1e100]
    high = _rounded_up(1.1 * values.max()) or 1.0
    # Rounding error around an extinct population should not open a negative side.
    return -_rounded_up(-1.1 * values.min()) if values.min() < -1e-6 * high else 0.0, high


def _rounded_up(value: float) -> float:
    if value <= 1e-100:
        return 0.0
    power = 10.0 ** math.floor(math.log10(value))
    return next(end * power for end in (*_ROUND_ENDS, 20) if end * power >= value)


def _axis_around(label: str, ends: Range) -> Axis:
    return Axis(label, range=(ends[0] - 0.04 * (ends[1] - ends[0]), ends[1]))


def _field_layers(field: PlanarField, model: Model, order: int) -> list[Layer]:
    colours = state_colours(model)
    (x, y), (dx, dy) = field.points.T[::order], field.rates.T[::order]
    layers: list[Layer] = [Arrows(x, y, dx, dy, opacity=0.45)]
    for state, curve in zip(model.states.values(), field.nullclines, strict=True):
        x, y = curve.T[::order]
        label = f"{wording.symbol(state)} nullcline"
        layers.append(
            Line(x, y, colour=colours[state.name], label=label, dash=Dash.DOTTED, width=0.8)
        )
    return layers
