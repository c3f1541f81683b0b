"""Opening, saving, undo, and never losing work."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from full_disk import disk_full_after
from menus import answering, choose
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication
from windowing import LEFT, along, click, drag, open_tab, plot, press, set_value, settle

from stageapp.files.scenario_file import document_text, read_document

WORK_THEN_WAIT = """
from windowing import settle, type_into
from stageapp.gui.shell.app import application, open_window
app, window = application(), open_window("akter-harvest")
window.finish_opening()
type_into(window.form.parameters["E"].entry, "0.4321")
app.exec()
"""


def effort(holder):
    return holder.scenario.parameters["E"]


@pytest.fixture
def saved(window, tmp_path):
    """The window's file, in which E is 0.4."""
    set_value(window, "E", "0.4")
    with answering(window, tmp_path / "stock"):
        press(window, "Ctrl+S")
    return tmp_path / "stock.stage"


def test_values_and_view_come_back_through_the_recent_files(window, saved):
    click(plot(window, "overview/time-series").log_button)
    open_tab(window, "equilibria")
    assert window.isWindowModified() and saved.name in window.windowTitle()
    press(window, "Ctrl+S")
    before = document_text(window.session.document)
    press(window, "Ctrl+N")
    assert window.session.model.id != "akter-harvest"
    choose(window, "File", "Open recent", "1")
    assert document_text(window.session.document) == before and not window.isWindowModified()
    assert window.pages.current_id == "equilibria"


def test_save_as_leaves_the_first_file_and_open_brings_it_back(window, saved):
    set_value(window, "E", "0.5")
    with answering(window, saved.with_name("E = 0.5"), saved):
        choose(window, "File", "Save as")
        choose(window, "File", "Open")
    assert effort(read_document(saved.with_name("E = 0.5.stage"))) == 0.5
    assert effort(window.session) == 0.4


@pytest.mark.parametrize(
    ("answer", "stays", "on_disk"),
    [("Cancel", True, 0.4), ("Don’t", False, 0.4), ("Save", False, 0.5)],
)
def test_quitting_asks_about_unsaved_changes(window, saved, user_home, answer, stays, on_disk):
    set_value(window, "E", "0.5")
    with answering(window, answer):
        press(window, "Ctrl+Q")
    assert (window.isVisible(), effort(read_document(saved))) == (stays, on_disk)
    assert stays or not list(user_home.glob("recovery/*.stage"))


@pytest.mark.parametrize("trouble", ["full", "read-only"])
def test_a_save_that_fails_loses_nothing(window, saved, trouble):
    before = saved.read_bytes()
    set_value(window, "E", "0.5")
    if trouble == "read-only":
        saved.chmod(0o444)
    room = 1000 if trouble == "full" else 10**9
    with disk_full_after(room), answering(window, "Save", "OK") as said:
        press(window, "Ctrl+Q")
    assert "Cannot save" in said[1] and window.isVisible() and window.isWindowModified()
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]
    with answering(window, saved.with_name("elsewhere")):
        press(window, "Ctrl+Shift+S")
    assert effort(read_document(saved.with_name("elsewhere.stage"))) == 0.5


def test_a_file_that_changed_on_the_disk_is_not_replaced_unasked(window, saved):
    saved.write_bytes(theirs := saved.read_bytes() + b"\n# a colleague's note\n")
    set_value(window, "E", "0.5")
    with answering(window, "Cancel"):
        press(window, "Ctrl+S")
    assert saved.read_bytes() == theirs


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text.replace("format = 1", "format = 99", 1), "newer"),
        (lambda text: text[:300], "spoilt.stage"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_and_the_work_stays(window, saved, spoil, message):
    other = saved.with_name("spoilt.stage")
    other.write_text(text := spoil(saved.read_text("utf-8")), "utf-8")
    set_value(window, "E", "0.5")
    with answering(window, other, "OK") as said:
        press(window, "Ctrl+O")
    assert message in said[0] and other.read_text("utf-8") == text
    assert effort(window.session) == 0.5


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # its successor needs the newest Qt
def test_a_dropped_file_opens(window, saved):
    press(window, "Ctrl+N")
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(saved))])
    how = Qt.DropAction.CopyAction, content, LEFT, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(window.windowHandle(), QDragEnterEvent(QPoint(600, 300), *how))
    QApplication.sendEvent(window.windowHandle(), QDropEvent(QPointF(600, 300), *how))
    settle(window)
    assert effort(window.session) == 0.4


def test_a_whole_drag_is_one_step_to_undo_and_redo(window):
    set_value(window, "E", "0.1")
    slider = window.form.parameters["E"].slider
    drag(slider, along(slider, 0.1), along(slider, 0.7), steps=10)
    dragged, seen = effort(window.session), []
    for keys in ("Ctrl+Z", "Ctrl+Z", "Ctrl+Y", "Ctrl+Shift+Z"):
        press(window.focusWidget(), keys)
        seen.append(effort(window.session))
    assert seen == [0.1, 0.3, 0.1, dragged]


def test_after_a_kill_the_next_start_offers_the_work(open_window, qtbot, user_home):
    tests = str(Path(__file__).parents[1])
    command, env = [sys.executable, "-c", WORK_THEN_WAIT], os.environ | {"PYTHONPATH": tests}
    with subprocess.Popen(command, env=env, cwd=Path(tests).parent) as app:
        try:
            qtbot.waitUntil(lambda: any(user_home.glob("recovery/*.stage")), timeout=120_000)
            window = open_window("hutchinson")
            assert QApplication.activeModalWidget() is None  # that work is still open elsewhere
        finally:
            app.kill()
    window = open_window("hutchinson")
    with answering(window, "Recover"):
        pass
    assert (window.session.model.id, effort(window.session)) == ("akter-harvest", 0.4321)
    assert window.isWindowModified()
