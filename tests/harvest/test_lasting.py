"""What the yield says of collapse and of a lasting catch, against runs."""

import numpy as np
import pytest
from modelling import scenario_of
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import stageapp
from stageapp.analysis.verdict import verdict
from stageapp.charts.plots.harvest import summary


def fishery(caught, catch, until=500, **states):
    rate, history = states[caught]
    states[caught] = {"rate": f"{rate} - {catch}", "catch": catch, "history": history}
    return scenario_of(states, {"E": 0.01}, until=until, signed=False, efforts=["E"])


def test_a_stock_that_is_lost_beyond_a_hopf_point_collapses_there():
    scenario = fishery(
        "x", "E*x", x=("x*(5*x - 1)*(1 - x) - 0.6*x*y", 0.7), y=("0.02*y*(1 - y/(x + 0.001))", 0.7)
    )
    collapse = stageapp.best_yield(scenario).collapses["E"]
    assert collapse.effort == approx(0.441355, rel=2e-3)
    assert collapse.sudden and collapse.certain
    eased = scenario.changed({"E": 0.3})
    said = verdict(eased, stageapp.equilibria(eased), stageapp.bifurcate(eased, "E", (0, 1)))
    assert "x collapses if E exceeds 0.441" in said


def test_a_catch_that_is_lost_on_a_chaotic_attractor_does_not_count():
    rates = {
        "x": ("x*(1 - x) - 5*x*y/(1 + 3*x)", 0.8),
        "y": ("5*x*y/(1 + 3*x) - 0.1*y*z/(1 + 2*y) - 0.4*y", 0.2),
        "z": ("0.1*y*z/(1 + 2*y) - 0.01*z", 8),
    }
    harvest = stageapp.best_yield(fishery("z", "E*z", 2000, **rates))
    assert (harvest.best.efforts["E"], harvest.best.catch) == approx((0.0066009, 0.0598576), 1e-3)
    assert summary.headline(harvest).startswith("The largest lasting catch")
    catch, efforts = harvest.best.forgone
    assert catch > harvest.best.catch and "does not last" in harvest.cautions["unstable"]

    def plain(t, u):
        x, y, z = u
        first, second = 5 * x * y / (1 + 3 * x), 0.1 * y * z / (1 + 2 * y)
        return x * (1 - x) - first, first - second - 0.4 * y, second - (0.01 + efforts["E"]) * z

    start = [*harvest.best.state.values()]
    assert solve_ivp(plain, (0, 6000), start, "LSODA", rtol=1e-6, atol=1e-12).y[2, -1] < 1e-3


@pytest.mark.parametrize("pace", [1.0, 3e-3])
def test_the_threshold_of_a_slow_stock_with_a_short_season(pace):
    stages = {"J": (f"{pace}*(3*A - 2*J)", 1), "A": (f"{pace}*(J - A^2 - A/2)", 0.5)}
    scenario = fishery("A", "E*step(0.25 - mod(t, 1))*A", 20, **stages)
    collapse = stageapp.best_yield(scenario).collapses["E"]

    def multiplier(effort):
        closed = pace * np.array([[-2, 3], [1, -0.5]])
        year = expm(0.75 * closed) @ expm(0.25 * (closed - np.diag([0, effort])))
        return np.abs(np.linalg.eigvals(year)).max()

    assert multiplier(collapse.effort * (1 - 1e-3)) > 1 > multiplier(collapse.effort * (1 + 1e-3))
    assert not collapse.sudden


def test_a_ramp_that_stops_the_harvest_cannot_collapse_the_stock():
    scenario = fishery("x", "E*min(1, max(0, (x - 40)/5))*x", x=("x*(1 - x/100)", 90))
    harvest = stageapp.best_yield(scenario)
    assert (harvest.best.catch, harvest.collapses["E"]) == (approx(25), None)


def test_a_predator_that_lasts_only_on_a_cycle_has_a_catch_until_a_run_loses_it():
    rates = {
        "x": ("x*(1 - x/3) - x*y/(0.3 + x) - 0.5*x*z", 1),
        "y": ("y*(x/(0.3 + x) - 0.5)", 0.3),
        "z": ("z*(0.5*x - 0.3)", 0.3),
    }
    scenario = fishery("z", "E*z", **rates)
    harvest = stageapp.best_yield(scenario)
    assert "runs keep one up" in harvest.warnings[0]
    run = stageapp.simulate(scenario, harvest.best.efforts, until=20_000, rtol=1e-8)
    late = run.evaluate(["E*z"], np.linspace(5000, 20_000, 200_000))
    assert harvest.best.catch == approx(late.mean(), rel=5e-3)
    for share, present in ((0.97, ("x", "y", "z")), (1.03, ("x", "y"))):
        effort = share * harvest.collapses["E"].effort
        assert stageapp.outcome(scenario, parameters={"E": effort}).present == present


def test_a_catch_of_zero_is_no_lasting_catch():
    harvest = stageapp.best_yield("hutchinson", parameters={"q": 0})
    assert summary.headline(harvest) == "No value of E gives a lasting catch."
    assert all(isinstance(each, str) for each in summary.cautions(harvest))


def test_the_threshold_is_that_of_the_conserved_level_that_the_history_selects():
    # Half a juvenile too many is there for ever, and crowds the adults.
    stages = {"J": ("2*A - 2*A(t - 1)", 0.9), "A": ("2*A(t - 1) - A*(A + J)", 0.2)}
    collapse = stageapp.best_yield(fishery("A", "E*A", 50, **stages)).collapses["E"]
    assert collapse.effort == approx(1.5)
