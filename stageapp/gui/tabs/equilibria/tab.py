"""The Equilibria tab: the table, and the selected one's roots."""

from __future__ import annotations

from stageapp.charts.plots import roots
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.equilibria.checklist import TheoremChecklist
from stageapp.gui.tabs.equilibria_table import EquilibriaTable
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.widgets.layout import column, splitter

ID = "equilibria"


class EquilibriaTab(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.listing = self.adopt(EquilibriaTable(session, full=True))
        self.roots = ChartView(session, f"{ID}/roots")
        self.checklist = self.adopt(TheoremChecklist(session))
        lower = splitter(f"{ID}-lower", self.roots, self.checklist, shares=(2, 3))
        self.setLayout(column(splitter(ID, self.listing, lower, vertical=True, shares=(1, 2))))
        self.listing.table.moved.connect(self._select)
        self.watch(session.results.steady)

    def refresh(self) -> None:
        self.listing.refresh()
        found = self.listing.equilibria
        if not found:
            job = self.session.results.steady
            outcome = job.error or "There is no equilibrium to show the roots of."
            self.roots.set_message(roots.TITLE, outcome if job.fresh else "Finding the equilibria…")
            self.listing.table.clearSelection()
            return
        index = self._selected()
        self.listing.table.select(index)
        outdated = not self.session.results.steady.fresh
        self.roots.set_chart(roots.roots_chart(found[index]), outdated=outdated)

    def _selected(self) -> int:
        """The chosen row while it keeps its name; or else the fullest, stable if possible."""
        found = self.listing.equilibria
        name, row = self.session.setting(ID, "name", ""), self.session.setting(ID, "row", 0)
        if named := [index for index, each in enumerate(found) if each.name == name]:
            return min(named, key=lambda index: abs(index - row))
        return max(range(len(found)), key=lambda i: (len(found[i].present), found[i].stable))

    def _select(self, row: int) -> None:
        if row < len(self.listing.equilibria):
            self.session.set_settings(ID, name=self.listing.equilibria[row].name, row=row)
