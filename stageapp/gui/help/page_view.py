"""Shows one page of Markdown. Qt reads it, and this gives it room and the theme's colours."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import (
    QImageReader,
    QResizeEvent,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QTextBrowser

from stageapp.gui.widgets.theme import theme

_MARGIN = 18
_MARKDOWN = QTextDocument.MarkdownFeature


class PageView(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Page of the manual")
        self.setOpenLinks(False)
        self._text = ""
        self._folder = Path()
        theme().changed.connect(self._restyle)

    def show_page(self, text: str, folder: Path) -> None:
        self._text, self._folder = text, folder
        page = self.document()
        page.setBaseUrl(QUrl.fromLocalFile(f"{folder}/"))
        page.setMarkdown(text, _MARKDOWN.MarkdownDialectGitHub | _MARKDOWN.MarkdownNoHTML)
        page.setDocumentMargin(_MARGIN)
        edit = QTextCursor(page)
        edit.beginEditBlock()  # or the page is laid out again after each change
        for block in self._blocks():
            _style_block(block)
        for frame in page.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _style_table(frame)
        edit.endEditBlock()
        self._fit_images()
        self.moveCursor(QTextCursor.MoveOperation.Start)
        self.verticalScrollBar().setValue(0)

    def scroll_to_heading(self, anchor: str) -> None:
        for block in self._blocks():
            if block.blockFormat().headingLevel() and _anchor_of(block.text()) == anchor:
                self.setTextCursor(QTextCursor(block))
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(int(top) - _MARGIN)
                return

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_images()

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _fit_images(self) -> None:
        room = self.viewport().width() - 3 * _MARGIN
        found = self.document().find("\ufffc")
        while not found.isNull():
            image = found.charFormat().toImageFormat()
            natural = QImageReader(str(self._folder / image.name())).size().width()
            if natural > 0:
                image.setWidth(min(natural, room))
                found.setCharFormat(image)
            found = self.document().find("\ufffc", found)

    def _restyle(self) -> None:
        place = self.verticalScrollBar().value()
        self.show_page(self._text, self._folder)
        self.verticalScrollBar().setValue(place)


def _anchor_of(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _style_block(block: QTextBlock) -> None:
    look, cursor = block.blockFormat(), QTextCursor(block)
    if look.headingLevel():
        look.setTopMargin(_MARGIN if block.blockNumber() else 0)
        look.setBottomMargin(6)
    elif look.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        look.setBackground(theme().colour("window"))
        look.setNonBreakableLines(False)
    elif not cursor.currentTable():
        gap = 3 if block.textList() else 8
        look.setTopMargin(gap)
        look.setBottomMargin(gap)
    cursor.setBlockFormat(look)


def _style_table(table: QTextTable) -> None:
    look = table.format()
    look.setCellPadding(5)
    look.setCellSpacing(0)
    look.setBorder(1)
    look.setBorderCollapse(True)
    look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    look.setBorderBrush(theme().colour("border"))
    table.setFormat(look)
