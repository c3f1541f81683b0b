"""A window's document, and the only ways to change it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from stageapp.gui.state.draft import text_of, with_draft
from stageapp.gui.state.drawing_priority import drawing
from stageapp.gui.state.guard import Guard
from stageapp.gui.state.provenance import Provenance
from stageapp.gui.state.workers import Workers
from stageapp.model.document import Document, View
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario
from stageapp.model.values import Given

Setting = TypeVar("Setting")

_SAME_STEP = -1


class OpenDocument(QObject):
    changed = Signal()  # after every change of the document
    committed = Signal(object, object)  # (before, after), once for each edit or whole gesture
    loaded = Signal()  # another document has taken this one's place
    notified = Signal(str)  # a passing message for the status bar

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self.step = _step_on_show(document)  # the step of the lesson that was shown last
        self.workers = Workers(self)
        self.guard = Guard()
        self.provenance = Provenance()
        self._before_gesture: Document | None = None

    @property
    def scenario(self) -> Scenario:
        return self.document.scenario

    @property
    def model(self) -> Model:
        return self.document.scenario.model

    @property
    def view(self) -> View:
        return self.document.view

    def load(self, document: Document) -> bool:
        """Begin afresh with another document, if the guard lets this one go."""
        if not self.guard.may_close():
            return False
        self.begin_afresh(document)
        return True

    def load_bundled(self, document: Document) -> bool:
        """One that comes with the app, and so can be had again."""
        self.provenance.note_bundled(document)
        return self.load(document)

    def begin_afresh(self, document: Document) -> None:
        """For a caller who has asked the guard already."""
        self.end_gesture()
        self.document, self.step = document, _step_on_show(document)
        self.loaded.emit()
        self.changed.emit()

    def edit(self, document: Document, *, step: int | None = _SAME_STEP) -> bool:
        """False if the guard refused. `step` is the lesson's step from then on."""
        data = self.document.data
        if not self.guard.may_edit(document):
            self.changed.emit()  # the control that asked for it shows what it showed before
            return False
        if self.document.data is not data:  # a table or a fit arrived during the question
            document = replace(document, data=self.document.data)
        if step != _SAME_STEP:
            self.step = step
        self._commit(document)
        return True

    def type_model(self, text: str) -> None:
        """The one edit that may take a model's text away unasked."""
        self.provenance.note_typing(text_of(self.document), text)
        self._commit(with_draft(self.document, text))

    def _commit(self, document: Document) -> None:
        before = self.document
        if document != before:
            self.restore(document)
            if self._before_gesture is None:
                self.committed.emit(before, document)

    def restore(self, document: Document) -> None:
        """Change the document without `committed`, as undo does."""
        self.document = document
        if self.step is not None and self.step >= len(document.steps):
            self.step = None
        with drawing():
            self.changed.emit()

    def begin_gesture(self) -> None:
        """Edits from now until `end_gesture` count as one."""
        if self._before_gesture is None:
            self._before_gesture = self.document
            self.workers.set_dragging(True)

    def end_gesture(self) -> None:
        before, self._before_gesture = self._before_gesture, None
        self.workers.set_dragging(False)
        if before is not None and before != self.document:
            self.committed.emit(before, self.document)

    @contextmanager
    def gesture(self) -> Iterator[None]:
        self.begin_gesture()
        try:
            yield
        finally:
            self.end_gesture()

    def set_scenario(self, scenario: Scenario) -> None:
        """With another model, what was set up for viewing the old one is dropped."""
        self.edit(self._with_scenario(scenario))

    def change_model(self, scenario: Scenario) -> bool:
        """As the user picks one. Even the same model comes without the editor's draft."""
        return self.edit(with_draft(self._with_scenario(scenario), scenario.model.source))

    def _with_scenario(self, scenario: Scenario) -> Document:
        view = self.view if scenario.model is self.model else View(self.view.tab)
        return replace(self.document, scenario=scenario, view=view)

    def set_parameters(self, values: Mapping[str, Given]) -> None:
        self.set_scenario(self.scenario.changed(values))

    def set_view(self, view: View) -> None:
        self.edit(replace(self.document, view=view))

    def set_data(self, data: Mapping[str, Any]) -> None:
        self.edit(replace(self.document, data=data))

    def setting(self, owner: str, key: str, default: Setting) -> Setting:
        """One of a tab's or chart's settings, or `default` if none of that type is stored."""
        found: Any = self.view.settings.get(owner, {}).get(key)
        if isinstance(default, float):
            is_number = isinstance(found, int | float) and abs(found) < math.inf
            return float(found) if is_number else default  # type: ignore[return-value]
        return found if isinstance(found, type(default)) else default

    def set_settings(self, owner: str, /, **changes: Any) -> None:
        """Store plain data that is saved with the view. None removes a setting."""
        self.set_view(self.view.with_settings(owner, changes))

    def show_tab(self, id: str) -> None:
        """Looking at another tab is no edit, so there is nothing to undo."""
        self.restore(replace(self.document, view=replace(self.view, tab=id)))


def _step_on_show(document: Document) -> int | None:
    shown = document.scenario, document.view
    steps = enumerate(document.steps)
    return next((index for index, step in steps if (step.scenario, step.view) == shown), None)
