"""Text files as people save them give the same table as a clean one."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spreadsheets import as_csv, read

from stageapp.cli import main
from stageapp.errors import StageAppError
from stageapp.files.tables import AmbiguousTable, limits, read_pasted, read_table
from stageapp.files.text import read_text

CLEAN = "year,count,mass\n2001,1204,17.5\n2002,,3.25\n2003,15,0.5\n"
BODY = CLEAN.partition("\n")[2]


SAME = {
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "German": "year;count;mass\n2001;1.204;17,5\n2002;-;3,25\n2003;15;0,5",
    "French": "year;count;mass\n2001;1\u202f204;17,5\n2002;n/a;3,25\n2003;15;,5",
    "Swiss": "year;count;mass\n2001;1'204;17.5\n2002;NA;3.25\n2003;15;0.5",
    "quoted thousands": 'year,count,mass\n2001,"1,204",17.5\n2002, ,3.25\n2003,15,0.5',
    "exponents": "year,count,mass\n2001,1.204E+03,17.5\n2002,#N/A,3.25\n2003,15,5e-1",
    "titles": "Survey of 2020\nLandings, tonnes, all gears\n\n" + CLEAN,
    "title touching": "Landings, tonnes, all gears\n" + CLEAN,
    "metadata": "Report,Survey\nExported,2024-01-01\nStation,12\n\n" + CLEAN,
    "comments": '# a, b, c\n# 12" mesh\n' + CLEAN + "#2004,1,1\n",
    "header in a comment": "# made by a script\n# " + CLEAN,
    "units": "year,count,mass\n,(n),kg\n" + BODY,
    "units in every column": "year,count,mass\nyr,n,kg\n" + BODY,
    "groups": ",Catch,Catch\n" + CLEAN,
    "notes": CLEAN + "\nSource: the station, 2020\nNote: no count, storm\n",
    "total": CLEAN + "Total,1219,21.25\n",
    "total with no label": CLEAN + ",1219,21.25\n",
    "subtotal": CLEAN.replace("2003", "2001-02 total,1204,20.75\n2003"),
    "header again": CLEAN.replace("2003", "year,count,mass\n2003"),
    "second table": CLEAN + "\nsite,depth,area\n1,2,3\n4,5,6\n7,8,9\n10,11,12\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "out of order": "year,count,mass\n2003,15,0.5\n2001,1204,17.5\n2002,,3.25\n",
    "one space": "year count mass\n2001 1204 17.5\n2002 NA 3.25\n2003 15 0.5",
    "right aligned": "year  count   mass\n2001   1204   17.5\n"
    "2002          3.25\n2003     15    0.5",
    "left aligned": (
        "Survey in 2020\n\nyear  count  mass\n----  -----  ----\n2001  1 204  17,5\n"
        "2002         3,25\n2003  15     0,5\n\nSource: the station"
    ),
    "aligned with tabs": "year\tcount\tmass\n2001\t\t1204\t17.5\n2002\t\tNA\t3.25\n2003\t\t15\t0.5",
    "numpy": "# year count mass\n2001 1204 17.5\n2002 nan 3.25\n2003 15 0.5",
    "code fence": "```csv\n" + CLEAN + "```\n",
    "markdown": "| year | count | mass |\n|---|---|---|\n"
    "|2001|1204|17.5|\n|2002||3.25|\n|2003|15|0.5|",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_same_table(text):
    assert read(text) == CLEAN


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("densité", each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(("densité", each) for each in ("cp1252", "mac_roman", "cp850")),
        ("Größe (m²)", "cp1252"),
        ("численность рыбы", "cp1251"),
        ("Река Нева", "cp1251"),
    ],
)
def test_encodings(tmp_path, name, encoding):
    text = CLEAN.replace("mass", name)
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert as_csv(read_table(tmp_path / "a.csv")) == text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,1,2\n2001,5,6\n2002,7,8", "year,1,2\n2001,5,6\n2002,7,8\n"),
        ("1,5\n2,6", "column 1,column 2\n1,5\n2,6\n"),
        ("mass\n17,5\n3,25", "mass\n17.5\n3.25\n"),
        (",n\n0,5\n1,6", "column 1,n\n0,5\n1,6\n"),
        ('"t" "n"\n"1" 4 5\n"2" 6 7', "column 1,t,n\n1,4,5\n2,6,7\n"),
        (",North,,South,\nt,a,b,a,b\n1,2,3,4,5", "t,North a,North b,South a,South b\n1,2,3,4,5\n"),
        ("t,E,Catch,\n,,old,young\n1,2,3,4", "t,E,Catch old,Catch young\n1,2,3,4\n"),
        ("t,n,n\n1,2,3", "t,n,n (2)\n1,2,3\n"),
        ("id,t\n#1,5\n#2,6", "id,t\n#1,5\n#2,6\n"),
        ("t,site,n\n1,A,2\n,Total,2\n2,A,3", "t,site,n\n1,A,2\n2,A,3\n"),
        ("t,n,note\n1,2,mean of two\n2,3,", "t,n,note\n1,2,mean of two\n2,3,\n"),
        ("t,n\n1,2,checked\n2,3", "t,n,column 3\n1,2,checked\n2,3,\n"),
        ("season,n\n1990/91,2\n2001/02,3", "season,n\n1990,2\n2001,3\n"),
        ("t,n\n1,1.204\n2,2.500", "t,n\n1,1.204\n2,2.5\n"),
        ("t,n\n1,−2\n2,3-\n3,１２\n4,5%", "t,n\n1,-2\n2,-3\n3,12\n4,0.05\n"),
        ("t,=cmd\n1,=1+1\n2,x", "t,'=cmd\n1,'=1+1\n2,x\n"),
        ("year,month,n\n2002,1,1\n2001,12,2", "year,month,n\n2001,12,2\n2002,1,1\n"),
        (
            "date         site        adult count\n3 Jan 2020   South bay   12\n"
            "14 Feb 2020  Reef        7",
            "date,site,adult count\n2020-01-03,South bay,12\n2020-02-14,Reef,7\n",
        ),
    ],
)
def test_layouts(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    "dates",
    [
        ("2020/4/3", "2020/4/23"),
        ("03/04/2020", "23/04/2020"),
        ("4/3/20", "4/23/20"),
        ("3.4.2020", "23.4.2020"),
        ("3-Apr-20", "23-APR-20"),
        ("Friday, April 3, 2020", "Apr 23rd 2020"),
        ("3 avril 2020", "23 de abril de 2020"),
        ("2020-04-03T00:00:00Z", "2020-04-23 12:00 AM"),
        ("2020年4月3日", "2020年4月23日"),
        ("43924", "43944"),
        ("20200403", "20200423"),
    ],
)
def test_dates(dates):
    assert read("date;n\n{};1\n{};2".format(*dates)) == "date,n\n2020-04-03,1\n2020-04-23,2\n"


@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("d,n\n03/04/2020,1", "dates", {"dmy": "2020-04-03,1", "mdy": "2020-03-04,1"}),
        ('t,n\n1,"1,204"', "decimal", {"point": "1,1204", "comma": "1,1.204"}),
        ("t;n\n1;1.204", "decimal", {"point": "1,1.204", "comma": "1,1204"}),
        ("t\tn\n1\t1.204\n2\t948", "decimal", {"point": "1,1.204", "comma": "1,1204"}),
    ],
)
def test_ambiguity_is_asked_about(text, option, readings):
    with pytest.raises(AmbiguousTable, match=f"row 2.*--{option}") as caught:
        read(text)
    assert (caught.value.option, set(caught.value.choices)) == (option, set(readings))
    for choice, row in readings.items():
        assert read(text, **{option: choice}).splitlines()[1] == row


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("year,count\n", "no rows of data"),
        ("year,count\n2001,17,5\n2002,3,25", "Row 2 has 3 cells"),
        ("year,count,note\n2001,5,a\n2002,1,204,b\n2003,5,c", "Row 3 has 4 cells"),
        ("t a b\n1 2 3\n2 4\n3 5 6", "Row 3 has 2 cells"),
        ('t,n,note\n1,2,"open\n2,3,x\n3,4,y', "Row 2 has a quotation mark"),
        ("d,n\n13/01/2020,1\n01/14/2020,2", "mix orders"),
        ("<html><table>", "web page"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(StageAppError, match=cause):
        read(text)


def test_nothing_is_dropped_silently():
    table = read_pasted("Title\nyear,n\n2001,5\n2002,<3\n2003,-999\nTotal,8\nSee the log")
    assert [(each.line, each.text) for each in table.left_out] == [
        (1, "Title"),
        (6, "Total | 8"),
        (7, "See the log"),
    ]
    assert "'<3' in row 4" in table.notes[0]
    assert "-999 was read as a number" in table.notes[1]


def test_corrections():
    assert read("site,2001\nA,5\nB,-999", header_row=1, missing=("-999",)) == "site,2001\nA,5\nB,\n"


def test_row_limit(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 1000)
    text = "t,n\n" + "1,2\n" * 1000
    assert len(read_pasted(text)) == 1000
    for extra in (1, 1000):
        with pytest.raises(StageAppError, match="limit of 1,000 rows"):
            read_pasted(text + "1,2\n" * extra)


@settings(max_examples=300)
@given(st.text('0123,;. \t\n\n"#-/aT:%', max_size=60))
def test_any_text_gives_a_table_or_a_refusal(text):
    try:
        table = read_pasted(text)
    except StageAppError:
        return
    assert all(len(column.values) == len(table) for column in table.columns)


def test_command(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("d;n\n03/04/2020;1,5\nTotal;1,5", encoding="utf-8")
    assert main(["data", str(tmp_path / "a.csv")]) == 1
    assert "--dates dmy for 3 April 2020" in capsys.readouterr().err
    assert main(["data", str(tmp_path / "a.csv"), "--dates", "mdy"]) == 0
    out, err = capsys.readouterr()
    assert out == "d,n\n2020-03-04,1.5\n"
    assert "Row 3 was left out" in err


def test_brackets_are_a_minus_sign_unless_told_otherwise():
    text = "t,n\n1,(1.5)\n2,4\n3,5\n(1),provisional"
    assert read(text) == "t,n\n1,-1.5\n2,4\n3,5\n"
    assert "(1.5) in row 2" in read_pasted(text).notes[0]
    assert read(text, brackets="positive") == "t,n\n1,1.5\n2,4\n3,5\n"


@pytest.mark.parametrize(
    ("names", "encoding"),
    [("年份,数量", "gbk"), ("年份,數量", "big5"), ("연도,개체수", "cp949"), ("Год,Улов", "cp1251")],
)
def test_a_short_header_shows_its_code_page(tmp_path, names, encoding):
    (tmp_path / "a.csv").write_text(f"{names}\n2001,5\n2002,6", encoding)
    assert ",".join(read_table(tmp_path / "a.csv").names) == names


def test_a_date_in_several_columns_is_offered_as_one():
    assert read_pasted("month,n,year\n1,5,2001\n2,6,2001").time_column == "year+month"


@pytest.mark.parametrize("odd", ["Total,,5", "# a,7,5", "site,t,n", "a,later,5"])
def test_an_odd_row_is_found_far_down_a_long_table(odd):
    rows = [f"a,{index},5" for index in range(12_000)]
    table = read_pasted("\n".join(["site,t,n", *rows[:7000], odd, *rows[7000:]]))
    assert len(table) == 12_000 and [each.line for each in table.left_out] == [7002]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",old,young\nYear,(n),(n)\n2001,5,6\n2002,7,8", "Year,old,young\n2001,5,6\n2002,7,8"),
        ("t,n\n1,5\n1,6\n,11\n2,7\n2,1\n,8\n,19", "t,n\n1,5\n1,6\n2,7\n2,1"),
        ("t,n\n1,5\n1,6\n,12\n2,7", "t,n\n1,5\n1,6\n,12\n2,7"),
        ("month,n\nJan-20,5\nFeb-20,6", "month,n\n2020-01-01,5\n2020-02-01,6"),
        ("t,n\n2020 Q1,5\nQ2 2020,6", "t,n\n2020-01-01,5\n2020-04-01,6"),
        ("year,month,n\n2020,Feb,6\n2020,January,5", "year,month,n\n2020,1,5\n2020,2,6"),
        ("trip,n\n2020 spring,5\n2020 autumn,6", "trip,n\n2020 spring,5\n2020 autumn,6"),
        (
            "Year  Catch (t)\n2001      1 204\n2002        948",
            "Year,Catch (t)\n2001,1204\n2002,948",
        ),
        ("t,n\n1,125.375\n2,250", "t,n\n1,125.375\n2,250"),
    ],
)
def test_a_spreadsheets_habits(text, expected):
    assert read(text) == expected + "\n"


def test_a_model_copied_with_its_fence_keeps_its_lines(tmp_path):
    (tmp_path / "a.toml").write_text("```toml\nformat = 1\n```\n")
    assert read_text(tmp_path / "a.toml", 1000) == "\nformat = 1\n"
