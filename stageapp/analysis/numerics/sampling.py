"""Points that cover a cube evenly, the same at every call."""

import numpy as np

from stageapp.analysis.numerics.arrays import Floats


def spread_points(count: int, dimensions: int, first: int = 0) -> Floats:
    """Evenly spread points in the unit cube: the multiples of irrational numbers, modulo 1."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    steps = ratio ** -np.arange(1.0, dimensions + 1)
    return np.asarray((0.5 + np.arange(first + 1, first + count + 1)[:, None] * steps) % 1, float)
