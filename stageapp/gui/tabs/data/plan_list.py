"""The card with the plans, and with what to watch under them."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import count

from PySide6.QtWidgets import QMenu, QPushButton

from stageapp.analysis.fitting.projection import default_watched, plan_span, year_length
from stageapp.analysis.fitting.survey import Survey
from stageapp.charts.plots.field.summary import quantity_choices
from stageapp.errors import StageAppError
from stageapp.gui.tabs.data.plan_editor import FIRST_CLOSURE, PlanEditor
from stageapp.gui.tabs.data.step import DataStep, Scroller, labelled
from stageapp.gui.widgets.choices import Choice
from stageapp.gui.widgets.form import entry_text, read_number
from stageapp.gui.widgets.layout import card, row
from stageapp.gui.widgets.text import label
from stageapp.model.fit_choices import Outlook, Plan
from stageapp.model.level import level_of
from stageapp.model.values import Schedule
from stageapp.model.wording import rounded

_MOST_PLANS = 8
_EASING = (0.9, 0.8, 0.7)  # of the last effort, as an example of a table


class PlanList:
    def __init__(self, step: DataStep) -> None:
        self._step, self._study = step, step.study
        self.editors: list[PlanEditor] = []
        self.add = QPushButton("Add a plan")
        menu = QMenu(self.add)
        menu.addAction("A constant effort", lambda: self._add("Constant effort", (1.0,)))
        menu.addAction("An effort for each year", lambda: self._add("Year by year", _EASING))
        menu.addAction("A closed season", lambda: self._add("Closed season", (1.0,), True))
        self.best = menu.addAction("The effort of the best yield", self._add_best)
        self.add.setMenu(menu)
        self.watched = Choice("Quantity to watch", 8)
        self.level = step.entry("Level to stay above", self._set_level, 5)
        self.level.setPlaceholderText("a level, to see the risk")
        self.start = step.entry("Start of the plans", self._set_start, 5)
        self.years = step.entry("Years of the plans", self._set_years, 3)
        self._list = Scroller()
        self._built: object = None
        span = row(self.start, label("for"), self.years, label("years"), gap=4)
        form = labelled(("Watch", self.watched), ("Keep above", self.level), ("Run from", span))
        self.card = card("Which plans?", self._list, self.add, form, step.refusal)
        self.watched.chosen.connect(lambda text: self._study.set_outlook(watched=text))

    @property
    def _efforts(self) -> tuple[str, ...]:
        """Where the model marks none, a plan can still set what a column drives."""
        model = self._study.session.model
        return model.efforts or tuple(
            n for n, _ in self._study.columns.forced if n in model.parameters
        )

    def follow(self, survey: Survey | None, has_best: bool) -> None:
        model, outlook = self._study.session.model, self._study.outlook
        shape = model, self._efforts, len(outlook.plans)
        if shape != self._built:
            self._built = shape
            self.editors = [PlanEditor(self._step, i, self._efforts) for i in range(shape[2])]
            self._list.hold(*self.editors, gap=12)
        for editor, plan in zip(self.editors, outlook.plans, strict=True):
            editor.follow(plan)
        self.add.setEnabled(len(outlook.plans) < _MOST_PLANS)
        self.best.setEnabled(has_best)
        watched = outlook.watched or default_watched(model)
        quantities = quantity_choices(model)
        quantities.setdefault(watched, watched)
        self.watched.offer(quantities, watched)
        self.level.show_value(entry_text(outlook.level))
        self.start.setEnabled(survey is not None)
        self.years.setEnabled(survey is not None)
        if survey:
            start, end = plan_span(survey, Outlook())
            self.start.show_value(entry_text(start if outlook.start is None else outlook.start))
            self.years.show_value(f"{(outlook.duration or end - start) / year_length(survey):.4g}")

    def _add(self, name: str, shares: tuple[float, ...], closed: bool = False) -> None:
        """At shares of the last effort. One that varies in time is left as it is.

        Where nothing was being caught, they are shares of the best effort.
        """
        fit = self._study.ask_fit().value
        values = (fit.scenario if fit else self._study.session.scenario).parameters
        best, efforts = self._study.ask_best_yield().value, {}
        for effort in self._efforts:
            value = values[effort]
            last = value.values[-1] if isinstance(value, Schedule) else level_of(value)
            if last == 0 and best:
                last = _rounded(best.best.practical.get(effort, 0.0))
            if last is not None and last >= 0:
                efforts[effort] = tuple(last if s == 1 else _rounded(s * last) for s in shares)
        self._append(name, efforts, FIRST_CLOSURE if closed else None)

    def _add_best(self) -> None:
        if found := self._study.ask_best_yield().value:
            efforts = {name: (_rounded(value),) for name, value in found.best.practical.items()}
            self._append("Best yield", efforts, None)

    def _append(
        self,
        name: str,
        efforts: Mapping[str, tuple[float, ...]],
        closed: tuple[float, float] | None,
    ) -> None:
        plans = self._study.outlook.plans
        names = (f"{name} {number}" if number > 1 else name for number in count(1))
        unused = next(each for each in names if all(plan.name != each for plan in plans))
        self._study.set_outlook(plans=(*plans, Plan(unused, efforts, closed)))

    def _number(self, text: str) -> float | None:
        return read_number(text, self._study.session.model) if text.strip() else None

    def _set_level(self, text: str) -> None:
        self._study.set_outlook(level=self._number(text))

    def _set_start(self, text: str) -> None:
        self._study.set_outlook(start=self._number(text))

    def _set_years(self, text: str) -> None:
        years, survey = self._number(text), self._study.ask_survey().value
        if years is not None and years <= 0:
            raise StageAppError("This must be more than 0.")
        if survey:
            self._study.set_outlook(duration=years and years * year_length(survey))


def _rounded(value: float) -> float:
    return rounded(value, 3)
