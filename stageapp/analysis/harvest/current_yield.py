"""The yield that a run really gives, which in a cycle is not the equilibrium's."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from stageapp.analysis.attractors.starts import beside, held_at
from stageapp.analysis.cycles.attractor import find_attractor
from stageapp.analysis.cycles.diagram import follow_cycles
from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.features import features_of, population_flags
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.results.cycles import CycleDiagram, RunEnd
from stageapp.analysis.results.equilibria import Kind
from stageapp.analysis.results.harvest import Harvest, Optimum
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.task import Task

_NUDGE = 0.1


@dataclass(frozen=True)
class CurrentYield:
    """At a scenario's own efforts, from its own history."""

    attractor: RunEnd
    equilibrium: float | None  # the catch of the one that the population swings around


def current_yield(scenario: Scenario, task: Task | None = None) -> CurrentYield:
    """Raises `SimulationError` if the run fails."""
    found = find_attractor(scenario, quick=True, task=task)
    if (
        found.kind not in (AttractorKind.CYCLE, AttractorKind.IRREGULAR)
        or not features_of(scenario).has_equilibria
    ):
        return CurrentYield(found, None)
    low, high = (np.array(list(each.values())) for each in (found.minimum, found.maximum))
    slack = _NUDGE * (high - low) + 1e-6 * np.abs(high).max()
    inside = [
        each.catch
        for each in find_equilibria(scenario, task=task).equilibria
        if each.kind is not Kind.SADDLE
        and (np.abs(list(each.state.values()) - (low + high) / 2) <= (high - low) / 2 + slack).all()
    ]
    return CurrentYield(found, inside[0] if len(inside) == 1 else None)


def cycles_along(harvest: Harvest, task: Task | None = None) -> CycleDiagram | None:
    """The cycles that go with a curve of yield at equilibrium. None for any other chart."""
    if harvest.diagram is None or harvest.averaged:
        return None
    return follow_cycles(harvest.scenario, harvest.diagram, task=task)


def swings_at(scenario: Scenario, best: Optimum, is_simulated: bool, task: Task) -> RunEnd | None:
    """The swings around an optimum that is not stable, or None if runs from beside it leave.

    For a simulated optimum, where the history leads. That may raise `SimulationError`.
    """
    scenario = scenario.changed(best.efforts)
    if is_simulated:
        return find_attractor(scenario, quick=True, task=task)
    centre = np.array(list(best.state.values()))
    is_population = population_flags(scenario.model)
    for nudge in (_NUDGE, 1e-3):  # a small cycle may have a small basin
        start = beside(centre, np.abs(centre), is_population, nudge)
        with suppress(SimulationError):
            found = find_attractor(held_at(scenario, start), quick=True, task=task)
            low, high = (np.array(list(each.values())) for each in (found.minimum, found.maximum))
            is_at_rest = found.kind is AttractorKind.STEADY
            has_left = is_at_rest and not np.allclose(high, centre, rtol=_NUDGE)
            if not (has_left or (low < -1e-6 * centre)[is_population].any()):
                return found
    return None
