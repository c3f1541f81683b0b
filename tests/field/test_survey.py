"""From a table's columns to observations and schedules in model time."""

from dataclasses import replace

import numpy as np
import pytest
from modelling import scenario_of

from stageapp.analysis.fitting.saved import columns_from_plain, to_plain
from stageapp.analysis.fitting.survey import map_survey
from stageapp.errors import StageAppError
from stageapp.files.tables import read_pasted
from stageapp.model.fit_choices import ColumnMap
from stageapp.solve.simulation import simulate

DECAY = scenario_of(
    {"x": {"rate": "-E*x", "history": 100, "catch": "E*x"}}, {"E": 0.1}, efforts=["E"]
)


def survey_of(text, time="when", observed=(("x", "n"),), forced=(), unit=None):
    return map_survey(DECAY.model, read_pasted(text), ColumnMap(time, observed, forced, unit))


@pytest.mark.parametrize(
    ("unit", "times"),
    [
        ("year", [2020 + 31 / 366, 2021 + 14.5 / 365]),
        ("month", [1, 12 + 14.5 / 31]),
        ("week", [31 / 7, 380.5 / 7]),
        ("day", [31, 380.5]),
        ("hour", [31 * 24, 380.5 * 24]),
    ],
)
def test_dates_become_model_time(unit, times):
    survey = survey_of("when,n\n2020-02-01,1\n2021-01-15 12:00,2", unit=unit)
    assert survey.series[0].times == pytest.approx(times, abs=1e-9)


def test_a_date_in_several_columns():
    survey = survey_of("y,m,d,n\n2020,1,2,1\n2020,2,30,5\n2020,3,1,2", "y+m+d", unit="day")
    assert survey.series[0].times.tolist() == [1, 60]
    assert "lack of a time: row 3" in survey.notes[0]


def test_gaps_and_order():
    survey = survey_of("when,n,e\n3,7,0.3\n1,,0.1\n2,5,", forced=(("E", "e"),))
    assert (survey.start, survey.end, survey.next_season) == (1, 3, 4)
    assert survey.series[0].values.tolist() == [5, 7]
    assert survey.forcing["E"]([1, 2.9, 3]).tolist() == [0.1, 0.1, 0.3]
    assert ["row 3" in survey.notes[0], "row 4" in survey.notes[1]] == [True, True]


def test_a_total_catch_is_what_the_stock_loses():
    survey = survey_of("when,n,e\n0,1,0.5\n1,1,0.2", "when", (("total_catch", "n"),), (("E", "e"),))
    lost = -np.diff(100 * np.exp([0, -0.5, -0.7]))
    predicted = survey.series[0].predicted(simulate(survey.applied_to(DECAY)))
    assert predicted == pytest.approx(lost, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "choices", "cause"),
    [
        ("when,n\n1,2\n1,3", {}, "two different times"),
        ("when,n\n1,a\n2,b", {}, "holds text"),
        ("when,nn\n1,2\n2,3", {}, "Did you mean 'nn'"),
        ("when,n\n1,2\n2,3", {"observed": (("y", "n"),)}, "Unknown name 'y'"),
        ("when,n\n2020-01-01,2\n2020-01-02,3", {}, "--time-unit"),
        ("when,n\n1,2\n1,3\n2,3", {"forced": (("E", "n"),)}, "two values.*rows 2 and 3"),
        ("when,n\n1,2\n2,-9", {"forced": (("E", "n"),)}, "negative in row 3"),
    ],
)
def test_refusals(text, choices, cause):
    with pytest.raises(StageAppError, match=cause):
        survey_of(text, **choices)


@pytest.mark.parametrize(
    ("name", "parts", "fractions"),
    [
        ("quarter", [1, 2, 4], [0, 0.25, 0.75]),
        ("Qtr", ["Q1", "Q3"], [0, 0.5]),
        ("season", [1, 2, 3], [0, 1 / 3, 2 / 3]),
        ("season", [0, 1], [0, 0.5]),
        ("week", [1, 2, 53], [0, 7 / 365, 364 / 365]),
        ("month", [1, 5.5], [0, 4.5 / 12]),
        ("month", [1, 2], [0, 31 / 365]),
        ("doy", [1, 74], [0, 0.2]),
        ("period", [1, 12], [0, 334 / 365]),
    ],
)
def test_a_year_and_a_part_of_it(name, parts, fractions):
    text = f"year,{name},n\n" + "\n".join(f"2001,{part},5" for part in parts)
    for time in (f"year+{name}", read_pasted(text).time_column if name != "period" else None):
        if time:
            times = survey_of(text, time).series[0].times
            assert times - 2001 == pytest.approx(fractions)


@pytest.mark.parametrize(
    ("name", "parts"),
    [("period", (1, 2)), ("season", (1, 3)), ("quarter", (1, 7)), ("day", (1, 7))],
)
def test_a_part_in_doubt_is_asked_about(name, parts):
    table = read_pasted(f"year,{name},n\n2001,{parts[0]},5\n2001,{parts[1]},6")
    choices = ColumnMap(f"year+{name}", (("x", "n"),), (), "month")
    with pytest.raises(StageAppError, match=f"'{name}' runs from 1 to .*--per-year"):
        map_survey(DECAY.model, table, choices)
    saved = columns_from_plain(to_plain(replace(choices, per_year=8)))
    assert map_survey(DECAY.model, table, saved).end == 1.5 * (parts[1] - 1)


BY_AREA = "t,area,n\n1,north,2\n1,south,3\n2,north,4\n2,south,\n"


@pytest.mark.parametrize(
    ("more", "totals", "note"),
    [
        ("", [5, 4], "were added. They differ in 'area' (north, south)"),
        ("", [5, 4], "may be too low at 2"),
        ("1,Total,6\n2,Total,4", [6, 4], "stands for its parts"),
    ],
)
def test_the_parts_of_a_total_catch_are_added(more, totals, note):
    survey = survey_of(BY_AREA + more, "t", observed=(("total_catch", "n"),))
    assert survey.series[0].values.tolist() == totals
    assert any(note in each for each in survey.notes)


def test_the_parts_of_a_quota_are_added():
    quota = scenario_of({"x": {"rate": "-C", "history": 9, "catch": "C"}}, {"C": 1}, efforts=["C"])
    survey = map_survey(quota.model, read_pasted(BY_AREA), ColumnMap("t", (), (("C", "n"),)))
    assert survey.forcing["C"].values == (5, 4)


def test_other_rows_of_one_time_are_repeats():
    survey = survey_of(BY_AREA + "1,Total,5", "t")
    assert survey.series[0].values.tolist() == [2, 3, 4]
    assert any("repeated measurements. They differ in 'area'" in each for each in survey.notes)
    assert "entered twice" in survey_of("when,n\n1,2\n1,2\n2,3").notes[0]
