"""Each way of losing work meets a question, or a refusal."""

import os
import shutil

import pytest
from menus import activate, answering, choose
from PySide6.QtGui import QTextCursor
from PySide6.QtTest import QTest
from windowing import click, click_row, press, settle, type_into
from work_audit import WorkAudit

from stageapp.files.my_models import made_models_folder
from stageapp.files.scenario_file import read_document
from stageapp.gui.editor.editor import Editor
from stageapp.gui.state.draft import text_of
from stageapp.gui.state.guard import Guard
from stageapp.gui.teaching.step_editor import StepEditor

COD = """format = 1
name = "Cod"
[parameters]
E = {}
[states.x]
rate = "1 - E*x"
history = 1
"""


@pytest.fixture
def cod(tmp_path):
    (path := tmp_path / "cod.toml").write_text(COD.format(1))
    return path


@pytest.fixture
def window(open_window, cod):
    """On a colleague's model."""
    window = open_window("hutchinson", wait=False)
    with answering(window, cod):
        press(window, "Ctrl+O")
    return window


@pytest.fixture
def add_line(window, qtbot):
    def add_line(line):
        editor = window.findChild(Editor)
        if not (editor and editor.isVisible()):
            press(window, "Ctrl+E")
        editor = window.findChild(Editor)
        editor.box.moveCursor(QTextCursor.MoveOperation.End)
        press(editor.box, "Return")
        QTest.keyClicks(editor.box, line)
        qtbot.waitUntil(editor.is_idle)
        press(window, "Ctrl+E")

    return add_line


def text(window):
    return text_of(window.session.document)


def pick(window, search):
    selector = window.toolbar.selector
    click(window.toolbar.model_button)
    settle(window)
    type_into(selector.search, search)
    activate(window)


def keep(window, *answers):
    with answering(window, "Cod", *answers) as said:
        choose(window, "Model", "Save to My models")
    return said


def test_a_colleagues_model_does_not_replace_mine_of_the_same_name(window):
    (mine := made_models_folder() / "cod.toml").write_text(COD.format(2))
    assert "another model" in keep(window, "Cancel")[0] and mine.read_text() == COD.format(2)
    keep(window, "Replace")
    assert mine.read_text() == COD.format(1)


def test_my_model_is_updated_unasked_unless_it_changed_on_the_disk(window, add_line):
    keep(window)
    add_line("# first")
    keep(window)
    mine = made_models_folder() / "cod.toml"
    assert "# first" in mine.read_text()
    status = mine.stat()
    mine.write_text(theirs := mine.read_text().replace("E = 1", "E = 3"))
    os.utime(mine, ns=(status.st_atime_ns, status.st_mtime_ns))  # the same size and time
    add_line("# second")
    assert "changed on the disk" in keep(window, "Cancel")[0] and mine.read_text() == theirs


def test_an_edit_of_a_lessons_model_does_not_go_with_the_step(window, add_line, user_home):
    window.menus["lessons"].actions()[0].trigger()
    add_line("# mine")
    with answering(window, "Cancel"):
        click(window.lesson_bar.next)
    choose(window, "Lessons", "Edit the steps")
    steps = window.findChild(StepEditor).list
    with answering(window, "Cancel"):
        click_row(steps, 2)
    press(window, "F5")
    with answering(window, "Cancel"):
        press(window.stage, "PgDown")
    press(window.stage, "Esc")
    assert "# mine" in text(window) and window.session.step == steps.currentRow() == 0
    window.file.flush()
    assert "# mine" in text_of(read_document(next(user_home.glob("recovery/*.stage"))))
    with answering(window, "Save", "Mine"):
        click(window.lesson_bar.next)
    assert window.session.step == 1 and "# mine" in (user_home / "models/mine.toml").read_text()


def test_an_edit_that_undo_has_brought_back_does_not_give_way_unasked(window, add_line):
    add_line("# first")
    type_into(window.form.parameters["E"].entry, "2")
    add_line("# second")
    choose(window, "Edit", "Undo")
    with answering(window, "Cancel"):
        pick(window, "hutchinson")
    assert "# first" in text(window) and "# second" not in text(window)
    with answering(window, "Don’t"):
        pick(window, "hutchinson")
    assert window.session.model.name != "Cod"


def test_typing_that_was_undone_outlasts_the_next_edit_and_is_asked_about(window, add_line):
    add_line("# an hour's work")
    choose(window, "Edit", "Undo")
    type_into(window.form.parameters["E"].entry, "2")
    choose(window, "Edit", "Undo")
    with answering(window, "Cancel") as said:
        press(window, "Ctrl+Q")
    assert "undid" in said[0] and window.isVisible()
    choose(window, "Edit", "Undo taking back")
    assert "an hour" in text(window)


def test_a_faulty_draft_can_be_kept_in_a_scenario_which_then_guards_it(window, add_line, tmp_path):
    add_line("[oops")
    with answering(window, "Save the scenario", tmp_path / "draft"):
        pick(window, "hutchinson")
    assert "[oops" not in text(window)
    with answering(window, "Cancel") as said:
        press(window, "Ctrl+S")
    assert "only copy of “Cod”" in said[0]
    assert "[oops" in text_of(read_document(tmp_path / "draft.stage"))


def test_a_step_that_holds_the_only_copy_of_a_model_is_not_retaken_unasked(window, add_line):
    add_line("# mine")
    press(window, "Ctrl+T")
    with answering(window):
        pick(window, "hutchinson")
    with answering(window, "Cancel"):
        click(window.findChild(StepEditor).retake)
    assert "# mine" in text_of(window.session.document.steps[0])


@pytest.mark.parametrize("has_changed", [True, False])
def test_after_recovery_save_asks_if_the_file_changed_since_it_was_opened(
    window, open_window, tmp_path, user_home, has_changed
):
    with answering(window, path := tmp_path / "stock.stage"):
        press(window, "Ctrl+S")
    if has_changed:  # before the last recovery copy is made
        path.write_bytes(path.read_bytes() + b"# a colleague's note\n")
    before = path.read_bytes()
    type_into(window.form.parameters["E"].entry, "2")
    window.file.flush()
    for file in list(user_home.glob("recovery/*")):  # what a kill leaves, with no live lock
        if file.suffix != ".lock":
            shutil.copy(file, file.with_stem("killed"))
    later = open_window("hutchinson", wait=False)
    with answering(later, "Recover"):
        pass
    with answering(later, *["Cancel"] * has_changed):
        press(later, "Ctrl+S")
    assert (path.read_bytes() == before) == has_changed


@pytest.mark.parametrize("is_scenario", [True, False])
def test_quitting_asks_when_the_file_is_gone(window, cod, is_scenario):
    if is_scenario:
        with answering(window, cod := cod.with_suffix(".stage")):
            press(window, "Ctrl+S")
    cod.unlink()
    with answering(window, "Cancel"):
        press(window, "Ctrl+Q")
    assert window.isVisible()


@pytest.mark.parametrize(
    ("entries", "ending"),
    [
        (("File", "Save as"), "stage"),
        (("File", "Export a report"), "html"),
        (("File", "Export a figure", "1"), "pdf"),
        (("Model", "Save as a model file"), "toml"),
    ],
)
def test_a_file_is_not_replaced_unasked_once_its_ending_is_added(window, tmp_path, entries, ending):
    (other := tmp_path / f"E = 0.5.{ending}").write_text("theirs")
    settle(window)
    with answering(window, tmp_path / "E = 0.5", "Cancel"):
        choose(window, *entries)
    settle(window)
    assert other.read_text() == "theirs"


def test_exported_numbers_never_replace_the_table_that_was_loaded(window, tmp_path):
    (survey := tmp_path / "survey.csv").write_text(rows := "year,x\n1,2\n2,3\n3,4\n")
    with answering(window, survey):
        press(window, "Ctrl+D")
    press(window, "Ctrl+1")
    settle(window)
    with answering(window, tmp_path / "." / "survey", "OK") as said:
        choose(window, "File", "Export numbers", "1")
    assert "table that was read" in said[0] and survey.read_text() == rows


def test_the_monkeys_audit_sees_a_loss(window, add_line, tmp_path):
    add_line("# mine")
    audit = WorkAudit(window, tmp_path)
    window.session.guard = Guard()
    pick(window, "hutchinson")
    audit.check()
    assert audit.faults == ["a model's text went with no question"]
