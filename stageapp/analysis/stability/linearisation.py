"""Linear delay systems, x′(t) = Σ A_j x(t − τ_j), several at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.numerics.arrays import Floats, Indices
from stageapp.analysis.numerics.tolerances import ON_THE_AXIS
from stageapp.kernel.calls import Counts, count_roots
from stageapp.task import Task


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
        return ON_THE_AXIS * np.minimum(pace, 1) + 1e-13 * pace + 1e-300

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
        found = count_roots(self.matrices, self.delays, line, task.check if task else None)
        if found.counts.min(initial=0) < 0:  # as it is wherever a slope is infinite
            steep = self.repels_at_once
            found.counts[steep], found.margins[steep] = 1, 1e100
        return found

    def systems(self, rows: Indices) -> Linear:
        return replace(
            self, matrices=self.matrices[rows], delays=self.delays[rows], pace=self.pace[rows]
        )

    def shifted(self, lines: Floats) -> Linear:
        """Each system with its roots moved left by its own amount."""
        matrices = self.matrices * np.exp(-lines[:, None] * self.delays)[:, :, None, None]
        matrices[:, 0] -= lines[:, None, None] * np.eye(matrices.shape[-1])
        return replace(self, matrices=matrices)

    def characteristic(self, roots: NDArray[Any], derivative: bool = False) -> NDArray[Any]:
        """Δ(λ) = λI − Σ A_j exp(−λ τ_j), or its derivative, as (systems, roots, size, size).

        `roots` has a row for each system, or one row for all.
        """
        systems, terms, size, _ = self.matrices.shape
        roots, delays = roots[..., None], self.delays[:, None, :]
        factors = np.exp(-roots * delays) * (delays if derivative else -1)
        delta = factors @ self.matrices.reshape(systems, terms, -1)
        delta[..., :: size + 1] += 1 if derivative else roots
        return np.asarray(delta.reshape(systems, -1, size, size))
