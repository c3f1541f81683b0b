import json
import math

import numpy as np
import pytest

from stageapp.analysis.results.theory import Finding
from stageapp.analysis.theory.criteria import (
    check_criteria,
    closed_form_optimum,
    where_criteria_hold,
)
from stageapp.cli import main
from stageapp.files.catalogue import load_scenario
from stageapp.files.model_file import parse_model
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule
from stageapp.task import Cancelled, Task

ALLEE = """
format = 1
[parameters]
r = 1
A = -1
[states.x]
rate = "r*x*(x - A)*(4 - x)"
history = 1
[theory]
may_vary = ["r"]
[quantities]
size = "x(t - 1) + integral(x, 2)"
spread = "sup(r - inf(r))"
now = "2*r"
[criteria.large]
conditions = ["x > 3"]
conclusion = "Large."
[criteria.fast]
conditions = ["inf(r) > A"]
conclusion = "Fast."
"""


def allee(**parameters):
    return Scenario.of(parse_model(ALLEE)).changed(parameters)


def checked(id, criterion, **parameters):
    return check_criteria(load_scenario(id).changed(parameters)).criteria[criterion]


@pytest.mark.parametrize(
    ("id", "expected"),
    [
        ("marine-reserve", {"local1": 19.6927160581, "local2": 20.0801869934, "M": 200.200100033}),
        ("marine-reserve", {"global1": 0.817646849309, "m1": 43.1159298209, "m2": 45.386323929}),
        ("xu-zu-seasonal", {"M2": 61 / 3 / 59, "M3": 51 / 39, "m2": 0.111811685582}),
        ("al-omari-tallafha", {"E1_critical": 1.39786613678}),
    ],
)
def test_quantities_agree_with_their_references(id, expected):
    quantities = check_criteria(load_scenario(id)).quantities
    assert {name: quantities[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_a_failed_condition_gives_no_conclusion():
    result = checked("marine-reserve", "local", tau1=0.1, tau2=0.1)
    assert result.outcome is Finding.NOT_MET
    assert result.conclusion == "No conclusion. It needs local1 > 0."
    assert [each.met for each in result.comparisons] == [True, True, False, False]


@pytest.mark.parametrize(
    ("id", "criterion", "parameters", "words"),
    [
        ("al-omari-competition", "coexistence", {"E1": "0.01*step(sin(t))"}, "E1 varies in time"),
        ("song-chen-harvest", "persistence", {"beta": "2 + sin(t)"}, "beta varies in time"),
        ("al-omari-competition", "coexistence", {"c1": -5}, "assumes c1 ≥ 0"),
        ("xu-zu-seasonal", "permanence", {"gamma": "1 + 0.01*sin(t)"}, "gamma varies in time"),
        ("xu-zu-seasonal", "permanence", {"b": "40*sin(t)"}, "assumes b > 0 at all times"),
        ("xu-zu-seasonal", "permanence", {"E": "sqrt(sin(t))"}, "assumes E ≥ 0"),
    ],
)
def test_a_theorem_does_not_apply_outside_its_hypotheses(id, criterion, parameters, words):
    result = checked(id, criterion, **parameters)
    assert result.outcome is Finding.NOT_APPLICABLE
    assert result.conclusion.startswith("No conclusion.") and words in result.conclusion


def test_exactly_on_a_threshold_neither_side_holds():
    on_it = load_scenario("akter-scaled").changed({"e": 1.1, "f": 3, "d": 0.3})
    assert not any(check_criteria(on_it).holds.values())


@pytest.mark.parametrize(
    ("effort", "highest"),
    [
        ("4 + 7*step(mod(t, 1) - 0.999)", 11),
        ("4 + sin(t) + sin(pi*t)", 6),
        ("a1(t - 1)/2", 3),
        (Schedule((0, 500, 501), (1, 9, 2)), 9),
        ("0.001*t", math.inf),
    ],
)
def test_bounds_follow_whatever_is_typed(effort, highest):
    result = check_criteria(load_scenario("xu-zu-seasonal").changed({"E": effort}))
    assert result.quantities["m2"] == pytest.approx((59 / 3 - 6 * 51 / 39 - highest) / 61)
    assert result.holds["permanence"] == result.bounds["x2"].holds == (highest < 11.8)


def test_a_state_stands_for_the_one_positive_equilibrium():
    result = check_criteria(allee())
    assert result.holds["large"] and result.quantities["size"] == pytest.approx(12)
    assert "2 were found" in check_criteria(allee(A=1)).criteria["large"].conclusion


def test_in_seasons_only_what_is_constant_has_a_value():
    result = check_criteria(allee(r="2 + sin(t)"))
    assert result.quantities == pytest.approx(
        {"size": math.nan, "spread": 2, "now": math.nan}, nan_ok=True
    )
    assert result.holds == {"large": False, "fast": True}
    assert "changes with time" in result.criteria["large"].conclusion


def test_extremes_may_be_nested_deeply():
    nested = ALLEE.replace("2*r", "sup(sin(t) + " * 40 + "1" + ")" * 40)
    assert check_criteria(Scenario.of(parse_model(nested))).quantities["now"] == 41


def test_close_sides_are_shown_with_enough_digits():
    [comparison] = checked("song-chen-harvest", "persistence", E=1.481636).comparisons
    assert comparison.sides == "1.481636 < 1.4816364"


@pytest.mark.parametrize(
    ("scenario", "x", "y"),
    [
        (load_scenario("al-omari-competition"), ("E2", 0, 2), ("c1", -1, 3)),
        (load_scenario("marine-reserve"), ("E", 0, 600), ("tau1", 0, 0.05)),
        (load_scenario("marine-reserve"), ("tau1", 0, 0.002), ("tau2", 0, 0.05)),
        (load_scenario("xu-zu-seasonal"), ("E", 0, 20), ("tau", 0, 3)),
        (
            load_scenario("xu-zu-seasonal").changed({"E": "tau*(4 + sin(t))"}),
            ("tau", 0, 2),
            ("b", 9, 99),
        ),
        (allee(r="2 + sin(t)"), ("r", 0.1, 2), ("A", -2, 2.1)),
    ],
)
def test_a_map_agrees_with_the_checklist_at_every_cell(scenario, x, y):
    xs, ys = np.linspace(*x[1:], 4), np.linspace(*y[1:], 3)
    regions = where_criteria_hold(scenario, {x[0]: xs[None, :], y[0]: ys[:, None]})
    assert any(region.any() and not region.all() for region in regions.values())
    for row, column in np.ndindex(3, 4):
        holds = check_criteria(scenario.changed({x[0]: xs[column], y[0]: ys[row]})).holds
        assert {id: region[row, column] for id, region in regions.items()} == holds


def test_closed_forms_are_for_exactly_the_efforts_asked():
    scenario = load_scenario("al-omari-competition")
    both = closed_form_optimum(scenario.changed({"E2": "1 + sin(t)"}), ("E4", "E2"))
    assert both.holds and both.catch == pytest.approx(0.748341947346)
    assert both.efforts == pytest.approx({"E2": 0.76340821186, "E4": 0.671786290642})
    assert closed_form_optimum(scenario, ("E2",)).reason == "It needs E4 = 0."
    alone = closed_form_optimum(scenario.changed({"E4": 0}), ("E2",))
    assert alone.holds and alone.catch == pytest.approx(0.33911871744)
    assert not closed_form_optimum(scenario.changed({"E4": 0, "c2": 2}), ("E2",)).holds
    assert closed_form_optimum(scenario, ("E1",)) is None


def test_a_check_can_be_cancelled():
    task = Task()
    task.cancel()
    with pytest.raises(Cancelled):
        check_criteria(load_scenario("marine-reserve"), task=task)


def test_the_command_prints_json_with_null_for_what_has_no_value(capsys):
    assert main(["criteria", "al-omari-tallafha", "--set", "E2=0", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["holds"] == {"persistence": True, "extinction": False, "ordered-maturation": True}
    assert answer["quantities"]["P_max"] is answer["bounds"]["total"]["upper"] is None


def test_the_command_prints_a_checklist_and_warns_apart(capsys):
    assert main(["criteria", "marine-reserve", "--preset", "outside-the-box"]) == 0
    printed = capsys.readouterr()
    assert "persistence (global; Theorem 5.1, as published): holds" in printed.out
    assert "No conclusion." in printed.out
    assert printed.err.startswith("warning: The published bound fails here")
