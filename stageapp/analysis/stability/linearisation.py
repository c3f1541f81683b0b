"""Linear delay systems, x′(t) = Σ A_j x(t − τ_j), several at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.numerics.arrays import Floats, Indices
from stageapp.kernel.calls import Counts, count_roots
from stageapp.task import Task

_WORK_PER_CALL = 50_000  # systems × size³, between looks at the task


@dataclass(frozen=True, eq=False)
class Linear:
    matrices: Floats  # (systems, terms, size, size)
    delays: Floats  # (systems, terms); the first is zero
    pace: Floats  # (systems,): the size of the rates, before any cancel
    visible: int  # the states from here on are hidden ones
    ignored: tuple[int, ...] = ()  # tallies, which belong to no block

    @property
    def zero(self) -> Floats:
        """For each system, how near the axis a root must be for its side to be in doubt."""
        pace = np.nan_to_num(self.pace, nan=1, posinf=1)
        return 1e-8 * np.minimum(pace, 1) + 1e-13 * pace + 1e-300

    @property
    def repels_at_once(self) -> NDArray[np.bool_]:
        """Where a state's own slope is +∞, as that of √x is at 0. It counts as one real root."""
        own = np.einsum("stii->sti", self.matrices)
        return np.asarray(((own.min(axis=1) > -np.inf) & (own.max(axis=1) == np.inf)).any(axis=1))

    def blocks(self) -> list[Indices]:
        """Groups of states that all act on each other. The roots are those of the groups."""
        reach = (self.matrices != 0).any(axis=(0, 1)) | np.eye(self.matrices.shape[-1], dtype=bool)
        while not np.array_equal(further := (reach @ reach.astype(np.float32)) > 0, reach):
            reach = further
        leaders = np.argmax(reach & reach.T, axis=1)
        # A chain of hidden states on its own gives poles of the true equation, not roots.
        firsts = np.unique(leaders[: self.visible]).tolist()
        return [np.flatnonzero(leaders == i) for i in firsts if i not in self.ignored]

    def part(self, block: Indices) -> Linear:
        """The systems of one block, without the terms that it lacks."""
        matrices = self.matrices[:, :, block[:, None], block]
        used = (matrices != 0).any(axis=(0, 2, 3))
        used[0] = True
        visible = int((block < self.visible).sum())
        return Linear(matrices[:, used], self.delays[:, used], self.pace, visible)

    def count(self, line: float = 0.0, task: Task | None = None) -> Counts:
        """The roots to the right of a line."""
        found, steep = self._count(line, task), self.repels_at_once
        found.counts[steep], found.margins[steep] = 1, 1e100
        return found

    def _count(self, line: float, task: Task | None) -> Counts:
        at_once = max(_WORK_PER_CALL // self.matrices.shape[-1] ** 3, 1)
        if task is None or len(self.matrices) <= at_once:
            return count_roots(self.matrices, self.delays, line)
        parts = []
        for first in range(0, len(self.matrices), at_once):
            task.check()
            rows = slice(first, first + at_once)
            parts.append(count_roots(self.matrices[rows], self.delays[rows], line))
        return Counts(*map(np.concatenate, zip(*parts, strict=True)))

    def characteristic(
        self, roots: NDArray[np.complex128], system: int = 0
    ) -> tuple[NDArray[np.complex128], ...]:
        """Δ(λ) = λI − Σ A_j exp(−λ τ_j) and its derivative, at each of `roots`."""
        matrices, delays = self.matrices[system], self.delays[system]
        size = matrices.shape[-1]
        flat, identity = matrices.reshape(len(delays), -1), np.eye(size)
        factors = np.exp(-roots[:, None] * delays)
        delta = roots[:, None, None] * identity - (factors @ flat).reshape(-1, size, size)
        return delta, identity + ((factors * delays) @ flat).reshape(-1, size, size)

    def growing(self, task: Task | None = None) -> tuple[Indices, NDArray[np.bool_]]:
        """For each system, the roots to the right of the axis (−1 if that is in doubt), and
        whether one of them is real."""
        total = np.zeros(len(self.pace), np.int64)
        unsure, real = np.zeros((2, len(total)), bool)
        for block in self.blocks():
            part = self.part(block)
            counts = part.count(task=task).counts
            total += np.maximum(counts, 0)
            unsure |= counts < 0
            real |= part.has_real_among(counts)
        return np.where(unsure & (total == 0), -1, total), real

    def has_real_among(self, counts: Indices) -> NDArray[np.bool_]:
        """An odd count holds a real root. Otherwise, look for one along the real axis."""
        real = (counts > 0) & (counts % 2 == 1)
        even = np.flatnonzero((counts > 0) & ~real)
        size = self.matrices.shape[-1]
        for rows in np.array_split(even, len(even) * size * size // 2000 + 1) if len(even) else ():
            matrices = self.matrices[rows]
            reach = np.abs(np.linalg.eigvals(np.abs(matrices).sum(axis=1))).max(axis=1)
            points = reach[:, None] * _ALONG_THE_AXIS
            factors = np.exp(-points[:, :, None] * self.delays[rows, None, :])
            delta = points[..., None, None] * np.eye(size) - np.einsum(
                "spt,stij->spij", factors, matrices
            )
            real[rows] = (np.linalg.slogdet(delta).sign <= 0).any(axis=1)
        return real


_ALONG_THE_AXIS = np.concatenate([np.geomspace(1e-7, 0.05, 40), np.linspace(0.06, 1, 48)])
