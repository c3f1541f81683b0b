"""The window's own commands, in its menus."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence

from stageapp.charts.plots.time_series import PIN_DASHES
from stageapp.gui.shell import registry
from stageapp.gui.teaching import lessons
from stageapp.gui.widgets.theme import CHOICES, theme
from stageapp.model.scenario import Scenario

if TYPE_CHECKING:
    from stageapp.gui.shell.window import MainWindow


class Commands(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._session = window.session
        self.by_name: dict[str, QAction] = {}
        self._add_view_menu()
        self._add_model_menu()
        lessons.add_menu(window, self)
        self._session.changed.connect(self._follow)
        self._session.live.player.changed.connect(self._follow)
        self._follow()

    def add(
        self,
        menu: str,
        name: str,
        text: str,
        act: Callable[[], object],
        keys: str = "",
        tip: str = "",
    ) -> QAction:
        action = self.by_name[name] = self._window.menus[menu].addAction(text)
        action.triggered.connect(self._window.finish_typing)
        action.setShortcut(QKeySequence(keys))
        action.setStatusTip(tip)
        action.triggered.connect(lambda: act())
        return action

    def add_quit(self) -> None:
        """Last, so that it ends the File menu."""
        self._window.menus["file"].addSeparator()
        action = self.add("file", "quit", "&Quit", self._window.close, "Ctrl+Q")
        action.setMenuRole(QAction.MenuRole.QuitRole)

    def _add_view_menu(self) -> None:
        window, add = self._window, partial(self.add, "view")
        menu = window.menus["view"]
        for number, (id, (title, _)) in enumerate(registry.TABS.items(), 1):
            add(id, title, partial(self._show_tab, id), f"Ctrl+{number}")
        add("form", "Go to the para&meters", self._focus_form, "F6")
        menu.addSeparator()
        add("present", "&Present", window.present, "F5", "Show the plots on the whole screen")
        add("choose", "&Choose what to present…", self._choose_presented, "Ctrl+F5")
        menu.addSeparator()
        themes, group = menu.addMenu("&Theme"), QActionGroup(self)
        for choice, text in CHOICES.items():
            action = self.by_name[choice] = themes.addAction(text, partial(theme().choose, choice))
            action.setCheckable(True)
            action.setChecked(choice == theme().choice)
            group.addAction(action)

    def _add_model_menu(self) -> None:
        add, player = partial(self.add, "model"), self._session.live.player
        add("models", "&Choose a model…", lambda: self._window.toolbar.open_selector(), "Ctrl+L")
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
        self.by_name["pin"].setIconText("Pin")
        self.by_name["unpin"].setIconText("Unpin")

    def _follow(self) -> None:
        player, commands = self._session.live.player, self.by_name
        commands["play"].setText("&Pause" if player.playing else "&Play")
        commands["stop"].setEnabled(player.started)
        commands["unpin"].setEnabled(bool(self._session.view.pins))

    def _show_tab(self, id: str) -> None:
        self._window.pages.show_tab(id)
        self._window.pages.tabBar().setFocus()

    def _focus_form(self) -> None:
        form = self._window.form
        name = self._session.model.main_parameter
        row = form.parameters[name] if name else form.run_length
        (row.slider if row.slider.isEnabled() else row.entry).setFocus()
        form.ensureWidgetVisible(row)

    def _choose_presented(self) -> None:
        from stageapp.gui.teaching.present_choice import PresentChoice

        PresentChoice(self._window).open()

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
