"""Small widgets that every tab uses. Text given to them is never read as markup."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QSplitter,
    QStyle,
    QStyleOptionComboBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from stageapp.errors import ModelError, StageAppError
from stageapp.gui.state.preferences import recall_bytes, remember

GAP = 8


def tooltip(text: str) -> str:
    """Plain text as a tooltip, which Qt would otherwise guess to be markup."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def literal(text: str) -> str:
    """Plain text for a button or a menu, where "&" marks a shortcut."""
    return " ".join(text.replace("&", "&&").split())


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """The roles are heading, section, muted, error and warning."""
    made = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setText(text)
    made.setProperty("role", role)
    return made


def button(text: str, act: Callable[[], object], tip: str = "", role: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tooltip(tip))
    made.setProperty("role", role)
    made.clicked.connect(lambda: act())
    return made


def tool_button(text: str, meaning: str) -> QToolButton:
    tool = QToolButton()
    tool.setText(text)
    tool.setAccessibleName(meaning)
    return tool


def row(*items: QWidget | QLayout | None, margin: int = 0, gap: int = GAP) -> QBoxLayout:
    """Items side by side. None is a gap that stretches."""
    return _filled(QHBoxLayout(), items, margin, gap)


def column(*items: QWidget | QLayout | None, margin: int = 0, gap: int = GAP) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin, gap)


def _filled(
    box: QBoxLayout, items: Iterable[QWidget | QLayout | None], margin: int, gap: int
) -> QBoxLayout:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(gap)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)
    return box


def holder(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def card(title: str, *items: QWidget | QLayout | None) -> QFrame:
    """A panel with a heading, to stand beside the plots."""
    made = QFrame()
    made.setProperty("role", "card")
    made.setLayout(column(label(title, "heading"), *items, margin=GAP + 2, gap=GAP // 2))
    return made


def splitter(
    name: str, *widgets: QWidget, vertical: bool = False, shares: Sequence[int] = ()
) -> QSplitter:
    """Its position is remembered under `name`."""
    made = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    for widget in widgets:
        made.addWidget(widget)
    # Sizes beyond any screen are scaled down in proportion, whatever the widgets ask for.
    made.setSizes([10_000 * share for share in shares or [1] * len(widgets)])
    key = f"splitters/{name}-{len(widgets)}"
    made.restoreState(recall_bytes(key))
    made.setChildrenCollapsible(False)
    made.setHandleWidth(GAP)
    made.splitterMoved.connect(lambda: remember(key, made.saveState()))
    return made


def set_flag(widget: QWidget, name: str, value: bool) -> None:
    """Set a property that the style sheet looks at."""
    if bool(widget.property(name)) != value:
        widget.setProperty(name, value)
        widget.style().polish(widget)
        widget.update()


class Elided(QLabel):
    """One line that ends in "…" rather than widen the window. The tooltip has it all."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setText(text)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(" ".join(text.split()))
            self.setToolTip(tooltip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, area.width() + 1
        )
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment() | Qt.TextFlag.TextDontClip, text)


class Notice(QLabel):
    """Sentences that take room only while there are some."""

    _MOST = 4

    def __init__(self, role: str = "warning") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setProperty("role", role)
        self.hide()

    def say(self, *sentences: object) -> None:
        """Those that are None or empty are left out."""
        distinct = list(dict.fromkeys(str(each) for each in sentences if each))
        more = len(distinct) - self._MOST
        ending = [f"Point here to read {more} more."] if more > 0 else []
        self.setText("\n".join(distinct[: self._MOST] + ending))
        self.setToolTip(tooltip("\n".join(distinct)) if ending else "")
        self.setVisible(bool(distinct))


class Choice(QComboBox):
    """A drop-down list of keys with their texts. Only the user's choices are signalled."""

    chosen = Signal(str)
    _FRAME_AND_ARROW = 44  # pixels

    def __init__(self, name: str, characters: int = 14) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(characters)
        self.setMaxVisibleItems(24)
        self._options: dict[str, str] = {}
        self.activated.connect(lambda index: self.chosen.emit(self.itemData(index)))
        self.currentIndexChanged.connect(self.updateGeometry)

    def offer(self, options: dict[str, str], current: str | None) -> None:
        if list(options.items()) != list(self._options.items()):
            self._options = options
            self.clear()
            for key, text in options.items():
                self.addItem(text, key)
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 600))
        self.setCurrentIndex(self.findData(current))

    def sizeHint(self) -> QSize:
        usual = super().sizeHint()
        needed = self.fontMetrics().horizontalAdvance(self.currentText()) + self._FRAME_AND_ARROW
        return usual.expandedTo(QSize(min(needed, 3 * usual.width() // 2), 0))

    def minimumSizeHint(self) -> QSize:
        usual = super().minimumSizeHint()
        return usual.boundedTo(
            QSize(self.fontMetrics().horizontalAdvance("0" * 14), usual.height())
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        """Qt would cut a long text in the middle of a letter. Its end is often the symbol."""
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        control = QStyle.ComplexControl.CC_ComboBox
        field = QStyle.SubControl.SC_ComboBoxEditField
        room = self.style().subControlRect(control, option, field, self).width()
        text = self.currentText() or self.placeholderText()
        option.currentText = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, room)
        with QPainter(self) as painter:
            self.style().drawComplexControl(control, option, painter, self)
            self.style().drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option, painter, self)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Chooser(QToolButton):
    """A small button beside a chart's title that opens a menu of options."""

    chosen = Signal(str)

    def __init__(self, text: str, meaning: str) -> None:
        super().__init__()
        self.setText(f"{text} ▾")
        self.setAccessibleName(meaning)
        self.setToolTip(tooltip(meaning))
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setMenu(QMenu(self))
        self._options: dict[str, str] = {}
        self._current: tuple[str, ...] = ()
        self.menu().aboutToShow.connect(self._fill)
        self.menu().triggered.connect(lambda action: self.chosen.emit(action.data()))

    def offer(self, options: dict[str, str], *current: str) -> None:
        self._options, self._current = options, current
        self.setVisible(len(options) > 1)

    def _fill(self) -> None:
        self.menu().clear()
        for key, text in self._options.items():
            action = self.menu().addAction(literal(text))
            action.setData(key)
            action.setCheckable(True)
            action.setChecked(key in self._current)


class Fader(QTimer):
    """Calls `fade(True)` once something has been outdated for a while, and `fade(False)` after."""

    _PATIENCE = 250  # ms; fading for a shorter wait would only flicker

    def __init__(self, parent: QWidget, fade: Callable[[bool], None]) -> None:
        super().__init__(parent, singleShot=True, interval=self._PATIENCE)
        self._fade = fade
        self._faded = False
        self.timeout.connect(lambda: self._set_faded(True))

    def set_outdated(self, outdated: bool) -> None:
        if not outdated:
            self.stop()
            self._set_faded(False)
        elif not self.isActive():
            self.start()

    def _set_faded(self, faded: bool) -> None:
        if faded != self._faded:
            self._faded = faded
            self._fade(faded)


class Entry(QLineEdit):
    """A box whose text goes to `accept`. If that refuses, the box is marked and says why."""

    refused = Signal(str)  # the reason, or "" once the box is right again
    _MOST_CHARACTERS = 7  # that a narrow box widens to, for the value that it shows

    def __init__(self, name: str, accept: Callable[[str], object], characters: int = 7) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.problem = ""
        self._accept = accept
        self._characters = characters
        self._good = ""
        self.editingFinished.connect(self.submit)

    def sizeHint(self) -> QSize:
        characters = max(self._characters, min(len(self._good), self._MOST_CHARACTERS))
        width = self.fontMetrics().horizontalAdvance("0" * characters) + 16
        return QSize(width, super().sizeHint().height())

    def make_room(self, characters: int) -> None:
        if characters != self._characters:
            self._characters = characters
            self.updateGeometry()

    def show_value(self, text: str) -> None:
        """What the user is typing stays, unless the value itself has changed."""
        if text != self._good:
            self._good = text
            self.revert()
            if self._characters < self._MOST_CHARACTERS:
                self.updateGeometry()

    def revert(self) -> None:
        self.setText(self._good)
        self.setCursorPosition(0)
        self._mark("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.isModified():
            self.revert()
        else:
            super().keyPressEvent(event)

    def submit(self) -> None:
        if not self.isModified():
            return
        try:
            self._accept(self.text())
        except StageAppError as error:
            self._mark(error.problem if isinstance(error, ModelError) else str(error))
        else:
            self.setModified(False)
            self._mark("")

    def _mark(self, problem: str) -> None:
        if problem != self.problem:
            self.problem = problem
            set_flag(self, "invalid", bool(problem))
            self.setToolTip(tooltip(problem))
            self.setAccessibleDescription(problem)
            self.refused.emit(problem)
