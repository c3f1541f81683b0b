"""Pages of text with typeset formulas: written on a worker's thread, and shown in a view."""

from __future__ import annotations

import hashlib
import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QEvent, QUrl, Signal
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QFrame, QTextBrowser

from stageapp.charts.output.formulas import formula_png
from stageapp.charts.spec.palette import ACCENT, INK, MUTED, Colour, Palette
from stageapp.errors import StageAppError
from stageapp.gui.widgets.theme import theme
from stageapp.model.typeset import Equation
from stageapp.task import Task

MIDDLE = 'valign="middle"'  # this and the next are attributes for a table's columns
UNBROKEN = 'valign="middle" nowrap'

_FORMULA_SIZE = 1.3  # times the text's, because the formulas' type is small for its size
_EMS_A_LETTER = 0.54
_WIDTH_STEP = 40  # pixels: a smaller change of width breaks no line anew
_NARROWEST = 24  # letters
_MOST_PICTURES = 600
_BETWEEN = 12  # pixels below a paragraph or a table


@dataclass(frozen=True)
class PageStyle:
    """All that a page takes from its view."""

    palette: Palette
    size: int  # of the formulas' type, in pixels
    scale: float  # the screen's pixels to each of those
    width: int

    def letters(self, share: float = 1.0) -> int:
        """How many fit on a line that takes this share of the width."""
        return max(int(share * self.width / (_EMS_A_LETTER * self.size)), _NARROWEST)


@dataclass(frozen=True)
class FormulaPage:
    html: str = ""
    pictures: tuple[tuple[str, bytes], ...] = ()


class FormulaPageWriter:
    """Its methods return markup. Those that take `text` escape it."""

    def __init__(self, look: PageStyle, task: Task) -> None:
        self.look = look
        self._task = task
        self._pictures: dict[str, bytes] = {}

    def page(self, parts: Iterable[str]) -> FormulaPage:
        return FormulaPage("".join(parts), tuple(self._pictures.items()))

    def span(self, text: str, colour: Colour = INK, bold: bool = False) -> str:
        style = f"color: {self.look.palette(colour)}" + "; font-weight: 600" * bold
        return f'<span style="{style}">{html.escape(text).replace(chr(10), "<br>")}</span>'

    def heading(self, text: str) -> str:
        return f'<p style="margin: 0 0 4px">{self.span(text, ACCENT, bold=True)}</p>'

    def paragraph(self, text: str, colour: Colour = INK) -> str:
        return f'<p style="margin: 0 0 {_BETWEEN}px">{self.span(text, colour)}</p>' if text else ""

    def formula(self, equation: Equation) -> str:
        """Plain text stands in for what cannot be typeset."""
        if len(self._pictures) + len(equation.lines) <= _MOST_PICTURES:
            try:
                return "<br>".join(self._picture(line, equation.text) for line in equation.lines)
            except StageAppError:
                pass
        return self.span(equation.text)

    def table(
        self,
        rows: Iterable[Iterable[str]],
        *columns: str,
        wide: bool = False,
        below: int = _BETWEEN,
    ) -> str:
        """Cells are markup. `columns` are the attributes of each column's cells."""
        body = "".join(
            "<tr>"
            + "".join(
                f'<td {attributes} style="padding: 2px 12px 2px 0">{cell}</td>'
                for attributes, cell in zip(columns, row, strict=True)
            )
            + "</tr>"
            for row in rows
        )
        width = ' width="100%"' * wide
        return (
            f'<table cellspacing="0"{width} style="margin-bottom: {below}px">{body}</table>'
            if body
            else ""
        )

    def labelled(self, equations: Iterable[Equation]) -> str:
        rows = [(self.formula(each), self.span(each.label, MUTED)) for each in equations]
        return self.table(rows, MIDDLE, MIDDLE)

    def _picture(self, latex: str, text: str) -> str:
        self._task.check()
        look = self.look
        picture = formula_png(latex, look.palette(INK), look.size, look.scale)
        name = hashlib.sha256(picture.content).hexdigest()
        self._pictures[name] = picture.content
        size = f'width="{picture.width}" height="{picture.height}"'
        return f'<img src="{name}" {size} align="middle" alt="{html.escape(text[:300])}">'


class FormulaPageView(QTextBrowser):
    restyled = Signal()  # its `look` may have changed

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setOpenLinks(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.document().setDocumentMargin(2)
        self._page = FormulaPage()
        self._subject: object = None
        self._pictures: Mapping[str, bytes] = {}
        theme().changed.connect(self.restyled)

    @property
    def look(self) -> PageStyle:
        # Room is always left for the scroll bar, so that its coming and going changes nothing.
        width = self.width() - self.verticalScrollBar().sizeHint().width()
        size = round(_FORMULA_SIZE * self.fontInfo().pixelSize())
        return PageStyle(
            theme().palette, size, self.devicePixelRatioF(), width - width % _WIDTH_STEP
        )

    def show_page(self, page: FormulaPage, subject: object) -> None:
        """The reader keeps their place while the subject stays the same."""
        if page == self._page:
            return
        bar = self.verticalScrollBar()
        place = bar.value() if subject is self._subject else 0
        if subject is not self._subject:
            self.document().clear()  # drops the pictures that it has kept
        self._page, self._subject, self._pictures = page, subject, dict(page.pictures)
        self.setHtml(page.html)
        self.document().documentLayout().documentSize()  # lays it out, which sets the bar's range
        bar.setValue(place)

    def show_message(self, text: object) -> None:
        self.show_page(FormulaPage(f"<p>{html.escape(str(text))}</p>"), None)

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """Only the page's own pictures: never a file."""
        content = self._pictures.get(QUrl(name).toString())
        if content is None or kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        image = QImage.fromData(content)
        image.setDevicePixelRatio(self.devicePixelRatioF())
        return image

    def event(self, event: QEvent) -> bool:
        kinds = (QEvent.Type.Resize, QEvent.Type.FontChange, QEvent.Type.DevicePixelRatioChange)
        if event.type() in kinds:
            self.restyled.emit()
        return super().event(event)
