"""Shows a table of any length, by looking only at the cells on the screen."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from stageapp.charts.plots.field.summary import cell_text
from stageapp.charts.spec.palette import MUTED
from stageapp.gui.widgets.theme import theme
from stageapp.model.table import Table, column_letters

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_TOP = QModelIndex()
_SIZED_COLUMNS = 40
_SIZED_ROWS = 30
_WIDEST = 420


class _Rows(QAbstractTableModel):
    def __init__(self, table: Table) -> None:
        super().__init__()
        self.table = table


class DataRows(_Rows):
    """Each row is numbered as in the file, and each column says what it was read as."""

    def rowCount(self, parent: Index = _TOP) -> int:
        return len(self.table)

    def columnCount(self, parent: Index = _TOP) -> int:
        return len(self.table.columns)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role not in (_Role.DisplayRole, _Role.ForegroundRole):
            return None
        text = cell_text(*self.table.columns[index.column()].cells(index.row(), index.row() + 1))
        if role == _Role.DisplayRole:
            return text[:200] or "missing"
        return None if text else theme().colour(MUTED)

    def headerData(self, section: int, side: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role != _Role.DisplayRole:
            return None
        if side == Qt.Orientation.Vertical:
            line = int(self.table.lines[section])
            return f"Column {column_letters(line)}" if self.table.is_turned else f"Row {line}"
        column = self.table.columns[section]
        kind = "numbers" if column.holds_numbers else "dates" if column.holds_dates else "text"
        return f"{column.name}\n({', '.join(filter(None, [kind, column.unit]))})"


class LeftOutRows(_Rows):
    def rowCount(self, parent: Index = _TOP) -> int:
        return len(self.table.left_out)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 2

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        row = self.table.left_out[index.row()]
        return (row.reason, row.text)[index.column()] if role == _Role.DisplayRole else None

    def headerData(self, section: int, side: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole or side == Qt.Orientation.Horizontal:
            return None
        return f"Row {self.table.left_out[section].line}"


class Preview(QTableView):
    def __init__(self, name: str, kind: type[_Rows]) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAccessibleName(name)
        self._kind = kind
        self._rows: _Rows | None = None
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        # Selecting a whole column would have Qt ask about each of its cells.
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setSectionsClickable(False)
            header.setHighlightSections(False)
            header.setResizeContentsPrecision(_SIZED_ROWS)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)

    def show_table(self, table: Table | None) -> None:
        if table is (self._rows.table if self._rows else None):
            return
        rows = self._kind(table) if table else None
        self.setModel(rows)
        self._rows = rows
        for index in range(min(rows.columnCount(), _SIZED_COLUMNS) if rows else 0):
            self.resizeColumnToContents(index)
            self.setColumnWidth(index, min(self.columnWidth(index) + 16, _WIDEST))
