"""Using the window as a person does: real clicks, drags and keys."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from stageapp.charts.spec.description import Line
from stageapp.gui.selftest.tour import wait_until_idle
from stageapp.gui.teaching.present import find_plot

LEFT = Qt.MouseButton.LeftButton


def settle(window):
    assert wait_until_idle(window), "the window is still working"


def click(widget, place=None):
    QTest.mouseClick(widget, LEFT, pos=place or widget.rect().center())


def drag(widget, start, end, steps=4, after_each=lambda: None):
    QTest.mousePress(widget, LEFT, pos=start)
    for step in range(1, steps + 1):
        QTest.mouseMove(widget, start + (end - start) * (step / steps))
        after_each()
    QTest.mouseRelease(widget, LEFT, pos=end)


def turn_wheel(widget, place, notches):
    places = QPointF(place), QPointF(widget.mapToGlobal(place))
    idle = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    turn = QWheelEvent(*places, QPoint(), QPoint(0, 120 * notches), *idle, False)
    QApplication.sendEvent(widget, turn)


def along(slider, share):
    return QPoint(round(8 + share * (slider.width() - 16)), slider.height() // 2)


def type_into(box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClick(box, Qt.Key.Key_Delete)
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def press(widget, keys):
    """As in press(window, "Ctrl+K")."""
    QTest.keySequence(widget, QKeySequence(keys))


def click_row(table, row):
    click(table.viewport(), table.visualRect(table.model().index(row, 0)).center())


def open_tab(window, id):
    bar = window.pages.tabBar()
    click(bar, bar.tabRect(window.pages.ids.index(id)).center())
    settle(window)
    return window.current_tab


def plot(window, id):
    """The ChartView with this id, as in "overview/time-series"."""
    return find_plot(window.pages, id)


def click_at(view, x, y):
    """Click where the chart has these values."""
    click(view.canvas.viewport(), view.canvas.pixel_of(x, y))


def drag_between(view, start, end, **options):
    drag(
        view.canvas.viewport(), view.canvas.pixel_of(*start), view.canvas.pixel_of(*end), **options
    )


def set_value(window, name, text):
    """Type a parameter's value, and wait for the results."""
    type_into(window.form.parameters[name].entry, text)
    settle(window)


def curves(window, id="overview/time-series"):
    """The lines that a plot has drawn, by their names."""
    layers = plot(window, id).canvas.box.chart.layers
    return {each.name or each.label: each for each in layers if isinstance(each, Line)}
