"""Fills the Help menu."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtGui import QAction

if TYPE_CHECKING:
    from stageapp.gui.shell.window import MainWindow


def install(window: MainWindow) -> None:
    def manual() -> None:
        from stageapp.gui.help.manual import show_manual

        show_manual(window)

    def about() -> None:
        from stageapp.gui.help.about import show_about

        show_about(window)

    add = window.commands.add
    add("help", "manual", "&Manual", manual, "F1")
    add("help", "about", "&About StageApp", about).setMenuRole(QAction.MenuRole.AboutRole)
