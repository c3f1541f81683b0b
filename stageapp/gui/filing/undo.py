"""Undo and redo. The session makes a whole drag one change."""

from __future__ import annotations

from dataclasses import dataclass, replace

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit, QWidget

from stageapp.gui.state.changes import TYPING, name_of_change
from stageapp.gui.state.provenance import models_in
from stageapp.gui.state.session import Session
from stageapp.gui.widgets.text import literal
from stageapp.model.document import Document

_MOST_STEPS = 500
_UNDOING = "taking back your typing"
_Key = QKeySequence.StandardKey


@dataclass(frozen=True)
class _Change:
    name: str
    before: Document
    after: Document
    step_before: int | None
    step_after: int | None


class History(QObject):
    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(window)
        self._session = session
        self._done: list[_Change] = []
        self._undone: list[_Change] = []
        self._taken_away: dict[str, str] = {}  # models, by undo or redo
        self._step = session.step  # of the lesson, as it was before the next change
        self.undo_action = QAction(self)
        self.undo_action.setShortcuts(_Key.Undo)
        self.undo_action.triggered.connect(self.undo)
        self.redo_action = QAction(self)
        usual = [QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")]
        own = QKeySequence.keyBindings(_Key.Redo)
        self.redo_action.setShortcuts(own + [keys for keys in usual if keys not in own])
        self.redo_action.triggered.connect(self.redo)
        session.committed.connect(self._record)
        session.loaded.connect(self._clear)
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        app.focusChanged.connect(self._watch_focus)
        self._name_actions()

    def undo(self) -> None:
        self._session.end_gesture()
        if self._done:
            self._undone.append(self._done.pop())
            self._go_to(self._undone[-1].before, self._undone[-1].step_before)

    def redo(self) -> None:
        self._session.end_gesture()
        if self._undone:
            self._done.append(self._undone.pop())
            self._go_to(self._done[-1].after, self._done[-1].step_after)

    def unsaved_models(self) -> list[str]:
        """The names of those that undo has taken away, and that exist only in the history."""
        shown = models_in(self._session.document)
        away = [text for text in self._taken_away if text not in shown]
        return [self._taken_away[text] for text in self._session.provenance.nowhere_else(away)]

    def accept_losses(self) -> None:
        self._taken_away.clear()

    def _go_to(self, document: Document, step: int | None) -> None:
        kept = models_in(document)
        models = self._taken_away | models_in(self._session.document)
        self._taken_away = {text: name for text, name in models.items() if text not in kept}
        self._session.step = self._step = step
        self._session.restore(document)
        self._name_actions()

    def _record(self, before: Document, after: Document) -> None:
        name = name_of_change(before, after)
        change = _Change(name, before, after, self._step, self._session.step)
        self._step = self._session.step
        if not name:
            return
        if any(each.name == TYPING for each in self._undone):
            # All the typing since the last edit is one step, which is too much to drop.
            last = self._undone[0]
            back = _Change(_UNDOING, last.after, before, last.step_after, change.step_before)
            self._done += [*reversed(self._undone), back]
        if name == TYPING and self._done and self._done[-1].name == TYPING and not self._undone:
            self._done[-1] = replace(self._done[-1], after=after)
        else:
            self._done = [*self._done[1 - _MOST_STEPS :], change]
        self._undone.clear()
        self._name_actions()

    def _clear(self) -> None:
        self._step = self._session.step
        self._taken_away.clear()
        self._done.clear()
        self._undone.clear()
        self._name_actions()

    def _name_actions(self) -> None:
        for action, verb, changes in (
            (self.undo_action, "&Undo", self._done),
            (self.redo_action, "&Redo", self._undone),
        ):
            action.setText(f"{verb} {literal(changes[-1].name)}" if changes else verb)
            action.setEnabled(bool(changes))

    def _watch_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        if isinstance(new, QLineEdit | QPlainTextEdit) and new.window() is self.parent():
            new.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A text box takes the undo keys for itself. Let it only while it has typing to undo."""
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        undo, redo = event.matches(_Key.Undo), event.matches(_Key.Redo)
        if isinstance(watched, QPlainTextEdit):
            text = watched.document()
            return (undo and not text.isUndoAvailable()) or (redo and not text.isRedoAvailable())
        return (undo or redo) and isinstance(watched, QLineEdit) and not watched.isModified()
