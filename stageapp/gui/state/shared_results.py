"""The results that several tabs share. A tab watches a job here, and calls its `ask_…`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from stageapp.analysis.results.equilibria import Diagram, Equilibria, LongRun
from stageapp.charts.plots.trace import Trace, trace
from stageapp.gui.state.open_document import OpenDocument
from stageapp.gui.state.player import Player
from stageapp.gui.state.workers import Job
from stageapp.model.level import slider_range
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario
from stageapp.task import Task

OVERVIEW_DIAGRAM = "overview/diagram"


@dataclass(frozen=True, eq=False)
class SharedEquilibria:
    scenario: Scenario
    seasonal: bool
    equilibria: Equilibria | None  # None for a seasonal model, unless it was averaged


@dataclass(frozen=True)
class DiagramQuestion:
    """What a diagram depends on, which is not the current value of its own parameter."""

    model: Model
    parameter: str
    range: tuple[float, float]
    others: Mapping[str, Any]
    averaged: bool
    may_widen: bool  # nobody chose the range
    history: Mapping[str, Any] | None  # where it selects the equilibria


@dataclass(frozen=True, eq=False)
class ParameterSweep:
    """A diagram, or for a seasonal model that was not averaged, the long run."""

    question: DiagramQuestion
    scenario: Scenario
    diagram: Diagram | None
    long_run: LongRun | None
    range: tuple[float, float]

    @property
    def warnings(self) -> tuple[str, ...]:
        found = self.diagram or self.long_run
        return found.warnings if found else ()


class SharedResults:
    def __init__(self, session: OpenDocument) -> None:
        self._session = session
        self.run: Job[Trace] = Job(session.workers, "Running the model")
        self.steady: Job[SharedEquilibria] = Job(session.workers, "Finding the equilibria")
        self.sweep: Job[ParameterSweep] = Job(session.workers, "Drawing the diagram")
        self.pins: Job[tuple[Trace, ...]] = Job(session.workers, "Running the pinned runs")
        self.player = Player(session)

    @property
    def playing(self) -> bool:
        return self.player.playing

    @property
    def averaged(self) -> bool:
        """Whether the user has asked to see a seasonal model with averaged coefficients."""
        return self._session.setting("analysis", "averaged", False)

    def set_averaged(self, averaged: bool) -> None:
        self._session.set_settings("analysis", averaged=averaged or None)

    def ask_run(self) -> Trace | None:
        """The latest run of this model. `run.fresh` says whether it is of the current values."""
        scenario = self._session.scenario
        self.run.request(scenario, partial(trace, scenario))
        found = self.run.result
        return found if found and found.scenario.model is scenario.model else None

    def ask_pins(self) -> tuple[Trace, ...]:
        model = self._session.model
        pins = tuple(pin for pin in self._session.view.pins if pin.model is model)
        if not pins:
            self.pins.clear()
            return ()
        self.pins.request(pins, lambda task: tuple(trace(pin, task.quiet()) for pin in pins))
        return tuple(each for each in self.pins.result or () if each.scenario in pins)

    def ask_steady(self) -> SharedEquilibria | None:
        scenario, averaged = self._session.scenario, self.averaged
        self.steady.request((scenario, averaged), partial(_steady, scenario, averaged))
        found = self.steady.result
        return found if found and found.scenario.model is scenario.model else None

    def question(self, owner: str = OVERVIEW_DIAGRAM) -> DiagramQuestion | None:
        """What the diagram with these settings should show. None if there is no parameter."""
        session, model = self._session, self._session.model
        name: str | None = session.setting(owner, "parameter", "")
        name = name if name in model.parameters else model.main_parameter
        if name is None:
            return None
        low, high = slider_range(session.scenario, name)
        chosen = session.setting(owner, "low", low), session.setting(owner, "high", high)
        is_chosen = any(math.isfinite(session.setting(owner, e, math.nan)) for e in ("low", "high"))
        others = {key: value for key, value in session.scenario.parameters.items() if key != name}
        ends = chosen if chosen[0] < chosen[1] else (low, high)
        history = self.selecting_history()
        return DiagramQuestion(model, name, ends, others, self.averaged, not is_chosen, history)

    def selecting_history(self) -> Mapping[str, Any] | None:
        """The history, if the latest equilibria depend on it."""
        steady, scenario = self.steady.result, self._session.scenario
        found = steady.equilibria if steady and steady.scenario.model is scenario.model else None
        return scenario.history if found and found.from_history else None

    def ask_sweep(
        self, question: DiagramQuestion, job: Job[ParameterSweep] | None = None
    ) -> ParameterSweep | None:
        """The latest diagram against that parameter, from `job` or else from `sweep`."""
        job, scenario = job or self.sweep, self._session.scenario
        found = job.result
        # Only a long run depends on the history and the length of the run.
        if not (job.fresh and found and found.diagram and found.question == question):
            key = question, scenario.history, scenario.start, scenario.until
            job.request(key, partial(_sweep, scenario, question))
        if found and found.question.model is question.model:
            return found if found.question.parameter == question.parameter else None
        return None


def _steady(scenario: Scenario, averaged: bool, task: Task) -> SharedEquilibria:
    from stageapp.analysis.equilibria.find import find_equilibria
    from stageapp.analysis.features import features_of

    seasonal = not features_of(scenario).has_equilibria
    if seasonal and not averaged:
        return SharedEquilibria(scenario, True, None)
    return SharedEquilibria(
        scenario, seasonal, find_equilibria(scenario, averaged=seasonal, task=task)
    )


def _sweep(scenario: Scenario, question: DiagramQuestion, task: Task) -> ParameterSweep:
    from stageapp.analysis.bifurcation.default_range import bifurcate_by_default, long_run_range
    from stageapp.analysis.bifurcation.diagram import bifurcate
    from stageapp.analysis.features import features_of

    name, (low, high) = question.parameter, question.range
    given = scenario  # whose table of values may reach beyond the slider
    if not isinstance(scenario.parameters[name], float):
        scenario = scenario.changed({name: (low + high) / 2})
    seasonal = not features_of(scenario, free=(name,)).has_equilibria
    if seasonal and not question.averaged:
        from stageapp.analysis.attractors.long_run import scan

        span = long_run_range(given, name, task) if question.may_widen else question.range
        return ParameterSweep(
            question, scenario, None, scan(scenario, name, *span, task=task), span
        )
    if question.may_widen:
        diagram = bifurcate_by_default(given, name, averaged=seasonal, task=task)
    else:
        diagram = bifurcate(scenario, name, low, high, averaged=seasonal, task=task)
    return ParameterSweep(question, scenario, diagram, None, diagram.range)
