"""Saves the model on its own: among My models, or as a file to give to others."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtWidgets import QInputDialog

from stageapp.errors import StageAppError
from stageapp.files.atomic import write_atomically
from stageapp.files.catalogue import load_model, model_ids
from stageapp.files.ledger import Content
from stageapp.files.my_models import (
    made_models_folder,
    place_for,
    renamed,
    text_in,
)
from stageapp.gui.state.draft import draft_of, settled, with_edited_model
from stageapp.gui.state.session import Session
from stageapp.gui.widgets.dialogs import tell
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.file_dialogs import choose_to_save, file_name
from stageapp.model.document import Document
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario

_REFUSED = "The model was not saved"


def save_to_my_models(window: DocumentWindow) -> None:
    if not (model := _valid_model(window)):
        return
    is_taken = model.id in model_ids() and load_model(model.id).name == model.name
    suggestion = f"{model.name} (my version)" if is_taken else model.name
    prompt = "The name under which it is listed in My models:"
    name, accepted = QInputDialog.getText(
        window.in_front(), "Save to My models", prompt, text=suggestion
    )
    if not (accepted and (name := name.strip())):
        return
    session, place = window.session, place_for(name)
    # A colleague's model may have the same name and id, but was not typed from this file's text.
    is_own = place.stem == model.id and session.provenance.descends(model.source, text_in(place))
    try:
        named = renamed(model, name, place.stem)
        made_models_folder()
        if not session.guard.may_write(place, Content.MODEL, is_own=is_own):
            return
        _write(session, place, named)
    except StageAppError as error:
        tell(window.in_front(), _REFUSED, error)
        return
    session.provenance.note_typing(model.source, named.source)
    session.restore(with_edited_model(session.document, named))
    session.notified.emit(f"Saved under My models, in {place}.")


def save_as_model_file(window: DocumentWindow) -> None:
    if not (model := _valid_model(window)):
        return
    session, suggestion = window.session, file_name(model.name, "toml")
    path = choose_to_save(window, "Save the model", {"toml": "Model file"}, suggestion)
    if path and session.guard.may_write(path, Content.MODEL):
        try:
            _write(session, path, model)
        except StageAppError as error:
            tell(window, _REFUSED, error)
        else:
            session.notified.emit(f"Saved {path}.")


def _write(session: Session, path: Path, model: Model) -> None:
    write_atomically(path, model.source.encode(errors="replace"))
    session.provenance.note_written(path, Content.MODEL, Document(Scenario.of(model)))


def _valid_model(window: DocumentWindow) -> Model | None:
    document = settled(window.session.document)
    if draft_of(document) is None:
        return document.scenario.model
    remedy = "Mend it first, or keep it as a draft in a scenario file with File ▸ Save."
    tell(window, _REFUSED, f"The editor's text has a fault. {remedy}")
    return None
