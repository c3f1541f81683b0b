from datetime import date

import pytest
from odf import table
from spreadsheets import WRITERS, write_ods, write_xls, write_xlsx

from stageapp.errors import StageAppError
from stageapp.files.tables import ReadOptions, limits, read_table
from stageapp.paths import bundled

SHEETS = {
    "Notes": [["Counted from the boat"], ["Version", 2]],
    "North": [
        [],
        ["", "Survey"],
        ["", "date", "n"],
        ["", date(2020, 4, 3), 1.204],
        ["", "Sum", 1.204],
    ],
    "South": [["t", "n"], [1, "2,5"], [2, 3]],
}
SHEETS["North"].insert(4, ["", date(2020, 4, 5), 0])


@pytest.mark.parametrize("write", WRITERS)
def test_formats_and_sheets(tmp_path, write):
    path = tmp_path / "survey.dat"
    write(path, SHEETS)
    first = read_table(path)
    assert (first.sheet, first.sheets) == ("North", tuple(SHEETS))
    assert first.names == ("date", "n")
    assert list(first.rows()) == [("2020-04-03", 1.204), ("2020-04-05", 0)]
    assert [each.line for each in first.left_out] == [2, 6]
    assert list(read_table(path, ReadOptions(sheet="South")).rows()) == [(1, 2.5), (2, 3)]
    with pytest.raises(StageAppError, match="Did you mean 'South'"):
        read_table(path, ReadOptions(sheet="Suoth"))
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(StageAppError, match="damaged"):
        read_table(path)


def test_merged_years_and_formulas_without_results(tmp_path):
    path = tmp_path / "a.xlsx"
    book = write_xlsx(path, {"a": [["year", "n"], [2001, 5], ["", 6], [2002, "=B2+B3"]]})
    book.active.merge_cells("A2:A3")
    book.save(path)
    read = read_table(path)
    assert read.column("year").values.tolist() == [2001, 2001, 2002]
    assert "never calculated" in read.notes[0]


TABLE = [["year", "n"], [2001, 5], [2002, 6]]


def write_with_strays(path, kind, strays):
    """Two sheets with TABLE, the second with more cells, at rows and columns counted from 0."""
    if kind == "xlsx":
        book = write_xlsx(path, {"clean": TABLE, "far": TABLE})
        for row, column in strays:
            book["far"].cell(row + 1, column + 1, 7)
    elif kind == "xls":
        book = write_xls(path, {"clean": TABLE, "far": TABLE})
        for row, column in strays:
            book.get_sheet(1).write(row, column, 7)
    else:
        book, last = write_ods(path, {"clean": TABLE, "far": TABLE}), len(TABLE)
        for row, column in strays:
            gap, line = table.TableRow(numberrowsrepeated=row - last), table.TableRow()
            gap.addElement(table.TableCell())
            line.addElement(table.TableCell(numbercolumnsrepeated=column))
            line.addElement(table.TableCell(valuetype="float", value=7))
            for element in (gap, line):
                book.spreadsheet.lastChild.addElement(element)
            last = row + 1
    book.save(str(path))


@pytest.mark.parametrize(
    ("kind", "row", "column", "cell"),
    [
        ("xlsx", 1_048_575, 16_383, "XFD1048576"),
        ("xlsx", 5, 16_383, "XFD6"),
        ("ods", 1_048_575, 1023, "AMJ1048576"),
        ("ods", 5000, 1, "B5001"),
        ("xls", 65_535, 255, "IV65536"),
    ],
)
def test_a_stray_cell_is_named_and_left_out(tmp_path, kind, row, column, cell):
    write_with_strays(tmp_path / "a", kind, [(row, column)])
    for sheet in ("clean", "far"):
        read = read_table(tmp_path / "a", ReadOptions(sheet=sheet))
        assert list(read.rows()) == [(2001, 5), (2002, 6)]
        notes = [note for note in read.notes if f"'{sheet}'" in note and cell in note]
        assert len(notes) == len(read.notes) == (sheet == "far")


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
def test_a_sheet_that_spans_too_much_is_refused_alone(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "TABLE_CELLS", 1_000_000)
    write_with_strays(tmp_path / "a", kind, [(300 * i, 2 * i) for i in range(1, 121)])
    assert len(read_table(tmp_path / "a")) == 2
    with pytest.raises(StageAppError, match=r"sheet 'far' .* IG36001.* 1,000,000 cells"):
        read_table(tmp_path / "a", ReadOptions(sheet="far"))


def test_the_manual_states_the_limits():
    page = " ".join((bundled("docs") / "tables.md").read_text(encoding="utf-8").split())
    for words in (
        f"{limits.TABLE_ROWS:,} rows and {limits.TABLE_CELLS:,} cells",
        f"{limits.TABLE_FILE_BYTES // 10**6} MB",
        f"Up to {limits.STRAY_CELLS} cells",
        f"{limits.STRAY_ROWS:,} empty rows or {limits.STRAY_COLUMNS} empty columns",
    ):
        assert words in page
