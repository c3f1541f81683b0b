"""The data with the model's curves at the sliders' values."""

from __future__ import annotations

from stageapp.analysis.fitting.survey import Survey
from stageapp.charts.plots.field.survey import survey_chart
from stageapp.charts.plots.trace import trace
from stageapp.charts.spec.description import Chart
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.workers import Job
from stageapp.gui.tabs.data.field_study import Answer
from stageapp.gui.tabs.data.step import show_no_chart
from stageapp.gui.tabs.panel import Panel
from stageapp.model.scenario import Scenario
from stageapp.task import Task

TITLE = "Data and model"


class ByEye:
    def __init__(self, owner: Panel, view: ChartView) -> None:
        self.failure = ""  # why the run stopped early
        self._view = view
        self._job: Job[tuple[Chart, str]] = owner.job("Running the model over the survey")

    def show(self, survey: Answer[Survey]) -> None:
        self.failure = ""
        if not (data := survey.value):
            show_no_chart(self._view, TITLE, survey.problem)
            return
        scenario, job = self._view.session.scenario, self._job
        job.request((data, scenario), lambda task: _draw(data, scenario, task))
        if job.result and job.key[0] is data:
            chart, self.failure = job.result
            self._view.set_chart(chart, outdated=not job.fresh)
        else:
            show_no_chart(self._view, TITLE, str(job.error or "") if job.fresh else "")


def _draw(survey: Survey, scenario: Scenario, task: Task) -> tuple[Chart, str]:
    if not survey.series:
        return survey_chart(scenario.model, survey, None), ""
    run = trace(survey.applied_to(scenario), task.quiet())
    return survey_chart(scenario.model, survey, run.solution), run.failure
