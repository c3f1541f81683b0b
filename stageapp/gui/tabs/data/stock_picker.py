"""The lists above the preview, from which one stock of a table of many is picked."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QGridLayout, QWidget

from stageapp.gui.tabs.data.loader import LoadAttempt, Loader
from stageapp.gui.widgets.choices import Choice
from stageapp.gui.widgets.layout import column, holder
from stageapp.gui.widgets.text import Elided
from stageapp.model.table import Labels, Table
from stageapp.model.table_names import CODE_NAME, STOCK_NAME, UNIT_NAME

_MOST_LISTS = 5
_IN_A_ROW = 3
_SPREAD = "A column for each"


class _List:
    def __init__(self, name: str) -> None:
        self.title, self.box = Elided(name, "section"), Choice(name, 8)
        self.widget = holder(column(self.title, self.box, gap=2))


class StockPicker(QWidget):
    """Shown only for a table with a column that labels its rows."""

    def __init__(self, loader: Loader) -> None:
        super().__init__()
        self._loader = loader
        self._lists = [_List("") for _ in range(_MOST_LISTS)]
        self._spread = _List(_SPREAD)
        self._columns: list[str] = []
        self._where: tuple[tuple[str, str], ...] = ()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        for index, each in enumerate(self._lists):
            each.box.chosen.connect(partial(self._keep, index))
        for each in (*self._lists, self._spread):
            each.widget.setParent(self)
        for index in range(_IN_A_ROW):
            self._grid.setColumnStretch(index, 1)
        self.spread = self._spread.box
        self.spread.setStatusTip("Put the species, or the areas, side by side.")
        self.spread.chosen.connect(lambda name: loader.correct(spread=name or None))
        self.hide()

    @property
    def lists(self) -> dict[str, Choice]:
        """By the names of their columns."""
        return {name: each.box for name, each in zip(self._columns, self._lists, strict=False)}

    def follow(self, attempt: LoadAttempt | None) -> None:
        table = attempt.table if attempt else None
        offered = _offered(table) if table else []
        self.setVisible(bool(offered))
        if not (table and offered):
            return
        self._columns, self._where = [each.column for each in offered], table.where
        kept = dict(table.where)
        for each, labels in zip(self._lists, offered, strict=False):
            each.title.setText(labels.column)
            each.box.setAccessibleName(f"Rows to keep, by {labels.column}")
            values = {value: value for value in labels.values}
            each.box.offer({"": f"All {len(values):,}", **values}, kept.get(labels.column, ""))
        names = {name: name for name in (*self._columns, table.spread) if name}
        automatic = "Row of the file" if table.is_turned else "Nothing"
        self.spread.offer({"": automatic, **names}, table.spread or "")
        # A turned table with one column of labels has a column for each already.
        can_spread = not table.is_turned or len(names) > 1 or bool(table.spread)
        shown = self._lists[: len(offered)] + [self._spread] * can_spread
        for index, each in enumerate(shown):
            self._grid.addWidget(each.widget, *divmod(index, _IN_A_ROW))
        for each in (*self._lists, self._spread):
            each.widget.setVisible(each in shown)

    def _keep(self, index: int, value: str) -> None:
        name = self._columns[index]
        others = [pair for pair in self._where if pair[0] != name]
        self._loader.correct(where=others + [(name, value)] * bool(value))


def _offered(table: Table) -> list[Labels]:
    """Those in use, then stocks, then names before codes; in the file's order."""
    kept = dict(table.where)

    def rank(labels: Labels) -> tuple[bool, bool, bool]:
        name = labels.column
        is_code = bool(CODE_NAME.search(name) or UNIT_NAME.fullmatch(name))
        return name not in kept, is_code, not STOCK_NAME.search(name)

    best = sorted(table.labels, key=rank)[:_MOST_LISTS]
    return [each for each in table.labels if each in best]
