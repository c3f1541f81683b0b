"""Long implicit steps must not damp an oscillation that ought to grow."""

import numpy as np
import pytest
from modelling import scenario_of

from stageapp.solve.simulation import simulate


def two_zones(mixing, effort, r=2):
    states = {
        "x": (f"r*x*(1 - x(t - 1)/100) + m*(y - x) - {effort}*x", 40),
        "y": ("r*y*(1 - y(t - 1)/100) + m*(x - y)", 40),
    }
    return scenario_of(states, {"m": mixing, "r": r}, until=1500, signed=False)


@pytest.mark.parametrize("rtol", [1e-4, 1e-8])
@pytest.mark.parametrize("mixing", [5, 5000])
def test_a_delayed_cycle_appears_as_fishing_is_eased(mixing, rtol):
    solution = simulate(two_zones(mixing, "2*exp(-t/300)"), rtol=rtol)
    late = solution(np.linspace(1450, 1500, 2000))[:, 0]
    assert late.max() > 280
    assert late.min() < 9


@pytest.mark.parametrize("drift", ["(2*t/2000 - 1)", "(a - 1)"])
def test_a_stiff_hopf_normal_form_reaches_its_exact_radius(drift):
    gain = f"(0.1*{drift} - (u - 1)^2 - v^2)"
    states = {
        "u": (f"{gain}*(u - 1) - v", 1.1),
        "v": (f"{gain}*v + u - 1 + 1e-3*sin(t/100)", 0),
        "w": ("1e4*(u - w)", 1),
        "a": ("1/1000", 0),
    }
    u, v, *_ = simulate(scenario_of(states, until=2000))([2000])[0]
    assert np.hypot(u - 1, v) == pytest.approx(0.1**0.5, rel=0.02)


def test_stable_stiff_runs_keep_their_long_steps():
    assert len(simulate(two_zones(5000, "exp(-t/300)", r=1)).steps) < 400
    absent_invader = {
        "x": ("1 - x - x*p + 1e4*(y - x)", 2),
        "y": ("1e4*(x - y)", 1),
        "p": ("5*x*p - p", 0),
        "total": ("x", 0),
    }
    solution = simulate(scenario_of(absent_invader, until=1e5, signed=False))
    assert len(solution.steps) < 300
    assert solution([1e5])[0, 2] == 0
