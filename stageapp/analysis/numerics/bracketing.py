"""Locates where something stops being true, a batch of trials at a time."""

from collections.abc import Callable

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats

_TRIALS = 12


def first_failure(
    holds: Callable[[Floats], Flags], grid: Floats, tolerance: float
) -> tuple[float, float] | None:
    """The last value that holds and the first that fails, going along `grid`, whose first value
    is taken to hold. None if all hold. The `tolerance` is relative."""
    failing = np.flatnonzero(~holds(grid[1:]))
    if not len(failing):
        return None
    good, bad = grid[failing[0] : failing[0] + 2]
    floor = 1e-3 * abs(bad - good)
    while abs(bad - good) > tolerance * max(abs(good), floor):
        grid = np.linspace(good, bad, _TRIALS + 2)
        first = int(np.argmin(np.append(holds(grid[1:-1]), False)))
        good, bad = grid[first : first + 2]
    return float(good), float(bad)
