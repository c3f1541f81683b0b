"""Saves the model on its own: among My models, or as a file to give to others."""

from __future__ import annotations

from PySide6.QtWidgets import QInputDialog

from stageapp.errors import StageAppError
from stageapp.files.atomic import write_atomically
from stageapp.files.catalogue import load_model, model_ids
from stageapp.files.my_models import is_kept, place_for, renamed, save_my_model
from stageapp.gui.state.draft import draft_of, settled, with_edited_model
from stageapp.gui.widgets.dialogs import Answer, ask, may_replace, tell
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.file_dialogs import choose_to_save, file_name
from stageapp.model.model import Model

_REFUSED = "The model was not saved"


def may_leave_edits(window: DocumentWindow) -> bool:
    """Ask before a model that exists only in the editor gives way to another."""

    def is_safe() -> bool:
        document = window.session.document
        return draft_of(document) is None and is_kept(document.scenario.model)

    if not window.isWindowModified() or is_safe():
        return True
    answer = ask(
        window,
        "Keep your model?",
        f"Your changes to “{window.session.model.name}” are not saved.",
        {
            Answer.Save: "&Save to My models…",
            Answer.Discard: "&Don’t save",
            Answer.Cancel: "Cancel",
        },
    )
    if answer == Answer.Save:
        save_to_my_models(window)
    return answer == Answer.Discard or is_safe()


def save_to_my_models(window: DocumentWindow) -> None:
    if not (model := _valid_model(window)):
        return
    is_taken = model.id in model_ids() and load_model(model.id).name == model.name
    suggestion = f"{model.name} (my version)" if is_taken else model.name
    prompt = "The name under which it is listed in My models:"
    name, accepted = QInputDialog.getText(window, "Save to My models", prompt, text=suggestion)
    if not (accepted and (name := name.strip())):
        return
    place = place_for(name)
    is_another = place.exists() and place.stem != model.id
    if is_another and not may_replace(window, f"You have a model named “{name}”."):
        return
    try:
        model = renamed(model, name, place.stem)
        save_my_model(model)
    except StageAppError as error:
        tell(window, _REFUSED, error)
        return
    window.session.restore(with_edited_model(window.session.document, model))
    window.session.notified.emit(f"Saved under My models, in {place}.")


def save_as_model_file(window: DocumentWindow) -> None:
    if not (model := _valid_model(window)):
        return
    suggestion = file_name(model.name, "toml")
    if path := choose_to_save(window, "Save the model", {"toml": "Model file"}, suggestion):
        try:
            write_atomically(path, model.source.encode(errors="replace"))
        except StageAppError as error:
            tell(window, _REFUSED, error)
        else:
            window.session.notified.emit(f"Saved {path}.")


def _valid_model(window: DocumentWindow) -> Model | None:
    document = settled(window.session.document)
    if draft_of(document) is None:
        return document.scenario.model
    remedy = "Mend it first, or keep it as a draft in a scenario file with File ▸ Save."
    tell(window, _REFUSED, f"The editor's text has a fault. {remedy}")
    return None
