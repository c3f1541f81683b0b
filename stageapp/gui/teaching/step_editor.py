"""A panel in which a lecturer captions, reorders and removes the steps of a lesson."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QPlainTextEdit

from stageapp.gui.teaching.lessons import add_step
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.layout import GAP, column, holder, row
from stageapp.gui.widgets.side_panel import SidePanel
from stageapp.gui.widgets.text import label
from stageapp.model.document import LessonStep


class StepEditor(SidePanel):
    def __init__(self, window: DocumentWindow) -> None:
        super().__init__(window, "Steps of the lesson", share=0.2)
        self._session = window.session
        self.title = QLineEdit(placeholderText="Title of the lesson")
        self.title.setAccessibleName("Lesson title")
        self.list = QListWidget()
        self.list.setAccessibleName("Steps")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.caption = QPlainTextEdit(tabChangesFocus=True)
        self.caption.setAccessibleName("Caption")
        self.caption.setPlaceholderText("What the audience should notice")
        self.add = button("Add this view", self._add, "Add this view as a step, after the selected")
        self.retake = button("Retake", self._retake, "Put this view in the selected step")
        self.up = button("Up", lambda: self._move(-1))
        self.down = button("Down", lambda: self._move(1))
        self.remove = button("Remove", self._remove)
        layout = column(self.title, margin=GAP)
        layout.addWidget(self.list, 2)
        layout.addLayout(column(row(self.add, self.retake), row(self.up, self.down, self.remove)))
        layout.addWidget(label("Caption", "heading"))
        layout.addWidget(self.caption, 1)
        layout.addWidget(label("File ▸ Save keeps the steps.", "muted"))
        self.setWidget(holder(layout))
        for box in (self.title, self.caption):
            box.installEventFilter(self)
        self.title.textEdited.connect(self._retitle)
        self.caption.textChanged.connect(self._recaption)
        self.list.currentRowChanged.connect(self._session.show_step)
        self._session.changed.connect(self._follow)
        self._follow()

    def reveal(self) -> None:
        super().reveal()
        (self.caption if self.caption.isEnabled() else self.add).setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # What is typed in one visit to a box is one step to undo.
        if event.type() == QEvent.Type.FocusOut:
            self._session.end_gesture()
        return False

    def _follow(self) -> None:
        document, index = self._session.document, self._session.step
        lines = [
            f"{number}. {' '.join(step.caption.split()) or step.scenario.model.name}"
            for number, step in enumerate(document.steps, 1)
        ]
        with QSignalBlocker(self.list), QSignalBlocker(self.caption):
            if lines != [self.list.item(row).text() for row in range(self.list.count())]:
                self.list.clear()
                self.list.addItems(lines)
            self.list.setCurrentRow(-1 if index is None else index)
            caption = "" if index is None else document.steps[index].caption
            if caption != self.caption.toPlainText():
                self.caption.setPlainText(caption)
        if document.title != self.title.text():
            self.title.setText(document.title)
        for control in (self.caption, self.retake, self.remove):
            control.setEnabled(index is not None)
        self.up.setEnabled(bool(index))
        self.down.setEnabled(index is not None and index + 1 < len(document.steps))

    def _store(self, steps: list[LessonStep], index: int | None) -> None:
        self._session.edit(replace(self._session.document, steps=tuple(steps)), step=index)

    def _change(self, **changes: Any) -> None:
        steps, index = list(self._session.document.steps), self._session.step
        if index is not None:
            steps[index] = replace(steps[index], **changes)
            self._store(steps, index)

    def _retitle(self, title: str) -> None:
        self._session.begin_gesture()
        self._session.edit(replace(self._session.document, title=title))

    def _recaption(self) -> None:
        self._session.begin_gesture()
        self._change(caption=self.caption.toPlainText())

    def _retake(self) -> None:
        self._change(scenario=self._session.scenario, view=self._session.view)

    def _add(self) -> None:
        add_step(self._session)
        self.caption.setFocus()

    def _move(self, by: int) -> None:
        steps, index = list(self._session.document.steps), self._session.step
        if index is not None:
            steps.insert(index + by, steps.pop(index))
            self._store(steps, index + by)

    def _remove(self) -> None:
        steps, index = list(self._session.document.steps), self._session.step
        if index is not None:
            del steps[index]
            self._store(steps, None)
