"""At the current point of the map: the basins of attraction, and the critical loss."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from stageapp.analysis.attractors.starts import free_states
from stageapp.analysis.maps.axes import basin_axes
from stageapp.analysis.maps.grid import Span
from stageapp.analysis.tipping.basins import Basins, find_basins
from stageapp.analysis.tipping.loss import CriticalLosses, critical_losses
from stageapp.charts.plots.tipping import BASINS_TITLE, LOSS_TITLE, basins_chart, loss_chart
from stageapp.charts.spec import wording
from stageapp.errors import StageAppError
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job
from stageapp.gui.tabs.maps.map_panel import MapPanel
from stageapp.gui.tabs.maps.outcomes import OutcomePanel
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.choices import Chooser
from stageapp.gui.widgets.layout import column
from stageapp.gui.widgets.text import Notice
from stageapp.model.level import level_of, with_level
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario, with_computed_stages
from stageapp.task import Task

BASINS = "maps/basins"  # its settings: x and y
LOSS = "maps/loss"
_WAITING = "Finding the basins…"


class BasinPanel(MapPanel[Basins]):
    def __init__(self, session: Session, outcomes: OutcomePanel) -> None:
        super().__init__(session, BASINS, "Finding the basins")
        self._outcomes = outcomes
        self.watch(outcomes.drawing)
        self.axes = Chooser("Axes", "The two histories to vary")
        self._outside: object = None  # the last history that was set beyond the map's edges
        self.view.add_control(self.axes)
        self.view.setStatusTip("Drag the point, or click, to start from another history.")
        self.axes.chosen.connect(self._choose)

    def _names(self) -> tuple[str, str | None]:
        model, free = self.session.model, free_states(self.session.model)
        x, y = (self.session.setting(BASINS, side, "") for side in "xy")
        return basin_axes(model, x if x in free else None, y if y in free and y != x else None)

    def refresh(self) -> None:
        scenario, model = self.session.scenario, self.session.model
        try:
            names = self._names()
        except StageAppError as error:
            self.drawing.clear()
            self.axes.offer({})
            self.say_instead(BASINS_TITLE, error)
            return
        options = {
            f"{side} {name}": f"{way}: {wording.title(model.states[name])}"
            for side, way in (("x", "Across"), ("y", "Up"))
            for name in free_states(model)
        }
        self.axes.offer(options if names[1] else {}, f"x {names[0]}", f"y {names[1]}")

        if self._outcomes.is_blank() and not self._shows(model):
            self.say_instead(BASINS_TITLE, _WAITING)
            return
        job = self.drawing
        if job.fresh and job.result and job.key[0][:2] == (model, names):
            for name, (low, high) in self.spans(job.result).items():
                if not low <= (level_of(scenario.history[name]) or low) <= high:
                    self._outside = scenario.history
        others = {name: value for name, value in scenario.history.items() if name not in names}
        question = model, names, replace(scenario, history=others), self._outside
        found, is_current = self.ask(question, partial(_basins, scenario, names))
        if found is None or not (is_current or job.key[0][:2] == question[:2]):
            self.say_instead(BASINS_TITLE, job.error if job.fresh else _WAITING)
            return
        self.shown = found
        self.warnings.say(*found.warnings)
        self.view.set_chart(basins_chart(scenario, found), outdated=not is_current)

    def _shows(self, model: Model) -> bool:
        return self.drawing.key is not None and self.drawing.key[0][0] is model

    def spans(self, picture: Basins) -> Mapping[str, Span]:
        pairs = (picture.x_state, picture.x_range), (picture.y_state, picture.y_range)
        return {name: span for name, span in pairs if name and span}

    def move_to(self, levels: Mapping[str, float]) -> None:
        scenario = self.session.scenario
        history = {name: with_level(scenario.history[name], x) for name, x in levels.items()}
        self.session.set_scenario(with_computed_stages(scenario).changed(history=history))

    def _choose(self, key: str) -> None:
        side, _, name = key.partition(" ")
        self.session.set_settings(BASINS, **with_axis(self._names(), side, name))


def with_axis(names: tuple[str, str | None], side: str, name: str) -> dict[str, str | None]:
    """The settings x and y. Choosing what the other axis shows swaps the two."""
    old = dict(zip("xy", names, strict=True))
    return {key: old[side] if each == name else each for key, each in old.items()} | {side: name}


def _basins(scenario: Scenario, names: tuple[str, str | None], size: int, task: Task) -> Basins:
    return find_basins(scenario, *names, size=size, task=task)


class LossPanel(Panel):
    def __init__(self, session: Session, outcomes: OutcomePanel) -> None:
        super().__init__(session)
        self._outcomes = outcomes
        self.watch(outcomes.drawing)
        self.view = ChartView(session, LOSS)
        self.findings = Notice("")
        self.warnings = Notice()
        self._striking: Job[CriticalLosses] = self.job("Finding the critical loss")
        self.view.add_footer(self.findings)
        self.view.add_footer(self.warnings)
        self.setLayout(column(self.view))

    def refresh(self) -> None:
        scenario, job = self.session.scenario, self._striking
        if not self._outcomes.is_blank():
            job.request(scenario, lambda task: critical_losses(scenario, task=task))
        is_fresh = job.fresh and job.key == scenario
        found = job.result if job.result and job.key.model is scenario.model else None
        self.findings.say(*(_findings(found) if found else ()))
        self.findings.setEnabled(is_fresh)
        self.warnings.say(*(found.warnings if found else ()))
        if found:
            self.view.set_chart(loss_chart(scenario, found), outdated=not is_fresh)
        else:
            self.view.set_message(LOSS_TITLE, job.error if is_fresh else "Trying losses…")


def _findings(found: CriticalLosses) -> list[str]:
    """Beside a loss that tips, one that does not is news only if it is part of that loss."""
    tipping = [each for each in found.losses if each.share is not None]
    return [
        each.explanation
        for each in found.losses
        if not tipping
        or any(each.before == tip.before and {*each.states} <= {*tip.states} for tip in tipping)
    ]
