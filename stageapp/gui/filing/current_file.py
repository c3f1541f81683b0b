"""The file behind a window: opening, saving, and not losing what is unsaved."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QEvent, QObject

from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_document
from stageapp.files.scenario_file import SUFFIX, is_scenario_file, read_document, write_document
from stageapp.gui.filing import recent
from stageapp.gui.filing.recovery import Copy, Keeper, left_behind
from stageapp.gui.filing.welcome import welcome
from stageapp.gui.state.changes import is_unsaved
from stageapp.gui.state.draft import draft_of, settled
from stageapp.gui.tabs.data.menu import TABLES, is_table_file, open_table
from stageapp.gui.widgets.dialogs import Answer, ask, may_replace, question, tell
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.file_dialogs import choose_to_open, choose_to_save, file_name
from stageapp.model.document import Document

_OPENED = ("Scenarios and models (*.stage *.toml)", TABLES, "All files (*)")
_Stamp = tuple[int, int] | None


class CurrentFile(QObject):
    def __init__(self, window: DocumentWindow, opened_from: Path | None) -> None:
        super().__init__(window)
        self.path: Path | None = None
        self._window = window
        self._session = session = window.session
        self._saved: Document | None = session.document  # None: recovered, and not saved since
        self._stamp: _Stamp = None
        self._keeper = Keeper(self)
        self._keeper.failed.connect(session.notified)
        session.loaded.connect(self._begin_afresh)
        session.changed.connect(self._follow)
        window.guards.append(self._may_discard)
        window.installEventFilter(self)
        if opened_from:
            self._came_from(opened_from)
        self._follow()

    @property
    def unsaved(self) -> bool:
        document = self._session.document
        return self._saved is None or is_unsaved(document, self._saved, self.path is not None)

    @property
    def name(self) -> str:
        return self.path.name if self.path else self._session.document.title or "Untitled"

    def new(self) -> None:
        if self._window.may_discard():
            self._session.load(welcome())

    def choose_and_open(self) -> None:
        if path := choose_to_open(self._window, "Open", _OPENED):
            self.open(path)

    def open(self, path: Path) -> None:
        if is_table_file(path):
            open_table(self._window, path)
            return
        try:
            # First, so that nobody gives up their work for a file that will not open.
            stamp, document = _stamp_of(path), load_document(path)
            if not self._window.may_discard():
                return
            if stamp != _stamp_of(path):  # the answer was to save, into this very file
                document = load_document(path)
        except StageAppError as error:
            tell(self._window, "The file cannot be opened", error)
            return
        self._session.load(document)
        self._came_from(path)
        self._follow()

    def save(self) -> bool:
        if self.path is None:
            return self.save_as()
        if _stamp_of(self.path) not in (None, self._stamp) and not may_replace(
            self._window, f"{self.path.name} has changed on the disk since you opened or saved it."
        ):
            return False
        return self._write(self.path)

    def save_as(self) -> bool:
        title = self._session.document.title or self._session.model.name
        suggestion = self.path or file_name(title, SUFFIX[1:])
        path = choose_to_save(self._window, "Save", {SUFFIX[1:]: "Scenario"}, suggestion)
        return path is not None and self._write(path)

    def offer_recovery(self) -> bool:
        """Ask about work that an earlier start left unsaved, if there is any."""
        copy = left_behind()
        if copy is None:
            return False
        work = f"changes to {copy.origin.name}" if copy.origin else "work"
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
            self._keeper.flush()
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
        if not self._window.may_discard():
            return False
        self._session.load(document)
        self._keeper.take_over(copy)
        self.path, self._saved = copy.origin, None
        # If the file is newer than the copy, somebody has saved it since, and Save must ask.
        stamp = _stamp_of(self.path) if self.path else None
        self._stamp = stamp if stamp and stamp[0] <= copy.time.timestamp() * 1e9 else None
        self._follow()
        return True

    def _write(self, path: Path) -> bool:
        self._session.end_gesture()
        self._session.restore(document := settled(self._session.document))
        try:
            write_document(path, document)
        except StageAppError as error:
            tell(self._window, "The file was not saved", error)
            return False
        self._saved = document
        self._came_from(path)
        self._follow()
        draft = " The editor's text has a fault, and is saved as a draft." * bool(
            draft_of(document)
        )
        self._session.notified.emit(f"Saved {path}.{draft}")
        return True

    def _came_from(self, path: Path) -> None:
        recent.add_recent(path := path.absolute())
        # Save never writes a scenario over a model file.
        if is_scenario_file(path):
            self.path, self._stamp = path, _stamp_of(path)

    def _begin_afresh(self) -> None:
        self.path, self._saved, self._stamp = None, self._session.document, None

    def _follow(self) -> None:
        unsaved = self.unsaved
        # Qt puts the mark for unsaved changes in place of a lone "[*]".
        name = " ".join(self.name.split()).replace("[*]", "[*][*]")
        self._window.setWindowTitle(f"{name}[*] – StageApp")
        self._window.setWindowModified(unsaved)
        if unsaved:
            self._keeper.keep(self._session.document, self.path)
        else:
            self._keeper.forget()

    def _may_discard(self) -> bool:
        if not self.unsaved:
            return True
        answer = ask(
            self._window,
            "Save your changes?",
            f"{self.name} has changes that are not saved.",
            {Answer.Save: "&Save", Answer.Discard: "&Don’t save", Answer.Cancel: "Cancel"},
        )
        if answer == Answer.Discard:
            self._keeper.forget()
        return answer == Answer.Discard or (answer == Answer.Save and self.save())


def _stamp_of(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
