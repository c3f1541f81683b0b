"""Text in the editor that has not become the model yet, most often because it has a fault.

It lives in the document's view, so it is saved, recovered and undone with the rest.
"""

from dataclasses import replace

from stageapp.errors import ModelError
from stageapp.files.model_file import parse_model
from stageapp.model.carry_over import carried_over
from stageapp.model.document import Document, LessonStep
from stageapp.model.model import Model

_OWNER = "editor"


def draft_of(document: Document | LessonStep) -> str | None:
    draft = document.view.settings.get(_OWNER, {}).get("draft")
    return draft if isinstance(draft, str) else None


def text_of(document: Document | LessonStep) -> str:
    """What the editor shows."""
    draft = draft_of(document)
    return document.scenario.model.source if draft is None else draft


def with_draft(document: Document, text: str) -> Document:
    draft = None if text == document.scenario.model.source else text
    return replace(document, view=document.view.with_settings(_OWNER, {"draft": draft}))


def with_edited_model(document: Document, model: Model) -> Document:
    """The values in the form, and the pinned runs, are kept where they still apply."""
    view = replace(document.view, pins=tuple(carried_over(p, model) for p in document.view.pins))
    edited = replace(document, scenario=carried_over(document.scenario, model), view=view)
    return with_draft(edited, model.source)


def settled(document: Document) -> Document:
    """With the draft as its model, if it is a valid one that the editor has yet to read."""
    draft = draft_of(document)
    if draft is None:
        return document
    try:
        return with_edited_model(document, parse_model(draft, document.scenario.model.id))
    except ModelError:
        return document
