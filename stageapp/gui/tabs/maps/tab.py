"""The tab itself: the choice of two parameters, and the three charts."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from stageapp.charts.spec import wording
from stageapp.errors import StageAppError
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.maps.outcomes import OUTCOMES, SIDES, MapQuestion, OutcomePanel, question_of
from stageapp.gui.tabs.maps.tipping import BasinPanel, LossPanel, with_axis
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.widgets.choices import Choice
from stageapp.gui.widgets.entry import Entry
from stageapp.gui.widgets.form import entry_text, read_number
from stageapp.gui.widgets.layout import GAP, column, row, splitter
from stageapp.gui.widgets.text import Notice, label
from stageapp.gui.widgets.wrapping import Wrapping

_WAYS = {"x": "Across", "y": "Up"}
_ENDS = {"low": "Start", "high": "End"}


class MapsTab(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outcomes = self.adopt(OutcomePanel(session))
        self.basins = self.adopt(BasinPanel(session, self.outcomes))
        self.loss = self.adopt(LossPanel(session, self.outcomes))
        self.problem = Notice("error")
        self.parameters: dict[str, Choice] = {}
        self.ends: dict[str, Entry] = {}  # by their settings' keys, as in "x_low"
        groups = []
        for side, way in _WAYS.items():
            choice = self.parameters[side] = Choice(f"{way}: the parameter", characters=20)
            choice.chosen.connect(partial(self._choose, side))
            low, high = (self._entry(side, end) for end in _ENDS)
            groups.append(row(label(way), choice, label("from"), low, label("to"), high))
        self._controls = Wrapping(*groups, gap=3 * GAP)
        tipping = splitter("maps-tipping", self.basins, self.loss, vertical=True)
        layout = column(self._controls, self.problem)
        layout.addWidget(splitter("maps", self.outcomes, tipping, shares=(4, 3)), 1)
        self.setLayout(layout)

    def _entry(self, side: str, end: str) -> Entry:
        name = f"{_WAYS[side]}: {_ENDS[end].lower()} of the range"
        entry = Entry(name, partial(self._set_end, side, end), characters=4)
        entry.refused.connect(self.problem.say)
        self.ends[f"{side}_{end}"] = entry
        return entry

    def refresh(self) -> None:
        question: MapQuestion | None = None
        with suppress(StageAppError):  # the map says why
            question = question_of(self.session)
        self._controls.setVisible(question is not None)
        if question is None:
            return
        titles = {name: wording.title(each) for name, each in question.model.parameters.items()}
        for side, name, span in zip(SIDES, question.names, question.spans, strict=True):
            self.parameters[side].offer(titles, name)
            for end, value in zip(_ENDS, span, strict=True):
                self.ends[f"{side}_{end}"].show_value(entry_text(value))

    def _choose(self, side: str, name: str) -> None:
        old = question_of(self.session).names
        names = with_axis(old, side, name)
        moved = [key for key, before in zip(SIDES, old, strict=True) if names[key] != before]
        ends = dict.fromkeys(f"{key}_{end}" for key in moved for end in _ENDS)
        self.session.set_settings(OUTCOMES, **names, **ends)

    def _set_end(self, side: str, end: str, text: str) -> None:
        ends = dict(zip(_ENDS, question_of(self.session).spans[SIDES.index(side)], strict=True))
        ends[end] = read_number(text, self.session.model)
        if not ends["low"] < ends["high"]:
            raise StageAppError("The range must end above its start.")
        self.session.set_settings(OUTCOMES, **{f"{side}_{key}": at for key, at in ends.items()})
