"""Histories from which to look for attractors."""

from dataclasses import replace
from functools import lru_cache
from types import MappingProxyType

import numpy as np

from stageapp.analysis.attractors.census import Census
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.kernel.calls import tabulate
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario

_ON_LEVEL = 1e-6  # of each state
_MOST_CORRECTIONS = 100


def free_states(model: Model) -> list[str]:
    """The states whose history is given. The rest, such as cohorts, follow from these."""
    given = [name for name, state in model.states.items() if state.history is not None]
    return [name for name in given if name not in model.stages]


def consistent(scenario: Scenario) -> Scenario:
    """With computed cohorts, and without any jump that the model makes at the start."""
    model = _without_jumps(scenario.model)
    free = free_states(scenario.model)
    history = {name: given if name in free else None for name, given in scenario.history.items()}
    return replace(scenario, model=model, history=MappingProxyType(history))


def held_at(scenario: Scenario, state: Floats) -> Scenario:
    """With this state as the constant history of the free states, and the rest consistent."""
    levels = dict(zip(scenario.model.states, state.tolist(), strict=True))
    history = {name: levels[name] for name in free_states(scenario.model)}
    return consistent(scenario).changed(history=history)


def beside(state: Floats, scales: Floats, is_population: Flags, share: float) -> Floats:
    """A start within this share of an equilibrium, with a few of everybody."""
    # Unequal nudges, or a symmetric model would never leave its symmetric states.
    uneven = np.cos(2.4 * np.arange(len(scales)))
    sizes = np.where(is_population, state, scales)
    return np.where(sizes == 0, 1e-4 * scales, state + share * uneven * sizes)


def starts_near(census: Census, scales: Floats, is_population: Flags) -> list[Floats]:
    """Beside each equilibrium that a cycle may surround."""
    starts = []
    for i in np.flatnonzero(census.is_restless):
        state, others = census.states[i], np.delete(census.states, i, axis=0)
        gap = (np.abs(others - state) / scales).max(axis=1).min(initial=1)
        starts.append(beside(state, scales, is_population, min(0.05, 0.2 * gap)))
    return starts


def far_starts(scales: Floats, lacks_origin: bool) -> list[Floats]:
    """Well away from every equilibrium, where a large cycle may be found, or extinction."""
    factors = [[3.0, 0.4, 1.7], *[[1e-3, 2.0], [2.0, 1e-3]] * lacks_origin]
    return [scales * np.resize(each, len(scales)) for each in factors]


def on_level(steady: SteadyProblem, values: Floats, state: Floats) -> Floats | None:
    """A start like this one, with the history's conserved totals. None if there is none near.

    Any other start leads to the attractors of other totals.
    """
    if not steady.equations.laws:
        return state
    damping, before = 1.0, np.inf
    for _ in range(_MOST_CORRECTIONS):
        step = tabulate(steady.equations.restoring, state[None, :], values)[0] / steady.pull
        size = np.abs(step / np.where(state, state, steady.scales)).max()
        if not size > _ON_LEVEL:
            return state if np.isfinite(size) else None
        damping, before = damping / 2 if size > before else min(1.2 * damping, 1), size
        lowest = np.where(steady.equations.signed, -np.inf, state / 2)
        state = np.maximum(state + damping * step, lowest)
    return None


@lru_cache(maxsize=16)
def _without_jumps(model: Model) -> Model:
    jumping = [name for name in free_states(model) if model.states[name].initial]
    if not jumping:
        return model
    changed = {name: replace(model.states[name], initial=None) for name in jumping}
    return replace(model, states=MappingProxyType({**model.states, **changed}))
