"""From a chart's numbers to pixels, keeping only as many points as the eye can tell apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stageapp.charts.spec.description import Floats
from stageapp.gui.plot.scales import Range, scaled, unscaled

_FAR = 1e6  # pixels; Qt's painter overflows on far larger coordinates
_STRAIGHT = 0.06  # pixels that a dropped point may lie off the line that replaces it
_MOST_POINTS = 20_000


@dataclass(frozen=True)
class PixelMapping:
    x_range: Range
    y_range: Range
    x_log: bool
    y_log: bool
    width: float
    height: float

    def x(self, values: Floats | float) -> Floats:
        return self.across(scaled(values, self.x_log))

    def y(self, values: Floats | float) -> Floats:
        return self.down(scaled(values, self.y_log))

    def across(self, places: Floats) -> Floats:
        low, high = self.x_range
        with np.errstate(over="ignore"):
            return np.clip((places - low) * (self.width / (high - low)), -_FAR, _FAR)

    def down(self, places: Floats) -> Floats:
        low, high = self.y_range
        with np.errstate(over="ignore"):
            return np.clip((high - places) * (self.height / (high - low)), -_FAR, _FAR)

    def value_at(self, x: float, y: float) -> tuple[float, float]:
        """The numbers at a pixel, which is first brought inside the plot."""
        (left, right), (bottom, top) = self.x_range, self.y_range
        across = min(max(x / self.width, 0.0), 1.0)
        down = min(max(y / self.height, 0.0), 1.0)
        return (
            unscaled(left + across * (right - left), self.x_log),
            unscaled(top - down * (top - bottom), self.y_log),
        )

    def pieces(self, x: Floats, y: Floats) -> list[tuple[Floats, Floats]]:
        """A line as unbroken runs of pixels."""
        if len(x) > 4 * self.width and np.all(x[1:] >= x[:-1]):
            x, y = self._envelope(x, y)
        elif len(x) > 10 * _MOST_POINTS:
            stride = len(x) // (5 * _MOST_POINTS)
            x, y = x[::stride], y[::stride]
        across, down = self.x(x), self.y(y)
        drawn = np.concatenate([[False], np.isfinite(across + down), [False]])
        ends = np.flatnonzero(drawn[1:] != drawn[:-1]).reshape(-1, 2)
        return [_simplified(across[a:b], down[a:b]) for a, b in ends if b - a > 1]

    def spots(self, x: Floats, y: Floats, cell: float) -> tuple[Floats, Floats]:
        """The visible markers. Of a crowd, one is kept in each square of side `cell`."""
        across, down = self.x(x), self.y(y)
        seen = (across > -cell) & (across < self.width + cell)
        seen &= (down > -cell) & (down < self.height + cell)
        across, down = across[seen], down[seen]
        if len(across) > _MOST_POINTS // 10:
            taken = np.full((int(self.width / cell) + 3, int(self.height / cell) + 3), -1)
            taken[(across / cell + 1).astype(int), (down / cell + 1).astype(int)] = np.arange(
                len(across)
            )
            across, down = across[taken[taken >= 0]], down[taken[taken >= 0]]
        return across, down

    def _envelope(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Each column of pixels as its first, lowest, highest and last value."""
        borders = np.linspace(*self.x_range, int(self.width) + 1)
        starts = np.searchsorted(x, 10**borders if self.x_log else borders)
        first, last = max(starts[0] - 1, 0), min(starts[-1] + 1, len(x))
        if last - first <= 4 * self.width:
            return x[first:last], y[first:last]
        x, y = x[first:last], y[first:last]
        starts = np.unique(np.clip(np.append(starts - first, 0), 0, len(x) - 1))
        ends = np.append(starts[1:], len(x)) - 1
        low, high = np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)
        rising = y[starts] <= y[ends]
        values = [y[starts], np.where(rising, low, high), np.where(rising, high, low), y[ends]]
        places = [x[starts], x[starts], x[ends], x[ends]]
        return np.column_stack(places).ravel(), np.column_stack(values).ravel()


def _simplified(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Drop every other point where it lies on the way between its neighbours, and repeat."""
    points = x + 1j * y
    for _ in range(7):
        if len(points) < 16:
            break
        before, middle, after = points[:-2:2], points[1:-1:2], points[2::2]
        chord = after - before
        along = ((middle - before) * chord.conj()).real / (np.abs(chord) ** 2 + 1e-12)
        keep = np.ones(len(points), dtype=bool)
        keep[1:-1:2] = np.abs(middle - before - np.clip(along, 0, 1) * chord) > _STRAIGHT
        points = points[keep]
    return points.real, points.imag
