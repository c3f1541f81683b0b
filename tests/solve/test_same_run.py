"""A run does not depend on how its model is written, or on the process that reads it."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from modelling import scenario_of

from stageapp.files.model_file import parse_model
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.solve.simulation import simulate
from stageapp.solve.sweep import sweep

TIMES = np.linspace(0.1, 29.9, 150)
# Each catch of the adults, and the same written in another way.
RULES = {
    "quota": ("H", "H*step(A)"),
    "seasonal quota": ("2*H*step(sin(w*t))", "if(sin(w*t) < 0, 0, 2*H)"),
    "threshold": ("E*A*step(A - P)", "E*A*(1 - step(1 - A/P))"),
    "escapement": ("E*max(A - P, 0)", "E*(A - P)*step(A - P)"),
    "quota above a threshold": ("H*step(A + J - 4*P)", "if(A > 4*P - J, H, 0)"),
}


def run(seed, catch, size=1.0, clock=1.0, reverse=False, tally=False, defined=False):
    """The states and the catch, in the first units, and the times of collapse."""
    b, tau, quota, effort, level, history = np.random.default_rng(seed).uniform(
        [2, 0.5, 0.3, 1, 0.2, 0.1], [5, 2, 0.9, 3, 0.5, 2]
    )
    rates = {"b": b, "m": 1, "w": 1, "E": effort, "H": quota * size}
    values = {name: value / clock for name, value in rates.items()}
    values |= {"tau": tau * clock, "K": size, "P": level * size}
    used = "C" if defined else catch
    tables = [
        f'[states.J]\nrate = "b*A(t - tau)/(1 + A(t - tau)/K) - 2*m*J"\nhistory = {size / 2}',
        f'[states.A]\nrate = "m*(J - A) - {used}"\ncatch = "{used}"\nhistory = {history * size}',
        *[f'[states.landed]\nrate = "{used}"\nhistory = 0'] * tally,
    ]
    lines = ["format = 1", "[parameters]", *(f"{k} = {v}" for k, v in values.items())]
    lines += ["[definitions]", f'C = "{catch}"', *(tables[::-1] if reverse else tables)]
    scenario = Scenario.of(parse_model("\n".join(lines))).changed(until=30 * clock)
    solution = simulate(scenario, rtol=1e-9, atol=1e-12 * size)
    found = solution.evaluate(["J", "A", "catch"], TIMES * clock) / size * [1, 1, clock]
    return np.append(found, [time / clock for time in solution.emptied_at.values()])


@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_units_order_a_tally_and_wording_change_nothing(seed, rule):
    catch, other_wording = RULES[rule]
    plain = pytest.approx(run(seed, catch), abs=2e-6)
    assert run(seed, catch, size=1e9, clock=365) == plain
    assert run(seed, catch, size=1e-9, clock=0.01, reverse=True) == plain
    assert run(seed, catch, tally=True, defined=True) == plain
    assert run(seed, other_wording) == plain


def test_results_and_failures_can_be_read_in_another_process():
    stock = {"rate": "x(t - 1)/2 - H*step(x - P)", "history": 4, "catch": "H*step(x - P)"}
    scenario = scenario_of({"x": stock}, {"H": 3, "P": 1})
    solution, runs = simulate(scenario), sweep(scenario, [{"H": 2}, {"P": 2}], [5, 10])
    with pytest.raises(SimulationError) as caught:
        simulate(scenario_of({"x": ("x^2", 1)}))
    code = (
        "import pickle, sys; solution, runs, error = pickle.load(sys.stdin.buffer); "
        "print(solution([-1, 2]), solution.evaluate(['catch'], 9), runs.values, error, "
        "error.solution(0.5), sep=';')"
    )
    sent = pickle.dumps((solution, runs, caught.value))
    printed = subprocess.run(
        [sys.executable, "-c", code], input=sent, capture_output=True, check=True
    )
    here = solution([-1, 2]), [[0.5]], runs.values, caught.value, caught.value.solution(0.5)
    assert printed.stdout.decode().split() == ";".join(map(str, here)).split()
