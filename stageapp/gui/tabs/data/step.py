"""What the four steps of the Data tab share."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLayout, QScrollArea, QSizePolicy, QWidget

from stageapp.errors import StageAppError
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.data.field_study import FieldStudy
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.entry import Entry
from stageapp.gui.widgets.layout import column, holder
from stageapp.gui.widgets.text import Notice, label


class DataStep(Panel):
    finished = Signal()  # the user wants the next step

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.study = FieldStudy.of(session)
        self.refusal = Notice("error")  # of what was typed into one of the step's boxes
        self.watch(self.study.table, self.study.survey)

    def entry(self, name: str, accept: Callable[[str], object], characters: int = 7) -> Entry:
        made = Entry(name, accept, characters)
        made.refused.connect(self.refresh_soon)
        return made

    def show_refusals(self) -> bool:
        """Whether any box holds text that was refused."""
        boxes = [box for box in self.findChildren(Entry) if box.problem and box.isVisibleTo(self)]
        self.refusal.say(*(f"{box.accessibleName()}: {box.problem}" for box in boxes))
        return bool(boxes)


class Scroller(QScrollArea):
    """Scrolls up and down only, on the colour of the card that it is in."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.viewport().setAutoFillBackground(False)

    def hold(self, *items: QWidget | QLayout, gap: int = 6) -> None:
        # Later, since one of its boxes may be what asked for the change.
        if old := self.takeWidget():
            old.hide()
            old.deleteLater()
        page = holder(column(*items, None, gap=gap))
        page.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setWidget(page)
        page.setAutoFillBackground(False)
        page.show()


class Remarks(Scroller):
    """Any number of warnings, each in full. With `most_lines` it is no taller than they need."""

    def __init__(self, most_lines: int = 0) -> None:
        super().__init__()
        self._most_lines = most_lines
        self.sentences: tuple[str, ...] = ()

    def say(self, *sentences: str) -> None:
        distinct = tuple(dict.fromkeys(filter(None, sentences)))
        if distinct != self.sentences:
            self.sentences = distinct
            self.hold(*(label(each, "warning", wrap=True) for each in distinct), gap=4)
            self._fit()
        self.setVisible(bool(distinct))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        if self._most_lines and (page := self.widget()):
            needed = max(page.heightForWidth(self.width()), 0)
            self.setFixedHeight(min(needed, self._most_lines * self.fontMetrics().height()))


def labelled(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    form = QFormLayout(verticalSpacing=4)
    form.setContentsMargins(0, 0, 0, 0)
    for text, field in rows:
        name = label(text)
        if isinstance(field, QComboBox):  # or the name would stand higher than the box's text
            name.setMinimumHeight(name.fontMetrics().height() + 12)
        form.addRow(name, field)
    return form


def show_no_chart(view: ChartView, title: str, problem: str) -> None:
    """Without a problem the chart is on its way, so the last one stays, and fades."""
    if problem or not view.described.layers:
        view.set_message(title, problem or "Working…")
    else:
        view.set_outdated(True)


def whole_number(text: str) -> int:
    if not (text.strip().isdecimal() and len(text) < 16):
        raise StageAppError("This must be a whole number, from 0 up.")
    return int(text)
