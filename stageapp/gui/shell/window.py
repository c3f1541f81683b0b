"""The main window: it puts the pieces together, and remembers how they were laid out."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QPaintEvent
from PySide6.QtWidgets import QToolBar, QWidget

from stageapp.gui.shell.model_menu import ModelMenu
from stageapp.gui.shell.start_offer import StartOffer
from stageapp.gui.shell.status import StatusBar
from stageapp.gui.shell.toolbar import Toolbar
from stageapp.gui.shell.verdict import Verdict
from stageapp.gui.state.preferences import recall_bytes, remember
from stageapp.gui.tabs.pages import Pages
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.tabs.registry import TABS
from stageapp.gui.teaching import menu as lessons_menu
from stageapp.gui.teaching.lesson_bar import LessonBar
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.form import Form
from stageapp.gui.widgets.layout import GAP, column, holder, splitter
from stageapp.gui.widgets.theme import CHOICES, theme
from stageapp.model.document import Document

if TYPE_CHECKING:
    from pathlib import Path

    from stageapp.gui.filing.current_file import CurrentFile
    from stageapp.gui.teaching.present import PresentScreen

_USUAL_SIZE = QSize(1440, 900)
_FRAME = QSize(8, 36)


class MainWindow(DocumentWindow):
    """`opened_from` is the file that the first document came from, if any."""

    def __init__(self, document: Document, opened_from: Path | None = None) -> None:
        super().__init__(document)
        self.setWindowTitle("StageApp")
        theme().restore()
        self._opened_from = opened_from
        session = self.session
        self.file: CurrentFile | None = None
        self.stage: PresentScreen | None = None
        self.is_open = False
        self._add_view_menu()
        ModelMenu(self, lambda: self.toolbar.open_selector())
        lessons_menu.install(self)
        self.toolbar = Toolbar(session, self.commands)
        self.form = Form(session, after=self.toolbar.buttons["present"])
        self.lesson_bar = LessonBar(session, self.commands)
        self.verdict = Verdict(session)
        self.start_offer = StartOffer(session)
        self.pages = Pages(session)
        self.status = StatusBar(session)
        self._lay_out()
        self._restore_layout()
        self.lesson_bar.follow()

    def _add_view_menu(self) -> None:
        menu, add = self.menus["view"], partial(self.add_command, "view")
        for number, (id, kind) in enumerate(TABS.items(), 1):
            add(id, kind.title, partial(self._show_tab, id), f"Ctrl+{number}")
        add("form", "Go to the para&meters", self._focus_form, "F6")
        menu.addSeparator()
        add("present", "&Present", self.present, "F5", "Show the plots on the whole screen")
        add("choose", "&Choose what to present…", self._choose_presented, "Ctrl+F5")
        menu.addSeparator()
        themes, group = menu.addMenu("&Theme"), QActionGroup(self)
        for choice, text in CHOICES.items():
            action = self.commands[choice] = themes.addAction(text, partial(theme().choose, choice))
            action.setCheckable(True)
            action.setChecked(choice == theme().choice)
            group.addAction(action)

    def _lay_out(self) -> None:
        results = column(self.lesson_bar, self.verdict, self.start_offer, gap=4)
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
        return self.pages.current_tab

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.is_open:
            QTimer.singleShot(0, self, self.finish_opening)

    def finish_opening(self) -> None:
        """What can wait until the window is on the screen."""
        if self.is_open or self.session.workers.closed:
            return
        self.is_open = True
        self.session.results.ask_run()
        self.pages.start()
        self.verdict.set_active(True)
        self.start_offer.set_active(True)
        self._add_remaining_menus()

    def _add_remaining_menus(self) -> None:
        from stageapp.gui.editor.menu import EditorCommands
        from stageapp.gui.filing import menus as file_menus
        from stageapp.gui.help import menu as help_menu
        from stageapp.gui.tabs.data import menu as data_menu

        self.file = file_menus.install(self, self.pages, self._opened_from)
        data_menu.install(self)
        EditorCommands(self)
        help_menu.install(self)
        self.menus["file"].addSeparator()
        leave = self.add_command("file", "quit", "&Quit", self.close, "Ctrl+Q")
        leave.setMenuRole(QAction.MenuRole.QuitRole)

    def is_idle(self) -> bool:
        """Whether everything on show is final."""
        panels = [self.verdict, self.start_offer, *self.pages.built.values()]
        return (
            self.is_open and not self.session.workers.running and all(p.is_idle() for p in panels)
        )

    def in_front(self) -> QWidget:
        return self.stage if self.stage and self.stage.isVisible() else self

    def open_file(self, path: Path) -> None:
        self.finish_opening()
        if self.file:
            self.file.open(path)

    def present(self) -> None:
        from stageapp.gui.teaching.present import PresentScreen

        self.finish_opening()
        if not self.stage:
            self.stage = PresentScreen(
                self, self.pages, self.verdict.sentence, self.verdict.warnings
            )
            self.verdict.said.connect(self.stage.copy_verdict)
        self.stage.begin()

    def _choose_presented(self) -> None:
        from stageapp.gui.teaching.present_choice import PresentChoice

        PresentChoice(self.pages).open()

    def _show_tab(self, id: str) -> None:
        self.session.show_tab(id)
        self.pages.tabBar().setFocus()

    def _focus_form(self) -> None:
        name = self.session.model.main_parameter
        row = self.form.parameters[name] if name else self.form.run_length
        (row.slider if row.slider.isEnabled() else row.entry).setFocus()
        self.form.ensureWidgetVisible(row)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.session.workers.closed:
            return
        if not self.session.guard.may_close():
            event.ignore()
            return
        remember("geometry", self.saveGeometry())
        if self.stage:
            self.stage.close()
        self.session.results.player.stop()
        self.hide()
        self.session.workers.close()
