"""The Yield tab: the sustainable yield over one or two efforts, and the best harvest."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from stageapp.analysis.results.harvest import Harvest, Prices
from stageapp.analysis.wording.harvest import NO_CATCH, NO_EFFORT
from stageapp.charts.plots.harvest import chart, summary
from stageapp.charts.plots.harvest.choices import chosen_efforts, chosen_prices
from stageapp.charts.spec import wording
from stageapp.errors import StageAppError
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.harvest.advice import Advice
from stageapp.gui.tabs.harvest.controls import Controls
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.widgets.layout import card, column, splitter
from stageapp.gui.widgets.slider import on_step, round_step
from stageapp.gui.widgets.table import Cell, ResultTable
from stageapp.gui.widgets.text import Notice
from stageapp.model.level import with_level
from stageapp.model.scenario import Scenario
from stageapp.model.wording import in_full
from stageapp.task import Task

if TYPE_CHECKING:
    from stageapp.analysis.results.cycles import CycleDiagram

ID = "yield/chart"


class YieldQuestion(NamedTuple):
    scenario: Scenario
    efforts: tuple[str, ...]
    prices: Prices | None
    averaged: bool


class YieldTab(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.harvest: Harvest | None = None
        self.controls = self.adopt(Controls(session))
        self.advice = self.adopt(Advice(session))
        self.view = ChartView(session, ID)
        self.warnings = Notice()
        self.points = ResultTable("Reference points")
        self._asked: YieldQuestion | None = None
        self._study = self.job("Finding the best harvest")
        self._cycles = self.job("Following the cycles")
        self._listing = card("Reference points (click to apply)", self.points)
        right = splitter("yield-right", self.advice, self._listing, vertical=True, shares=(5, 3))
        self._right = right
        layout = column(self.controls, self.warnings)
        layout.addWidget(splitter("yield", self.view, right, shares=(4, 3)), 1)
        self.setLayout(layout)
        self.advice.applied.connect(lambda: self._apply(0))
        self.points.chosen.connect(self._apply)
        self.view.marker_clicked.connect(lambda key, _: self._apply(int(key.split()[-1])))
        self.view.dragged.connect(self._drag)

    def refresh(self) -> None:
        scenario, job = self.session.scenario, self._study
        efforts = chosen_efforts(self.session.document)
        self.controls.setVisible(bool(efforts))
        self._right.setVisible(bool(efforts))
        self.harvest = harvest = self._ask(efforts) if efforts else None
        outdated = not (job.fresh or job.partial)
        warnings = harvest.warnings if harvest else ()
        if harvest:
            cycles = self._ask_cycles(harvest)
            self.view.set_chart(chart.yield_chart(harvest, scenario, cycles), outdated=outdated)
            if self._cycles.error and self._cycles.key is harvest:
                warnings += (f"The cycles could not be followed. {self._cycles.error}",)
        elif efforts:
            self.view.set_message(chart.TITLE, job.error if job.fresh else f"{job.description}…")
        else:
            job.clear()
            self.view.set_message(chart.TITLE, NO_EFFORT if scenario.model.catch else NO_CATCH)
        self.warnings.say(*map(scenario.model.with_symbols, warnings))
        self.controls.offer_averaging(bool(harvest and (harvest.seasonal or harvest.averaged)))
        self.advice.show_harvest(harvest, outdated)
        self._list(harvest)
        self.points.set_outdated(outdated)

    def _ask(self, efforts: tuple[str, ...]) -> Harvest | None:
        """The latest answer for these efforts of this model."""
        session, job = self.session, self._study
        prices = chosen_prices(session.document)
        question = YieldQuestion(session.scenario, efforts, prices, session.results.averaged)
        if not self._is_answered_by_asked(question):
            self._asked = question
        assert self._asked
        job.request(self._asked, partial(_study, self._asked))
        found: Harvest | None = job.partial or job.result
        is_apt = found and found.scenario.model is session.model and found.efforts == efforts
        return found if is_apt else None

    def _is_answered_by_asked(self, question: YieldQuestion) -> bool:
        """The curve does not depend on where the efforts are on it."""
        asked, shown = self._asked, self.harvest
        if not (asked and shown and shown.grid and shown.scenario is asked.scenario):
            return False
        if asked[1:] != question[1:] or asked.scenario.model is not question.scenario.model:
            return False
        before = {}
        for name, axis in shown.grid.axes.items():
            old, new = (each.scenario.parameters[name] for each in (asked, question))
            if not (isinstance(old, float) and isinstance(new, float) and new <= axis[-1]):
                return False
            before[name] = old
        return question.scenario.changed(before) == asked.scenario

    def _ask_cycles(self, harvest: Harvest) -> CycleDiagram | None:
        """They come after the equilibria, and never delay them."""
        job = self._cycles
        if self._study.fresh and harvest.diagram:
            job.request(harvest, partial(_cycles, harvest))
            return job.result if job.fresh else job.partial
        job.clear()
        return None

    def _list(self, harvest: Harvest | None) -> None:
        landmarks = summary.landmarks(harvest) if harvest else []
        self._listing.setVisible(bool(landmarks))
        if not (harvest and landmarks):
            self.points.fill([], [])
            return
        efforts = [harvest.scenario.model.parameters[name] for name in harvest.efforts]
        header = [Cell(wording.symbol(e), wording.title(e), number=True) for e in efforts]
        header += [Cell("Catch", number=True)] + [Cell("Profit", number=True)] * bool(
            harvest.economics
        )
        rows = []
        for each in landmarks:
            amounts = [*each.efforts.values(), each.catch, each.profit][: len(header)]
            cells = [Cell("", number=True) if x is None else _amount(x) for x in amounts]
            rows.append([Cell(each.name, each.meaning), *cells])
        self.points.fill(["Point", *header], rows)

    def _apply(self, index: int) -> None:
        """Only a landmark of the current values: an outdated one would be the wrong effort."""
        shown = self.harvest
        self.refresh()
        if shown and shown is self.harvest and not self.view.outdated:
            self._set(summary.landmarks(shown)[index].efforts)

    def _drag(self, key: str, x: float, y: float) -> None:
        if not (self.harvest and self.harvest.grid):
            return
        values = {}
        for (name, axis), place in zip(self.harvest.grid.axes.items(), (x, y), strict=False):
            level = min(max(on_step(place, round_step(0, axis[-1], 300)), 0.0), axis[-1])
            values[name] = with_level(self.session.scenario.parameters[name], level)
        self._set(values)

    def _set(self, values: Mapping[str, float | str]) -> None:
        try:
            self.session.set_parameters(values)
        except StageAppError as error:
            self.session.notified.emit(str(error))


def _amount(value: float) -> Cell:
    return Cell(wording.number(value), in_full(value), number=True)


def _study(question: YieldQuestion, task: Task) -> Harvest:
    from stageapp.analysis.harvest.best_yield import analyse_harvest

    scenario, efforts, prices, averaged = question
    return analyse_harvest(scenario, efforts, prices=prices, averaged=averaged, task=task)


def _cycles(harvest: Harvest, task: Task) -> CycleDiagram | None:
    from stageapp.analysis.harvest.current_yield import cycles_along

    return cycles_along(harvest, task)
