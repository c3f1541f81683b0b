"""The list in which the user ticks what the fit may move, and between which bounds."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QSizePolicy, QWidget

from stageapp.charts.plots.field.summary import free_title
from stageapp.gui.tabs.data.guesses import first_bounds
from stageapp.gui.tabs.data.step import DataStep, Scroller
from stageapp.gui.widgets.form import entry_text, read_number
from stageapp.gui.widgets.layout import column, holder, row
from stageapp.gui.widgets.text import label, literal, tooltip
from stageapp.model.fit_choices import Free
from stageapp.model.model import Model

_INDENT = 22


class FreeRow(QWidget):
    def __init__(self, step: DataStep, name: str, is_history: bool) -> None:
        super().__init__()
        self._study, self._name, self._is_history = step.study, name, is_history
        self._title = title = free_title(step.session.model, Free(name, 0, 1, is_history))
        self.tick = QCheckBox(literal(title))
        self.tick.setAccessibleName(title)
        self.tick.setToolTip(tooltip(title))
        self.tick.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.low = step.entry(f"Lower bound of {title}", partial(self._set_bound, "low"))
        self.high = step.entry(f"Upper bound of {title}", partial(self._set_bound, "high"))
        bounds = row(label("between", "muted"), self.low, label("and", "muted"), self.high, gap=6)
        bounds.setContentsMargins(_INDENT, 0, 2, 0)
        self._bounds = holder(bounds)
        self.setLayout(column(self.tick, self._bounds, gap=1))
        self.tick.clicked.connect(self._set_free)

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.width() - _INDENT
        fitting = self.fontMetrics().elidedText(self._title, Qt.TextElideMode.ElideMiddle, room)
        self.tick.setText(literal(fitting))

    def follow(self, free: Free | None) -> None:
        self.tick.setChecked(free is not None)
        self._bounds.setVisible(free is not None)
        self.low.show_value(entry_text(free.low) if free else "")
        self.high.show_value(entry_text(free.high) if free else "")

    def _set_free(self, is_free: bool) -> None:
        study = self._study
        free = [each for each in study.settings.free if each.name != self._name]
        if is_free:
            survey = study.ask_survey().value
            free.append(first_bounds(study.session.scenario, survey, self._name, self._is_history))
        # In the model's order, so that the order of ticking cannot change a seeded fit.
        order = [*study.session.model.parameters, *study.session.model.states]
        study.set_settings(free=tuple(sorted(free, key=lambda each: order.index(each.name))))

    def _set_bound(self, end: str, text: str) -> None:
        value, free = read_number(text, self._study.session.model), self._study.settings.free
        moved = [_moved(each, end, value) if each.name == self._name else each for each in free]
        self._study.set_settings(free=tuple(moved))


def _moved(free: Free, end: str, value: float) -> Free:
    """A bound that passes the other pushes it on, so that they can be typed in either order."""
    if end == "low":
        pushed = max(10 * value, value / 10) or 1.0
        return replace(free, low=value, high=free.high if value < free.high else pushed)
    pushed = min(10 * value, value / 10) or -1.0
    return replace(free, high=value, low=free.low if value > free.low else pushed)


class FreeValues(Scroller):
    def __init__(self, step: DataStep) -> None:
        super().__init__()
        self.rows: dict[str, FreeRow] = {}
        self._step = step
        self._model: Model | None = None

    def follow(self) -> None:
        step, model = self._step, self._step.session.model
        if model is not self._model:
            self._model = model
            self.rows = {name: FreeRow(step, name, False) for name in model.parameters}
            self.rows |= {name: FreeRow(step, name, True) for name in model.states}
            self.hold(*self.rows.values(), gap=4)
        free = {each.name: each for each in step.study.settings.free}
        driven = dict(step.study.columns.forced)
        for name, each in self.rows.items():
            each.follow(free.get(name))
            each.setVisible(name not in driven)
