"""The table of equilibria, or for a seasonal model, the offer of an averaged one."""

from __future__ import annotations

import numpy as np
from PySide6.QtWidgets import QCheckBox

from stageapp.analysis.results.equilibria import Equilibrium, Kind
from stageapp.analysis.wording.equilibria import FROM_HISTORY
from stageapp.charts.plots.roots import root_text
from stageapp.charts.spec import wording
from stageapp.charts.spec.palette import GOOD, INK, MUTED
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.glossary import TERMS, explain
from stageapp.gui.widgets.layout import card, column
from stageapp.gui.widgets.table import Cell, ResultTable
from stageapp.gui.widgets.text import Notice, tooltip
from stageapp.model.model import Model
from stageapp.model.wording import in_full

_SEASONAL = "This model changes with time, so it has no equilibria."
_AVERAGED = "These belong to the model with averaged coefficients, not to the seasonal one."


class AveragedSwitch(QCheckBox):
    def __init__(self, session: Session) -> None:
        super().__init__("Use averaged coefficients")
        self.setToolTip(tooltip(TERMS["averaged"]))
        self.clicked.connect(session.results.set_averaged)
        self._results = session.results
        self.hide()

    def offer(self, seasonal: bool) -> None:
        self.setVisible(seasonal)
        self.setChecked(self._results.averaged)


class EquilibriaTable(Panel):
    """`full` adds the catch and the rightmost root."""

    def __init__(self, session: Session, full: bool) -> None:
        super().__init__(session)
        self._full = full
        self.equilibria: tuple[Equilibrium, ...] = ()
        self.table = ResultTable("Equilibria")
        self.note = Notice("muted")
        self.switch = AveragedSwitch(session)
        self.setLayout(column(card("Equilibria", self.note, self.switch, self.table)))
        self.watch(session.results.steady, session.results.run)

    def refresh(self) -> None:
        results, model = self.session.results, self.session.model
        steady = results.ask_steady()
        found = steady.equilibria if steady else None
        self.equilibria = found.equilibria if found else ()
        self.switch.offer(steady.seasonal if steady else results.averaged)
        if steady is None:
            self.note.say(
                results.steady.error if results.steady.fresh else "Finding the equilibria…"
            )
        elif found is None:
            self.note.say(_SEASONAL)
        else:
            selected = FROM_HISTORY if found.from_history and self._full else ""
            none = "" if found.equilibria else "No non-negative equilibrium was found."
            self.note.say(_AVERAGED if found.averaged else "", selected, none)
        if steady and found is None:
            self._summarise_run()
        else:
            rows = [self._row(each, model) for each in self.equilibria]
            self.table.fill(self._header(model) if rows else [], rows)
        self.table.set_outdated(not results.steady.fresh)

    def _summarise_run(self) -> None:
        run = self.session.results.ask_run()
        if run is None or run.failure:
            self.table.fill([], [])
            return
        late = run.times >= run.times[-1] - (run.times[-1] - run.times[0]) / 2
        times, values = run.times[late], run.values[late]
        means = np.trapezoid(values, times, axis=0) / (times[-1] - times[0])
        summary = np.column_stack([values.min(axis=0), means, values.max(axis=0)])
        self.table.fill(
            ["Second half of this run", *(Cell(t, number=True) for t in ("Least", "Mean", "Most"))],
            [
                [Cell(wording.title(state)), *map(self._number, numbers)]
                for state, numbers in zip(run.scenario.model.states.values(), summary, strict=True)
            ],
        )

    def _header(self, model: Model) -> list[Cell]:
        header = [Cell("Outcome", TERMS["equilibrium"]), Cell("Stability", TERMS["stable"])]
        header += [
            Cell(wording.symbol(state), wording.axis_label(state), number=True)
            for state in model.without_tallies(model.states).values()
        ]
        if self._full and model.catch:
            header.append(Cell("Catch", wording.catch_label(model), number=True))
        if self._full:
            header.append(Cell("Rightmost root", TERMS["root"], number=True))
        return header

    def _row(self, each: Equilibrium, model: Model) -> list[Cell]:
        mark = "◇" if each.kind == Kind.BORDERLINE else "●" if each.stable else "○"
        cells = [
            Cell(each.name),
            Cell(f"{mark} {each.kind}", explain(each.kind), GOOD if each.stable else MUTED),
            *map(self._number, model.without_tallies(each.state).values()),
        ]
        if self._full and model.catch:
            cells.append(self._number(each.catch or 0.0))
        if self._full:
            cells.append(Cell(root_text(each.roots[0]) if each.roots else "", number=True))
        return cells

    def _number(self, value: float) -> Cell:
        digits = 6 if self._full else 5 if abs(value) >= 100 else 4 if abs(value) >= 1 else 3
        return Cell(wording.number(value, digits), in_full(value), INK if value else MUTED, True)
