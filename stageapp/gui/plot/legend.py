"""A chart's legend and colour bar, in rows above the plot so that they cover nothing."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from stageapp.charts.spec import description as d
from stageapp.charts.spec.palette import HEAT, INK, MUTED
from stageapp.charts.spec.wording import number
from stageapp.gui.plot import strokes
from stageapp.gui.widgets.glossary import explain
from stageapp.gui.widgets.text import tooltip
from stageapp.gui.widgets.theme import theme

_MOST_ROWS = 4
_CENTRED = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.entries: list[tuple[str, d.Layer | d.Category]] = []
        self._boxes: list[QRectF] = []
        self._looks: list[object] = []
        self.setFixedHeight(0)

    def describe(self, chart: d.Chart) -> None:
        self.entries = list(chart.legend())
        for layer in chart.layers:
            if isinstance(layer, d.HeatMap):
                low, high = map(number, strokes.heat_range(layer))
                self.entries.insert(0, (f"{layer.name}: {low} to {high}", layer))
        looks: list[object] = [
            (text, type(layer), *(getattr(layer, key, None) for key in ("colour", "dash", "shape")))
            for text, layer in self.entries
        ]
        if looks != self._looks:
            self._looks = looks
            texts = [text for text, _ in self.entries]
            self.setAccessibleName("Legend: " + "; ".join(texts))
            self.setToolTip(tooltip("\n".join(explain(text) or text for text in texts)))
            self._arrange()

    def _swatch_width(self, layer: d.Layer | d.Category) -> float:
        lines = 5.0 if isinstance(layer, d.HeatMap) else 1.4 if isinstance(layer, d.Line) else 1.0
        return lines * self.fontMetrics().height()

    def _arrange(self) -> None:
        metrics = self.fontMetrics()
        height, x, rows = metrics.height() + 2, 0.0, 0
        self._boxes = []
        for text, layer in self.entries:
            width = self._swatch_width(layer) + metrics.horizontalAdvance(text) + height / 3 + 1
            if not rows or x + width > self.width():
                x, rows = 0.0, rows + 1
            self._boxes.append(QRectF(x, (rows - 1) * height, min(width, self.width()), height))
            x += width + 0.7 * height
        self.setFixedHeight(min(rows, _MOST_ROWS) * height)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = [box for box in self._boxes if box.top() < self.height()]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if len(shown) < len(self._boxes):
                painter.setPen(theme().colour(MUTED))
                last = shown.pop()
                painter.drawText(last, _CENTRED, f"and {len(self._boxes) - len(shown)} more")
            for (text, layer), box in zip(self.entries, shown, strict=False):
                swatch = QRectF(box.x(), box.y(), self._swatch_width(layer), box.height())
                self._draw_swatch(painter, layer, swatch)
                place = box.adjusted(swatch.width() + box.height() / 3, 0, 0, 0)
                elided = self.fontMetrics().elidedText(
                    text, Qt.TextElideMode.ElideRight, int(place.width()) + 2
                )
                painter.setPen(theme().colour(INK))
                painter.drawText(place, _CENTRED, elided)

    def _draw_swatch(self, painter: QPainter, layer: d.Layer | d.Category, box: QRectF) -> None:
        scale, middle = box.height() / 18, box.center()
        patch = box.adjusted(0, 3 * scale, 0, -3 * scale)
        match layer:
            case d.Line() | d.Rule():
                painter.setPen(strokes.line_pen(layer, scale))
                painter.drawLine(QLineF(box.left(), middle.y(), box.right(), middle.y()))
            case d.Markers():
                strokes.draw_marker(
                    painter, layer, middle.x(), middle.y(), 0.85 * scale / max(layer.size, 1)
                )
            case d.Handle():
                strokes.draw_handle(painter, layer, middle.x(), middle.y(), 0.8 * scale)
            case d.Band() | d.Span():
                painter.fillRect(patch, theme().colour(layer.colour, min(1, layer.opacity + 0.1)))
            case d.Category():
                painter.setPen(theme().colour("border"))  # or a white one would not show
                painter.setBrush(theme().colour(layer.colour))
                painter.drawRect(patch)
            case d.Hatch():
                painter.setPen(theme().colour(layer.colour))
                painter.setBrush(strokes.hatch_brush(layer))
                painter.drawRect(patch)
            case d.Arrows():
                painter.setPen(theme().colour(layer.colour))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "→")
            case d.HeatMap():
                ramp = QLinearGradient(patch.topLeft(), patch.topRight())
                for index, colour in enumerate(HEAT):
                    ramp.setColorAt(index / (len(HEAT) - 1), QColor(colour))
                painter.fillRect(patch, ramp)
