import math

import numpy as np
import pytest
from modelling import scenario_of

from stageapp.analysis.attractors.long_run import scan
from stageapp.analysis.bifurcation.diagram import bifurcate
from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.analysis.verdict import verdict
from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_model, model_ids
from stageapp.model.scenario import Scenario
from stageapp.solve.simulation import simulate


def catalogue(id, **parameters):
    return Scenario.of(load_model(id)).changed(parameters)


def assert_points(diagram, expected):
    assert [point.type for point in diagram.points] == [type for type, _ in expected]
    assert [p.parameter for p in diagram.points] == pytest.approx(
        [at for _, at in expected], abs=1e-8
    )
    assert diagram.warnings == ()


A = 2 * math.exp(-0.3)
B = 1.8 * math.exp(-0.25) - 0.2


@pytest.mark.parametrize("high", [2, 1e3, 1e6])
def test_competition_thresholds_over_any_range(high):
    diagram = bifurcate(catalogue("al-omari-competition"), "E2", 0, high)
    assert_points(diagram, [("transcritical", A - 0.3 * B / 1.1), ("transcritical", A)])
    assert [point.changes_stability for point in diagram.points] == [True, False]
    assert len(diagram.branches) == 4


@pytest.mark.parametrize("high", [2.0, 2.5])
def test_hutchinson_in_effort(high):
    diagram = bifurcate(catalogue("hutchinson"), "E", 0, high)
    assert_points(diagram, [("hopf", 2 - math.pi / 2), ("transcritical", 2)])
    assert diagram.points[0].frequency == pytest.approx(math.pi / 2, abs=1e-8)


def test_every_hopf_point_in_a_delay():
    expected = [("hopf", (math.pi / 2 + 2 * math.pi * k) / 1.8) for k in range(9)]
    assert_points(bifurcate(catalogue("hutchinson"), "tau", 0, 30), expected)


def test_a_fold_is_rounded_from_a_singular_end():
    diagram = bifurcate(catalogue("akter-harvest"), "E", 0, 1)
    assert_points(diagram, [("fold", 0.541796067501)])
    assert len(diagram.branches) == 2


SIGNED = {
    "isola": ("0.0004 - (x - 2)^2 - (p - 0.3)^2", [("fold", 0.28), ("fold", 0.32)]),
    "pitchfork": ("(p - 0.1)*x - x^3", [("pitchfork", 0.1)]),
    "crossing": ("(x - 1 - p)*(2*p + 0.75 - x)", [("transcritical", 0.25)]),
    "near miss": ("x^2 - p^2 + 1e-6", [("fold", -1e-3), ("fold", 1e-3)]),
    "near cusp": ("p - 0.2 + 0.0003*x - x^3", [("fold", 0.2 - 2e-6), ("fold", 0.2 + 2e-6)]),
    "hopf bubble": (
        "-(pi/2 + 1e-5 - (p - 0.4)^2*0.4)*x(t - 1)",
        [("hopf", 0.395), ("hopf", 0.405)],
    ),
    "corner": ("p - 0.5 + abs(x)", [("border", 0.5)]),
}


@pytest.mark.parametrize("name", SIGNED)
def test_normal_forms(name):
    rate, expected = SIGNED[name]
    assert_points(bifurcate(scenario_of({"x": (rate, 1)}, {"p": 0}), "p", -1, 1), expected)


def test_stability_switches_of_a_delayed_oscillator():
    states = {"x": ("v", 0), "v": ("-x - 0.1*v - 0.2*x(t - tau)", 0)}
    expected = []
    for square in np.roots([1, -1.99, 0.96]):
        omega = math.sqrt(square)
        angle = np.angle(-(1 - square - 0.1j * omega)) % (2 * math.pi)
        expected += [(angle + 2 * math.pi * k) / omega for k in range(10)]
    diagram = bifurcate(scenario_of(states, {"tau": 1}), "tau", 0, 40)
    assert_points(diagram, [("hopf", at) for at in sorted(expected) if at < 40])


def test_a_hopf_point_of_an_absent_population_is_left_out():
    scenario = scenario_of({"x": ("-p*x(t - 1)", 1)}, {"p": 1}, signed=False)
    assert_points(bifurcate(scenario, "p", 1, 2), [])


def test_a_quota_drives_an_equilibrium_out_of_the_positive_range():
    scenario = scenario_of({"x": ("1 - x - H", 1)}, {"H": 0}, signed=False)
    assert_points(bifurcate(scenario, "H", 0, 2), [("border", 1)])


@pytest.mark.parametrize("id", model_ids())
def test_a_diagram_agrees_with_the_equilibria_across_it(id):
    scenario = catalogue(id)
    parameter = scenario.model.parameters[scenario.model.main_parameter]
    diagram = bifurcate(
        scenario, parameter.name, parameter.minimum, parameter.maximum, averaged=True
    )
    for value in np.random.default_rng(1).uniform(*diagram.range, 4).tolist():
        drawn = [
            bool(branch.stable[i])
            for branch in diagram.branches
            for i in np.flatnonzero(np.diff(branch.parameter > value))
        ]
        found = find_equilibria(scenario.changed({parameter.name: value}), averaged=True)
        assert sorted(drawn) == sorted(each.stable for each in found.equilibria)


@pytest.mark.parametrize(
    ("parameter", "low", "high", "words"),
    [
        ("E9", 0, 1, "no parameter"),
        ("E2", 1, 1, "two different"),
        ("tau_u", -2, -1, "tau_u is negative"),
    ],
)
def test_refusals(parameter, low, high, words):
    with pytest.raises(StageAppError, match=words):
        bifurcate(catalogue("al-omari-competition"), parameter, low, high)


def test_long_run_of_a_forced_stock():
    states = {"x": {"rate": "2 + sin(t) - E*x", "history": 1, "catch": "E*x"}}
    result = scan(scenario_of(states, {"E": 1}, until=30), "E", 0.5, 3)
    swing = 1 / np.hypot(1, result.values)
    assert result.settled.all()
    assert result.mean[:, 0] == pytest.approx(2 / result.values, rel=1e-4)
    assert result.mean[:, 1] == pytest.approx(2, rel=1e-4)
    assert result.maximum[:, 0] == pytest.approx(2 / result.values + swing, rel=1e-3)
    assert result.minimum[:, 0] == pytest.approx(2 / result.values - swing, abs=1e-3)


@pytest.mark.parametrize(
    ("id", "values", "words"),
    [
        ("al-omari-competition", {}, "Both species persist; U dies out if E₂ exceeds 1.15."),
        (
            "al-omari-competition",
            {"E2": 1.3},
            "Only V survives; U can return if E₂ falls below 1.15.",
        ),
        ("akter-harvest", {}, "depending on the start; it collapses if E exceeds 0.542"),
        ("akter-harvest", {"E": 0.7}, "dies out."),
        (
            "al-omari-tallafha",
            {},
            "oscillations go on; an equilibrium becomes stable if E₂ exceeds 1.8.",
        ),
    ],
)
def test_verdicts(id, values, words):
    scenario = catalogue(id, **values)
    diagram = bifurcate(scenario, scenario.model.main_parameter, 0, 3)
    assert words in verdict(scenario, find_equilibria(scenario), diagram, simulate(scenario))


def test_a_seasonal_verdict_speaks_of_the_run():
    scenario = catalogue("xu-zu-seasonal")
    said = verdict(scenario, None, None, simulate(scenario))
    assert said.endswith("no equilibria; in this run both species persist.")


def test_hopf_points_without_end_are_cut_short_and_said():
    rate = "x*(r*(1 - x(t - 1)) - 0.1*sqrt(x))"
    diagram = bifurcate(scenario_of({"x": (rate, 0.5)}, {"r": 1}, signed=False), "r", -1, 3)
    assert any("further Hopf points are not marked" in each for each in diagram.warnings)
    [onset] = [p for p in diagram.points if p.type == "hopf" and p.changes_stability]
    x, r, frequency = onset.state["x"], onset.parameter, onset.frequency
    assert 1j * frequency + 0.05 * math.sqrt(x) == pytest.approx(-r * x * np.exp(-1j * frequency))


def test_the_verdict_warns_of_a_subcritical_onset():
    growth = "(m - 0.2 + x^2 + y^2 - (x^2 + y^2)^2)"
    scenario = scenario_of(
        {"x": (f"{growth}*x - y", 0.01), "y": (f"{growth}*y + x", 0)}, {"m": 0.1}
    )
    said = verdict(scenario, find_equilibria(scenario), bifurcate(scenario, "m", -1, 1), None)
    assert "a shock can set them off sooner" in said
