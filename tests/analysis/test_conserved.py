"""Tallies are ignored, and of a family of equilibria the history selects one."""

import math

import numpy as np
import pytest
from own_models import fished, points_of, stable_of, values_of
from scipy.integrate import solve_ivp

import stageapp

STOCK = {"x": ("x*(1 - x/100) - E*x", 50, "E*x")}


@pytest.mark.parametrize(
    ("more", "tallies"),
    [
        ({"C": ("E*x", 0)}, ("C",)),
        ({"C": ("E*x", 0, "E*x")}, ("C",)),
        ({"C": ("exp(-0.05*t)*E*x", 0), "D": ("C", 0)}, ("C", "D")),
        ({"C": ("E*x", 0), "G": ("x*(1 - x/100)", 0)}, ("C", "G")),
        ({"C": ("x*step(x - 500)", 0)}, ("C",)),
        ({"J": ("x - x(t - 1)", 50)}, ()),
        ({"M": ("x - M", 0)}, ()),
    ],
)
def test_only_what_grows_unread_is_a_tally(more, tallies):
    scenario = fished(STOCK | more, E=0.3)
    assert scenario.model.tallies == tallies
    assert stable_of(scenario).state["x"] == pytest.approx(70)


def epidemic(t, y):
    infection = 0.3 * y[0] * y[1] / y.sum()
    return [-infection, infection - 0.1 * y[1], 0.1 * y[1]]


def enzyme(t, y):
    binding = y[0] * y[1] - 0.5 * y[2]
    return [0.3 * y[3] - binding, y[2] - binding, binding - y[2], y[2] - 0.3 * y[3]]


@pytest.mark.parametrize(
    ("states", "rates"),
    [
        (
            {
                "S": ("-E*S*I/(S + I + R)", 990),
                "I": ("E*S*I/(S + I + R) - 0.1*I", 10),
                "R": ("0.1*I", 0),
            },
            epidemic,
        ),
        (
            {
                "S": ("-S*X + 0.5*C + E*P", 3),
                "X": ("-S*X + 1.5*C", 1),
                "C": ("S*X - 1.5*C", 0),
                "P": ("C - E*P", 0),
            },
            enzyme,
        ),
        (
            {"x": ("x*(1 - x - y - E)", 0.1), "y": ("2*y*(1 - x - y - E)", 0.3)},
            lambda t, y: y * [1, 2] * (0.7 - y.sum()),
        ),
    ],
)
def test_the_equilibrium_is_where_scipy_ends(states, rates):
    start = np.array([history for _, history in states.values()], float)
    end = solve_ivp(rates, (0, 600), start, "LSODA", rtol=1e-11, atol=1e-13).y[:, -1]
    assert values_of(stable_of(fished(states, E=0.3))) == pytest.approx(end, rel=1e-7, abs=1e-9)


WAVY = "0.5 + 0.3*cos(2*t)"
DELAYED = {
    "juveniles": {"J": ("2*A - 2*A(t - 1.5)", 2), "A": ("2*A(t - 1.5) - A^2 - E*A", WAVY)},
    "survival": {
        "J": ("3*A - 3*A(t - 2)*S - (0.2 + 0.1*J)*J", 1),
        "A": ("3*A(t - 2)*S - 0.5*A - E*A", 1),
        "S": ("0.1*S*(J(t - 2) - J)", 0.5),
    },
    "gamma": {"S": ("gamma_lag(I, 3, 2) - 2*S*I", 0.7), "I": ("2*S*I - I", WAVY)},
    "threshold": {
        "T": ("1 - (1 + A)/(1 + A(t - T))", 1),
        "A": ("2*A(t - T)*exp(-0.3*T)*(1 + A)/(1 + A(t - T)) - A^2 - E*A", WAVY),
    },
}


@pytest.mark.parametrize("name", DELAYED)
def test_integrals_over_a_delay_select_the_end_of_the_run(name):
    scenario = fished(DELAYED[name], E=0.2)
    end = stageapp.simulate(scenario, rtol=1e-9)(300.0)
    assert stageapp.equilibria(scenario).from_history
    assert values_of(stable_of(scenario)) == pytest.approx(end, rel=1e-6)


def test_a_constant_total_with_and_without_seasons():
    infection = "0.5*(1 + E*cos(t))*S*I/(S + I + R)"
    states = {
        "S": (f"0.02*(S + I + R) - {infection} - 0.02*S", 990),
        "I": (f"{infection} - 0.12*I", 10),
        "R": ("0.1*I - 0.02*R", 0),
    }
    assert values_of(stable_of(fished(states, E=0))) == pytest.approx([240, 380 / 3, 1900 / 3])
    cycle = stageapp.cycle(fished(states, E=0.2))
    assert cycle.stable and len(cycle.multipliers) == 1
    assert sum(cycle.mean.values()) == pytest.approx(1000)


def test_the_roots_are_those_with_the_total_fixed():
    closed = {"N": ("(0.3*P - N*P/(1 + N))/E", 3), "P": ("N*P/(1 + N) - 0.3*P", 0.5)}
    reduced = {"P": ("(3 + (0.5 - P)/E)*P/(4 + (0.5 - P)/E) - 0.3*P", 0.5)}
    one, other = (stable_of(fished(each, E=0.4)) for each in (closed, reduced))
    assert one.roots == pytest.approx(other.roots)
    # The weights of the total change along this diagram.
    diagram = stageapp.bifurcate(fished(closed, E=0.4), "E", (0.1, 2))
    [branch] = [each for each in diagram.branches if each.stable.all()]
    assert branch.states[:, 1] == pytest.approx(0.5 + branch.parameter * (3 - 3 / 7))


@pytest.mark.parametrize(
    ("states", "count"),
    [
        ({"x": ("x*(1 - y)", 1.5), "y": ("y*(x - E)", 1)}, 2),
        (
            {
                "x": ("x*(1 - x - a - b - c)", 0.5),
                "a": ("a*(x - E)", 0.1),
                "b": ("b*(2*x - 0.5)", 0.1),
                "c": ("c*(3*x - 1)", 0.1),
            },
            5,
        ),
    ],
)
def test_an_integral_of_motion_that_makes_no_family_changes_nothing(states, count):
    found = stageapp.equilibria(fished(states, E=0.2))
    assert len(found.equilibria) == count and not found.from_history


def test_the_yield_with_survival_as_a_state():
    states = {
        "A": ("3*A(t - 2)*S - 0.5*A - E*A", 1, "E*A"),
        "S": ("0.1*S*(A(t - 2) - A)", math.exp(-0.6)),
    }
    scenario, efforts = fished(states, E=0.2), np.linspace(0, 1.5, 100_001)
    catches = efforts * (np.log(3 / (0.5 + efforts)) - 0.4) / 0.2
    assert stageapp.best_yield(scenario).best.catch == pytest.approx(catches.max())
    threshold = pytest.approx(3 * math.exp(-0.4) - 0.5)
    assert points_of(scenario, "E", (0, 3)) == [("transcritical", threshold)]


def test_a_seasonal_cycle_with_juveniles_that_do_not_die():
    births = "(2 + sin(2*pi*{0}))*A({0})"
    now, then = births.format("t"), births.format("(t - 0.3)")
    adults = {"A": (f"{then} - A^2 - E*A", 1)}
    scenario = fished({"J": (f"{now} - {then}", 3)} | adults, until=40, E=0.2)
    cycle, alone = stageapp.cycle(scenario), stageapp.cycle(fished(adults, E=0.2))
    assert cycle.stable and not cycle.warnings
    assert cycle.multipliers[0] == pytest.approx(alone.multipliers[0], rel=1e-6)
    run = stageapp.simulate(scenario, rtol=1e-9)(np.linspace(39, 40, 2001))
    assert cycle.maximum["J"] == pytest.approx(run[:, 0].max(), rel=1e-5)
