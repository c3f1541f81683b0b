"""The caption of the lesson's current step, with the buttons that turn the page."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame

from stageapp.gui.state.session import Session
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.layout import GAP, column, row
from stageapp.gui.widgets.text import Elided, label


def position(session: Session) -> str:
    """As in "What a reserve buys · 2 of 5"."""
    document, step = session.document, session.step
    count = len(document.steps)
    place = f"{count} step{'s' * (count != 1)}" if step is None else f"{step + 1} of {count}"
    return f"{document.title or 'Lesson'} · {place}"


def caption(session: Session) -> str:
    return "" if session.step is None else session.document.steps[session.step].caption


class LessonBar(QFrame):
    def __init__(self, session: Session, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._session = session
        self._commands = commands
        self.position = Elided(role="section")
        self.caption = label(wrap=True)
        self.previous = button("Back", commands["previous"].trigger, "The step before (Alt+Left)")
        self.next = button("Next", commands["next"].trigger, "The next step (Alt+Right)", "primary")
        self.setProperty("role", "lesson")
        layout = row(margin=GAP)
        layout.addLayout(column(self.position, self.caption, gap=2), 1)
        layout.addLayout(row(self.previous, self.next))
        self.setLayout(layout)
        self.hide()
        session.changed.connect(self.follow)

    def follow(self) -> None:
        session = self._session
        self.setVisible(bool(session.document.steps))
        self.position.setText(position(session))
        self.caption.setText(caption(session))
        self.previous.setEnabled(self._commands["previous"].isEnabled())
        self.next.setEnabled(self._commands["next"].isEnabled())
