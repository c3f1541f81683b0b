"""Histories from which to look for attractors."""

from dataclasses import replace
from functools import lru_cache
from types import MappingProxyType

from stageapp.analysis.numerics.arrays import Floats
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario


def free_states(model: Model) -> list[str]:
    """The states whose history is given. The rest, such as cohorts, follow from these."""
    return [name for name, state in model.states.items() if state.history is not None]


def consistent(scenario: Scenario) -> Scenario:
    """With computed cohorts, and without any jump that the model makes at the start."""
    model = _without_jumps(scenario.model)
    history = {
        name: None if model.states[name].history is None else given
        for name, given in scenario.history.items()
    }
    return replace(scenario, model=model, history=MappingProxyType(history))


def held_at(scenario: Scenario, state: Floats) -> Scenario:
    """With this state as the constant history of the free states."""
    pairs = zip(scenario.model.states.items(), state.tolist(), strict=True)
    return scenario.changed(history={n: x for (n, own), x in pairs if own.history is not None})


@lru_cache(maxsize=16)
def _without_jumps(model: Model) -> Model:
    jumping = [name for name in free_states(model) if model.states[name].initial]
    if not jumping:
        return model
    changed = {name: replace(model.states[name], initial=None) for name in jumping}
    return replace(model, states=MappingProxyType({**model.states, **changed}))
