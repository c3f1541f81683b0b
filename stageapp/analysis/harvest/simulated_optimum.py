"""Maximises a quantity that only a simulation can give, over all efforts from zero up."""

from collections.abc import Callable

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.sampling import spread_points

# For rows of efforts, roughly or finely.
Worth = Callable[[Floats, bool], Floats]

_FIRST_REACH = 8.0  # times the scales
_MOST_BOXES = 9
_ALIKE = 1e-4
_MOST_CLIMBS = 3


def simulated_optimum(worth: Worth, scales: Floats) -> Floats:
    """Samples a box, which it widens or narrows until the best lies well inside. Then climbs."""
    shares, cell = _design(len(scales))
    reach = _FIRST_REACH * scales
    for _ in range(_MOST_BOXES):
        points = shares * reach
        values = worth(points, False)
        if not np.isfinite(values.max()):
            return 0 * scales
        alike = np.flatnonzero(values >= values.max() - _ALIKE * abs(values.max()))
        top = alike[np.argmin(shares[alike].sum(axis=1))]
        if (outer := shares[top] > 1 - cell / 2).any():
            reach = np.where(outer, 6 * reach, reach)
        elif shares[top].max() < 1.5 * cell and (reach > 0.1 * scales).all():
            reach = reach / 5
        else:
            break

    distances = np.abs(shares[:, None] - shares).max(axis=2)
    neighbours = np.where((distances < 1.5 * cell) & (distances > 0), values, -np.inf).max(axis=1)
    rivals = (values > neighbours) & (values > values.max() - 0.1 * abs(values.max()))
    rivals[alike] = False
    starts = [top, *sorted(np.flatnonzero(rivals), key=lambda i: -values[i])][:_MOST_CLIMBS]
    step = cell * points.max(axis=0)
    return max((_climb(worth, points[i], step) for i in starts), key=lambda each: each[0])[1]


def _design(count: int) -> tuple[Floats, float]:
    """Points of the unit cube, and about how far apart they are."""
    if count > 2:
        points = np.interp(spread_points(120 * count, count), [0.15, 1], [0, 1])
        return np.vstack([np.zeros(count), points]), 0.2
    side = np.linspace(0, 1, 25 if count == 1 else 13)
    return np.stack(np.meshgrid(*[side] * count), axis=-1).reshape(-1, count), float(side[1])


def _climb(worth: Worth, start: Floats, step: Floats) -> tuple[float, Floats]:
    """Uses no derivative, since the yield drops off a cliff where a stock collapses."""
    from scipy.optimize import Bounds, minimize, minimize_scalar

    seen: list[tuple[float, Floats]] = []

    def loss(moves: Floats | float) -> float:
        efforts = np.maximum(start + step * moves, 0)
        seen.append((float(worth(efforts[None, :], True)[0]), efforts))
        return min(-seen[-1][0], 1e100)

    count, size = len(start), abs(loss(0.0))
    if count == 1:
        ends = (max(-1, -start[0] / step[0]), 1)
        minimize_scalar(loss, bounds=ends, method="bounded", options={"xatol": 1e-4})
    else:
        simplex = np.vstack([np.zeros(count), np.eye(count) / 2])
        options = {"initial_simplex": simplex, "xatol": 2e-3, "fatol": 1e-7 * size}
        bounds = Bounds(-start / step, np.inf)
        minimize(loss, simplex[0], method="Nelder-Mead", bounds=bounds, options=options)
    best = max(seen, key=lambda each: each[0])
    return best if best[0] > seen[0][0] + 1e-9 * size else seen[0]
