"""The plot itself: axes around a chart, and what the pointer does there."""

from __future__ import annotations

import textwrap

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QFont, QMouseEvent, QPaintEvent
from PySide6.QtWidgets import QApplication

from stageapp.charts.spec import description as d
from stageapp.charts.spec.palette import PAPER
from stageapp.gui.plot import probe, scales
from stageapp.gui.plot.axes import RIGHT_MARGIN, ChartAxis, ChartBox
from stageapp.gui.state.drawing_priority import drawing
from stageapp.gui.widgets.text import label
from stageapp.gui.widgets.theme import theme

_DEEPEST_ZOOM = 1e-7  # of the fitted range
_WIDEST_ZOOM = 20.0
_READOUT_WIDTH = 48  # characters


class Canvas(pg.GraphicsView):
    clicked = Signal(float, float)
    marker_clicked = Signal(str, int)
    dragged = Signal(str, float, float)
    drag_changed = Signal(bool)  # a drag has begun, or ended
    zoom_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.zoomed = False
        self._fitted: tuple[scales.Range, scales.Range] | None = None
        self._held: d.Rule | d.Handle | None = None
        self._pressed_at: QPointF | None = None
        self._dragging = False
        self.box = ChartBox()
        self._axes = ChartAxis("bottom"), ChartAxis("left")
        self._grid = pg.GraphicsLayout()
        self._grid.setSpacing(0)
        self._grid.addItem(self._axes[1], 0, 0)
        self._grid.addItem(self.box, 0, 1)
        self._grid.addItem(self._axes[0], 1, 1)
        self.setCentralItem(self._grid)
        for axis in self._axes:
            axis.linkToView(self.box)
        self.readout = label(role="readout", wrap=False)
        self.readout.setParent(self)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.box.sigRangeChangedManually.connect(self._note_zoom)
        self.box.sigRangeChanged.connect(self._mark_axes)
        self.box.sigResized.connect(self._follow_size)

    def restyle(self, font: QFont) -> None:
        self.box.font = font
        self.setBackground(theme().colour(PAPER))
        line = 16 * self.box.size_of_type
        self._grid.setContentsMargins(4, line / 2, RIGHT_MARGIN * line, 2)
        for axis in self._axes:
            axis.restyle(font)
        self._mark_axes()

    def show_chart(self, chart: d.Chart, steady: bool) -> None:
        """If `steady`, the axes stay as they are for as long as the chart fits them."""
        before, self.box.chart = self.box.chart, chart
        if any(
            (old.label, old.log) != (new.label, new.log)
            for old, new in ((before.x, chart.x), (before.y, chart.y))
        ):
            self.reset_zoom()
        elif not self.zoomed and not self._dragging:
            self._fit(self._fitted if steady else None)
        self._mark_axes()
        self._hide_readout()
        self.box.update()

    def reset_zoom(self) -> None:
        self.zoomed = False
        self._fit(None)
        self.zoom_changed.emit()

    def zoom(self, factor: float) -> None:
        self.box.scaleBy((factor, factor))
        self._note_zoom()

    def pixel_of(self, x: float, y: float) -> QPoint:
        """Where a point of the chart is in the viewport."""
        to = self.box.mapping()
        return self.mapFromScene(self.box.mapToScene(QPointF(float(to.x(x)), float(to.y(y)))))

    def _fit(self, previous: tuple[scales.Range, scales.Range] | None) -> None:
        x = scales.fitted(self.box.chart, True, previous and previous[0])
        y = scales.fitted(self.box.chart, False, previous and previous[1])
        self._fitted = x, y
        chart = self.box.chart
        if chart.same_scale and not (chart.x.log or chart.y.log):
            to = self.box.mapping()
            x, y = scales.to_one_scale(x, y, to.width, to.height)
        if [list(x), list(y)] != self.box.viewRange():
            width, height = x[1] - x[0], y[1] - y[0]
            self.box.state["limits"].update(
                xRange=[width * _DEEPEST_ZOOM, width * _WIDEST_ZOOM],
                yRange=[height * _DEEPEST_ZOOM, height * _WIDEST_ZOOM],
            )
            self.box.setRange(xRange=x, yRange=y, padding=0)

    def _follow_size(self) -> None:
        if self.box.chart.same_scale and not self.zoomed:
            self._fit(None)
        self._mark_axes()

    def _note_zoom(self) -> None:
        self.zoomed = True
        self._hide_readout()
        self.zoom_changed.emit()

    def _mark_axes(self) -> None:
        chart, to = self.box.chart, self.box.mapping()
        bottom, left = self._axes
        bottom.show_axis(chart.x, to.x_range, to.width, bool(chart.layers))
        left.show_axis(chart.y, to.y_range, to.height, bool(chart.layers))
        self.box.grid = list(bottom.marks), list(left.marks)
        self.box.update()

    def _place(self, event: QMouseEvent) -> QPointF:
        return self.box.mapFromScene(self.mapToScene(event.position().toPoint()))

    def _draggable(self, place: QPointF) -> d.Rule | d.Handle | None:
        box = self.box
        return probe.draggable_at(box.chart, box.mapping(), *place.toTuple(), box.size_of_type)

    def _hit(self, place: QPointF) -> probe.Hit | None:
        box = self.box
        return probe.point_at(box.chart, box.mapping(), *place.toTuple(), box.size_of_type)

    def paintEvent(self, event: QPaintEvent) -> None:
        with drawing():
            super().paintEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._hide_readout()
        if event.button() != Qt.MouseButton.LeftButton:
            return
        self._pressed_at = self._place(event)
        self._held = self._draggable(self._pressed_at)
        if not self._held:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self._place(event)
        if self._pressed_at is not None:
            travelled = (place - self._pressed_at).manhattanLength()
            if travelled >= (2 if self._held else QApplication.startDragDistance()):
                self._pressed_at = None
                self._set_dragging(self._held is not None)
        if self._held is None:
            super().mouseMoveEvent(event)
            if not event.buttons():
                self._hover(place, event.position().toPoint())
        elif self._dragging:
            self.dragged.emit(self._held.key, *self.box.mapping().value_at(*place.toTuple()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        place, held, self._pressed_at, self._held = self._pressed_at, self._held, None, None
        if not held:
            super().mouseReleaseEvent(event)
        self._set_dragging(False)
        if place is None or not self.box.rect().contains(place):
            return
        hit = self._hit(place)
        if hit and isinstance(hit.layer, d.Markers) and hit.layer.key:
            self.marker_clicked.emit(hit.layer.key, hit.index)
        elif not held:
            self.clicked.emit(*self.box.mapping().value_at(*place.toTuple()))

    def _set_dragging(self, dragging: bool) -> None:
        if dragging != self._dragging:
            self._dragging = dragging
            self.drag_changed.emit(dragging)
            if not dragging and not self.zoomed:
                self._fit(self._fitted)

    def leaveEvent(self, event: QEvent) -> None:
        self._hide_readout()
        super().leaveEvent(event)

    def _hover(self, place: QPointF, pixel: QPoint) -> None:
        held = self._draggable(place)
        cursor = Qt.CursorShape.SizeAllCursor if held else Qt.CursorShape.ArrowCursor
        if isinstance(held, d.Rule):
            cursor = Qt.CursorShape.SplitHCursor if held.vertical else Qt.CursorShape.SplitVCursor
        self.viewport().setCursor(cursor)
        if not (self.box.chart.layers and self.box.rect().contains(place)):
            self._hide_readout()
            return
        hit = self._hit(place)
        value = self.box.mapping().value_at(*place.toTuple())
        lines = probe.readout(self.box.chart, hit, *value).splitlines()
        self.readout.setText("\n".join(textwrap.fill(line, _READOUT_WIDTH) for line in lines))
        self.readout.adjustSize()
        size, gap = self.readout.size(), 16
        x = pixel.x() + gap
        y = pixel.y() - gap - size.height()
        self.readout.move(
            x if x + size.width() <= self.width() else max(0, pixel.x() - gap - size.width()),
            y if y >= 0 else pixel.y() + gap,
        )
        self.readout.show()
        self._set_ring((hit.layer.x[hit.index], hit.layer.y[hit.index]) if hit else None)

    def _hide_readout(self) -> None:
        self.readout.hide()
        self._set_ring(None)

    def _set_ring(self, ring: tuple[float, float] | None) -> None:
        if ring != self.box.ring:
            self.box.ring = ring
            self.box.update()
