"""The equilibria at many parameter values, and the ways in which each is unstable."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.equilibria.search import search
from stageapp.analysis.numerics.arrays import Codes, Flags, Floats
from stageapp.analysis.stability.growth import block_growth
from stageapp.errors import StageAppError
from stageapp.task import Task


@dataclass(frozen=True, eq=False)
class Census:
    """One entry for each equilibrium, sorted by the row of values that it belongs to."""

    rows: Codes
    states: Floats
    own_growth: Codes  # growing roots among the populations that are there
    is_restless: Flags  # two or more of those act together, so a cycle may surround it
    invaders: Flags  # (equilibria, states): the absent states that grow when rare
    is_doubtful: Flags  # a root is too near the axis to place
    may_be_incomplete: bool = False
    refusal: str = ""  # why some are doubtful, if the model itself refused

    def stable(self, barred: Flags | bool = False) -> Flags:
        """Against every population but the `barred` ones."""
        invaded = (self.invaders & ~np.asarray(barred)).any(axis=1)
        return np.asarray((self.own_growth == 0) & ~invaded & ~self.is_doubtful)

    def undecided(self) -> Flags:
        return np.asarray(self.is_doubtful & (self.own_growth == 0) & ~self.invaders.any(axis=1))

    def of_row(self, row: int) -> Census:
        own = slice(*np.searchsorted(self.rows, [row, row + 1]).tolist())
        return Census(
            self.rows[own],
            self.states[own],
            self.own_growth[own],
            self.is_restless[own],
            self.invaders[own],
            self.is_doubtful[own],
        )


def take_census(steady: SteadyProblem, values: Floats, starts: int, task: Task) -> Census:
    found = search(steady, values, starts, task=task)
    count, n = found.states.shape
    own_growth, invaders = np.zeros(count, np.int64), np.zeros((count, n), bool)
    is_restless, is_doubtful = np.zeros(count, bool), ~found.isolated
    refusal = ""

    free = (found.states != 0) | steady.equations.signed
    faces = free @ 2.0 ** np.arange(n)
    groups = [np.flatnonzero(faces == face) for face in np.unique(faces)]
    while groups:
        task.check()
        group = groups.pop()
        try:
            linear = steady.equations.linearise(found.states[group], values[found.rows[group]])
        except StageAppError as error:  # a delay is negative at some of them
            refusal = str(error)
            if len(group) > 1:
                groups += np.array_split(group, 2)
            else:
                is_doubtful[group] = True
            continue
        for block in linear.blocks():
            counts, on_axis = block_growth(linear.part(block), task=task)
            is_doubtful[group] |= on_axis
            visible = block[block < n]
            if free[group[0], visible].any():
                own_growth[group] += counts
                is_restless[group] |= counts > 1
            else:
                invaders[group[:, None], visible] = (counts > 0)[:, None]
    return Census(
        found.rows,
        found.states,
        own_growth,
        is_restless,
        invaders,
        is_doubtful,
        found.may_be_incomplete,
        refusal,
    )
