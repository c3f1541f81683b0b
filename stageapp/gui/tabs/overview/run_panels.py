"""The two plots of a run: over time, and in the phase plane."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from stageapp.charts.plots import phase_plane, time_series
from stageapp.charts.plots.phase_plane import Plane
from stageapp.charts.plots.trace import Trace, trace
from stageapp.charts.spec import wording
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.state.solver import PREPARING, is_ready
from stageapp.gui.tabs.diagram_panel import (
    EVERY_STATE,
    chosen_quantity,
    quantities_for,
    quantity_options,
)
from stageapp.gui.tabs.panel import Overlay, Panel
from stageapp.gui.widgets.buttons import tool_button
from stageapp.gui.widgets.choices import Chooser
from stageapp.gui.widgets.layout import column
from stageapp.model.scenario import Scenario
from stageapp.model.wording import rounded
from stageapp.task import Task

TIME_SERIES = "overview/time-series"
PHASE_PLANE = "overview/phase-plane"
_MOST_STARTS = 24
_PARTIAL_VALUES = 20_000


class RunPanel(Panel):
    def __init__(self, session: Session, id: str) -> None:
        super().__init__(session)
        self.view = ChartView(session, id)
        self.setLayout(column(self.view))
        results = session.results
        self.watch(results.run, results.pins, results.player.frames)
        results.player.changed.connect(self.refresh_soon)

    def shown_run(self, title: str) -> tuple[Trace | None, bool]:
        """The run to draw, and whether it is outdated. If there is none, the plot says why."""
        results = self.session.results
        run = results.ask_run()
        if frame := results.player.frames.result:
            return frame, False
        if results.run.partial is not None:
            return Trace.of(results.run.partial, most_values=_PARTIAL_VALUES), False
        if run is None:
            waiting = "Running the model…" if is_ready() else PREPARING
            self.view.set_message(title, results.run.error if results.run.fresh else waiting)
        return run, not results.run.fresh


class TimeSeriesPanel(RunPanel):
    def __init__(self, session: Session, overlays: Sequence[Overlay]) -> None:
        super().__init__(session, TIME_SERIES)
        self.overlays = [self.adopt(overlay) for overlay in overlays]
        for overlay in self.overlays:
            if overlay.layout():
                self.view.add_control(overlay)
        self.chooser = Chooser("Show", "What to plot over time")
        self.view.add_control(self.chooser)
        self.chooser.chosen.connect(lambda key: session.set_settings(TIME_SERIES, quantity=key))
        self.view.marker_clicked.connect(self._marker_clicked)

    def refresh(self) -> None:
        model, results = self.session.model, self.session.results
        key = chosen_quantity(self.session, TIME_SERIES, EVERY_STATE, of_run=True)
        self.chooser.offer(quantity_options(model, of_run=True), key)
        run, outdated = self.shown_run(time_series.TITLE)
        if run is None:
            return
        quantities = quantities_for(key, model, of_run=True)
        pins = () if results.player.started else results.ask_pins()
        chart = time_series.time_series(run, pins, quantities)
        if wording.CATCH not in quantities:
            for overlay in self.overlays:
                chart = overlay.decorate(chart, run)
        self.view.set_chart(chart, outdated=outdated or results.pins.busy)

    def _marker_clicked(self, key: str, index: int) -> None:
        for overlay in self.overlays:
            overlay.marker_clicked(key, index)


class PhasePanel(RunPanel):
    """Its settings: x, y, field, and starts, which are tables of constant histories."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, PHASE_PLANE)
        self._others = self.job("Running from the other starts")
        self.clear = tool_button("Clear starts", "Clear the other starts")
        self.axes = Chooser("Axes", "What the phase plane shows")
        self.clear.hide()
        self.view.add_control(self.clear)
        self.view.add_control(self.axes)
        self.view.setStatusTip("Click in the phase plane to start a trajectory there.")
        self.watch(session.results.steady)
        self.view.clicked.connect(self._add_start)
        self.clear.clicked.connect(lambda: session.set_settings(PHASE_PLANE, starts=None))
        self.axes.chosen.connect(self._choose_axes)

    def _plane(self) -> Plane:
        setting = self.session.setting
        return Plane.of(
            self.session.model, setting(PHASE_PLANE, "x", ""), setting(PHASE_PLANE, "y", "")
        )

    def _starts(self) -> list[dict[str, float]]:
        stored: list[Any] = self.session.setting(PHASE_PLANE, "starts", [])
        return [
            {name: float(value) for name, value in start.items()}
            for start in stored[-_MOST_STARTS:]
            if isinstance(start, Mapping)
            and start.keys() <= self.session.model.states.keys()
            and all(isinstance(value, int | float) for value in start.values())
        ]

    def refresh(self) -> None:
        session, results, plane = self.session, self.session.results, self._plane()
        self._offer_axes(plane)
        starts = self._starts()
        self.clear.setVisible(bool(starts))
        run, outdated = self.shown_run(phase_plane.TITLE)
        steady = results.ask_steady()
        if run is None:
            return
        others: tuple[Trace, ...] = ()
        if starts:
            scenario = session.scenario
            self._others.request((scenario, starts), partial(_from_starts, scenario, starts))
            if self._others.result and self._others.key[0].model is scenario.model:
                others = self._others.result
        chart = phase_plane.phase_plane(
            run,
            steady.equilibria if steady else None,
            plane=plane,
            pins=results.ask_pins(),
            others=others,
            field=session.setting(PHASE_PLANE, "field", True),
            playing=results.player.started,
        )
        waiting = results.pins.busy or self._others.busy or not results.steady.fresh
        self.view.set_chart(chart, outdated=outdated or waiting)

    def _offer_axes(self, plane: Plane) -> None:
        titles = {name: wording.title(state) for name, state in plane.model.states.items()}
        options = {f"x {name}": f"Across: {title}" for name, title in titles.items()}
        options |= {f"y {name}": f"Up: {title}" for name, title in titles.items()}
        current = [f"x {plane.x}", f"y {plane.y}"]
        if len(titles) == 2:
            options["field "] = "Nullclines and direction field, if there is no delay"
            current += ["field "] if self.session.setting(PHASE_PLANE, "field", True) else []
        self.axes.offer({} if plane.lone else options, *current)

    def _choose_axes(self, key: str) -> None:
        session, plane = self.session, self._plane()
        side, _, name = key.partition(" ")
        if side == "field":
            session.set_settings(PHASE_PLANE, field=not session.setting(PHASE_PLANE, "field", True))
        elif side == "x":
            session.set_settings(PHASE_PLANE, x=name, y=plane.x if name == plane.y else plane.y)
        else:
            session.set_settings(PHASE_PLANE, y=name, x=plane.y if name == plane.x else plane.x)

    def _add_start(self, x: float, y: float) -> None:
        plane, states = self._plane(), self.session.model.states
        history, start = self.session.scenario.history, {}
        for name, value in {plane.y: y, plane.x: x}.items():
            is_computed = states[name].history is None or history[name] is None
            if is_computed or states[name].initial:
                self.session.notified.emit(
                    f"The model computes where {wording.title(states[name])} starts, so the "
                    "trajectory may begin beside the click."
                )
            if not is_computed:
                start[name] = rounded(value if states[name].signed else max(value, 0.0), 4)
        if start:
            starts = [*self._starts(), start][-_MOST_STARTS:]
            self.session.set_settings(PHASE_PLANE, starts=starts)


def _from_starts(
    scenario: Scenario, starts: list[dict[str, float]], task: Task
) -> tuple[Trace, ...]:
    return tuple(trace(scenario.changed(history=start), task.quiet()) for start in starts)
