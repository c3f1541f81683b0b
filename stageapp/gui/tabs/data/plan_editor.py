"""The boxes in which one harvest plan is written."""

from __future__ import annotations

import calendar
import re
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QWidget

from stageapp.charts.plots.field.summary import closed_months
from stageapp.charts.spec import wording
from stageapp.errors import StageAppError
from stageapp.gui.tabs.data.step import DataStep
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.choices import Choice
from stageapp.gui.widgets.form import entry_text, read_number, symbol_label
from stageapp.gui.widgets.layout import column, holder, row
from stageapp.gui.widgets.text import label, tooltip
from stageapp.model.fit_choices import Plan, closure
from stageapp.model.model import Model

FIRST_CLOSURE = closure(4, 6)
_MONTHS = {str(month): calendar.month_abbr[month] for month in range(1, 13)}
_BY_YEAR = "One number, or one for each year with spaces between. The last one then holds."


def read_efforts(text: str, model: Model) -> tuple[float, ...]:
    """A comma between digits is a decimal mark, unless the text has points or more commas."""
    is_list = "." in text or re.search(r",\d+,\d", text)
    parts = re.split(r"[\s;,]+" if is_list else r"(?:[\s;]|,(?!\d))+", text)
    return tuple(read_number(part, model) for part in parts if part)


class PlanEditor(QWidget):
    def __init__(self, step: DataStep, index: int, efforts: tuple[str, ...]) -> None:
        super().__init__()
        self._study, self._index = step.study, index
        parameters = step.session.model.parameters
        self.name = step.entry("Name of the plan", self._rename)
        self.remove = button("Remove", self._replace_with)
        self.efforts = {
            name: step.entry(wording.title(parameters[name]), partial(self._set_effort, name))
            for name in efforts
        }
        self.closed = QCheckBox()
        self.first, self.last = Choice("First closed month", 3), Choice("Last closed month", 3)
        self._months = holder(row(self.first, label("to"), self.last, gap=4))
        bold = self.name.font()
        bold.setBold(True)
        self.name.setFont(bold)
        lines = [row(self.name, self.remove, gap=4)]
        for name, box in self.efforts.items():
            box.setPlaceholderText("as before")
            box.setStatusTip(_BY_YEAR)
            symbol = symbol_label(parameters[name].symbol)
            symbol.setToolTip(tooltip(wording.axis_label(parameters[name])))
            lines.append(row(symbol, label("by year", "muted"), box, gap=6))
        self.setLayout(column(*lines, row(self.closed, self._months, None, gap=4), gap=3))
        self.closed.setVisible(bool(efforts))
        self.closed.clicked.connect(lambda on: self._change(closed=FIRST_CLOSURE if on else None))
        self.first.chosen.connect(self._set_months)
        self.last.chosen.connect(self._set_months)

    def follow(self, plan: Plan) -> None:
        self.name.show_value(plan.name)
        for name, box in self.efforts.items():
            box.show_value("  ".join(map(entry_text, plan.efforts.get(name, ()))))
        self.closed.setChecked(plan.closed is not None)
        self.closed.setText("Closed from" if plan.closed else "Closed for some months")
        self._months.setVisible(plan.closed is not None)
        months = closed_months(plan.closed or FIRST_CLOSURE)
        for choice, month in zip((self.first, self.last), months, strict=True):
            choice.offer(_MONTHS, str(month))

    @property
    def _plan(self) -> Plan | None:
        """None if it lost the focus as its plan was removed."""
        plans = self._study.outlook.plans
        return plans[self._index] if self._index < len(plans) else None

    def _rename(self, text: str) -> None:
        name = " ".join(text.split())
        others = [each for i, each in enumerate(self._study.outlook.plans) if i != self._index]
        if not name or name in (each.name for each in others):
            raise StageAppError("Each plan needs a name of its own.")
        self._change(name=name)

    def _set_effort(self, name: str, text: str) -> None:
        if plan := self._plan:
            efforts = {**plan.efforts, name: read_efforts(text, self._study.session.model)}
            # An effort of another model, which has no box here, goes too.
            self._change(efforts={n: e for n, e in efforts.items() if e and n in self.efforts})

    def _set_months(self) -> None:
        self._change(closed=closure(int(self.first.currentData()), int(self.last.currentData())))

    def _change(self, **changes: Any) -> None:
        if plan := self._plan:
            self._replace_with(replace(plan, **changes))

    def _replace_with(self, *plans: Plan) -> None:
        old, index = self._study.outlook.plans, self._index
        self._study.set_outlook(plans=(*old[:index], *plans, *old[index + 1 :]))
