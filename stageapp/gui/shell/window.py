"""The main window: it puts the pieces together, and remembers how they were laid out."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QPaintEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar

from stageapp.gui.shell import registry
from stageapp.gui.shell.commands import Commands
from stageapp.gui.shell.pages import Pages
from stageapp.gui.shell.status import StatusBar
from stageapp.gui.shell.toolbar import Toolbar
from stageapp.gui.shell.verdict import Verdict
from stageapp.gui.state.preferences import recall_bytes, remember
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.teaching.lesson_bar import LessonBar
from stageapp.gui.widgets.basic import GAP, Entry, column, holder, splitter
from stageapp.gui.widgets.form import Form
from stageapp.gui.widgets.theme import theme
from stageapp.model.document import Document
from stageapp.model.scenario import Scenario

if TYPE_CHECKING:
    from pathlib import Path

    from stageapp.gui.teaching.present import Stage

_MENUS = {
    "file": "&File",
    "edit": "&Edit",
    "view": "&View",
    "model": "&Model",
    "lessons": "&Lessons",
    "help": "&Help",
}
_USUAL_SIZE = QSize(1440, 900)
_FRAME = QSize(8, 36)


class MainWindow(QMainWindow):
    """`opened_from` is the file that the first document came from, if any."""

    def __init__(self, document: Document, opened_from: Path | None = None) -> None:
        super().__init__()
        self.setWindowTitle("StageApp")
        theme().restore()
        self.opened_from = opened_from
        self.session = session = Session(document, self)
        # Each is asked before the document is closed or replaced, and may say no.
        self.guards: list[Callable[[], bool]] = []
        # Likewise before the user picks another model for this document.
        self.model_guards: list[Callable[[], bool]] = []
        self.stage: Stage | None = None
        self.is_open = False
        self.menus: dict[str, QMenu] = {
            id: self.menuBar().addMenu(title) for id, title in _MENUS.items()
        }
        self.commands = Commands(self)
        self.toolbar = Toolbar(session, self.commands.by_name, self.change_model)
        self.form = Form(session, after=self.toolbar.buttons["present"])
        self.lesson_bar = LessonBar(session, self.commands.by_name)
        self.verdict = Verdict(session)
        self.pages = Pages(session)
        self.status = StatusBar(session)
        self._lay_out()
        self._restore_layout()
        self.lesson_bar.follow()

    def _lay_out(self) -> None:
        results = column(self.lesson_bar, self.verdict, gap=4)
        results.addWidget(self.pages, 1)
        body = splitter("window", self.form, holder(results), shares=(23, 77))
        self.setCentralWidget(holder(column(body, margin=GAP)))
        strip = QToolBar(movable=False)  # which spans the side panels too
        strip.addWidget(self.toolbar)
        self.addToolBar(strip)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would hide the strip
        self.setStatusBar(self.status)
        self.pages.tabBar().setFocus()

    def _restore_layout(self) -> None:
        if not self.restoreGeometry(recall_bytes("geometry")):
            # The title bar and the frame need room too.
            self.resize(_USUAL_SIZE.boundedTo(self.screen().availableSize() - _FRAME))

    @property
    def current_tab(self) -> Tab:
        return self.pages.tab(self.pages.current_id)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.is_open:
            QTimer.singleShot(0, self, self.finish_opening)

    def finish_opening(self) -> None:
        """What can wait until the window is on the screen."""
        if self.is_open or self.session.workers.closed:
            return
        self.is_open = True
        self.session.live.ask_run()
        self.pages.start()
        self.verdict.set_active(True)
        for entry in registry.WINDOW_EXTENSIONS:
            registry.load(entry)(self)
        self.commands.add_quit()

    def is_idle(self) -> bool:
        """Whether everything on show is final."""
        parts = [self.verdict, *self.pages.built.values()]
        return self.is_open and not self.session.workers.running and all(p.is_idle() for p in parts)

    def finish_typing(self) -> None:
        """A command acts on the value that the user sees, even if they pressed no Enter."""
        if isinstance(box := self.focusWidget(), Entry):
            box.submit()

    def may_discard(self) -> bool:
        self.finish_typing()
        return all(guard() for guard in self.guards)

    def change_model(self, scenario: Scenario) -> None:
        if all(guard() for guard in self.model_guards):
            self.session.set_scenario(scenario)

    def open_file(self, path: Path) -> None:
        from stageapp.gui.filing.current_file import CurrentFile

        self.finish_opening()
        if file := self.findChild(CurrentFile):
            file.open(path)

    def present(self) -> None:
        from stageapp.gui.teaching.present import Stage

        self.finish_opening()
        self.stage = self.stage or Stage(self)
        self.stage.begin()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.session.workers.closed:
            return
        if not self.may_discard():
            event.ignore()
            return
        remember("geometry", self.saveGeometry())
        if self.stage:
            self.stage.close()
        self.session.live.player.stop()
        self.hide()
        self.session.workers.close()
