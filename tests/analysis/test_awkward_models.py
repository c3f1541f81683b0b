"""Models that users type: far from their histories, with fractional powers, or on a threshold."""

import numpy as np
import pytest
from fisheries import stock
from modelling import scenario_of

import stageapp


def states_of(scenario):
    return [list(each.state.values()) for each in stageapp.equilibria(scenario).equilibria]


@pytest.mark.parametrize("virus", [0, 1e-9, 1e-3, 1, 1e12])
def test_an_infection_is_found_however_small_it_starts(virus):
    rates = {
        "T": ("1e4 - 0.01*T - 2.4e-8*T*V", 1e6),
        "I": ("2.4e-8*T(t - 1)*V(t - 1) - I", 0),
        "V": ("3000*I - 23*V", virus),
    }
    cells = 23 / (3000 * 2.4e-8)
    infected = 1e4 - 0.01 * cells
    expected = [[1e6, 0, 0], [cells, infected, 3000 * infected / 23]]
    assert states_of(scenario_of(rates, signed=False)) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(("larvae", "adults"), [(0, 1), (1e-4, 20), (1e-4, 7e5), (1e20, 1e-3)])
def test_the_best_yield_of_a_stock_of_a_billion_needs_no_hint(larvae, adults):
    rates = {
        "L": ("1e6*A - 10*L", larvae),
        "A": {"rate": "1e-5*L/(1 + 1e-14*L) - (0.2 + F)*A", "history": adults, "catch": "F*A"},
    }
    best = stageapp.best_yield(scenario_of(rates, {"F": 0.1}, signed=False, efforts=["F"])).best
    assert best.efforts["F"] == pytest.approx(0.2**0.5 - 0.2)
    assert best.catch == pytest.approx(1e9 * (1 - 0.2**0.5) ** 2)


@pytest.mark.parametrize("power", [0.2, 0.5, 0.9, 9.65])
def test_the_theta_logistic_fades_out_and_is_not_bistable(power):
    scenario = stock(f"x*(1 - (x/100)^{power})")
    assert stageapp.equilibria(scenario).equilibria[0].roots == pytest.approx((0.9,))
    harvest = stageapp.best_yield(scenario)
    assert harvest.best.efforts["E"] == pytest.approx(power / (1 + power))
    assert not harvest.cautions
    collapse = harvest.collapses["E"]
    assert collapse.effort == pytest.approx(1) and not collapse.sudden


@pytest.mark.parametrize("growth", ["3*sqrt(x) - x", "3*x(t - 2)^0.5 - x", "2*x/(1 + x^0.8) - x"])
def test_a_stock_with_a_steep_start_always_recovers(growth):
    scenario = stock(growth)
    assert stageapp.equilibria(scenario).equilibria[0].kind == "saddle"
    assert not stageapp.best_yield(scenario).cautions
    scenario = scenario_of({"x": (f"{growth} - a*x - b*x", 1)}, {"a": 0, "b": 0}, signed=False)
    cells = stageapp.outcome_map(scenario, "a", "b", (0, 0.4), (0, 0.4), size=6)
    assert [each.kind for each in cells.outcomes] == ["persists"]


@pytest.mark.parametrize(
    ("rate", "signed", "expected"),
    [
        ("x*(1 - x/100) - 25", False, [50]),
        ("x*(x/20 - 1)*(1 - x/100) - 0.8*x", False, [0, 60]),
        ("x*(1 - (x/100)^2) - x", False, [0]),
        ("x - x^3 - x(t - 0.5)", True, [0]),
    ],
)
def test_a_multiple_root_is_listed_once_and_is_borderline(rate, signed, expected):
    found = stageapp.equilibria(scenario_of({"x": (rate, 50)}, signed=signed)).equilibria
    assert [each.state["x"] for each in found] == pytest.approx(expected, abs=1e-4)
    assert found[-1].kind == "borderline"


def test_just_short_of_a_fold_both_roots_are_decided():
    scenario = scenario_of({"x": ("x*(1 - x/100) - 24.9999999", 50)}, signed=False)
    kinds = [each.kind for each in stageapp.equilibria(scenario).equilibria]
    assert kinds == ["saddle", "stable node"]


def test_an_optimum_with_no_cycle_around_it_is_said_not_to_last():
    rates = {
        "x": ("x*(1 - x/10) - 0.5*x*y", 3),
        "y": {"rate": "0.25*x*y - 0.5*y - H", "history": 1.5, "catch": "H"},
    }
    harvest = stageapp.best_yield(scenario_of(rates, {"H": 0.1}, signed=False, efforts=["H"]))
    assert "cycles" not in harvest.cautions
    assert harvest.best.efforts["H"] == pytest.approx(4 / 9, rel=1e-5)  # the trace vanishes
    assert harvest.collapses["H"].effort == pytest.approx(4 / 9, rel=1e-4)
    assert 0.79 < harvest.best.forgone[0] < 0.8  # the roots turn real just short of the fold
    assert "but that does not last" in harvest.cautions["unstable"]


def test_of_two_equal_peaks_the_lesser_effort_is_best():
    rates = {
        "x": {"rate": "x*(1 - x/100) - E*x", "history": 50, "catch": "E*x"},
        "y": {"rate": "0.2*y*(1 - y/300) - E*y", "history": 50, "catch": "E*y"},
    }
    best = stageapp.best_yield(scenario_of(rates, {"E": 0.1}, signed=False, efforts=["E"])).best
    assert (best.catch, best.efforts["E"]) == pytest.approx((25, 0.125))


def test_dying_swings_below_a_hopf_point_are_no_cycles():
    rates = {"x": ("x*(1 - gamma_lag(x, T, 2))", 0.5)}
    scenario = scenario_of(rates, {"T": 2}, until=100, signed=False)
    diagram = stageapp.bifurcate_cycles(scenario, "T", (0, 10))
    assert [each.parameter.min() for each in diagram.branches] == pytest.approx([4])


def test_the_lag_of_a_slow_stock_is_not_called_hysteresis():
    found = stageapp.ramp(stock("0.001*x*(1 - x)"), "E", (0, 0.002))
    assert not found.hysteresis and "lag" in found.warnings[0]
