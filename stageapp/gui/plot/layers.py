"""Paints a chart's layers, in pixels.

One pass over plain data is quicker than keeping a scene item for each layer up to date.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath, QPixmap, QPolygonF

from stageapp.charts.spec import description as d
from stageapp.charts.spec.palette import PAPER, Colour
from stageapp.gui.plot import strokes
from stageapp.gui.plot.pixels import PixelMapping
from stageapp.gui.widgets.theme import theme

_CHUNK = 24  # Qt's time to stroke a thick line grows far faster than its number of points
_STAMPED_BEYOND = 40  # markers
_ARROW_LENGTH = 13.0

_Strokes = list[tuple[QPolygonF, bool]]  # each with whether it is a hairline
_last_strokes: WeakKeyDictionary[d.Line, tuple[PixelMapping, _Strokes]] = WeakKeyDictionary()


class LayerPainter:
    def __init__(self, painter: QPainter, mapping: PixelMapping, scale: float) -> None:
        self._painter = painter
        self._to = mapping
        self._scale = scale
        self._area = QRectF(0, 0, mapping.width, mapping.height)
        self._written: list[QRectF] = []

    def paint(self, layer: d.Layer) -> None:
        match layer:
            case d.Line():
                self._line(layer)
            case d.Markers():
                self._markers(layer)
            case d.Band():
                self._band(layer)
            case d.Rule():
                self._rule(layer)
            case d.Span():
                self._span(layer)
            case d.Arrows():
                self._arrows(layer)
            case d.HeatMap():
                self._heat_map(layer)
            case d.CategoryMap():
                colours = [theme().colour(each.colour).rgba() for each in layer.categories]
                self._cells(layer, np.array([*colours, 0])[np.maximum(layer.codes, -1)])
            case d.Hatch():
                self._hatch(layer)
            case d.Handle() | d.Text():
                x, y = float(self._to.x(layer.x)), float(self._to.y(layer.y))
                if not self._area.adjusted(-1, -1, 1, 1).contains(x, y) or np.isnan(x + y):
                    return
                if isinstance(layer, d.Handle):
                    strokes.draw_handle(self._painter, layer, x, y, self._scale)
                else:
                    self._write(layer.text, x, y, layer.anchor, layer.colour)

    def _line(self, layer: d.Line) -> None:
        pen = strokes.line_pen(layer, self._scale)
        known = _last_strokes.get(layer)
        if known is None or known[0] != self._to:
            known = _last_strokes[layer] = self._to, self._strokes(layer)
        self._painter.setPen(pen)
        for points, is_hairline in known[1]:
            if is_hairline:
                self._painter.setPen(strokes.pen(pen.color(), 1.0))
            self._painter.drawPolyline(points)
            if is_hairline:
                self._painter.setPen(pen)

    def _strokes(self, layer: d.Line) -> _Strokes:
        found: _Strokes = []
        for x, y in self._to.pieces(layer.x, layer.y) if len(layer.x) else ():
            whole = strokes.polygon(x, y)
            if layer.dash != d.Dash.SOLID and len(x) < 20 * _CHUNK:
                found.append((whole, False))
            elif np.abs(np.diff(y)).sum() > 150 * self._to.height:
                # So dense a line is a blot, which hairlines fill in a fraction of the time.
                found.append((whole, True))
            else:
                starts = range(0, len(x) - 1, _CHUNK)
                found += [(QPolygonF(whole.mid(start, _CHUNK + 1)), False) for start in starts]
        return found

    def _markers(self, layer: d.Markers) -> None:
        radius = strokes.MARKER_RADIUS * layer.size * self._scale
        across, down = self._to.spots(layer.x, layer.y, max(radius, 3.0))
        if len(across) <= _STAMPED_BEYOND:
            for x, y in zip(across, down, strict=True):
                strokes.draw_marker(self._painter, layer, x, y, self._scale)
            return
        half, ratio = int(2 * radius) + 2, self._painter.device().devicePixelRatioF()
        stamp = QPixmap(round(2 * half * ratio), round(2 * half * ratio))
        stamp.setDevicePixelRatio(ratio)
        stamp.fill(Qt.GlobalColor.transparent)
        with QPainter(stamp) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            strokes.draw_marker(painter, layer, half, half, self._scale)
        for corner in np.rint(np.column_stack([across, down]) - half).astype(int).tolist():
            self._painter.drawPixmap(corner[0], corner[1], stamp)

    def _band(self, layer: d.Band) -> None:
        x, high = self._to.x(layer.x), self._to.y(layer.high)
        # On a log axis, a band that reaches zero goes down to the bottom.
        low = self._to.y(np.maximum(layer.low, 1e-300) if self._to.y_log else layer.low)
        drawn = np.concatenate([[False], np.isfinite(x + low + high), [False]])
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(theme().colour(layer.colour, layer.opacity))
        for a, b in np.flatnonzero(drawn[1:] != drawn[:-1]).reshape(-1, 2):
            up = np.linspace(a, b - 1, min(b - a, 2000)).round().astype(int)
            self._painter.drawPolygon(
                strokes.polygon(np.append(x[up], x[up[::-1]]), np.append(low[up], high[up[::-1]]))
            )

    def _rule(self, layer: d.Rule) -> None:
        width, height = self._to.width, self._to.height
        at = float(self._to.x(layer.at) if layer.vertical else self._to.y(layer.at))
        if not -1 <= at <= (width if layer.vertical else height) + 1:
            return
        self._painter.setPen(strokes.line_pen(layer, self._scale))
        line = QLineF(at, 0, at, height) if layer.vertical else QLineF(0, at, width, at)
        self._painter.drawLine(line)
        if layer.key:
            grip = QRectF(0, 0, 9 * self._scale, 20 * self._scale)
            grip = grip if layer.vertical else grip.transposed()
            grip.moveCenter(line.pointAt(12 * self._scale / line.length()))
            self._painter.setBrush(theme().colour(PAPER))
            self._painter.drawRoundedRect(grip, 4 * self._scale, 4 * self._scale)
        if layer.text and layer.vertical:
            gap = 7 * self._scale
            fits = at + self._painter.fontMetrics().horizontalAdvance(layer.text) + 3 * gap < width
            x, side = (at + gap, 0) if fits else (at - gap, 1)
            self._write(layer.text, x, 3 * self._scale, (side, 1), layer.colour)
        elif layer.text:
            self._write(layer.text, width, at - 2, (1, 0), layer.colour)

    def _span(self, layer: d.Span) -> None:
        log = self._to.x_log if layer.vertical else self._to.y_log
        ends = np.array([layer.low, layer.high]).clip(1e-300 if log else -np.inf)
        a, b = sorted(self._to.x(ends) if layer.vertical else self._to.y(ends))
        width, height = self._to.width, self._to.height
        strip = QRectF(a, 0, b - a, height) if layer.vertical else QRectF(0, a, width, b - a)
        self._painter.fillRect(strip & self._area, theme().colour(layer.colour, layer.opacity))

    def _arrows(self, layer: d.Arrows) -> None:
        to = self._to
        with np.errstate(all="ignore"):
            across = layer.dx / (layer.x * np.log(10) if to.x_log else 1) / np.ptp(to.x_range)
            up = layer.dy / (layer.y * np.log(10) if to.y_log else 1) / np.ptp(to.y_range)
            heading = across * to.width - 1j * up * to.height
            half = heading / np.abs(heading) * _ARROW_LENGTH * self._scale / 2
        centre = to.x(layer.x) + 1j * to.y(layer.y)
        known = np.isfinite(centre + half)
        tip, half = (centre + half)[known], half[known]
        barb = 0.7 * np.exp(0.5j)
        ends = [tip - 2 * half, tip, tip - half * barb, tip, tip - half * barb.conjugate(), tip]
        points = np.column_stack(ends).ravel()
        self._painter.setPen(strokes.pen(theme().colour(layer.colour, layer.opacity), self._scale))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        self._painter.drawPath(pg.arrayToQPath(points.real, points.imag, connect="pairs"))

    def _heat_map(self, layer: d.HeatMap) -> None:
        low, high = strokes.heat_range(layer)
        levels = np.clip(np.nan_to_num((layer.values - low) / (high - low)), 0, 1) * 255
        colours = strokes.heat_colours()[levels.astype(int)]
        self._cells(layer, np.where(np.isfinite(layer.values), colours, 0))
        if not layer.contours or min(layer.values.shape) < 2:
            return
        from contourpy import contour_generator

        contours = contour_generator(layer.x, layer.y, layer.values, line_type="Separate")
        self._painter.setPen(strokes.pen(theme().colour("#ffffff", 0.6), self._scale))
        for level in layer.contours:
            for line in map(np.asarray, contours.lines(level)):
                x, y = self._to.x(line[:, 0]), self._to.y(line[:, 1])
                self._painter.drawPolyline(strokes.polygon(x, y))

    def _cells(self, layer: d.HeatMap | d.CategoryMap, colours: np.ndarray) -> None:
        rows, columns = colours.shape
        pixels = np.ascontiguousarray(colours[::-1], dtype=np.uint32)
        image = QImage(pixels.data, columns, rows, QImage.Format.Format_ARGB32)
        left, right = self._to.x(np.array(d.edges(layer.x)))
        bottom, top = self._to.y(np.array(d.edges(layer.y)))
        self._painter.drawImage(QRectF(QPointF(left, top), QPointF(right, bottom)), image)

    def _hatch(self, layer: d.Hatch) -> None:
        if min(layer.inside.shape) < 2:
            return
        from contourpy import contour_generator

        # A border of empty cells closes every outline.
        x, y = (np.pad(each, 1, "reflect", reflect_type="odd") for each in (layer.x, layer.y))
        outlines = contour_generator(x, y, np.pad(layer.inside * 1.0, 1), line_type="Separate")
        path = QPainterPath()
        for line in map(np.asarray, outlines.lines(0.5)):
            path.addPolygon(strokes.polygon(self._to.x(line[:, 0]), self._to.y(line[:, 1])))
        self._painter.setPen(strokes.pen(theme().colour(layer.colour, 0.7), 1.0))
        self._painter.setBrush(strokes.hatch_brush(layer))
        self._painter.drawPath(path)

    def _write(
        self, text: str, x: float, y: float, anchor: tuple[float, float], colour: Colour
    ) -> None:
        """On a patch of paper, inside the plot, and clear of what is written already."""
        size = self._painter.fontMetrics().size(0, text)
        width, height = size.width() + 6, size.height() + 2
        left = min(max(x - anchor[0] * width, 0), self._to.width - width)
        top = min(max(y - (1 - anchor[1]) * height, 0), self._to.height - height)
        for lines in (0, 1, -1, 2, -2, 3, -3):
            box = QRectF(left, top + lines * height, width, height)
            if self._area.contains(box.center()) and not any(map(box.intersects, self._written)):
                self._written.append(box)
                self._painter.setPen(Qt.PenStyle.NoPen)
                self._painter.setBrush(theme().colour(PAPER, 0.75))
                self._painter.drawRoundedRect(box, 3, 3)
                self._painter.setPen(theme().colour(colour))
                self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                return
