"""Fades a result whose successor is slow to come."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QWidget,
)


class Fader(QTimer):
    """Calls `fade(True)` once something has been outdated for a while, and `fade(False)` after."""

    _PATIENCE = 250  # ms; fading for a shorter wait would only flicker

    def __init__(self, parent: QWidget, fade: Callable[[bool], None]) -> None:
        super().__init__(parent, singleShot=True, interval=self._PATIENCE)
        self._fade = fade
        self._faded = False
        self.timeout.connect(lambda: self._set_faded(True))

    def set_outdated(self, outdated: bool) -> None:
        if not outdated:
            self.stop()
            self._set_faded(False)
        elif not self.isActive():
            self.start()

    def _set_faded(self, faded: bool) -> None:
        if faded != self._faded:
            self._faded = faded
            self._fade(faded)
