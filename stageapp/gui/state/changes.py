"""What a change of the document amounts to."""

from __future__ import annotations

from dataclasses import replace

from stageapp.files.catalogue import load_model, model_ids
from stageapp.files.my_models import is_kept
from stageapp.gui.state.draft import draft_of
from stageapp.model.document import Document, LessonStep, View
from stageapp.model.scenario import Scenario
from stageapp.model.symbols import plain_symbol

TYPING = "typing in the model"


def name_of_change(before: Document, after: Document) -> str:
    """As in "Undo the change of E". Empty for what is no edit, such as turning to a tab."""
    old, new = before.scenario, after.scenario
    if (before.steps, before.title) != (after.steps, after.title):
        return "the change of lesson"
    if any(_shows(after, step) for step in after.steps) and not _shows(after, before):
        return "going to the step"
    if old.model is not new.model:
        return "the change of model"
    if draft_of(before) != draft_of(after):
        return TYPING
    changed = [name for name, value in new.parameters.items() if value != old.parameters[name]]
    if len(changed) == 1:
        return f"the change of {plain_symbol(new.model.parameters[changed[0]].symbol)}"
    if old != new:
        return "the change of values"
    if before.data is not after.data and before.data != after.data:
        return "the change of data"
    return "" if _shows(after, before) else "the change of view"


def is_unsaved(document: Document, saved: Document, has_file: bool) -> bool:
    """Whether closing would lose anything. Stepping through a lesson makes nothing to lose."""
    if (document.steps, document.title, document.data) != (saved.steps, saved.title, saved.data):
        return True
    if _shows(document, saved) or any(_shows(document, step) for step in saved.steps):
        return False
    return has_file or not _is_stock(document)


def _shows(document: Document, other: Document | LessonStep) -> bool:
    same_tab = replace(other.view, tab=document.view.tab)
    return document.scenario == other.scenario and document.view == same_tab


def _is_stock(document: Document) -> bool:
    """Whether two choices from the lists would bring it back."""
    model = document.scenario.model
    if document.view != View(document.view.tab):
        return False
    if all(document.scenario != Scenario.of(model, preset) for preset in (None, *model.presets)):
        return False
    return (model.id in model_ids() and load_model(model.id).source == model.source) or is_kept(
        model
    )
