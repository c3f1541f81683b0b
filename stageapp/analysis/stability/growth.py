"""The one rule for stable, unstable and in doubt.

A root grows if it lies to the right of a narrow band round the imaginary axis. An equilibrium is
unstable if one grows, in doubt if none does but one may lie in the band, and otherwise stable.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats, Indices
from stageapp.analysis.numerics.tolerances import CANCELLED
from stageapp.analysis.results.equilibria import Kind
from stageapp.analysis.stability.linearisation import Linear
from stageapp.kernel.calls import Counts
from stageapp.task import Task

_MOST_DIRECT_WORK = 1e6  # systems × size³, for eigenvalues found with no look at the task
_ALONG_THE_AXIS = np.concatenate([np.geomspace(1e-7, 0.05, 40), np.linspace(0.06, 1, 48)])


class Growth(NamedTuple):
    """For each of several systems."""

    growing: Indices  # how many roots
    on_axis: Flags  # a root may lie in the band

    @property
    def stable(self) -> Flags:
        return np.asarray((self.growing == 0) & ~self.on_axis)

    @property
    def in_doubt(self) -> Flags:
        return np.asarray((self.growing == 0) & self.on_axis)


class Counted(NamedTuple):
    """Counts to the right of the axis itself that were already made, for some of the systems."""

    rows: Indices
    by_block: Mapping[tuple[int, ...], Counts]


def block_growth(
    part: Linear,
    band: Floats | None = None,
    task: Task | None = None,
    known: tuple[Indices, Counts] | None = None,
) -> Growth:
    """Of one block. The band's half-width is by default what rounding leaves open."""
    band = part.zero if band is None else band
    is_small = part.matrices.size * part.matrices.shape[-1] <= _MOST_DIRECT_WORK
    if is_small and not part.delays.any() and np.isfinite(part.matrices).all():
        roots = np.linalg.eigvals(part.matrices.sum(axis=1))
        reals, edge = roots.real, band[:, None] + CANCELLED * np.abs(roots)
        return Growth((reals > edge).sum(axis=1), (np.abs(reals) <= edge).any(axis=1))
    if known is None:
        counts, margins, *_ = part.shifted(band).count(task=task)
    else:
        (rows, old), new = known, np.ones(len(band), bool)
        counts, margins = np.empty(len(band), np.int64), np.empty(len(band))
        counts[rows], margins[rows], new[rows] = old.counts, old.margins, False
        if new.any():
            counts[new], margins[new], *_ = part.systems(np.flatnonzero(new)).count(task=task)
    return Growth(np.maximum(counts, 0), (counts < 0) | (margins <= 2 * band))


def growth_of(
    linear: Linear,
    band: Floats | None = None,
    task: Task | None = None,
    counted: Counted | None = None,
) -> tuple[Growth, Flags]:
    """Of all the blocks together, and whether a root that grows is real.

    What is `counted` already goes only with a band of zero.
    """
    count = np.zeros(len(linear.pace), np.int64)
    on_axis, real = np.zeros((2, len(count)), bool)
    for block in linear.blocks():
        part, old = linear.part(block), counted.by_block.get(tuple(block)) if counted else None
        found = block_growth(part, band, task, (counted.rows, old) if counted and old else None)
        count += found.growing
        on_axis |= found.on_axis
        real |= _has_real(part, found.growing)
    return Growth(count, on_axis), real


def kind_of(roots: Sequence[complex], band: float) -> Kind:
    """The same rule, for roots that are known, rightmost first."""
    if not roots or abs(roots[0].real) <= band:
        return Kind.BORDERLINE
    if roots[0].real > 0:
        return Kind.OSCILLATORY if roots[0].imag else Kind.SADDLE
    return Kind.STABLE_FOCUS if roots[0].imag else Kind.STABLE_NODE


def _has_real(part: Linear, counts: Indices) -> Flags:
    """An odd count holds a real root. Otherwise, look for one along the real axis."""
    real = counts % 2 == 1
    even = np.flatnonzero((counts > 0) & ~real)
    size = part.matrices.shape[-1]
    for rows in np.array_split(even, len(even) * size * size // 2000 + 1) if len(even) else ():
        some = part.systems(rows)
        if not some.delays.any():
            roots = np.linalg.eigvals(some.matrices.sum(axis=1))
            real[rows] = ((roots.real > some.zero[:, None]) & (roots.imag == 0)).any(axis=1)
            continue
        reach = np.abs(np.linalg.eigvals(np.abs(some.matrices).sum(axis=1))).max(axis=1)
        delta = some.characteristic(reach[:, None] * _ALONG_THE_AXIS)
        real[rows] = (np.linalg.slogdet(delta).sign <= 0).any(axis=1)
    return real
