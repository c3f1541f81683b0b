from itertools import product

import openpyxl
import pytest
from menus import answering
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QApplication
from studying import cells, go_to_step, paste, pick
from windowing import LEFT, click, open_tab, plot, press, settle, type_into

from stageapp.files.scenario_file import read_document, write_document
from stageapp.files.tables import limits
from stageapp.gui.tabs.data.menu import is_table_file

STOCKS = list(product((2001, 2002), ("hare", "lynx"), ("north", "south")))


@pytest.fixture
def tab(open_window):
    return open_tab(open_window("hutchinson"), "data")


def drop(window, path):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(path)])
    for kind in (QDragEnterEvent, QDropEvent):
        action, keys = Qt.DropAction.CopyAction, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(
            window.windowHandle(), kind(QPoint(600, 400), action, content, LEFT, keys)
        )
    settle(window)


def test_the_dialog_loads_a_messy_file_and_lists_what_is_left_out(tab, tmp_path):
    path = tmp_path / "survey.csv"
    path.write_text("Comptage\nannée;densité\n2002;1 204,5\n2001;NA\nTotal;1204,5\n", "cp1252")
    with answering(tab.window(), path):
        click(tab.load.open)
    settle(tab.window())
    assert cells(tab.load.rows) == [["2001", "missing"], ["2002", "1204.5"]]
    assert cells(tab.load.left_out) == [
        ["above the header", "Comptage"],
        ["a total or an average", "Total | 1204,5"],
    ]
    assert "put in order" in " ".join(tab.load.notes.sentences)
    assert (tab.session.scenario.start, tab.session.scenario.until) == (2001, 2002)


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")
def test_a_dropped_workbook_offers_its_sheets_even_if_one_is_refused(open_window, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Nothing here"])
    for name, count in (("North", 5), ("South", 7)):
        for row in (["t", "x"], [0, count], [1, 2]):
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(tmp_path / "sites.xlsx")
    window = open_window("hutchinson")
    drop(window, tmp_path / "sites.xlsx")
    load = window.current_tab.load
    assert cells(load.rows)[0] == ["0", "5"]
    pick(load.corrections.lists["sheet"], "Sheet")
    assert "no rows of data" in load.question.text()
    pick(load.corrections.lists["sheet"], "South")
    assert cells(load.rows)[0] == ["0", "7"] and "sheet South" in load.title.text()


def test_each_ambiguity_is_a_question(tab):
    paste(tab, "date\tx\n03/04/2020\t1,204\n05/06/2020\t948")
    assert "03/04/2020" in tab.load.question.text() and "table" not in tab.session.document.data
    for answer in ("4 March 2020", "1204"):
        click(next(each for each in tab.load.answers if each.text() == answer))
        settle(tab.window())
    assert cells(tab.load.rows) == [["2020-03-04", "1204"], ["2020-05-06", "948"]]
    pick(tab.load.corrections.lists["dates"], "Day first")
    assert cells(tab.load.rows)[0] == ["2020-04-03", "1204"]


def test_corrections_and_undo(tab):
    paste(tab, "t,x\n1,-999\n2,5")
    type_into(tab.load.corrections.missing, "-999")
    settle(tab.window())
    assert cells(tab.load.rows)[0] == ["1", "missing"]
    type_into(tab.load.corrections.header_row, "first")
    settle(tab.window())
    assert "whole number" in tab.load.refusal.text()
    tab.buttons[0].setFocus()
    press(tab, "Ctrl+Z")
    settle(tab.window())
    assert cells(tab.load.rows)[0] == ["1", "-999"] and tab.load.corrections.missing.text() == ""


def test_a_refused_table_loses_nothing(tab, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 3)
    paste(tab, "t,x\n1,2\n2,5")
    before = tab.session.document
    paste(tab, "t,x\n1,2\n2,5\n3,1\n4,4")
    assert "larger than the limit of 3 rows" in tab.load.question.text()
    click(tab.load.give_up)
    settle(tab.window())
    assert tab.session.document is before and cells(tab.load.rows) == [["1", "2"], ["2", "5"]]
    QGuiApplication.clipboard().clear()
    press(tab, "Ctrl+V")
    assert "nothing to paste" in tab.window().status.currentMessage()


def test_a_long_table_is_thinned_for_the_plot_but_keeps_its_outlier(tab):
    paste(tab, "t,x\n" + "".join(f"{i / 1000},{999 if i == 7777 else 50}\n" for i in range(20_000)))
    assert tab.load.rows.model().rowCount() == 20_000
    open_tab(tab.window(), "overview")
    points = plot(tab.window(), "overview/time-series").chart.layers[-1]
    assert len(points.x) < 3000 and points.y.max() == 999 and "of 20,000 points" in points.label


def test_removing_the_data_frees_the_run(tab):
    paste(tab, "year,effort,stock\n2000,0.5,40\n2001,0.7,30")
    assert tab.session.scenario.parameters["E"].values == (0.5, 0.7)
    click(tab.load.remove)
    settle(tab.window())
    scenario = tab.session.scenario
    assert (scenario.parameters["E"], scenario.start, tab.session.document.data) == (0.2, 0, {})
    assert scenario.until == scenario.model.until and tab.load.sample.isVisible()


def test_notepads_copy_of_a_model_is_no_table(tmp_path):
    (tmp_path / "model.toml.txt").write_text("format = 1\n[states.x]\n")
    (tmp_path / "counts.txt").write_text("t x\n1 2\n")
    assert [each.name for each in tmp_path.iterdir() if is_table_file(each)] == ["counts.txt"]


def test_a_stock_is_picked_from_a_list_and_saved(tab, tmp_path):
    rows = [f"{year},{kind},{area},{n}" for n, (year, kind, area) in enumerate(STOCKS, 10)]
    paste(tab, "\n".join(["year,species,area,x", *rows]))
    picker = tab.load.picker
    pick(picker.lists["area"], "south")
    pick(picker.spread, "species")
    assert cells(tab.load.rows) == [["2001", "11", "13", "south"], ["2002", "15", "17", "south"]]
    pick(picker.spread, "Nothing")
    pick(picker.lists["species"], "lynx")
    assert [row[-1] for row in cells(tab.load.rows)] == ["13", "17"]
    press(tab, "Ctrl+Z")
    settle(tab.window())
    assert picker.lists["species"].currentText() == "All 2" and len(cells(tab.load.rows)) == 4
    write_document(tmp_path / "a.stage", tab.session.document)
    tab.session.begin_afresh(read_document(tmp_path / "a.stage"))
    open_tab(tab.window(), "data")
    assert "south: 4 rows" in tab.load.title.text() and not picker.isVisible()


def test_a_turned_table_and_a_part_of_the_year_in_doubt(tab):
    paste(tab, "species,2001,2002\nhare,5,6\nlynx,1,2")
    pick(tab.load.picker.lists["species"], "lynx")
    assert cells(tab.load.rows) == [["2001", "1"], ["2002", "2"]]
    pick(tab.load.corrections.lists["layout"], "Down the rows")
    assert cells(tab.load.rows) == [["hare", "5", "6"], ["lynx", "1", "2"]]
    paste(tab, "year,round,x\n2001,1,60\n2001,2,70\n2002,2,80")
    match = go_to_step(tab, 2)
    pick(match.unit, "Years")
    pick(match.time, "year + round")
    assert "does not show what it counts" in tab.load.study.ask_survey().problem
    pick(match.per_year, "2 seasons")
    assert (tab.session.scenario.start, tab.session.scenario.until) == (2001, 2002.5)
