"""What a scenario file holds: a scenario, how it is viewed, and the steps of a lesson."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from stageapp.model.scenario import Scenario

# What TOML can hold: str, bool, int, float, and lists and tables of them. Never None.
# It may come from a file that was edited by hand, so a reader checks what it finds.
Plain = Mapping[str, Any]


@dataclass(frozen=True)
class View:
    tab: str = "overview"
    settings: Mapping[str, Plain] = field(default_factory=dict)  # by the id of a tab or chart
    plots: tuple[str, ...] = ()  # the ids of the charts to present; empty: the tab's own
    sliders: tuple[str, ...] = ()  # the parameters to present; empty: the main one
    pins: tuple[Scenario, ...] = ()  # earlier runs of the same model, drawn for comparison

    def with_settings(self, owner: str, changes: Mapping[str, Any]) -> View:
        """A copy with some of one owner's settings changed. None removes a setting."""
        merged = {**self.settings.get(owner, {}), **changes}
        own = {key: value for key, value in merged.items() if value is not None}
        settings = {key: value for key, value in {**self.settings, owner: own}.items() if value}
        return replace(self, settings=settings)


@dataclass(frozen=True)
class LessonStep:
    """A saved view with a caption. Each step may have its own model."""

    caption: str
    scenario: Scenario
    view: View = field(default_factory=View)


@dataclass(frozen=True)
class Document:
    scenario: Scenario
    view: View = field(default_factory=View)
    steps: tuple[LessonStep, ...] = ()
    title: str = ""  # of the lesson
    data: Plain = field(default_factory=dict)  # the survey, its mapping, the fit and the plans
