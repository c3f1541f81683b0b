"""The equilibrium with every population present, to which a model's theorems refer."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.equilibria.search import search
from stageapp.analysis.features import features_of
from stageapp.analysis.numerics.arrays import Floats
from stageapp.model.scenario import Scenario
from stageapp.task import Task

_STARTS_IN_A_MAP = 8
_CELLS_AT_ONCE = 2000


def the_positive_equilibrium(
    scenario: Scenario, task: Task | None = None
) -> tuple[Floats, int | None]:
    """Its states, or NaN unless there is just one; and the count, or None with seasons."""
    if not features_of(scenario).has_equilibria:
        return np.full(len(scenario.history), math.nan), None
    steady = SteadyProblem(scenario)
    [states], [count] = _positive(steady, steady.values[None, :], task)
    return states, int(count)


def positive_equilibria(
    scenario: Scenario, arrays: Mapping[str, Floats], task: Task | None = None
) -> Floats:
    """(states, *shape) over arrays of parameters; NaN where there is none, or more than one."""
    free = list(arrays)
    if not features_of(scenario, free).has_equilibria:
        return np.full(len(scenario.history), math.nan)
    steady = SteadyProblem(scenario, free)
    # A delay, say, seldom moves the equilibrium, and then one search serves a whole row.
    moving = steady.equations.binding.parameters_in(steady.equations.rates)
    used = {name: array for name, array in arrays.items() if name in moving}
    rows = steady.values_with(used) if used else steady.values[None, :]
    parts = np.array_split(rows, math.ceil(len(rows) / _CELLS_AT_ONCE))
    states = np.vstack([_positive(steady, part, task, _STARTS_IN_A_MAP)[0] for part in parts])
    return states.T.reshape(-1, *np.broadcast_shapes(*(each.shape for each in used.values())))


def _positive(
    steady: SteadyProblem, rows: Floats, task: Task | None, *starts: int
) -> tuple[Floats, NDArray[np.intp]]:
    """For each row of values: the positive equilibrium, and how many there are."""
    found = search(steady, rows, *starts, task=task)
    # A stage that takes no time is empty at every equilibrium.
    may_be_empty = [bool(each.cohort) for each in steady.model.states.values()]
    is_present = found.states > 0
    positive = (is_present | steady.equations.signed | may_be_empty).all(axis=1)
    if any(may_be_empty):
        positive &= is_present.any(axis=1)
    counts = np.bincount(found.rows[positive], minlength=len(rows))
    states = np.full((len(rows), steady.equations.n), math.nan)
    states[found.rows[positive]] = found.states[positive]
    states[counts != 1] = math.nan
    return states, counts
