"""Labels and notices. Text given to them is never read as markup."""

from __future__ import annotations

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QLabel,
)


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
