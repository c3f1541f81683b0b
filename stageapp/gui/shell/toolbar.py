"""The strip at the top: model, preset, Play, Pin and Present."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton, QWidget

from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_document
from stageapp.files.ledger import Content, UsedFile
from stageapp.gui.shell.selector import Selector
from stageapp.gui.state.session import Session
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.choices import Choice
from stageapp.gui.widgets.dialogs import tell
from stageapp.gui.widgets.layout import GAP, row
from stageapp.gui.widgets.text import Elided, literal, tooltip
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario

_DEFAULTS = ""  # the key of the model's own values among its presets


class Toolbar(QWidget):
    def __init__(self, session: Session, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.selector = Selector(session, self)
        self.model_button = button("", self.open_selector, role="selector")
        self.presets = Choice("Preset", characters=22)
        self.description = Elided(role="muted")
        self.buttons = {
            name: _button_for(commands[name])
            for name in ("stop", "play", "unpin", "pin", "present")
        }
        self._model: Model | None = None
        self._presets: dict[str, Scenario] = {}
        self.buttons["present"].setProperty("role", "primary")
        self.presets.setPlaceholderText("Your own values")
        self.model_button.setAccessibleName("Model")
        layout = row(self.model_button, self.presets, margin=GAP)
        layout.addWidget(self.description, 1)  # the first to give way in a narrow window
        for each in self.buttons.values():
            layout.addWidget(each)
        self.setLayout(layout)
        self.selector.chosen.connect(self._choose_model)
        self.presets.chosen.connect(self._choose_preset)
        session.changed.connect(self._follow)
        self._follow()

    def open_selector(self) -> None:
        self.selector.open_below(self.model_button)

    def _choose_model(self, source: str | Path) -> None:
        file = UsedFile.now(source, Content.MODEL) if isinstance(source, Path) else None
        try:
            document = load_document(source)
        except StageAppError as error:
            tell(self, "The model cannot be opened", error)
            return
        if self.session.change_model(document.scenario) and file:
            self.session.provenance.note_read(file, document)

    def _choose_preset(self, id: str) -> None:
        self.session.set_scenario(self._presets[id])

    def _follow(self) -> None:
        scenario, model = self.session.scenario, self.session.model
        if model is not self._model:
            self._model = model
            self._presets = {_DEFAULTS: Scenario.of(model)}
            self._presets |= {id: Scenario.of(model, id) for id in model.presets}
            room = 22 * self.fontMetrics().height()
            name = self.fontMetrics().elidedText(model.name, Qt.TextElideMode.ElideRight, room)
            self.model_button.setText(literal(name) + "  ▾")
            self.model_button.setToolTip(tooltip(f"{model.name}\n{model.description}"))
        matching = [id for id, each in self._presets.items() if each == scenario]
        shown = self.presets.currentData()
        current = shown if shown in matching else next(iter(matching), None)
        origin = model.example or ("illustrative" if model.citation else "")
        names = {_DEFAULTS: f"Defaults ({origin})" if origin else "Defaults"}
        for id, preset in model.presets.items():
            unsaid = preset.example and preset.example not in preset.name
            names[id] = f"{preset.name} ({preset.example})" if unsaid else preset.name
        self.presets.offer(names, current)
        about = model.presets[current].description if current else ""
        self.description.setText(about or model.description)


def _button_for(action: QAction) -> QPushButton:
    """A button that follows a command, and is hidden while that cannot be used."""
    made = button("", action.trigger)

    def follow() -> None:
        keys = action.shortcut().toString(action.shortcut().SequenceFormat.NativeText)
        made.setText(action.iconText())
        made.setToolTip(tooltip(action.statusTip() + (f" ({keys})" if keys else "")))
        if made.parent() or not action.isEnabled():
            made.setVisible(action.isEnabled())

    action.changed.connect(follow)
    follow()
    return made
