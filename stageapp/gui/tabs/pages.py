"""The tabs. Each is built when it is first needed, and works only while it is on show."""

from __future__ import annotations

from collections.abc import Collection

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QTabWidget

from stageapp.gui.state.session import Session
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.tabs.registry import TABS
from stageapp.gui.widgets.layout import column, holder


class Pages(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setAccessibleName("Views")
        self.session = session
        self.ids = list(TABS)
        self.built: dict[str, Tab] = {}
        self._presented: Collection[str] | None = None
        self._started = False
        self._holders = {id: column() for id in self.ids}
        self.tabBar().setAccessibleName("Views")
        for id, kind in TABS.items():
            self.addTab(holder(self._holders[id]), kind.title)
        self._follow()
        self.currentChanged.connect(lambda index: session.show_tab(self.ids[index]))
        session.changed.connect(self._follow)

    @property
    def current_id(self) -> str:
        wanted = self.session.view.tab
        return wanted if wanted in self.ids else self.ids[0]

    @property
    def current_tab(self) -> Tab:
        return self.tab(self.current_id)

    def start(self) -> None:
        self._started = True
        self._follow()

    def tab(self, id: str) -> Tab:
        if id not in self.built:
            self.built[id] = TABS[id].build(self.session)
            self._holders[id].addWidget(self.built[id])
        return self.built[id]

    def present(self, ids: Collection[str] | None) -> None:
        """Keep these tabs working in place of the current one. None goes back to that."""
        self._presented = ids
        self._follow()

    def _follow(self) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(self.ids.index(self.current_id))
        if not self._started:
            return
        wanted = [self.current_id] if self._presented is None else self._presented
        for id in wanted:
            self.tab(id)
        for id, tab in self.built.items():
            tab.set_active(id in wanted)
