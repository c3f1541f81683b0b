"""Every analysis gives one answer to "does it survive?", and a long run gives the same.

The models are drawn at random: in any units, from plenty or from few, with any run on show.
"""

from dataclasses import dataclass

import numpy as np
import pytest
from modelling import scenario_of

import stageapp
from stageapp.analysis.attractors.limit_set import find_limit_set
from stageapp.analysis.harvest.current_yield import current_yield
from stageapp.analysis.numerics import tolerances
from stageapp.analysis.verdict import verdict

SEASON = "(1 + 0.8*sin(2*pi*t/T))"
STEPS = "*".join(f"((x - {a}*K)/(x + {a}*K))" for a in ("L/300", "L", "1", "3"))


@dataclass
class Family:
    """Rates are in units of r, and sizes in units of K. The catch is E*x."""

    rates: dict
    draw: object  # gives the other parameters, with times in units of 1/r
    starts: tuple = (-3, 3)  # decades
    length: float = 3000  # of the long run, in units of 1/r


def either(random, centre, least, most):
    return centre * (1 + random.choice([-1, 1]) * 10 ** random.uniform(least, most))


FAMILIES = {
    "logistic": Family({"x": "r*x*(1 - x/K)"}, lambda g: {"E": either(g, 1, -4, -0.3)}, length=1e6),
    "delayed crowding": Family(
        {"x": "r*x*(1 - x(t - T)/K)"},
        lambda g: {"E": g.choice([0.1, 0.6, 1.2]), "T": g.uniform(1.9, 2.4)},
        starts=(-3, 0.5),
    ),
    "scarce mates": Family(
        {"x": "r*x*(4*K*x/(K^2 + x^2) - 1)"}, lambda g: {"E": either(g, 1, -1.7, -0.3)}
    ),
    "rivals": Family(
        {"x": "r*x*(1 - (x + c*y)/K)", "y": "r*y*(1 - (y + c*x)/K)"},
        lambda g: {"E": g.choice([0.1, 0.3, 0.7]), "c": g.choice([0.5, 1.6])},
    ),
    "seasons": Family(
        {"x": f"{SEASON}*r*x*(1 - x/K)"},
        lambda g: {"E": either(g, 1, -1.7, -0.3), "T": g.uniform(0.5, 5)},
    ),
    "seasons and scarce mates": Family(
        {"x": f"r*x*({SEASON}*4*K*x/(K^2 + x^2) - 1)"},
        lambda g: {"E": g.choice([0.3, 0.7, 1.3]), "T": g.uniform(0.2, 1)},
    ),
    # A slow stock that comes down onto a low level, a little above what counts as rare.
    "remnant": Family(
        {"x": f"-{SEASON}*r*x*{STEPS}"},
        lambda g: {"E": 1e-3, "T": 0.01, "L": 10 ** g.uniform(-5.5, -5)},
        starts=(-0.6, -0.3),
        length=100,
    ),
}
CASES = [(name, seed) for name in FAMILIES for seed in range(2 if name == "remnant" else 5)]


def drawn(name, seed):
    family, random = FAMILIES[name], np.random.default_rng([seed, len(name)])
    pace, size = 10 ** random.uniform(-3, 3), 10 ** random.uniform(-6, 9)
    values = {key: float(value) for key, value in family.draw(random).items()}
    values |= {"r": pace, "K": size, "E": values["E"] * pace}
    values |= {"T": values["T"] / pace} if "T" in values else {}
    states = {
        key: {"rate": rate, "history": size * 10 ** random.uniform(*family.starts)}
        for key, rate in family.rates.items()
    }
    states["x"] |= {"rate": states["x"]["rate"] + " - E*x", "catch": "E*x"}
    until = 10 ** random.uniform(-1, 3) / pace
    return scenario_of(states, values, until=until, signed=False, efforts=["E"])


def long_run(name, scenario):
    """The species that are left, whether they swing, and the mean catch."""
    pace, size = scenario.parameters["r"], scenario.parameters["K"]
    end = FAMILIES[name].length / pace
    run = stageapp.simulate(scenario, until=end, rtol=1e-8, atol=1e-30 * size)
    late = run(np.linspace(0.8 * end, end, 20_001))
    is_left = late.max(axis=0) > 1e-12 * size
    present = tuple(np.array(run.names)[is_left].tolist())
    swings = (np.ptp(late, axis=0) > 1e-5 * late.max(axis=0))[is_left].any()
    return present, bool(swings), scenario.parameters["E"] * late[:, 0].mean() * is_left[0]


def says_that_x_lasts(sentence):
    first = sentence.split(";")[-1 if "vary in time" in sentence else 0].lower()
    first = first.partition(", and from others")[0]
    return not any(words in first for words in ("x dies out", "only y", "species die out"))


@pytest.mark.parametrize(("name", "seed"), CASES)
def test_the_analyses_agree_with_a_long_run(name, seed):
    scenario = drawn(name, seed)
    present, swings, catch = long_run(name, scenario)
    is_seasonal = SEASON in scenario.model.source

    outcome = stageapp.outcome(scenario)
    assert outcome.present == present
    if name != "remnant":  # whose ripple is within the solver's error
        assert outcome.kind == ("cycle" if swings else "steady")

    equilibria = None if is_seasonal else stageapp.equilibria(scenario)
    for said in (outcome.verdict, verdict(scenario, equilibria, None)):
        assert says_that_x_lasts(said) == ("x" in present), said

    if outcome.kind == "cycle":
        assert stageapp.cycle(scenario).mean_yield == pytest.approx(catch, rel=3e-3)
    else:
        with pytest.raises(stageapp.NoCycle):
            stageapp.cycle(scenario)
    if name != "remnant":
        found = current_yield(scenario).attractor.mean_yield
        assert found == pytest.approx(catch, rel=3e-3, abs=0)

    if not is_seasonal:
        effort, size = scenario.parameters["E"], scenario.parameters["K"]
        spans = [(value * (1 - 1e-6), value * (1 + 7e-6)) for value in (effort, size)]
        cell = stageapp.outcome_map(scenario, "E", "K", *spans, size=4).at(effort, size)
        assert ("cycling" if swings else "steady", present) in cell.attractors


@pytest.mark.parametrize("name", ["logistic", "scarce mates", "seasons"])
def test_the_yield_collapses_where_the_outcome_changes(name):
    scenario = drawn(name, 0)
    scenario = scenario.changed(history={"x": 1000 * scenario.parameters["K"]})
    harvest = stageapp.best_yield(scenario)
    threshold = harvest.collapses["E"].effort
    assert threshold == pytest.approx(scenario.parameters["r"], rel=1e-3)
    for share, present in ((0.99, ("x",)), (1.01, ())):
        assert stageapp.outcome(scenario, parameters={"E": share * threshold}).present == present
    at_best = scenario.changed(harvest.best.efforts)
    assert harvest.best.catch == pytest.approx(long_run(name, at_best)[2], rel=3e-3)


def e_folds_to_decide():
    """For a seasonal stock in even decline, with runs of many lengths on show."""
    rate = {"x": (f"{SEASON}*x*(1 - x) - 1.5*x", 1)}
    scenario = scenario_of(rate, {"T": 0.3}, signed=False)
    runs = [scenario.changed(until=until) for until in np.geomspace(5, 10, 9)]
    return [find_limit_set(each, None, None, stageapp.Task()).time / 2 for each in runs]


def test_extinction_is_decided_soon_after_the_stock_is_rare():
    # It must be rare through the last quarter of a run, and each look doubles the length.
    assert max(e_folds_to_decide()) < 2 * np.log(1e6) / (3 / 4)


def test_a_threshold_a_hundred_times_higher_would_be_noticed(monkeypatch):
    monkeypatch.setattr(tolerances, "RARE", 100 * tolerances.RARE)
    with pytest.raises(AssertionError):
        test_the_analyses_agree_with_a_long_run("remnant", 0)


def test_a_threshold_a_hundred_times_lower_would_be_noticed(monkeypatch):
    monkeypatch.setattr(tolerances, "RARE", tolerances.RARE / 100)
    with pytest.raises(AssertionError):
        test_extinction_is_decided_soon_after_the_stock_is_rare()
