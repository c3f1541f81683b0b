"""The About box: the version, and the licences of everything that the app is made of."""

from __future__ import annotations

import platform

from PySide6.QtCore import Qt, qVersion
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QLabel, QListWidget, QPlainTextEdit, QWidget

from stageapp.files.licences import licences
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.layout import GAP, column, row
from stageapp.gui.widgets.text import label
from stageapp.version import __version__

_ICON = 56


class About(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About StageApp")
        self._licences = licences()
        self.components = QListWidget()
        self.components.setAccessibleName("Components")
        self.components.addItems([each.component for each in self._licences])
        self.components.setFixedWidth(min(self.components.sizeHintForColumn(0) + 40, 280))
        self.text = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.text.setAccessibleName("Licence")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        icon = QLabel()
        icon.setPixmap(parent.windowIcon().pixmap(_ICON))
        versions = label(f"Python {platform.python_version()}, Qt {qVersion()}", "muted")
        name = label(f"StageApp {__version__}", "heading")
        name.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        purpose = label("Harvested, stage-structured populations with time delays.")
        self.setLayout(
            column(
                row(icon, column(name, purpose, versions, gap=2), None, gap=2 * GAP),
                label("It is built with these, each under its own licence:"),
                row(self.components, self.text),
                row(None, button("Close", self.accept)),
                margin=2 * GAP,
            )
        )
        self.components.currentRowChanged.connect(self._show_licence)
        self.components.setCurrentRow(0)
        self.resize(900, 560)

    def _show_licence(self, index: int) -> None:
        self.text.setPlainText(self._licences[index].text)


def show_about(window: QWidget) -> None:
    about = About(window)
    about.finished.connect(about.deleteLater)
    about.open()
