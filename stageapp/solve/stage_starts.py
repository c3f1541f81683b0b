"""Compares the start that a juvenile stage was given with the one that its births call for."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stageapp.model.binding import Binding, binding_of, numbers_of
from stageapp.model.expression import Expr
from stageapp.model.model import Model
from stageapp.model.scenario import COMPUTED, Scenario
from stageapp.model.wording import number
from stageapp.solve.observation import Floats, Observation
from stageapp.solve.program import program_of

_ROUNDED = 0.01  # a start may be typed as a number with a few digits


class StageStart(NamedTuple):
    name: str
    given: float
    survivors: float  # of the births in the history

    @property
    def is_near(self) -> bool:
        return not abs(self.given - self.survivors) > _ROUNDED * abs(self.survivors)


def unmatched_starts(scenario: Scenario, values: Floats | None = None) -> list[StageStart]:
    """`values` are a run's, in which the computed histories are filled in."""
    if not scenario.model.stages:
        return []
    binding = binding_of(scenario)
    values = np.array(numbers_of(scenario)) if values is None else values
    # The expressions hold the histories in place of the states, so no record is read.
    program, nothing = program_of(binding), np.empty(0)
    before = Observation(program, scenario, values, nothing, lambda *_: nothing, lambda: nothing)
    with np.errstate(all="ignore"):
        starts = [
            StageStart(name, *before.at_start(pair).tolist())
            for name, pair in _given_and_due(binding).items()
        ]
    return [each for each in starts if not each.is_near]


def replaceable_starts(scenario: Scenario) -> list[StageStart]:
    """The unmatched ones that a computed history mends: all but those that `initial` alone sets."""
    return [each for each in unmatched_starts(scenario) if scenario.history[each.name] is not None]


def start_warnings(scenario: Scenario, values: Floats | None = None) -> tuple[str, ...]:
    return tuple(_sentence(scenario.model, each) for each in unmatched_starts(scenario, values))


def _sentence(model: Model, start: StageStart) -> str:
    name, is_short = start.name, start.given < start.survivors
    effect = (
        "More will mature than were there, which can drive it below zero."
        if is_short
        else "The rest were never born, and never mature."
    )
    remedy = (
        f"Give “{COMPUTED}” as its history."
        if model.states[name].history is not None
        else f"Remove its 'initial', and give “{COMPUTED}” as its history."
    )
    return (
        f"{name} starts at {number(start.given)}, but the births in the history leave "
        f"{number(start.survivors)} alive. {effect} {remedy}"
    )


@lru_cache(maxsize=64)
def _given_and_due(binding: Binding) -> dict[str, list[Expr]]:
    return {
        name: [
            binding.in_history(binding.starts.get(name, binding.history[name])),
            binding.in_history(binding.bind([stage.size])[0]),
        ]
        for name, stage in binding.model.stages.items()
        if name not in binding.computed or binding.model.states[name].history is None
    }
