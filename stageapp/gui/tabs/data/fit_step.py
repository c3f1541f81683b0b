"""Step 3: choose what is free, fit, and judge the result."""

from __future__ import annotations

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar

from stageapp.analysis.fitting.fit import BestSoFar, Fit
from stageapp.analysis.fitting.survey import Survey
from stageapp.charts.plots.field import summary
from stageapp.charts.plots.field.survey import residual_chart, survey_chart
from stageapp.charts.spec import wording
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Stopped
from stageapp.gui.tabs.data.by_eye import ByEye
from stageapp.gui.tabs.data.field_study import NO_FIT, Answer
from stageapp.gui.tabs.data.free_values import FreeValues
from stageapp.gui.tabs.data.step import DataStep, Remarks, labelled, show_no_chart, whole_number
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.choices import Choice, Chooser
from stageapp.gui.widgets.layout import card, column, holder, row, splitter
from stageapp.gui.widgets.table import ResultTable
from stageapp.gui.widgets.text import Notice, label, tooltip

_ID = "data/fit"
_SCALES = {"log": "Log (relative)", "plain": "Plain (absolute)"}
_INVITATION = "Tick the values to estimate, check their bounds, and press Fit."
_QUALITY = (
    "Residuals are the gaps between the data and the curve. Of two fits to the same "
    "observations, the one with the lower AIC is better; a difference under 2 means little."
)
_OTHER_SETTINGS = "The choices on the left have changed since this fit. Fit again to use them."
_WATCH_PROGRESS = 100  # ms


class FitStep(DataStep):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        study = self.study
        self.watch(study.fitting, study.fit)
        self.free = FreeValues(self)
        self.scale = Choice("Residuals", 10)
        self.resamples = self.entry(
            "Resamples", lambda text: study.set_settings(resamples=whole_number(text)), 4
        )
        self.seed = self.entry("Seed", lambda text: study.set_settings(seed=whole_number(text)), 3)
        self.resamples.setStatusTip("The refits that give the intervals. 0 gives none.")
        self.seed.setStatusTip("The same seed gives the same fit. Another one searches anew.")
        self.start = button("Fit", self._start, role="primary")
        self.cancel = button("Cancel", study.cancel_fit)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setAccessibleName("Progress of the fit")
        self.failure = Notice("error")
        self.view = ChartView(session, _ID)
        self.residuals = ChartView(session, "data/residuals")
        self.shown = Chooser("Show", "Which column to plot")
        self.estimates = ResultTable("Estimates")
        self.quality = label(role="muted", wrap=True)
        self.quality.setToolTip(tooltip(_QUALITY))
        self.warnings = Remarks()
        self.back = button("Set the sliders to this fit", self._back_to_fit)
        self.onward = button("Next: compare plans", self.finished.emit, role="primary")
        self._by_eye = ByEye(self, self.view)
        self._drawn: object = None
        self._ticker = QTimer(self, interval=_WATCH_PROGRESS)
        self._lay_out()
        self._ticker.timeout.connect(self._show_progress)
        self.scale.chosen.connect(lambda scale: study.set_settings(residuals=scale))
        self.shown.chosen.connect(lambda name: session.set_settings(_ID, column=name or None))

    def _lay_out(self) -> None:
        form = labelled(
            ("Residuals", self.scale), ("Resamples", row(self.resamples, label("Seed"), self.seed))
        )
        self._running = holder(row(self.progress, self.cancel))
        actions = self.refusal, self.failure, self.start, self._running
        side = card("What should the fit estimate?", self.free, form, *actions)
        self.view.add_control(self.shown)
        findings = row(self.estimates, self.warnings)
        findings.setStretch(0, 6)
        findings.setStretch(1, 5)
        footer = row(self.quality, self.back, self.onward)
        footer.setStretch(0, 1)
        result = card("Estimates", findings, footer)
        charts = splitter("data-fit-charts", self.view, self.residuals, shares=(3, 2))
        right = splitter("data-fit-results", charts, result, vertical=True, shares=(6, 5))
        self.setLayout(column(splitter("data-fit", side, right, shares=(28, 72))))

    def _start(self) -> None:
        self.start.setFocus()  # so that a bound that is still being typed is taken
        survey = self.study.ask_survey().value
        if survey and not self.show_refusals():
            self.study.start_fit(survey)

    def _back_to_fit(self) -> None:
        if fit := self.study.ask_fit().value:
            self.session.set_scenario(fit.scenario)

    def refresh(self) -> None:
        study = self.study
        survey, fit = study.ask_survey(), study.ask_fit()
        self._show_choices(survey.value)
        if study.is_fitting and survey.value:
            self._show_search(survey.value, study.fitting.partial)
        elif fit.value:
            self._show_fit(fit.value)
        else:
            self._show_no_fit(survey, fit.problem)
        result = None if study.is_fitting else fit.value
        self.estimates.fill(*(summary.estimate_rows(result) if result else ([], [])))
        self.onward.setEnabled(result is not None)
        moved = result and wording.differences(self.session.scenario, result.scenario)
        self.back.setVisible(bool(moved))
        self.warnings.say(*(self._doubts(result, moved or "") if result else ()))
        names = [each.column for each in result.survey.series] if result else []
        choices = {"": "All the columns"} | {name: name for name in names}
        self.shown.offer(choices if len(names) > 1 else {}, self.session.setting(_ID, "column", ""))

    def _doubts(self, fit: Fit, moved: str) -> list[str]:
        return [
            _OTHER_SETTINGS * (self.study.settings != fit.settings),
            moved and f"The sliders now have {moved}. The fit and the plans keep their own values.",
            *fit.warnings,
        ]

    def _show_choices(self, survey: Survey | None) -> None:
        study, settings = self.study, self.study.settings
        self.free.follow()
        self.scale.offer(_SCALES, settings.residuals)
        self.resamples.show_value(str(settings.resamples))
        self.seed.show_value(str(settings.seed))
        self.show_refusals()
        error = study.fitting.error if study.fitting.fresh else None
        self.failure.say("The fit was stopped." if isinstance(error, Stopped) else error)
        self.start.setVisible(not study.is_fitting)
        self.start.setEnabled(survey is not None)
        self._running.setVisible(study.is_fitting)
        self._show_progress()

    def _show_progress(self) -> None:
        self.progress.setValue(round(100 * (self.study.fitting.progress or 0)))
        if self.study.is_fitting and self.active:
            self._ticker.start()
        else:
            self._ticker.stop()

    def _show_search(self, survey: Survey, best: BestSoFar | None) -> None:
        self.residuals.set_message("Residuals", "They follow when the fit is done.")
        if best is None:
            self._show_no_curve(Answer(survey))
            self.quality.setText("Searching…")
            return
        if self._is_new(best):
            model = best.solution.scenario.model
            self.view.set_chart(survey_chart(model, survey, best.solution, None, "Best so far"))
        doing = "Finding the intervals" if best.is_final else "Searching"
        self.quality.setText(f"{doing}… Sum of squares {wording.number(best.sum_of_squares, 5)}.")

    def _show_fit(self, fit: Fit) -> None:
        chosen = self.session.setting(_ID, "column", "")
        shown = [i for i, each in enumerate(fit.survey.series) if each.column == chosen] or None
        if self._is_new((fit, shown)):
            model = fit.scenario.model
            self.view.set_chart(survey_chart(model, fit.survey, fit.solution, shown, "Fit"))
            self.residuals.set_chart(residual_chart(fit, shown))
        self.quality.setText(summary.fit_quality(fit))

    def _show_no_fit(self, survey: Answer[Survey], problem: str) -> None:
        is_first = problem == NO_FIT
        if problem:
            self._show_no_curve(survey)
        else:
            self._drawn = None
            show_no_chart(self.view, "Fit", "")
        show_no_chart(self.residuals, "Residuals", problem and "There is no fit yet.")
        self.quality.setText(
            _INVITATION if is_first and survey.value else survey.problem or problem
        )

    def _show_no_curve(self, survey: Answer[Survey]) -> None:
        """Of a fit: the sliders' curve stands in."""
        self._drawn = None
        self._by_eye.show(survey)

    def _is_new(self, subject: object) -> bool:
        """A long survey's points are too many to thin again at each move of a slider."""
        drawn, self._drawn = self._drawn, subject
        return drawn != subject
