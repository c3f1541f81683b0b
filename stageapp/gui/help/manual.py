"""The manual: the pages under `docs`, read without a network."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from stageapp.gui.help.page_view import PageView
from stageapp.gui.widgets.layout import GAP, column, holder, splitter
from stageapp.gui.widgets.text import label
from stageapp.paths import bundled

_TITLE = re.compile(r"^# +(.+)$", re.MULTILINE)
# Where a newcomer begins. The other pages follow by their titles.
_FIRST = ("window", "lecturers")


@dataclass(frozen=True)
class Page:
    path: Path
    title: str
    text: str


def pages() -> list[Page]:
    found = []
    for path in bundled("docs").glob("*.md"):
        text = path.read_text(encoding="utf-8")
        title = _TITLE.search(text)
        found.append(Page(path, title[1].replace("`", "") if title else path.stem, text))
    rank = {stem: index for index, stem in enumerate(_FIRST)}
    return sorted(found, key=lambda page: (rank.get(page.path.stem, len(rank)), page.title))


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("StageApp manual")
        self.pages = pages()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.contents = QListWidget()
        self.contents.setWordWrap(True)
        self.contents.setAccessibleName("Pages")
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.view = PageView()
        self._found = label(role="muted")
        for page in self.pages:
            QListWidgetItem(page.title, self.contents)
        side = holder(column(self.search, self.contents, self._found))
        self.setLayout(column(splitter("manual", side, self.view, shares=(1, 4)), margin=GAP))
        self.resize(self.screen().availableSize().boundedTo(parent.size()) * 0.85)
        self.contents.currentRowChanged.connect(self._show_row)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        self.view.anchorClicked.connect(self._follow)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        self.contents.setCurrentRow(0)

    def turn_to(self, name: str, heading: str = "") -> None:
        """`name` is the page's file name, and `heading` is written as in a link."""
        for row, page in enumerate(self.pages):
            if page.path.name == name:
                if self.contents.item(row).isHidden():
                    self.search.clear()
                self.contents.setCurrentRow(row)
                self.view.scroll_to_heading(heading)

    def _show_row(self, row: int) -> None:
        if row >= 0:
            self.view.show_page(self.pages[row].text, self.pages[row].path.parent)
            self.view.find(self.search.text().strip())

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif link.path():
            self.turn_to(Path(link.path()).name, link.fragment())
        else:
            self.view.scroll_to_heading(link.fragment())

    def _matching_rows(self) -> list[int]:
        wanted = self.search.text().strip().casefold()
        return [
            row
            for row, page in enumerate(self.pages)
            if wanted in " ".join(page.text.casefold().split())
        ]

    def _filter(self) -> None:
        rows = self._matching_rows()
        for row in range(self.contents.count()):
            self.contents.item(row).setHidden(row not in rows)
        hint = "Enter finds the next." if rows else "No page has this."
        self._found.setText(hint if self.search.text().strip() else "")
        if rows and self.contents.currentRow() not in rows:
            self.contents.setCurrentRow(rows[0])
        else:
            self._find_from_top()

    def _find_next(self) -> None:
        rows, current = self._matching_rows(), self.contents.currentRow()
        if rows and self.search.text().strip() and not self.view.find(self.search.text().strip()):
            self.contents.setCurrentRow(next((row for row in rows if row > current), rows[0]))
            self._find_from_top()

    def _find_from_top(self) -> None:
        self.view.moveCursor(QTextCursor.MoveOperation.Start)
        self.view.find(self.search.text().strip())


def show_manual(window: QWidget, page: str = "") -> Manual:
    manual = window.findChild(Manual) or Manual(window)
    manual.show()
    manual.turn_to(page)
    manual.raise_()
    manual.activateWindow()
    return manual
