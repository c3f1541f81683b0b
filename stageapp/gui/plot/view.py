"""A chart on the screen: its title, legend, plot and menu."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QSize, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QMenu, QSizePolicy, QToolButton, QWidget

from stageapp.charts.spec import description as d
from stageapp.gui.plot import export
from stageapp.gui.plot.axes import BLANK
from stageapp.gui.plot.canvas import Canvas
from stageapp.gui.plot.legend import Legend
from stageapp.gui.plot.scales import unscaled
from stageapp.gui.state.session import Session
from stageapp.gui.widgets.buttons import tool_button
from stageapp.gui.widgets.fader import Fader
from stageapp.gui.widgets.layout import GAP, column, row
from stageapp.gui.widgets.text import Elided, tooltip
from stageapp.gui.widgets.theme import theme

_ZOOM_STEP = 0.8
_SERIALS = count()
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}


class ChartView(QFrame):
    """`id` is "tab/name", as in "overview/time-series". Its settings are stored under that."""

    clicked = Signal(float, float)  # anywhere but on a marker that has a key
    marker_clicked = Signal(str, int)  # the layer's key, and the marker's index
    dragged = Signal(str, float, float)  # the key of a Rule or Handle; a drag is one gesture
    chart_changed = Signal()

    def __init__(self, session: Session, id: str) -> None:
        super().__init__()
        self.session = session
        self.id = id
        self.serial = next(_SERIALS)
        self.described = BLANK  # as it was given
        self.outdated = False
        self._logs: tuple[bool, bool] | None = None
        self._undrawn = False
        self._has_tools = True
        self.canvas = Canvas()
        self.legend = Legend()
        self._title = Elided(role="heading")
        self._unzoom = self._tool("Reset zoom", "Show the whole chart (0)")
        self.log_button = self._tool("log", "Logarithmic vertical axis (L)")
        self._more = self._tool("•••", "This chart's menu")
        self._fader = Fader(self, self._show_fading)
        self._header = row(self._title, None, self._unzoom, self.log_button, self._more, gap=2)
        self._layout = layout = column(self._header, self.legend, self.canvas, margin=GAP, gap=2)
        layout.setContentsMargins(GAP + 2, GAP - 2, GAP - 2, 4)
        layout.setStretchFactor(self.canvas, 1)
        self.setLayout(layout)
        self.setProperty("role", "card")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._unzoom.hide()
        self.log_button.setCheckable(True)
        self._connect()
        self._restyle()

    def _tool(self, text: str, meaning: str) -> QToolButton:
        tool = tool_button(text, meaning)
        tool.setToolTip(tooltip(meaning))
        tool.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the chart's own keys do the same
        return tool

    def _connect(self) -> None:
        self.canvas.clicked.connect(self.clicked)
        self.canvas.marker_clicked.connect(self.marker_clicked)
        self.canvas.dragged.connect(self.dragged)
        self.canvas.drag_changed.connect(self._set_gesture)
        self.canvas.zoom_changed.connect(self._offer_unzoom)
        self._unzoom.clicked.connect(self.canvas.reset_zoom)
        self.log_button.clicked.connect(lambda on: self.session.set_settings(self.id, log_y=on))
        self._more.clicked.connect(lambda: self._open_menu(self._more.geometry().bottomLeft()))
        self.session.changed.connect(self._follow_settings)
        theme().changed.connect(self._restyle)

    @property
    def chart(self) -> d.Chart:
        """As the user sees it: with their log axes, and their zoom."""
        chart = self._with_logs()
        if not self.canvas.zoomed:
            return chart
        x, y = (
            replace(axis, range=(unscaled(low, axis.log), unscaled(high, axis.log)))
            for axis, (low, high) in zip(
                (chart.x, chart.y), self.canvas.box.viewRange(), strict=True
            )
        )
        return replace(chart, x=x, y=y)

    def set_chart(self, chart: d.Chart, *, outdated: bool = False) -> None:
        """An `outdated` chart fades if its successor is slow to come."""
        if not _same(chart, self.described):
            self.described = chart
            self._draw()
            self.chart_changed.emit()
        self.set_outdated(outdated)

    def set_message(self, title: str, message: object) -> None:
        """Show a sentence in place of a chart."""
        self.set_chart(replace(BLANK, title=title, message=str(message)))

    def set_outdated(self, outdated: bool) -> None:
        if outdated == self.outdated:
            return
        self.outdated = outdated
        self._fader.set_outdated(outdated)
        self.chart_changed.emit()

    def add_control(self, control: QWidget) -> None:
        """Put a small widget beside the title."""
        self._header.insertWidget(self._header.indexOf(self._unzoom), control)

    def add_footer(self, footer: QWidget) -> None:
        """Put a widget under the plot."""
        self._layout.addWidget(footer)

    def hide_tools(self) -> None:
        self._has_tools = False
        self._more.hide()

    def _show_fading(self, faded: bool) -> None:
        self.canvas.box.faded = faded
        self.canvas.box.update()

    def _offer_unzoom(self) -> None:
        self._unzoom.setVisible(self.canvas.zoomed)

    def _set_gesture(self, begun: bool) -> None:
        (self.session.begin_gesture if begun else self.session.end_gesture)()

    def _can_be_log(self) -> bool:
        layers, ends = self.described.layers, self.described.y.range
        if ends and ends[0] <= -ends[1]:  # as the complex plane is
            return False
        return bool(layers) and not any(isinstance(e, d.HeatMap | d.CategoryMap) for e in layers)

    def _wanted_logs(self) -> tuple[bool, bool]:
        setting, chart, possible = self.session.setting, self.described, self._can_be_log()
        return (
            possible and setting(self.id, "log_x", chart.x.log),
            possible and setting(self.id, "log_y", chart.y.log),
        )

    def _with_logs(self) -> d.Chart:
        chart, (x, y) = self.described, self._wanted_logs()
        return replace(chart, x=replace(chart.x, log=x), y=replace(chart.y, log=y))

    def _follow_settings(self) -> None:
        if self._wanted_logs() != self._logs:
            self._draw()

    def _draw(self) -> None:
        self._undrawn = not self.isVisible()
        if self._undrawn:
            return
        chart = self._with_logs()
        self._logs = chart.x.log, chart.y.log
        self._title.setText(chart.title)
        self.setAccessibleName(chart.title)
        self.setAccessibleDescription(chart.message or f"{chart.y.label} against {chart.x.label}")
        self.log_button.setVisible(self._has_tools and self._can_be_log())
        self.log_button.setChecked(chart.y.log)
        self.legend.describe(chart)
        session = self.session
        self.canvas.show_chart(chart, steady=session.workers.dragging or session.results.playing)

    def _restyle(self) -> None:
        self.canvas.restyle(self.font())
        self.legend.update()

    def menu(self) -> QMenu:
        menu = QMenu(self)
        chart = self.chart
        for text, key, axis in (("&vertical", "log_y", chart.y), ("&horizontal", "log_x", chart.x)):
            action = menu.addAction(f"Logarithmic {text} axis")
            action.setCheckable(True)
            action.setChecked(axis.log)
            action.setEnabled(self._can_be_log())
            action.triggered.connect(
                lambda on, key=key: self.session.set_settings(self.id, **{key: on})
            )
        menu.addAction("Reset &zoom", self.canvas.reset_zoom).setEnabled(self.canvas.zoomed)
        menu.addSeparator()
        for text, act in export.COMMANDS:
            action = menu.addAction(text)
            action.triggered.connect(lambda _=False, act=act: act([self]))
            action.setEnabled(bool(self.described.layers))
        return menu

    def _open_menu(self, place: QPoint) -> None:
        menu = self.menu()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(self.mapToGlobal(place))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._open_menu(event.pos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.canvas.zoom(1 / _ZOOM_STEP if key == Qt.Key.Key_Minus else _ZOOM_STEP)
        elif key == Qt.Key.Key_0:
            self.canvas.reset_zoom()
        elif key == Qt.Key.Key_L:
            self.log_button.click()
        elif key in _ARROWS:
            self._nudge(*_ARROWS[key])
        else:
            super().keyPressEvent(event)

    def _nudge(self, right: int, up: int) -> None:
        """Move what can be dragged by a hundredth of the plot, or else pan a zoomed chart."""
        to = self.canvas.box.mapping()
        for layer in self.described.layers:
            if isinstance(layer, d.Handle) or (isinstance(layer, d.Rule) and layer.key):
                x, y = (layer.x, layer.y) if isinstance(layer, d.Handle) else (layer.at, layer.at)
                across = np.nan_to_num(to.x(x)) + right * to.width / 100
                down = np.nan_to_num(to.y(y)) - up * to.height / 100
                self.dragged.emit(layer.key, *to.value_at(float(across), float(down)))
                return
        if self.canvas.zoomed:
            steps = right * np.ptp(to.x_range) / 10, up * np.ptp(to.y_range) / 10
            self.canvas.box.translateBy(steps)

    def showEvent(self, event: QShowEvent) -> None:
        if self._undrawn:
            self._draw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._restyle()

    def minimumSizeHint(self) -> QSize:
        return QSize(200, 150)

    def sizeHint(self) -> QSize:
        return QSize(480, 300)


def chart_views(page: QWidget) -> list[ChartView]:
    """Those that are seen when `page` is, in the order in which they were made."""
    seen = [view for view in page.findChildren(ChartView) if view.isVisibleTo(page)]
    return sorted(seen, key=lambda view: view.serial)


def _same(one: object, other: object) -> bool:
    if one is other:
        return True
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return one.shape == other.shape and one.tobytes() == other.tobytes()
    if type(one) is not type(other):
        return False
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, d.Chart | d.Layer):
        return all(map(_same, vars(one).values(), vars(other).values()))
    return one == other
