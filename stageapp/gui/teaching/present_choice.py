"""The dialog that chooses which plots and sliders Present shows."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QListWidgetItem

from stageapp.charts.spec import wording
from stageapp.gui.plot.view import chart_views
from stageapp.gui.tabs.pages import Pages
from stageapp.gui.teaching import present
from stageapp.gui.widgets.layout import GAP, column, row
from stageapp.gui.widgets.text import label


class TickList(QListWidget):
    def __init__(self, name: str, options: dict[str, str], ticked: list[str], most: int) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._keys, self._most = list(options), most
        for key, text in options.items():
            state = Qt.CheckState.Checked if key in ticked else Qt.CheckState.Unchecked
            QListWidgetItem(text, self).setCheckState(state)

    def ticked(self) -> tuple[str, ...]:
        states = (self.item(row).checkState() for row in range(self.count()))
        pairs = zip(self._keys, states, strict=True)
        return tuple(key for key, state in pairs if state == Qt.CheckState.Checked)

    def is_valid(self) -> bool:
        return min(1, self.count()) <= len(self.ticked()) <= self._most


class PresentChoice(QDialog):
    def __init__(self, pages: Pages) -> None:
        super().__init__(pages.window())
        self.setWindowTitle("Choose what to present")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session = session = pages.session
        plots = {
            view.id: view.described.title
            for tab in pages.built.values()
            for view in chart_views(tab)
        }
        shown = present.presented_plots(pages)
        for id in (*plots, *shown):
            tab, _, name = id.partition("/")
            title = plots.get(id) or name.replace("-", " ").capitalize()
            plots[id] = title if title.startswith(f"{tab.title()}: ") else f"{tab.title()}: {title}"
        titles = {name: wording.title(each) for name, each in session.model.parameters.items()}
        self.plots = TickList("Plots", plots, shown, present.MOST_PLOTS)
        sliders = present.presented_sliders(session)
        self.sliders = TickList("Sliders", titles, sliders, present.MOST_SLIDERS)
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        lists = row(
            column(label(f"One to {present.MOST_PLOTS} plots", "heading"), self.plots),
            column(label(f"One to {present.MOST_SLIDERS} sliders", "heading"), self.sliders),
        )
        hint = label("Visit a tab to add its plots to this list.", "muted")
        self.setLayout(column(lists, row(hint, self.buttons), margin=2 * GAP))
        self.resize(44 * self.fontMetrics().height(), self.sizeHint().height())
        for each in (self.plots, self.sliders):
            each.itemChanged.connect(self._check)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def _check(self) -> None:
        valid = self.plots.is_valid() and self.sliders.is_valid()
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(valid)

    def accept(self) -> None:
        view = replace(self._session.view, plots=self.plots.ticked(), sliders=self.sliders.ticked())
        self._session.set_view(view)
        super().accept()
