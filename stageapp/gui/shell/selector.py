"""The model selector: the catalogue in groups, the user's own models, and a search."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QFont, QFontMetrics, QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QFrame,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from stageapp.charts.spec.palette import ACCENT, INK, MUTED
from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_model, model_ids
from stageapp.files.my_models import my_models
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job
from stageapp.gui.widgets.layout import GAP, column
from stageapp.gui.widgets.text import label, tooltip
from stageapp.gui.widgets.theme import theme
from stageapp.model.model import Model
from stageapp.task import Task

MY_MODELS = "My models"
_LISTING = Qt.ItemDataRole.UserRole
Index = QModelIndex | QPersistentModelIndex


@dataclass(frozen=True)
class Listing:
    group: str
    name: str
    description: str
    words: str  # what a search looks through
    source: str | Path


def listings(task: Task) -> list[Listing]:
    """The user's models first, then the groups, those with the smallest models first."""
    found = []
    for mine in my_models():
        task.check()
        try:
            found.append(_listing(load_model(mine.path), MY_MODELS, mine.path))
        except StageAppError as error:
            found.append(Listing(MY_MODELS, mine.name, str(error), mine.name.casefold(), mine.path))
    catalogue = sorted(map(load_model, model_ids()), key=lambda model: len(model.parameters))
    for group in dict.fromkeys(model.group for model in catalogue):
        found += [_listing(model, group, model.id) for model in catalogue if model.group == group]
    return found


def _listing(model: Model, group: str, source: str | Path) -> Listing:
    words = " ".join([model.id, model.name, model.description, group, model.citation])
    return Listing(group, model.name, model.description, words.casefold(), source)


class _Rows(QStyledItemDelegate):
    """A group's heading, or a model's name over its description."""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        lines = 1 if index.data(_LISTING) is None else 2
        return QSize(0, lines * option.fontMetrics.height() + GAP + 2)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        listing, area = index.data(_LISTING), option.rect
        if listing and option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(area, theme().colour("selected"))
        elif listing and option.state & QStyle.StateFlag.State_MouseOver:
            painter.fillRect(area, theme().colour("hover"))
        bold = QFont(option.font)
        bold.setWeight(QFont.Weight.DemiBold)
        area = area.adjusted(2 * GAP if listing else GAP // 2, GAP // 2, -GAP, -GAP // 2)
        lines = [(index.data(), bold, INK if listing else ACCENT, Qt.AlignmentFlag.AlignTop)]
        if listing:
            lines.append((listing.description, option.font, MUTED, Qt.AlignmentFlag.AlignBottom))
        painter.save()
        for text, font, colour, side in lines:
            painter.setFont(font)
            painter.setPen(theme().colour(colour))
            line = " ".join(text.split())
            elided = QFontMetrics(font).elidedText(line, Qt.TextElideMode.ElideRight, area.width())
            painter.drawText(area, side, elided)
        painter.restore()


class Selector(QFrame):
    chosen = Signal(object)  # a catalogue id, or a path

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self._session = session
        self._job: Job[list[Listing]] = Job(session.workers, "Reading the models")
        self.search = QLineEdit(placeholderText="Search by name, topic or author")
        self.search.setAccessibleName("Search the models")
        self.list = QListWidget()
        self.list.setAccessibleName("Models")
        self.list.setMouseTracking(True)
        self.list.setItemDelegate(_Rows(self.list))
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._status = label(role="muted")
        self.setProperty("role", "card")
        self.setLayout(column(self.search, self._status, self.list, margin=GAP))
        self.search.textChanged.connect(self._fill)
        self._suggested = ""  # the line that was marked for the user, and not by them
        self.list.itemClicked.connect(self._choose)
        self._job.changed.connect(self._fill)

    def read_models(self) -> None:
        self._job.request(object(), listings)

    def open_below(self, anchor: QWidget) -> None:
        self.read_models()
        self.search.clear()
        self.list.clear()
        self._fill()
        corner = anchor.mapToGlobal(anchor.rect().bottomLeft())
        window, line = anchor.window(), self.fontMetrics().height()
        self.resize(min(52 * line, window.width() - 30), min(40 * line, window.height() - 110))
        self.move(corner.x(), corner.y() + 4)
        self.show()
        self.search.setFocus()

    def _fill(self) -> None:
        words = self.search.text().casefold().split()
        found = [each for each in self._job.result or [] if all(w in each.words for w in words)]
        selected = self.list.currentItem()
        has_moved = selected and not words and selected.text() != self._suggested
        wanted = selected.text() if has_moved else self._session.model.name
        self.list.clear()
        group, current = None, None
        for listing in found:
            if listing.group != group:
                group = listing.group
                QListWidgetItem(group, self.list).setFlags(Qt.ItemFlag.NoItemFlags)
            item = QListWidgetItem(listing.name, self.list)
            item.setData(_LISTING, listing)
            item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, listing.description)
            item.setToolTip(tooltip(listing.description))
            if current is None or (listing.name == wanted and not words):
                current = item
        if current:
            self.list.setCurrentItem(current)
            self._suggested = "" if has_moved else current.text()
        waiting = self._job.result is None
        self._status.setText(
            str(self._job.error or ("Reading the models…" if waiting else "No model matches."))
        )
        self._status.setVisible(not found)

    def _choose(self, item: QListWidgetItem | None) -> None:
        if item and (listing := item.data(_LISTING)):
            self.hide()
            self.chosen.emit(listing.source)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        if event.key() in (key.Key_Return, key.Key_Enter):
            self._choose(self.list.currentItem())
        elif event.key() in (key.Key_Up, key.Key_Down, key.Key_PageUp, key.Key_PageDown):
            self.list.keyPressEvent(event)
            event.accept()
        else:
            super().keyPressEvent(event)
