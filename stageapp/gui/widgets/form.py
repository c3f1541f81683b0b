"""The form of parameters, histories and run length, generated from the model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QLabel, QScrollArea, QSizePolicy, QWidget

from stageapp.charts.spec import wording
from stageapp.errors import StageAppError
from stageapp.gui.state.session import Session
from stageapp.gui.widgets.buttons import tool_button
from stageapp.gui.widgets.entry import Entry
from stageapp.gui.widgets.glossary import TERMS
from stageapp.gui.widgets.layout import GAP, column, holder, row
from stageapp.gui.widgets.slider import Slider, round_step
from stageapp.gui.widgets.text import Elided, Notice, label, tooltip
from stageapp.model.binding import binding_of
from stageapp.model.formula import Formula
from stageapp.model.level import level_of, slider_range, with_level
from stageapp.model.model import Model, Parameter, State
from stageapp.model.scenario import COMPUTED, Scenario
from stageapp.model.symbols import html_symbol
from stageapp.model.values import Schedule, Value, read_value


def read_number(text: str, model: Model) -> float:
    value = read_value(text, model.scope, ())
    if not isinstance(value, float):
        raise StageAppError("This must be a number.")
    return value


def entry_text(value: Value | None) -> str:
    if isinstance(value, float):
        text = f"{value:.8g}"
        return f"{value:.5g}" if "e" in text else text  # the exponent must not be cut off
    return "" if value is None else wording.value_text(value)


def symbol_label(symbol: str) -> QLabel:
    return QLabel(f"<b>{html_symbol(symbol)}</b>", textFormat=Qt.TextFormat.RichText)


class ValueRow(QWidget):
    """Symbol, meaning and unit, over a slider, a box and a reset button."""

    def __init__(self, session: Session, symbol: str, meaning: str, unit: str, name: str) -> None:
        super().__init__()
        self.session = session
        self._model = session.model
        self.slider = Slider(session, name)
        self.entry = Entry(name, self._set, characters=8)
        self.reset = tool_button("↺", f"Reset {name}")
        self.problem = Notice("error")
        self.reset.setProperty("role", "reset")
        self.entry.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        units = label(unit if len(unit) <= 24 else f"{unit[:23]}…", "muted")
        heading = row(symbol_label(symbol), Elided(meaning), None, units, gap=6)
        controls = row(self.slider, self.entry, self.reset, gap=4)
        self.setLayout(column(heading, controls, self.problem, gap=1))
        self.slider.slid.connect(self._slide)
        self.entry.refused.connect(self.problem.say)
        self.reset.clicked.connect(self._reset)

    def value(self, scenario: Scenario) -> Value | None:
        raise NotImplementedError

    def with_value(self, given: Value | str | None) -> Scenario:
        raise NotImplementedError

    def ends(self) -> tuple[float, float]:
        raise NotImplementedError

    def is_whole(self) -> bool:
        return False

    def show_value(self, defaults: Scenario) -> None:
        value, default = self.value(self.session.scenario), self.value(defaults)
        level = level_of(value)
        self.entry.show_value(text := entry_text(value))
        is_long = isinstance(value, Formula | Schedule) or ("e" in text and len(text) > 9)
        self.entry.make_room(13 if is_long else 8)
        self.slider.setEnabled(level is not None)
        low, high = self.ends()
        self.slider.show_level(low if level is None else level, low, high, self.is_whole())
        self.reset.setEnabled(value != default)
        self.reset.setToolTip(tooltip(f"Back to {wording.value_text(default)}"))

    def _set(self, given: Value | str | None) -> None:
        if self.session.model is not self._model:  # it lost the focus as its form was replaced
            return
        scenario = self.with_value(given)
        binding_of(scenario)
        self.session.set_scenario(scenario)

    def _slide(self, level: float) -> None:
        try:
            self._set(with_level(self.value(self.session.scenario), level))
        except StageAppError as error:
            self.problem.say(error)
        else:
            self.problem.say(self.entry.problem)

    def _reset(self) -> None:
        try:
            self._set(self.value(Scenario.of(self._model)))
        except StageAppError as error:
            self.problem.say(error)


class ParameterRow(ValueRow):
    def __init__(self, session: Session, parameter: Parameter) -> None:
        meaning = "" if parameter.label == parameter.name else parameter.label
        name = wording.title(parameter)
        super().__init__(session, parameter.symbol, meaning, parameter.unit, name)
        self._name = parameter.name

    def value(self, scenario: Scenario) -> Value:
        return scenario.parameters[self._name]

    def with_value(self, given: Value | str | None) -> Scenario:
        return self.session.scenario.changed({self._name: "" if given is None else given})

    def ends(self) -> tuple[float, float]:
        low, high = slider_range(self.session.scenario, self._name)
        level = level_of(self.value(self.session.scenario)) or 0.0
        is_own = level == level_of(self._model.parameters[self._name].value)
        # A typed or fitted value below the slider's first step gets a slider of its own size.
        if low == 0 and 1e-100 < level < round_step(low, high) and not is_own:
            return low, 10.0 ** math.ceil(math.log10(3 * level))
        return low, high

    def is_whole(self) -> bool:
        return self._name in binding_of(Scenario.of(self._model)).shape_parameters


class HistoryRow(ValueRow):
    def __init__(self, session: Session, state: State) -> None:
        meaning = "" if state.label == state.name else state.label
        name = f"History of {wording.title(state)}"
        super().__init__(session, state.symbol, meaning, state.unit, name)
        self._state = state
        self.entry.setPlaceholderText(COMPUTED)
        if state.history is None:
            self.setToolTip(tooltip(TERMS["cohort"] if state.cohort else "The model computes it."))

    def value(self, scenario: Scenario) -> Value | None:
        return scenario.history[self._state.name]

    def with_value(self, given: Value | str | None) -> Scenario:
        blank = isinstance(given, str) and not given.strip()
        return self.session.scenario.changed(history={self._state.name: None if blank else given})

    def ends(self) -> tuple[float, float]:
        high = 5 * abs(level_of(self._state.history) or 0.2)
        level = level_of(self.value(self.session.scenario)) or 0.0
        while high < min(abs(level), 1e300):
            high *= 2
        return -high if self._state.signed else 0.0, high


class RunLengthRow(ValueRow):
    def __init__(self, session: Session) -> None:
        unit = session.model.time_unit
        super().__init__(session, "t", "Length of the run", unit, "Length of the run")

    def value(self, scenario: Scenario) -> float:
        return scenario.until - scenario.start

    def with_value(self, given: Value | str | None) -> Scenario:
        length = given if isinstance(given, float) else read_number(str(given), self._model)
        if length <= 0:
            raise StageAppError("The length of a run must be more than 0.")
        return self.session.scenario.changed(until=self.session.scenario.start + length)

    def ends(self) -> tuple[float, float]:
        return self._model.until / 10, 5 * self._model.until


class Form(QScrollArea):
    """The Tab key comes to it from `after`."""

    def __init__(self, session: Session, after: QWidget) -> None:
        super().__init__(widgetResizable=True)
        self._after = after
        self.session = session
        self.parameters: dict[str, ParameterRow] = {}
        self.histories: dict[str, HistoryRow] = {}
        self._shown: Scenario | None = None
        self.setAccessibleName("Parameters")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        session.changed.connect(self._follow)
        self._follow()

    def sizeHint(self) -> QSize:
        return QSize(21 * self.fontMetrics().height(), 400)

    def minimumSizeHint(self) -> QSize:
        return QSize(18 * self.fontMetrics().height(), 100)

    def _follow(self) -> None:
        before, scenario = self._shown, self.session.scenario
        self._shown = scenario
        if before is None or before.model is not scenario.model:
            self._build(scenario.model)
            before = None
        defaults = Scenario.of(scenario.model)
        for each in (*self.parameters.values(), *self.histories.values(), self.run_length):
            if before is None or each.value(before) != each.value(scenario):
                each.show_value(defaults)

    def _build(self, model: Model) -> None:
        session = self.session
        self.parameters = {n: ParameterRow(session, p) for n, p in model.parameters.items()}
        self.histories = {n: HistoryRow(session, state) for n, state in model.states.items()}
        self.run_length = RunLengthRow(session)
        efforts = [self.parameters[name] for name in model.efforts]
        rest = [each for name, each in self.parameters.items() if name not in model.efforts]
        sections = [
            _section("Harvest", efforts),
            _section("Life history" if efforts else "Parameters", rest),
            _section("History and run", [*self.histories.values(), self.run_length], "history"),
        ]
        page = holder(column(*filter(None, sections), None))
        if old := self.takeWidget():
            old.deleteLater()
        self.setWidget(page)
        if self.window() is self._after.window():
            rows = page.findChildren(ValueRow)
            controls = [control for r in rows for control in (r.slider, r.entry, r.reset)]
            for first, second in pairwise([self._after, *controls]):
                self.setTabOrder(first, second)


def _section(title: str, rows: Sequence[ValueRow], term: str = "") -> QWidget | None:
    if not rows:
        return None
    heading = label(title, "section")
    heading.setToolTip(tooltip(TERMS.get(term, "")))
    section = holder(column(heading, *rows, margin=GAP + 2, gap=5))
    section.setProperty("role", "card")
    return section
