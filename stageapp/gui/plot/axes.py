"""pyqtgraph's axis and view box, taught to show a chart description."""

from __future__ import annotations

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter

from stageapp.charts.spec import description as d
from stageapp.charts.spec.palette import GRID, INK, MUTED, PAPER
from stageapp.gui.plot import scales, strokes
from stageapp.gui.plot.layers import LayerPainter
from stageapp.gui.plot.pixels import PixelMapping
from stageapp.gui.widgets.theme import theme

BLANK = d.Chart("", d.Axis(""), d.Axis(""))
RIGHT_MARGIN = 1.3  # lines of type
_USUAL_LINE_HEIGHT = 16


class ChartAxis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        self._axis = BLANK.x
        self._metrics = QFontMetrics(QFont())
        self._written: str | None = None
        self.marks: dict[float, str] = {}
        super().__init__(side, maxTickLength=4)
        self.enableAutoSIPrefix(False)
        self.setTicks([[]])  # or pyqtgraph chooses its own
        self.setStyle(hideOverlappingLabels=False, autoExpandTextSpace=False, textFillLimits=[])

    def boundingRect(self) -> QRectF:
        # pyqtgraph leaves out a number that overhangs the axis by more than 15 pixels.
        room = 2 * self._metrics.height()
        wider, taller = (0, room) if self.orientation == "left" else (room, 0)
        return super().boundingRect().adjusted(-wider, -taller, wider, taller)

    def restyle(self, font: QFont) -> None:
        self._metrics, self._written = QFontMetrics(font), None
        self.setTickFont(font)
        self.label.setFont(font)
        self.setPen(theme().colour(MUTED, 0.7))
        self.setTextPen(theme().colour(MUTED))

    def show_axis(self, axis: d.Axis, span: scales.Range, length: float, visible: bool) -> None:
        line = self._metrics.height()
        upright = self.orientation == "left"
        marks = scales.ticks(*span, length / (line * (2.2 if upright else 4.0)), axis.log)
        widest = max(map(self._metrics.horizontalAdvance, marks.values()), default=0)
        if not upright and (widest + line) * len(marks) > length:
            marks = scales.ticks(*span, length / (widest + 2 * line), axis.log)
        if not upright and marks:
            last = max(marks)
            room = length * (span[1] - last) / (span[1] - span[0]) + RIGHT_MARGIN * line
            if self._metrics.horizontalAdvance(marks[last]) > 2 * room:
                marks[last] = ""  # rather than a number that is cut short
        marks = marks if visible else {}
        self.setOpacity(float(visible))
        if marks != self.marks:
            self.marks = marks
            self.setTicks([list(marks.items())])
        text = self._metrics.elidedText(axis.label, Qt.TextElideMode.ElideRight, int(length + line))
        if text != self._written:
            self._written = text
            self.setLabel(html.escape(text) or " ", color=theme().colour(INK).name())
            self.resizeEvent()  # which centres the label
        # A least width keeps the plot from shifting as its numbers change.
        size = max(widest, 1.7 * line) + 1.2 * line + 12 if upright else 2.2 * line + 8
        if size != (self.fixedWidth if upright else self.fixedHeight):
            (self.setWidth if upright else self.setHeight)(size)


class ChartBox(pg.ViewBox):
    """The area inside the axes. pyqtgraph zooms and pans it."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0)
        self.chart = BLANK
        self.font = QFont()
        self.ring: tuple[float, float] | None = None  # around the point under the pointer
        self.faded = False
        self.boldness = 1.0
        self.grid: tuple[list[float], list[float]] = ([], [])
        self.disableAutoRange()

    @property
    def size_of_type(self) -> float:
        """Lines and markers grow with the type."""
        return QFontMetrics(self.font).height() / _USUAL_LINE_HEIGHT

    def mapping(self) -> PixelMapping:
        x_range, y_range = map(tuple, self.viewRange())
        width, height = max(self.width(), 1.0), max(self.height(), 1.0)
        return PixelMapping(x_range, y_range, self.chart.x.log, self.chart.y.log, width, height)

    def paint(self, painter: QPainter, *_: Any) -> None:
        to, scale, area = self.mapping(), self.size_of_type, self.rect()
        painter.setClipRect(area, Qt.ClipOperation.IntersectClip)
        painter.setFont(self.font)
        painter.setPen(theme().colour(GRID))
        across, down = to.across(np.array(self.grid[0])), to.down(np.array(self.grid[1]))
        painter.drawLines(
            [QLineF(x, 0, x, to.height) for x in across] + [QLineF(0, y, to.width, y) for y in down]
        )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        layers = LayerPainter(painter, to, scale * self.boldness)
        for layer in self.chart.layers:
            layers.paint(layer)
        if self.faded or self.chart.message:
            painter.fillRect(area, theme().colour(PAPER, 0.6))
        if self.chart.message:
            painter.setPen(theme().colour(INK if self.chart.layers else MUTED))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(area.adjusted(12, 0, -12, 0), flags, self.chart.message)
        if self.ring:
            painter.setPen(strokes.pen(theme().colour(INK), 1.2 * scale))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            centre = QPointF(float(to.x(self.ring[0])), float(to.y(self.ring[1])))
            painter.drawEllipse(centre, 8 * scale, 8 * scale)
