"""Fills the Help menu."""

from __future__ import annotations

from PySide6.QtGui import QAction

from stageapp.gui.widgets.document_window import DocumentWindow


def install(window: DocumentWindow) -> None:
    def manual() -> None:
        from stageapp.gui.help.manual import show_manual

        show_manual(window)

    def about() -> None:
        from stageapp.gui.help.about import show_about

        show_about(window)

    add = window.add_command
    add("help", "manual", "&Manual", manual, "F1")
    add("help", "about", "&About StageApp", about).setMenuRole(QAction.MenuRole.AboutRole)
