"""Pens, marker shapes and fills, shared by the plots and their legends."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from stageapp.charts.spec import description as d
from stageapp.charts.spec.description import Dash, Floats, Shape
from stageapp.charts.spec.palette import HEAT, PAPER
from stageapp.gui.widgets.theme import theme

LINE_WIDTH = 2.2  # pixels, at the usual size of type
MARKER_RADIUS = 5.0

_DASHES = {Dash.DASHED: [3.0, 2.2], Dash.DOTTED: [1.0, 1.6], Dash.DASH_DOT: [5.0, 1.6, 1.0, 1.6]}
_HATCHES = {
    "/": Qt.BrushStyle.BDiagPattern,
    "\\": Qt.BrushStyle.FDiagPattern,
    "x": Qt.BrushStyle.DiagCrossPattern,
    "-": Qt.BrushStyle.HorPattern,
    "|": Qt.BrushStyle.VerPattern,
    "+": Qt.BrushStyle.CrossPattern,
    ".": Qt.BrushStyle.Dense7Pattern,
}
# The radii of each shape's corners, at even angles from the top.
_CORNERS = {
    Shape.DIAMOND: [1.35] * 4,
    Shape.TRIANGLE: [1.4] * 3,
    Shape.STAR: [1.7, 0.72] * 5,
    Shape.SQUARE: [0.9, 0.9 * math.sqrt(2)] * 4,
}


def pen(colour: QColor, width: float, dash: Dash = Dash.SOLID) -> QPen:
    made = QPen(colour, width, c=Qt.PenCapStyle.FlatCap, j=Qt.PenJoinStyle.BevelJoin)
    if dash != Dash.SOLID:
        made.setDashPattern([length * max(1.0, 2.0 / width) for length in _DASHES[dash]])
    return made


def line_pen(layer: d.Line | d.Rule, scale: float) -> QPen:
    colour = theme().colour(layer.colour, layer.opacity if isinstance(layer, d.Line) else 1.0)
    return pen(colour, LINE_WIDTH * layer.width * scale, layer.dash)


def hatch_brush(layer: d.Hatch) -> QBrush:
    return QBrush(theme().colour(layer.colour, 0.7), _HATCHES[layer.pattern])


def polygon(x: Floats, y: Floats) -> QPolygonF:
    made = pg.functions.create_qpolygonf(len(x))
    corners = pg.functions.ndarray_from_qpolygonf(made)
    corners[:, 0], corners[:, 1] = x, y
    return made


def draw_marker(painter: QPainter, layer: d.Markers, x: float, y: float, scale: float) -> None:
    colour = theme().colour(layer.colour, layer.opacity)
    radius = MARKER_RADIUS * layer.size * scale
    painter.setPen(QPen(colour, min(1.7 * scale, radius / 2), j=Qt.PenJoinStyle.RoundJoin))
    painter.setBrush(colour if layer.filled else theme().colour(PAPER))
    painter.drawPath(QTransform(radius, 0, 0, radius, x, y).map(_outline(layer.shape)))


def draw_handle(painter: QPainter, layer: d.Handle, x: float, y: float, scale: float) -> None:
    for radius, colour in ((9.5, PAPER), (8, layer.colour), (5.5, PAPER), (3, layer.colour)):
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme().colour(colour))
        painter.drawEllipse(QPointF(x, y), radius * scale, radius * scale)


@cache
def _outline(shape: Shape) -> QPainterPath:
    path = QPainterPath()
    if shape == Shape.CIRCLE:
        path.addEllipse(QPointF(), 1, 1)
    elif shape == Shape.CROSS:
        for side in (-1, 1):
            path.moveTo(-1, side)
            path.lineTo(1, -side)
    else:
        radii = np.array(_CORNERS[shape])
        angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
        path.addPolygon(polygon(radii * np.sin(angles), -radii * np.cos(angles)))
        path.closeSubpath()
    return path


@cache
def heat_colours() -> np.ndarray:
    """256 colours as 0xAARRGGBB, from low to high."""
    table = pg.ColorMap(None, list(HEAT)).getLookupTable(nPts=256, alpha=False).astype(np.uint32)
    return 0xFF000000 | table[:, 0] << 16 | table[:, 1] << 8 | table[:, 2]


def heat_range(layer: d.HeatMap) -> tuple[float, float]:
    known = layer.values[np.isfinite(layer.values)]
    low, high = layer.range or ((known.min(), known.max()) if known.size else (0.0, 1.0))
    return float(low), float(high if high > low else low + 1)
