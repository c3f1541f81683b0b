"""Populations at zero: emptied by a quota, arriving by themselves, or too small for a float."""

import math

import numpy as np
import pytest
from modelling import scenario_of
from scipy.integrate import quad

from stageapp.files.catalogue import load_model
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule
from stageapp.solve.open_run import OpenRun
from stageapp.solve.simulation import simulate
from stageapp.task import Task


def under_quota(growth, history, catch="H", quota=20, until=10, **others):
    table = {"rate": f"{growth} - {catch}", "history": history, "catch": catch}
    return scenario_of({"x": table, **others}, {"H": quota}, until=until, signed=False)


@pytest.mark.parametrize("catch", ["H", "H*step(x)", "if(x > 0, H, 0)"])
@pytest.mark.parametrize(
    ("growth", "function"),
    [
        ("x*(1 - x/100)", lambda x: x * (1 - x / 100)),
        ("0.4*x*log(100/x)", lambda x: 0.4 * x * math.log(100 / x)),
        ("x*(1 - (x/100)^0.7)", lambda x: x * (1 - (x / 100) ** 0.7)),
    ],
)
def test_a_quota_empties_the_stock_at_the_time_that_quadrature_gives(growth, function, catch):
    solution = simulate(under_quota(growth, 20, catch), rtol=1e-9)
    time = quad(lambda x: 1 / (20 - function(x)), 0, 20)[0]
    assert solution.emptied_at == {"x": pytest.approx(time, rel=1e-7)}
    [warning] = solution.warnings
    assert f"x collapses at t = {time:.6g}" in warning
    times = np.linspace(0, 10, 501)
    assert (solution(times)[times > time] == 0).all()
    assert (solution(times) >= 0).all()
    catches = solution.evaluate([solution.scenario.model.catch, "catch", "H"], times)
    assert catches[:, 0] == pytest.approx(20 * (times < time), abs=0)
    assert (catches[:, 1] == catches[:, 0]).all()
    assert (catches[:, 2] == 20).all()


def test_the_catch_is_cut_to_the_inflow_until_that_exceeds_it():
    solution = simulate(under_quota("t", 1.5, quota=2, until=4, C=("H", 0)), rtol=1e-9)
    times = np.linspace(0, 4, 81)
    stock = np.where(times < 1, (times - 1) * (times - 3), np.maximum(times - 2, 0) ** 2) / 2
    assert solution(times)[:, 0] == pytest.approx(stock, abs=1e-8)
    assert solution.evaluate(["catch"], [0.5, 1.25, 1.75, 3])[:, 0] == pytest.approx(
        [2, 1.25, 1.75, 2]
    )
    assert solution([4])[0, 1] == pytest.approx(1.5 + 8 - 2)  # all that came, less what is left


def test_recruits_from_before_the_collapse_are_caught_as_they_come():
    solution = simulate(under_quota("0.5*x(t - 2)", 4, quota=6), rtol=1e-9)
    assert solution.emptied_at["x"] == pytest.approx(1)
    assert solution.evaluate(["catch"], [1.5, 2.5, 4])[:, 0] == pytest.approx([2, 1, 0], abs=1e-7)


def test_another_loss_is_still_not_clipped():
    solution = simulate(under_quota("-step(t - 2)", 20, until=5))
    assert solution([1.5, 5])[:, 0] == pytest.approx([0, -3])
    assert solution.evaluate(["catch"], [1.5, 5]).tolist() == [[0], [0]]
    assert any("negative" in each for each in solution.warnings)


def test_a_stiff_model_is_held_at_exactly_zero():
    others = {"y": ("1e5*(z - y) + 1e6*x", 1), "z": ("1e5*(y - z) + 1 - z", 1)}
    solution = simulate(under_quota("y", 1e-5, until=500, **others))
    assert (solution(np.linspace(1, 500, 300))[:, 0] == 0).all()
    assert solution.evaluate(["catch"], 500) == pytest.approx(1, rel=1e-5)
    assert len(solution.steps) < 500


def test_an_open_run_is_released_by_a_lower_quota_or_by_stocking():
    scenario = under_quota("1", 1).changed({"H": Schedule((0, 3, 4), (2, 0.5, 2))})
    run = OpenRun(scenario, 1e-9, 1e-12, Task())
    run.advance(5)
    assert run.emptied_at == {"x": pytest.approx(1)}
    assert run.solution()([2, 4, 5])[:, 0] == pytest.approx([0, 0.5, 0])
    run.jump(np.array([3.0]))
    run.advance(6)
    assert run.state[0] == pytest.approx(2)


@pytest.mark.parametrize("rtol", [1e-3, 1e-6, 1e-10])
@pytest.mark.parametrize(
    ("loss", "power"),
    [("sqrt(x)", 0.5), ("x^0.5", 0.5), ("x^(2/3)", 2 / 3), ("x^p", 0.1), ("x^p", 0.9)],
)
def test_a_population_that_reaches_zero_with_zero_rate_stays_there(loss, power, rtol):
    end = 1 / (1 - power)
    scenario = scenario_of({"x": (f"-{loss}", 1)}, {"p": power}, until=2 * end, signed=False)
    solution = simulate(scenario, rtol=rtol)
    times = np.linspace(0, 2 * end, 201)
    values = solution(times)[:, 0]
    assert values == pytest.approx(np.maximum(1 - times / end, 0) ** end, abs=50 * rtol + 1e-8)
    assert values.min() == values[-1] == 0
    assert solution.warnings == ()


def test_a_population_too_small_for_a_float_keeps_its_sign_and_is_reported():
    hutchinson = Scenario.of(load_model("hutchinson"))
    solution = simulate(hutchinson.changed({"r": 4, "tau": 2, "E": 0}, until=1000))
    assert solution(np.union1d(solution.steps, np.linspace(0, 1000, 5000))).min() == 0
    assert list(solution.underflowed_at) == ["x"]
    assert "too close to zero to follow" in solution.warnings[0]

    decay = simulate(scenario_of({"x": ("-x", 1)}, until=1000, signed=False))
    assert decay.underflowed_at["x"] == pytest.approx(280 * math.log(10), abs=2)


@pytest.mark.parametrize(
    "states",
    [
        {"x": ("(4*step(t - 700) - 3)*x + 0.1*gamma_lag(x, 0.3, 3)", 1)},
        {"J": ("A(t - 1) - 30*J", 1), "A": ("J - 3*A + 5*A*step(t - 500)", 1)},
        {"x": ("x - 4*x*y/(x + y)", 1), "y": ("x*y/(x + y) - 2*y", 5)},
    ],
)
def test_stages_that_underflow_together_never_turn_negative(states):
    solution = simulate(scenario_of(states, until=900, signed=False))
    assert solution(solution.steps).min() >= 0
    assert solution.underflowed_at


def test_a_crash_too_quick_to_follow_is_not_taken_for_an_arrival_at_zero():
    scenario = scenario_of({"x": ("-1e8*x*step(t - 100)", 1)}, until=101, signed=False)
    solution = simulate(scenario)
    assert solution([101])[0, 0] == 0
    assert solution.underflowed_at == {"x": pytest.approx(100)}
