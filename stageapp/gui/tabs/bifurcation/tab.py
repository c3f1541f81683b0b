"""The Bifurcation tab: any quantity against any parameter, and the special points."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox

from stageapp.analysis.results.cycles import CyclePoint
from stageapp.analysis.results.equilibria import SpecialPoint
from stageapp.charts.plots.bifurcation import point_name
from stageapp.charts.plots.cycles import change_name, irregular_note
from stageapp.charts.spec import wording
from stageapp.charts.spec.palette import INK, MUTED
from stageapp.errors import StageAppError
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.bifurcation.cycle_panel import PERIOD, CyclePanel
from stageapp.gui.tabs.bifurcation.cycles_overlay import CyclesOverlay
from stageapp.gui.tabs.bifurcation.ramp_overlay import RampOverlay
from stageapp.gui.tabs.diagram_panel import (
    BIFURCATION_DIAGRAM,
    DiagramPanel,
    chosen_quantity,
    quantity_options,
)
from stageapp.gui.tabs.equilibria_table import AveragedSwitch
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.widgets.choices import Choice
from stageapp.gui.widgets.entry import Entry
from stageapp.gui.widgets.form import entry_text, read_number
from stageapp.gui.widgets.glossary import explain
from stageapp.gui.widgets.layout import card, column, row, splitter
from stageapp.gui.widgets.table import Cell, ResultTable
from stageapp.gui.widgets.text import Notice, label
from stageapp.gui.widgets.wrapping import Wrapping
from stageapp.model.wording import in_full

ID = BIFURCATION_DIAGRAM
_SEASONAL = (
    "This model changes with time, so it has no equilibria. The diagram shows where simulations "
    "from the current history end up, and any periodic response to the seasons."
)


class BifurcationTab(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cycles = CyclesOverlay(session)
        self.panel = self.adopt(DiagramPanel(session, ID, (self.cycles, RampOverlay(session))))
        self.side = self.adopt(CyclePanel(session, self.panel, self.cycles))
        self.period = QCheckBox("Period")
        self.period.setToolTip("Plot the period of the cycles, in place of the table")
        self._rows: list[Callable[[], None]] = []  # what a click on each does
        self.parameter = Choice("Parameter to vary", characters=22)
        self.quantity = Choice("Quantity to plot", characters=16)
        self.low = Entry("Start of the range", partial(self._set_end, "low"), characters=5)
        self.high = Entry("End of the range", partial(self._set_end, "high"), characters=5)
        self.problem = Notice("error")
        self.warnings = Notice()
        self.note = Notice("muted")
        self.switch = AveragedSwitch(session)
        self.points = ResultTable("Special points", wrapping=2)
        controls = Wrapping(
            row(label("Plot"), self.quantity, label("against"), self.parameter),
            row(label("from"), self.low, label("to"), self.high, self.period),
        )
        for entry in (self.low, self.high):
            entry.refused.connect(self.problem.say)
        extras = [overlay for overlay in self.panel.overlays if overlay.layout()]
        self.listing = card("Special points", self.note, self.switch, self.points)
        shares = [5, 5] + [2] * len(extras)
        lower = splitter(
            "bifurcation-lower", self.listing, self.side.period, *extras, shares=shares
        )
        both = splitter("bifurcation", self.panel, lower, vertical=True, shares=(2, 1))
        layout = column(controls, self.problem, self.warnings)
        layout.addWidget(splitter("bifurcation-side", both, self.side, shares=(2, 1)), 1)
        self.setLayout(layout)
        self.parameter.chosen.connect(self.panel.choose_parameter)
        self.quantity.chosen.connect(lambda key: session.set_settings(ID, quantity=key))
        self.period.clicked.connect(lambda on: session.set_settings(PERIOD, shown=on or None))
        self.points.chosen.connect(lambda index: self._rows[index]())
        self.panel.drawn.connect(self._list_points)
        self.panel.drawn.connect(self._show_range)

    def refresh(self) -> None:
        session, model = self.session, self.session.model
        question = session.results.question(ID)
        titles = {name: wording.title(each) for name, each in model.parameters.items()}
        self.parameter.offer(titles, question.parameter if question else None)
        self.quantity.offer(quantity_options(model), chosen_quantity(session, ID))
        self.period.setChecked(session.setting(PERIOD, "shown", False))
        self.listing.setVisible(not self.period.isChecked())
        self._show_range()

    def _range(self) -> tuple[float, float] | None:
        """That of the diagram, which may have gone beyond the slider's to reach a special point."""
        question, sweep = self.session.results.question(ID), self.panel.sweep
        if question and question.may_widen and sweep and sweep.question.may_widen:
            return sweep.range if sweep.question.parameter == question.parameter else question.range
        return question.range if question else None

    def _show_range(self) -> None:
        span = self._range()
        for index, entry in enumerate((self.low, self.high)):
            entry.setEnabled(span is not None)
            entry.show_value(entry_text(span[index]) if span else "")

    def _set_end(self, end: str, text: str) -> None:
        span = self._range()
        if span is None:
            return
        ends = dict(zip(("low", "high"), span, strict=True))
        ends[end] = read_number(text, self.session.model)
        if not ends["low"] < ends["high"]:
            raise StageAppError("The range must end above its start.")
        self.session.set_settings(ID, **ends)

    def _list_points(self) -> None:
        sweep, cycles, model = self.panel.sweep, self.cycles.cycles, self.session.model
        diagram = sweep.diagram if sweep else None
        failure = self.cycles.following.error if self.cycles.is_finished else None
        doubts = [doubt for each in (sweep, cycles) if each for doubt in each.warnings]
        self.warnings.say(*doubts, failure and f"Cycles: {failure}")
        self.switch.offer(bool(sweep and (not diagram or diagram.averaged)))
        self.points.set_outdated(self.panel.view.outdated)
        found: list[tuple[SpecialPoint | CyclePoint, str, Callable[[], None]]] = []
        for index, point in enumerate(diagram.points if diagram else ()):
            found.append((point, point_name(point), partial(self.panel.go_to, index)))
        for index, change in enumerate(cycles.points if sweep and cycles else ()):
            found.append((change, change_name(change.type), partial(self.side.go_to, index)))
        found.sort(key=lambda each: each[0].parameter)
        self._rows = [go for _, _, go in found]
        self.note.say(
            _SEASONAL if sweep and not diagram else "",
            "There is none in this range." if diagram and not found else "",
            cycles and irregular_note(model, cycles),
        )
        if not (sweep and found):
            self.points.fill([], [])
            return
        parameter = model.parameters[sweep.question.parameter]
        header: list[Cell | str] = [
            "Kind",
            Cell(wording.symbol(parameter), wording.title(parameter)),
        ]
        rows = [_row(point, name) for point, name, _ in found]
        self.points.fill([*header, "What happens there (click to go)"], rows)


def _row(point: SpecialPoint | CyclePoint, name: str) -> list[Cell]:
    colour = INK if point.changes_stability else MUTED
    criticality = point.criticality if isinstance(point, SpecialPoint) else None
    terms = explain(f"{name} {criticality or ''}")
    if isinstance(point, SpecialPoint) and point.lyapunov is not None:
        terms += f"\nFirst Lyapunov coefficient: {wording.number(point.lyapunov)}"
    return [
        Cell(f"{name}, {criticality}" if criticality else name, terms, colour),
        Cell(wording.number(point.parameter, 6), in_full(point.parameter), colour),
        Cell(point.explanation, "Click to go there.", colour),
    ]
