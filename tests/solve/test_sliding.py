"""Switches that push the run towards their thresholds from both sides, and steep rules."""

import numpy as np
import pytest
from modelling import scenario_of
from scipy.integrate import solve_ivp

from stageapp.solve.failure import SimulationError
from stageapp.solve.open_run import OpenRun
from stageapp.solve.simulation import simulate
from stageapp.task import Task

GROWTH = "x*(1 - x/100)"


def fished(catch, growth=GROWTH, history=90, parameters=None, until=20):
    table = {"rate": f"{growth} - {catch}", "history": history, "catch": catch}
    return scenario_of({"x": table}, parameters, until=until, signed=False)


def catch_of(solution, times):
    return solution.evaluate(["catch"], times)[:, 0]


@pytest.mark.parametrize("history", [90, 40, 5])
@pytest.mark.parametrize(
    "rule",
    [
        "step(x - 40)",
        "(1 - step(40 - x))",
        "step(x - 40)*step(x/40 - 1)",
        "if(x > 40, 1, 0)",
        "(1 + sign(x^2 - 1600))/2",
        "floor(x/40)",
        "step(x(t - lag) - 40)",
        "(exp(step(x - 40)) - 1 + max(x - 40, 0))",
    ],
)
def test_a_threshold_holds_the_stock_and_takes_the_surplus(rule, history):
    solution = simulate(fished(f"0.8*x*{rule}", history=history, parameters={"lag": 0}))
    late = np.linspace(12, 20, 9)
    assert solution(late) == pytest.approx(40, rel=1e-12)
    assert catch_of(solution, late) == pytest.approx(24, rel=1e-9)
    assert solution._evaluations < 1000


def test_the_run_leaves_where_one_side_stops_pushing():
    solution = simulate(scenario_of({"x": ("t/2 - 2*step(x) + 0.5", -0.75)}, until=5), rtol=1e-9)
    times = np.linspace(0, 5, 101)
    exact = np.where(times < 1, (times + 1) ** 2 / 4 - 1, np.maximum(times - 3, 0) ** 2 / 4)
    assert solution(times)[:, 0] == pytest.approx(exact, abs=1e-8)
    shares = solution.evaluate(["step(x)", "step(x(t - 1))"], [0.5, 2.1, 2.5, 3.5])
    assert (
        pytest.approx(np.array([[0, 0.775, 0.875, 1], [0, 0.525, 0.625, 0.875]]), abs=1e-6)
        == shares.T
    )


def test_a_share_is_followed_while_nothing_else_moves():
    solution = simulate(fished("30*step(x - 40)", "10 + 8*sin(6*t)", history=40, until=300))
    times = np.linspace(0, 300, 1001)
    assert catch_of(solution, times) == pytest.approx(10 + 8 * np.sin(6 * times), rel=1e-4)


def test_a_curved_threshold_is_kept_for_long():
    pull = "(1 - 2*step(x^2 + y^2 - 1))"
    states = {"x": (f"-y + x*{pull}", 0.5), "y": (f"x + y*{pull}", 0)}
    solution = simulate(scenario_of(states, until=500))
    times = np.linspace(5, 500, 200)
    assert np.hypot(*solution(times).T) == pytest.approx(1, abs=1e-5)
    assert solution(times)[:, 0] == pytest.approx(np.cos(times), abs=1e-3)


@pytest.mark.parametrize(
    ("x", "y", "shares"),
    [
        ("0.3 - step(x) + 0.2*step(y)", "0.4 - step(y) + 0.25*step(x)", [0.4, 0.5]),
        ("0.2 - step(x)*step(y)", "0.5 - step(y)", [0.4, 0.5]),
        ("-sign(x) + 2*sign(y)", "-2*sign(x) - sign(y)", [0.5, 0.5]),  # it spirals in
    ],
)
def test_sliding_on_two_switches_at_once(x, y, shares):
    solution = simulate(scenario_of({"x": (x, 1), "y": (y, -0.5)}, until=30))
    assert solution([30])[0] == pytest.approx([0, 0], abs=1e-7)
    assert solution.evaluate(["step(x)", "step(y)"], 30)[0] == pytest.approx(shares)


def test_a_switch_that_acts_through_another_stage():
    catch = "3*J*step(A - 0.3)"
    states = {
        "J": {"rate": f"3*A/(1 + A) - 2*J - {catch}", "history": 0.5, "catch": catch},
        "A": ("J - A", 0.5),
    }
    solution = simulate(scenario_of(states, until=200, signed=False))
    assert solution([200])[0] == pytest.approx([0.3, 0.3], rel=1e-5)
    assert catch_of(solution, 200) == pytest.approx(0.9 / 1.3 - 0.6, rel=1e-4)


def test_two_switches_that_wind_the_run_round_their_meeting_point():
    states = {
        "x": ("x*(1 - x) - 0.25*x*y - 0.7*x*step(y - 0.4)", 0.8),
        "y": ("2*x*y - 0.3*y - 2.7*y*step(0.6 - x)", 0.2),
    }
    solution = simulate(scenario_of(states, until=1000, signed=False))
    assert solution([1000])[0] == pytest.approx([0.6, 0.4], rel=1e-12)
    shares = solution.evaluate(["step(y - 0.4)", "step(0.6 - x)"], 1000)[0]
    assert shares == pytest.approx([0.3 / 0.7, 0.9 / 2.7])
    assert len(solution.steps) < 10_000


@pytest.mark.parametrize(
    "rate",
    [
        "2*x*(1 - x(t - 1)/100) - 1.2*x*{now}",
        "3*x(t - 1)*exp(-x(t - 1)/50)*(1 - 0.4*{then}) - 0.5*x - x*{now}",
        "3*x(t - 1)*exp(-x(t - 1)/50 - integral(0.4*{now}, 1)) - 0.5*x - x*{now}",
        "x*(1 - x/100) - 2*x*{mixed}",
    ],
)
def test_sliding_with_delays_is_the_limit_of_steep_ramps(rate):
    def run(rule):
        reads = {"now": "x", "then": "x(t - 1)", "mixed": "0.7*x + 0.3*x(t - 1)"}
        text = rate.format(**{name: rule.format(f"{x} - 60") for name, x in reads.items()})
        return simulate(scenario_of({"x": (text, 20)}, until=12), rtol=1e-9)

    times = np.linspace(0, 12, 241)
    sliding, steep = run("step({})"), run("min(1, max(0, 500*({})))")
    assert sliding(times) == pytest.approx(steep(times), abs=0.02)
    assert len(sliding.steps) < 1500


def test_a_stiff_model_slides_in_long_steps():
    states = {"x": (f"{GROWTH} + 1e5*(y - x) - 2*x*step(x + y - 80)", 90), "y": ("1e5*(x - y)", 90)}
    solution = simulate(scenario_of(states, until=1000))
    assert solution([1000])[0] == pytest.approx([40, 40])
    assert solution.evaluate(["2*x*step(x + y - 80)"], 1000) == pytest.approx(24, rel=1e-5)
    assert len(solution.steps) < 500


def test_a_slide_ends_with_the_season_and_with_a_jump():
    run = OpenRun(fished("2*x*step(x - 40)*step(0.5 - mod(t, 1))"), 1e-9, 1e-12, Task())
    run.advance(10)
    assert run.solution()([9.4, 10])[:, 0] == pytest.approx([40, 100 / (1 + 1.5 * np.exp(-0.5))])
    run.advance(10.4)
    run.jump(np.array([10.0]))
    run.advance(11)
    assert run.state[0] == pytest.approx(100 / (1 + 9 * np.exp(-0.6)))


@pytest.mark.parametrize(
    ("rate", "history", "last"),
    [
        ("1 - x - 5*step(x - 1)", 0, 1),  # comes to rest on the threshold
        ("cos(t) + 1e-30*step(x - 1)", 0, np.sin(100)),  # touches it
        ("sign(x)", 0, 0),
        ("max(1 - x, 0) - 50*max(x - 1, 0)", 0, 1),
        ("-abs(x)*x - x - 0.3*abs(x(t - 1))", 1, 0),
    ],
)
def test_resting_on_a_switch_or_touching_it_stops_nothing(rate, history, last):
    solution = simulate(scenario_of({"x": (rate, history)}, until=100))
    assert solution([100])[0, 0] == pytest.approx(last, abs=1e-4)
    assert len(solution.steps) < 1000


def test_two_kinks_that_turn_together():
    net = "0.25*R/(3 + R) - 0.1"
    states = {"R": ("3 - 0.1*R", 1), "A": (f"(max({net}, 0) - 2*max(-({net}), 0))*A", 1)}

    def rates(t, y):
        net = 0.25 * y[0] / (3 + y[0]) - 0.1
        return 3 - 0.1 * y[0], (net if net > 0 else 2 * net) * y[1]

    expected = solve_ivp(rates, (0, 2), [1, 1], rtol=1e-11, atol=1e-12).y[:, -1]
    assert simulate(scenario_of(states, until=2))([2])[0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "rule", ["(1 + tanh(k*(x - 40)))/2", "min(1, max(0, k*(x - 40)))", "1/(1 + (40/x)^(40*k))"]
)
@pytest.mark.parametrize("k", [1e3, 1e4, 1e6, 1e9])
def test_a_rule_may_be_steeper_than_the_tolerance(rule, k):
    solution = simulate(fished(f"0.8*x*{rule}", parameters={"k": k}, until=100))
    assert solution([100])[0, 0] == pytest.approx(40, abs=2 / k)
    assert catch_of(solution, 100) == pytest.approx(24, rel=1e-3)
    assert solution._evaluations < 15_000


def test_the_end_of_the_ordinary_solution_is_said():
    scenario = scenario_of({"y": ("5 - y(t - 2 - y^2)", "4.5 - 5*step(t + 1)")}, until=2)
    with pytest.raises(SimulationError, match="the ordinary solution ends there") as caught:
        simulate(scenario)
    assert caught.value.solution.end == pytest.approx(125 / 121, rel=1e-6)
