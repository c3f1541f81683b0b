import pytest
from menus import answering, choose
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtTest import QTest
from windowing import click, curves, open_tab, press, settle

from stageapp.files.my_models import my_models
from stageapp.files.scenario_file import read_document
from stageapp.gui.editor.editor import Editor
from stageapp.gui.state.draft import draft_of


@pytest.fixture
def rewrite(window, qtbot):
    """Types over some text of the delayed logistic template, which settles at K(1 - E/r)."""
    choose(window, "Model", "Start from a template", "1")
    editor = window.findChild(Editor)

    def rewrite(old, new):
        editor.box.moveCursor(QTextCursor.MoveOperation.Start)
        assert editor.box.find(old)
        for number, line in enumerate(new.split("\n")):
            if number:
                QTest.keyClick(editor.box, Qt.Key.Key_Return)
            QTest.keyClicks(editor.box, line)
        qtbot.waitUntil(editor.is_idle)
        settle(window)
        return editor

    return rewrite


def test_the_form_and_the_results_follow_the_text(window, rewrite):
    rewrite("[parameters]", "[parameters]\nstocking = 0.2")
    rewrite("- E*N", "- E*N + stocking*N")
    assert window.form.parameters["stocking"].entry.text() == "0.2"
    assert window.current_tab.listing.table.texts()[-1][-1] == "100"
    assert curves(window)["Population"].y[-1] == pytest.approx(100, rel=0.01)


def test_a_fault_is_shown_at_its_place_and_the_last_model_stays(window, rewrite, qtbot):
    model = window.session.model
    editor = rewrite("N(t - tau)/K", "N(t - tua)/K")
    assert editor.box.fault_place().selectedText() == "tua"
    assert "tau" in editor.problem.text() and window.session.model is model
    assert editor.box.fault_place().block().layout().formats()  # it is highlighted
    while "tua" in editor.box.text() or "tau)/K" not in editor.box.text():
        press(editor.box, "Ctrl+Z")
    qtbot.waitUntil(editor.is_idle)
    assert editor.box.fault is None and not editor.problem.isVisible()


def test_a_faulty_text_is_saved_as_a_draft(window, rewrite, tmp_path):
    rewrite("history = 20", "history = ")
    with answering(window, tmp_path / "draft"):
        press(window, "Ctrl+S")
    assert "history = \n" in draft_of(read_document(tmp_path / "draft.stage"))


def test_a_saved_model_is_listed_under_my_models(window, rewrite):
    rewrite("value = 100", "value = 150")
    with answering(window, "Cod & haddock"):
        choose(window, "Model", "Save to My models")
    with answering(window):
        press(window, "Ctrl+N")
    click(window.toolbar.model_button)
    settle(window)
    listing = window.toolbar.selector.list
    assert [listing.item(row).text() for row in (0, 1)] == ["My models", "Cod & haddock"]
    listing.scrollToTop()
    click(listing.viewport(), listing.visualItemRect(listing.item(1)).center())
    assert window.session.scenario.parameters["K"] == 150


def test_a_typed_model_does_not_give_way_to_another_unasked(window, rewrite):
    rewrite("value = 100", "value = 150")
    with answering(window, "Cancel"):
        choose(window, "Model", "Start from a template", "2")
    assert window.session.scenario.parameters["K"] == 150
    with answering(window, "Save", "Mine"):
        choose(window, "Model", "Start from a template", "2")
    assert [each.name for each in my_models()] == ["Mine"]
    assert window.session.model.name != "Mine"


def test_the_model_tab_leads_to_a_catalogue_models_text(window):
    click(open_tab(window, "model").edit)
    assert window.findChild(Editor).box.text() == window.session.model.source


def test_a_missing_product_is_warned_of_until_it_is_mended(window, rewrite):
    editor = rewrite("N*(1 -", "N(1 -")
    assert "write N*(" in editor.doubt.text() and "write N*(" in window.verdict.warnings.text()
    rewrite("N(1 -", "N*(1 -")
    assert not editor.doubt.text() and not window.verdict.warnings.text()
