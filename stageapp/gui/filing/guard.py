"""Asks before work is lost: a document, a model's text, or a file on the disk."""

from __future__ import annotations

import os
from pathlib import Path

from stageapp.errors import StageAppError
from stageapp.files.ledger import Content, is_same_file
from stageapp.files.my_models import models_folder, name_in
from stageapp.gui.editor.keeping import save_to_my_models
from stageapp.gui.filing.current_file import CurrentFile
from stageapp.gui.filing.undo import History
from stageapp.gui.state.draft import draft_of, settled, text_of
from stageapp.gui.state.guard import Guard
from stageapp.gui.state.provenance import models_in
from stageapp.gui.widgets.dialogs import Answer, ask, tell
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.model.document import Document


class AskingGuard(Guard):
    def __init__(self, window: DocumentWindow, file: CurrentFile, history: History) -> None:
        self._window, self._file, self._history = window, file, history
        self._session = window.session
        self._provenance = window.session.provenance

    def may_edit(self, edited: Document) -> bool:
        for text, name in self._models_lost_by(edited).items():
            document = settled(self._session.document)
            # My models takes only the model on show, and only a valid one.
            alone = text == text_of(document) and draft_of(document) is None
            answer = self._ask_to_save(
                "Keep your model?",
                f"Your changes to “{name}” are not saved.",
                "&Save to My models…" if alone else "&Save the scenario",
            )
            if answer == Answer.Save:
                save_to_my_models(self._window) if alone else self._file.save()
            if answer != Answer.Discard and text in self._models_lost_by(edited):
                return False
        return True

    def may_close(self) -> bool:
        self._window.finish_typing()
        file = self._file
        if file.unsaved:
            problem = f"{file.name} has changes that are not saved."
        elif file.path and not self._provenance.is_intact(file.path):
            problem = f"{file.name} is no longer on the disk as it was saved."
        elif self._provenance.nowhere_else(models_in(self._session.document)):
            problem = f"The file that held “{self._session.model.name}” is gone or has changed."
        else:
            return self._may_lose_undone_typing()
        answer = self._ask_to_save("Save your changes?", problem, "&Save")
        if answer == Answer.Discard:
            file.give_up()
        return answer == Answer.Discard or (answer == Answer.Save and file.save())

    def may_write(self, path: Path, content: Content, *, is_own: bool = False) -> bool:
        try:
            self._provenance.ledger.check_output(path, content)
        except StageAppError as error:
            tell(self._window.in_front(), "The file was not saved", error)
            return False
        if not (os.path.exists(path) and (loss := self._loss_by_writing(path, content, is_own))):
            return True
        answers = {Answer.Cancel: "Cancel", Answer.Yes: "&Replace"}
        answer = ask(self._window.in_front(), "Replace it?", f"{loss} Replace it?", answers)
        return answer == Answer.Yes

    def _may_lose_undone_typing(self) -> bool:
        if not (names := self._history.unsaved_models()):
            return True
        problem = (
            f"You undid changes to “{names[-1]}” that were never saved. "
            "The Edit menu can still bring them back."
        )
        answers = {Answer.Cancel: "Cancel", Answer.Discard: "&Don’t save"}
        return ask(self._window.in_front(), "Keep your model?", problem, answers) == Answer.Discard

    def _models_lost_by(self, edited: Document) -> dict[str, str]:
        before, after = models_in(self._session.document), models_in(edited)
        gone = [text for text in before if text not in after]
        return {text: before[text] for text in self._provenance.nowhere_else(gone)} if gone else {}

    def _loss_by_writing(self, path: Path, content: Content, is_own: bool) -> str:
        used = self._provenance.ledger.find(path)
        if used and used.has_changed():
            return f"{path.name} has changed on the disk since you opened or saved it."
        if not is_own:
            is_mine = content is Content.MODEL and is_same_file(path.parent, models_folder())
            return (
                f"You have another model named “{name_in(path)}”."
                if is_mine
                else f"{path.name} exists."
            )
        if content is Content.SCENARIO and (
            names := self._provenance.lost_by_saving(path, self._session.document)
        ):
            return f"{path.name} holds the only copy of “{names[0]}”, which is no longer in use."
        return ""

    def _ask_to_save(self, title: str, problem: str, save: str) -> Answer:
        answers = {Answer.Save: save, Answer.Discard: "&Don’t save", Answer.Cancel: "Cancel"}
        return ask(self._window.in_front(), title, problem, answers)
