"""Puts the survey's points on the Overview's time series. It is imported at every start."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QToolButton

from stageapp.charts.plots.trace import Trace
from stageapp.charts.spec.description import Chart, Layer
from stageapp.charts.spec.wording import short_title
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job
from stageapp.gui.tabs.overview.run_panels import TIME_SERIES
from stageapp.gui.tabs.panel import Overlay
from stageapp.gui.widgets.choices import Chooser
from stageapp.gui.widgets.layout import row
from stageapp.gui.widgets.text import tooltip

if TYPE_CHECKING:
    from stageapp.analysis.fitting.survey import Survey
    from stageapp.gui.tabs.data.field_study import FieldStudy

_WAYS = {
    "with": "Show the data with the populations",
    "alone": "Show only what the data measure",
    "hidden": "Hide the data",
}


class DataOverlay(Overlay):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.way = Chooser("Data", "How the field data are shown")
        self.align = QToolButton()
        self.align.setText("Go to the data")
        self.align.setToolTip(tooltip("Run over the survey's span, with its efforts."))
        self.way.hide()
        self.align.hide()
        self.setLayout(row(self.align, self.way, gap=2))
        self._study: FieldStudy | None = None
        self._drawing: Job[Chart] = self.job("Drawing the data")
        self.way.chosen.connect(lambda way: session.set_settings(TIME_SERIES, data=way))
        self.align.clicked.connect(self._align)

    def _survey(self) -> Survey | None:
        if "table" not in self.session.document.data:
            return None
        if self._study is None:
            from stageapp.gui.tabs.data.field_study import FieldStudy

            self._study = FieldStudy.of(self.session)
            self.watch(self._study.table, self._study.survey)
        survey = self._study.ask_survey().value
        return survey if survey and survey.series else None

    def _way(self, survey: Survey) -> str:
        """An index or a catch is seldom of the populations' size, so by default it is alone."""
        states = self.session.model.states.keys()
        counts = any({term.strip() for term in s.text.split("+")} <= states for s in survey.series)
        chosen = self.session.setting(TIME_SERIES, "data", "")
        return chosen if chosen in _WAYS else "with" if counts else "alone"

    def refresh(self) -> None:
        survey = self._survey()
        self.way.offer(_WAYS if survey else {}, self._way(survey) if survey else "")
        self.align.setVisible(bool(survey and not survey.is_followed_by(self.session.scenario)))

    def _align(self) -> None:
        if survey := self._survey():
            self.session.set_scenario(survey.applied_to(self.session.scenario))

    def decorate(self, chart: Chart, shown: Trace) -> Chart:
        survey, job, model = self._survey(), self._drawing, shown.scenario.model
        if not survey or self._way(survey) == "hidden":
            return chart
        if shown.scenario.until <= survey.start or shown.scenario.start >= survey.end:
            return chart
        from stageapp.charts.plots.field.survey import survey_chart

        job.request((survey, shown), lambda _: survey_chart(model, survey, shown.solution))
        # The curves trail the run by a frame, which is better than a flicker.
        if not (job.result and job.key[0] is survey):
            return chart
        if self._way(survey) == "alone":
            return job.result
        drawn, count = {label for label, _ in chart.legend()}, len(survey.series)
        curves, points = job.result.layers[:-count], job.result.layers[-count:]
        layers: list[Layer] = []
        for index, series in enumerate(survey.series):
            if series.text not in model.states:
                layers += [*curves[index : index + 1], points[index]]
            elif short_title(model.states[series.text]) in drawn:
                layers.append(points[index])
        return chart.plus(*layers)
