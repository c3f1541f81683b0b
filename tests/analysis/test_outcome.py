"""Where awkward runs end, and what the verdict says of them."""

import json

import pytest
from modelling import scenario_of

import stageapp
from stageapp.analysis.verdict import verdict
from stageapp.cli import main

LOGISTIC = "x*(1 - x)"
TWO_RHYTHMS = "0.5*sin(t) + 0.5*sin(sqrt(2)*t)"
SEASONAL_PREY = ("x*(1 + 0.5*sin(t))*(1 - x) - x*y", 0.3)


def populations(**states):
    return scenario_of(states, signed=False, until=30)


def harvested(rate, catch, history):
    return {"rate": f"{rate} - {catch}", "catch": catch, "history": history}


@pytest.mark.parametrize(
    ("states", "kind", "present"),
    [
        ({"x": ("(1 + 0.5*sin(2*pi*t))*x*(1 - x) - 0.5*x", 1e9)}, "cycle", "x"),
        ({"x": ("-x^2", 1)}, "steady", ""),
        ({"x": ("x*(0.5*sin(t) - x)", 0.3)}, "steady", ""),
        ({"x": ("-sqrt(x)", 1)}, "steady", ""),
        ({"x": ("1e-9 + x*(0.5*sin(t) - 1 - x)", 0.3)}, "cycle", "x"),
        ({"x": ("2.5*x*(1 - x(t - 1.8)) - 0.1*(1 + sin(2*pi*t))*x", 0.5)}, None, "x"),
        ({"x": (f"x*(1 + {TWO_RHYTHMS} - x)", 0.3)}, "irregular", "x"),
        ({"x": (f"x*({TWO_RHYTHMS} - 0.01 - x)", 0.3)}, "steady", ""),
        ({"x": ("x*(1 - 0.01*t - x)", 0.3)}, "steady", ""),
        ({"x": ("0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x", 1.2)}, "irregular", "x"),
        ({"x": ("0.02*x", 1)}, "unbounded", "x"),
        ({"x": ("x^2", 1)}, "unbounded", "x"),
        ({"x": SEASONAL_PREY, "y": ("y*(x - 1.001)", 1)}, "steady", "x"),
        ({"x": SEASONAL_PREY, "y": ("y*(x - 0.999)", 1)}, "cycle", "xy"),
        ({"x": ("x*(1 - x - y/2)", 1), "y": ("y*(1 - y - x/2)", 0)}, "steady", "x"),
        ({"S": ("-S*I", 1), "I": ("S*I - 0.3*I", 0.01)}, "steady", "S"),
        ({"x": ("2*x*(1 - x(t - 1))", 0.5), "C": ("x", 0)}, "cycle", "x"),
        ({"x": harvested(LOGISTIC, "0.2", 0.2)}, "steady", ""),
    ],
)
def test_where_a_run_ends(states, kind, present):
    found = stageapp.outcome(populations(**states))
    assert found.present == tuple(present)
    assert found.kind == kind or (kind is None and found.kind in ("cycle", "irregular"))


def test_a_trough_too_deep_to_follow_is_no_extinction():
    found = stageapp.outcome("hutchinson", parameters={"r": 4, "tau": 2, "E": 0})
    assert (found.kind, found.present) == ("undecided", ("the stock",))
    assert "too close to zero" in found.verdict


@pytest.mark.parametrize(
    ("states", "words"),
    [
        ({"x": (f"{LOGISTIC} - 0.2", 0.2)}, "x goes negative near t = 2.2"),
        ({"x": (f"{LOGISTIC} - x*sqrt(x - 0.5)", 0.2)}, "stops at t = 0"),
        ({"x": harvested(LOGISTIC, "0.2", 0.2)}, "From this start x collapses at t = 2.15"),
        ({"x": ("x*(1 - x)*(x - 0.3)", 0.2)}, "From this start x dies out"),
        ({"x": ("x*(1 - x)*(3 - x)", 4)}, "x grows without bound"),
    ],
)
def test_the_verdict_never_says_persists_above_a_run_that_does_not(states, words):
    scenario = populations(**states)
    said = verdict(scenario, stageapp.equilibria(scenario), None)
    assert words in said and "persist" not in said


def test_the_verdict_sees_a_dip_below_zero_from_which_the_run_recovers():
    scenario = populations(x=("1 - x - 3*x(t - 1)*step(0.9 - t)", 1))
    run = stageapp.simulate(scenario)
    assert run([30])[0, 0] == pytest.approx(1)
    assert "goes negative" in verdict(scenario, None, None, run)
    assert stageapp.outcome(scenario).present == ()


def test_a_long_run_draws_a_dying_stock_at_zero():
    scenario = scenario_of({"x": ("(1 + sin(t))*x*(1 - x) - E*x", 1000)}, {"E": 0}, signed=False)
    found = stageapp.long_run(scenario, "E", (0.7, 1.3))
    assert found.mean[found.values < 0.999, 0].all()
    assert not found.maximum[found.values > 0.999, 0].any()


def test_the_command(capsys):
    assert main(["outcome", "al-omari-competition", "--set", "E2=1.3", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["kind"], found["present"]) == ("steady", ["V"])
    assert found["verdict"] == "Only V survives; U can return if E₂ falls below 1.15."


def test_it_can_be_cancelled():
    task = stageapp.Task(on_progress=lambda _: task.cancel())
    with pytest.raises(stageapp.Cancelled):
        stageapp.outcome("nicholson-blowflies", parameters={"tau": 35}, task=task)
