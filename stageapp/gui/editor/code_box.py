"""A text box for a model file, with line numbers and a mark at the place of a fault."""

from __future__ import annotations

import re

from PySide6.QtCore import QEvent, QMimeData, QRect, Qt
from PySide6.QtGui import (
    QFontDatabase,
    QHelpEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextCharFormat,
    QTextCursor,
    QTextFormat,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QToolTip, QWidget

from stageapp.charts.spec.palette import MUTED, WARNING
from stageapp.errors import ModelError
from stageapp.gui.editor.highlighter import Highlighter, qt_offset
from stageapp.gui.widgets.drops import dragged_file
from stageapp.gui.widgets.text import tooltip
from stageapp.gui.widgets.theme import theme

_WORD = re.compile(r"[\w.]+|.")
_PADDING = 6


class CodeBox(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__()
        self.fault: ModelError | None = None
        self.setAccessibleName("The model's text")
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setTabChangesFocus(True)  # or the keyboard could never leave
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPointSizeF(self.font().pointSizeF())
        self.setFont(font)
        self.highlighter = Highlighter(self.document())
        self._numbers = _LineNumbers(self)
        self.blockCountChanged.connect(self._make_room)
        self.updateRequest.connect(self._repaint_numbers)
        theme().changed.connect(self._restyle)

    def text(self) -> str:
        """Exactly as typed: `toPlainText` changes some spaces."""
        return self.document().toRawText().replace("\u2029", "\n")

    def replace_text(self, text: str) -> None:
        """If it is an edit of the same text, the view stays where it is."""
        is_edit = self.text().split("\n", 2)[:2] == text.split("\n", 2)[:2]
        place = self.verticalScrollBar().value() if is_edit else 0
        self.setPlainText(text)
        self.verticalScrollBar().setValue(place)

    def canInsertFromMimeData(self, source: QMimeData) -> bool:
        """A dropped file is the window's to open."""
        return dragged_file(source) is None and super().canInsertFromMimeData(source)

    def mark(self, fault: ModelError | None) -> None:
        self.fault = fault
        self.setAccessibleDescription(str(fault or ""))
        marks = []
        if place := self.fault_place():
            line, word = QTextEdit.ExtraSelection(), QTextEdit.ExtraSelection()
            line.cursor, word.cursor = QTextCursor(place.block()), place
            line.format.setBackground(theme().colour("caution"))
            line.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
            word.format.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            word.format.setUnderlineColor(theme().colour(WARNING))
            word.format.setBackground(theme().colour(WARNING, 0.25))
            line.cursor.setPosition(place.selectionStart())
            marks = [line, word]
        self.setExtraSelections(marks)
        self._numbers.update()

    def fault_place(self) -> QTextCursor | None:
        """A cursor that selects the word at fault."""
        if not self.fault or self.fault.line is None:
            return None
        block = self.document().findBlockByNumber(min(self.fault.line, self.blockCount()) - 1)
        line = block.text()
        word = _WORD.match(line, max(min((self.fault.column or 1) - 1, len(line) - 1), 0))
        start, end = word.span() if word else (0, 0)
        cursor = QTextCursor(block)
        cursor.setPosition(block.position() + qt_offset(line, start))
        cursor.setPosition(block.position() + qt_offset(line, end), QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def go_to_fault(self) -> None:
        if place := self.fault_place():
            self.setTextCursor(place)
            self.centerCursor()
        self.setFocus()

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            line = self.cursorForPosition(event.pos()).blockNumber() + 1
            problem = self.fault.problem if self.fault and self.fault.line == line else ""
            QToolTip.showText(event.globalPos(), tooltip(problem), self)
            return True
        return super().viewportEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._make_room()

    def paint_numbers(self, painter: QPainter) -> None:
        painter.setFont(self.font())
        block = self.firstVisibleBlock()
        width, height = self._numbers.width() - _PADDING, self.fontMetrics().height()
        while block.isValid():
            top = round(self.blockBoundingGeometry(block).translated(self.contentOffset()).top())
            if top > self._numbers.height():
                break
            number = block.blockNumber() + 1
            at_fault = self.fault is not None and self.fault.line == number
            painter.setPen(theme().colour(WARNING if at_fault else MUTED))
            painter.drawText(QRect(0, top, width, height), Qt.AlignmentFlag.AlignRight, str(number))
            block = block.next()

    def _make_room(self) -> None:
        digits = max(len(str(self.blockCount())), 2)
        width = self.fontMetrics().horizontalAdvance("9" * digits) + 2 * _PADDING
        self.setViewportMargins(width, 0, 0, 0)
        text = self.viewport().geometry()
        self._numbers.setGeometry(text.left() - width, text.top(), width, text.height())

    def _repaint_numbers(self) -> None:
        self._numbers.update()

    def _restyle(self) -> None:
        self.highlighter.restyle()
        self.mark(self.fault)


class _LineNumbers(QWidget):
    def __init__(self, box: CodeBox) -> None:
        super().__init__(box)
        self._box = box

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._box.paint_numbers(painter)
