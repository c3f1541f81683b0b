"""Buttons."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtWidgets import (
    QPushButton,
    QToolButton,
)

from stageapp.gui.widgets.text import tooltip


def button(text: str, act: Callable[[], object], tip: str = "", role: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tooltip(tip))
    made.setProperty("role", role)
    made.clicked.connect(lambda: act())
    return made


def tool_button(text: str, meaning: str) -> QToolButton:
    tool = QToolButton()
    tool.setText(text)
    tool.setAccessibleName(meaning)
    return tool
