"""Floquet multipliers: the factors by which small disturbances of a cycle grow in a period.

The linearised collocation equations, without wrapping round, carry a stretch of history on by
one period. The multipliers are the eigenvalues of that map.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stageapp.analysis.cycles.collocation import MOST_UNKNOWNS, factorised, linearised
from stageapp.analysis.cycles.mesh import DEGREE
from stageapp.analysis.cycles.orbit import Mask, NotSolved, Orbit
from stageapp.analysis.numerics.arrays import Complexes, Floats
from stageapp.analysis.stability.linearisation import Linear
from stageapp.task import Task

ROUGH_MULTIPLIERS = 1e-3  # an error in the trivial one that is worth a remedy, or a warning
_KRYLOV_SIZES = (24, 48, 96, 192, 384)
_MUST_CONVERGE = 0.6  # every multiplier larger than this is found
_LONGEST_HISTORY = 200_000  # in unknowns
_HUGE = 1e300
_NEAR_ONE = 0.05


@dataclass(frozen=True, eq=False)
class Multipliers:
    others: Complexes  # all but the trivial one, largest first, with both of each pair
    is_invasion: Mask  # for each of them: it belongs to states that are absent
    trivial: complex | None
    error: float  # judged by the trivial one

    @property
    def growing(self) -> int:
        return int((np.abs(self.others) > 1).sum())

    @property
    def own_growing(self) -> int:
        return int((np.abs(self.others[~self.is_invasion]) > 1).sum())

    def is_neutral(self, within: float = 1e-6) -> bool:
        """With a second multiplier at 1, the cycle is one of a family."""
        return bool((np.abs(self.others[~self.is_invasion] - 1) < within).any())

    @property
    def is_sure(self) -> bool:
        """Whether the error is too small to change the verdict on stability."""
        largest = np.abs(self.others).max(initial=0)
        return bool(self.error < ROUGH_MULTIPLIERS or self.error < 0.1 * abs(largest - 1))


def spectrum_of(orbit: Orbit, task: Task) -> Multipliers:
    system, free = orbit.problem.system, orbit.problem.free
    slopes = orbit.at_nodes.of(system.slopes[0])
    acts = np.zeros((system.size, system.size))
    for (row, read), slope in zip(system.slopes[1], slopes.T[system.size :], strict=True):
        acts[row, system.columns[read]] += slope.any()
    own: list[complex] = []
    invading: list[complex] = []
    pattern = Linear(acts[None, None], np.zeros((1, 1)), np.ones(1), system.visible, system.tallies)
    for block in pattern.blocks():
        states = np.isin(np.arange(system.size), block)
        if free[block].any():
            own.extend(_multipliers(orbit, states, slopes, task))
        else:
            finer = _resolving_growth(orbit, states, slopes)
            invading.extend(_multipliers(finer, states, finer.at_nodes.of(system.slopes[0]), task))
    for _ in system.laws:  # each adds a multiplier that is not the model's
        added = np.exp(-orbit.values[system.binding.value_count] * orbit.period)
        nearest = min(own, key=lambda each: abs(each - added), default=np.inf)
        if abs(nearest - added) < ROUGH_MULTIPLIERS * (added + ROUGH_MULTIPLIERS):
            own.remove(nearest)
    trivial, error = None, 0.0
    if not orbit.problem.seasonal:
        own, trivial, error = _without_trivial(own)
    others = np.array([*own, *invading], complex)
    order = np.argsort(-np.abs(others), kind="stable")
    return Multipliers(others[order], order >= len(own), trivial, error)


def _without_trivial(found: list[complex]) -> tuple[list[complex], complex, float]:
    if not found:
        raise NotSolved
    trivial, *rest = sorted(found, key=lambda each: abs(each - 1))
    error = abs(trivial - 1)
    # Two multipliers that meet at 1 are ill-conditioned, but their product is not.
    if rest and abs(rest[0] - 1) < _NEAR_ONE and abs((trivial * rest[0]).imag) < 1e-12:
        error *= abs(rest[0] - 1)
        rest[0] = complex((trivial * rest[0]).real)
    return rest, trivial, error


def _resolving_growth(orbit: Orbit, states: Mask, slopes: Floats) -> Orbit:
    """The mesh suits the cycle, but an absent species may grow much faster than that turns."""
    system, growth = orbit.problem.system, np.zeros_like(orbit.at_nodes.rates)
    for (row, read), slope in zip(system.slopes[1], slopes.T[system.size :], strict=True):
        if states[row] and states[system.columns[read]]:
            growth[:, row] += np.abs(slope)
    fastest = np.nan_to_num(growth).max(axis=1).reshape(-1, DEGREE).max(axis=1)
    parts = fastest * orbit.mesh.widths * orbit.period / 2
    parts *= min(1, MOST_UNKNOWNS / (4 * DEGREE * states.sum()) / max(parts.sum(), 1))
    return orbit.on(orbit.mesh.split(parts.astype(np.int64) + 1)) if parts.max() >= 1 else orbit


def _multipliers(orbit: Orbit, states: Mask, slopes: Floats, task: Task) -> Complexes:
    """Of a group of states that all act on each other."""
    from scipy.sparse import csr_matrix

    entries, count = linearised(orbit, states, slopes), int(states.sum())
    size = count * (len(orbit.nodes) - 1)
    # From here on the new unknowns count from 0, and the history from -1 backwards.
    rows, columns = entries.rows - count, entries.columns + entries.turns * size - count
    is_new = columns >= 0
    factors = factorised(rows[is_new], columns[is_new], entries.values[is_new], size, "NATURAL")
    rows, columns, values = rows[~is_new], columns[~is_new], entries.values[~is_new]
    if (depth := -columns.min()) > _LONGEST_HISTORY:
        raise NotSolved
    kept = np.concatenate(
        [np.arange(columns[columns % count == state].min(), 0, count) for state in range(count)]
    )
    reach = csr_matrix((-values, (rows, columns + depth)), shape=(size, depth))
    is_sum = orbit.problem.system.is_sum[states][kept % count]

    def advance(history: Floats) -> Floats:
        past = np.zeros((depth, *history.shape[1:]))
        past[kept] = history
        both = np.concatenate([past, factors.solve(reach @ past)])
        later = both[kept]
        if is_sum.any():
            # A constant added to a running sum changes nothing, and would pass for a 1.
            later[is_sum] -= both[kept[is_sum] % count - count]
        if not np.abs(later).max() < 1e150:
            raise OverflowError
        return later

    try:
        if len(kept) <= _KRYLOV_SIZES[0]:
            found = np.linalg.eigvals(advance(np.eye(len(kept)))).astype(complex)
        else:
            found = _arnoldi(advance, len(kept), task)
    except OverflowError:
        return np.array([_HUGE], complex)
    return found[np.abs(found) >= min(1e-12 * np.abs(found).max(initial=0), 0.1)]


def _split(vector: Floats, basis: Floats) -> tuple[Floats, Floats, float]:
    """The parts along orthonormal rows, the rest, and its length."""
    parts = basis @ vector
    rest = vector - parts @ basis
    again = basis @ rest
    rest -= again @ basis
    return parts + again, rest, float(np.sqrt(rest @ rest))


def _arnoldi(advance: Callable[[Floats], Floats], size: int, task: Task) -> Complexes:
    """The largest eigenvalues. The rest crowd at zero, where ARPACK's test is never met."""
    random = np.random.default_rng(0)
    basis = random.normal(size=(1, size))
    basis /= np.linalg.norm(basis)
    hessenberg, done = np.zeros((_KRYLOV_SIZES[-1] + 1, _KRYLOV_SIZES[-1])), 0
    for steps in _KRYLOV_SIZES:
        steps = min(steps, size)
        basis = np.vstack([basis, np.zeros((steps - done, size))])
        for j in range(done, steps):
            task.check()
            hessenberg[: j + 1, j], vector, length = _split(advance(basis[j]), basis[: j + 1])
            if length > 1e-14 * np.abs(hessenberg[: j + 1, j]).max() + 1e-140:
                hessenberg[j + 1, j] = length
            elif j + 1 < size:  # only rounding error is left, so begin afresh
                _, vector, length = _split(random.normal(size=size), basis[: j + 1])
            else:
                break
            basis[j + 1] = vector / length
        done = steps
        values, vectors = np.linalg.eig(hessenberg[:steps, :steps])
        residuals = np.abs(hessenberg[steps, steps - 1] * vectors[-1]) * (steps < size)
        sizes = np.abs(values)
        is_rough = residuals > 1e-9 * sizes + 1e-15 * sizes.max()
        if (limit := sizes[is_rough].max(initial=0)) < _MUST_CONVERGE:
            return values[sizes > limit].astype(complex)
    if limit < 1:
        return values[sizes > limit].astype(complex)
    raise NotSolved
