"""The collocation equations of an orbit, and Newton's method for them.

The unknowns are the free columns of the nodes, the logarithm of the period, and the parameter.
The first node has a boundary condition, and each other node the model's equations. Two more
equations fix the phase and the place along a branch.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from stageapp.analysis.cycles.mesh import DEGREE, DIFFERENCES, ERROR_PER_DEFECT, Mesh
from stageapp.analysis.cycles.orbit import Mask, NotSolved, Orbit
from stageapp.analysis.numerics.arrays import Floats, Indices
from stageapp.task import Task

MOST_UNKNOWNS = 24_000
_MOST_INTERVALS = 1500
_MOST_REMESHES = 8
_AIM = 0.2  # of the tolerance, for a new mesh
_FULL_ROW = 1e-6  # scales the two full rows down, since a pivot in one would fill the factors


@dataclass(frozen=True, eq=False)
class Direction:
    """A change in an orbit."""

    nodes: Floats
    log_period: float = 0.0
    parameter: float = 0.0

    def __mul__(self, factor: float) -> Direction:
        return Direction(self.nodes * factor, self.log_period * factor, self.parameter * factor)

    def moved(self, old: Mesh, new: Mesh) -> Direction:
        return replace(self, nodes=old.read(self.nodes, new.phases))

    def added_to(self, orbit: Orbit) -> Orbit:
        period = orbit.period * math.exp(min(self.log_period, 100))
        parameter = orbit.parameter + self.parameter
        return replace(orbit, nodes=orbit.nodes + self.nodes, period=period, parameter=parameter)


def metric(orbit: Orbit) -> Floats:
    """The weight of each entry of `nodes` in the squared length of a direction."""
    problem = orbit.problem
    sizes = np.where(problem.system.is_population, orbit.scales, orbit.scales + problem.usual)
    sizes = np.where(problem.logs, 1 + np.ptp(orbit.nodes, axis=0) / 2, sizes)
    counted = problem.free & (np.arange(len(sizes)) < problem.system.visible)
    return np.outer(orbit.mesh.weights, counted / sizes**2 / max(counted.sum(), 1))


class Entries(NamedTuple):
    """The linearised equations of some states, as the entries of a sparse matrix.

    A row or a column is node × states + state. Its node lies `turns` periods away.
    """

    rows: Indices
    columns: Indices
    turns: Indices
    values: Floats


def linearised(orbit: Orbit, states: Mask, slopes: Floats) -> Entries:
    """Each state is in units of its scale, and each row is multiplied by its interval's width."""
    problem, mesh, reading = orbit.problem, orbit.mesh, orbit.at_nodes
    system, count, place = problem.system, int(states.sum()), np.cumsum(states) - 1
    points = np.arange(1, len(mesh.phases))[:, None]
    steps = np.repeat(mesh.widths, DEGREE) * orbit.period
    parts: list[list[Any]] = [[], [], [], []]

    def add(row: int, column: int, nodes: Indices, turns: Indices | int, values: Floats) -> None:
        parts[0].append(np.repeat(points * count + place[row], nodes.shape[1]))
        parts[1].append((nodes * count + place[column]).ravel())
        parts[2].append((np.zeros_like(nodes) + turns).ravel())
        parts[3].append(values.ravel())

    own, differences = np.repeat(mesh.nodes, DEGREE, axis=0), np.tile(DIFFERENCES, (len(mesh), 1))
    for row in np.flatnonzero(states).tolist():
        add(row, row, own, 0, differences)
        if problem.logs[row]:
            add(row, row, points, 0, steps * reading.rates[:, row])
    for (row, read), slope in zip(system.slopes[1], slopes.T[system.size :], strict=True):
        column = system.columns[read]
        if states[row] and states[column]:
            unit = reading.inputs[:, read] if problem.logs[column] else orbit.scales[column]
            factor = -steps * slope * (unit / reading.divisors[:, row] / orbit.scales[row])
            if stencil := reading.stencils.get(system.lag_of[read]):
                values = factor[:, None] * stencil.weights
                add(row, column, stencil.nodes, stencil.turns[:, None], values)
            else:
                add(row, column, points, 0, factor)
    entries = Entries(*map(np.concatenate, parts))
    if not np.isfinite(entries.values).all():
        raise NotSolved
    return entries


def factorised(rows: Indices, columns: Indices, values: Floats, size: int, order: str) -> Any:
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    try:
        matrix = csc_matrix((values, (rows, columns)), shape=(size, size))
        return splu(matrix, permc_spec=order, diag_pivot_thresh=0.1)
    except RuntimeError as error:  # exactly singular
        raise NotSolved from error


class Jacobian:
    """Its solutions keep the phase. They are at right angles to `heading` or, without one,
    keep the parameter."""

    def __init__(self, orbit: Orbit, heading: Direction | None = None) -> None:
        problem, reading = orbit.problem, orbit.at_nodes
        system, free = problem.system, problem.free
        self._orbit, self._scales = orbit, orbit.scales[free]
        count = len(self._scales)
        self._size = size = count * len(orbit.nodes)
        self._widths = np.repeat(orbit.mesh.widths, DEGREE)[:, None]
        self._is_sum = system.is_sum[free]
        slopes = reading.of(system.slopes[0])
        entries = linearised(orbit, free, slopes)
        first, last = np.arange(count), np.arange(size - count, size)
        parts = [
            (entries.rows, entries.columns, entries.values),
            (first, first, np.ones(count)),
            (first, last, self._is_sum - 1.0),
        ]
        if self._is_sum.any():
            state = entries.columns % count
            rises = self._is_sum[state] & (entries.turns != 0)
            values = (entries.values * entries.turns)[rises]
            parts.append((entries.rows[rises], last[state[rises]], values))

        def add_column(column: int, change: Floats) -> None:
            values = (-orbit.period * self._widths * change[:, free] / self._scales).ravel()
            parts.append((np.arange(count, size), np.full(size - count, column), values))

        def add_row(row: int, nodes: Floats, *rest: float) -> None:
            values = np.concatenate([(nodes[:, free] * self._scales).ravel(), rest])
            parts.append((np.full(size + 2, row), np.arange(size + 2), _FULL_ROW * values))

        weights = metric(orbit)
        if problem.seasonal:
            parts.append((np.array([size]), np.array([size]), np.ones(1)))
        else:
            add_column(size, reading.rates + slopes[:, : system.size] / reading.divisors)
            motion = np.vstack([0 * orbit.nodes[0], orbit.mesh.slopes(orbit.nodes)])
            add_row(size, weights * motion / np.sqrt((weights * motion**2).sum()), 0, 0)
        if heading and problem.parameter:
            by_parameter = reading.of(system.by_parameter(problem.parameter))
            add_column(size + 1, problem.span * by_parameter / reading.divisors)
            rest = heading.log_period, heading.parameter / problem.span
            add_row(size + 1, weights * heading.nodes, *rest)
        else:
            parts.append((np.array([size + 1]), np.array([size + 1]), np.ones(1)))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        if not np.isfinite(values).all():
            raise NotSolved
        self._factors = factorised(rows, columns, values, size + 2, "COLAMD")

    def correction(self, orbit: Orbit) -> tuple[Direction, float]:
        """Newton's step from an orbit on the same mesh, and its relative size."""
        free, nodes = orbit.problem.free, orbit.nodes
        defect = orbit.mesh.slopes(nodes) - orbit.period * orbit.at_nodes.rates
        boundary = nodes[0, free] - np.where(self._is_sum, 0, nodes[-1, free])
        residual = np.vstack([boundary, self._widths * defect[:, free]]) / self._scales
        step = self._factors.solve(np.concatenate([-residual.ravel(), [0, 0]]))
        return self._direction(step), float(np.abs(step).max())

    def tangent(self) -> Direction:
        """Along the branch, the same way as the heading, and of length 1."""
        last = np.zeros(self._size + 2)
        last[-1] = 1
        return normalised(self._direction(self._factors.solve(last)), self._orbit)

    def null_direction(self) -> Direction:
        """The direction in which the equations are nearly singular, by inverse iteration."""
        vector = np.random.default_rng(0).normal(size=self._size + 2)
        for _ in range(2):
            vector[-2:] = 0
            vector = self._factors.solve(vector / np.abs(vector).max())
        return normalised(self._direction(vector), self._orbit)

    def _direction(self, vector: Floats) -> Direction:
        problem, nodes = self._orbit.problem, np.zeros_like(self._orbit.nodes)
        nodes[:, problem.free] = vector[:-2].reshape(len(nodes), -1) * self._scales
        return Direction(nodes, float(vector[-2]), float(vector[-1]) * problem.span)


def inner(a: Direction, b: Direction, orbit: Orbit) -> float:
    rest = a.log_period * b.log_period + a.parameter * b.parameter / orbit.problem.span**2
    return float((metric(orbit) * a.nodes * b.nodes).sum() + rest)


def normalised(direction: Direction, orbit: Orbit) -> Direction:
    length = math.sqrt(inner(direction, direction, orbit))
    if not 0 < length < math.inf:
        raise NotSolved
    return direction * (1 / length)


def corrected(
    orbit: Orbit, tolerance: float, task: Task, heading: Direction | None = None, patience: int = 8
) -> Orbit:
    """Newton's method on one mesh. Factors are reused while that is quick, and made at most
    `patience` times."""
    jacobian, before = None, math.inf
    while True:
        task.check()
        is_fresh = jacobian is None
        if jacobian is None:
            if (patience := patience - 1) < 0:
                raise NotSolved
            jacobian = Jacobian(orbit, heading)
        step, size = jacobian.correction(orbit)
        if not is_fresh and not size < 0.35 * before:
            if size < 10 * tolerance:  # rounding error has been reached
                return orbit
            jacobian = None
            continue
        reach = 2 + np.ptp(orbit.nodes[:, orbit.problem.logs], axis=0).max(initial=0) / 4
        if not size < 20 * reach:
            raise NotSolved
        orbit, before = (step * min(1, reach / max(size, 1e-300))).added_to(orbit), size
        if size < tolerance:
            return orbit


def local_errors(orbit: Orbit) -> Floats:
    """For each interval, from the defect at its left edge, where it is largest."""
    problem, mesh = orbit.problem, orbit.mesh
    phases = mesh.edges[:-1] + np.maximum(1e-7 * mesh.widths, 1e-12)
    stencil, reading = mesh.stencil(phases), orbit.read(phases)
    slopes = np.einsum("pk,pks->ps", stencil.slopes, orbit.nodes[stencil.nodes])
    defects = np.abs(slopes - orbit.period * reading.rates)
    # A population's trough is wanted to as many digits as its peak, within reason.
    here = np.abs(orbit.nodes[mesh.nodes]).max(axis=1) + 1e-3 * orbit.scales
    sizes = np.where(problem.system.is_population & ~problem.logs, here, orbit.scales)
    errors = ERROR_PER_DEFECT * mesh.widths * (defects / sizes)[:, problem.free].max(axis=1)
    if not np.isfinite(errors).all():
        raise NotSolved
    return np.asarray(errors)


def better_mesh(orbit: Orbit, errors: Floats, tolerance: float) -> Mesh:
    mesh = orbit.mesh.adapted(errors / (_AIM * tolerance), orbit.problem.corners)
    if len(mesh) > _MOST_INTERVALS or len(mesh.phases) * orbit.problem.free.sum() > MOST_UNKNOWNS:
        raise NotSolved
    return mesh


def solved(
    orbit: Orbit, tolerance: float, task: Task, heading: Direction | None = None, patience: int = 8
) -> Orbit:
    """Corrects and changes the mesh until the local errors are within the tolerance."""
    for _ in range(_MOST_REMESHES):
        orbit = corrected(orbit, tolerance, task, heading, patience)
        errors = local_errors(orbit)
        if errors.max() <= 3 * tolerance:
            return orbit
        mesh = better_mesh(orbit, errors, tolerance)
        heading = heading.moved(orbit.mesh, mesh) if heading else None
        orbit = orbit.on(mesh)
    raise NotSolved
