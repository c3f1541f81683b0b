"""Draws a slow ramp, up and back, over the Bifurcation tab's diagram."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox

from stageapp.charts.spec import wording
from stageapp.charts.spec.description import Chart
from stageapp.errors import StageAppError
from stageapp.gui.state.session import Session
from stageapp.gui.state.shared_results import ParameterSweep
from stageapp.gui.tabs.diagram_panel import BIFURCATION_DIAGRAM, Plotted
from stageapp.gui.tabs.panel import Overlay
from stageapp.gui.widgets.entry import Entry
from stageapp.gui.widgets.form import entry_text, read_number
from stageapp.gui.widgets.layout import card, column, row
from stageapp.gui.widgets.text import Notice, label, literal
from stageapp.model.scenario import Scenario
from stageapp.task import Task

if TYPE_CHECKING:
    from stageapp.analysis.tipping.ramp import Ramp
    from stageapp.gui.state.workers import Job

RAMP = "bifurcation/ramp"  # its settings: shown, and duration


class RampOverlay(Overlay):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.toggle = QCheckBox()
        self.duration = Entry("Time taken each way", self._set_duration, characters=6)
        self.finding = Notice("")
        self.warnings = Notice()
        self.problem = Notice("error")
        self._unit = label(role="muted")
        self._ramping: Job[Ramp] = self.job("Ramping up and back")
        self._drawn: ParameterSweep | None = None  # its range may be wider than was asked for
        pace = row(label("Each way"), self.duration, self._unit, None)
        notices = self.problem, self.finding, self.warnings
        self.setLayout(column(card("Hysteresis", self.toggle, pace, *notices, None)))
        self.toggle.clicked.connect(lambda on: session.set_settings(RAMP, shown=on or None))
        self.duration.refused.connect(self.problem.say)

    def refresh(self) -> None:
        session, model, job = self.session, self.session.model, self._ramping
        question = session.results.question(BIFURCATION_DIAGRAM)
        symbol = wording.symbol(model.parameters[question.parameter]) if question else "it"
        self.toggle.setText(literal(f"Ramp {symbol} up and back"))
        self.toggle.setChecked(session.setting(RAMP, "shown", False))
        self.setEnabled(question is not None)
        self._unit.setText(model.time_unit)
        self.duration.show_value(entry_text(session.setting(RAMP, "duration", 0.0) or None))
        found = self._ask()
        self.duration.setPlaceholderText(wording.number(found.duration, 3) if found else "slowly")
        self.finding.say(found and found.explanation, "Ramping…" * job.busy)
        self.warnings.say(*(found.warnings if found else ()), job.fresh and job.error)

    def decorate(self, chart: Chart, shown: Plotted) -> Chart:
        self._drawn = shown.sweep
        found = self._ask()
        if found is None or self._ramping.key[0] != shown.sweep.question:
            return chart
        from stageapp.charts.plots.tipping import with_ramp

        return with_ramp(chart, self.session.model, found, shown.quantities)

    def _ask(self) -> Ramp | None:
        """The ramp at the current values, if it is wanted and known."""
        session, scenario, job = self.session, self.session.scenario, self._ramping
        question = session.results.question(BIFURCATION_DIAGRAM)
        if question is None or not session.setting(RAMP, "shown", False):
            job.clear()
            return None
        duration = session.setting(RAMP, "duration", 0.0) or None
        drawn = self._drawn
        span = drawn.range if drawn and drawn.question == question else question.range
        key = question, span, duration, scenario.history, scenario.start, scenario.until
        job.request(key, partial(_ramp, scenario, question.parameter, span, duration))
        return job.result if job.fresh else None

    def _set_duration(self, text: str) -> None:
        duration = read_number(text, self.session.model) if text.strip() else None
        if duration is not None and duration <= 0:
            raise StageAppError("The time must be positive. Leave it empty for a slow ramp.")
        self.session.set_settings(RAMP, shown=True, duration=duration)


def _ramp(
    scenario: Scenario, name: str, span: tuple[float, float], duration: float | None, task: Task
) -> Ramp:
    from stageapp.analysis.tipping.ramp import ramp

    return ramp(scenario, name, *span, duration=duration, task=task)
