"""A panel at the right of the window, whose width is remembered."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow

from stageapp.gui.state.preferences import recall_text, remember


class SidePanel(QDockWidget):
    """`share` is how much of the window's width it takes at first."""

    def __init__(self, window: QMainWindow, title: str, share: float) -> None:
        super().__init__(title, window)
        self._window, self._share, self._key = window, share, f"panels/{title}"
        self.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetClosable)
        window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
        self.hide()

    def reveal(self) -> None:
        if self.isHidden():
            self.show()
            stored = recall_text(self._key)
            width = int(stored) if stored.isdecimal() else int(self._share * self._window.width())
            self._window.resizeDocks([self], [width], Qt.Orientation.Horizontal)

    def hideEvent(self, event: QHideEvent) -> None:
        remember(self._key, str(self.width()))
