"""A diagram against one parameter, with a line at its current value that can be dragged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import Signal

from stageapp.charts.plots import bifurcation
from stageapp.charts.plots.phase_plane import leading_states
from stageapp.charts.spec import wording
from stageapp.errors import StageAppError
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.state.shared_results import OVERVIEW_DIAGRAM, ParameterSweep
from stageapp.gui.tabs.panel import Overlay, Panel
from stageapp.gui.widgets.layout import column
from stageapp.gui.widgets.slider import on_step, round_step
from stageapp.model.level import with_level
from stageapp.model.model import Model

_TITLE = "Equilibria against a parameter"
BIFURCATION_DIAGRAM = "bifurcation/diagram"
EVERY_STATE = "(all)"
LEADING = "(leading)"


class Plotted(NamedTuple):
    """What a diagram shows. Quantities are names of states, or `wording.CATCH` alone."""

    sweep: ParameterSweep
    quantities: tuple[str, ...]


def quantity_options(model: Model, of_run: bool = False) -> dict[str, str]:
    """What a chart can plot, by the keys that its settings store. Only a run has tallies."""
    states = model.states if of_run else model.without_tallies(model.states)
    titles = {name: wording.short_title(state) for name, state in states.items()}
    if len(titles) == 1:
        options = titles
    else:
        leading = leading_states(model)
        some = {LEADING: ", ".join(map(titles.__getitem__, leading))}
        options = (some if len(leading) < len(titles) else {}) | {EVERY_STATE: "All populations"}
        options |= titles
    return options | ({wording.CATCH: "Catch"} if model.catch else {})


def chosen_quantity(
    session: Session, owner: str, usual: str = LEADING, of_run: bool = False
) -> str:
    options = quantity_options(session.model, of_run)
    stored = session.setting(owner, "quantity", "")
    return next(key for key in (stored, usual, *options) if key in options)


def quantities_for(key: str, model: Model, of_run: bool = False) -> tuple[str, ...]:
    states = tuple(model.states if of_run else model.without_tallies(model.states))
    return {EVERY_STATE: states, LEADING: leading_states(model)}.get(key, (key,))


class DiagramPanel(Panel):
    """Its settings, under its id: parameter, low, high and quantity."""

    drawn = Signal()

    def __init__(self, session: Session, id: str, overlays: Sequence[Overlay] = ()) -> None:
        super().__init__(session)
        self.id = id
        self.view = ChartView(session, id)
        self.sweep: ParameterSweep | None = None
        self.overlays = [self.adopt(overlay) for overlay in overlays]
        self._own = self.job("Drawing the diagram")
        self.setLayout(column(self.view))
        self.watch(session.results.sweep)
        self.view.dragged.connect(self.drag)
        self.view.marker_clicked.connect(self._marker_clicked)

    @property
    def quantities(self) -> tuple[str, ...]:
        return quantities_for(chosen_quantity(self.session, self.id), self.session.model)

    def refresh(self) -> None:
        self._draw()
        self.drawn.emit()

    def _draw(self) -> None:
        session, results = self.session, self.session.results
        self.sweep = None
        question = results.question(self.id)
        if question is None:
            self.view.set_message(_TITLE, "This model has no parameter to vary.")
            return
        job = results.sweep if question == results.question(OVERVIEW_DIAGRAM) else self._own
        if job is not self._own:
            self._own.cancel()
        self.sweep = sweep = results.ask_sweep(question, job)
        if sweep is None:
            self.view.set_message(_TITLE, job.error if job.fresh else "Drawing the diagram…")
            return
        quantities = self.quantities
        if sweep.diagram:
            chart = bifurcation.bifurcation_chart(session.scenario, sweep.diagram, quantities)
        elif sweep.long_run:
            chart = bifurcation.long_run_chart(session.scenario, sweep.long_run, quantities)
        for overlay in self.overlays:
            chart = overlay.decorate(chart, Plotted(sweep, quantities))
        self.view.set_chart(chart, outdated=not job.fresh)

    def choose_parameter(self, name: str) -> None:
        self.session.set_settings(self.id, parameter=name, low=None, high=None)

    def go_to(self, index: int) -> None:
        """Set the parameter to where a special point is."""
        if self.sweep and self.sweep.diagram:
            self.move_to(self.sweep.diagram.points[index].parameter)

    def drag(self, key: str, x: float, y: float) -> None:
        if self.sweep and key == self.sweep.question.parameter:
            low, high = self.sweep.range
            axis = self.view.chart.x
            left, right = axis.range or (low, high)
            step = round_step(0, x) if axis.log and x > 0 else round_step(left, right, 300)
            self.move_to(min(max(on_step(x, step), low), high))

    def move_to(self, level: float) -> None:
        assert self.sweep is not None
        name = self.sweep.question.parameter
        try:
            value = with_level(self.session.scenario.parameters[name], level)
            self.session.set_parameters({name: value})
        except StageAppError as error:
            self.session.notified.emit(str(error))

    def _marker_clicked(self, key: str, index: int) -> None:
        kind, _, number = key.partition(" ")
        if kind == bifurcation.POINT:
            self.go_to(int(number))
        for overlay in self.overlays:
            overlay.marker_clicked(key, index)
