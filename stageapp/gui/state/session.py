"""The state of one window: its document, and the results that follow from it."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QObject

from stageapp.gui.state.open_document import OpenDocument
from stageapp.gui.state.shared_results import SharedResults
from stageapp.model.document import Document


class Session(OpenDocument):
    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(document, parent)
        self.results = SharedResults(self)

    def show_step(self, index: int) -> None:
        step = self.document.steps[index]
        shown = replace(self.document, scenario=step.scenario, view=step.view)
        is_shown = shown == self.document
        if self.edit(shown, step=index):
            self.results.player.stop()
            if is_shown:
                self.changed.emit()
