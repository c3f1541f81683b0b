"""A candidate for a periodic solution, and the model's rates along it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.cycles.mesh import Mesh, Stencil
from stageapp.analysis.cycles.system import PeriodicSystem
from stageapp.analysis.numerics.arrays import Floats
from stageapp.kernel.calls import tabulate
from stageapp.model.native import Routine

Mask = NDArray[np.bool_]

# Of a period. A node at the end of a season belongs to that season.
_JUST_BEFORE = 1e-13


class NotSolved(Exception):
    """No orbit was found from this guess, or none that can be trusted."""


@dataclass(frozen=True, eq=False)
class OrbitProblem:
    """What stays the same along a branch. Masks and sizes cover the hidden states too."""

    system: PeriodicSystem
    values: Floats
    free: Mask  # the other states are given: as zero, where a species is absent
    logs: Mask  # these are held as logarithms
    usual: Floats  # a size for each state, for when the orbit suggests none
    seasonal: bool = False  # then the period is given, and phase 0 is time 0
    corners: Floats = field(default_factory=lambda: np.empty(0))  # phases where seasons switch
    parameter: str | None = None  # the one that an orbit has its own value of
    span: float = 1.0  # the width of its range


@dataclass(frozen=True, eq=False)
class Orbit:
    problem: OrbitProblem
    mesh: Mesh
    nodes: Floats  # (nodes, states); the last row repeats the first, except for running sums
    period: float
    parameter: float = 0.0

    @cached_property
    def values(self) -> Floats:
        problem, values = self.problem, self.problem.values.copy()
        if problem.parameter:
            values[problem.system.binding.parameter_index[problem.parameter]] = self.parameter
        return values

    @property
    def shown_parameter(self) -> float:
        """Zero where it differs from that only by the error of locating a point."""
        return 0.0 if abs(self.parameter) < 1e-8 * self.problem.span else float(self.parameter)

    @cached_property
    def scales(self) -> Floats:
        """The size against which a change in each column of `nodes` is measured."""
        sizes = np.abs(self.nodes).max(axis=0)
        sizes = np.where(self.problem.free, np.maximum(sizes, 1e-6 * self.problem.usual), 1.0)
        return np.where(self.problem.logs, 1.0, sizes)

    @cached_property
    def states(self) -> Floats:
        return self.as_states(self.nodes)

    @cached_property
    def at_nodes(self) -> OrbitReads:
        """At the collocation points, which are all the nodes but the first."""
        return OrbitReads(self, self.mesh.phases[1:], self.states[1:])

    def as_states(self, nodes: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(nodes, out=nodes.copy(), where=self.problem.logs)

    def read(self, phases: Floats) -> OrbitReads:
        return OrbitReads(self, phases, self.as_states(self.mesh.read(self.nodes, phases)))

    def on(self, mesh: Mesh) -> Orbit:
        return replace(self, mesh=mesh, nodes=self.mesh.read(self.nodes, mesh.phases))

    def posed(self, **changes: object) -> Orbit:
        """The same orbit, for a problem with some fields changed."""
        problem = replace(self.problem, **changes)  # type: ignore[arg-type]
        states = self.states
        nodes = np.log(states, out=states.copy(), where=problem.logs)
        return replace(self, problem=problem, nodes=nodes)

    def repeated(self, times: float) -> Orbit:
        """Twice round for 2; the first half as a whole period for 1/2."""

        def stretched(phases: Floats) -> Floats:
            every = np.add.outer(np.arange(np.ceil(times)), phases).ravel() / times
            return np.unique(every[(every > 1e-9) & (every < 1 - 1e-9)])

        mesh = Mesh(np.concatenate([[0], stretched(self.mesh.edges[:-1]), [1]]))
        corners = self.problem.corners
        if len(corners):
            corners = stretched(np.concatenate([[0], corners]))
        nodes = self.mesh.read(self.nodes, mesh.phases * times)
        problem = replace(self.problem, corners=corners)
        return Orbit(problem, mesh, nodes, self.period * times, self.parameter)


class OrbitReads:
    """The model's reads at some phases of an orbit, where the states are `present`."""

    def __init__(self, orbit: Orbit, phases: Floats, present: Floats) -> None:
        system, nodes = orbit.problem.system, orbit.nodes
        count = len(system.columns)
        self.present, self._values = present, orbit.values
        self._times = (phases - _JUST_BEFORE) * orbit.period
        self.inputs = inputs = np.zeros((len(phases), 2 * count))
        inputs[:, : system.size] = present
        self.stencils: dict[int, Stencil] = {}
        self.delays = self.of(system.lags)
        for lag, reads in enumerate(system.reads_at[1:], 1):
            if lag > 1 and system.lag_holds_reads[lag]:
                self.delays = self.of(system.lags)
            back = self.delays[:, lag] / orbit.period
            if not (np.abs(back) < 1e6).all():
                raise NotSolved
            self.stencils[lag] = stencil = orbit.mesh.stencil(phases - np.maximum(back, 0))
            for read in reads.tolist():
                column = nodes[:, system.columns[read]]
                near = column[stencil.nodes]
                value = np.einsum("pk,pk->p", stencil.weights, near)
                speed = np.einsum("pk,pk->p", stencil.slopes, near) / orbit.period
                if orbit.problem.logs[system.columns[read]]:
                    value = np.exp(value)
                    speed *= value
                elif system.is_sum[system.columns[read]]:
                    value += stencil.turns * (column[-1] - column[0])
                inputs[:, read], inputs[:, count + read] = value, speed
        out = self.of(system.rates)
        self.catch = out[:, -1]
        # A logarithm changes at the rate per head.
        self.divisors = np.where(orbit.problem.logs, present, 1.0)
        self.rates = out[:, :-1] / self.divisors

    def of(self, routine: Routine) -> Floats:
        return tabulate(routine, self.inputs, self._values, self._times)
