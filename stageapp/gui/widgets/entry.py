"""A box for a value, which says why it refuses one."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QLineEdit,
)

from stageapp.errors import ModelError, StageAppError
from stageapp.gui.widgets.text import tooltip
from stageapp.gui.widgets.theme import set_flag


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
