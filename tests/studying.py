"""Using the Data tab as a person does."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from windowing import click, press, settle


def paste(tab, text):
    QGuiApplication.clipboard().setText(text)
    tab.buttons[0].setFocus()
    press(tab, "Ctrl+V")
    settle(tab.window())


def go_to_step(tab, number):
    click(tab.buttons[number - 1])
    settle(tab.window())
    return tab.steps[number - 1]


def pick(box, text):
    """From a drop-down list, with the keyboard."""
    index = box.findText(text)
    assert index >= 0 and box.isVisible(), text
    QTest.keyClick(box, Qt.Key.Key_F4)
    for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * index, Qt.Key.Key_Return):
        QTest.keyClick(box.view(), key)
    box.activateWindow()  # off screen, nothing hands the keyboard back from the list
    settle(box.window())


def tick(box):
    QTest.keyClick(box, Qt.Key.Key_Space)
    settle(box.window())


def cells(preview):
    rows = preview.model()
    return [
        [rows.index(row, column).data() for column in range(rows.columnCount())]
        for row in range(rows.rowCount())
    ]
