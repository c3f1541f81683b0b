"""Step 4: harvest plans side by side, and the best yield."""

from __future__ import annotations

from stageapp.analysis.fitting.projection import CAVEAT, Projection
from stageapp.charts.plots.field import summary
from stageapp.charts.plots.field.plans import catch_chart, population_chart
from stageapp.charts.spec.description import Chart
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job
from stageapp.gui.tabs.data.plan_list import PlanList
from stageapp.gui.tabs.data.step import DataStep, Remarks, show_no_chart
from stageapp.gui.widgets.choices import Chooser
from stageapp.gui.widgets.layout import card, column, splitter
from stageapp.gui.widgets.table import ResultTable
from stageapp.gui.widgets.text import label

_ID = "data/populations"
_NO_PLAN = "Add a plan on the left."
_DOUBTFUL_FIT = "These results rest on a fit with warnings. Read them in step 3."


class PlanStep(DataStep):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        study = self.study
        self.watch(study.fit, study.projection, study.best_yield)
        self.plans = PlanList(self)
        self.populations = ChartView(session, _ID)
        self.catch = ChartView(session, "data/catch")
        self.shown = Chooser("Show", "Which population to plot")
        self.outcomes = ResultTable("Outcomes of the plans")
        self.best_yield = label(role="heading", wrap=True)
        self.warnings = Remarks(most_lines=5)
        self._drawing: Job[tuple[Chart, Chart]] = self.job("Drawing the plans")
        self.populations.add_control(self.shown)
        findings = self.outcomes, self.best_yield, self.warnings
        caveat = label(CAVEAT, "muted", wrap=True)
        result = card("Outcomes, with 95% intervals in brackets", *findings, caveat)
        charts = splitter("data-plan-charts", self.populations, self.catch)
        right = splitter("data-plan-results", charts, result, vertical=True, shares=(11, 10))
        self.setLayout(column(splitter("data-plan", self.plans.card, right, shares=(28, 72))))
        self.shown.chosen.connect(lambda name: session.set_settings(_ID, state=name or None))

    def refresh(self) -> None:
        study = self.study
        fit, most, answer = study.ask_fit(), study.ask_best_yield(), study.ask_projection()
        self.plans.follow(study.ask_survey().value, most.value is not None)
        self.show_refusals()
        projection = answer.value if study.outlook.plans else None
        problem = answer.problem or ("" if study.outlook.plans else _NO_PLAN)
        self._draw(projection, problem)
        if projection or problem:
            self.outcomes.fill(*(summary.outcome_rows(projection) if projection else ([], [])))
        self.outcomes.set_outdated(not (projection or problem))
        if fit.value and most.value:
            self.best_yield.setText(summary.yield_sentence(fit.value, most.value))
        else:
            waiting = (
                f"No best yield. {most.problem}" if most.problem else "Finding the best yield…"
            )
            self.best_yield.setText(waiting if fit.value else "")
        is_doubtful = fit.value and set(fit.value.warnings) - set(fit.value.survey.notes)
        self.warnings.say(
            *(projection.warnings if projection else ()),
            *(most.value.warnings if most.value else ()),
            _DOUBTFUL_FIT if is_doubtful else "",
        )

    def _draw(self, projection: Projection | None, problem: str) -> None:
        model, job = self.session.model, self._drawing
        chosen = self.session.setting(_ID, "state", "")
        state = chosen if chosen in model.states else None
        states = {name: summary.quantity_name(model, name) for name in model.states}
        options = {"": "What is watched", **states}
        self.shown.offer(options if projection and len(states) > 1 else {}, state or "")
        if projection:
            job.request(
                (projection, state),
                lambda _: (population_chart(projection, state), catch_chart(projection)),
            )
            if job.fresh and job.result:
                self.populations.set_chart(job.result[0])
                self.catch.set_chart(job.result[1])
                return
            problem = str(job.error or "") if job.fresh else ""
        show_no_chart(self.populations, "Populations under each plan", problem)
        show_no_chart(self.catch, "Catch under each plan", problem)
