"""Tables in the shapes that agencies publish. All the numbers are made up."""

import pytest
from spreadsheets import WRITERS, as_csv, read

from stageapp.analysis.fitting.saved_table import table_from_plain, table_to_plain
from stageapp.cli import main
from stageapp.errors import StageAppError
from stageapp.files.tables import AmbiguousTable, ReadOptions, read_pasted, read_table

TURNED = "year,hare,lynx\n2001,120,12\n2002,,15\n2003,160,19.5\n"
WIDE = "species,2001,2002,2003\nhare,120,,160\nlynx,12,15,19.5\n"
SAME_TURNED = {
    "plain": WIDE,
    "no corner": WIDE.replace("species", ""),
    "corner names the years": WIDE.replace("species", "year"),
    "titles and notes": "Pelts, 2001, 2003\nTraded, by species\n\n" + WIDE + "\nSource: us, 2020\n",
    "newest first": "species,2003,2002,2001\nhare,160,,120\nlynx,19.5,15,12",
    "footnotes": "species,[2001],2002a,2003 (prelim.)\nhare,120 F,...,160\n"
    "lynx,12,15E,19.5\na revised",
    "seasons": "species,2001/02,2002/03,2003/04\nhare,120,,160\nlynx,12,15,19.5",
    "short seasons": "species,01/02,02/03,03/04\nhare,120,,160\nlynx,12,15,19.5",
    "R": '"X2001" "X2002" "X2003"\n"hare" 120 NA 160\n"lynx" 12 15 19.5',
    "named years": "species,catch_2001,catch_2002,catch_2003\nhare,120,,160\nlynx,12,15,19.5",
    "a bank's": "Series,Code,2001 [YR2001],2002 [YR2002],2003 [YR2003]\nhare,H,120,..,160\n"
    "lynx,L,12,15,19.5",
    "flags in cells": "unit\\time\t2001 \t2002 \t2003 \nhare\t120 e\t: c\t160 \n"
    "lynx\t12 \t15 ep\t19.5 p",
    "flag columns": "Item,Y2001,Y2001F,Y2002,Y2002F,Y2003,Y2003F\nhare,120,A,,M,160,E\n"
    "lynx,12,A,15,A,19.5,A",
    "unnamed flags": "species,2001,,2002,,2003,\nhare,120,F,0,...,160,\nlynx,12,,15,,19.5,F",
    "flags first": "species,S,2001,S,2002,S,2003\nhare,,120,...,0,,160\nlynx,E,12,,15,,19.5",
    "sums beside": "species,2001,2002,2003,2001-2003,Total\nhare,120,,160,140,280\n"
    "lynx,12,15,19.5,15.5,46.5",
    "under a group": "species,Pelts,,\n,2001,2002,2003\nhare,120,,160\nlynx,12,15,19.5",
    "in two blocks": "species,2001,2002\nhare,120,\nlynx,12,15\n\n"
    "species,2003\nhare,160\nlynx,19.5",
    "decimal commas": "Pelts, by species\nspecies;2001;2002;2003\nhare;120;-;160\nlynx;12;15;19,5",
    "aligned": "species   2001  2002  2003\nhare       120         160\nlynx        12    15  19.5",
    "aligned under a title": "Table 3. Pelts by species\n\nkind of pelt  2001  2002  2003*\n"
    "hare           120     -   160\nlynx            12    15  19.5\n\n* Preliminary.",
    "a second table": WIDE + "\nsite,depth,area\nA,2,3\nB,5,6\n",
}


@pytest.mark.parametrize("text", SAME_TURNED.values(), ids=SAME_TURNED)
def test_times_across_the_top_are_turned(text):
    assert read(text) == TURNED


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("s,2001,2002,2004\na,1990,2000,2010", "year,a\n2001,1990\n2002,2000\n2004,2010"),
        ("l,s,2001,2002\nA\n,cod,1,2\nB\n,cod,3,4", "year,A,B\n2001,1,3\n2002,2,4"),
        ("day,0,2,4\nflies,9,8,7", "day,flies\n0,9\n2,8\n4,7"),
        (",2001,2002\n,5,6", "year,value\n2001,5\n2002,6"),
        ("age,2001,2002\n1,50,60\n2,30,40\n3+,5,6", "year,1,2,3+\n2001,50,30,5\n2002,60,40,6"),
        ("site,2020-01-31,2020-03-01\nA,1,2", "date,A\n2020-01-31,1\n2020-03-01,2"),
        ("site,2020Q1,2020Q2\nA,1,2", "date,A\n2020-01-01,1\n2020-04-01,2"),
        ("s,2001,2002\nTotal,3,7\na,1,3\nb,2,4", "year,a,b,Total\n2001,1,2,3\n2002,3,4,7"),
        ("s,2001,2002\na,1,3\na,2,4", "year,a,a (2)\n2001,1,2\n2002,3,4"),
        (
            "s,2001,,2002,\n,catch,effort,catch,effort\ncod,5,1,6,2",
            "year,cod catch,cod effort\n2001,5,1\n2002,6,2",
        ),
        (
            ",catch,,effort,\ns,2001,2002,2001,2002\ncod,5,6,1,2",
            "year,cod catch,cod effort\n2001,5,1\n2002,6,2",
        ),
        ("s,2001,SE,2002,SE\ncod,5,1,6,2", "year,cod,cod SE\n2001,5,1\n2002,6,2"),
        ("year,2001,,2002\nmonth,1,7,1\nn,5,6,7", "year,month,n\n2001,1,5\n2001,7,6\n2002,1,7"),
        (
            "month,2001,2002\nJan,1,3\nFeb,2,4",
            "year,month,value\n2001,1,1\n2001,2,2\n2002,1,3\n2002,2,4",
        ),
        (
            "year,Q1,Q2,Q3,Q4,Total\n2001,5,6,7,8,26\nTotal,5,6,7,8,26",
            "year,quarter,value\n2001,1,5\n2001,2,6\n2001,3,7\n2001,4,8",
        ),
        (
            "land,fish,2001,2002\nA,cod,1,2\n,ling,3,4\nB,cod,5,6",
            "year,A cod,A ling,B cod\n2001,1,3,5\n2002,2,4,6",
        ),
    ],
)
def test_other_tables_with_times_across(text, expected):
    assert read(text) == expected + "\n"


@pytest.mark.parametrize(
    "text",
    [
        "year,a,b\n2001,2002,2003\n2002,1990,2010",
        "site,from,to\nA,2001,2005\nB,2002,2006",
        "year,1990,1991,1992\n2001,5,6,7\n2002,4,5,6",
        "year,index 1990,index 2005\n2001,5,6\n2002,4,5",
        "year,Mar,Sep\n2001,5,6\n2002,4,5",
        "year,winter,count\n2001,mild,120\n2002,average,135\n2003,total,160",
        "year,data\n2001,12000\n2002,13500",
        "when,data\n1,12000\n2,13500",
        "year,area,n\n2001,4a,1\n2001,4b,2\n2001,5,3\n2001,6,4\n2001,7,4",
        "year,length,n\n2001,10-11,1\n2001,11-12,2",
        "year,S,I\n2001,5,6\n2002,4,5",
        "year,n\n2001.25,5\n2001.5,4",
    ],
)
def test_what_only_looks_like_another_shape_is_left_alone(text):
    assert read(text) == text + "\n"


def test_the_layout_can_be_chosen():
    assert read(WIDE, layout="down") == WIDE
    assert read("trap,1,2\nA,5,6", layout="across") == "time,A\n1,5\n2,6\n"
    assert read("2001,1990,2050\n2002,1950,2010").splitlines()[1] == "2001,1990,2050"


FISHERY_STATISTICS = """\
"Country (Name)","ASFIS species (Name)","Area (Code)","Unit (Name)","[2011]","S","[2012]","S"
"Norland","Pike",27,"Tonnes",0,"...",41,""
"Norland","Perch",27,"Tonnes",310,"",295,"E"
"Sud, Republic of","Pike",34,"Tonnes",7,"",0,"Q"
"Totals - Tonnes","","","",317,"",336,""
"Made up. 2020. Statistics, 2011-2012."
"""


def test_a_stock_is_picked_from_a_wide_table():
    whole = read_pasted(FISHERY_STATISTICS)
    assert whole.names[1:] == (
        "Norland Pike",
        "Norland Perch",
        "Sud, Republic of Pike",
        whole.names[4],
    )
    assert whole.names[4].startswith("Totals") and whole.column("Norland Pike").unit == "Tonnes"
    assert any("zero flagged Q" in note for note in whole.notes)
    country, species = "Country (Name)", "ASFIS species (Name)"
    assert read(FISHERY_STATISTICS, where={country: "norland"}) == (
        "year,Pike,Perch\n2011,,310\n2012,41,295\n"
    )
    assert read(FISHERY_STATISTICS, where={"Area (Code)": 34}, missing=("Q",)) == (
        "year,Pike\n2011,7\n2012,\n"
    )
    assert (
        read(FISHERY_STATISTICS, where={species: "Perch", "year": 2012}) == "year,Perch\n2012,295\n"
    )
    by_country = read_pasted(
        FISHERY_STATISTICS, ReadOptions(where={species: "Pike"}, spread=country)
    )
    assert by_country.names == ("year", "Norland", "Sud, Republic of")
    offered = {each.column: each.values for each in by_country.labels}
    assert offered[species] == ("Perch", "Pike")
    assert offered[country] == ("Norland", "Sud, Republic of")


LONG = """\
species,code,area,year,unit,effort,count
hare,11,north,2001,pelts,1,120
hare,11,north,2002,pelts,2,135
hare,11,south,2001,pelts,3,80
lynx,12,north,2001,pelts,1,12
lynx,12,north,2002,pelts,2,15
lynx,12,south,2001,pelts,3,8
"""


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            LONG,
            {"where": {"area": "South", "code": 12.0}},
            LONG.splitlines()[0] + "\nlynx,12,south,2001,pelts,3,8",
        ),
        (
            LONG,
            {"spread": "species"},
            "year,area,hare,lynx,unit,effort\n2001,north,120,12,pelts,1\n2001,south,80,8,pelts,3\n"
            "2002,north,135,15,pelts,2",
        ),
        (
            "year,s,n\n2001,a,1\n2001,b,2\n2001,c,3\n2002,c,4",
            {"where": {"s": ["a", "c"]}, "spread": "s"},
            "year,a,c\n2001,1,3\n2002,,4",
        ),
        (
            "year,s,n,kg\n2001,a,1,5\n2001,b,2,6\n2002,a,3,7\n2002,b,4,8",
            {"spread": "s"},
            "year,a n,b n,a kg,b kg\n2001,1,2,5,6\n2002,3,4,7,8",
        ),
        ("t,s,n\n1,cod,1\n2,COD.,2\n3,cod,3", {"spread": "s"}, "t,cod\n1,1\n2,2\n3,3"),
        ("t,s,n\n1,a,1\n1,a,2\n1,b,3", {"spread": "s"}, "t,a,b\n1,1,3\n1,2,"),
        ("when,age,n\n1,0,5\n1,1,6\n2,0,7", {"spread": "age"}, "when,0,1\n1,5,6\n2,7,"),
        (
            "year,quarter,s,n\n2001,1,a,1\n2001,2,a,2\n2001,2,b,3",
            {"spread": "s"},
            "year,quarter,a,b\n2001,1,1,\n2001,2,2,3",
        ),
        (
            "s,year,n\na,2001,1\n,2002,2\nb,2001,3\n,2002,4",
            {"where": {"s": "b"}},
            "s,year,n\nb,2001,3\nb,2002,4",
        ),
        (
            "year,area,n\n2001,A,1\n2001,Total,1",
            {"where": {"area": "total"}},
            "year,area,n\n2001,Total,1",
        ),
    ],
)
def test_where_and_spread(text, options, expected):
    assert read(text, **options) == expected + "\n"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"where": {"species": "linx"}}, "Did you mean 'lynx'.*holds: hare, lynx"),
        ({"where": {"specie": "lynx"}}, "no column 'specie'"),
        ({"where": {"area": "south", "year": 2002}}, "No row .* area = south and year = 2002"),
        ({"where": "species=lynx"}, "maps columns to values"),
        ({"spread": "year"}, "needs a column of times"),
    ],
)
def test_a_wrong_choice_is_named(options, cause):
    with pytest.raises(StageAppError, match=cause):
        read(LONG, **options)


YEARS = "year,n\n2001,1\n2002,2\n2003,3\n2004,4\n"


@pytest.mark.parametrize(
    ("years", "note"),
    [
        ("2001 2002a 2003¹ 2004*", "'2002a' in row 3"),
        ("[2001] (2002) 2003[b] 2004_provisional", "only the year"),
        ("2001 2002 20031 2004", "'20031' in row 4"),
        ("2001/02 2002/04 2003-4 2004/2005*", "'2002/04' in row 3"),
        ("01/02 02/03 03-04 04/05", "two digits"),
    ],
)
def test_years_as_they_are_written(years, note):
    rows = [f"{year},{n}" for n, year in enumerate(years.split(), 1)]
    table = read_pasted("\n".join(["year,n", *rows]))
    assert as_csv(table) == YEARS
    assert any(note in each for each in table.notes)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (YEARS + "2001-2004,2.5\n1,provisional\n2004 is provisional", YEARS),
        (
            ",a,b\n2001,not counted,lost\n2002,1,2\n2003,3,4",
            "column 1,a,b\n2001,,\n2002,1,2\n2003,3,4\n",
        ),
        (",a,b\n0,lost,lost\n2,1,2\n4,3,4", "column 1,a,b\n0,,\n2,1,2\n4,3,4\n"),
        ("year,n,,,\n2001,1,5,6,7", "year,n,column 3,column 4,column 5\n2001,1,5,6,7\n"),
        (
            "year,q,n\n2001,1,5\n,2,6\n2002,1,7\n,2,8",
            "year,q,n\n2001,1,5\n2001,2,6\n2002,1,7\n2002,2,8\n",
        ),
        (
            "year,month,n\n2001,1,5\n,2,6\n,3,7\n,Total,18",
            "year,month,n\n2001,1,5\n2001,2,6\n2001,3,7\n",
        ),
        ("season,n\n97/98,n/a\n98/99,2", "season,n\n1997,\n1998,2\n"),
        ("a,b,\nx,y,2001\n1,2,2002\n3,4,2003", "a,b,column 3\n,,2001\n1,2,2002\n3,4,2003\n"),
        (YEARS + ",2.5", YEARS),
        ("year,s,n\n2001,A,1\n,B,2\n,C,3", "year,s,n\n2001,A,1\n2001,B,2\n2001,C,3\n"),
        (YEARS + ",,,7", YEARS),
        ("season,n\n98/99,1\n99/2000,2", "season,n\n1998,1\n1999,2\n"),
        ("year,n\n98,1\n99,2\n00,3", "year,n\n1998,1\n1999,2\n2000,3\n"),
        ("season,n\n98/99,1\n99/00,\n00/01,3", "season,n\n1998,1\n1999,\n2000,3\n"),
        ("year,quarter,n\n2001,Q2,5\n2001,Q1,6", "year,quarter,n\n2001,1,6\n2001,2,5\n"),
        ("season,year,n\n1,2002,5\n2,2001,6", "season,year,n\n2,2001,6\n1,2002,5\n"),
        (
            "t,n\n1,385 F\n2,0 0\n3,0 ...\n4,7 (e)\n5,8²\n6,1.2k",
            "t,n\n1,385\n2,0\n3,\n4,7\n5,8\n6,\n",
        ),
        ("year,n,flag\n2001,0,...\n2002,5,E", "year,n,flag\n2001,,\n2002,5,E\n"),
        ("year,n\n200102,1\n200203,2", "year,n\n2001,1\n2002,2\n"),
        ("t,n\n2001M01,1\n2001-W02,2", "t,n\n2001-01-01,1\n2001-01-08,2\n"),
    ],
)
def test_a_row_with_a_time_is_data(text, expected):
    assert read(text) == expected


def test_a_year_and_a_part_run_together_never_pass_as_years():
    for name in ("year", "period", "date"):
        table = read_pasted(f"{name},n\n200111,1\n200112,2\n200201,3")
        assert table.column(name).cells(0, 3) == ["2001-11-01", "2001-12-01", "2002-01-01"]
        assert "200111 is month 11 of 2001" in table.notes[0]
    text = "year,n\n200101,1\n200102,2\n200201,3"
    with pytest.raises(AmbiguousTable, match="--dates yq for a year and a quarter"):
        read(text)
    assert read(text, dates="yq").splitlines()[2] == "2001-04-01,2"
    assert "are a month" in read_pasted("year,n\n2001.01,1\n2001.02,2\n2001.03,2").notes[0]


AT_AGE = "year,age 1,age 2\n2010,520,31.5\n2011,480,33.5\n"
LOWESTOFT = "Made-up stock, 2012\n1 2\n2010 2011\n1 2\n1\n520 31.5\n480 33.5\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LOWESTOFT, AT_AGE),
        (LOWESTOFT.replace(" ", ","), AT_AGE),
        (LOWESTOFT.replace(" ", ";").replace(".", ","), AT_AGE),
        (LOWESTOFT.replace(" ", " \t").replace("\n", "  # remark\n\n"), AT_AGE),
        (LOWESTOFT.replace("0 3", "0\n3"), AT_AGE),
        (LOWESTOFT.replace("520", "2010 520").replace("480", "2011 480"), AT_AGE),
        (LOWESTOFT + "1 1\n", AT_AGE),
        ("M\n1 5\n2010 2011\n0 1\n2\n0.8 0.2", "year,age 0,age 1\n2010,0.8,0.2\n2011,0.8,0.2\n"),
        ("M\n1 5\n2010 2011\n0 1\n3\n0.2", "year,age 0,age 1\n2010,0.2,0.2\n2011,0.2,0.2\n"),
        ("Landings\n1 1\n2010 2011\n1 9\n5\n948\n1.204", "year,value\n2010,948\n2011,1.204\n"),
        (
            "Surveys\n102\nSpring 1\n2010 2011\n1 1 0 0.25\n1 2\n1 5 6\n1 7 -1\n"
            "Autumn\n2011 2011\n1 1 0.5 0.75\n2 3\n10 8 9\n",
            "year,fleet,effort,age 1,age 2,age 3\n2010,Spring 1,1,5,6,\n2011,Spring 1,1,7,,\n"
            "2011,Autumn,10,,8,9\n",
        ),
    ],
)
def test_the_lowestoft_layout(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LOWESTOFT.replace("2011", "2012"), "2 rows for those 3 years"),
        (LOWESTOFT.replace("520 ", ""), "Row 6 has 1 values"),
        (WIDE.replace("hare", "hare, snowshoe"), "Row 2 has 5 cells"),
    ],
)
def test_numbers_that_may_be_under_the_wrong_time_are_refused(text, cause):
    with pytest.raises(StageAppError, match=cause):
        read(text)


@pytest.mark.parametrize("write", WRITERS)
def test_the_shapes_in_a_workbook(tmp_path, write):
    sheets = {
        "wide": [["species", 2001, 2002, 2003], ["hare", 120, "", 160], ["lynx", 12, 15, 19.5]],
        "ages": [["Stock"], [1, 2], [2010, 2011], [1, 2], [1], [520, 31.5], [480, 33.5]],
    }
    write(tmp_path / "a", sheets)
    assert as_csv(read_table(tmp_path / "a")) == TURNED
    assert as_csv(read_table(tmp_path / "a", ReadOptions(sheet="ages"))) == AT_AGE


def test_the_choice_is_saved_with_the_table():
    table = read_pasted(WIDE, ReadOptions(where={"Species": "LYNX"}))
    saved = table_from_plain(table_to_plain(table))
    assert (saved.where, saved.is_turned) == ((("species", "lynx"),), True)
    assert as_csv(saved) == as_csv(table)


def test_command(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(LONG, encoding="utf-8")
    options = ["--where", "area=north", "--where", "year=2002", "--spread", "species"]
    assert main(["data", str(tmp_path / "a.csv"), *options]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines()[1].startswith("2002,")
    assert "area = north and year = 2002 are kept: 2 of 6" in err
