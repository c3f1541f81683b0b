"""The first Lyapunov coefficient, against closed forms and the size of real cycles."""

import numpy as np
import pytest
from modelling import scenario_of

from stageapp.analysis.bifurcation.diagram import bifurcate
from stageapp.analysis.cycles.attractor import find_cycle
from stageapp.analysis.equilibria.find import find_equilibria
from stageapp.files.catalogue import load_scenario

WRIGHT = (2 - 3 * np.pi) / (10 * (1 + np.pi**2 / 4))


def hopf_of(scenario, name, low, high):
    [point] = [p for p in bifurcate(scenario, name, low, high).points if p.type == "hopf"]
    return point


def planar(cubic):
    states = {
        "x": (f"m*x - 3*y + {cubic}*x*(x^2 + y^2)", 0.1),
        "y": (f"3*x + m*y + {cubic}*y*(x^2 + y^2)", 0),
    }
    return hopf_of(scenario_of(states, {"m": 0.1}), "m", -0.4, 0.5)


def test_wrights_equation():
    point = hopf_of(scenario_of({"x": ("-a*x(t - 1)*(1 + x)", 0)}, {"a": 1}), "a", 0.5, 3)
    assert point.lyapunov == pytest.approx(WRIGHT, rel=1e-8)
    assert point.criticality == "supercritical"


@pytest.mark.parametrize("capacity", [1e-6, 100, 1e9])
def test_the_delayed_logistic_is_wrights_equation_in_other_units(capacity):
    scenario = load_scenario("hutchinson").changed({"K": capacity, "E": 0}, {"x": capacity / 2})
    point = hopf_of(scenario, "tau", 0, 2)
    assert point.lyapunov * capacity**2 == pytest.approx(WRIGHT, rel=1e-7)
    assert point.criticality == "supercritical"


@pytest.mark.parametrize(("cubic", "criticality"), [(-2, "supercritical"), (0.5, "subcritical")])
def test_the_normal_form(cubic, criticality):
    point = planar(f"({cubic})")
    assert point.parameter == 0
    assert point.lyapunov == pytest.approx(2 * cubic / 3, rel=1e-8)
    assert point.criticality == criticality


def test_a_coefficient_of_zero_decides_nothing():
    assert planar("0").criticality == "undecided"


def logistic(crowding):
    return scenario_of({"x": (f"r*x*(1 - {crowding})", 0.9)}, {"r": 1}, signed=False), "r", 1, 6


@pytest.mark.parametrize(
    "case",
    [
        lambda: (load_scenario("al-omari-tallafha"), "E2", 0, 10),
        lambda: logistic("x(t - 0.8 - 0.2*x)"),
        lambda: logistic("gamma_lag(x, 1, 4)"),
        lambda: logistic("integral(x, 1)"),
    ],
    ids=["crowded maturation", "state-dependent delay", "gamma kernel", "integral"],
)
def test_the_coefficient_gives_the_size_of_small_cycles(case):
    scenario, name, low, high = case()
    point = hopf_of(scenario, name, low, high)
    for shift in (0.999, 1.001):
        near = scenario.changed({name: shift * point.parameter})
        [inside] = [each for each in find_equilibria(near).equilibria if all(each.state.values())]
        growth = inside.roots[0].real
        if growth > 0:
            break
    cycle = find_cycle(near)
    swings = [cycle.maximum[state] - cycle.minimum[state] for state in cycle.maximum]
    size = np.linalg.norm(swings) / 4
    assert -growth / (point.frequency * size**2) == pytest.approx(point.lyapunov, rel=0.02)
