"""What a report is about, with the results that several of its sections use."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

from stageapp.analysis.attractors.long_run import scan
from stageapp.analysis.bifurcation.default_range import bifurcate_by_default, long_run_range
from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.features import features_of
from stageapp.analysis.results.equilibria import Diagram, Equilibria, LongRun
from stageapp.charts.plots.trace import Trace, trace
from stageapp.errors import StageAppError
from stageapp.model.document import Document
from stageapp.task import Task

Result = TypeVar("Result")


class Subject:
    """Each result is computed when it is first asked for, and may raise a `StageAppError`."""

    def __init__(self, document: Document, task: Task) -> None:
        self.document = document
        self.scenario = document.scenario
        self.task = task

    @cached_property
    def seasonal(self) -> bool:
        return not features_of(self.scenario).has_equilibria

    @cached_property
    def run(self) -> Trace:
        return trace(self.scenario, self.task)

    @cached_property
    def equilibria(self) -> Equilibria:
        """For a seasonal model, those with averaged coefficients."""
        return find_equilibria(self.scenario, averaged=self.seasonal, task=self.task)

    @cached_property
    def sweep(self) -> Diagram | LongRun | None:
        """Against the main parameter. A seasonal model's is simulated."""
        scenario, name = self.scenario, self.scenario.model.main_parameter
        if name is None:
            return None
        if features_of(scenario, [name]).has_equilibria:
            return bifurcate_by_default(scenario, name, task=self.task)
        return scan(scenario, name, *long_run_range(scenario, name, self.task), task=self.task)


def if_possible(compute: Callable[[], Result]) -> Result | None:
    """For a result whose refusal is reported in another section."""
    with suppress(StageAppError):
        return compute()
    return None
