"""Step 2: say what each column is, and see the data beside the model."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from stageapp.analysis.fitting.survey import read_quantity
from stageapp.charts.plots.field.summary import quantity_choices
from stageapp.charts.spec import wording
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.data.by_eye import ByEye
from stageapp.gui.tabs.data.guesses import time_choices
from stageapp.gui.tabs.data.step import DataStep, Scroller, labelled
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.choices import Choice
from stageapp.gui.widgets.layout import card, column, holder, splitter
from stageapp.gui.widgets.text import Elided, Notice, label
from stageapp.model.fit_choices import DAYS, MONTHS, QUARTERS, TIME_UNITS, WEEKS, ColumnMap
from stageapp.model.model import Model
from stageapp.model.table import Table

_UNUSED, _MEASURES, _DRIVES = "", "measures ", "drives "
_EXPRESSION = "expression"
_MOST_COLUMNS = 200
_PARTS = {0: "Automatic", QUARTERS: "Quarters", MONTHS: "Months", WEEKS: "Weeks", DAYS: "Days"}
_PARTS |= {count: f"{count} seasons" for count in (2, 3, 5, 6, 13, 24, 26)}
_BY_EYE = "Move the sliders for a fit by eye. The points are on the Overview too."


class ColumnRow(QWidget):
    def __init__(self, step: MatchStep, name: str) -> None:
        super().__init__()
        self._step, self._study, self._name = step, step.study, name
        self.role = Choice(f"What {name} is")
        self.expression = step.entry(f"The expression for {name}", self._measure)
        self.expression.setPlaceholderText("such as a sum of states, then Enter")
        self.expression.hide()
        self._is_typing = False
        self.setLayout(column(Elided(name, "section"), self.role, self.expression, gap=2))
        self.role.chosen.connect(self._choose)

    def follow(self, columns: ColumnMap, roles: dict[str, str]) -> None:
        measured = next((text for text, name in columns.observed if name == self._name), "")
        driven = next((each for each, name in columns.forced if name == self._name), "")
        role = _MEASURES + measured if measured else _DRIVES + driven if driven else _UNUSED
        if self._is_typing or (measured and role not in roles):
            role = _EXPRESSION
        elif role not in roles:
            roles = {**roles, role: f"Drives {driven}, which this model lacks"}
        self.role.offer(roles, role)
        self.expression.setVisible(role == _EXPRESSION)
        self.expression.show_value(measured)
        self.setVisible(role != _UNUSED or self._name not in columns.time.split("+"))

    def _choose(self, role: str) -> None:
        self._is_typing = role == _EXPRESSION
        self._step.refresh_soon()
        if self._is_typing:
            self.expression.show()
            self.expression.setFocus()
        elif role.startswith(_DRIVES):
            self._match(driven=role.removeprefix(_DRIVES))
        else:
            self._match(measured=role.removeprefix(_MEASURES))

    def _measure(self, text: str) -> None:
        if text := text.strip():
            read_quantity(self._study.session.model, text)
        self._is_typing = False
        self._match(measured=text)

    def _match(self, measured: str = "", driven: str = "") -> None:
        columns, name = self._study.columns, self._name
        observed = [pair for pair in columns.observed if pair[1] != name]
        forced = [pair for pair in columns.forced if pair[1] != name and pair[0] != driven]
        observed += [(measured, name)] * bool(measured)
        forced += [(driven, name)] * bool(driven)
        self._study.set_columns(replace(columns, observed=(*observed,), forced=(*forced,)))


class MatchStep(DataStep):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.time = Choice("Column of times", 10)
        self.unit = Choice("Unit of time", 10)
        self.per_year = Choice("What the second column counts", 10)
        self.rows: dict[str, ColumnRow] = {}
        self.view = ChartView(session, "data/survey")
        self.notes = Notice()
        self.onward = button("Next: fit the model", self.finished.emit, role="primary")
        self._by_eye = ByEye(self, self.view)
        self._list = Scroller()
        self._clock_form = labelled(
            ("Time is in column", self.time),
            ("The second counts", self.per_year),
            ("Count time in", self.unit),
        )
        self._clock = holder(self._clock_form)
        self.view.add_footer(self.notes)
        self.view.add_footer(label(_BY_EYE, "muted", wrap=True))
        side = card("What is each column?", self._clock, self._list, self.refusal, self.onward)
        self.setLayout(column(splitter("data-match", side, self.view, shares=(1, 2))))
        self.time.chosen.connect(lambda name: self._set(time=name, per_year=None))
        self.per_year.chosen.connect(lambda count: self._set(per_year=int(count) or None))
        self.unit.chosen.connect(lambda unit: self._set(time_unit=unit or None))

    def _set(self, **changes: str | int | None) -> None:
        self.study.set_columns(replace(self.study.columns, **changes))  # type: ignore[arg-type]

    def refresh(self) -> None:
        study, columns = self.study, self.study.columns
        table, survey = study.ask_table(), study.ask_survey()
        if table.value or table.problem:
            self._list_columns(table.value)
        self._clock.setEnabled(table.value is not None)
        times = time_choices(table.value) if table.value else []
        self.time.offer({name: name.replace("+", " + ") for name in times}, columns.time)
        found = survey.value.time_unit if survey.value and not columns.time_unit else None
        automatic = f"Automatic: {found}s" if found else "Automatic"
        units = {"": automatic} | {unit: f"{unit.capitalize()}s" for unit in TIME_UNITS}
        self.unit.offer(units, columns.time_unit or "")
        counts = {str(count): text for count, text in _PARTS.items()}
        chosen = str(columns.per_year or 0)
        self.per_year.offer(counts | {chosen: counts.get(chosen, f"{chosen} seasons")}, chosen)
        names = table.value.names if table.value else ()
        has_two = columns.time.count("+") == 1 and columns.time not in names
        self._clock_form.setRowVisible(self.per_year, has_two)
        roles = _roles(self.session.model)
        for each in self.rows.values():
            each.follow(columns, roles)
        self._by_eye.show(survey)
        self.notes.say(self._by_eye.failure, *(survey.value.notes if survey.value else ()))
        self.onward.setEnabled(bool(survey.value and survey.value.series))
        self.show_refusals()

    def _list_columns(self, table: Table | None) -> None:
        names = [each.name for each in table.columns if each.holds_numbers] if table else []
        if names[:_MOST_COLUMNS] != list(self.rows):
            self.rows = {name: ColumnRow(self, name) for name in names[:_MOST_COLUMNS]}
            rest = f"Only the first {_MOST_COLUMNS} columns of numbers can be matched here."
            ending = [label(rest, "warning", wrap=True)] if len(names) > _MOST_COLUMNS else []
            self._list.hold(*self.rows.values(), *ending)


def _roles(model: Model) -> dict[str, str]:
    quantities = quantity_choices(model, with_catch=True)
    parameters = sorted(model.parameters.values(), key=lambda each: not each.effort)
    return {
        _UNUSED: "Not used",
        **{_MEASURES + text: f"Measures: {name}" for text, name in quantities.items()},
        _EXPRESSION: "Measures: an expression…",
        **{_DRIVES + each.name: f"Drives: {wording.title(each)}" for each in parameters},
    }
