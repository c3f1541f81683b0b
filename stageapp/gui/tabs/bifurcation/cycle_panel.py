"""Beside the diagram: the profile and multipliers of one cycle, and the period of them all."""

from __future__ import annotations

import numpy as np
from PySide6.QtWidgets import QToolButton

from stageapp.analysis.results.cycles import Cycle, CycleDiagram
from stageapp.charts.plots import cycle as one_cycle
from stageapp.charts.plots import cycles as many_cycles
from stageapp.charts.spec import wording
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.bifurcation.cycles_overlay import CyclesOverlay
from stageapp.gui.tabs.diagram_panel import BIFURCATION_DIAGRAM, DiagramPanel
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.layout import column
from stageapp.gui.widgets.text import Notice
from stageapp.model.level import level_of

PROFILE = "bifurcation/cycle"  # its settings: shown, and the branch and vertex that were clicked
PERIOD = "bifurcation/period"  # its setting: shown
_NEAR = 1 / 50  # of the range, for a simulated cycle to stand for the current value
_NO_BRANCH = -1
_CLICKED, _STABLE, _SIMULATED, _REST = range(4)  # which of several cycles is shown


class CyclePanel(Panel):
    """The cycle on show is the computed one nearest to the parameter's current value.

    Laying out `period` is the caller's job.
    """

    def __init__(self, session: Session, diagram: DiagramPanel, overlay: CyclesOverlay) -> None:
        super().__init__(session)
        self._diagram, self._overlay = diagram, overlay
        self.period = ChartView(session, PERIOD)
        self.profile = ChartView(session, PROFILE)
        self.multipliers = ChartView(session, "bifurcation/multipliers")
        self.doubts = Notice()
        self.close_button = QToolButton()
        self.close_button.setText("✕")
        self.close_button.setAccessibleName("Close the cycle")
        self.close_button.clicked.connect(lambda: session.set_settings(PROFILE, shown=None))
        self.profile.add_control(self.close_button)
        self.multipliers.add_footer(self.doubts)
        self.setLayout(column(self.profile, self.multipliers))
        self.hide()
        self.period.hide()
        self.period.dragged.connect(diagram.drag)
        for view in (self.period, diagram.view):
            view.marker_clicked.connect(self._marker_clicked)
        diagram.drawn.connect(self.refresh_soon)

    def refresh(self) -> None:
        session, cycles = self.session, self._overlay.cycles
        self.period.setVisible(session.setting(PERIOD, "shown", False))
        self.setVisible(session.setting(PROFILE, "shown", False))
        is_finished = self._overlay.is_finished
        excuse = (
            str(self._overlay.following.error or "") if is_finished else "Following the cycles…"
        )
        if session.results.question(BIFURCATION_DIAGRAM) is None:
            excuse = "This model has no parameter to vary."
        if cycles and (is_finished or cycles.branches):
            self.period.set_chart(many_cycles.period_chart(session.scenario, cycles))
        else:
            self.period.set_message(many_cycles.PERIOD_TITLE, excuse)
        if cycles and (found := self._nearest(cycles)):
            self._show_cycle(cycles.parameter, *found)
            return
        self.doubts.say()
        excuse = excuse or "No cycle was found at the current value."
        self.profile.set_message(one_cycle.PROFILE_TITLE, excuse)
        self.multipliers.set_message(one_cycle.MULTIPLIERS_TITLE, excuse)

    def _show_cycle(self, name: str, value: float, cycle: Cycle) -> None:
        model = self.session.model
        where = f"{wording.symbol(model.parameters[name])} = {wording.number(value)}"
        title = f"Period {wording.number(cycle.period)} at {where}"
        chart = one_cycle.profile_chart(model, cycle, self._diagram.quantities, title)
        self.profile.set_chart(chart)
        self.multipliers.set_chart(one_cycle.multipliers_chart(cycle))
        self.doubts.say(*cycle.warnings)

    def _nearest(self, cycles: CycleDiagram) -> tuple[float, Cycle] | None:
        """Of several, that on the stretch which was clicked last, or else a stable one."""
        now = level_of(self.session.scenario.parameters[cycles.parameter])
        if now is None:
            return None
        clicked, vertex = (self.session.setting(PROFILE, key, -2) for key in ("branch", "vertex"))
        ranked: list[tuple[tuple[float, float], float, Cycle]] = []
        for number, branch in enumerate(cycles.branches):
            gaps = branch.parameter - now
            for first in np.flatnonzero(gaps[:-1] * gaps[1:] <= 0).tolist():
                i = first + int(abs(gaps[first + 1]) < abs(gaps[first]))
                tier = _CLICKED if number == clicked else _STABLE if branch.stable[first] else _REST
                ranked.append(((tier, abs(i - vertex)), branch.parameter[i], branch.cycles[i]))
        for value, found in cycles.simulated:
            if found.cycle and abs(value - now) <= _NEAR * np.ptp(cycles.range):
                tier = _CLICKED if clicked == _NO_BRANCH else _SIMULATED
                ranked.append(((tier, abs(value - now)), value, found.cycle))
        return min(ranked, key=lambda each: each[0])[1:] if ranked else None

    def go_to(self, index: int) -> None:
        """Set the parameter to where a special point of the cycles is, and show its cycle."""
        if cycles := self._overlay.cycles:
            point = cycles.points[index]
            for number, branch in enumerate(cycles.branches):
                if point.cycle in branch.cycles:
                    self._choose(point.parameter, number, branch.cycles.index(point.cycle))

    def _marker_clicked(self, key: str, index: int) -> None:
        kind, *numbers = key.split()
        if not (cycles := self._overlay.cycles):
            return
        if kind == many_cycles.CYCLE:
            branch, first = map(int, numbers)
            self._choose(cycles.branches[branch].parameter[first + index], branch, first + index)
        elif kind == many_cycles.CYCLE_POINT:
            self.go_to(int(numbers[0]))
        elif kind == many_cycles.SIMULATED:
            self._choose(cycles.simulated[int(numbers[0])][0], _NO_BRANCH, 0)

    def _choose(self, value: float, branch: int, vertex: int) -> None:
        with self.session.gesture():
            self.session.set_settings(PROFILE, shown=True, branch=branch, vertex=vertex)
            self._diagram.move_to(float(value))
