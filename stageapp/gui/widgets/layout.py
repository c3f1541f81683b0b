"""Rows, columns, cards and splitters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from stageapp.gui.state.preferences import recall_bytes, remember
from stageapp.gui.widgets.text import label

GAP = 8


def row(*items: QWidget | QLayout | None, margin: int = 0, gap: int = GAP) -> QBoxLayout:
    """Items side by side. None is a gap that stretches."""
    return _filled(QHBoxLayout(), items, margin, gap)


def column(*items: QWidget | QLayout | None, margin: int = 0, gap: int = GAP) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin, gap)


def _filled(
    box: QBoxLayout, items: Iterable[QWidget | QLayout | None], margin: int, gap: int
) -> QBoxLayout:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(gap)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)
    return box


def holder(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def card(title: str, *items: QWidget | QLayout | None) -> QFrame:
    """A panel with a heading, to stand beside the plots."""
    made = QFrame()
    made.setProperty("role", "card")
    made.setLayout(column(label(title, "heading"), *items, margin=GAP + 2, gap=GAP // 2))
    return made


def splitter(
    name: str, *widgets: QWidget, vertical: bool = False, shares: Sequence[int] = ()
) -> QSplitter:
    """Its position is remembered under `name`."""
    made = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    for widget in widgets:
        made.addWidget(widget)
    # Sizes beyond any screen are scaled down in proportion, whatever the widgets ask for.
    made.setSizes([10_000 * share for share in shares or [1] * len(widgets)])
    key = f"splitters/{name}-{len(widgets)}"
    made.restoreState(recall_bytes(key))
    made.setChildrenCollapsible(False)
    made.setHandleWidth(GAP)
    made.splitterMoved.connect(lambda: remember(key, made.saveState()))
    return made
