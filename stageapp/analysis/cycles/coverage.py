"""Which values of the parameter, and which cycles, the known branches already account for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stageapp.analysis.cycles.branch import signature
from stageapp.analysis.results.cycles import Cycle, CycleBranch
from stageapp.analysis.results.equilibria import Branch

_FEWEST_IN_A_GAP = 5


def is_stable_at(branches: Sequence[Branch | CycleBranch], value: float) -> bool:
    return any(branch.stable[_segments_at(branch, value)].any() for branch in branches)


def gaps(
    branches: Sequence[Branch | CycleBranch], span: tuple[float, float], sections: int
) -> list[float]:
    """Values spread over the parts of the range where nothing is stable, coarsely first."""
    low, high = span
    covered = sorted(
        (float(part.min()), float(part.max()))
        for branch in branches
        for first, last in branch.stretches()
        if branch.stable[first]
        for part in [branch.parameter[first : last + 1]]
    )
    values, reached = [], low
    for start, end in [*covered, (high, high)]:
        if (share := (start - reached) / (high - low)) > 2e-3:
            count = max(round(share * sections), _FEWEST_IN_A_GAP)
            values += (reached + (start - reached) * (np.arange(count) + 0.5) / count).tolist()
        reached = max(reached, end)
    return [*values[::4], *values[2::4], *values[1::2]]


def is_on(branches: Sequence[CycleBranch], value: float, cycle: Cycle) -> bool:
    """Whether the cycle lies between two successive ones, to within the change between them."""
    own = signature(cycle)
    # A state that is zero all round the cycle is only rounding error.
    slack = 2e-3 * np.abs(own).max(axis=0) + 1e-9 * np.abs(own).max()
    for branch in branches:
        for i in np.flatnonzero(_segments_at(branch, value)).tolist():
            a, b = branch.cycles[i : i + 2]
            x, y = signature(a), signature(b)
            gap = abs(cycle.period - (a.period + b.period) / 2)
            if (
                gap <= abs(a.period - b.period) + 2e-3 * cycle.period
                and (np.abs(own - (x + y) / 2) <= np.abs(x - y).max(axis=0) + slack).all()
            ):
                return True
    return False


def _segments_at(branch: Branch | CycleBranch, value: float) -> np.ndarray:
    return np.asarray((branch.parameter[:-1] - value) * (branch.parameter[1:] - value) <= 0)
