"""A read-only table of plain text that can be refilled under a moving slider."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import (
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from stageapp.charts.spec.palette import INK, PAPER, Colour
from stageapp.gui.widgets.fader import Fader
from stageapp.gui.widgets.text import tooltip
from stageapp.gui.widgets.theme import theme

_PADDING = 14
_LEAST_CHARACTERS = 16  # of the column that gives way


@dataclass(frozen=True)
class Cell:
    text: str
    tip: str = ""
    colour: Colour = INK
    number: bool = False  # aligned to the right


class ResultTable(QTableWidget):
    """The column `wrapping` takes the room that the others leave."""

    chosen = Signal(int)  # a row, by a click or by Enter
    moved = Signal(int)  # the user has selected a row, by any means

    def __init__(self, name: str, wrapping: int = 0) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._wrapping = wrapping
        self._content: list[list[Cell]] = [[]]
        self._filling = self._faded = False
        self._fader = Fader(self, self._fade)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.verticalHeader().hide()
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.cellClicked.connect(lambda row, _: self.chosen.emit(row))
        self.itemSelectionChanged.connect(self._report_move)
        theme().changed.connect(self._recolour)

    def fill(self, header: Sequence[Cell | str], rows: Sequence[Sequence[Cell | str]]) -> None:
        content = [
            [cell if isinstance(cell, Cell) else Cell(cell) for cell in cells]
            for cells in (header, *rows)
        ]
        self._filling = True
        if content != self._content:
            before, self._content = self._content, content
            self._write(before)
            self._fit()
        self._filling = False

    def select(self, row: int) -> None:
        self._filling = True
        self.selectRow(row)
        self._filling = False

    def set_outdated(self, outdated: bool) -> None:
        """Outdated rows fade if their successors are slow to come."""
        self._fader.set_outdated(outdated)

    def _fade(self, faded: bool) -> None:
        self._faded = faded
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._faded:
            with QPainter(self.viewport()) as painter:
                painter.fillRect(event.rect(), theme().colour(PAPER, 0.6))

    def texts(self) -> list[list[str]]:
        """The rows, without the header."""
        return [[cell.text for cell in cells] for cells in self._content[1:]]

    def _write(self, before: list[list[Cell]]) -> None:
        self.setColumnCount(len(self._content[0]))
        self.setRowCount(len(self._content) - 1)
        for row, cells in enumerate(self._content):
            old = before[row] if row < len(before) else []
            for column, cell in enumerate(cells):
                if column < len(old) and cell == old[column]:
                    continue
                item = QTableWidgetItem(cell.text)
                item.setToolTip(tooltip(cell.tip))
                side = Qt.AlignmentFlag.AlignRight if cell.number else Qt.AlignmentFlag.AlignLeft
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                if cell.colour != INK:
                    item.setForeground(theme().colour(cell.colour))
                if row:
                    self.setItem(row - 1, column, item)
                else:
                    self.setHorizontalHeaderItem(column, item)

    def _recolour(self) -> None:
        self._write([])

    def _fit(self) -> None:
        metrics = self.fontMetrics()
        widths = [
            max(metrics.horizontalAdvance(cell.text) for cell in cells) + _PADDING
            for cells in zip(*self._content, strict=True)
        ]
        if not widths:
            return
        needed = widths[self._wrapping]
        least = min(needed, _LEAST_CHARACTERS * metrics.averageCharWidth())
        room = max(least, self.viewport().width() - sum(widths) + needed)
        spare = min(max(0, room - needed) // len(widths), 4 * metrics.height())
        room -= spare * (len(widths) - 1)
        widths = [width + spare for width in widths]
        widths[self._wrapping] = room
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width)
        for row, cells in enumerate(self._content[1:]):
            text = cells[self._wrapping].text
            box = metrics.boundingRect(0, 0, room - _PADDING + 2, 0, Qt.TextFlag.TextWordWrap, text)
            self.setRowHeight(row, max(box.height(), metrics.height()) + _PADDING - 4)

    def _report_move(self) -> None:
        if not self._filling and (selected := self.selectedIndexes()):
            self.moved.emit(selected[0].row())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            lines = ("\t".join(cell.text for cell in cells) for cells in self._content)
            QGuiApplication.clipboard().setText("\n".join(lines))
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentRow() >= 0:
            self.chosen.emit(self.currentRow())
        else:
            super().keyPressEvent(event)
