"""What menus and side panels need of the window, without what is laid out in it."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from stageapp.gui.state.session import Session
from stageapp.gui.widgets.entry import Entry
from stageapp.model.document import Document

_MENUS = {
    "file": "&File",
    "edit": "&Edit",
    "view": "&View",
    "model": "&Model",
    "lessons": "&Lessons",
    "help": "&Help",
}


class DocumentWindow(QMainWindow):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.session = Session(document, self)
        self.menus: dict[str, QMenu] = {
            id: self.menuBar().addMenu(title) for id, title in _MENUS.items()
        }
        self.commands: dict[str, QAction] = {}

    def add_command(
        self,
        menu: str,
        name: str,
        text: str,
        act: Callable[[], object],
        keys: str = "",
        tip: str = "",
    ) -> QAction:
        action = self.commands[name] = self.menus[menu].addAction(text)
        action.triggered.connect(self.finish_typing)
        action.setShortcut(QKeySequence(keys))
        action.setStatusTip(tip)
        action.triggered.connect(lambda: act())
        return action

    def finish_typing(self) -> None:
        """A command acts on the value that the user sees, even if they pressed no Enter."""
        if isinstance(box := self.focusWidget(), Entry):
            box.submit()

    def in_front(self) -> QWidget:
        """The window that a question should appear over."""
        return self


def window_of(widget: QWidget) -> DocumentWindow:
    window = widget.window()
    assert isinstance(window, DocumentWindow)
    return window
