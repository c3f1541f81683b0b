"""Finds what lies under the pointer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stageapp.charts.spec import description as d
from stageapp.charts.spec.wording import number
from stageapp.gui.plot.pixels import PixelMapping

_REACH = 12.0  # pixels, at the usual size of type
_MOST_SEARCHED = 50_000


@dataclass(frozen=True)
class Hit:
    layer: d.Line | d.Markers
    index: int


def draggable_at(
    chart: d.Chart, to: PixelMapping, x: float, y: float, scale: float
) -> d.Rule | d.Handle | None:
    for layer in reversed(chart.layers):
        if isinstance(layer, d.Handle):
            if np.hypot(to.x(layer.x) - x, to.y(layer.y) - y) <= _REACH * scale:
                return layer
        elif isinstance(layer, d.Rule) and layer.key:
            gap = to.x(layer.at) - x if layer.vertical else to.y(layer.at) - y
            if abs(gap) <= 0.7 * _REACH * scale:
                return layer
    return None


def point_at(chart: d.Chart, to: PixelMapping, x: float, y: float, scale: float) -> Hit | None:
    """The nearest marker within reach, or else the nearest point of a line."""
    for kind in (d.Markers, d.Line):
        best, least = None, _REACH * scale
        for layer in chart.layers:
            if isinstance(layer, d.Line | d.Markers) and isinstance(layer, kind) and len(layer.x):
                stride = len(layer.x) // _MOST_SEARCHED + 1
                gaps = np.hypot(to.x(layer.x[::stride]) - x, to.y(layer.y[::stride]) - y)
                index = int(np.argmin(np.nan_to_num(gaps, nan=np.inf)))
                if gaps[index] <= least:
                    best, least = Hit(layer, index * stride), gaps[index]
        if best:
            return best
    return None


def readout(chart: d.Chart, hit: Hit | None, x: float, y: float) -> str:
    """What to say of the point that was hit, or else of the place (x, y)."""
    lines = []
    if hit:
        layer, index = hit.layer, hit.index
        x, y = layer.x[index], layer.y[index]
        notes = layer.notes if isinstance(layer, d.Markers) else ()
        lines.append(notes[index] if notes else layer.name or layer.label)
    lines += [f"{chart.x.label}: {number(x, 5)}", f"{chart.y.label}: {number(y, 5)}"]
    for grid in chart.layers:
        if isinstance(grid, d.HeatMap | d.CategoryMap):
            lines.append(_cell_text(grid, x, y))
    return "\n".join(filter(None, lines))


def _cell_text(grid: d.HeatMap | d.CategoryMap, x: float, y: float) -> str:
    (left, right), (bottom, top) = d.edges(grid.x), d.edges(grid.y)
    if not (left <= x <= right and bottom <= y <= top):
        return ""
    cell = np.argmin(np.abs(grid.y - y)), np.argmin(np.abs(grid.x - x))
    if isinstance(grid, d.HeatMap):
        return f"{grid.name}: {number(grid.values[cell])}"
    return grid.categories[grid.codes[cell]].label if grid.codes[cell] >= 0 else ""
