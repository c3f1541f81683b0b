"""The cycle that a history leads to, against long simulations and closed forms."""

import numpy as np
import pytest
from modelling import scenario_of

from stageapp.analysis.cycles.attractor import find_attractor, find_cycle
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.results.cycles import NoCycle
from stageapp.files.catalogue import load_scenario
from stageapp.solve.simulation import simulate
from stageapp.task import Cancelled, Task


def catalogue(id, **parameters):
    return load_scenario(id).changed(parameters)


def fished(rate, history=0.5, **parameters):
    state = {"rate": rate, "history": history, "catch": "0.1*x^2"}
    return scenario_of({"x": state}, parameters, until=40, signed=False)


CYCLING = {
    "one delay": lambda: catalogue("hutchinson"),
    "deep troughs": lambda: catalogue("hutchinson", tau=1.7),
    "two delays": lambda: catalogue("marine-reserve", tau1=0.25, tau2=0.17),
    "state-dependent delay": lambda: catalogue("al-omari-tallafha"),
    "doubled period": lambda: catalogue("al-omari-tallafha-conserving", E2=0.85),
    "blowflies": lambda: catalogue("nicholson-blowflies"),
    "gamma kernel": lambda: fished("3*x*(1 - gamma_lag(x, 1, 4))"),
    "integral": lambda: fished("6*x*(1 - integral(x, 1))"),
    "smooth seasons": lambda: catalogue("xu-zu-seasonal"),
    "closed season": lambda: catalogue("song-chen-harvest", E="1.2*step(0.3 - mod(t, 1))"),
}


@pytest.mark.parametrize("name", CYCLING)
def test_a_cycle_agrees_with_a_long_simulation(name):
    scenario = CYCLING[name]()
    cycle = find_cycle(scenario)
    end = 80 * cycle.period
    run = simulate(scenario.changed(until=end), rtol=1e-10, atol=1e-14)
    times = end - cycle.period * (np.arange(50_000) + 0.5) / 50_000
    states = run(times)
    assert run(times - cycle.period) == pytest.approx(states, rel=1e-5)
    assert list(cycle.minimum.values()) == pytest.approx(states.min(axis=0), rel=1e-5)
    assert list(cycle.maximum.values()) == pytest.approx(states.max(axis=0), rel=1e-5)
    catch = run.evaluate([scenario.model.catch], times)
    assert cycle.mean_yield == pytest.approx(catch.mean(), rel=1e-6)
    assert cycle.stable and not cycle.warnings
    assert max(map(abs, cycle.nontrivial), default=0) < 1
    if cycle.seasonal:
        assert cycle.trivial is None
    else:
        assert cycle.multipliers[cycle.trivial] == pytest.approx(1, abs=1e-7)


def test_multipliers_match_a_closed_form():
    states = {
        "x": ("0.1*x - y - x*(x^2 + y^2)", 1),
        "y": ("x + 0.1*y - y*(x^2 + y^2)", 0),
        "u": ("-0.05*u - 0.3*v", 0.1),
        "v": ("0.3*u - 0.05*v", 0),
    }
    cycle = find_cycle(scenario_of(states))
    assert cycle.period == pytest.approx(2 * np.pi, rel=1e-9)
    assert cycle.maximum["x"] == pytest.approx(np.sqrt(0.1), rel=1e-8)
    exponents = np.array([0, -0.05 + 0.3j, -0.2])
    assert cycle.multipliers == pytest.approx(np.exp(2 * np.pi * exponents), abs=1e-7)


@pytest.mark.parametrize(("size", "pace"), [(1e9, 1e-3), (1e-7, 400)])
def test_units_change_nothing(size, pace):
    usual = find_cycle(catalogue("hutchinson"))
    scenario = catalogue("hutchinson", K=100 * size, r=2 * pace, E=0.2 * pace, tau=1 / pace)
    cycle = find_cycle(scenario.changed(history={"x": 50 * size}, until=30 / pace))
    assert cycle.period * pace == pytest.approx(usual.period, rel=1e-8)
    assert cycle.minimum["x"] / size == pytest.approx(usual.minimum["x"], rel=1e-7)
    assert cycle.multipliers[:3] == pytest.approx(usual.multipliers[:3], abs=1e-7)


def test_a_tiny_cycle_is_told_from_a_slowly_fading_swing():
    hopf = 2 - np.pi / 2
    cycle = find_cycle(catalogue("hutchinson", E=hopf - 1e-3))
    assert cycle.period == pytest.approx(4, rel=1e-3)
    assert cycle.mean["x"] == pytest.approx(100 * (1 - (hopf - 1e-3) / 2), rel=1e-9)
    assert find_attractor(catalogue("hutchinson", E=hopf + 1e-3)).kind is AttractorKind.STEADY


@pytest.mark.parametrize(
    ("id", "parameters", "words"),
    [("akter-harvest", {}, "equilibrium"), ("nicholson-blowflies", {"tau": 35}, "irregular")],
)
def test_other_fates_are_named(id, parameters, words):
    with pytest.raises(NoCycle, match=words):
        find_cycle(catalogue(id, **parameters))


def test_a_cycle_through_a_switch_is_read_from_the_run():
    cycle = find_cycle(scenario_of({"x": ("1 - 2*step(x(t - 1))", 0.3)}))
    assert (cycle.period, cycle.maximum["x"]) == pytest.approx((4, 1), rel=1e-6)
    assert cycle.multipliers == ()
    assert "no multipliers" in cycle.warnings[0]


def test_a_neutral_cycle_is_not_called_stable():
    states = {"x": ("x*(1 - y)", 1), "y": ("y*(x - 1)", 2)}
    cycle = find_cycle(scenario_of(states, signed=False))
    assert cycle.maximum["y"] == pytest.approx(2, rel=1e-6)
    assert not cycle.stable
    assert "family" in cycle.warnings[0]


def test_a_cycle_that_an_absent_species_could_invade_is_unstable():
    states = {"x": ("2*x*(1 - x(t - 1))", 0.5), "y": ("y*(0.6 - 0.5*x - y)", 0)}
    cycle = find_cycle(scenario_of(states, signed=False))
    assert not cycle.stable
    assert cycle.multipliers[0] == pytest.approx(np.exp(0.1 * cycle.period), rel=1e-7)


def test_the_search_can_be_cancelled():
    task = Task()
    task.cancel()
    with pytest.raises(Cancelled):
        find_cycle(catalogue("hutchinson"), task=task)
