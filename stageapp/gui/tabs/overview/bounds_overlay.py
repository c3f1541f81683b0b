"""Draws the theorems' bounds on the Overview's time series, when asked to."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox

from stageapp.charts.plots.bounds import bound_layers
from stageapp.charts.plots.trace import Trace
from stageapp.charts.spec.description import Chart
from stageapp.charts.spec.wording import short_title
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.overview.run_panels import TIME_SERIES
from stageapp.gui.tabs.panel import Overlay
from stageapp.gui.widgets.layout import row
from stageapp.gui.widgets.text import tooltip
from stageapp.model.scenario import Scenario
from stageapp.task import Task

if TYPE_CHECKING:
    from stageapp.analysis.results.theory import Criteria


class BoundsOverlay(Overlay):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.toggle = QCheckBox("Bounds")
        self.toggle.setToolTip(tooltip("Where the model's theorems say that it stays in the end."))
        self.toggle.hide()
        self.setLayout(row(self.toggle))
        self._checking = self.job("Finding the bounds")
        self.toggle.clicked.connect(lambda on: session.set_settings(TIME_SERIES, bounds=on or None))

    def refresh(self) -> None:
        self.toggle.setVisible(bool(self.session.model.theory.bounds))
        self.toggle.setChecked(self.session.setting(TIME_SERIES, "bounds", False))

    def decorate(self, chart: Chart, shown: Trace) -> Chart:
        scenario, job, setting = shown.scenario, self._checking, self.session.setting
        model = scenario.model
        wanted = setting(TIME_SERIES, "bounds", False)
        if not (wanted and model.theory.bounds):
            return chart
        job.request(scenario, partial(_check, scenario))
        # In a drag the bounds trail the run by a frame, which is better than a flicker.
        if not job.result or job.key.model is not model:
            return chart
        if not (job.fresh or self.session.workers.dragging):
            return chart
        drawn = {label for label, _ in chart.legend()}
        states = [name for name, state in model.states.items() if short_title(state) in drawn]
        return chart.plus(*bound_layers(shown, job.result.bounds.values(), states))


def _check(scenario: Scenario, task: Task) -> Criteria:
    from stageapp.analysis.theory.criteria import check_criteria

    return check_criteria(scenario, task=task)
