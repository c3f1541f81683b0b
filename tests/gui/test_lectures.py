"""Present, the themes, and lessons."""

import pytest
from menus import activate, answering, button_named, choose
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from windowing import click, open_tab, press, set_value, settle

from stageapp.files.scenario_file import read_document
from stageapp.gui.teaching.lessons import bundled_lessons
from stageapp.gui.teaching.present_choice import PresentChoice
from stageapp.gui.teaching.step_editor import StepEditor
from stageapp.gui.widgets.theme import theme


def present(window):
    press(window, "F5")
    settle(window)
    return window.stage


def effort(window):
    return window.session.scenario.parameters["E"]


def test_f5_fills_the_screen_with_larger_type_and_escape_leaves(window):
    stage = present(window)
    assert stage.isFullScreen() and list(stage.sliders) == ["E"]
    assert stage.verdict.text() == window.verdict.sentence.text()
    for mirror in stage.plots.values():
        assert mirror.chart.layers and mirror.fontMetrics().height() > window.fontMetrics().height()
    press(stage, "Right")
    settle(window)
    assert effort(window) == pytest.approx(0.31) and "0.31" in stage.sliders["E"].value.text()
    press(stage, "PgDown")
    assert list(stage.plots) == ["overview/time-series"]
    press(stage, "Esc")
    assert not stage.isVisible() and window.isVisible()


def test_only_the_chosen_plots_and_at_most_three_sliders_are_presented(window):
    def tick(listing, *rows):
        for row in rows:
            listing.setCurrentRow(row)
            QTest.keyClick(listing, Qt.Key.Key_Space)

    choose(window, "View", "Choose what to present")
    dialog = window.findChild(PresentChoice)
    tick(dialog.plots, 0, 1, 2)
    tick(dialog.sliders, 1, 2, 3)
    assert not button_named(dialog, "OK").isEnabled()
    tick(dialog.sliders, 3)
    click(button_named(dialog, "OK"))
    activate(window)
    stage = present(window)
    assert list(stage.plots) == ["overview/phase-plane"] and len(stage.sliders) == 3
    second, before = list(stage.sliders)[1], window.session.scenario.parameters
    press(stage, "Down, Right")
    after = window.session.scenario.parameters
    assert [name for name in after if after[name] != before[name]] == [second]


@pytest.mark.parametrize("path", bundled_lessons(), ids=lambda path: path.stem)
def test_a_clicker_walks_through_a_lesson(window, path):
    choose(window, "Lessons", bundled_lessons()[path])
    stage, steps = present(window), read_document(path).steps
    for step in steps:
        assert stage.caption.text() == step.caption
        assert window.session.scenario == step.scenario
        assert tuple(stage.plots) == step.view.plots or not step.view.plots
        press(stage, "PgDown")
    press(stage, "PgUp")
    assert stage.caption.text() == steps[-2].caption
    press(stage, "Home")
    settle(window)
    assert stage.caption.text() == steps[0].caption
    assert all(mirror.chart.layers for mirror in stage.plots.values())
    assert not window.isWindowModified()


def test_a_lecturer_builds_reorders_and_saves_a_lesson(window, tmp_path):
    for value, caption in (("0.1", "Light"), ("0.5", "Heavy")):
        set_value(window, "E", value)
        choose(window, "Lessons", "Add this view")
        editor = window.findChild(StepEditor)
        QTest.keyClicks(editor.caption, caption)
        open_tab(window, "equilibria")
    click(editor.up)
    with answering(window, tmp_path / "mine"):
        choose(window, "File", "Save")
    steps = read_document(tmp_path / "mine.stage").steps
    assert [(each.caption, each.scenario.parameters["E"], each.view.tab) for each in steps] == [
        ("Heavy", 0.5, "equilibria"),
        ("Light", 0.1, "overview"),
    ]
    click(window.lesson_bar.next)
    assert (window.lesson_bar.caption.text(), effort(window)) == ("Light", 0.1)
    press(window, "Ctrl+Z")
    assert (window.lesson_bar.caption.text(), effort(window)) == ("Heavy", 0.5)


def test_the_theme_follows_the_system_unless_one_is_chosen(open_window, monkeypatch):
    def is_dark(window):
        return window.grab().toImage().pixelColor(2, window.height() // 2).lightness() < 100

    window = open_window()
    choose(window, "View", "Theme", "Dark")
    assert is_dark(window) and is_dark(open_window())
    activate(window)
    choose(window, "View", "Theme", "Follow")
    assert not is_dark(window)
    hints = QGuiApplication.styleHints()
    monkeypatch.setattr(hints, "colorScheme", lambda: Qt.ColorScheme.Dark)
    hints.colorSchemeChanged.emit(Qt.ColorScheme.Dark)
    assert is_dark(window)
    choose(window, "View", "Theme", "Light")
    assert not theme().palette.dark
