"""Draws the cycles over the Bifurcation tab's diagram, once its equilibria are on the screen."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QTimer

from stageapp.analysis.results.cycles import CycleDiagram
from stageapp.charts.plots.cycles import with_cycles
from stageapp.charts.spec.description import Chart
from stageapp.gui.state.session import Session
from stageapp.gui.state.shared_results import ParameterSweep
from stageapp.gui.tabs.diagram_panel import BIFURCATION_DIAGRAM, Plotted
from stageapp.gui.tabs.panel import Overlay
from stageapp.model.scenario import Scenario
from stageapp.task import Task

if TYPE_CHECKING:
    from stageapp.gui.state.workers import Job

# ms. The equilibria are painted first, and a slider that is still moving starts no work.
_PAUSE = 60


class CyclesOverlay(Overlay):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.following: Job[CycleDiagram] = self.job("Following the cycles")
        self._asked: Any = None
        self._sweep: ParameterSweep | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._ask)

    @property
    def cycles(self) -> CycleDiagram | None:
        """As far as they are known for the current values. Those of other values never show."""
        if self._asked != self._key():
            return None
        job = self.following
        found: CycleDiagram | None = job.result if job.fresh else job.partial
        return found

    @property
    def is_finished(self) -> bool:
        return self._asked == self._key() and self.following.fresh

    def _key(self) -> Any:
        """The history counts, since some branches start from simulations."""
        scenario = self.session.scenario
        question = self.session.results.question(BIFURCATION_DIAGRAM)
        return question, scenario.history, scenario.start, scenario.until

    def refresh(self) -> None:
        if self._asked != self._key():
            self.following.cancel()

    def decorate(self, chart: Chart, shown: Plotted) -> Chart:
        self._sweep = shown.sweep
        if not self.is_finished:
            self._pause.start()
        if cycles := self.cycles:
            return with_cycles(chart, self.session.model, cycles, shown.quantities)
        return chart

    def _ask(self) -> None:
        key, sweep = self._key(), self._sweep
        if self.active and sweep and sweep.question == key[0]:
            self._asked = key
            self.following.request(key, partial(_follow, self.session.scenario, sweep))

    def is_idle(self) -> bool:
        return super().is_idle() and not self._pause.isActive()


def _follow(scenario: Scenario, sweep: ParameterSweep, task: Task) -> CycleDiagram:
    from stageapp.analysis.cycles.diagram import follow_cycles

    result = sweep.diagram or sweep.long_run
    assert result is not None
    return follow_cycles(scenario, result, task=task)
