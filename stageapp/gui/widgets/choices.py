"""Controls that choose among options."""

from __future__ import annotations

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QMenu,
    QStyle,
    QStyleOptionComboBox,
    QToolButton,
)

from stageapp.gui.widgets.text import literal, tooltip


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
