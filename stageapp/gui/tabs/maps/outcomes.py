"""The map of outcomes over two parameters."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from stageapp.analysis.maps.axes import map_axes
from stageapp.analysis.maps.grid import SIZE, Span
from stageapp.analysis.maps.outcome_map import OutcomeMap, map_criteria, map_outcomes
from stageapp.analysis.numerics.arrays import Flags
from stageapp.charts.plots.maps import outcome_chart
from stageapp.errors import StageAppError
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job
from stageapp.gui.tabs.maps.map_panel import MapPanel
from stageapp.gui.widgets.choices import Chooser
from stageapp.gui.widgets.glossary import TERMS
from stageapp.model.level import slider_range, with_level
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario
from stageapp.task import Task

# Its settings: x and y, x_low, x_high, y_low and y_high, and criteria, which is a list of ids.
OUTCOMES = "maps/outcomes"
SIDES = ("x", "y")
_TITLE = "Outcomes over two parameters"


class MapQuestion(NamedTuple):
    """What the map depends on, which is not where the current point is."""

    model: Model
    names: tuple[str, str]
    spans: tuple[Span, Span]
    others: Mapping[str, Any]
    history: Mapping[str, Any] | None  # where it selects the equilibria


def question_of(session: Session) -> MapQuestion:
    """Refuses a model with fewer than two parameters."""
    model, scenario = session.model, session.scenario
    x, y = (session.setting(OUTCOMES, side, "") for side in SIDES)
    known = model.parameters
    names = map_axes(model, x if x in known else None, y if y in known and y != x else None)

    def span(side: str, name: str) -> Span:
        usual = slider_range(scenario, name)
        low = session.setting(OUTCOMES, f"{side}_low", usual[0])
        high = session.setting(OUTCOMES, f"{side}_high", usual[1])
        return (low, high) if low < high else usual

    others = {name: value for name, value in scenario.parameters.items() if name not in names}
    spans = span("x", names[0]), span("y", names[1])
    return MapQuestion(model, names, spans, others, session.results.selecting_history())


class OutcomePanel(MapPanel[OutcomeMap]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, OUTCOMES, "Drawing the map")
        self.criteria = Chooser("Theorems", "Hatch the region where a criterion holds")
        self._checking: Job[dict[str, Flags]] = self.job("Checking the criteria over the map")
        self.view.add_control(self.criteria)
        self.view.setStatusTip("Drag the point, or click, to set both parameters.")
        self.criteria.chosen.connect(self._toggle)

    def refresh(self) -> None:
        scenario, criteria = self.session.scenario, self.session.model.theory.criteria
        options = {
            id: f"{each.name} ({each.source})" if each.source else each.name
            for id, each in criteria.items()
        }
        chosen = self._chosen()
        self.criteria.offer(options, *chosen)
        self.criteria.setVisible(bool(options))
        try:
            question = question_of(self.session)
        except StageAppError as error:
            self.drawing.clear()
            self.say_instead(_TITLE, error)
            return
        found, is_current = self.ask(question, partial(_draw, scenario, question))
        if found is None or not (is_current or self.drawing.key[0][:2] == question[:2]):
            self.say_instead(
                _TITLE, self.drawing.error if self.drawing.fresh else "Drawing the map…"
            )
            return
        regions: dict[str, Flags] = {}
        job, failure = self._checking, None
        if chosen and is_current:
            job.request(
                (question, len(found.x)), lambda task: map_criteria(scenario, found, task=task)
            )
            failure = job.error if job.fresh else None
            regions = {id: job.result[id] for id in chosen} if job.fresh and job.result else {}
        self.shown = found
        self.warnings.say(*found.warnings, TERMS["averaged"] * found.averaged, failure)
        self.view.set_chart(outcome_chart(scenario, found, regions), outdated=not is_current)

    def is_blank(self) -> bool:
        """Whether its first picture is still to come. Other work waits, so as not to slow that."""
        return self.shown is None and self.drawing.busy

    def spans(self, picture: OutcomeMap) -> Mapping[str, Span]:
        return {picture.x_parameter: picture.x_range, picture.y_parameter: picture.y_range}

    def move_to(self, levels: Mapping[str, float]) -> None:
        values = self.session.scenario.parameters
        self.session.set_parameters({n: with_level(values[n], x) for n, x in levels.items()})

    def _chosen(self) -> list[str]:
        stored: list[Any] = self.session.setting(OUTCOMES, "criteria", [])
        return [id for id in self.session.model.theory.criteria if id in stored]

    def _toggle(self, id: str) -> None:
        self.session.set_settings(OUTCOMES, criteria=sorted({*self._chosen()} ^ {id}) or None)


def _draw(scenario: Scenario, question: MapQuestion, size: int, task: Task) -> OutcomeMap:
    names, spans = question.names, question.spans
    return map_outcomes(scenario, *names, *spans, size=size, curves=size == SIZE, task=task)
