"""The editor's commands in the Model menu. The editor itself is built when it is first opened."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QDesktopServices

from stageapp.files.model_file import read_model
from stageapp.files.my_models import made_models_folder, templates
from stageapp.gui.editor.keeping import save_as_model_file, save_to_my_models
from stageapp.gui.state.draft import draft_of
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.text import literal
from stageapp.model.scenario import Scenario

if TYPE_CHECKING:
    from stageapp.gui.editor.editor import Editor


class EditorCommands(QObject):
    def __init__(self, window: DocumentWindow) -> None:
        super().__init__(window)
        self.editor: Editor | None = None
        self._window = window
        menu, add = window.menus["model"], partial(window.add_command, "model")
        menu.addSeparator()
        add("edit-model", "&Edit the model", self._toggle, "Ctrl+E", "Show or hide its text")
        self._templates = menu.addMenu("Start from a &template")
        for number, each in enumerate(templates(), 1):
            text = f"&{number}  {literal(each.name)}"
            self._templates.addAction(text, partial(self._start_from, each.path))
        add("keep-model", "Save to &My models…", partial(save_to_my_models, window))
        add("model-file", "Save as a model &file…", partial(save_as_model_file, window))
        add("models-folder", "&Open the folder of My models", _open_folder)
        window.session.loaded.connect(self._show_draft)
        self._show_draft()

    def open(self) -> None:
        from stageapp.gui.editor.editor import Editor

        self.editor = self.editor or Editor(self._window, self._templates)
        self.editor.reveal()

    def _toggle(self) -> None:
        if self.editor and self.editor.isVisible():
            self.editor.hide()
        else:
            self.open()

    def _start_from(self, template: Path) -> None:
        if self._window.session.change_model(Scenario.of(read_model(template))):
            self.open()

    def _show_draft(self) -> None:
        if draft_of(self._window.session.document) is not None:
            self.open()


def _open_folder() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(made_models_folder())))
