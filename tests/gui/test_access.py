"""Help, the keyboard, screen readers, the remembered layout, and text that stays plain."""

import json
import re

from menus import activate, choose
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAccessible, QAction, QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QSlider,
    QSplitter,
    QTextEdit,
    QWidget,
)
from windowing import drag, open_tab, press, settle

from stageapp.files.model_file import parse_model
from stageapp.gui.help.about import About
from stageapp.gui.help.manual import Manual, pages
from stageapp.gui.plot.view import ChartView
from stageapp.model.document import Document, LessonStep
from stageapp.model.scenario import Scenario

CONTROLS = (
    *(QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit),
    *(QPlainTextEdit, QSlider, QTextEdit, ChartView),
)
MARKUP = "<h1>R&D</h1> $x$"


def controls(window):
    return [
        each
        for each in window.findChildren(QWidget)
        if isinstance(each, CONTROLS)
        and each.isVisible()
        and not isinstance(each, QHeaderView)
        and not each.objectName().startswith("qt_")
    ]


def test_every_control_of_every_tab_has_a_name_and_is_reached_by_the_tab_key(window):
    press(window, "Ctrl+E, Ctrl+T")
    for number, id in enumerate(window.pages.ids, 1):
        press(window, f"Ctrl+{number}")
        settle(window)
        assert window.pages.current_id == id
        reached = []
        while (focused := QApplication.focusWidget()) not in reached:
            reached.append(focused)
            QTest.keyClick(focused, Qt.Key.Key_Tab)
        for each in controls(window):
            name = QAccessible.queryAccessibleInterface(each).text(QAccessible.Text.Name)
            assert re.search(r"\w", each.accessibleName() or name), (id, each)
            # A chart's own buttons have keys, and a group of radio buttons is one stop.
            has_key = isinstance(each.parent(), ChartView) or each.property("autoExclusive")
            assert each in reached or has_key or not each.isEnabled(), (id, name)


def test_no_two_commands_share_their_keys(window):
    keys = [k.toString() for each in window.findChildren(QAction) for k in each.shortcuts()]
    assert len(keys) == len(set(keys))
    for menu in window.menus.values():
        letters = re.findall(r"&(\w)", " ".join(each.text() for each in menu.actions()).lower())
        assert len(letters) == len(set(letters)), menu.title()


def test_the_keyboard_alone_moves_the_effort(window):
    press(window, "F6")
    press(QApplication.focusWidget(), "Right, Right")
    assert window.session.scenario.parameters["E"] == 0.32


def test_the_layout_is_remembered(open_window):
    def divider(window):
        return window.centralWidget().findChild(QSplitter)

    window = open_window()
    before = divider(window).sizes()
    drag(divider(window).handle(1), QPoint(4, 100), QPoint(104, 100), steps=1)
    moved = divider(window).sizes()
    window.close()
    assert divider(open_window()).sizes() == moved != before


def test_the_manual_opens_and_is_searched(window):
    press(window, "F1")
    manual = window.findChild(Manual)
    assert manual.isVisible() and manual.contents.count() == len(pages())
    QTest.keyClicks(manual.search, "gamma_lag")
    assert manual.view.textCursor().selectedText() == "gamma_lag"
    manual.close()
    activate(window)
    choose(window, "Help", "About")
    assert window.findChild(About).text.toPlainText()


def test_the_manuals_links_lead_somewhere():
    for page in pages():
        for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.text):
            assert (page.path.parent / target).exists(), (page.path.name, target)


def test_text_from_a_file_is_never_read_as_markup(open_window):
    text = json.dumps(MARKUP)
    model = parse_model(
        f"format = 1\nname = {text}\ndescription = {text}\ntime_unit = {text}\n[parameters]\n"
        f"E = {{ value = 0.2, effort = true, label = {text}, unit = {text}, symbol = {text} }}\n"
        f"[states.x]\nrate = 'x*(1 - x) - E*x'\ncatch = 'E*x'\nhistory = 0.5\nlabel = {text}\n"
    )
    scenario = Scenario.of(model)
    window = open_window(Document(scenario, steps=(LessonStep(MARKUP, scenario),), title=MARKUP))
    for id in window.pages.ids:
        open_tab(window, id)
    press(window, "Ctrl+1, F5")
    settle(window)
    assert window.stage.caption.text() == MARKUP
    assert "R&&D" in window.toolbar.model_button.text()
    tips = []
    for each in window.findChildren(QWidget):
        is_rich = isinstance(each, QLabel) and each.textFormat() != Qt.TextFormat.PlainText
        assert "<h1>" not in each.toolTip() + (each.text() if is_rich else ""), each
        assert not isinstance(each, QTextEdit) or "<h1" not in each.toHtml()
        tips.append(QTextDocumentFragment.fromHtml(each.toolTip()).toPlainText())
    assert MARKUP in tips
