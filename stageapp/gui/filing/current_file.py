"""The file behind a window: opening, saving, and recovering what was not saved."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Signal

from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_document
from stageapp.files.ledger import Content, UsedFile
from stageapp.files.scenario_file import SUFFIX, is_scenario_file, read_document, write_document
from stageapp.gui.filing import recent
from stageapp.gui.filing.recovery import Copy, Keeper, left_behind
from stageapp.gui.filing.welcome import welcome
from stageapp.gui.state.changes import is_unsaved
from stageapp.gui.state.draft import draft_of, settled
from stageapp.gui.tabs.data.menu import TABLES, is_table_file, open_table
from stageapp.gui.widgets.dialogs import Answer, question, tell
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.file_dialogs import choose_to_open, choose_to_save, file_name
from stageapp.model.document import Document

_OPENED = ("Scenarios and models (*.stage *.toml)", TABLES, "All files (*)")


class CurrentFile(QObject):
    written = Signal()

    def __init__(self, window: DocumentWindow, opened_from: Path | None) -> None:
        super().__init__(window)
        self._window = window
        self._session = session = window.session
        self._saved: Document | None = session.document  # None: recovered, and not saved since
        self._provenance = session.provenance
        self._origin: UsedFile | None = None
        self._keeper = Keeper(self)
        self._keeper.failed.connect(session.notified)
        session.loaded.connect(self._begin_afresh)
        session.changed.connect(self._follow)
        window.installEventFilter(self)
        if opened_from:
            file = UsedFile.now(opened_from, Content.of_model_source(opened_from))
            self._provenance.note_read(file, session.document)
            self._came_from(opened_from)
        else:
            self._provenance.note_bundled(session.document)
            self._follow()

    @property
    def path(self) -> Path | None:
        return self._origin.path if self._origin else None

    @property
    def unsaved(self) -> bool:
        document = self._session.document
        return self._saved is None or is_unsaved(document, self._saved, self.path is not None)

    @property
    def name(self) -> str:
        return self.path.name if self.path else self._session.document.title or "Untitled"

    def new(self) -> None:
        self._session.load_bundled(welcome())

    def choose_and_open(self) -> None:
        if path := choose_to_open(self._window, "Open", _OPENED):
            self.open(path)

    def open(self, path: Path) -> None:
        if is_table_file(path):
            open_table(self._window, path)
            return
        try:
            # First, so that nobody gives up their work for a file that will not open.
            file, document = _read(path)
            if not self._session.guard.may_close():
                return
            if file.has_changed():  # as when the answer was to save, into this very file
                file, document = _read(path)
        except StageAppError as error:
            tell(self._window, "The file cannot be opened", error)
            return
        self._session.begin_afresh(document)
        self._provenance.note_read(file, document)
        self._came_from(path)

    def save(self) -> bool:
        return self._write(self.path, is_own=True) if self.path else self.save_as()

    def save_as(self) -> bool:
        title = self._session.document.title or self._session.model.name
        suggestion = self.path or file_name(title, SUFFIX[1:])
        path = choose_to_save(self._window.in_front(), "Save", {SUFFIX[1:]: "Scenario"}, suggestion)
        return path is not None and self._write(path, is_own=False)

    def give_up(self) -> None:
        """The user does not want the unsaved work, so it is not offered again."""
        self._keeper.forget()

    def flush(self) -> None:
        """Wait until the recovery copy is up to date."""
        self._keeper.flush()

    def offer_recovery(self) -> bool:
        """Ask about work that an earlier start left unsaved, if there is any."""
        copy = left_behind()
        if copy is None:
            return False
        work = f"changes to {copy.origin.path.name}" if copy.origin else "work"
        box = question(
            self._window,
            "Recover unsaved work?",
            f"StageApp was stopped with unsaved {work}, from {copy.time:%d %B at %H:%M}. "
            "Do you want to go on from there?",
            {Answer.Open: "&Recover", Answer.Discard: "&Discard", Answer.Cancel: "Ask me later"},
        )
        box.finished.connect(lambda answer: self._settle(copy, Answer(answer)))
        box.finished.connect(box.deleteLater)
        box.open()
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Hide:  # as when it closes
            self.flush()
        return False

    def _settle(self, copy: Copy, answer: Answer) -> None:
        if answer == Answer.Discard:
            if copy.delete():
                self.offer_recovery()
        elif not (answer == Answer.Open and self._recover(copy)):
            copy.release()

    def _recover(self, copy: Copy) -> bool:
        try:
            document = read_document(copy.file)
        except StageAppError as error:
            tell(self._window, "The work cannot be recovered", f"{error}\n\nIt is in {copy.file}.")
            return False
        if not self._session.load(document):
            return False
        self._keeper.take_over(copy)
        self._saved = None
        if origin := copy.origin:
            self._origin = origin
            # As it was when the work began, so that Save asks if anyone has changed it since.
            self._provenance.ledger.note(origin)
        self._follow()
        return True

    def _write(self, path: Path, *, is_own: bool) -> bool:
        if not self._session.guard.may_write(path, Content.SCENARIO, is_own=is_own):
            return False
        self._session.end_gesture()
        self._session.restore(document := settled(self._session.document))
        try:
            write_document(path, document)
        except StageAppError as error:
            tell(self._window.in_front(), "The file was not saved", error)
            return False
        self._saved = document
        self._provenance.note_written(path, Content.SCENARIO, document)
        self._came_from(path)
        self.written.emit()
        draft = " The editor's text has a fault, and is saved as a draft." * bool(
            draft_of(document)
        )
        self._session.notified.emit(f"Saved {path}.{draft}")
        return True

    def _came_from(self, path: Path) -> None:
        recent.add_recent(path := path.absolute())
        # Save never writes a scenario over a model file.
        if is_scenario_file(path):
            self._origin = self._provenance.ledger.find(path)
        self._follow()

    def _begin_afresh(self) -> None:
        self._origin, self._saved = None, self._session.document

    def _follow(self) -> None:
        unsaved = self.unsaved
        # Qt puts the mark for unsaved changes in place of a lone "[*]".
        name = " ".join(self.name.split()).replace("[*]", "[*][*]")
        self._window.setWindowTitle(f"{name}[*] – StageApp")
        self._window.setWindowModified(unsaved)
        if unsaved:
            self._keeper.keep(self._session.document, self._origin)
        else:
            self._keeper.forget()


def _read(path: Path) -> tuple[UsedFile, Document]:
    return UsedFile.now(path, Content.of_model_source(path)), load_document(path)
