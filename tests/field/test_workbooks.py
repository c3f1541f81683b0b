from datetime import date

import pytest
from spreadsheets import WRITERS, write_xlsx

from stageapp.errors import StageAppError
from stageapp.files.tables import ReadOptions, read_table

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


def test_a_stray_cell_far_out_is_refused(tmp_path):
    path = tmp_path / "a.xlsx"
    book = write_xlsx(path, {"a": [["t", "n"], [1, 5]]})
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(StageAppError, match="column 16,384"):
        read_table(path)
