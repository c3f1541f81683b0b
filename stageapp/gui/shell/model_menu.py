"""The Model menu's commands for choosing, playing and pinning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject

from stageapp.charts.plots.time_series import PIN_DASHES
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.model.scenario import Scenario


class ModelMenu(QObject):
    def __init__(self, window: DocumentWindow, choose_model: Callable[[], None]) -> None:
        super().__init__(window)
        self._window = window
        self._session = window.session
        self._fill(choose_model)
        self._session.changed.connect(self._follow)
        self._session.results.player.changed.connect(self._follow)
        self._follow()

    def _fill(self, choose_model: Callable[[], None]) -> None:
        add, player = partial(self._window.add_command, "model"), self._session.results.player
        add("models", "&Choose a model…", choose_model, "Ctrl+L")
        add("defaults", "&Reset every value", self._reset)
        self._window.menus["model"].addSeparator()
        add(
            "play",
            "&Play",
            player.toggle,
            "F9",
            "Run forward in real time; move an effort meanwhile",
        )
        add("stop", "&Stop", player.stop, "Shift+F9", "Stop playing, and show the whole run")
        add(
            "pin", "P&in this run", self._pin, "Ctrl+K", "Keep this run, to compare later ones with"
        )
        add("unpin", "&Unpin all", self._unpin, "Ctrl+Shift+K", "Remove the pinned runs")
        self._window.commands["pin"].setIconText("Pin")
        self._window.commands["unpin"].setIconText("Unpin")

    def _follow(self) -> None:
        player, commands = self._session.results.player, self._window.commands
        commands["play"].setText("&Pause" if player.playing else "&Play")
        commands["stop"].setEnabled(player.started)
        commands["unpin"].setEnabled(bool(self._session.view.pins))

    def _reset(self) -> None:
        self._session.set_scenario(Scenario.of(self._session.model))

    def _pin(self) -> None:
        session, most = self._session, len(PIN_DASHES)
        pins = (*(pin for pin in session.view.pins if pin != session.scenario), session.scenario)
        session.set_view(replace(session.view, pins=pins[-most:]))
        dropped = f" The oldest of {most} has made room for it." if len(pins) > most else ""
        session.notified.emit(f"Pinned. Change a value to compare.{dropped}")

    def _unpin(self) -> None:
        self._session.set_view(replace(self._session.view, pins=()))
