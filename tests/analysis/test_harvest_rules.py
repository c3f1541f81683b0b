"""Equilibria under thresholds, steep rules and quotas."""

import numpy as np
import pytest
from own_models import fished, points_of, stable_of, under_rule, values_of
from scipy.integrate import solve_ivp

import stageapp
from stageapp.analysis.maps.outcome_map import map_outcomes

ALLEE = "x*(x/10 - 1)*(1 - x/100)/3"


@pytest.mark.parametrize(
    "rule",
    [
        "E*(1 + tanh(k*(x - B)))/2",
        "E/(1 + exp(-k*(x - B)))",
        "E*(0.5 + atan(k*(x - B))/pi)",
        "E*min(1, max(0, k*(x - B)))",
    ],
)
@pytest.mark.parametrize("growth", ["x*(1 - x/100)", ALLEE])
def test_the_equilibrium_is_found_however_steep_the_rule(rule, growth):
    for k in (10, 1e3, 1e6, 1e9):
        found = stable_of(under_rule(rule, growth, k=k))
        assert found.state["x"] == pytest.approx(40, abs=2 / k)
        assert found.catch == pytest.approx(24, abs=2 / k + 1e-4)


@pytest.mark.parametrize(
    "rule",
    [
        "E*step(x - B)",
        "E*(1 - step(B - x))",
        "if(x > B, E, 0.1)",
        "E*(1 + sign(x/B - 1))/2",
        "0.3*step(x - 20) + E*step(x - B)",
        "4*E*step(x - B)/(1 + step(x - B))",
    ],
)
def test_a_rest_point_on_a_threshold_is_an_equilibrium(rule):
    found = stable_of(under_rule(rule))
    assert [found.state["x"], found.catch, *found.roots] == pytest.approx([40, 24])


def test_a_threshold_that_repels_holds_no_equilibrium():
    found = stageapp.equilibria(under_rule("E*step(B - x)"))
    assert [each.state["x"] for each in found.equilibria] == pytest.approx([0, 20, 100])


def test_stability_on_a_threshold_is_that_of_the_sliding_motion():
    catch = "E*y*step(y - B)"
    states = {
        "x": ("x*(1 - x/10) - x*y/(2 + x)", 8),
        "y": (f"0.5*x*y/(2 + x) - 0.2*y - {catch}", 1.4, catch),
    }
    found = stable_of(fished(states, E=0.5, B=1.5))

    def steep(t, u):
        eaten = u[0] * u[1] / (2 + u[0])
        taken = 0.25 * u[1] * (1 + np.tanh(1e6 * (u[1] - 1.5)))
        return [u[0] * (1 - u[0] / 10) - eaten, 0.5 * eaten - 0.2 * u[1] - taken]

    x, y = solve_ivp(steep, (0, 60), [8, 1.4], "Radau", rtol=1e-9).y[:, -1]
    assert values_of(found) == pytest.approx([x, y])
    assert found.catch == pytest.approx(0.5 * x * y / (2 + x) - 0.2 * y)
    assert found.roots == pytest.approx([1 - x / 5 - 2 * y / (2 + x) ** 2])


def test_two_stocks_slide_at_once():
    catches = "E*x*step(x - 40)", "E*y*step(y - 30)"
    states = {
        "x": (f"x*(1 - x/100 - y/300) - {catches[0]}", 90, catches[0]),
        "y": (f"y*(1 - y/100 - x/300) - {catches[1]}", 90, catches[1]),
    }
    found = stable_of(fished(states, E=2))
    assert [*values_of(found), found.catch] == pytest.approx([40, 30, 37])


def test_a_diagram_a_map_and_the_yield_go_on_along_the_threshold():
    scenario = under_rule("E*step(x - B)", B=60)
    assert points_of(scenario, "E", (0, 2)) == [("border", pytest.approx(0.4))]
    harvest = stageapp.best_yield(scenario)
    assert harvest.best.catch == pytest.approx(24) and harvest.collapses == {"E": None}
    found = map_outcomes(scenario, "E", "B", (0, 3), (10, 90), size=6)
    assert {found.at(effort, 50).name for effort in (0.2, 0.8, 2.9)} == {"x persists"}


def test_a_quota_holds_an_empty_stock_at_zero_and_takes_what_flows_in():
    states = {"J": ("3*A/(1 + A) - 2*J + 0.1", 0.5), "A": ("J - A - E", 0.5, "E")}
    found = stable_of(fished(states, E=0.3))
    assert [*values_of(found), found.catch, *found.roots] == pytest.approx([0.05, 0, 0.05, -2])
    assert stable_of(fished(states, E=0.04)).state["A"] > 0
    assert points_of(fished(states, E=0.3), "E", (0, 1))[0] == ("border", pytest.approx(0.05))


def test_under_any_quota_the_empty_stock_is_stable():
    diagram = stageapp.bifurcate(fished({"x": ("x*(1 - x/100) - E", 20, "E")}, E=20), "E", (0, 40))
    [empty] = [each for each in diagram.branches if not each.states.any()]
    assert empty.stable.all() and not empty.catch.any()


def test_runs_twist_into_a_threshold_that_another_stage_works():
    catch = "E*A*step(J - B)"
    states = {"J": ("3*A/(1 + A) - 2*J", 0.5), "A": (f"J - A - {catch}", 0.5, catch)}
    found = stable_of(fished(states, E=1, B=0.4))
    assert [*values_of(found), found.catch] == pytest.approx([0.4, 4 / 11, 0.4 - 4 / 11])
    assert found.roots[0].real == pytest.approx(-1.55)  # half the trace of the rest
